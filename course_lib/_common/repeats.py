"""Results that repeat each other: all equal, some of them copies, or each like the last."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from course_lib._common.arguments import Floats, is_constant

CONSTANT = (
    "the output is constant, always the same value. If nothing random affects it, that value is "
    "exact. Otherwise every run has the same seed, as after random.seed(42) inside the model, or "
    "a rare event has yet to happen."
)
_MANY_CHANGES = 10  # two independent runs do not agree on this many by chance
_ALARM = 0.01  # how often each of the two tests may take honest ties for copies


def repetition(values: Floats, among: int = 1) -> str:
    """Why these values cannot pass for the results of independent runs, or "" if they can.

    The risk of a false alarm is shared `among` that many samples.
    """
    if is_constant(values):
        zero_or_one = values[0] in (0, 1)
        return CONSTANT + " For a probability, use cl.proportion_interval." * bool(zero_or_one)
    if not has_copies(values, among):
        return ""
    return (
        f"only {len(np.unique(values)):,} of the {len(values):,} values are distinct, and they "
        "repeat more regularly than chance allows. Runs that share a seed are copies: count "
        "each once. Successive values of one run are not independent: use cl.steady_state_mean."
    )


def repetition_in(samples: Mapping[str, Floats]) -> str:
    """The `repetition` of the first sample that has one, saying which that is."""
    reasons = ((name, repetition(values)) for name, values in samples.items())
    return next((f"in {name}, {reason}" for name, reason in reasons if reason), "")


def has_copies(values: Floats, among: int = 1) -> bool:
    """Whether ties among the values are too regular to be those of a count or a rounded figure.

    With two distinct values, as in a 0/1 output, a copy cannot be told from an honest tie.
    """
    ordered = np.sort(values)
    tied = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(tied) or tied[0] == tied[-1]:  # at most one value recurs, such as a wait of zero
        return False
    distinct, counts = np.unique(ordered, return_counts=True)
    continuous = not any(map(_is_simple_fraction, distinct[:10]))
    if continuous and _p_together(values, counts) < _ALARM / among:
        return True
    if len(distinct) < 3:
        return False
    # A continuous output has no honest ties. The root of a count only looks continuous, and may
    # well give three pairs, though seldom in a regular order.
    if counts.min() == counts.max() and continuous:
        halves = (values[:3], values[3:]), (values[::2], values[1::2])
        return len(values) > 6 or any(np.array_equal(*pair) for pair in halves)
    return min(_p_common_factor(counts), _p_fixed_lag(values, distinct, counts)) < _ALARM / among


def copied_runs(
    runs: Sequence[Floats],
    *,
    labels: Sequence[Any] | None = None,
    seeds: Sequence[Any] | None = None,
    times: Sequence[Floats] | None = None,
) -> str:
    """Which of these whole runs are copies of others, or "" if their ties may all be honest."""
    clocks = times or [np.empty(0)] * len(runs)
    contents = [hash((run.tobytes(), t.tobytes())) for run, t in zip(runs, clocks, strict=True)]
    if len(set(contents)) == len(runs):
        return ""
    # A seed shows copies only if it decides the run. One seed for the whole study does not, nor
    # does it make copies of an event that never or always happened.
    seeds = seeds or range(len(runs))
    seeded = len(set(seeds)) == len(set(zip(seeds, contents, strict=True))) < len(runs)
    seeded = seeded and not (len(set(seeds)) == 1 and set(runs[0]) in ({0}, {1}))
    groups: dict[Any, list[int]] = {}
    for i, identity in enumerate(seeds if seeded else contents):
        groups.setdefault(identity, []).append(i)
    if not seeded and not _are_copies(runs, list(groups.values())):
        return ""
    names = labels or range(1, len(runs) + 1)
    copies = [[f"{names[i]!r:.40}" for i in group] for group in groups.values() if len(group) > 1]
    named = [f"runs {', '.join(group[:6])}{' and more' * (len(group) > 6)}" for group in copies]
    return (
        f"only {len(groups):,} of the {len(runs):,} runs {'are' if len(groups) > 1 else 'is'} "
        f"distinct, since these {'share a seed and ' * seeded}are exact copies of each other: "
        f"{'; '.join(named[:5])}{'; and more' * (len(named) > 5)}. An interval that counts them "
        "all is too narrow. Keep one of each, and give no two runs the same seed."
    )


def _are_copies(runs: Sequence[Floats], groups: list[list[int]]) -> bool:
    """Whether the `groups` of equal runs are more than chance would make of short or quiet runs."""
    if len(groups) == 1 and (len(runs) - 1) * len(runs[0]) >= 8:
        return not is_constant(runs[0])  # constant output has a reason of its own
    changes = [np.diff(runs[group[0]]) for group in groups]
    for group, mine in zip(groups, changes, strict=True):
        # Much happens in the run, and no other run comes near to matching it.
        if len(group) > 1 and np.count_nonzero(mine) >= _MANY_CHANGES:
            others = (x for x in changes if x is not mine and len(x) == len(mine))
            if all(np.count_nonzero(x != mine) >= _MANY_CHANGES // 2 for x in others):
                return True
    # The means show whether the output is continuous, but serve only if they tie as the runs do.
    figures = np.array([run.mean() for run in runs])
    if len(np.unique(figures)) != len(groups):
        for place, group in enumerate(groups):
            figures[group] = place
    return has_copies(figures)


def _is_simple_fraction(value: float) -> bool:
    nearest = float(Fraction(value).limit_denominator(10_000))
    return abs(nearest - value) <= 4 * math.ulp(value)


def _p_together(values: Floats, counts: NDArray[Any]) -> float:
    """The chance that each value's ties stand side by side, as when the time of day is the seed."""
    if np.count_nonzero(np.diff(values)) >= len(counts):
        return 1.0
    if len(counts) > 2 and abs(np.sign(np.diff(values)).sum()) == len(counts) - 1:
        return 1.0  # sorted, so the order says nothing
    orders = special.gammaln(len(values) + 1) - special.gammaln(counts + 1).sum()
    return float(np.exp(special.gammaln(len(counts) + 1) - orders))


