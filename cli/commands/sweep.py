"""`kinemote sweep`: accuracy against cost over word lengths."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from ...models import Design, load_design, save_design
from ...models.files import PathLike, staged_folder
from ..arguments import add_design_arguments, add_output_folder
from ..logs import Log, add_log_arguments, open_logs
from ..output import Summary
from ..page import Page
from ..reports.orientation import add_orientations
from ..reports.sweep import add_choice, add_design, add_formats, headline
from ..sweeping import (
    SweepOptions,
    add_sweep_arguments,
    find,
    require_validation,
    summary_of,
    sweep_lines,
    write_points,
)


def sweep(
    logs: Log | Sequence[Log],
    *,
    output: PathLike,
    design: Design | PathLike | None = None,
    **options: Unpack[SweepOptions],
) -> Summary:
    """Find the cheapest design within the limit; write points.csv, design.toml and report.html.

    If the design does not hold on a log in `validate`, this writes them and raises `CheckFailed`.
    """
    design, recordings = load_design(design), open_logs(logs)
    with staged_folder(output) as stage:
        findings = find(design, recordings, **options)
        chosen = findings.sweep.design
        write_points(findings.sweep, stage / "points.csv")
        save_design(chosen, stage / "design.toml")
        page = Page(f"Word lengths of {chosen.filter.name}")
        page.facts(headline(findings))
        add_choice(page, findings)
        add_formats(page, findings)
        add_orientations(page, chosen, recordings)
        add_design(page, findings.sweep)
        page.save(stage / "report.html")
    summary = {**summary_of(findings), "report": str(Path(output, "report.html"))}
    require_validation(summary)
    return summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_log_arguments(parser, "+")
    add_output_folder(parser, "points.csv, design.toml and report.html")
    add_sweep_arguments(parser)
    add_design_arguments(parser)


def describe(summary: Summary) -> str:
    return "\n".join([*sweep_lines(summary), f"Report: {summary['report']}"])
