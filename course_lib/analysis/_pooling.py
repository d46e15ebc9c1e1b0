"""Observations pooled over runs: how many independent ones they are worth, and when to doubt it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from course_lib._common.arguments import Floats, as_runs, as_series
from course_lib._common.labels import holds_measures
from course_lib._common.repeats import copied_runs
from course_lib.analysis.intervals import t_quantile

FEWEST_RUNS = 5  # that must hold an event before the spread between runs is believed
_ALARM = 0.002  # how often the runs test may reject independent values
_BATCHES = (
    "Pass several runs, a row each, or cut one long run into batches after its warm-up: "
    "np.array_split(run, 20)."
)


def as_rows(data: Any, name: str) -> tuple[list[Floats], bool]:
    """The runs that are not empty, and True; or one row of independent values, and False."""
    if getattr(data, "states", None) is True:
        raise ValueError(
            f"{name} is a log of changes of state, whose values last for unequal times. "
            f"Take them at equal steps of time first: {name}.over_time()."
        )
    if (
        isinstance(data, pd.DataFrame)
        and sum(holds_measures(data) or isinstance(x, str) for x in data) > 1
    ):
        raise ValueError(
            f"{name} has named columns, which may be different measures. Choose one: "
            f"{name}[{data.columns[-1]!r}]. If each row is one run's observations of one measure, "
            f"pass {name}.to_numpy(); if each column is, {name}.to_numpy().T."
        )
    rows = np.asanyarray(data) if hasattr(data, "shape") else data
    if not isinstance(rows, Sequence | np.ndarray) or getattr(rows, "ndim", 1) == 0:
        raise ValueError(f"{name} must be a list or an array, not {data!r:.40}.")
    nested = len(rows) > 0 and np.ndim(rows[0]) > 0
    if not nested or all(np.size(row) == 1 for row in rows):
        return [as_series(rows, name)], False
    runs = [run for run in as_runs(rows, name, at_least=0) if len(run)]
    if not runs:
        raise ValueError(f"{name} needs at least one value, but every run is empty.")
    return runs, True


def effective_size(events: Floats, sizes: Floats, confidence_level: float) -> float:
    """How many independent observations would give the proportion Σevents / Σsizes as precisely.

    This is Korn and Graubard's effective sample size, from each run's count of events.
    """
    n, total = len(sizes), float(sizes.sum())
    worst = _kish(sizes)  # if all the observations of a run go the same way, each run is worth one
    sides = events, sizes - events
    if n == 1 or min(map(np.count_nonzero, sides)) < min(n, FEWEST_RUNS):
        return worst
    proportion = events.sum() / total
    # The jackknife variance of a ratio. For runs of equal length it is the usual s²/n.
    variance = (n - 1) / n * np.sum(((events - proportion * sizes) / (total - sizes)) ** 2)
    # A variance that rests on the few runs that hold most of the events has few degrees of freedom.
    t = t_quantile(confidence_level, max(min(map(_kish, sides)) - 1, 1))
    variance *= (t / special.ndtri((1 + confidence_level) / 2)) ** 2
    size = proportion * (1 - proportion) / variance if variance else total
    return float(np.clip(size, worst, total))


def _kish(weights: Floats) -> float:
    """Kish's effective count: the number of weights if they are equal, and fewer if they differ."""
    return float(weights.sum() ** 2 / (weights @ weights))


def fault_of_runs(runs: list[Floats]) -> str:
    """Why these cannot pass for several independent runs, or "" if they can."""
    if len(runs) == 1:
        return (
            f"one run cannot show how runs differ. {_BATCHES} If the values are independent, "
            "pass them flat, with np.ravel."
        )
    if fault := copied_runs(runs):
        return fault
    means = np.array([run.mean() for run in runs])
    if in_streaks(means, float(np.median(means))):
        return (
            "neighbouring rows are alike, so they are not independent runs. If the runs are the "
            "columns, transpose the table. If the rows are batches, make them fewer and longer."
        )
    return ""


def fault_of_order(values: Floats, limits: list[float]) -> str:
    """Why these cannot pass for independent values, judged at each limit, or "" if they can."""
    if not any(in_streaks(values, limit) for limit in limits):
        return ""
    return (
        "neighbouring values are alike, as the customers of one run are, so they are not "
        f"independent and the interval is too narrow. {_BATCHES}"
    )


def in_streaks(values: Floats, limit: float) -> bool:
    """Wald and Wolfowitz's runs test, exactly: do values over the limit form too few streaks?"""
    steps, over = np.diff(values), values > limit
    if (steps >= 0).all() or (steps <= 0).all() or not over.any():
        return False  # sorted, or all on one side, so the order says nothing
    n, k = len(over), np.count_nonzero(over)
    streaks = over[0] + np.count_nonzero(over[1:] > over[:-1])
    return bool(stats.hypergeom.cdf(streaks, n, n - k + 1, k) < _ALARM)
