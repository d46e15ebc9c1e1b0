"""How many runs a precise mean takes: estimated from a pilot, or found by running until it is."""

from __future__ import annotations

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from course_lib._common.arguments import (
    Floats,
    Seed,
    as_generator,
    as_series,
    count,
    fraction,
    is_constant,
    number,
    positive,
)
from course_lib._common.formatting import ShownAsTable, caveat, percent
from course_lib._common.labels import named_measures
from course_lib._common.moments import standard_deviation
from course_lib._common.repeats import repetition
from course_lib._common.reproducibility import REMEMBERS, is_repeatable, run_watched, warn_of
from course_lib._common.running import Model, progress_bar, run_into
from course_lib.analysis._pooling import in_streaks
from course_lib.analysis._precision import Goal, Goals
from course_lib.analysis.intervals import (
    Interval,
    stretched_interval,
    t_interval,
    t_quantile,
)
from course_lib.analysis.replication import as_measures

__all__ = ["SequentialInterval", "SequentialIntervals", "replications_needed", "run_until_precise"]

# A hundred runs show, 95 times in 100, any outcome that has a chance of 3% or more.
_MIN_RUNS = {"guarded": 100, "textbook": 5}


class RunCount(int):
    """A number of runs that also says whether the pilot behind it can be trusted."""

    reliable: bool
    reason: str

    def __new__(cls, runs: int, reason: str = "") -> Self:
        self = super().__new__(cls, runs)
        self.reliable, self.reason = not reason, reason
        return self

    def __repr__(self) -> str:
        return f"{int(self)}{caveat(self.reliable, self.reason)}"

    def __format__(self, spec: str) -> str:
        return format(int(self), spec)  # inside a sentence or a file name, only the number fits


@dataclass(frozen=True, repr=False, eq=False)
class SequentialInterval(Interval):
    """The `Interval` at which the runs stopped.

    Attributes
    ----------
    values : numpy.ndarray
        The output of all `n` runs, in order.
    interrupted : bool
        Whether the user stopped the runs.
    """

    reliable: bool = field()  # no default, unlike an Interval's
    reason: str = field()
    values: Floats
    interrupted: bool = False


@dataclass(frozen=True, repr=False, eq=False)
class SequentialIntervals(ShownAsTable):
    """The intervals at which the runs stopped, for a model with named measures.

    `result["wait"]` is short for `result.intervals["wait"]`.

    Attributes
    ----------
    intervals : dict of SequentialInterval
        One for each measure.
    values : pandas.DataFrame
        The output, with a row for each run and a column for each measure.
    n : int
        The number of runs.
    reliable : bool
        Whether every measure that has a target met it, with a reliable interval.
    reason : str
        Which did not, and why.
    interrupted : bool
        Whether the user stopped the runs.
    """

    intervals: dict[Any, SequentialInterval]
    values: pd.DataFrame
    n: int
    reliable: bool
    reason: str
    interrupted: bool

    def __getitem__(self, measure: Any) -> SequentialInterval:
        return self.intervals[measure]

    def to_frame(self) -> pd.DataFrame:
        """A row for each measure: its mean, its interval, and whether that is reliable."""
        fields, results = ("mean", "low", "high", "half_width", "reliable"), self.intervals.values()
        columns = {name: [getattr(result, name) for result in results] for name in fields}
        return pd.DataFrame(columns, index=list(self.intervals))

    def _table(self) -> tuple[str, Any, str, str]:
        level = percent(next(iter(self.intervals.values())).confidence_level)
        notes = [
            f"{k}: {x.reason}" for k, x in self.intervals.items() if x.reason and self.reliable
        ]
        heading = f"Means of {self.n:,} runs, each with its {level} interval"
        return heading, self.to_frame(), "{:#.4g}", "\n".join(notes)


