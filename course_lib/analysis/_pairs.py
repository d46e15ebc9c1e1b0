"""The difference between the means of every pair of scenarios, and its standard error."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from course_lib._common.arguments import Floats

# A difference below this fraction of the outputs is rounding, as 0.1 + 0.2 differs from 0.3.
ROUNDING = 1e-14
# A sample is clearly skewed beyond this many standard errors, each √(6/n) for normal output.
CLEARLY_SKEWED = 2
_AT_ONCE = 50_000  # differences, since all k × k × n of them may not fit in memory


@dataclass(frozen=True)
class Pairs:
    """Tables whose entry [i, j] describes the mean of scenario i minus the mean of scenario j."""

    gap: Floats
    standard_error: Floats  # 0 if the difference never varied
    degrees_of_freedom: Floats | int
    skewness: Floats  # that of the mean: g/√n, for n runs of skewness g


def paired_differences(costs: Floats) -> Pairs:
    """From the differences, run by run, as in lesson 16. `costs` has a row for each scenario."""
    k, n = costs.shape
    magnitude = _magnitude(costs)
    magnitude_of_pair = np.maximum.outer(magnitude, magnitude)
    gap, s, g = np.empty((3, k, k))
    step = math.ceil(_AT_ONCE / costs.size)
    for start in range(0, k, step):
        rows = slice(start, start + step)
        d = costs[rows, np.newaxis] - costs  # d[i, j] is scenario i minus scenario j, in each run
        gap[rows], s[rows], g[rows] = _mean_sd_and_skewness(d, magnitude_of_pair[rows])
    gap = _without_rounding(gap, magnitude_of_pair)
    return Pairs(gap, s / math.sqrt(n), n - 1, g / math.sqrt(n))


def independent_differences(costs: Sequence[Floats]) -> Pairs:
    """By Welch's method, for scenarios that may differ in spread and in number of runs."""
    n, magnitude, mean, s, g = np.transpose([_described(x) for x in costs])
    gap = _without_rounding(mean[:, np.newaxis] - mean, np.maximum.outer(magnitude, magnitude))

    # The share of the difference's variance that comes from i. Two constants have half each.
    own_error = np.maximum(s / np.sqrt(n), sys.float_info.min)
    share_i = (own_error[:, np.newaxis] / np.hypot.outer(own_error, own_error)) ** 2
    share_j = share_i.T

    # The Welch-Satterthwaite formula.
    degrees_of_freedom = 1 / (share_i**2 / (n[:, np.newaxis] - 1) + share_j**2 / (n - 1))

    # Third moments subtract, and a mean's is its skewness × its variance to the power 1.5.
    skewness = g / np.sqrt(n)
    skewness_of_gap = skewness[:, np.newaxis] * share_i**1.5 - skewness * share_j**1.5

    error_of_i = _borrow_spread(s, g, n) / np.sqrt(n[:, np.newaxis])
    standard_error = np.hypot(error_of_i, error_of_i.T)
    np.fill_diagonal(standard_error, 0)  # a scenario does not differ from itself
    return Pairs(gap, standard_error, degrees_of_freedom, skewness_of_gap)


def _borrow_spread(s: Floats, g: Floats, n: Floats) -> Floats:
    """[i, j] is the s of scenario i, or that of j if j has more runs, more spread and a long tail.

    A few runs may lack a tail that many runs show. This adjustment is our own, and
    docs/evidence/selection.md shows what is lost without it.
    """
    has_long_tail = abs(g) > CLEARLY_SKEWED * np.sqrt(6 / n)
    has_more_runs = n > n[:, np.newaxis]
    return np.where(has_more_runs & has_long_tail, np.maximum.outer(s, s), s[:, np.newaxis])


def _described(x: Floats) -> tuple[int | Floats, ...]:
    """One scenario's n, magnitude, mean, s and g."""
    magnitude = _magnitude(x)
    return len(x), magnitude, *_mean_sd_and_skewness(x, magnitude)


def _mean_sd_and_skewness(x: Floats, magnitude: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean, s and g of the runs, which lie along the last axis."""
    n = x.shape[-1]
    mean = x.sum(axis=-1) / n
    deviations = x - mean[..., np.newaxis]
    deviations /= magnitude[..., np.newaxis]  # since the square of 1e-250 would vanish
    squares = np.vecdot(deviations, deviations)
    cubes = np.vecdot(deviations, deviations * deviations)

    s = _without_rounding(magnitude * np.sqrt(squares / (n - 1)), magnitude)
    g = math.sqrt(n) * cubes / np.where(s > 0, squares, np.inf) ** 1.5  # 0, if nothing varies
    return mean, s, g


def _magnitude(x: Floats) -> Floats:
    """The largest magnitude along the last axis. It is never 0, so it can be divided by."""
    return np.asarray(np.abs(x).max(axis=-1, initial=sys.float_info.min))


def _without_rounding(values: Floats, magnitude: Floats) -> Floats:
    return np.where(abs(values) > ROUNDING * magnitude, values, 0.0)
