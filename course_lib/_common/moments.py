"""The means of runs, and the spread and skewness of a sample at any offset and in any unit."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from course_lib._common.arguments import Floats, is_constant


def means_of(runs: Iterable[Floats]) -> Floats:
    """The mean of each run. They may differ in length."""
    return np.array([run.mean() for run in runs])


def standard_deviation(values: Floats) -> float:
    """The sample's s, with n − 1. It is 0 for values that differ only by rounding."""
    if is_constant(values):
        return 0.0
    # Squares of 1e-250 would vanish. Dividing by a power of 2 changes no digit.
    unit = 2.0 ** (np.frexp(np.abs(values).max())[1] - 1.0)
    return float(unit * (values / unit).std(ddof=1))


def skewness(values: Floats) -> float:
    """The third standardised moment, or 0 for constant values.

    It is `scipy.stats.skew`, whose cost per call is too high for a trial.
    """
    if is_constant(values):
        return 0.0
    n = len(values)
    deviations = (values - values.mean()) / np.ptp(values)
    squares = deviations**2
    return float(squares @ deviations / n / squares.mean() ** 1.5)


def adjusted_skewness(values: Floats) -> float:
    """The skewness of three or more values, as with `bias=False` in `scipy.stats.skew`."""
    n = len(values)
    return skewness(values) * math.sqrt(n * (n - 1)) / (n - 2)
