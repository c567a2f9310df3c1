"""The public recordings that have optical truth, and the peer that they are scored beside."""

import os
from pathlib import Path

import numpy as np
from vqf import VQF

from kinemote.models import KinemoteError
from kinemote.recordings import Recording, read

SHARED = Path(os.environ.get("KINEMOTE_SHARED", Path(__file__).resolve().parents[2] / "shared"))


def broad(shared: Path) -> list[Recording]:
    """BROAD at 95.2 Hz."""
    return [averaged(read(file), 3) for file in _files(shared / "data" / "broad", "*.mat")]


def phones(shared: Path) -> list[Recording]:
    return [read(file) for file in _files(shared / "data" / "phones", "*.csv.gz")]


def averaged(recording: Recording, count: int) -> Recording:
    """The mean of each `count` samples, with the time and the truth of the last of them."""
    rows = len(recording) // count * count
    last = slice(count - 1, rows, count)

    def mean(readings: np.ndarray) -> np.ndarray:
        return readings[:rows].reshape(-1, count, 3).mean(axis=1)

    return Recording(
        t=recording.t[last],
        acc=mean(recording.acc),
        gyro=mean(recording.gyro),
        mag=mean(recording.mag),
        truth=recording.truth[last],
        name=recording.name,
    )


def sample_period(recording: Recording) -> float:
    return float(np.mean(np.diff(recording.t)))


def vqf(recording: Recording) -> np.ndarray:
    """The causal VQF at its defaults."""
    readings = map(np.ascontiguousarray, (recording.gyro, recording.acc, recording.mag))
    return VQF(sample_period(recording)).updateBatch(*readings)["quat9D"]


def _files(folder: Path, pattern: str) -> list[Path]:
    files = sorted(folder.glob(pattern))
    if not files:
        raise KinemoteError(f"{folder}: has no {pattern} files; see docs/accuracy.md")
    return files
