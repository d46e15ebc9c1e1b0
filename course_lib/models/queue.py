"""A first-come, first-served queue with one or more servers, and its exact theory."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from course_lib._common.arguments import Floats, Seed, as_floats, as_generator, count, positive

__all__ = [
    "mean_wait",
    "pollaczek_khinchine",
    "queue_waits",
    "transient_mean_waits",
    "wait_variance_constant",
    "waits_from_times",
]


def queue_waits(
    *,
    arrival_rate: float,
    service_rate: float,
    servers: int = 1,
    customers: int,
    replications: int = 1,
    first_wait: float = 0.0,
    rng: Seed = None,
) -> Floats:
    """Simulate an M/M/c queue: Poisson arrivals, exponential services, c servers.

    Parameters
    ----------
    arrival_rate : float
        The mean number of arrivals in a unit of time.
    service_rate : float
        The mean number of customers that one busy server finishes in a unit of time.
    servers : int, default 1
        The number of servers, who share one queue.
    customers : int
        The length of each run.
    replications : int, default 1
        The number of independent runs.
    first_wait : float, default 0
        How long every server is still busy when the first customer comes. 0 is an empty start.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    numpy.ndarray
        The waits before service, with a row for each run and a column for each customer.

    Notes
    -----
    Each run has one stream for arrivals and one for services, so more runs or more customers leave
    the earlier ones as they were.

    Examples
    --------
    >>> queue_waits(arrival_rate=0.9, service_rate=1, customers=500, replications=3, rng=0).shape
    (3, 500)
    """
    mean_gap = 1 / positive(arrival_rate, "arrival_rate")
    mean_service = 1 / positive(service_rate, "service_rate")
    n = count(replications, "replications")
    m = count(customers, "customers")
    servers = count(servers, "servers")
    first_wait = positive(first_wait, "first_wait", or_zero=True)
    arrival_streams, service_streams = map(_substreams, as_generator(rng).spawn(2))
    waits = np.empty((n, m))
    # One server is fastest a few runs at a time, which stay in the processor's cache.
    # Several servers take a step for each customer, so each step should serve every run.
    step = max(1, 20_000 // m) if servers == 1 else n
    for first in range(0, n, step):
        gaps, services = np.empty((2, min(step, n - first), m))
        for i in range(len(gaps)):
            next(arrival_streams).standard_exponential(out=gaps[i])
            next(service_streams).standard_exponential(out=services[i])
        gaps *= mean_gap
        services *= mean_service
        waits[first : first + step] = _waits(gaps, services, servers, first_wait)
    return waits


def _substreams(source: np.random.Generator) -> Iterator[np.random.Generator]:
    """A stream for each run, far apart in one sequence. Use each before asking for the next.

    These are the streams of NumPy's `jumped(run)`. Seeding a new generator for every run and
    source would take as long as drawing 4,000 numbers from it.
    """
    bits = np.random.PCG64DXSM(source.integers(2**63, size=2))
    start = bits.state
    stream = np.random.Generator(bits)
    for run in itertools.count():
        bits.state = start
        bits.advance(run * 0x9E3779B97F4A7C15F39CC0605CEDC835)  # 2¹²⁸ over the golden ratio
        yield stream


def waits_from_times(
    gaps: ArrayLike, services: ArrayLike, *, servers: int = 1, first_wait: float = 0.0
) -> Floats:
    """The waits that given arrival and service times lead to, first come, first served.

    Parameters
    ----------
    gaps : array_like
        The time from the previous arrival to that of each customer, for one run or with a row for
        each run. The first gap has no effect.
    services : array_like
        How long each customer takes to serve, in the same shape.
    servers : int, default 1
        The number of servers, who share one queue.
    first_wait : float, default 0
        How long every server is still busy when the first customer comes. 0 is an empty start.

    Returns
    -------
    numpy.ndarray
        The waits before service, in the same shape.

    References
    ----------
    Lindley (1952), "The theory of queues with a single server".

    Examples
    --------
    >>> waits_from_times([0, 1, 1, 5], [3, 2, 1, 1]).tolist()
    [0.0, 2.0, 3.0, 0.0]
    """
    gaps = as_floats(gaps, "gaps")
    services = as_floats(services, "services")
    if gaps.shape != services.shape or gaps.ndim not in (1, 2) or gaps.size == 0:
        raise ValueError(
            "gaps and services must have one value for each customer (a row for each run), "
            f"but have shapes {gaps.shape} and {services.shape}."
        )
    for name, times in (("gaps", gaps), ("services", services)):
        if times.min() < 0:
            raise ValueError(f"{name}{np.argwhere(times < 0)[0].tolist()} is a negative time.")
    servers = count(servers, "servers")
    first_wait = positive(first_wait, "first_wait", or_zero=True)
    waits = _waits(np.atleast_2d(gaps), np.atleast_2d(services), servers, first_wait)
    return waits.reshape(gaps.shape)


def _waits(gaps: Floats, services: Floats, servers: int, first_wait: float) -> Floats:
    if servers == 1:
        # Lindley: W[j] = max(0, W[j-1] + service[j-1] - gap[j]). Unrolled, that is the height of
        # a random walk above its lowest point so far, which needs no loop.
        walk = np.empty_like(gaps)
        walk[:, 0] = first_wait
        np.subtract(services[:, :-1], gaps[:, 1:], out=walk[:, 1:])
        np.cumsum(walk, axis=1, out=walk)
        walk[:, 0] = 0
        walk -= np.minimum.accumulate(walk, axis=1)
        walk[:, 0] = first_wait
        return walk
    arrivals = np.zeros_like(gaps)
    np.cumsum(gaps[:, 1:], axis=1, out=arrivals[:, 1:])
    free = [first_wait] * servers
    if len(gaps) < 4 * servers:  # too few runs to repay the cost of a NumPy call a customer
        starts = np.array([_starts(a, s, free) for a, s in zip(arrivals, services, strict=True)])
    else:
        starts = _starts_of_many_runs(arrivals, services, free)
    starts -= arrivals
    return starts


def _starts(arrivals: Floats, services: Floats, free: list[float]) -> list[float]:
    """When each service starts: every customer takes the server that comes free first."""
    free = list(free)
    starts = []
    for arrival, service in zip(arrivals.tolist(), services.tolist(), strict=True):
        starts.append(max(arrival, free[0]))
        heapq.heapreplace(free, starts[-1] + service)
    return starts


def _starts_of_many_runs(arrivals: Floats, services: Floats, free_at: list[float]) -> Floats:
    """The same for all runs at once, keeping the times at which servers come free in order."""
    free = np.outer([*free_at, np.inf], np.ones(len(arrivals)))
    soonest, these, following = free[0], free[:-1], free[1:]
    starts = arrivals.T.copy()
    for start, service in zip(starts, services.T.copy(), strict=True):
        np.maximum(start, soonest, out=start)
        # Drop the soonest time and slot in the new one, without a sort.
        np.maximum(these, np.minimum(following, start + service), out=these)
    return np.ascontiguousarray(starts.T)


def _load(arrival_rate: float, service_rate: float, servers: int = 1) -> float:
    capacity = positive(service_rate, "service_rate") * count(servers, "servers")
    load = positive(arrival_rate, "arrival_rate") / capacity
    if load >= 1:
        raise ValueError(
            f"The load is {load:g}, so the queue grows without end and has no steady state. "
            f"arrival_rate must be below the capacity, {capacity:g}."
        )
    return load


def mean_wait(*, arrival_rate: float, service_rate: float, servers: int = 1) -> float:
    """The exact steady-state mean wait in an M/M/c queue, by Erlang's C formula.

    Parameters
    ----------
    arrival_rate : float
        The mean number of arrivals in a unit of time.
    service_rate : float
        The mean number of customers that one busy server finishes in a unit of time.
    servers : int, default 1
        The number of servers, who share one queue.

    Returns
    -------
    float
        The mean wait before service.

    Notes
    -----
    A load of 1 or more has no steady state, and is refused.

    Examples
    --------
    >>> round(mean_wait(arrival_rate=0.9, service_rate=1), 6)
    9.0
    """
    load = _load(arrival_rate, service_rate, servers)
    offered = arrival_rate / service_rate
    blocking = 1.0  # Erlang's B formula, by its recursion, which cannot overflow
    for k in range(1, int(servers) + 1):
        blocking = offered * blocking / (k + offered * blocking)
    must_wait = blocking / (1 - load * (1 - blocking))
    return must_wait / (servers * service_rate - arrival_rate)


def pollaczek_khinchine(*, arrival_rate: float, service_mean: float, service_sd: float) -> float:
    """The exact steady-state mean wait in an M/G/1 queue: λ·E[S²] / (2(1 − load)).

    Parameters
    ----------
    arrival_rate : float
        The mean number of arrivals in a unit of time.
    service_mean, service_sd : float
        The mean and standard deviation of the service time S, which may have any distribution.

    Returns
    -------
    float
        The mean wait before service.

    Notes
    -----
    It needs one server, Poisson arrivals, independent service times and a load below 1.

    Examples
    --------
    >>> pollaczek_khinchine(arrival_rate=0.5, service_mean=1, service_sd=0)
    0.5
    """
    load = _load(arrival_rate, 1 / positive(service_mean, "service_mean"))
    mean_square = service_mean**2 + positive(service_sd, "service_sd", or_zero=True) ** 2
    return arrival_rate * mean_square / (2 * (1 - load))


def wait_variance_constant(*, arrival_rate: float, service_rate: float) -> float:
    """The asymptotic variance of the waits in an M/M/1 queue.

    Parameters
    ----------
    arrival_rate : float
        The mean number of arrivals in a unit of time.
    service_rate : float
        The mean number of customers that one busy server finishes in a unit of time.

    Returns
    -------
    float
        The limit of m·Var(mean of m successive waits), as m grows.

    Notes
    -----
    Divided by m, it gives the variance of a run's mean only if the run is much longer than the
    queue's memory. For a short run that is too large.

    Examples
    --------
    >>> round(wait_variance_constant(arrival_rate=0.9, service_rate=1))
    35901
    """
    load = _load(arrival_rate, service_rate)
    return load * (2 + 5 * load - 4 * load**2 + load**3) / (service_rate**2 * (1 - load) ** 4)


def transient_mean_waits(*, arrival_rate: float, service_rate: float, customers: int) -> Floats:
    """The exact mean wait of each customer of an M/M/1 queue that starts empty, at any load.

    Parameters
    ----------
    arrival_rate : float
        The mean number of arrivals in a unit of time.
    service_rate : float
        The mean number of customers that one busy server finishes in a unit of time.
    customers : int
        How many customers to follow.

    Returns
    -------
    numpy.ndarray
        The mean waits of customers 1, 2, and so on.

    Notes
    -----
    The number of people that an arrival finds ahead is a Markov chain, and each of them takes a
    mean time of 1 / service_rate. The time taken grows at most as the square of `customers`.

    Examples
    --------
    >>> transient_mean_waits(arrival_rate=1, service_rate=1, customers=3).tolist()
    [0.0, 0.5, 0.875]
    """
    from scipy import signal  # here, since it would add a quarter to every import of the library

    events = positive(arrival_rate, "arrival_rate") + positive(service_rate, "service_rate")
    arrival_first = arrival_rate / events  # the chance of an arrival before the next departure
    ahead = np.array([1.0])  # ahead[k] is the chance of finding k people in the system
    means = np.empty(count(customers, "customers"))
    for j in range(len(means)):
        means[j] = ahead @ np.arange(len(ahead)) / service_rate
        # Customer j joins; then a geometric number leave before the next arrival. If some are
        # still there, the chance is a discounted sum over the larger states: a linear filter.
        busy = signal.lfilter([arrival_first], [1, arrival_first - 1], ahead[::-1])[::-1]
        ahead = np.concatenate([[1 - busy.sum()], busy])
        ahead = ahead[: np.flatnonzero(ahead > 1e-30)[-1] + 1]
    return means