def replications_needed(
    pilot: ArrayLike | None = None,
    *,
    sd: float | None = None,
    mean: float | None = None,
    relative: float | None = None,
    absolute: float | None = None,
    confidence_level: float = 0.95,
) -> RunCount:
    """The total number of runs, the pilot's included, at which t·s/√n would meet a target.

    Parameters
    ----------
    pilot : array_like, optional
        One figure from each of the runs made so far.
    sd : float, optional
        The standard deviation of one run's figure, in place of a pilot.
    mean : float, optional
        Its mean, which `sd` needs for a `relative` target.
    relative : float, optional
        0.1 asks for an estimate within 10% of the true mean, which takes a half-width of 0.1/1.1
        of the estimate.
    absolute : float, optional
        A half-width in the units of the output. Give this or `relative`.
    confidence_level : float, default 0.95
        That of the interval.

    Returns
    -------
    int
        It also has `reliable` and `reason`, which warn of a pilot that is constant or has copies.

    Notes
    -----
    The answer assumes that the mean and spread will not change, so it is no better than the pilot.
    With `sd` it still uses Student's t, as the interval will, and so asks for two or three runs
    more than the approximation (z·sd / half-width)².

    References
    ----------
    Law, *Simulation Modeling and Analysis*, chapter 9, the source of the example.

    Examples
    --------
    >>> delays = [1.53, 1.66, 1.24, 2.34, 2.00, 1.69, 2.69, 2.86, 1.70, 2.60]
    >>> replications_needed(delays, absolute=0.25, confidence_level=0.90)
    16
    >>> replications_needed(sd=0.556, mean=2.031, relative=0.10, confidence_level=0.90)
    27
    """
    level, goal = fraction(confidence_level, "confidence_level"), Goal(relative, absolute)
    if pilot is not None and sd is None and mean is None:
        x = as_series(pilot, "pilot", at_least=2)
        s, fewest, reason = standard_deviation(x), len(x), repetition(x)
        mean = float(x.mean()) if abs(x.mean()) > 4 * np.spacing(np.abs(x).max()) else 0.0
    elif pilot is not None or sd is None:
        raise ValueError("Give a pilot, one figure from each run, or else sd= and perhaps mean=.")
    elif mean is None and relative is not None:
        raise ValueError("A relative target is a fraction of the mean: give mean= as well as sd=.")
    else:
        s, fewest, reason = positive(sd, "sd"), 2, ""
        mean = 0.0 if mean is None else number(mean, "mean")
    if relative is not None and mean == 0:
        raise ValueError(
            "The mean is zero, and no number of runs comes within a fraction of zero. "
            "Use absolute=, a half-width in the units of the output."
        )
    target, totals = goal.half_width(mean), range(fewest, 10**18)
    # The half-width only shrinks as n grows, so bisection finds the first n that will do.
    i = bisect.bisect_left(
        totals, True, key=lambda n: t_quantile(level, n - 1) * s / n**0.5 <= target
    )
    if i == len(totals):
        raise ValueError(f"A half-width of {target:.3g} would take over 10¹⁸ runs. Ask for less.")
    return RunCount(totals[i], reason)


def run_until_precise(
    model: Model,
    *,
    relative: float | Mapping[Any, float] | None = None,
    absolute: float | Mapping[Any, float] | None = None,
    confidence_level: float = 0.95,
    rng: Seed = None,
    rule: Literal["guarded", "textbook"] = "guarded",
    min_runs: int | None = None,
    max_runs: int = 100_000,
    resume: ArrayLike | pd.DataFrame = (),
    n_jobs: int = 1,
    progress: bool = True,
) -> Any:
    """Run a model until its mean, or that of each of its measures, is as precise as asked.

    Parameters
    ----------
    model : callable
        `model(rng)` makes one run, and returns a number or a dict of numbers.
    relative, absolute : float or dict, optional
        The target, as in `replications_needed`. A number holds for every measure. A dict holds for
        those that it names: `relative={"wait": 0.1}, absolute={"late": 0.02}`.
    confidence_level : float, default 0.95
        That of each interval. For k that all hold at once, give 1 − 0.05/k (Bonferroni).
    rng : int or numpy.random.Generator, optional
        The seed. The runs are those of `replicate` with the same seed.
    rule : {"guarded", "textbook"}, default "guarded"
        "guarded" makes 100 runs before it looks, stretches the t interval on the side of the
        longer tail, and adds a tenth more runs at a time. "textbook" makes 5, then one at a time,
        with the plain t interval. It is here to be put on trial: skewed output stops it too soon.
    min_runs : int, optional
        The runs to make before looking, in place of the rule's.
    max_runs : int, default 100,000
        The cap.
    resume : array_like or pandas.DataFrame, optional
        The `values` of an earlier result, to carry on from.
    n_jobs : int, default 1
        The number of workers, or -1 for every core. It changes no number.
    progress : bool, default True
        Whether to show a progress bar when the work takes over two seconds.

    Returns
    -------
    SequentialInterval or SequentialIntervals
        The second for named measures. At the cap, or on an interrupt (Ctrl-C, or Jupyter's stop
        button), it keeps the runs and is not `reliable`. In a loop, break on `interrupted`.

    Notes
    -----
    An outcome rarer than about 3 in `min_runs` can go unseen: raise `min_runs` if it would matter.
    Like `replicate`, it warns of a model whose randomness does not come from `rng`. If neighbouring
    runs are alike, one is repeated: a model that keeps state between runs is not `reliable`.

    References
    ----------
    Law, *Simulation Modeling and Analysis*, chapter 9. Willink (2005), "A confidence interval and
    test for the mean of an asymmetric distribution".

    Examples
    --------
    >>> result = run_until_precise(lambda rng: rng.exponential(5), relative=0.1, rng=0)
    >>> result.reliable, 5 in result, result.half_width < 0.1 * result.mean
    (True, True, True)
    >>> def day(rng):
    ...     return {"wait": (wait := rng.exponential(5)), "late": wait > 10}
    >>> result = run_until_precise(day, relative=0.1, absolute={"late": 0.02}, rng=0)
    >>> result["late"].half_width <= 0.02, result.values.shape == (result.n, 2)
    (True, True)
    """
    goals, level = Goals(relative, absolute), fraction(confidence_level, "confidence_level")
    if rule not in ("guarded", "textbook"):
        raise ValueError(f'rule must be "guarded" or "textbook", not {rule!r}.')
    guarded = rule == "guarded"
    n = floor = _MIN_RUNS[rule] if min_runs is None else count(min_runs, "min_runs", at_least=3)
    outputs = _resumed(resume)
    cap = max(count(max_runs, "max_runs", at_least=2), len(outputs))
    source = as_generator(rng)
    source.spawn(len(outputs))  # pass over the streams that the earlier runs may have used
    estimate = stretched_interval if guarded else t_interval

    # One bar for all the rounds: none of them alone may last long enough to show its own.
    bar = progress_bar(min(n, cap), progress)
    bar.n = bar.last_print_n = len(outputs)  # resumed runs count, but not towards the speed

    def check(output: Any) -> Any:
        bar.update()
        named = named_measures(output) is not None or (outputs and isinstance(outputs[0], dict))
        result = as_measures(output, outputs) if named else number(output, "output")
        if not outputs:
            goals.of(list(_columns([result])))  # a misspelt name should not cost a hundred runs
        return result

    running: dict[str, Any] = {"check": check, "n_jobs": n_jobs, "progress": False}
    interrupted, watch, streams = False, rng is not None, list[np.random.Generator]()
    fault = ""
    try:
        while True:
            if (more := min(n, cap) - len(outputs)) >= 0:  # a resumed study skips its past rounds
                streams = source.spawn(more)
                if not (watch and more):
                    run_into(outputs, [model] * more, streams, **running)
                elif (fault := run_watched(outputs, model, streams, **running)) != REMEMBERS:
                    warn_of(fault, rng)
                watch = watch and not more
                columns = _columns(outputs)
                found = [(g, estimate(columns[k], level)) for k, g in goals.of([*columns]).items()]
                if n >= cap or all(goal.is_met(interval) for goal, interval in found):
                    break
                bar.total = math.ceil(min(max(g.runs_wanted(i) for g, i in found), cap))
            n += math.ceil(n / 10) if guarded else 1
    except KeyboardInterrupt:
        if not outputs:
            raise
        interrupted = True
    finally:
        bar.close()

    columns, results = _columns(outputs), {}
    targets = goals.of(list(columns))
    for name, x in columns.items():
        lone = Interval(float(x[0]), -math.inf, math.inf, 1, level)
        interval = estimate(x, level) if len(x) > 1 else lone
        results[name] = _conclude(x, interval, targets.get(name), floor, max_runs, interrupted)
        alike = guarded and streams and results[name].reliable and in_streaks(x, np.median(x))
        if fault == REMEMBERS or (
            alike and not is_repeatable(model, streams[-1], outputs[-1], check)
        ):
            results[name] = replace(results[name], reliable=False, reason=REMEMBERS)
    if not isinstance(outputs[0], dict):
        return results[None]
    reason = "\n".join(
        f"{name}: {results[name].reason}" for name in targets if results[name].reason
    )
    values = pd.DataFrame(columns)
    return SequentialIntervals(results, values, len(values), not reason, reason, interrupted)


