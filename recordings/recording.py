"""An IMU recording in memory."""

from dataclasses import dataclass

import numpy as np

from ..models.errors import KinemoteError

PLAIN_COLUMNS = {
    "acc": ("ax", "ay", "az"),
    "gyro": ("gx", "gy", "gz"),
    "mag": ("mx", "my", "mz"),
    "truth": ("qw", "qx", "qy", "qz"),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """One row a sample: `t` in s, `acc` in m/s², `gyro` in rad/s, `mag` in µT.

    `gyro`, `mag` and `truth` (w, x, y, z, sensor to east-north-up) are None when the recording
    has none, and NaN in the rows that lack them. `warnings` say what is doubtful about it.
    """

    t: np.ndarray
    acc: np.ndarray
    gyro: np.ndarray | None = None
    mag: np.ndarray | None = None
    truth: np.ndarray | None = None
    name: str = "recording"
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        rows = np.size(self.t)
        if rows == 0:
            raise KinemoteError(f"{self.name}: has no samples")
        columns = {"t": (), "acc": (3,), "gyro": (3,), "mag": (3,), "truth": (4,)}
        for field, width in columns.items():
            required = field in ("t", "acc")
            if getattr(self, field) is None and not required:
                continue
            values = np.asarray(getattr(self, field), float)
            object.__setattr__(self, field, values)
            if values.shape != (rows, *width):
                raise KinemoteError(
                    f"{self.name}: {field} has shape {values.shape}; it needs {(rows, *width)}"
                )
            bad = ~np.isfinite(values) if required else np.isinf(values)
            if bad.any():
                sample = np.argwhere(bad)[0][0] + 1
                raise KinemoteError(f"{self.name}: {field} is not a number in sample {sample}")
        back = np.flatnonzero(np.diff(self.t) < 0)
        if back.size:
            raise KinemoteError(f"{self.name}: time steps back at sample {back[0] + 2}")

    def __len__(self) -> int:
        return len(self.t)
