"""A recognition task: a model, the labelled recordings that test it, and its rate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..models.design import Design
from ..models.recognition import Observation
from ..models.recognition.models import Model
from ..recordings import Recording
from ..sim.body.observing import Take


@dataclass(frozen=True, eq=False)
class Task:
    """`labels` has the right answer for each of `takes`."""

    model: Model
    labels: Sequence[str]
    takes: Sequence[Take]

    @property
    def recordings(self) -> list[Recording]:
        """Take by take, a log for each node."""
        return [log for take in self.takes for log in take.recordings.values()]

    def answers(self, design: Design, floating: bool = False) -> list[str]:
        """Through the bit-true filter and shares, or with both in float64."""
        engine = "float" if floating else "model"
        return [self._answer(take.estimated(design, engine), floating) for take in self.takes]

    def rate(self, orientations: Sequence[np.ndarray]) -> float:
        """The share of right answers, from the quaternions estimated for each of `recordings`."""
        each = iter(orientations)
        observed = (take.observed([next(each) for _ in take.recordings]) for take in self.takes)
        return self.share_right([self._answer(observation) for observation in observed])

    def share_right(self, answers: Sequence[str]) -> float:
        return float(np.mean([a == label for a, label in zip(answers, self.labels, strict=True)]))

    def _answer(self, observation: Observation, floating: bool = False) -> str:
        return self.model.verdict(observation.t, self.model.points(observation, floating))
