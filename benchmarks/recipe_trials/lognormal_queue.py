"""An M/G/1 queue with long-tailed services, for the trials of lessons 02 and 04."""

import numpy as np

from course_lib import models
from course_lib._common.arguments import Floats

SERVICE_SD = 2  # the mean service time is 1


def waits(rng: np.random.Generator, load: float, size: int | tuple[int, int]) -> Floats:
    log_variance = np.log(1 + SERVICE_SD**2)
    services = rng.lognormal(-log_variance / 2, np.sqrt(log_variance), size=size)
    return models.waits_from_times(rng.exponential(1 / load, size=size), services)


def mean_wait(load: float) -> float:
    return models.pollaczek_khinchine(arrival_rate=load, service_mean=1, service_sd=SERVICE_SD)
