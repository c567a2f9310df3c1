"""Quaternions as numpy arrays: w, x, y, z on the last axis, Hamilton, sensor to earth."""

import numpy as np
from numpy.typing import ArrayLike


def multiply(p: ArrayLike, q: ArrayLike) -> np.ndarray:
    pw, px, py, pz = np.moveaxis(np.asarray(p, float), -1, 0)
    qw, qx, qy, qz = np.moveaxis(np.asarray(q, float), -1, 0)
    return np.stack(
        [
            pw * qw - px * qx - py * qy - pz * qz,
            pw * qx + px * qw + py * qz - pz * qy,
            pw * qy - px * qz + py * qw + pz * qx,
            pw * qz + px * qy - py * qx + pz * qw,
        ],
        axis=-1,
    )


def conjugate(q: ArrayLike) -> np.ndarray:
    return np.asarray(q, float) * [1, -1, -1, -1]


def rotate(q: ArrayLike, vector: ArrayLike) -> np.ndarray:
    """The sensor-frame `vector` in the earth frame, for a unit `q`."""
    q, vector = np.asarray(q, float), np.asarray(vector, float)
    twist = 2 * np.cross(q[..., 1:], vector)
    return vector + q[..., :1] * twist + np.cross(q[..., 1:], twist)


def from_rotation_vector(vector: ArrayLike) -> np.ndarray:
    vector = np.asarray(vector, float)
    half = np.linalg.norm(vector, axis=-1, keepdims=True) / 2
    return np.concatenate([np.cos(half), vector / 2 * np.sinc(half / np.pi)], axis=-1)


def euler_degrees(q: ArrayLike) -> np.ndarray:
    """Roll, pitch and yaw of the intrinsic z-y-x sequence."""
    w, x, y, z = np.moveaxis(np.asarray(q, float), -1, 0)
    level, across = w * w - x * x - y * y + z * z, 2 * (w * x + y * z)
    roll = np.arctan2(across, level)
    pitch = np.arctan2(2 * (w * y - x * z), np.hypot(across, level))
    yaw = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return np.degrees(np.stack([roll, pitch, yaw], axis=-1))


def normalised(vectors: ArrayLike) -> np.ndarray:
    """Unit vectors along the last axis; a zero vector stays zero."""
    vectors = np.asarray(vectors, float)
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def continuous(q: np.ndarray) -> np.ndarray:
    """The same orientations, with signs that do not jump along the first axis."""
    flips = np.where(np.sum(q[1:] * q[:-1], axis=-1, keepdims=True) < 0, -1, 1)
    return np.concatenate([q[:1], q[1:] * np.cumprod(flips, axis=0)])


def shortest_turn(start: ArrayLike, end: ArrayLike) -> np.ndarray:
    """The smallest rotation that takes one direction to another."""
    start, end = normalised(start), normalised(end)
    q = np.array([1 + start @ end, *np.cross(start, end)])
    if q[0] < 1e-9:  # opposite: half a turn about any axis across them
        q[1:] = np.cross(start, np.eye(3)[np.argmin(np.abs(start))])
    return normalised(q)


def heading(q: ArrayLike) -> np.ndarray:
    """The turn about the vertical that leaves of `q` a tilt about a horizontal axis."""
    q = np.asarray(q, float)
    return from_rotation_vector(2 * np.arctan2(q[..., 3:], q[..., :1]) * [0, 0, 1])
