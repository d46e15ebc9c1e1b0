"""How many runs a precise mean takes: found by running until it is, or estimated from a pilot."""

from __future__ import annotations

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from course_lib._common.arguments import (
    Floats,
    Seed,
    as_series,
    count,
    fraction,
    is_constant,
    number,
    one_of,
    positive,
)
from course_lib._common.formatting import ShownAsTable, caveat, percent
from course_lib._common.moments import standard_deviation
from course_lib._common.repeats import repetition
from course_lib._common.reproducibility import REMEMBERS, warn_of
from course_lib._common.running import Model
from course_lib.analysis._growing_study import GrowingStudy
from course_lib.analysis._pairs import ROUNDING
from course_lib.analysis._precision import Goal, Goals, two_figures
from course_lib.analysis.intervals import (
    Interval,
    probability_caution,
    stretched_interval,
    t_interval,
    t_quantile,
)

__all__ = ["SequentialInterval", "SequentialIntervals", "replications_needed", "run_until_precise"]

# A hundred runs show, 95 times in 100, any outcome that has a chance of 3% or more.
_MIN_RUNS = {"guarded": 100, "textbook": 5}
_MOST_RUNS = 10**18  # near the longest range that Python can search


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
    A rare outcome can go unseen: if one of chance p would matter, set `min_runs` to 10/p.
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
    ...     wait = rng.exponential(5)
    ...     return {"wait": wait, "late": wait > 10}
    >>> result = run_until_precise(day, relative=0.1, absolute={"late": 0.02}, rng=0)
    >>> result["late"].half_width <= 0.02, result.values.shape == (result.n, 2)
    (True, True)
    """
    goals = Goals(relative, absolute)
    level = fraction(confidence_level, "confidence_level")
    one_of(rule, "rule", ("guarded", "textbook"))
    min_runs = count(_MIN_RUNS[rule] if min_runs is None else min_runs, "min_runs", at_least=3)
    if isinstance(resume, SequentialInterval | SequentialIntervals):
        resume = resume.values
    study = GrowingStudy(  # makes the runs and keeps them, and decides nothing
        model, goals, rng=rng, resume=resume, max_runs=max_runs, n_jobs=n_jobs, progress=progress
    )

    # The sequential rule: make the interval, and add runs until it is narrow enough.
    if rule == "guarded":
        make_interval = stretched_interval
        next_size = a_tenth_more
    else:
        make_interval = t_interval
        next_size = _one_more
    n = min_runs
    while n < study.n:  # a resumed study has had its earlier rounds
        n = next_size(n)
    with study.running():
        while True:
            study.run_up_to(n)
            measures = study.measures()
            goal_of = goals.of(list(measures))
            intervals = {name: make_interval(measures[name], level) for name in goal_of}
            precise = all(goal_of[name].is_met(intervals[name]) for name in goal_of)
            if precise or n >= max_runs:
                break
            forecast = max(goal_of[name].runs_wanted(intervals[name]) for name in goal_of)
            study.show_forecast(forecast)  # only the progress bar uses it
            n = next_size(n)

    # Each measure's last interval, and the checks, which change no number.
    keeps_state = study.keeps_state()
    if not keeps_state:  # kept state gets a reason below, so warn only of other faults
        warn_of(study.fault_in_randomness, rng)
    measures = study.measures()  # again, since an interrupt may have cut a round short
    goal_of = goals.of(list(measures))
    results = {}
    for name, x in measures.items():
        interval = make_interval(x, level) if len(x) > 1 else _unbounded(x, level)
        reason = _stopped_early(study, interval, goal_of.get(name), min_runs)
        reason = reason or _fault_in_the_runs(x, interval, goal_of.get(name))
        results[name] = _result(x, interval, REMEMBERS if keeps_state else reason, study)
    if not study.has_named_measures:
        return results[None]  # the one measure, which has no name

    reasons = [f"{name}: {results[name].reason}" for name in goal_of if results[name].reason]
    return SequentialIntervals(
        intervals=results,
        values=pd.DataFrame(measures),
        n=study.n,
        reliable=not reasons,
        reason="\n".join(reasons),
        interrupted=study.interrupted,
    )


def a_tenth_more(n: int) -> int:
    """The size of the next round. Workers then have more than a run each, and looks are few."""
    return n + math.ceil(n / 10)


def _one_more(n: int) -> int:
    return n + 1


def _unbounded(x: Floats, level: float) -> Interval:
    """The interval of a study that was interrupted after one run."""
    return Interval(float(x[0]), -math.inf, math.inf, 1, level)


def _stopped_early(
    study: GrowingStudy, interval: Interval, goal: Goal | None, min_runs: int
) -> str:
    """Why the runs ended before the rule would have ended them, or "" if they did not."""
    shortfall = ""
    if study.n < min_runs:
        shortfall = f"It takes min_runs={min_runs:,} before the spread can be believed. "
    elif goal is not None:
        shortfall = goal.shortfall(interval)

    if study.interrupted:
        return f"Interrupted after {study.n:,} runs. {shortfall}Pass resume=result.values to go on."
    if shortfall:
        return (
            f"Stopped at the cap, max_runs={study.max_runs:,}. {shortfall}"
            "To go on, raise max_runs and pass resume=result.values."
        )
    return ""


def _fault_in_the_runs(x: Floats, interval: Interval, goal: Goal | None) -> str:
    """A reason if the runs are constant or are copies, or else ""."""
    reason = repetition(x)
    if is_constant(x):
        level = interval.confidence_level
        unseen = 1 - (1 - level) ** (1 / len(x))  # about 3/n at 95%: the rule of three
        reason += (
            f" At {percent(level)} confidence, another outcome could have a chance of up to "
            f"{percent(two_figures(unseen))} and not have shown in {len(x):,} runs: raise min_runs "
            "to look for it."
        )
        if goal is not None and goal.relative is not None and interval.mean == 0:
            reason += " For a mean of zero, use absolute=."
    return reason


def _result(x: Floats, interval: Interval, reason: str, study: GrowingStudy) -> SequentialInterval:
    return SequentialInterval(
        interval.mean,
        interval.low,
        interval.high,
        interval.n,
        interval.confidence_level,
        reliable=not reason,
        reason=reason,
        note=probability_caution(x, interval),  # if a 0/1 output's interval leaves 0 to 1
        values=x,
        interrupted=study.interrupted,
    )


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
    level = fraction(confidence_level, "confidence_level")
    goal = Goal(relative, absolute)
    if pilot is not None and sd is None and mean is None:
        x = as_series(pilot, "pilot", at_least=2)
        s = standard_deviation(x)
        mean = _mean_without_rounding(x)
        fewest = len(x)
        reason = repetition(x)
    elif pilot is None and sd is not None:
        if mean is None and relative is not None:
            raise ValueError(
                "A relative target is a fraction of the mean: give mean= as well as sd=."
            )
        s = positive(sd, "sd")
        mean = 0.0 if mean is None else number(mean, "mean")
        fewest = 2  # for one degree of freedom
        reason = ""
    else:
        raise ValueError("Give a pilot, one figure from each run, or else sd= and perhaps mean=.")
    if relative is not None and mean == 0:
        raise ValueError(
            "The mean is zero, and no number of runs comes within a fraction of zero. "
            "Use absolute=, a half-width in the units of the output."
        )

    # The first n at which t·s/√n meets the target. It only shrinks, so bisection can find that n.
    target = goal.half_width(mean)

    def is_enough(n: int) -> bool:
        return t_quantile(level, n - 1) * s / math.sqrt(n) <= target

    if not is_enough(_MOST_RUNS):
        raise ValueError(f"A half-width of {target:.3g} would take over 10¹⁸ runs. Ask for less.")
    n = bisect.bisect_left(range(_MOST_RUNS), True, lo=fewest, key=is_enough)
    return RunCount(n, reason)


def _mean_without_rounding(x: Floats) -> float:
    """The mean, or 0 if it is only rounding, as that of 0.1, 0.2 and −0.3 is."""
    mean = float(x.mean())
    return mean if abs(mean) > ROUNDING * np.abs(x).max() else 0.0


class RunCount(int):
    """A number of runs that also says whether the pilot behind it can be trusted."""

    reliable: bool
    reason: str

    def __new__(cls, runs: int, reason: str = "") -> Self:
        self = super().__new__(cls, runs)
        self.reliable = not reason
        self.reason = reason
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
        fields = ("mean", "low", "high", "half_width", "reliable")
        columns = {name: [getattr(x, name) for x in self.intervals.values()] for name in fields}
        return pd.DataFrame(columns, index=list(self.intervals))

    def _table(self) -> tuple[str, Any, str, str]:
        level = percent(next(iter(self.intervals.values())).confidence_level)
        heading = f"Means of {self.n:,} runs, each with its {level} interval"
        notes = [f"{name}: {x.note}" for name, x in self.intervals.items() if x.note]
        if self.reliable:  # a measure with no target can still have a fault of its own
            notes += [f"{name}: {x.reason}" for name, x in self.intervals.items() if x.reason]
        return heading, self.to_frame(), "{:#.4g}", "\n".join(notes)
