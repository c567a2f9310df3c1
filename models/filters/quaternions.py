"""Quaternion algebra on traced values: w, x, y, z, sensor to east-north-up."""

import numpy as np

from ..kernel import Value, normalise, select, within


def skew(v: np.ndarray) -> np.ndarray:
    """[v]×, such that [v]× u = v × u."""
    x, y, z = v
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])


def right_product(p: np.ndarray) -> np.ndarray:
    """The matrix M for which M q = q ⊗ p."""
    w, x, y, z = p
    return np.array([[w, -x, -y, -z], [x, w, z, -y], [y, -z, w, x], [z, y, -x, w]])


def left_product(p: np.ndarray) -> np.ndarray:
    """The matrix M for which M q = p ⊗ q."""
    w, x, y, z = p
    return np.array([[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]])


def rotation_matrix(q: np.ndarray, square: Value | float = 1) -> np.ndarray:
    """The rotation of `q`, scaled by its `square` norm, which is at most 1."""
    w, x, y, z = q
    offset = square / 2
    half = [
        [w * w + x * x - offset, x * y - w * z, x * z + w * y],
        [x * y + w * z, w * w + y * y - offset, y * z - w * x],
        [x * z - w * y, y * z + w * x, w * w + z * z - offset],
    ]
    return within(2 * np.array(half), 1.1)


def from_rotation_matrix(r: np.ndarray) -> np.ndarray:
    """Each row of 4 q qᵀ is a multiple of q; the selects find one at least 1 long."""
    wx, wy, wz = r[2, 1] - r[1, 2], r[0, 2] - r[2, 0], r[1, 0] - r[0, 1]
    xy, xz, yz = r[0, 1] + r[1, 0], r[0, 2] + r[2, 0], r[1, 2] + r[2, 1]
    plus, minus = r[0, 0] + r[1, 1], r[0, 0] - r[1, 1]
    by_w = np.array([1 + r[2, 2] + plus, wx, wy, wz])
    by_x = np.array([wx, 1 - r[2, 2] + minus, xy, xz])
    by_y = np.array([wy, xy, 1 - r[2, 2] - minus, yz])
    by_z = np.array([wz, xz, yz, 1 + r[2, 2] - plus])
    row = select(r[2, 2] < 0, select(minus < 0, by_y, by_x), select(plus < 0, by_z, by_w))
    return normalise(within(row, 4.1) / 4, shortest=0.2)


def static_orientation(acc: np.ndarray, mag: np.ndarray | None) -> tuple[np.ndarray, Value]:
    """Orientation from one sample in any attitude, and how much of it the sample supports.

    `acc` is in g and `mag` in units of the local field. The second result is 0 with no usable
    gravity, 1 with tilt alone, and 2 with heading too. Without a horizontal field, north is
    the sensor's y axis, or its z axis when y is near the vertical.
    """
    up = normalise(acc, shortest=0.25)
    east = select(up[1] * up[1] < 0.75, skew(np.array([0, 1, 0])) @ up, -skew(up)[:, 2])
    support = 1
    if mag is not None:
        magnetic_east = skew(mag) @ up
        usable = magnetic_east @ magnetic_east >= 1 / 64
        east, support = select(usable, magnetic_east, east), select(usable, 2, 1)
    east = normalise(east, shortest=0.125)
    north = within(skew(up) @ east, 1.1)
    q = from_rotation_matrix(np.array([east, north, up]))
    return q, select(acc @ acc < 1 / 16, 0, support)
