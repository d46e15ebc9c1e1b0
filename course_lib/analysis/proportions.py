"""The confidence interval for a probability, or for a proportion of customers over many runs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from course_lib._common.arguments import Floats, fraction, one_of
from course_lib.analysis._pooling import as_rows, effective_size, fault_of_runs, fault_of_values
from course_lib.analysis.intervals import Interval, qualified

__all__ = ["proportion_interval"]


def proportion_interval(
    outcomes: ArrayLike | Sequence[ArrayLike],
    *,
    confidence_level: float = 0.95,
    method: Literal["exact", "wilson"] = "exact",
) -> Interval:
    """The probability of an event, with an interval that stays inside [0, 1].

    Parameters
    ----------
    outcomes : array_like
        One 0/1 or bool for each run. Or a row for each run, with a 0/1 for each of its customers:
        the estimate is then all events over all customers, and the run is the unit of the
        interval. Rows may differ in length. Empty rows hold no customers, and are not counted.
    confidence_level : float, default 0.95
        The proportion of such intervals that should hold the truth.
    method : {"exact", "wilson"}, default "exact"
        Clopper and Pearson's exact interval never covers less often than it claims. Wilson's is
        narrower and right on average, but at 95% can cover under 92%. Rows need "exact".

    Returns
    -------
    Interval
        With `mean`, `low`, `high` and `n`, the number of runs. No events at all is a `reliable`
        result. Outcomes that come in streaks, a single row and copied rows are not.

    Notes
    -----
    For rows, the exact interval is applied to an effective sample size, so it is only approximate.
    That size is Korn and Graubard's θ(1 − θ)/v × (z/t)², where θ is the estimate and v its
    variance, judged from run to run; docs/evidence/percentiles.md works it by hand. If fewer than
    five runs hold an event, and some hold none, each run counts as one observation. With one 0/1 a
    run, copies of a run cannot be told from honest ties.

    References
    ----------
    Brown, Cai and DasGupta (2001), "Interval estimation for a binomial proportion".
    Korn and Graubard (1998), "Confidence intervals for proportions with small expected number of
    positive counts estimated from survey data".

    Examples
    --------
    >>> proportion_interval([0] * 200)
    0.00000 (95% interval 0.00000 to 0.01828, n = 200)
    >>> proportion_interval([1] + [0] * 19, method="wilson")
    0.050 (95% interval 0.009 to 0.236, n = 20)
    """
    level = fraction(confidence_level, "confidence_level")
    one_of(method, "method", ("exact", "wilson"))
    runs, by_run = as_rows(outcomes, "outcomes")
    _require_zero_or_one(np.concatenate(runs))
    if by_run and method != "exact":
        raise ValueError(f"method={method!r} is for one outcome a run. For rows, leave it out.")

    if by_run:
        return _pooled_proportion(runs, level)
    k = int(runs[0].sum())
    n = len(runs[0])
    if method == "exact":
        low, high = exact_ends(k, n, level)
    else:
        low, high = map(float, stats.binomtest(k, n).proportion_ci(level, method="wilson"))
    return qualified(Interval(k / n, low, high, n, level), fault_of_values(runs[0]))


def _pooled_proportion(runs: list[Floats], level: float) -> Interval:
    """The ratio of totals, with the exact interval at the effective sample size."""
    events = np.array([run.sum() for run in runs])
    sizes = np.array([len(run) for run in runs], dtype=float)
    k = int(events.sum())
    total = int(sizes.sum())
    theta = k / total

    size = effective_size(events, sizes, level)
    low, high = exact_ends(theta * size, size, level)

    note = f"{k:,} of {total:,} observations; effective sample size {size:,.0f}"
    return qualified(Interval(theta, low, high, len(runs), level), fault_of_runs(runs), note)


def exact_ends(k: float, n: float, level: float) -> tuple[float, float]:
    """Clopper and Pearson's ends: the θ at which "k or more", and "k or fewer", become a surprise.

    A binomial tail, as a function of θ, is a beta distribution function. So its inverse finds each
    end with no search, and k and n need not be whole.
    """
    tail = (1 - level) / 2
    low = special.betaincinv(k, n - k + 1, tail) if k > 0 else 0
    high = special.betaincinv(k + 1, n - k, 1 - tail) if k < n else 1
    return float(low), float(high)


def _require_zero_or_one(values: Floats) -> None:
    others = values[(values != 0) & (values != 1)]
    if len(others):
        raise ValueError(
            f"outcomes must be 0 or 1 (False or True), but holds {float(others[0])}. Say what "
            "the event is, as in waits > 10, or [run > 10 for run in runs]. For k events in "
            "n runs, pass [1] * k + [0] * (n - k)."
        )
