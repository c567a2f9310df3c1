"""`kinemote sweep`: accuracy against cost over word lengths."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...explore.sweep import Goal
from ...models import Design, load_design, save_design
from ...models.files import PathLike, staged_folder
from ..arguments import add_design_arguments, add_output_folder
from ..logs import Log, add_log_arguments, open_logs
from ..output import Summary
from ..page import Page
from ..reports.orientation import add_orientations
from ..reports.sweep import add_choice, add_design, add_formats, headline
from ..sweeping import (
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
    max_error: float | None = None,
    max_noise: float | None = None,
    validate: Log | Sequence[Log] = (),
    bits: Mapping[str, Sequence[int]] | None = None,
    search: bool = True,
    guard: bool = True,
    margin_bits: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Summary:
    """Find the cheapest design within the limit; write points.csv, design.toml and report.html.

    If the design does not hold on a log in `validate`, this writes them and raises `CheckFailed`.
    """
    goal = Goal(
        max_error=max_error, max_noise=max_noise, bits=bits or {}, search=search, guard=guard,
        margin_bits=margin_bits,
    )  # fmt: skip
    design, recordings, others = load_design(design), open_logs(logs), open_logs(validate)
    with staged_folder(output) as stage:
        findings = find(design, recordings, others, goal, jobs, scheduler)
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
