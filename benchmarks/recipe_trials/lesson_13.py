"""Lesson 13: the equivalence test by hand, on a synthetic server whose mean wait is known.

The server is M/M/1 at load 0.5, for 300 jobs. The model is the same queue on a faster clock, so
its error is known exactly.
"""

import math

import numpy as np
from scipy import stats

from course_lib import models
from course_lib._common.arguments import Floats
from recipe_trials import Row, count

Rng = np.random.Generator

JOBS = 300
TRUTH = models.transient_mean_waits(arrival_rate=0.5, service_rate=1, customers=JOBS).mean()
TOLERANCE = 0.1 * TRUTH
BATCHES = 5
SPELL_CORRELATION = 0.7  # of the logarithm of the machine's speed, from one run to the next
SPELL_SD = 0.3


def mean_waits(runs: int, rng: Rng) -> Floats:
    gaps = rng.exponential(2, (runs, JOBS))
    services = rng.exponential(1, (runs, JOBS))
    return np.asarray(models.waits_from_times(gaps, services).mean(axis=1))


def spells(runs: int, rng: Rng) -> Floats:
    """A lognormal factor for each run, with mean 1. Neighbours are alike."""
    z = rng.normal(size=runs)
    for i in range(1, runs):
        z[i] = SPELL_CORRELATION * z[i - 1] + math.sqrt(1 - SPELL_CORRELATION**2) * z[i]
    return np.exp(SPELL_SD * z - SPELL_SD**2 / 2)


def in_batches(values: Floats) -> Floats:
    return np.asarray(values.reshape(BATCHES, -1).mean(axis=1))


def replay_is_valid(observed: Floats, error: float) -> bool:
    differences = error * observed
    low, high = stats.ttest_1samp(differences, 0).confidence_interval(0.95)
    return bool(low >= -TOLERANCE and high <= TOLERANCE)


def rows() -> list[Row]:
    return [
        count(
            "10 real runs of a queue, and a replay that is 5% low; tolerance 10%",
            "called valid",
            lambda rng: replay_is_valid(mean_waits(10, rng), -0.05),
            trials=1000,
        ),
        count(
            "the same, with a replay that is 10% low",
            "not called valid: 97.5% for normal runs, and the Recipe warns of less",
            lambda rng: not replay_is_valid(mean_waits(10, rng), -0.1),
            trials=2000,
        ),
        count(
            "40 real runs with slow spells, in five batches, and a replay that is 10% low",
            "not called valid: 97.5% for independent runs, and the Recipe warns of less",
            lambda rng: (
                not replay_is_valid(in_batches(mean_waits(40, rng) * spells(40, rng)), -0.1)
            ),
            trials=2000,
        ),
    ]
