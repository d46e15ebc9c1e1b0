"""The loss of lessons 06 and 07, the sum of the squared residuals, at every point tried."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from course_lib._common.arguments import Floats
from course_lib.analysis.calibration._runner import Runner

# The step of a finite difference, as a proportion of the parameter's size. The mean of a few
# random runs is not smooth, and needs a longer one.
STEP = 1e-4
STOCHASTIC_STEP = 0.02
BOUND_MARGIN = 1e-13  # many models fail exactly on a bound, such as a mass of 0
SAME_PLACE = 1e-4  # values that differ by less than this proportion count as one


class Evaluation(NamedTuple):
    """The model at one point. A stochastic model's residuals are those of its mean output."""

    residuals: Floats
    loss: float
    closest_run: float  # the least loss of any single replication


class Loss:
    """`loss(x)` runs the model at `x`, kept within the bounds. No point is run twice."""

    def __init__(self, runner: Runner) -> None:
        self.runner = runner
        self.parameters = runner.parameters
        self.stochastic = runner.stochastic
        self.step = STOCHASTIC_STEP if self.stochastic else STEP
        self.width = self.parameters.high - self.parameters.low
        self.scale = self._scale()
        self.tried: dict[tuple[float, ...], Evaluation] = {}

        # The search keeps a hair inside the user's bounds.
        bounds = np.array([self.parameters.low, self.parameters.high])
        rounding = np.spacing(np.nan_to_num(abs(bounds), posinf=0).max(axis=0))
        self.margin = np.maximum(BOUND_MARGIN * self.scale, rounding)
        self.low = self.parameters.low + self.margin
        self.high = self.parameters.high - self.margin

    def __call__(self, x: Floats | float) -> float:
        return self.evaluate(np.array(x, ndmin=2))[0].loss

    def residuals(self, x: Floats | float) -> Floats:
        return self.evaluate(np.array(x, ndmin=2))[0].residuals

    def at_each(self, points: Floats) -> Floats:
        return np.array([evaluation.loss for evaluation in self.evaluate(points)])

    def evaluate(self, points: Floats) -> list[Evaluation]:
        """The model at each point (row). New points run as one batch, for the workers."""
        keys = [tuple(point) for point in self.inside(points).tolist()]
        new = [key for key in dict.fromkeys(keys) if key not in self.tried]
        if new:
            with np.errstate(over="ignore"):  # wide bounds can give a loss too large for a float
                for key, runs in zip(new, self.runner.replicate(np.array(new)), strict=True):
                    residuals = runs.sum(axis=0) / len(runs)
                    loss = float(residuals @ residuals)
                    closest_run = np.sum(runs**2, axis=1).min()
                    self.tried[key] = Evaluation(residuals, loss, closest_run)
        return [self.tried[key] for key in keys]

    def lowest(self, *points: Floats, since: int = 0) -> Floats:
        """The best of `points` and of those tried, leaving out the first `since` of those."""
        every = self.inside(np.array([*points, *itertools.islice(self.tried, since, None)]))
        return np.asarray(every[self.at_each(every).argmin()])

    def inside(self, x: Floats | float) -> Floats:
        return np.asarray(np.minimum(np.maximum(x, self.low), self.high))

    def size(self, x: Floats) -> Floats:
        """What a change in each parameter is measured against, whatever its units or offset."""
        least = self.step * self.scale  # or a parameter at 0 would take steps of 0
        return np.asarray(np.minimum(np.maximum(abs(x), least), self.width))

    def same_place(self, others: Floats, x: Floats) -> Floats:
        """For each value in `others`, whether it differs from that in `x` by next to nothing."""
        return np.asarray(abs(others - x) <= SAME_PLACE * self.size(x))

    def _scale(self) -> Floats:
        """A typical size for each parameter: its first guess, or else the width of its bounds."""
        start = self.parameters.start
        if start is None:
            return np.asarray(self.width)
        guess = np.where(start == 0, 1, abs(start))
        if self.stochastic:  # noise needs steps as long as the bounds allow
            return np.where(np.isfinite(self.width), self.width, guess)
        return np.asarray(np.minimum(guess, self.width))
