"""One measure in one scenario: the cut, a figure for each run, the interval, and its precision."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from course_lib._common.arguments import Floats
from course_lib._common.formatting import percent
from course_lib.analysis.intervals import Interval, t_interval
from course_lib.analysis.proportions import proportion_interval
from course_lib.analysis.quantiles import quantile_interval
from course_lib.analysis.run_sizing import replications_needed
from course_lib.analysis.steady_state import steady_state_mean
from course_lib.analysis.warmup import mser
from course_lib.study.report import _guards
from course_lib.study.report._measure import Measure

_SHORTEST = 20  # observations in a run, below which no warm-up can be looked for
_SHORTEST_ALONE = 80
_FEWEST_RUNS = 5
BATCHES = 8  # of a single run, as in steady_state_mean
_POOLED_BATCHES = 20  # a percentile or a proportion needs more of them to hold an event


@dataclass
class Estimate:
    """What is known of a measure. `faults` make it unreliable, and `cautions` qualify it."""

    truncation: int = 0
    figures: Floats = field(init=False)  # the independent values behind the interval
    interval: Callable[[float], Interval] = field(init=False)  # at any confidence level
    is_t_interval: bool = False
    batched: bool = False
    drift: int = 0  # which way longer runs would move it, if that is its only fault
    faults: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def estimate(
    runs: list[Floats],
    measure: Measure,
    statistic: str,
    *,
    steady: bool,
    cuts: list[int] | None,
    level: float,
    fault: str,
) -> Estimate:
    """`cuts` are the observations to delete from each run, or None to leave that to a rule.

    `fault` is any reason why the runs are not independent.
    """
    if steady and len(runs) == 1:
        return _from_one_run(runs[0], measure, statistic, cuts[0] if cuts else 0, level)
    found, n = Estimate(), len(runs)
    if steady:
        cuts = _steady_cuts(found, runs, cuts, level)
    found.truncation = int(np.median(cuts or 0))
    after_cut = [run[cut:] for run, cut in zip(runs, cuts or [0] * n, strict=True)]
    kept = counted(after_cut, measure)
    found.figures = _figures(kept, measure)
    if n == 1:
        return _unbounded(
            found,
            "one run of a terminating study is one observation. Make more runs, or, if each value "
            "here is the result of a whole run, read the file with run='rows'.",
        )
    faults = [fault] if fault else []
    if n < _FEWEST_RUNS and statistic != "probability":
        faults += [f"{n} runs say too little about the spread. Make at least {_FEWEST_RUNS}."]
    if statistic == "mean":
        found.interval, found.is_t_interval = functools.partial(t_interval, found.figures), True
        faults = faults or _guards.constant(found.figures)
        found.cautions += [] if faults else _guards.skewed(found.figures)
        if not faults and _guards.correlated(found.figures):
            found.cautions += [
                "Each run's figure resembles the one before, so the runs may not be independent "
                "and the interval may be too narrow. Are they customers of one run, or runs of "
                "different scenarios, or does the model keep something from one run to the next?"
            ]
    else:
        found.interval, of_pooling = _pooled(kept, measure, level)
        faults = faults or of_pooling
    if steady and found.faults and not faults:
        way = _guards.drift(after_cut)
        found.drift = way if measure.within is None else -way
    found.faults += faults
    return found


def counted(runs: list[Floats], measure: Measure) -> list[Floats]:
    """The observations that the measure counts: all or the last, as they are or as 0 and 1."""
    runs = [run[-1:] for run in runs] if measure.per_run == "last" else runs
    if measure.over is not None:
        return [(run > measure.over).astype(float) for run in runs]
    if measure.within is not None:
        return [(run <= measure.within).astype(float) for run in runs]
    return runs


def _figures(runs: list[Floats], measure: Measure) -> Floats:
    p = measure.percentile
    return np.array([run.mean() if p is None else np.percentile(run, p) for run in runs])


def _unbounded(found: Estimate, fault: str) -> Estimate:
    """An estimate whose error cannot be judged."""
    value = float(found.figures[0])
    found.interval = functools.partial(Interval, value, -math.inf, math.inf, 1)
    found.faults.append(fault)
    return found


def _pooled(
    runs: list[Floats], measure: Measure, level: float
) -> tuple[Callable[[float], Interval], list[str]]:
    """A percentile or a proportion of all the observations together, and any fault in it."""

    @functools.cache
    def judged(level: float) -> tuple[Interval, str]:
        if measure.percentile is None:
            p = proportion_interval(runs, confidence_level=level)
            return Interval(p.mean, p.low, p.high, p.n, level), p.reason
        q = quantile_interval(runs, measure.percentile / 100, confidence_level=level)
        return Interval(q.value, q.low, q.high, q.n, level), q.reason

    return lambda level: judged(level)[0], list(filter(None, [judged(level)[1]]))


def _from_one_run(
    run: Floats, measure: Measure, statistic: str, cut: int, level: float
) -> Estimate:
    """A steady-state measure from a single run, with batches in the place of runs."""
    found, rest = Estimate(cut, batched=True), run[cut:]
    if len(rest) < _SHORTEST_ALONE:
        found.figures = _figures(counted([rest], measure), measure)
        return _unbounded(
            found,
            "the run is too short for batch means. Run for longer, or, if each value is the "
            "result of a whole run, read the file with run='rows'.",
        )
    at_level = functools.cache(lambda level: steady_state_mean(rest, confidence_level=level))
    result = at_level(level)
    found.truncation += result.truncation
    found.faults += [] if result.reliable else [result.reason]
    k = BATCHES if statistic == "mean" else _POOLED_BATCHES
    batches = counted(np.array_split(run[found.truncation :], k), measure)
    found.figures = _figures(batches, measure)
    if statistic == "mean":
        found.interval = at_level
    else:
        found.interval, fault = _pooled(batches, measure, level)
        found.faults = found.faults or fault
    return found


def _steady_cuts(
    found: Estimate, runs: list[Floats], given: list[int] | None, level: float
) -> list[int] | None:
    """The cut for each run. Doubts about the steady state are added to `found`."""
    m = min(map(len, runs))
    if max(map(len, runs)) > 2 * m:
        found.cautions += ["Some runs are over twice as long as others, yet each counts equally."]
    if m < _SHORTEST:
        found.faults += [
            f"a run of {m} observation(s) cannot show a steady state. If each figure already "
            "sums up a whole run, call the study terminating."
        ]
        return given
    rule = mser(runs)
    # MSER balances bias against variance, and an interval needs the bias to be smaller than that.
    # Doubling the cut also loosens its tie to the data that it was chosen on.
    cuts = given or [min(max(2 * rule.truncation, m // 10), m // 2)] * len(runs)
    kept = [run[cut:] for run, cut in zip(runs, cuts, strict=True)]
    if given is None and not rule.reliable and np.ptp([run.mean() for run in kept]):
        found.faults += [f"MSER-5 found no warm-up's end: {rule.reason}"]
    elif given and np.median(cuts) < rule.truncation:
        now = t_interval(np.array([run.mean() for run in kept]), level)
        later = np.mean([run[rule.truncation :].mean() for run in runs])
        if abs(later - now.mean) > 0.75 * now.half_width:
            found.cautions += [
                f"A longer warm-up would move the mean from {now.mean:.4g} to {later:.4g}. MSER-5 "
                f"would delete more: {rule.truncation:,} observations."
            ]
    found.faults = found.faults or _guards.unsettled(kept)
    return cuts


def target(measure: Measure) -> str:
    """The precision wanted, in words."""
    if measure.absolute is not None:
        return f"a half-width of {measure.absolute:g}"
    return f"an error within {percent(measure.relative or 0.1)}"


def runs_needed(found: Estimate, measure: Measure, n: int, level: float) -> tuple[int | None, str]:
    """The total number of runs for the target, or else why there is none."""
    interval, relative = found.interval(level), measure.relative or 0.1
    if not math.isfinite(interval.half_width):
        return None, "That takes an interval to start from."
    wanted = measure.absolute or abs(interval.mean) * relative / (1 + relative)
    if wanted <= 1e-8 * interval.half_width or not wanted:
        return None, "The estimate is too near zero for this target. Set an absolute one."
    if found.is_t_interval:
        return int(replications_needed(found.figures, absolute=wanted, confidence_level=level)), ""
    # The half-width falls as the square root of the amount of data.
    return max(n, math.ceil(n * (interval.half_width / wanted) ** 2)), ""
