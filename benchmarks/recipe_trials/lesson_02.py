"""Lesson 02's Recipe: Welch's curve from ten pilot runs, then replication–deletion."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import signal

import course_lib as cl
from course_lib import models
from course_lib._common.arguments import Floats
from recipe_trials import Row, count, lognormal_queue

RUNS = 10  # in the pilot, and again in the study
PILOT_LENGTH = 3000
WINDOW = 100
AFFORDABLE_LENGTH = 20_000
PHI = 0.9  # the correlation of neighbours, in the process that overshoots
SUCCESS = "the 95% interval holds the long-run mean"


def waits(rng: np.random.Generator, m: int, load: float, backlog: float) -> Floats:
    return models.queue_waits(
        arrival_rate=load,
        service_rate=1,
        customers=m,
        replications=RUNS,
        first_wait=backlog,
        rng=rng,
    )


def overshooting_runs(rng: np.random.Generator, m: int) -> Floats:
    """Correlated noise about a mean that starts at −3, rises to 2, and falls slowly to 0."""
    j = np.arange(m)
    transient: Floats = 3 * np.exp(-j / 300) - 6 * np.exp(-j / 20)
    shocks = rng.normal(scale=np.sqrt(1 - PHI**2), size=(RUNS, m))
    noise: Floats = signal.lfilter([1], [1, -PHI], shocks)
    return transient + noise


def first_crossing(curve: Floats) -> int:
    above = curve > curve[len(curve) // 2 :].mean()
    return int(np.argmax(above != above[0]))


def cut_from_pilots(runs_of: Callable[[int], Floats]) -> int:
    """Steps 1 to 3."""
    m = PILOT_LENGTH
    while True:
        curve = cl.welch(runs_of(m), window=WINDOW).smoothed
        crossing = first_crossing(curve)
        if crossing <= len(curve) // 2:
            return 2 * crossing
        m *= 2


def by_the_recipe(runs_of: Callable[[int], Floats]) -> cl.Interval:
    d = cut_from_pilots(runs_of)
    fresh = runs_of(max(AFFORDABLE_LENGTH, 5 * d))
    return cl.mean_interval(fresh[:, d:].mean(axis=1))


def holds_the_truth(rng: np.random.Generator, load: float, backlog: float = 0) -> bool:
    interval = by_the_recipe(partial(waits, rng, load=load, backlog=backlog))
    return models.mean_wait(arrival_rate=load, service_rate=1) in interval


def holds_with_lognormal_services(rng: np.random.Generator, load: float) -> bool:
    interval = by_the_recipe(lambda m: lognormal_queue.waits(rng, load, (RUNS, m)))
    return lognormal_queue.mean_wait(load) in interval


def holds_after_overshoot(rng: np.random.Generator, use_mser: bool) -> bool:
    pilots = overshooting_runs(rng, PILOT_LENGTH)
    d = 2 * first_crossing(cl.welch(pilots, window=WINDOW).smoothed)
    if use_mser:
        d = max(d, 2 * cl.mser(pilots).truncation)
    fresh = overshooting_runs(rng, max(AFFORDABLE_LENGTH, 5 * d))
    return 0 in cl.mean_interval(fresh[:, d:].mean(axis=1))


def rows() -> list[Row]:
    studies = {
        "M/M/1 at load 0.9; ten pilot runs of 3,000, then ten runs of 20,000": partial(
            holds_the_truth, load=0.9
        ),
        "the same, from a backlog of 100 minutes": partial(holds_the_truth, load=0.9, backlog=100),
        "the same, from empty at load 0.98": partial(holds_the_truth, load=0.98),
        "lognormal services at load 0.9": partial(holds_with_lognormal_services, load=0.9),
        "AR(1) noise about a mean that overshoots, with the same budget": partial(
            holds_after_overshoot, use_mser=True
        ),
        "the same, by the first crossing alone": partial(holds_after_overshoot, use_mser=False),
    }
    return [count(name, SUCCESS, study, trials=600) for name, study in studies.items()]
