"""The bootstrap through one counter of the cafeteria, from 100 timings."""

from collections.abc import Callable
from functools import partial

import numpy as np

from course_lib import models
from course_lib._common.arguments import Floats
from recipe_trials import Row, count

TIMINGS = 100
RESAMPLES = 100
RUNS = 9
CUSTOMERS = 200
MEAN_GAP = 80
POPULATION = 200_000
TRIALS = 400


def counter(services: Floats, runs: int, rng: np.random.Generator) -> float:
    """The mean wait of some runs, each drawing its service times from `services`."""
    gaps = rng.exponential(MEAN_GAP, (runs, CUSTOMERS))
    return float(models.waits_from_times(gaps, rng.choice(services, gaps.shape)).mean())


def holds(population: Floats, truth: float, rng: np.random.Generator) -> bool:
    """Steps 3 and 4, with the empirical distribution."""
    timings = rng.choice(population, TIMINGS)
    means = [counter(rng.choice(timings, TIMINGS), RUNS, rng) for _ in range(RESAMPLES)]
    low, high = np.quantile(means, [0.025, 0.975], method="weibull")
    return bool(low <= truth <= high)


def trial(population: Floats) -> Callable[[np.random.Generator], bool]:
    return partial(holds, population, counter(population, 20_000, np.random.default_rng(1)))


def rows() -> list[Row]:
    rng = np.random.default_rng(2)
    cafeteria = models.cafeteria_services(POPULATION, rng)
    long_tailed = rng.lognormal(size=POPULATION)
    long_tailed *= cafeteria.mean() / long_tailed.mean()
    success = "the 95% interval holds the mean wait"
    return [
        count("one counter; 100 timings, 900 runs", success, trial(cafeteria), TRIALS),
        count(
            "the same, lognormal with σ = 1 (a stated limit)", success, trial(long_tailed), TRIALS
        ),
    ]
