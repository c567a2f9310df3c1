"""`kinemote verilog`: a design's core."""

import argparse
from pathlib import Path

from ...hdl.verilog import MODULE, core_verilog
from ...models import Design, load_design, save_design
from ...models.files import PathLike, staged_folder
from ..arguments import add_design_arguments, add_output_folder
from ..output import Summary


def verilog(design: Design | PathLike | None = None, *, output: PathLike) -> Summary:
    """Write core.v, and the design.toml that it was made from."""
    design = load_design(design).fitted()
    with staged_folder(output) as stage:
        write_core(design, stage)
    return {"module": MODULE, "files": [str(Path(output, x)) for x in ("core.v", "design.toml")]}


def write_core(design: Design, folder: Path) -> None:
    (folder / "core.v").write_text(core_verilog(design), encoding="ascii")
    save_design(design, folder / "design.toml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output_folder(parser, "core.v and design.toml")
    add_design_arguments(parser)


def describe(summary: Summary) -> str:
    return f"Wrote {' and '.join(summary['files'])}"
