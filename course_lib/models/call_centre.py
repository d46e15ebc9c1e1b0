"""A call centre that never closes and never settles. Its figures are invented."""

from __future__ import annotations

import numpy as np

from course_lib._common.arguments import Floats, Seed, as_generator, count
from course_lib.models._arrivals import poisson_arrivals
from course_lib.models.queue import waits_from_times

__all__ = ["call_centre_delays"]

_WEEKDAY = np.array([1.15, 1.05, 1.0, 1.0, 1.0, 0.9, 0.9])


def call_centre_delays(rng: Seed = None, *, days: int, agents: int = 3) -> Floats:
    """Simulate a call centre that never closes, from an empty start on a Monday in midwinter.

    Parameters
    ----------
    rng : int or numpy.random.Generator, optional
        The seed.
    days : int
        The number of days.
    agents : int, default 3
        The number of agents on duty at all times.

    Returns
    -------
    numpy.ndarray
        The mean delay of each day's callers, in minutes.

    Notes
    -----
    Calls last ten minutes on average. About eight come each hour, scaled by the hour of the day,
    the weekday, the season and the economy. The economy is a random walk that tends to grow by
    10% a year: it has no level to return to, so neither has the delay.

    Examples
    --------
    >>> call_centre_delays(rng=0, days=30).shape
    (30,)
    """
    day = np.arange(count(days, "days"))
    markets, callers, talk = as_generator(rng).spawn(3)
    economy = np.exp(np.cumsum(markets.normal(0.1 / 365, 0.002, len(day))))
    season = 1 + 0.12 * np.cos(2 * np.pi * day / 365)
    time_of_day = 1 - 0.3 * np.cos(2 * np.pi * (np.arange(24) - 2) / 24)
    per_hour = 8 * np.outer(_WEEKDAY[day % 7] * season * economy, time_of_day).ravel()
    calls = poisson_arrivals(per_hour, callers)
    gaps = np.diff(calls, prepend=0)
    lengths = talk.exponential(10, len(calls))
    delays = waits_from_times(gaps, lengths, servers=count(agents, "agents"))
    day_of_call = (calls // (24 * 60)).astype(int)
    return np.bincount(day_of_call, weights=delays) / np.bincount(day_of_call)
