"""Checks on a mean, which allow for noise by a paired t interval on common random numbers."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from course_lib._common.arguments import (
    Floats,
    Seed,
    as_series,
    count,
    fraction,
    function,
    is_constant,
    number,
    one_of,
    positive,
)
from course_lib._common.formatting import percent, to_precision
from course_lib._common.repeats import CONSTANT, has_copies, repetition
from course_lib._common.running import Model
from course_lib.analysis.intervals import Interval, t_interval
from course_lib.analysis.verification._result import CheckResult
from course_lib.analysis.verification._runs import ROUNDING, outputs_of

ModelOfValue: TypeAlias = Callable[[Any, np.random.Generator], Any]
_SLACK = 1e-9  # of the tolerance: 0.8 − 0.7 is a little over 0.1


def check_consistency(
    model: Model,
    other: Model,
    *,
    tolerance: float = 0.0,
    n: int = 20,
    confidence_level: float = 0.95,
    rng: Seed = None,
) -> CheckResult:
    """Two descriptions of one system must have the same mean output.

    Parameters
    ----------
    model, other : callable
        Each takes `rng` and returns a number. They are run on common random numbers.
    tolerance : float, default 0
        The difference allowed, in the units of the output.
    n : int, default 20
        The number of runs of each.
    confidence_level : float, default 0.95
        A sound model fails with a chance of about 1 − `confidence_level`, or less.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    CheckResult
        It fails if the paired t interval for the difference lies wholly beyond ± `tolerance`.

    Notes
    -----
    A pass may only mean too few runs, so read the interval. Very skewed output raises more false
    alarms than stated.

    References
    ----------
    Law, *Simulation Modeling and Analysis*, chapter 5, on verification.

    Examples
    --------
    >>> def two(rng):
    ...     return rng.poisson(100, size=2).sum()
    >>> def four(rng):
    ...     return rng.poisson(50, size=4).sum()
    >>> check_consistency(two, four, rng=0).passed
    True
    """
    tolerance = positive(tolerance, "tolerance", or_zero=True)
    level = fraction(confidence_level, "confidence_level")
    if not callable(other):
        raise ValueError("other must be a function. For a known answer, use lambda rng: answer.")
    first, second = _numbers({"model": model, "other": other}, n, rng)
    change = _change(first, second, level)
    passed = _within(change, tolerance)
    means = " and ".join(to_precision(x.mean(), change.half_width) for x in (first, second))
    found = f"means {means} differ by {_estimate(change)} at {percent(level)}"
    allowed = f", and {tolerance:g} is allowed" if tolerance else ""
    return _from_runs("Consistency", passed, found + allowed, np.array([first, second]))


def check_continuity(
    model: ModelOfValue,
    values: ArrayLike,
    *,
    tolerance: float,
    n: int = 20,
    confidence_level: float = 0.95,
    rng: Seed = None,
) -> CheckResult:
    """From each of `values` to the next, the model's mean output must not jump.

    Parameters
    ----------
    model : callable
        `model(value, rng)` returns a number. All the values are run on common random numbers.
    values : array_like
        The values to try, in rising order.
    tolerance : float
        The largest change that is not a jump, in the units of the output.
    n : int, default 20
        The number of runs at each value.
    confidence_level : float, default 0.95
        A sound model fails with a chance of about 1 − `confidence_level`, or less.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    CheckResult
        With the largest step.

    Notes
    -----
    A steep slope looks like a jump if the values are far apart, and noise can hide a small jump.

    References
    ----------
    Law, *Simulation Modeling and Analysis*, chapter 5, on verification.

    Examples
    --------
    >>> def model(x, rng):
    ...     return 1000 // x + rng.poisson(3)
    >>> check_continuity(model, [99, 100, 101], tolerance=0.2, rng=0)
    Continuity FAILED: from 100 to 101 the mean changes by -1 ± 0, and 0.2 is allowed
    """
    tolerance = positive(tolerance, "tolerance", or_zero=True)
    changes, runs = _sweep(model, values, n, confidence_level, rng)
    worst = max(changes, key=lambda step: (_distance(changes[step]), abs(changes[step].mean)))
    passed = _within(changes[worst], tolerance)
    found = f"{worst} the mean changes by {_estimate(changes[worst])}, and {tolerance:g} is allowed"
    if passed:
        found = f"at worst, {found}"
    return _from_runs("Continuity", passed, found, runs)


def check_monotonicity(
    model: ModelOfValue,
    values: ArrayLike,
    *,
    increasing: bool = True,
    n: int = 20,
    confidence_level: float = 0.95,
    rng: Seed = None,
) -> CheckResult:
    """As the value rises, the model's mean output must not fall, or must not rise.

    Parameters
    ----------
    model : callable
        `model(value, rng)` returns a number. All the values are run on common random numbers.
    values : array_like
        The values to try, in rising order.
    increasing : bool, default True
        Which way the mean should go.
    n : int, default 20
        The number of runs at each value.
    confidence_level : float, default 0.95
        A sound model fails with a chance of about 1 − `confidence_level`, or less.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    CheckResult
        With the pair of values that comes closest to going the wrong way.

    Notes
    -----
    A level mean passes, and so does a model that ignores the value.

    References
    ----------
    Law, *Simulation Modeling and Analysis*, chapter 5, on verification.

    Examples
    --------
    >>> check_monotonicity(lambda x, rng: x * (4 - x) + rng.poisson(3), [1, 2, 3], rng=0)
    Monotonicity FAILED: from 2 to 3 the mean changes by -1 ± 0, and should not fall
    """
    one_of(increasing, "increasing", (True, False))
    # Every pair, since a slow decline can hide in the noise between neighbours.
    changes, runs = _sweep(model, values, n, confidence_level, rng, every_pair=True)
    # The least move the wrong way that each interval allows. Above zero, the move is sure.
    if increasing:
        wrong_way = {step: -change.high for step, change in changes.items()}
        rule = "should not fall"
    else:
        wrong_way = {step: change.low for step, change in changes.items()}
        rule = "should not rise"
    worst = max(wrong_way, key=lambda step: wrong_way[step])
    passed = wrong_way[worst] <= 0
    found = f"{worst} the mean changes by {_estimate(changes[worst])}"
    found = f"at worst, {found}" if passed else f"{found}, and {rule}"
    return _from_runs("Monotonicity", passed, found, runs)


def _from_runs(name: str, passed: bool, evidence: str, runs: Floats) -> CheckResult:
    """The result of a statistical check, whose `runs` have a row for each model or value."""
    # Some rows may rightly be constant, and runs that share a seed are copies in every row.
    varied = [row for row in runs if not is_constant(row)]
    reason = ""
    if not varied:
        reason = CONSTANT
    elif all(map(has_copies, varied)):
        reason = repetition(varied[0])
    return CheckResult(name, passed, evidence, not reason, reason)


def _numbers(models: dict[str, Model], n: int, rng: Seed) -> Floats:
    read = partial(number, name="output")
    return np.array(outputs_of(models, count(n, "n", at_least=2), rng, read))


def _sweep(
    model: ModelOfValue,
    values: Any,
    n: int,
    confidence_level: float,
    rng: Seed,
    *,
    every_pair: bool = False,
) -> tuple[dict[str, Interval], Floats]:
    """An interval for each change in the mean, named as in 'from 1 to 2', and the runs."""
    level = fraction(confidence_level, "confidence_level")
    function(model, "model")
    if np.any(np.diff(as_series(values, "values", at_least=2)) <= 0):
        raise ValueError("values must rise from each one to the next. Sort them, without repeats.")
    settings = np.ravel(values).tolist()  # whole numbers stay whole: one may count servers
    runs = _numbers({f"model({x}, rng)": partial(model, x) for x in settings}, n, rng)
    places = range(len(settings))
    pairs = list(itertools.combinations(places, 2) if every_pair else itertools.pairwise(places))
    level_each = 1 - (1 - level) / len(pairs)  # Bonferroni: the steps share one risk of an alarm
    changes = {}
    for i, j in pairs:
        step = f"from {settings[i]:.15g} to {settings[j]:.15g}"
        changes[step] = _change(runs[i], runs[j], level_each)
    return changes, runs


def _change(before: Floats, after: Floats, level: float) -> Interval:
    """The paired t interval, with differences that are mere rounding taken as zero."""
    real = abs(after - before) > ROUNDING * abs(before)
    return t_interval(np.where(real, after - before, 0.0), level)


def _distance(change: Interval) -> float:
    """How far the interval lies from zero: the least change that the runs allow."""
    return max(change.low, -change.high, 0.0)


def _within(change: Interval, tolerance: float) -> bool:
    return _distance(change) <= tolerance * (1 + _SLACK)


def _estimate(change: Interval) -> str:
    mean, half = (to_precision(x, change.half_width) for x in (change.mean, change.half_width))
    return f"{mean} ± {half}"
