"""How every command takes its logs."""

import argparse
import os
from collections.abc import Sequence

from ..models.design import Design
from ..models.files import PathLike
from ..models.sensors import Samples
from ..recordings import Recording, read
from ..sim.engines import digitised
from .output import warn

Log = Recording | PathLike


def add_log_arguments(parser: argparse.ArgumentParser, count: str | None = None) -> None:
    """The parameter `log`; or `logs`, with a `count` of "+" or "*"."""
    name = "logs" if count in ("+", "*") else "log"
    parser.add_argument(name, metavar="LOG", nargs=count, help="an IMU recording")


def open_log(log: Log) -> Recording:
    recording = log if isinstance(log, Recording) else read(log)
    for warning in recording.warnings:
        warn(f"{recording.name}: {warning}")
    return recording


def open_logs(logs: Log | Sequence[Log]) -> list[Recording]:
    single = isinstance(logs, Recording | str | os.PathLike)
    return [open_log(log) for log in ([logs] if single else logs)]  # type: ignore[arg-type,union-attr]


def samples_of(design: Design, recording: Recording) -> Samples:
    samples = digitised(design, recording)
    if samples.clipped:
        warn(
            f"{recording.name}: {samples.clipped} samples are beyond the design's sensor ranges "
            "and were clipped; raise them under [sensors] in the design"
        )
    return samples
