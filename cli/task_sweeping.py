"""`sweep --task`: word lengths by recognition rate."""

import argparse
import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..explore.sweep import Goal, lengths_text
from ..explore.task import Task
from ..explore.task_sweep import Examiner, Rated, tolerated, wide_sweep
from ..explore.trials import scorer
from ..models import Design, KinemoteError
from ..models.validation import require_number
from ..recordings import Recording
from .output import Summary, note, warn
from .page import Page, new_figure
from .sweeping import Findings, find

DEFAULT_LOSS = 1.0
_STAND_INS = 4
_NOT_OF_THE_GOAL = ("validate", "jobs", "scheduler")


@dataclass(frozen=True, eq=False)
class Rates:
    """`rated` runs from the least noise to the most."""

    design: Design
    performances: int
    float_rate: float
    least_rate: float
    rated: list[Rated]
    chosen: Rated


def find_for_task(
    task: Task, loss: float, design: Design, recordings: Sequence[Recording], **options: Any
) -> tuple[Findings, Rates]:
    """The ordinary sweep, at the largest error that costs at most `loss` points of the rate."""
    require_number("--task-loss", loss, 0, 100)
    goal = Goal(**{name: value for name, value in options.items() if name not in _NOT_OF_THE_GOAL})
    recordings = recordings or _liveliest(task.recordings)
    with scorer(options.get("jobs"), options.get("scheduler")) as scores:
        note("Rating designs on the task")
        sweep = wide_sweep(design, recordings, goal, scores)
    examiner = Examiner(task, sweep.ranges.design)
    least = examiner.float_rate - loss / 100 - 1e-9
    if examiner.float_rate < 0.5:
        warn(f"even in float the model recognises only {examiner.float_rate:.0%}; train it better")
    for point in tolerated(sweep, examiner, least) if sweep.front else ():
        limit = min(_rounded_up(point.error_deg), options.get("max_error") or 180)
        findings = find(design, recordings, **{**options, "max_error": limit})
        if (chosen := examiner(findings.sweep.chosen)).rate >= least:
            rated = sorted(examiner.rated.values(), key=lambda each: each.noise_db)
            rates = Rates(design, len(task.takes), examiner.float_rate, least, rated, chosen)
            return findings, rates
    raise KinemoteError(
        f"no design keeps the recognition rate within {loss:g} points of float's "
        f"{examiner.float_rate:.1%}; raise --task-loss or widen --bits"
    )


def _rounded_up(degrees: float) -> float:
    return max(float(f"{degrees * 1.006:.3g}"), 1e-9)


def _liveliest(recordings: Sequence[Recording]) -> list[Recording]:
    """With no log given, these set the binary points and measure the error."""
    return sorted(recordings, key=lambda log: -float(np.ptp(log.acc, axis=0).sum()))[:_STAND_INS]


def task_summary(rates: Rates) -> Summary:
    return {
        "performances": rates.performances,
        "float_rate": rates.float_rate,
        "rate": rates.chosen.rate,
        "noise_db": rates.chosen.noise_db,
    }


def task_line(task: Summary) -> str:
    text = "Recognises {rate:.1%} of {performances} performances (float: {float_rate:.1%})"
    return f"{text}, at {{noise_db:.0f}} dB of quaternion noise".format_map(task)


def write_rates(rates: Rates, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["lengths", "noise_db", "rate", "estimated_energy_nj", "chosen"])
        for each in rates.rated:
            lengths, chosen = lengths_text(rates.design, each.point.choice), each is rates.chosen
            table.writerow([lengths, each.noise_db, each.rate, each.point.energy_nj, int(chosen)])


def add_rates(page: Page, rates: Rates) -> None:
    page.heading("Recognition against quaternion noise")
    page.text(f"{task_line(task_summary(rates))}. The limit below is the error that this allows.")
    figure, (by_noise, by_energy) = new_figure(1, 2, sharey=True)
    for axes, label, place in (
        (by_noise, "quaternion noise on the task (dB)", lambda each: each.noise_db),
        (by_energy, "estimated energy (nJ an update)", lambda each: each.point.energy_nj),
    ):
        axes.axhline(100 * rates.float_rate, color="0.5", label="float")
        axes.axhline(100 * rates.least_rate, color="0.5", linestyle=":", label="least allowed")
        axes.plot([*map(place, rates.rated)], [100 * each.rate for each in rates.rated], "o")
        axes.plot(place(rates.chosen), 100 * rates.chosen.rate, "*", markersize=16, label="chosen")
        axes.set_xlabel(label)
    by_noise.set_ylabel("recognised (%)")
    by_noise.legend(loc="lower left")
    page.figure(figure, "Designs along the front, each through the bit-true filter and shares.")


def add_task_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("recognition")
    group.add_argument(
        "--task",
        metavar="MODEL.toml",
        help="choose by this model's recognition rate; LOG and an error limit become optional",
    )
    group.add_argument(
        "--task-examples",
        nargs="+",
        default=(),
        metavar="LABEL=SOURCE",
        help="test on these (default: the training's, performed anew)",
    )
    group.add_argument(
        "--task-trials", type=int, metavar="N", help="of each built-in movement (5) or clip (1)"
    )
    group.add_argument(
        "--task-loss",
        type=float,
        default=DEFAULT_LOSS,
        metavar="POINTS",
        help="of the rate in per cent that fixed point may cost (default: %(default)g)",
    )