def _p_common_factor(counts: NDArray[Any]) -> float:
    """The chance that every count is a multiple of their common factor k, as k copies make it.

    Each count is taken as a Poisson variable with the observed mean.
    """
    k = int(np.gcd.reduce(counts))
    if k == 1:
        return 1.0
    # Averaging the generating function over the k-th roots of unity keeps every k-th term.
    roots = np.exp(2j * np.pi * np.arange(k) / k)
    multiple = np.exp(np.outer([*counts, counts.sum()], roots - 1)).mean(axis=1).real
    return float(np.prod(multiple[:-1] - np.exp(-counts)) / multiple[-1])


def _p_fixed_lag(values: Floats, distinct: Floats, counts: NDArray[Any]) -> float:
    """The chance of so many ties a fixed distance apart, if the order of the values were random."""
    n = len(values)
    if np.count_nonzero(values[1:] != values[:-1]) < len(distinct):
        return 1.0  # sorted, so the order says nothing
    # A value that most ties belong to, such as a wait of zero, is a feature of the output.
    pairs = counts * (counts - 1.0)
    mode = pairs.argmax()
    dominant = pairs[mode] > pairs.sum() / 2
    usable = values != distinct[mode] if dominant else np.full(n, True)
    tie = (pairs.sum() - dominant * pairs[mode]) / (n * (n - 1))
    order = np.flatnonzero(usable)[np.argsort(values[usable], kind="stable")]
    gaps = np.diff(order)[np.diff(values[order]) == 0]
    if not len(gaps):
        return 1.0
    lags = {int(np.bincount(gaps).argmax()), *(n // k for k in (2, 3, 5) if n % k == 0)}
    ties = {lag: np.count_nonzero((values[lag:] == values[:-lag]) & usable[lag:]) for lag in lags}
    # Bonferroni: the best of n lags was chosen.
    return n * min(float(special.bdtrc(t - 1, n - lag, tie)) for lag, t in ties.items())


def von_neumann_p_value(values: Floats) -> float:
    """The chance that independent values would take steps this small from each to the next."""
    if len(values) < 3 or is_constant(values):
        return 1.0
    k, y = len(values), (values - values.mean()) / np.ptp(values)
    c = 1 - np.sum(np.diff(y) ** 2) / (2 * np.sum(y**2))  # close to the lag-1 autocorrelation
    return float(special.ndtr(-c / np.sqrt((k - 2) / (k**2 - 1))))


def resemble_neighbours(figures: Floats, risk: float) -> bool:
    """Whether each figure is like the one before. Ranks keep two large ones from deciding it."""
    return von_neumann_p_value(np.searchsorted(np.sort(figures), figures).astype(float)) < risk


def series_repetition(series: Floats) -> str:
    """A reason if a run is one stretch 2 to 10 times over, as in a log that was appended to."""
    m = len(series)
    lags = [m // k for k in range(2, 11) if m % k == 0]
    if not any(np.array_equal(series[:10], series[lag:][:10]) for lag in lags):
        return ""  # as for nearly every run, and without reading it
    data = series.tobytes()
    period = (data + data).find(data, series.itemsize) // series.itemsize  # the shortest one
    if period not in lags or period < 10:  # a short period is a cycle in the model
        return ""
    return (
        f"the first {period:,} values are repeated exactly, so the rest are copies and add "
        "nothing. Analyse them once, or make a longer run."
    )
