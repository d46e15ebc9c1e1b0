"""The precision that a study asks for, and how far an interval is from it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from course_lib._common.arguments import fraction, positive
from course_lib.analysis.intervals import Interval

Target: TypeAlias = float | Mapping[Any, float] | None

_OTHERS = object()  # stands for every measure that has no target of its own


@dataclass(frozen=True)
class Goal:
    """A relative or an absolute precision: one of the two, or it is refused."""

    relative: Any
    absolute: Any

    def __post_init__(self) -> None:
        if (self.relative is None) == (self.absolute is None):
            raise ValueError(
                "Give exactly one of relative (0.1 for within 10% of the mean) and absolute "
                "(a half-width in the units of the output)."
            )
        self.half_width(1.0)  # refuse a bad value before any run is spent

    def half_width(self, mean: float) -> float:
        if self.relative is None:
            return positive(self.absolute, "absolute")
        # Within γ/(1 + γ) of the estimate is within γ of the true mean, which may be smaller.
        gamma = fraction(self.relative, "relative")
        return gamma / (1 + gamma) * abs(mean)

    def is_met(self, interval: Interval) -> bool:
        return interval.half_width <= self.half_width(interval.mean)

    def runs_wanted(self, interval: Interval) -> float:
        """A forecast of the total, from the square-root law."""
        if self.is_met(interval):
            return interval.n
        target = self.half_width(interval.mean)
        ratio = interval.half_width / target if target else math.inf
        return interval.n * ratio * ratio  # ratio**2 would raise where this gives infinity

    def shortfall(self, interval: Interval) -> str:
        """Why the interval will not do, or "" if it will."""
        if self.is_met(interval):
            return ""
        if self.relative is not None and 0 in interval:
            return (
                "The mean may be zero, and then no relative precision can be met: use absolute=. "
            )
        return (
            f"The half-width is {interval.half_width:.3g} and the target is "
            f"{self.half_width(interval.mean):.3g}, which would take roughly "
            f"{two_figures(self.runs_wanted(interval)):,.0f} runs in all. "
        )


class Goals:
    """A goal for each measure that a dict names, and one for the others if a number is given."""

    def __init__(self, relative: Target, absolute: Target) -> None:
        relatives = _by_name(relative)
        absolutes = _by_name(absolute)
        names = [*relatives, *absolutes] or [_OTHERS]  # with no target at all, Goal refuses
        self.named = {name: Goal(relatives.get(name), absolutes.get(name)) for name in names}
        self.others = self.named.pop(_OTHERS, None)

    def of(self, measures: Sequence[Any]) -> dict[Any, Goal]:
        """The goals of those `measures` that have one. An unnamed output is called None."""
        unknown = self.named.keys() - measures
        if unknown:
            has = "one number" if list(measures) == [None] else f"only {list(measures)}"
            raise ValueError(
                f"a precision is set for {min(unknown, key=str)!r}, but the model returns {has}. "
                "Return a dict that has this name, or set the precision as one number."
            )
        if self.others is None:
            return self.named
        return dict.fromkeys(measures, self.others) | self.named


def _by_name(target: Target) -> Mapping[Any, float]:
    if target is None:
        return {}
    return target if isinstance(target, Mapping) else {_OTHERS: target}


def two_figures(value: float) -> float:
    """A rough figure, rounded so that it does not look exact."""
    return float(f"{value:.2g}")
