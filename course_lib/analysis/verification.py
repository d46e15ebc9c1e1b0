"""Checks that a model does what its author meant. They can find bugs, but not rule them out.

A result is true if the check passed, so `assert check_conservation(model)` is a test.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from course_lib._common.arguments import (
    Floats,
    Seed,
    as_floats,
    as_generator,
    as_series,
    count,
    fraction,
    function,
    is_constant,
    number,
    positive,
)
from course_lib._common.formatting import caveat, percent, to_precision
from course_lib._common.labels import by_label, named_measures
from course_lib._common.repeats import CONSTANT, has_copies, repetition
from course_lib._common.running import Model, ReplicationError, run_into
from course_lib.analysis.intervals import Interval, t_interval

__all__ = [
    "CheckResult",
    "check_conservation",
    "check_consistency",
    "check_continuity",
    "check_degeneracy",
    "check_monotonicity",
    "check_seed_independence",
]

ModelOfValue: TypeAlias = Callable[[Any, np.random.Generator], Any]
_ROUNDING = 1e-12  # a relative difference this small is the arithmetic's doing, not the model's


@dataclass(frozen=True, repr=False)
class CheckResult:
    """The outcome of a check. It is true if the check passed, so `assert check_…(model)` is a test.

    Attributes
    ----------
    name : str
        The kind of check.
    passed : bool
        Whether the model passed.
    evidence : str
        What was found, in words.
    reliable : bool
        False if a statistical check's runs were constant or copies, and so show no noise.
    reason : str
        Why not, and what to do about it.
    """

    name: str
    passed: bool
    evidence: str
    reliable: bool = True
    reason: str = ""

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        verdict = "passed" if self.passed else "FAILED"
        return f"{self.name} {verdict}: {self.evidence}" + caveat(self.reliable, self.reason)


def check_conservation(
    model: Model,
    *,
    total: str = "entered",
    parts: Sequence[str] = ("delivered", "lost", "in_transit"),
    tolerance: float = 0.0,
    n: int = 5,
    rng: Seed = None,
) -> CheckResult:
    """In each of `n` runs the `parts` must add up to the `total`.

    Parameters
    ----------
    model : callable
        `model(rng)` returns a mapping with the counts as keys, or an object with those attributes.
    total : str, default "entered"
        The name of the count that the others should add up to.
    parts : sequence of str, default ("delivered", "lost", "in_transit")
        The names of the others.
    tolerance : float, default 0
        The difference allowed.
    n : int, default 5
        The number of runs.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    CheckResult
        With the first run whose counts do not add up.

    Notes
    -----
    Count each part where it happens: if one is found by subtraction, the check cannot fail.

    References
    ----------
    Law, *Simulation Modeling and Analysis*, chapter 5, on verification.

    Examples
    --------
    >>> check_conservation(lambda rng: {"in": 9, "out": 7, "left": 1}, total="in",
    ...                    parts=["out", "left"])
    Conservation FAILED: in run 0, in = 9 but out + left = 7 + 1 = 8
    """
    names = [parts] if isinstance(parts, str) else list(parts)
    if not names or total in names:
        raise ValueError(f"parts must name the counts that add up to {total!r}, not {parts!r}.")
    tolerance = positive(tolerance, "tolerance", or_zero=True)
    books = _outputs({"model": model}, count(n, "n"), rng, partial(_counts, [total, *names]))[0]
    for run, (whole, *shares) in enumerate(books):
        if abs(whole - sum(shares)) > tolerance + _ROUNDING * abs(books[run]).max():
            terms = " + ".join(f"{share:.13g}" for share in shares)
            found = f"{total} = {whole:.13g} but {' + '.join(names)} = {terms} = {sum(shares):.13g}"
            return CheckResult("Conservation", False, f"in run {run}, {found}")
    return CheckResult("Conservation", True, f"{total} = {' + '.join(names)} in every run")


def check_degeneracy(
    model: Model, *, expected: ArrayLike, tolerance: float = 0.0, n: int = 5, rng: Seed = None
) -> CheckResult:
    """In an extreme case whose answer you know, each of `n` runs must give that answer.

    Parameters
    ----------
    model : callable
        `model(rng)` runs the case, and returns a number or an array.
    expected : array_like
        The answer. Two pandas objects are matched by label.
    tolerance : float, default 0
        The difference allowed, in the units of the output.
    n : int, default 5
        The number of runs.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    CheckResult
        With the first value that is wrong.

    Notes
    -----
    It tries only the code that the extreme case reaches.

    References
    ----------
    Law, *Simulation Modeling and Analysis*, chapter 5, on verification.

    Examples
    --------
    >>> check_degeneracy(lambda rng: rng.poisson(0), expected=0)
    Degeneracy passed: every run gave 0
    """
    right = as_floats(expected, "expected")
    tolerance = positive(tolerance, "tolerance", or_zero=True)

    def read(output: Any) -> Floats:
        values = as_floats(by_label(output, expected, ("output", "expected")), "output").copy()
        if values.size == 0 or (right.ndim and values.shape != right.shape):
            raise ValueError(f"its shape is {values.shape}, but expected has shape {right.shape}.")
        return values

    margin = f" ± {tolerance:g}" if tolerance else ""
    for run, values in enumerate(_outputs({"model": model}, count(n, "n"), rng, read)[0]):
        wrong = abs(values - right) > tolerance + _ROUNDING * abs(right)
        if wrong.any():
            i = int(wrong.argmax())
            got, wanted = values.flat[i], np.broadcast_to(right, values.shape).flat[i]
            found = f"run {run} gave {got:.10g}{_place(i, values)}, not {wanted:.10g}{margin}"
            return CheckResult("Degeneracy", False, found)
    return CheckResult("Degeneracy", True, f"every run gave {_text(right)}{margin}")


def check_seed_independence(model: Model, *, n: int = 10, rng: Seed = None) -> CheckResult:
    """The seed must decide the random numbers: `n` seeds differ, and the first one repeats.

    Parameters
    ----------
    model : callable
        `model(rng)` returns a number, an array, or a mapping of names to these. An array or tuple
        is one output, so give separate outputs names.
    n : int, default 10
        The number of seeds.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    CheckResult
        With the output that did not repeat, or did not vary.

    Notes
    -----
    Each output must vary with the seed: leave out any, such as a count of rare events, that may
    rightly stay the same. `seeded` mends a model that uses the global generators.

    References
    ----------
    Law, *Simulation Modeling and Analysis*, chapter 5, on verification.

    Examples
    --------
    >>> import numpy as np
    >>> check_seed_independence(lambda rng: np.random.default_rng(42).random())
    Seed independence FAILED: output was 0.7739560486 with each of 10 seeds
    """
    streams = as_generator(rng).spawn(count(n, "n", at_least=2))
    runs: list[dict[str, Floats]] = []

    def read(output: Any) -> dict[str, Floats]:
        named = named_measures(output)  # of which one might be stuck
        named = {"output": output} if named is None else named
        if not named or (runs and named.keys() != runs[0].keys()):
            raise ValueError("a mapping of outputs must have the same names in every run.")
        return {name: as_floats(values, str(name)).copy() for name, values in named.items()}

    # The repeat comes last, so that anything one run leaves behind for the next has built up.
    run_into(runs, [model] * (len(streams) + 1), [*streams, streams[0]], check=read)
    first, *others, again = runs
    for name, values in first.items():
        if change := _difference(name, values, again[name]):
            return CheckResult("Seed independence", False, f"one seed gave {change}")
        if not any(_difference(name, values, other[name]) for other in others):
            found = f"{name} was {_text(values)} with each of {len(streams)} seeds"
            return CheckResult("Seed independence", False, found)
    return CheckResult(
        "Seed independence", True, "new seeds gave new runs, and an old one repeated"
    )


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
    return _from_runs("Continuity", passed, f"at worst, {found}" if passed else found, runs)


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
    if increasing not in (True, False):
        raise ValueError(f"increasing must be True or False, not {increasing!r}.")
    # Every pair, since a slow decline can hide in the noise between neighbours.
    changes, runs = _sweep(model, values, n, confidence_level, rng, every_pair=True)
    wrong_way = {step: -c.high if increasing else c.low for step, c in changes.items()}
    worst = max(wrong_way, key=lambda step: wrong_way[step])
    passed = wrong_way[worst] <= 0
    found = f"{worst} the mean changes by {_estimate(changes[worst])}"
    rule = f"should not {'fall' if increasing else 'rise'}"
    found = f"at worst, {found}" if passed else f"{found}, and {rule}"
    return _from_runs("Monotonicity", passed, found, runs)


def _from_runs(name: str, passed: bool, evidence: str, runs: Floats) -> CheckResult:
    """The result of a statistical check, whose `runs` have a row for each model or value."""
    # Some rows may rightly be constant, and runs that share a seed are copies in every row.
    varied = [row for row in runs if not is_constant(row)]
    reason = "" if varied else CONSTANT
    if varied and all(map(has_copies, varied)):
        reason = repetition(varied[0])
    return CheckResult(name, passed, evidence, not reason, reason)


def _outputs(
    models: dict[str, Model], n: int, rng: Seed, read: Callable[[Any], Any]
) -> list[list[Any]]:
    """`n` outputs of each model, on common random numbers, which make differences stand out."""
    streams = as_generator(rng).spawn(n)
    outputs: list[list[Any]] = [[] for _ in models]
    for (name, model), row in zip(models.items(), outputs, strict=True):
        try:
            run_into(row, [model] * n, streams, check=read)
        except ReplicationError as error:
            if len(models) > 1:
                error.add_note(f"This was a run of {name}.")
            raise
    return outputs


def _numbers(models: dict[str, Model], n: int, rng: Seed) -> Floats:
    read = partial(number, name="output")
    return np.array(_outputs(models, count(n, "n", at_least=2), rng, read))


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
    each = 1 - (1 - level) / len(pairs)  # Bonferroni: the steps share one risk of a false alarm
    return {
        f"from {settings[i]:.15g} to {settings[j]:.15g}": _change(runs[i], runs[j], each)
        for i, j in pairs
    }, runs


def _change(before: Floats, after: Floats, level: float) -> Interval:
    """The paired t interval, with differences that are mere rounding taken as zero."""
    real = abs(after - before) > _ROUNDING * abs(before)
    return t_interval(np.where(real, after - before, 0.0), level)


def _counts(names: list[str], output: Any) -> Floats:
    try:
        found = [output[k] if hasattr(output, "keys") else getattr(output, k) for k in names]
    except (KeyError, AttributeError):
        raise ValueError(
            f"it must have the keys or attributes {names}. Give your own as total= and parts=."
        ) from None
    return np.array([number(value, name) for value, name in zip(found, names, strict=True)])


def _distance(change: Interval) -> float:
    """How far the interval lies from zero: the least change that the runs allow."""
    return max(change.low, -change.high, 0.0)


def _within(change: Interval, tolerance: float) -> bool:
    return _distance(change) <= tolerance * (1 + 1e-9)  # 0.8 − 0.7 is a little over 0.1


def _difference(name: str, a: Floats, b: Floats) -> str:
    """How two outputs differ, in words. It is empty if they are the same but for rounding."""
    if a.shape != b.shape:
        return f"{name} of shape {a.shape}, and then {b.shape}"
    for i, pair in enumerate(np.column_stack([a.ravel(), b.ravel()])):
        if not is_constant(pair):
            return f"{name} = {pair[0]:.10g}{_place(i, a)}, and then {pair[1]:.10g}"
    return ""


def _place(i: int, values: Floats) -> str:
    """Where the `i`th value stands in an array, such as ' at [2, 0]'."""
    return f" at {list(map(int, np.unravel_index(i, values.shape)))}" if values.ndim else ""


def _estimate(change: Interval) -> str:
    mean, half = (to_precision(x, change.half_width) for x in (change.mean, change.half_width))
    return f"{mean} ± {half}"


def _text(values: Floats) -> str:
    return np.array2string(values, threshold=6, formatter={"float_kind": "{:.10g}".format})
