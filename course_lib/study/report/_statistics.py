"""One measure in one scenario: the cut, a figure for each run, the interval, and its precision."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from course_lib._common.arguments import Floats
from course_lib._common.formatting import percent
from course_lib._common.moments import means_of
from course_lib.analysis.intervals import Interval, t_interval
from course_lib.analysis.proportions import proportion_interval
from course_lib.analysis.quantiles import quantile_interval
from course_lib.analysis.run_sizing import replications_needed
from course_lib.analysis.steady_state import steady_state_mean
from course_lib.analysis.warmup import mser
from course_lib.study.reading import Message
from course_lib.study.report import _guards
from course_lib.study.report._measure import Measure
from course_lib.study.report._output import Output, after_cuts

FEWEST_RUNS = 5
BATCHES = 8  # of a single run, as in steady_state_mean
_POOLED_BATCHES = 20  # a percentile or a proportion needs more of them to hold an event
_SHORTEST = 20  # observations in a run, below which no warm-up can be looked for
_SHORTEST_ALONE = 80
_USUAL_TARGET = 0.1
_NEGLIGIBLE_MOVE = 0.75  # of the half-width, by a longer warm-up
_NEAR_ZERO = 1e-8  # a target this many times the half-width would take over 10¹⁶ times the runs
_RUN_A_ROW = "if each value is the result of a whole run, read the file with {}.", {"run": "rows"}


@dataclass
class Estimate:
    """What is known of a measure. `faults` make it unreliable, and `cautions` qualify it."""

    measure: Measure
    runs: int
    truncation: int = 0
    figures: Floats = field(init=False)  # the independent values behind the interval
    interval: Callable[[float], Interval] = field(init=False)  # at any confidence level
    is_t_interval: bool = False
    is_event: bool = False  # whether it is a probability or a proportion
    worth: float = 1  # how many independent values the observations are worth, at least
    too_few: bool = False  # whether the runs are too few for an interval that can be trusted
    drift: int = 0  # which way longer runs would move it, if that is its only fault
    faults: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    @property
    def is_rare_event(self) -> bool:
        """Whether it is a probability or a proportion, and each run counts as one observation."""
        return self.is_event and has_few_exceptions(self.figures)


def has_few_exceptions(proportions: Floats) -> bool:
    """Whether fewer than five runs hold an event, or fewer than five hold anything else."""
    runs = min(np.count_nonzero(proportions), np.count_nonzero(1 - proportions))
    return bool(runs < FEWEST_RUNS)


def estimate(
    output: Output,
    statistic: str,
    *,
    steady: bool,
    cuts: list[int],
    cut_given: bool,
    warm_up: float | None,
    level: float,
    fault_of_model: str | None,
) -> Estimate:
    """`cuts` are the observations to delete from each run. Unless `cut_given`, a rule may cut.

    `fault_of_model` is "" for a model whose runs were made here, on streams shown to fix them.
    """
    runs = list(output.runs)
    n = len(runs)
    found = Estimate(output.measure, n)
    if steady and n == 1:
        return _from_one_run(found, output, statistic, cuts[0], level)
    if steady:
        cuts = _steady_cuts(found, runs, cuts, cut_given, level)
    found.truncation = int(np.median(cuts))
    counted = output.after(cuts, warm_up)
    found.figures = _figures(counted, output.measure)
    if n == 1:
        mend, advice = _RUN_A_ROW
        fact = "one run of a terminating study is one observation."
        return _unbounded(found, Message(fact, f"Make more runs, or, {mend}", advice))

    dependence = _guards.dependence(output.raw, fault_of_model)
    resemblance = [] if fault_of_model == "" else _guards.resemblance(output.raw)
    if statistic == "mean":
        found.interval = functools.partial(t_interval, found.figures)
        found.is_t_interval = True
        faults = dependence or _guards.constant(found.figures)
        found.cautions += [] if faults else _guards.skewed(found.figures) + resemblance
        found.cautions += _guards.unequal_lengths(output, steady)
    else:
        faults = _pool(found, counted, level)
        faults = dependence or faults or resemblance
    found.too_few |= n < FEWEST_RUNS and statistic != "probability"
    if found.faults and not faults and not found.too_few:  # it has not reached its steady state
        way = _guards.direction(after_cuts(runs, cuts))
        found.drift = way if output.measure.within is None else -way
    found.faults += faults
    return found


def _figures(runs: list[Floats], measure: Measure) -> Floats:
    p = measure.percentile
    return np.array([np.percentile(run, p) if p and len(run) > 1 else run.mean() for run in runs])


def _unbounded(found: Estimate, fault: str) -> Estimate:
    """An estimate whose error cannot be judged."""
    value = float(found.figures[0])
    found.interval = functools.partial(Interval, value, -math.inf, math.inf, 1)
    found.faults.append(fault)
    return found


def _pool(found: Estimate, counted: list[Floats], level: float) -> list[str]:
    """Estimate a percentile or a proportion of all the observations together. Returns any fault.

    The methods' own checks are not used: these values are derived, and the raw runs were checked.
    """
    percentile = found.measure.percentile
    if percentile is None:
        found.interval = functools.cache(functools.partial(_proportion, counted))
        found.is_event = True
        found.worth = len(counted)
        return []
    result = functools.cache(
        lambda level: quantile_interval(counted, percentile / 100, confidence_level=level)
    )

    def interval(level: float) -> Interval:
        x = result(level)
        return Interval(x.value, x.low, x.high, x.n, level)

    found.interval = interval
    found.worth = max(result(level).effective_size, 1)
    found.too_few = math.isinf(interval(level).half_width)
    return _guards.constant(np.concatenate(counted))


def _proportion(counted: list[Floats], level: float) -> Interval:
    x = proportion_interval(counted, confidence_level=level)
    return Interval(x.mean, x.low, x.high, x.n, level)


def _from_one_run(
    found: Estimate, output: Output, statistic: str, cut: int, level: float
) -> Estimate:
    """A steady-state measure from a single run, with batches in the place of runs."""
    rest = output.runs[0][cut:]
    found.truncation = cut
    if len(rest) < _SHORTEST_ALONE:
        found.figures = _figures(output.batches(cut, 1), output.measure)
        mend, advice = _RUN_A_ROW
        fact = "the run is too short for batch means."
        return _unbounded(found, Message(fact, f"Run for longer, or, {mend}", advice))
    long_run_mean = functools.cache(lambda level: steady_state_mean(rest, confidence_level=level))
    found.interval = long_run_mean
    result = long_run_mean(level)
    found.truncation += result.truncation
    faults = []
    if statistic == "mean":
        batches = output.batches(found.truncation, BATCHES)
    else:
        batches = output.batches(found.truncation, _POOLED_BATCHES)
        faults = _pool(found, batches, level)
    found.figures = _figures(batches, output.measure)
    found.faults = faults if result.reliable else [result.reason]
    return found


def _steady_cuts(
    found: Estimate, runs: list[Floats], cuts: list[int], cut_given: bool, level: float
) -> list[int]:
    """The cut for each run. Doubts about the steady state are added to `found`."""
    m = min(map(len, runs))
    if m < _SHORTEST:
        fact = f"a run of {m} observation(s) cannot show a steady state."
        mend = "If each figure already sums up a whole run, call the study terminating."
        found.faults += [Message(fact, mend)]
        return cuts
    rule = mser(runs)
    if cut_given:
        found.cautions += _cut_too_short(runs, cuts, rule.truncation, level)
        found.faults += _guards.unsettled(after_cuts(runs, cuts), {})
        return cuts
    # MSER balances bias against variance, and an interval needs the bias to be smaller than that.
    # Doubling the cut also loosens its tie to the data that it was chosen on.
    cut = int(min(max(2 * rule.truncation, m // 10), m // 2))
    cuts = [cut] * len(runs)
    kept = after_cuts(runs, cuts)
    if not rule.reliable and np.ptp(means_of(kept)):
        found.faults += [f"MSER-5 found no warm-up's end: {rule.reason}"]
    else:
        found.faults += _guards.unsettled(kept, {"truncation": cut})
    return cuts


def _cut_too_short(runs: list[Floats], cuts: list[int], by_rule: int, level: float) -> list[str]:
    """A caution if MSER-5 would delete more, and that would move the mean."""
    if np.median(cuts) >= by_rule:
        return []
    now = t_interval(means_of(after_cuts(runs, cuts)), level)
    later = means_of(run[by_rule:] for run in runs).mean()
    if abs(later - now.mean) <= _NEGLIGIBLE_MOVE * now.half_width:
        return []
    fact = f"A longer warm-up would move the mean from {now.mean:.4g} to {later:.4g}."
    return [Message(fact, f"MSER-5 would delete more: {by_rule:,} observations.")]


def target(measure: Measure) -> str:
    """The precision wanted, in words."""
    if measure.absolute is not None:
        return f"a half-width of {measure.absolute:g}"
    return f"an error within {percent(_relative_target(measure))}"


def _relative_target(measure: Measure) -> float:
    return measure.relative or _USUAL_TARGET


def runs_needed(found: Estimate, level: float) -> tuple[int | None, str]:
    """The total number of runs for the target, or else why there is none."""
    interval = found.interval(level)
    relative = _relative_target(found.measure)
    if not math.isfinite(interval.half_width):
        return None, "That takes an interval to start from."
    wanted = found.measure.absolute or abs(interval.mean) * relative / (1 + relative)
    if wanted <= _NEAR_ZERO * interval.half_width:
        return None, "The estimate is too near zero for any target but an absolute one."
    if found.is_t_interval:
        return int(replications_needed(found.figures, absolute=wanted, confidence_level=level)), ""
    # The half-width falls as the square root of the amount of data.
    return max(found.runs, math.ceil(found.runs * (interval.half_width / wanted) ** 2)), ""