def _resumed(resume: Any) -> list[Any]:
    if isinstance(resume, SequentialInterval | SequentialIntervals):
        resume = resume.values
    if not isinstance(resume, pd.DataFrame):
        return list(as_series(resume, "resume", at_least=0).tolist())
    return [as_measures(row, []) for row in resume.to_dict("records")]


def _columns(outputs: list[Any]) -> dict[Any, Floats]:
    """The outputs by measure. An unnamed one is called None."""
    if not isinstance(outputs[0], dict):
        return {None: np.array(outputs)}
    return {name: np.array([output[name] for output in outputs]) for name in outputs[0]}


def _conclude(
    x: Floats, interval: Interval, goal: Goal | None, min_runs: int, cap: int, interrupted: bool
) -> SequentialInterval:
    """One measure's result, with any reason why the runs should not have stopped here."""
    n, level, reason = len(x), interval.confidence_level, goal.shortfall(interval) if goal else ""
    if n < min_runs:
        reason = f"It takes min_runs={min_runs:,} before the spread can be believed. "
    if interrupted:
        reason = f"Interrupted after {n:,} runs. {reason}Pass resume=result.values to go on."
    elif reason:
        reason = f"Stopped at the cap, max_runs={cap:,}. {reason}"
        reason += "To go on, raise max_runs and pass resume=result.values."
    elif (reason := repetition(x)) and is_constant(x):
        unseen = float(f"{1 - (1 - level) ** (1 / n):.2g}")
        reason += (
            f" At {percent(level)} confidence, another outcome could have a chance of up to "
            f"{percent(unseen)} and not have shown in {n:,} runs: raise min_runs to look for it."
        )
        if goal and goal.relative is not None and interval.mean == 0:
            reason += " For a mean of zero, use absolute=."
    low, high = interval.low, interval.high
    if np.all((x == 0) | (x == 1)):  # a probability
        low, high = max(low, 0.0), min(high, 1.0)
    return SequentialInterval(
        interval.mean, low, high, n, level, not reason, reason, x, interrupted
    )
