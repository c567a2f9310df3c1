"""Drawing a skeleton."""

from typing import Any

import numpy as np

from ...sim.body import Movement


def seen(points: np.ndarray, azimuth_deg: float) -> np.ndarray:
    """Points as a level camera sees them; at 0° it looks north."""
    angle = np.radians(azimuth_deg)
    return points @ np.array([[np.cos(angle), 0], [np.sin(angle), 0], [0, 1]])


def three_quarter_view(movement: Movement) -> float:
    """An azimuth that shows the first frame from the front and one side."""
    pelvis = movement.skeleton.limbs.get("pelvis")
    w, _, _, z = movement.world[0, pelvis.carrier if pelvis else 0]
    return float(np.degrees(2 * np.arctan2(z, w))) + 130


def bones(movement: Movement, points: np.ndarray) -> np.ndarray:
    """One frame's joints as a line with breaks: x and y."""
    parents = list(movement.skeleton.parents[1:])
    strokes = np.stack([points[parents], points[1:], np.full_like(points[1:], np.nan)], axis=1)
    # An offset that travels, as from a root on the floor, is no bone.
    strokes[np.ptp(movement.offsets[:, 1:], axis=0).max(axis=1) > 0.1] = np.nan
    return strokes.reshape(-1, 2).T


def draw_row(
    axes: Any, movement: Movement, frames: np.ndarray, azimuth: float, **style: Any
) -> Any:
    """These frames side by side, each over its centre. Returns the shift that each was given."""
    points = seen(movement.positions[frames], azimuth)
    shifts = np.zeros((len(frames), 1, 2))
    shifts[:, 0, 0] = 1.5 * np.arange(len(frames)) - seen(movement.centre[frames], azimuth)[:, 0]
    axes.plot(*np.hstack([bones(movement, each) for each in points + shifts]), **style)
    axes.set_xticks(1.5 * np.arange(len(frames)), [f"{t:.2f} s" for t in movement.t[frames]])
    axes.set_aspect("equal")
    return shifts


def spread_frames(movement: Movement, count: int = 6) -> np.ndarray:
    first = np.searchsorted(movement.t, 0)
    return np.unique(np.linspace(first, len(movement.t) - 1, count).astype(int))
