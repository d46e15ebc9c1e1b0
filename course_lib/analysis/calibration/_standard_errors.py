"""Lesson 07's interval, t standard errors each way, and how further sources of error add to it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from course_lib._common.arguments import Floats
from course_lib.analysis.calibration._fit import Fit
from course_lib.analysis.intervals import t_quantile


def least_squares_uncertainty(fit: Fit) -> Uncertainty:
    """The uncertainty of the parameters, if the errors of the data are independent."""
    measurement = measurement_error(fit, fit.s)
    if not fit.loss.stochastic:
        return Uncertainty(fit.s, measurement)
    # Common random numbers freeze the noise of the replications, but it is still there.
    replications = len(fit.runs)
    covariance = covariance_of_refits(fit, fit.runs) / replications
    simulation = Error(covariance, t_quantile(fit.confidence_level, replications - 1))
    return Uncertainty(fit.s, measurement, (simulation,))


def measurement_error(fit: Fit, s: float) -> Error:
    """The covariance s²(BᵀB)⁻¹. For one parameter, its square root is the lesson's s / √Σb²."""
    moves = s * fit.influence
    return Error(moves @ moves.T, fit.t)


def covariance_of_refits(fit: Fit, runs: Floats) -> Floats:
    """How the parameters would vary, if each of `runs` (rows of residuals) were fitted alone."""
    moves = runs @ fit.influence.T
    return np.atleast_2d(np.cov(moves, rowvar=False))


class Error(NamedTuple):
    """One source of error in the parameters, and the multiplier of its standard errors."""

    covariance: Floats
    t: float


@dataclass(frozen=True)
class Uncertainty:
    """The errors of the fitted parameters, and what was found out on the way to them."""

    s: float  # the standard deviation of a weighted error of measurement
    measurement: Error
    simulation: tuple[Error, ...] = ()  # from the randomness of a stochastic model
    widened: Error | None = None  # `measurement`, if the residuals are serially correlated
    draws: Floats | None = None  # from approximate Bayesian computation, if the data are one run
    loss_of_a_run: float = 0.0  # the most that the randomness of one run can explain
    unbounded: bool = False  # whether the data could have come from any values at all
    notes: tuple[str, ...] = ()
    correlation_doubt: str = ""

    def covariance(self) -> Floats:
        """Of the parameters. Like that of `curve_fit`, it is not widened for serial correlation."""
        if self.draws is not None:
            return np.atleast_2d(np.cov(self.draws, rowvar=False))
        errors = [self.measurement, *self.simulation]
        return np.asarray(sum(error.covariance for error in errors))

    def ellipsoid(self) -> Floats:
        """t² × covariance, summed over the sources. Its diagonal is each half-width, squared."""
        errors = [self.widened or self.measurement, *self.simulation]
        return np.asarray(sum(error.t**2 * error.covariance for error in errors))


def interval_ends(fit: Fit, uncertainty: Uncertainty) -> Floats:
    """The low ends of the parameters' intervals, and the high ends, as two rows."""
    if uncertainty.unbounded:
        return np.outer([-np.inf, np.inf], np.ones_like(fit.x))
    if uncertainty.draws is not None:
        return percentile_interval(uncertainty.draws, fit.x, fit.confidence_level)
    half_width = np.sqrt(np.diag(uncertainty.ellipsoid()))
    half_width[fit.confounded] = np.inf
    return np.array([fit.x - half_width, fit.x + half_width])


def percentile_interval(draws: Floats, value: Floats, level: float) -> Floats:
    """The ends of the middle `level` of the draws (rows), stretched if need be to hold `value`."""
    # "weibull" gives the quantile p the rank (n + 1)p. NumPy's default would cover too little.
    low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    return np.array([np.minimum(low, value), np.maximum(high, value)])


def principal_axes(covariance: Floats) -> Floats:
    """The axes (columns) of the ellipsoid of a covariance, each one standard deviation long."""
    deviations = np.sqrt(np.diag(covariance))
    units = np.where(deviations > 0, deviations, 1)  # in which all the parameters count alike
    correlation = covariance / np.outer(units, units)
    np.fill_diagonal(correlation, 1)  # exactly, or rounding would decide which way an axis points
    variances, directions = np.linalg.eigh(correlation)
    return np.asarray(deviations[:, None] * directions * np.sqrt(abs(variances)))
