"""Observations pooled over runs: how many independent ones they are worth, and when to doubt it."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from course_lib._common.arguments import Floats, as_runs, as_sequence, as_series
from course_lib._common.labels import holds_measures
from course_lib._common.moments import means_of
from course_lib._common.repeats import are_correlated, copied_runs
from course_lib.analysis.intervals import t_quantile

_FEWEST_WITH_EVENTS = 5  # runs, before the spread between runs is believed
_BATCHES = (
    "Pass several runs, a row each, or cut one long run into batches after its warm-up: "
    "np.array_split(run, 20)."
)


def effective_size(events: Floats, sizes: Floats, confidence_level: float) -> float:
    """How many independent observations would give the proportion Σevents / Σsizes as precisely.

    This is Korn and Graubard's (1998) effective sample size, θ(1 − θ)/v × (z/t)². Here θ is the
    proportion, and v its variance, judged from run to run. The factor (z/t)² allows for v being an
    estimate. docs/evidence/percentiles.md works an example by hand.
    """
    n = len(sizes)
    total = float(sizes.sum())
    theta = events.sum() / total
    least = _effective_count(sizes)  # if each run goes wholly one way, a run is worth one value
    if n == 1 or _too_few_runs_hold_events(events, sizes):
        return least

    # The jackknife variance. For runs of equal length, it is s²/n of the runs' own proportions.
    theta_without_each_run = (events.sum() - events) / (total - sizes)
    v = (n - 1) / n * np.sum((theta_without_each_run - theta) ** 2)
    if v == 0:
        return total

    z = special.ndtri((1 + confidence_level) / 2)
    t = t_quantile(confidence_level, _degrees_of_freedom(events, sizes))
    size = theta * (1 - theta) / v * (z / t) ** 2
    return float(np.clip(size, least, total))


def _too_few_runs_hold_events(events: Floats, sizes: Floats) -> bool:
    """Whether some runs hold no event, and fewer than five hold one; or likewise for non-events.

    Such a study has probably yet to meet its worst kind of run. This rule is the course's own:
    docs/evidence/percentiles.md shows what it gains.
    """
    runs = min(np.count_nonzero(events), np.count_nonzero(sizes - events))
    return bool(runs < min(len(sizes), _FEWEST_WITH_EVENTS))


def _degrees_of_freedom(events: Floats, sizes: Floats) -> float:
    """One fewer than the number of runs that the variance really rests on, and at least 1.

    Korn and Graubard count every run. But when a few pile-ups hold most of the events, the other
    runs say little. This count is the course's own: docs/evidence/percentiles.md shows what it
    gains.
    """
    runs = min(_effective_count(events), _effective_count(sizes - events))
    return max(runs - 1, 1)


def _effective_count(counts: Floats) -> float:
    """Kish's (1965) (Σc)²/Σc²: how many counts there are if they are equal, and else fewer."""
    return float(counts.sum() ** 2 / np.sum(counts**2))


def fault_of_runs(runs: list[Floats]) -> str:
    """Why these cannot pass for several independent runs, or "" if they can."""
    if len(runs) == 1:
        return (
            f"one run cannot show how runs differ. {_BATCHES} If the values are independent, "
            "pass them flat, with np.ravel."
        )
    copies = copied_runs(runs)
    if copies:
        return copies
    if are_correlated(means_of(runs)):
        return (
            "neighbouring rows are alike, so they are not independent runs. If the runs are the "
            "columns, transpose the table. If the rows are batches, make them fewer and longer."
        )
    return ""


def fault_of_values(values: Floats) -> str:
    """Why these cannot pass for independent values, or "" if they can."""
    if are_correlated(values):
        return (
            "neighbouring values are alike, as the customers of one run are, so they are not "
            f"independent and the interval is too narrow. {_BATCHES}"
        )
    return ""


def as_rows(data: Any, name: str) -> tuple[list[Floats], bool]:
    """The runs that are not empty, and True; or one row of independent values, and False."""
    if getattr(data, "states", None) is True:
        raise ValueError(
            f"{name} is a log of changes of state, whose values last for unequal times. "
            f"Take them at equal steps of time first: {name}.over_time()."
        )
    if isinstance(data, pd.DataFrame) and _has_named_columns(data):
        raise ValueError(
            f"{name} has named columns, which may be different measures. Choose one: "
            f"{name}[{data.columns[-1]!r}]. If each row is one run's observations of one measure, "
            f"pass {name}.to_numpy(); if each column is, {name}.to_numpy().T."
        )
    rows, nested = as_sequence(data, name)
    if not nested or all(np.size(row) == 1 for row in rows):
        return [as_series(rows, name)], False
    runs = [run for run in as_runs(rows, name, at_least=0) if len(run)]
    if not runs:
        raise ValueError(f"{name} needs at least one value, but every run is empty.")
    return runs, True


def _has_named_columns(table: pd.DataFrame) -> bool:
    """Whether several columns are named, and so may not be the observations of one measure."""
    if holds_measures(table):
        return len(table.columns) > 1
    names = [label for label in table.columns if isinstance(label, str)]
    return len(names) > 1
