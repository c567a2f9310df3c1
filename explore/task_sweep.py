"""How much arithmetic noise a recognition task tolerates."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..models.accuracy import noise_db
from ..models.design import Design
from ..models.errors import KinemoteError
from ..models.progress import progress
from ..recordings import Recording
from ..sim.engines import digitised, run_engine
from .sweep import Goal, Point, Sweep, run_sweep
from .task import Task
from .trials import Choice, Scorer, with_choice

# The search is run at each of these errors in degrees, so that the front is full along its length.
_LADDER = (0.1, 0.4, 1.5, 6.0, 25.0)
_RATED = 10


@dataclass(frozen=True)
class Rated:
    """`noise_db` is the quaternion's difference from float on the task's own recordings."""

    point: Point
    noise_db: float
    rate: float


class Examiner:
    """Rates word lengths of one design on a task."""

    def __init__(self, task: Task, design: Design) -> None:
        self._task, self._design = task, design
        self._samples = [digitised(design, recording) for recording in task.recordings]
        self._floats = [run_engine(design, samples, "float").q for samples in self._samples]
        self.float_rate = task.rate(self._floats)
        self.rated: dict[Choice, Rated] = {}

    def __call__(self, point: Point) -> Rated:
        if point.choice not in self.rated:
            design = with_choice(self._design, point.choice)
            q = [run_engine(design, samples, "model").q for samples in self._samples]
            noise = noise_db(np.vstack(q), np.vstack(self._floats))
            self.rated[point.choice] = Rated(point, noise, self._task.rate(q))
        return self.rated[point.choice]


def wide_sweep(
    design: Design, recordings: Sequence[Recording], goal: Goal, scorer: Scorer
) -> Sweep:
    """`goal`'s sweep, with the points of looser ones too."""
    loosest = replace(goal, max_error=180.0, max_noise=None)
    sweep = run_sweep(design, recordings, loosest, scorer)
    points = {point.choice: point for point in sweep.points}
    for degrees in _LADDER if goal.search else ():
        with suppress(KinemoteError):  # --bits may put this error out of reach
            found = run_sweep(design, recordings, replace(loosest, max_error=degrees), scorer)
            points |= {point.choice: point for point in found.points}
    return replace(sweep, points=list(points.values()))


def tolerated(sweep: Sweep, examiner: Examiner, least_rate: float) -> list[Point]:
    """Points of the front that keep `least_rate`, as every finer one does; the coarsest first.

    Asking it of the finer ones too keeps a design that passed by luck from being chosen.
    """
    front = sweep.front[::-1]
    errors = np.log(np.maximum([point.error_deg for point in front], 1e-9))
    levels = np.linspace(max(errors[0], np.log(_LADDER[0] / 4)), errors[-1], _RATED)
    picked = [front[n] for n in sorted({int(np.abs(errors - x).argmin()) for x in levels})]
    holds = []
    with progress("Recognition", len(picked), "designs") as bar:
        for point in picked:
            holds.append(examiner(point).rate >= least_rate)
            bar.update()
    return picked[: [*holds, False].index(False)][::-1]
