"""Intervals for Sobol' indices that come from one set of Sobol' points.

The points are not independent, so the usual formulas do not apply. The intervals start from a
jackknife over blocks of points, and three adjustments of our own widen them.
docs/evidence/sensitivity.md shows the coverage that is lost without each.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from course_lib._common.arguments import Floats
from course_lib.analysis.intervals import t_quantile

_BLOCKS = 8  # each eighth of a set of Sobol' points is evenly spread by itself
_SMALL_BLOCKS = 32
# With a smaller n the small blocks are uneven, and overstate the error. No adjustment is made,
# and the result says that its intervals may be too narrow.
ADJUSTED_FROM = 512
_MANY_INPUTS = 4
_INTERACTING = 1.1  # the total indices add up to 1 if no inputs interact, and to more if some do
# Sobol' points can do worse than random ones. Owen (1997) bounds the ratio of the variances by e
# for the most even nets. Ours are less even, so this is an allowance and not a bound.
_VARIANCE_RATIO = np.e


def half_widths(estimate: Callable[[Floats], Floats], y: Floats, k: int, level: float) -> Floats:
    """A half-width for each index in `estimate(y)`, in a study of k inputs."""
    n = y.shape[1]
    error = _jackknife_error(estimate, y, _BLOCKS)
    if n >= ADJUSTED_FROM:
        error = _allow_for_shared_error(error, estimate, y)
        error = _allow_for_resolution(error, n)
        error = _allow_for_interactions(error, y, estimate(y), k)
    return t_quantile(level, _BLOCKS - 1) * error


def _jackknife_error(estimate: Callable[[Floats], Floats], y: Floats, blocks: int) -> Floats:
    """The jackknife's standard error: how much the estimates move as each block is left out."""
    size = y.shape[1] // blocks
    estimates = []
    for start in range(0, y.shape[1], size):
        rest = np.concatenate([y[:, :start], y[:, start + size :]], axis=1)
        estimates.append(estimate(rest))
    return np.asarray(np.std(estimates, axis=0) * np.sqrt(blocks - 1))


def _allow_for_shared_error(
    error: Floats, estimate: Callable[[Floats], Floats], y: Floats
) -> Floats:
    """An error that all eight blocks share is hidden from them. Smaller blocks show most of it."""
    return np.asarray(np.maximum(error, _jackknife_error(estimate, y, _SMALL_BLOCKS)))


def _allow_for_resolution(error: Floats, n: int) -> Floats:
    """Add an error of 1/n, since n points resolve nothing finer. It counts for an index near 0."""
    never_changed_the_output = error == 0
    return np.where(never_changed_the_output, 0.0, np.hypot(error, 1 / n))


def _allow_for_interactions(error: Floats, y: Floats, indices: Floats, k: int) -> Floats:
    """Where many inputs interact, even the small blocks can share an error, which stays hidden."""
    _, total = indices
    if k < _MANY_INPUTS or total.sum() <= _INTERACTING:
        return error
    allowance = np.sqrt(_VARIANCE_RATIO) * _error_of_random_points(y, indices)
    return np.asarray(np.maximum(error, allowance))


def _error_of_random_points(y: Floats, indices: Floats) -> Floats:
    """The standard errors that independent points would give, by the delta method.

    Each index is a ratio, mean(numerator) / mean(denominator), with a term of each from every row.
    """
    y = y - y[:2].mean()
    y_a, y_b, y_a_i = y[0], y[1], y[2:]
    change = y_a_i - y_a
    numerator = np.array([y_b * change, change**2 / 2])
    denominator = (y_a**2 + y_b**2) / 2
    residuals = numerator - indices[..., np.newaxis] * denominator
    return np.asarray(residuals.std(axis=2) / denominator.mean() / np.sqrt(len(y_a)))
