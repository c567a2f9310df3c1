"""Reading a log from a file."""

from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from ..models.errors import KinemoteError
from ..models.files import PathLike
from .recording import PLAIN_COLUMNS, Recording


def read(path: PathLike) -> Recording:
    """Read a plain CSV log, compressed or not, or a MATLAB file of the BROAD data set."""
    file = Path(path)
    if not file.is_file():
        raise KinemoteError(f"{file}: no such file; check the path")
    return _broad(file) if file.suffix.lower() == ".mat" else _plain(file)


def _plain(file: Path) -> Recording:
    known = ["t", *(name for names in PLAIN_COLUMNS.values() for name in names)]
    options = csv.ConvertOptions(column_types=dict.fromkeys(known, pa.float64()))
    try:
        table = csv.read_csv(file, convert_options=options)
    except (pa.ArrowException, OSError) as error:
        raise KinemoteError(f"{file}: is not a plain CSV log ({error})") from None

    def columns(*names: str) -> np.ndarray:
        for name in names:
            if name not in table.column_names:
                raise KinemoteError(f"{file}: has no column {name}; add it to the header")
        return np.column_stack([table[name].to_numpy() for name in names])

    fields = {
        field: columns(*names)
        for field, names in PLAIN_COLUMNS.items()
        if field == "acc" or set(names) & set(table.column_names)
    }
    return Recording(
        t=columns("t")[:, 0],
        acc=fields["acc"],
        gyro=fields.get("gyro"),
        mag=fields.get("mag"),
        truth=fields.get("truth"),
        name=str(file),
    )


def _broad(file: Path) -> Recording:
    from scipy.io import loadmat
    from scipy.io.matlab import MatReadError

    try:
        data = loadmat(file)
        scored = data["movement"].reshape(-1, 1) != 0
        return Recording(
            t=np.arange(len(scored)) / data["sampling_rate"].item(),
            acc=data["imu_acc"],
            gyro=data["imu_gyr"],
            mag=data["imu_mag"],
            truth=np.where(scored, data["opt_quat"], np.nan),
            name=str(file),
        )
    except (KeyError, ValueError, OSError, MatReadError) as error:
        raise KinemoteError(f"{file}: is not a BROAD trial ({error}); export it as CSV") from None
