"""Results that repeat each other: all equal, some of them copies, or each like the last."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from course_lib._common.arguments import Floats, is_constant
from course_lib._common.moments import means_of

CONSTANT = (
    "the output is constant, always the same value. If nothing random affects it, that value is "
    "exact. Otherwise every run has the same seed, as after random.seed(42) inside the model, or "
    "a rare event has yet to happen."
)
_MOST_STEPS = 100  # an output on a finer grid than this is as good as continuous
_OFF_GRID = 1e-6  # of a step: more than floating-point rounding can explain
_FEWEST_DUPLICATES = 4  # fewer are common in any output with few possible values
_FEWEST_DISTINCT = 5  # fewer values often occur equally often by chance
_MANY_CHANGES = 10  # independent runs seldom agree on this many changes of value
_MOST_LISTED = 6  # runs, or groups of runs, that a reason names
_SHORTEST_STRETCH = 10  # a series with a shorter period has a cycle in its model
_MOST_APPENDED = 10  # how many times over a log is taken to have been written
_NEIGHBOURS_RISK = 0.002  # how often independent values may be taken for correlated ones
_RARE = 1 / 4  # if fewer values than this differ from the rest, no normal curve fits their steps


def repetition(values: Floats) -> str:
    """Why these values cannot pass for the results of independent runs, or "" if they can."""
    if is_constant(values):
        if values[0] in (0, 1):
            return f"{CONSTANT} For a probability, use cl.proportion_interval."
        return CONSTANT
    if has_copies(values):
        return (
            f"only {len(np.unique(values)):,} of the {len(values):,} values are distinct, though "
            "the output is continuous. Runs that share a seed are copies: count each once. "
            "Successive values of one run are not independent: use cl.steady_state_mean."
        )
    return ""


def repetition_in(samples: Mapping[str, Floats]) -> str:
    """The `repetition` of the first sample that has one, saying which that is."""
    for name, values in samples.items():
        reason = repetition(values)
        if reason:
            return f"in {name}, {reason}"
    return ""


def has_copies(values: Floats) -> bool:
    """Whether a continuous output holds an exact copy of a batch of its runs.

    A duplicate alone proves nothing: a wait of zero, the logarithm of a count and a value picked
    from measured data all recur in sound studies. Copies come a batch at a time.
    """
    ordered = np.sort(values)
    duplicates = np.count_nonzero(ordered[1:] == ordered[:-1])
    if duplicates < _FEWEST_DUPLICATES:
        return False
    distinct, counts = np.unique(ordered, return_counts=True)
    if _is_on_a_grid(distinct):
        return False
    all_equally_often = len(distinct) >= _FEWEST_DISTINCT and counts.min() == counts.max()
    return bool(all_equally_often or _is_copied_in_order(values))


def _is_on_a_grid(distinct: Floats) -> bool:
    """Whether sorted values lie whole steps apart, as counts and rounded figures do in any unit."""
    if len(distinct) <= 2:
        return True
    if len(distinct) > _MOST_STEPS + 1:
        return False
    position = (distinct - distinct[0]) / (distinct[-1] - distinct[0])  # from 0 to 1
    in_steps = np.outer(np.arange(1, _MOST_STEPS + 1), position)  # a row for each possible grid
    is_whole = np.abs(in_steps - in_steps.round()) < _OFF_GRID
    return bool(is_whole.all(axis=1).any())


def _is_copied_in_order(values: Floats) -> bool:
    """Whether two or more values recur, and always the same number of runs later."""
    if _is_sorted(values):
        return False  # sorting puts any ties side by side
    order = np.argsort(values, kind="stable")
    is_duplicate = values[order[1:]] == values[order[:-1]]
    duplicated = values[order[1:]][is_duplicate]
    runs_later = np.diff(order)[is_duplicate]
    return len(set(duplicated)) > 1 and len(set(runs_later)) == 1


def _is_sorted(values: Floats) -> bool:
    """Whether the values never fall, or never rise."""
    return bool(np.all(values[1:] >= values[:-1]) or np.all(values[1:] <= values[:-1]))


def copied_runs(
    runs: Sequence[Floats],
    *,
    labels: Sequence[Any] | None = None,
    seeds: Sequence[Any] | None = None,
    times: Sequence[Floats] | None = None,
) -> str:
    """Which of these whole runs are copies of others, or "" if none is seen to be."""
    clocks = times or [np.empty(0)] * len(runs)
    contents = [hash((run.tobytes(), t.tobytes())) for run, t in zip(runs, clocks, strict=True)]
    identical = _groups(contents)
    if len(identical) == len(runs):
        return ""
    names = labels or range(1, len(runs) + 1)
    if seeds and _seeds_show_copies(seeds, contents, runs[0]):
        return _name_the_copies(_groups(seeds), names, "share a seed and are exact copies")
    if _runs_show_copies(runs, identical):
        return _name_the_copies(identical, names, "are exact copies")
    return ""


def _groups(keys: Sequence[Any]) -> list[list[int]]:
    """The positions of the keys, in a list for each distinct key."""
    groups: dict[Any, list[int]] = {}
    for position, key in enumerate(keys):
        groups.setdefault(key, []).append(position)
    return list(groups.values())


def _seeds_show_copies(seeds: Sequence[Any], contents: list[int], first_run: Floats) -> bool:
    """Whether some runs share a seed, and all that do are identical."""
    distinct_seeds = len(set(seeds))
    if distinct_seeds == 1 and set(first_run) in ({0}, {1}):
        return False  # the seed of a whole study, in which an event never or always happened
    seed_decides_run = len(set(zip(seeds, contents, strict=True))) == distinct_seeds
    return seed_decides_run and distinct_seeds < len(seeds)


def _runs_show_copies(runs: Sequence[Floats], identical: list[list[int]]) -> bool:
    """Whether identical runs are copies. Short or quiet runs can also be identical by chance."""
    if len(identical) == 1:
        return not is_constant(runs[0])  # constant output has a reason of its own
    originals = [runs[group[0]] for group in identical]
    for group, run in zip(identical, originals, strict=True):
        if len(group) > 1 and _is_distinctive(run, originals):
            return True
    means = means_of(runs)
    means_tell_runs_apart = len(np.unique(means)) == len(identical)
    return means_tell_runs_apart and has_copies(means)


def _is_distinctive(run: Floats, originals: list[Floats]) -> bool:
    """Whether much happens in the run, and no other comes near it, as one would by chance."""
    changes = np.diff(run)
    if np.count_nonzero(changes) < _MANY_CHANGES:
        return False
    others = (other for other in originals if other is not run and len(other) == len(run))
    differences = (np.count_nonzero(np.diff(other) != changes) for other in others)
    return all(difference >= _MANY_CHANGES / 2 for difference in differences)


def _name_the_copies(groups: list[list[int]], names: Sequence[Any], relation: str) -> str:
    copies = []
    for group in groups:
        if len(group) > 1:
            copies.append("runs " + _first_few([f"{names[i]!r:.40}" for i in group], ", "))
    verb = "are" if len(groups) > 1 else "is"
    return (
        f"only {len(groups):,} of the {len(names):,} runs {verb} distinct, since these {relation} "
        f"of each other: {_first_few(copies, '; ')}. An interval that counts them all is too "
        "narrow. Keep one of each, and give no two runs the same seed."
    )


def _first_few(items: list[str], separator: str) -> str:
    if len(items) > _MOST_LISTED:
        items = [*items[:_MOST_LISTED], "and more"]
    return separator.join(items)


def von_neumann_p_value(values: Floats) -> float:
    """The chance that independent values would take steps this small from each to the next.

    This is von Neumann's (1941) ratio test, with the normal approximation.
    """
    k = len(values)
    if k < 3 or is_constant(values):
        return 1.0
    y = (values - values.mean()) / np.ptp(values)
    c = 1 - np.sum(np.diff(y) ** 2) / (2 * np.sum(y**2))  # close to the lag-1 autocorrelation
    standard_error = np.sqrt((k - 2) / (k**2 - 1))
    return float(special.ndtr(-c / standard_error))


def are_correlated(values: Floats) -> bool:
    """Whether neighbouring values are too alike to be independent."""
    if _is_sorted(values):
        return False  # as in [1] * k + [0] * (n - k), so the order says nothing
    return resemble_neighbours(values, _NEIGHBOURS_RISK)


def resemble_neighbours(figures: Floats, risk: float) -> bool:
    """Whether each figure is like the one before. Ranks keep two large ones from deciding it."""
    unusual = figures != np.median(figures)
    if unusual.mean() < _RARE:
        return _exact_p_value(unusual) < risk
    ranks = np.searchsorted(np.sort(figures), figures)
    return von_neumann_p_value(ranks.astype(float)) < risk


def _exact_p_value(events: NDArray[np.bool_]) -> float:
    """The same test for 0/1 values, whose squared steps only count the streaks.

    This is the chance that k events, placed at random among n values, form so few streaks (Wald
    and Wolfowitz, 1940). Each streak fills one of the n − k + 1 gaps around the other values.
    """
    n = len(events)
    k = np.count_nonzero(events)
    if k == 0:
        return 1.0
    streaks = events[0] + np.count_nonzero(events[1:] > events[:-1])
    return float(stats.hypergeom.cdf(streaks, n, n - k + 1, k))


def series_repetition(series: Floats) -> str:
    """A reason if a run is one stretch several times over, as in a log that was appended to."""
    m = len(series)
    lengths = [m // times for times in range(2, _MOST_APPENDED + 1) if m % times == 0]
    start = series[:_SHORTEST_STRETCH]
    if not any(np.array_equal(start, series[length:][: len(start)]) for length in lengths):
        return ""  # as for nearly every run, and without reading it all
    period = _shortest_period(series)
    if period not in lengths or period < _SHORTEST_STRETCH:
        return ""
    return (
        f"the first {period:,} values are repeated exactly, so the rest are copies and add "
        "nothing. Analyse them once, or make a longer run."
    )


def _shortest_period(series: Floats) -> int:
    """The first shift at which the series is found again in two of itself, end to end."""
    data = series.tobytes()
    return (data + data).find(data, series.itemsize) // series.itemsize
