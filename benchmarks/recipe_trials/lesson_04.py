"""Lesson 04's Recipe: batch means from one run, which is lengthened until it passes the checks."""

from functools import partial

import numpy as np

import course_lib as cl
from course_lib import models
from course_lib._common.arguments import Floats
from recipe_trials import Row, count, lognormal_queue

FIRST_LENGTH = 20_000
SHORT_BATCHES = 40
LONG_BATCHES = 8
LEAST_EFFECTIVE_SIZE = 200
GROWTH = 10
SUCCESS = "the 95% interval holds the mean wait"


def waits(rng: np.random.Generator, load: float, m: int, lognormal: bool) -> Floats:
    if lognormal:
        return lognormal_queue.waits(rng, load, m)
    return models.queue_waits(arrival_rate=load, service_rate=1, customers=m, rng=rng).ravel()


def true_mean(load: float, lognormal: bool) -> float:
    if lognormal:
        return lognormal_queue.mean_wait(load)
    return models.mean_wait(arrival_rate=load, service_rate=1)


def by_hand(rng: np.random.Generator, load: float, lognormal: bool = False) -> bool:
    m = FIRST_LENGTH
    while True:
        kept = waits(rng, load, m, lognormal)[m // 10 :]
        short_means = kept.reshape(SHORT_BATCHES, -1).mean(axis=1)
        effective_size = SHORT_BATCHES * kept.var(ddof=1) / short_means.var(ddof=1)
        interval = cl.batch_means_interval(kept, batches=LONG_BATCHES)
        if effective_size >= LEAST_EFFECTIVE_SIZE and interval.p_value >= 0.05:
            return true_mean(load, lognormal) in interval
        m *= GROWTH


def by_the_call(rng: np.random.Generator, load: float, lognormal: bool = False) -> bool:
    answer = cl.steady_state_mean(waits(rng, load, FIRST_LENGTH, lognormal))
    while answer.suggested_length:
        answer = cl.steady_state_mean(waits(rng, load, answer.suggested_length, lognormal))
    return true_mean(load, lognormal) in answer


def rows() -> list[Row]:
    studies = {
        "M/M/1 at load 0.7, by hand from a first run of 20,000": partial(by_hand, load=0.7),
        "the same at load 0.9": partial(by_hand, load=0.9),
        "the same, by `steady_state_mean` and its advice": partial(by_the_call, load=0.9),
        "lognormal services at load 0.8, by hand": partial(by_hand, load=0.8, lognormal=True),
        "the same, by `steady_state_mean`": partial(by_the_call, load=0.8, lognormal=True),
    }
    return [count(name, SUCCESS, study, trials=600) for name, study in studies.items()]
