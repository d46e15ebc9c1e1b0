"""Estimates against their limits and against each other, and the runs that would settle them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from scipy import special

from course_lib.analysis.intervals import Interval, stretched_interval
from course_lib.analysis.scenarios import compare_scenarios
from course_lib.study.report._statistics import FEWEST_RUNS, Estimate

MET = "met"
NOT_MET = "not met"
TOO_CLOSE = "too close to call"
UNJUDGED = "cannot be judged"
_POWER = 0.95  # the chance that the advised runs settle it, if the estimate is the truth
_WELL_CLEAR = 1 / 3
_MOST_GROWTH = 100  # times the runs made: an estimate on its limit would ask for any number


def verdict_level(level: float, verdicts: int) -> float:
    """The level at which to judge each of several verdicts, so that all stand at `level`.

    A verdict can be wrong on one side of its interval only, so two verdicts need no allowance.
    """
    return 1 - (1 - level) * 2 / verdicts if verdicts > 2 else level


def deciding_interval(found: Estimate, level: float) -> Interval:
    """The interval that a requirement is judged by. A t interval allows for skewness."""
    if found.is_t_interval:
        return stretched_interval(found.figures, level)
    return found.interval(level)


def verdict(found: Estimate, interval: Interval) -> str:
    """Whether the whole interval lies on one side of each limit."""
    least, most = found.measure.allowed
    above = interval.low > most
    below = interval.high < least
    if found.faults or found.too_few:
        # An overloaded queue has no steady state, but plainly breaks its promise.
        worsening = (above and found.drift > 0) or (below and found.drift < 0)
        return NOT_MET if worsening else UNJUDGED
    if above or below:
        return NOT_MET
    if least <= interval.low and interval.high <= most:
        return MET
    return UNJUDGED if math.isinf(interval.half_width) else TOO_CLOSE


def overall(verdicts: list[str]) -> str:
    """Whether a scenario meets every requirement, given the verdict on each."""
    return next((v for v in (NOT_MET, UNJUDGED, TOO_CLOSE, MET) if v in verdicts), "")


def runs_to_decide(found: Estimate, interval: Interval) -> int:
    """The total number of runs that should give the interval two ends, clear of any limit."""
    level = interval.confidence_level
    growths = [_growth_for_the_tail(found, level)]
    for limit in found.measure.limits:
        gap = _gap_to_plan_for(found, abs(limit - interval.mean), limit)
        growths.append(_growth_to_clear(_arm(interval, towards=limit), gap, level))
    return _total(found, max(growths))


def _gap_to_plan_for(found: Estimate, gap: float, limit: float) -> float:
    """The estimate's distance from the limit may be luck, so plan for a smaller one.

    It is a third of the limit, if that is less. The gap of a mean or a percentile is at most
    halved, since its limit may be near zero by accident. docs/evidence/report.md has the trial.
    """
    if found.is_event:
        return min(gap, _WELL_CLEAR * min(limit, 1 - limit) or gap)
    return min(gap, max(_WELL_CLEAR * abs(limit), gap / 2))


def _for_power(level: float) -> float:
    """How many times the runs with which an interval just clears a limit, to clear it surely.

    With the first number, it does so only half the time. This is the usual formula for the size of
    a sample, in which z for the level becomes z for the level plus z for the power.
    """
    z = special.ndtri((1 + level) / 2)
    return float(((z + special.ndtri(_POWER)) / z) ** 2)


def _growth_to_clear(arm: float, gap: float, level: float) -> float:
    """An interval shrinks as 1/√n."""
    growth = (arm / gap) ** 2 * _for_power(level) if gap else math.inf
    return min(growth, _MOST_GROWTH)


def _growth_for_the_tail(found: Estimate, level: float) -> float:
    """A percentile, or the limit on a rare event, allows a fraction q of exceptions.

    This is the size of a test of a proportion, for a true fraction a third as large. It is also
    more than enough to give a percentile's interval both its ends.
    """
    fractions = [x for x in found.measure.limits if 0 < x < 1 and found.is_rare_event]
    if found.measure.percentile is not None:
        fractions = [found.measure.percentile / 100]
    if not fractions:
        return 0
    q = min(min(p, 1 - p) for p in fractions)
    true = q * _WELL_CLEAR
    by_chance = special.ndtri((1 + level) / 2) * math.sqrt(q * (1 - q))
    for_power = special.ndtri(_POWER) * math.sqrt(true * (1 - true))
    return float(((by_chance + for_power) / (q - true)) ** 2 / found.worth)


def _arm(interval: Interval, towards: float) -> float:
    """The interval's arm on that side. The other one stands in for it, if it has no end."""
    arms = [interval.high - interval.mean, interval.mean - interval.low]
    if towards < interval.mean:
        arms.reverse()
    return next(filter(math.isfinite, arms), 0)


