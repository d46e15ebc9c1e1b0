"""Estimates against their limits, and against each other."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Literal

import pandas as pd

from course_lib.analysis.intervals import Interval, stretched_interval
from course_lib.analysis.scenarios import compare_scenarios
from course_lib.study.report._measure import Measure
from course_lib.study.report._statistics import Estimate

MET, NOT_MET, TOO_CLOSE, UNJUDGED = "met", "not met", "too close to call", "cannot be judged"


def verdict_level(level: float, verdicts: int) -> float:
    """The level at which to judge each of several verdicts, so that all stand at `level`.

    A verdict can be wrong on one side of its interval only, so two verdicts need no allowance.
    """
    return 1 - (1 - level) * 2 / verdicts if verdicts > 2 else level


def verdict(found: Estimate, measure: Measure, level: float) -> tuple[str, int | None]:
    """The verdict, and for one too close to call a rough number of runs that might settle it."""
    if not measure.limits:
        return "", None
    plain = found.is_t_interval
    interval = stretched_interval(found.figures, level) if plain else found.interval(level)
    value, low, high = interval.mean, interval.low, interval.high
    above = measure.at_most is not None and low > measure.at_most
    below = measure.at_least is not None and high < measure.at_least
    if found.faults:  # an overloaded queue has no steady state, but plainly breaks its promise
        worsening = (above and found.drift > 0) or (below and found.drift < 0)
        return (NOT_MET if worsening else UNJUDGED), None
    if above or below:
        return NOT_MET, None
    if (measure.at_most is None or high <= measure.at_most) and (
        measure.at_least is None or low >= measure.at_least
    ):
        return MET, None
    gap = min((limit - value for limit in measure.limits if low <= limit <= high), key=abs)
    arm = high - value if gap > 0 else value - low
    # An interval shrinks as 1/√n, except that of an event hardly seen, which shrinks as 1/n.
    rare = measure.percentile is None and not found.is_t_interval and 0 <= value <= 1
    power = 1 if rare and min(value, 1 - value) < abs(gap) / 4 else 2
    times = (arm / abs(gap)) ** power if gap else math.inf
    if times > 100:
        return TOO_CLOSE, None
    runs = 1 if found.batched else len(found.figures)
    return TOO_CLOSE, math.ceil(float(f"{runs * max(times, 2):.2g}"))


def overall(verdicts: list[str]) -> str:
    """Whether a scenario meets every requirement, given the verdict on each."""
    return next((v for v in (NOT_MET, UNJUDGED, TOO_CLOSE, MET) if v in verdicts), "")


def compare(
    found: Mapping[Any, Estimate], baseline: Any, pairs: Mapping[Any, Any] | None, level: float
) -> tuple[dict[Any, Interval], list[Any], list[Any], bool]:
    """Differences from the baseline, the contenders for lowest and highest, and whether paired.

    `pairs` gives each scenario's runs the labels by which they are paired, if they are.
    """
    if len(found) == 1:
        return {}, [], [], False
    if all(each.is_t_interval for each in found.values()):
        figures = {k: pd.Series(x.figures, pairs[k] if pairs else None) for k, x in found.items()}
        sides: tuple[Literal["lowest", "highest"], ...] = ("lowest", "highest")
        lowest, highest = (
            compare_scenarios(
                figures, best=side, paired=bool(pairs), standard=baseline, confidence_level=level
            )
            for side in sides
        )
        differences = {
            name: Interval(d.mean, d.low, d.high, d.n, level)
            for name, d in lowest.differences.items()
            if name != baseline
        }
        return differences, lowest.contenders, highest.contenders, bool(pairs)
    shared = 1 - (1 - level) / (len(found) - 1)  # Bonferroni, over each scenario's rivals
    own = {name: each.interval(shared) for name, each in found.items()}
    gaps = {(a, b): _difference(own[a], own[b], level) for a in own for b in own if a != b}
    rising = sorted(own, key=lambda name: own[name].mean)
    return (
        {name: gaps[name, baseline] for name in own if name != baseline},
        [a for a in rising if all(gaps[a, b].low <= 0 for b in own if b != a)],
        [a for a in rising[::-1] if all(gaps[a, b].high >= 0 for b in own if b != a)],
        False,
    )


def _difference(a: Interval, b: Interval, level: float) -> Interval:
    """a − b from two separate intervals, by Newcombe's square-and-add method."""
    gap = a.mean - b.mean
    low = gap - math.hypot(a.mean - a.low, b.high - b.mean)
    high = gap + math.hypot(a.high - a.mean, b.mean - b.low)
    return Interval(gap, low, high, a.n + b.n, level)
