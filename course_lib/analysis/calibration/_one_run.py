"""Lesson 17: data that are one run of a stochastic model, whose randomness the fit absorbs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from course_lib._common.arguments import Floats
from course_lib.analysis.calibration._abc import approximate_bayesian_computation
from course_lib.analysis.calibration._fit import Fit
from course_lib.analysis.calibration._standard_errors import (
    Error,
    Uncertainty,
    covariance_of_refits,
    measurement_error,
)
from course_lib.analysis.intervals import t_quantile

BOOTSTRAP_RUNS = 200
RANGE_OF_LOSSES = 2  # another run's loss may lie this many times beyond those of the bootstrap


@dataclass(frozen=True)
class Bootstrap:
    """What refitting the model's own runs shows."""

    covariance: Floats  # of the refitted parameters, in place of the lesson's percentiles
    losses: Floats  # of each refit: the misfit that the randomness of a run leaves by itself
    loss_of_data: float  # the same, for the real data
    s: float  # the error of measurement that would explain any further misfit of the data

    @property
    def loss_of_a_run(self) -> float:
        """The most misfit that is no fault of the model's. The checks pass over this much."""
        return RANGE_OF_LOSSES * float(self.losses.max())


def parametric_bootstrap(fit: Fit, rng: np.random.Generator) -> Bootstrap:
    """Lesson 17's first mend: simulate at the fitted values, and refit each run.

    A refit takes the model as straight, as lesson 07 does, and so needs no further runs.
    """
    data_minus_runs = _data_minus_fresh_runs(fit, rng)
    covariance = covariance_of_refits(fit, data_minus_runs)

    # Beyond the lesson, whose data have no errors of measurement: the loss that each refit leaves.
    absorbed_by_refit = data_minus_runs @ fit.influence.T @ fit.slopes.T
    data_minus_runs = data_minus_runs - absorbed_by_refit
    data_minus_mean = data_minus_runs.mean(axis=0)
    runs_minus_mean = data_minus_mean - data_minus_runs  # the data cancel
    losses = np.sum(runs_minus_mean**2, axis=1)
    loss_of_data = float(np.sum(data_minus_mean**2))
    return Bootstrap(covariance, losses, loss_of_data, _noise_beyond_a_run(fit, losses))


def allow_for_one_run(
    fit: Fit, usual: Uncertainty, bootstrap: Bootstrap, rng: np.random.Generator
) -> Uncertainty:
    """The bootstrap's uncertainty, refined where possible by lesson 17's second mend, ABC."""
    one_row = fit.loss.runner.repeats == 1  # or else each row of the data is a run of its own
    which = "one run" if one_row else "one run in each row"
    t = t_quantile(fit.confidence_level, BOOTSTRAP_RUNS - 1)
    by_bootstrap = replace(
        usual,
        s=bootstrap.s,
        measurement=measurement_error(fit, bootstrap.s),
        simulation=(*usual.simulation, Error(bootstrap.covariance, t)),
        loss_of_a_run=bootstrap.loss_of_a_run,
        notes=(f"The intervals allow for the luck of {which}.",),
    )

    # ABC can follow a skewed error. It draws from the region that the bootstrap has shown.
    has_a_region = np.all(np.diag(bootstrap.covariance) > 0)
    if one_row and has_a_region:
        return replace(by_bootstrap, draws=approximate_bayesian_computation(fit, by_bootstrap, rng))
    return by_bootstrap


def _data_minus_fresh_runs(fit: Fit, rng: np.random.Generator) -> Floats:
    """A row of residuals for each run at the fit. Repeated rows of data get a run each."""
    runner = fit.loss.runner
    outputs = runner.outputs(np.tile(fit.x, (BOOTSTRAP_RUNS, 1)), rng.spawn(BOOTSTRAP_RUNS))
    runs = outputs[np.isfinite(outputs[:, 0]), : runner.output_size]
    # Row j of table i is run i − j, so the same runs fill every row, and none twice in a table.
    tables = np.hstack([np.roll(runs, row, axis=0) for row in range(runner.repeats)])
    return fit.observations.residuals(tables)


def _noise_beyond_a_run(fit: Fit, losses: Floats) -> float:
    """Residuals larger than those of the model's own runs are put down to errors of measurement."""
    if fit.observations.noise_known or fit.taken_as_exact:
        return fit.s
    excess = max(fit.sum_of_squares - losses.mean(), 0)
    return float(np.sqrt(excess / fit.degrees_of_freedom))