def _total(found: Estimate, growth: float) -> int:
    """At least twice the runs that were made, rounded up to two digits."""
    total = math.ceil(found.runs * max(growth, 2))
    if found.runs > 1 or found.faults:  # for one sound run, it is how many times as long
        total = max(total, 2 * FEWEST_RUNS)
    unit = 10 ** max(len(str(total)) - 2, 0)
    return int(math.ceil(total / unit) * unit)


@dataclass(frozen=True)
class Comparison:
    """Differences from the baseline, its own included, and the contenders for each end."""

    differences: dict[Any, Interval] = field(default_factory=dict)
    lowest: Sequence[Any] = ()
    highest: Sequence[Any] = ()
    paired: bool = False


def compare(
    found: Mapping[Any, Estimate], baseline: Any, pairs: Mapping[Any, Any], level: float
) -> Comparison:
    """`pairs` gives each scenario's runs the labels by which they are paired, if they are."""
    if len(found) == 1:
        return Comparison()
    if all(each.is_t_interval for each in found.values()):
        figures = {k: pd.Series(x.figures, pairs.get(k)) for k, x in found.items()}
        options: dict[str, Any] = {"standard": baseline, "confidence_level": level}
        lowest = compare_scenarios(figures, best="lowest", paired=bool(pairs), **options)
        highest = compare_scenarios(figures, best="highest", paired=bool(pairs), **options)
        return Comparison(lowest.differences, lowest.contenders, highest.contenders, bool(pairs))
    own = {name: each.interval(_rivals_level(level, len(found))) for name, each in found.items()}
    gaps = {a: {b: _difference(own[a], own[b], level) for b in own} for a in own}
    rising = sorted(own, key=lambda name: own[name].mean)
    return Comparison(
        {name: gaps[name][baseline] for name in own},
        [name for name in rising if all(gap.low <= 0 for gap in gaps[name].values())],
        [name for name in rising[::-1] if all(gap.high >= 0 for gap in gaps[name].values())],
    )


def _rivals_level(level: float, scenarios: int) -> float:
    """Bonferroni's correction, over each scenario's rivals."""
    return 1 - (1 - level) / (scenarios - 1)


def _difference(a: Interval, b: Interval, level: float) -> Interval:
    """a − b from two separate intervals, by Newcombe's square-and-add method."""
    gap = a.mean - b.mean
    low = gap - math.hypot(a.mean - a.low, b.high - b.mean)
    high = gap + math.hypot(a.high - a.mean, b.mean - b.low)
    return Interval(gap, low, high, a.n + b.n, level)


def runs_to_rank(
    found: Mapping[Any, Estimate], shown: Mapping[Any, Interval], names: Sequence[Any], level: float
) -> int | None:
    """The runs that would separate these contenders, or None if their estimates overlap.

    Two overlap if their `shown` intervals have ends and overlap, and so do their runs' figures.
    """
    totals = []
    for a, b in itertools.permutations(names, 2):
        each = _rivals_level(level, len(found))
        first = found[a].interval(each)
        second = found[b].interval(each)
        growth = _growth_for_the_tail(found[a], each)
        if shown[a].high < shown[b].low or found[a].figures.max() < found[b].figures.min():
            arm = math.hypot(_arm(first, second.mean), _arm(second, first.mean))
            growth = max(growth, _growth_to_clear(arm, abs(second.mean - first.mean), each))
        elif math.isfinite(first.half_width):
            continue
        totals.append(_total(found[a], growth))
    return max(totals, default=None)
