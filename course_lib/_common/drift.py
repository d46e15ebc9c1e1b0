"""The test of drift: does the output still rise or fall as a run goes on?"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from course_lib._common.arguments import Floats, is_constant
from course_lib._common.moments import standard_deviation

DIRECTION = {1: "rising", -1: "falling"}
UNSETTLED = "The run is too short, or the model has no steady state."


def drift(runs: Sequence[Floats], *, risk: float, batches: int = 10) -> int:
    """1 if a line through the batch means rises by more than chance, −1 if it falls, or else 0.

    This is the two-sided t test of a least-squares slope. `risk` is how often it may find a drift
    in steady output. Several runs are used as far as the shortest goes, and the slope is judged
    by how it varies between them. One run has only the scatter about its line to judge by, which
    presumes that its batch means are independent. A run with fewer values than `batches` gives 0.
    """
    shortest = min(len(run) for run in runs)
    if shortest < batches:
        return 0
    means = np.array([batch_means(run[:shortest], batches) for run in runs])
    if all(is_constant(row) for row in means):
        return 0

    # Work in deviations of at most 1, so that no offset or unit can spoil a square.
    means -= means.mean(axis=1, keepdims=True)
    means /= np.ptp(means)

    time = np.arange(batches) - (batches - 1) / 2
    slopes = means @ time / (time @ time)
    slope = slopes.mean()
    if np.allclose(slopes, slope):  # one run, or runs whose slopes do not vary
        residuals = means.mean(axis=0) - slope * time
        degrees_of_freedom = batches - 2
        standard_error = math.sqrt(residuals @ residuals / degrees_of_freedom / (time @ time))
    else:
        degrees_of_freedom = len(runs) - 1
        standard_error = standard_deviation(slopes) / math.sqrt(len(runs))

    t = special.stdtrit(degrees_of_freedom, 1 - risk / 2)
    if abs(slope) <= t * standard_error:
        return 0
    return int(np.sign(slope))


def batch_means(run: Floats, k: int) -> Floats:
    """The means of `k` equal batches. Any odd few values are left out, at the start."""
    size = len(run) // k
    kept = run[len(run) - k * size :]
    return np.asarray(kept.reshape(k, size).mean(axis=1))
