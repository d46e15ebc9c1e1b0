"""Are the data a stochastic model's mean, or one of its runs? No lesson teaches these rules.

They are the course's own, and docs/evidence/calibration.md shows what is lost without each.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from course_lib.analysis.calibration._checks import lack_of_fit
from course_lib.analysis.calibration._fit import Fit
from course_lib.analysis.calibration._one_run import (
    RANGE_OF_LOSSES,
    Bootstrap,
    allow_for_one_run,
    parametric_bootstrap,
)
from course_lib.analysis.calibration._serial_correlation import correlated_lag
from course_lib.analysis.calibration._standard_errors import (
    Uncertainty,
    interval_ends,
    measurement_error,
)

WORTH_ALLOWING_FOR = 1.1  # the rise in a parameter's variance, if the data are taken as one run
MATCH = 3  # a single run matches the data if its loss is under this many times that at the fit
DISTANT = 100  # a point is distant if the loss of its mean run is over this many times a match's
ANYWHERE = 0.25  # the proportion of distant points with a match, if the data say nothing
CHANCE_MATCHES = 2  # so few prove nothing, however few the distant points are

_TAKEN_AS_A_MEAN = 'The data are taken as a mean. If they are one run, pass errors="one run".'
_TAKEN_AS_A_RUN = 'For a mean plus noise, pass errors="independent".'


def may_be_one_run(fit: Fit, errors: str | None) -> bool:
    """Whether `errors` says that the data are one run, or else they are a series that could be.

    If the model returns one number, a single observation is taken for the mean to aim at. Several
    are separate runs, whose randomness shows in the residuals, so lesson 07's interval will do.
    With no more observations than parameters there are no residuals to judge by: they are a mean.
    """
    if errors is not None:
        return errors == "one run"
    returns_a_series = fit.loss.runner.output_size > 1
    return fit.loss.stochastic and returns_a_series and not fit.taken_as_exact


def as_mean_or_one_run(fit: Fit, usual: Uncertainty, rng: np.random.Generator) -> Uncertainty:
    """The `usual` uncertainty if the data show any sign of being a mean, or else that of a run."""
    as_a_mean = replace(usual, notes=(_TAKEN_AS_A_MEAN,))
    if _known_noise_explains_residuals(fit):
        return as_a_mean

    bootstrap = parametric_bootstrap(fit, rng)
    if _smoother_than_any_run(fit, bootstrap) or _makes_little_difference(fit, bootstrap):
        # They may be a run all the same, so the checks must not blame the model for a run's misfit.
        return replace(as_a_mean, loss_of_a_run=bootstrap.loss_of_a_run)

    as_a_run = allow_for_one_run(fit, usual, bootstrap, rng)
    return replace(as_a_run, notes=(" ".join([*as_a_run.notes, _TAKEN_AS_A_RUN]),))


def _known_noise_explains_residuals(fit: Fit) -> bool:
    return fit.observations.noise_known and not lack_of_fit(fit) and correlated_lag(fit) is None


def _smoother_than_any_run(fit: Fit, bootstrap: Bootstrap) -> bool:
    """Whether the data lie far closer to the model's mean than its runs do."""
    # The fit and the bootstrap each estimate the mean run. Noise in either raises the loss.
    loss_of_data = min(fit.sum_of_squares, bootstrap.loss_of_data)
    return bool(loss_of_data < bootstrap.losses.min() / RANGE_OF_LOSSES)


def _makes_little_difference(fit: Fit, bootstrap: Bootstrap) -> bool:
    """Whether lesson 07's interval is wide enough for a run too, which spares ABC's runs."""
    if_a_run = bootstrap.covariance + measurement_error(fit, bootstrap.s).covariance
    if_a_mean = measurement_error(fit, fit.s).covariance
    return bool(np.all(np.diag(if_a_run) <= WORTH_ALLOWING_FOR * np.diag(if_a_mean)))


def could_come_from_anywhere(fit: Fit, uncertainty: Uncertainty) -> bool:
    """Whether single runs match the data even at points whose mean run is nothing like them.

    So it is with an epidemic that died out, which ABC near the fit cannot discover.
    """
    points = np.array(list(fit.loss.tried))
    _, losses, closest_runs = zip(*fit.loss.tried.values(), strict=True)
    # A match is judged against the mean run at the fit, or its closest single run if that is worse.
    closest_run_at_fit = np.sum(fit.runs**2, axis=1).min()
    match = MATCH * max(fit.sum_of_squares, closest_run_at_fit)

    low, high = interval_ends(fit, uncertainty)
    well_outside_interval = np.any(abs(points - fit.x) > high - low, axis=1)
    distant = well_outside_interval & (np.array(losses) > DISTANT * match)
    matches = np.sum(distant & (np.array(closest_runs) <= match))
    return bool(matches > max(ANYWHERE * distant.sum(), CHANCE_MATCHES))
