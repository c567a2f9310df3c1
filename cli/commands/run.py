"""`kinemote run`: a log's orientations."""

import argparse
import os
from dataclasses import replace

from ...models import Design, KinemoteError, load_design
from ...models.files import PathLike
from ...recordings import write_table
from ...sim.engines import fitted, run_engine, truth_errors
from ..arguments import add_design_arguments
from ..logs import Log, add_log_arguments, open_log, samples_of
from ..output import Summary, warn


def run(
    log: Log,
    *,
    output: PathLike | None = None,
    design: Design | PathLike | None = None,
    floating: bool = False,
    engine: str = "model",
    gyro: bool = True,
    mag: bool = True,
) -> Summary:
    """Filter `log`, write t, qw, qx, qy, qz to `output`, and score it if the log has truth."""
    if floating and engine == "rtl":
        raise KinemoteError("the RTL has no floating point; leave out --float or --engine rtl")
    design, recording = load_design(design), open_log(log)
    if output:
        require_not_log(log, output)
    recording = replace(
        recording, gyro=recording.gyro if gyro else None, mag=recording.mag if mag else None
    )
    design, engine = fitted(design, [recording]), "float" if floating else engine
    result = run_engine(design, samples_of(design, recording), engine)
    if output is not None:
        names = design.kernel.output_names
        write_table(output, {"t": recording.t, **dict(zip(names, result.q.T, strict=True))})
    saturated = int(result.saturated.sum())
    if saturated:
        warn(f"a value saturated in {saturated} updates; `kinemote sweep` shows which")
    return {
        "log": recording.name,
        "filter": design.filter.name,
        "engine": engine,
        "samples": len(recording),
        "saturated_samples": saturated,
        **truth_errors(result.q, recording),
        "output": None if output is None else str(output),
    }


def require_not_log(log: Log, output: PathLike) -> None:
    if (
        isinstance(log, str | os.PathLike)
        and os.path.exists(output)
        and os.path.samefile(log, output)
    ):
        raise KinemoteError(f"{output}: is the log itself; choose another output")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_log_arguments(parser)
    parser.add_argument("-o", "--output", metavar="OUT.csv", help="file for t, qw, qx, qy, qz")
    parser.add_argument("--float", dest="floating", action="store_true", help="use float64")
    parser.add_argument(
        "--engine", choices=("model", "rtl"), default="model", help="bit-true model, or Verilog"
    )
    parser.add_argument("--no-gyro", dest="gyro", action="store_false", help="ignore the gyroscope")
    parser.add_argument(
        "--no-mag", dest="mag", action="store_false", help="ignore the magnetometer"
    )
    add_design_arguments(parser)


def describe(summary: Summary) -> str:
    lines = ["{log}: {samples} samples through {filter} ({engine})".format_map(summary)]
    if "error_deg" in summary:
        lines.append(
            "Error against truth: {error_deg:.2f}° RMS, inclination "
            "{inclination_error_deg:.2f}°".format_map(summary)
        )
    if summary["output"]:
        lines.append(f"Wrote {summary['output']}")
    return "\n".join(lines)
