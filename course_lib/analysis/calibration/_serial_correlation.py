"""Errors that follow one another, as those of a time series do: lesson 07's drifting launcher."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import optimize, signal, special

from course_lib._common.arguments import Floats
from course_lib.analysis.calibration._fit import Fit
from course_lib.analysis.calibration._standard_errors import Error, Uncertainty
from course_lib.analysis.intervals import t_quantile

LAGS = (1, 2, 3, 4)  # where k series take turns, a residual follows the one k places before
SIGNIFICANCE = 0.005  # of the one-sided test at each lag: at most 2% over the four
SHORTEST_SERIES = 4  # that is tested, in points, and in degrees of freedom
LONG_SERIES = 30  # in fewer points than this, the test misses even a strong correlation
HIGHEST_CORRELATION = 0.99
FEWEST_EFFECTIVE = 8  # independent points, for a widened interval to be trusted


def allow_for_serial_correlation(fit: Fit, uncertainty: Uncertainty) -> Uncertainty:
    """If the residuals are correlated, widen the intervals as for an autoregressive series.

    Lesson 07 shows the fault, but no lesson teaches this mend: see docs/evidence/calibration.md.
    """
    if not fit.has_meaningful_slopes:
        return uncertainty
    lag = correlated_lag(fit, uncertainty.loss_of_a_run)
    if lag is None:
        return replace(uncertainty, notes=uncertainty.notes + _caution_if_short(fit))

    correlation = estimate_correlation(fit.residuals, fit.slopes, lag)
    effective_size = len(fit.residuals) * (1 - correlation) / (1 + correlation)  # as in lesson 04
    covariance = sandwich_covariance(fit, uncertainty.s, correlation, lag)
    t = t_quantile(fit.confidence_level, max(effective_size - 1, 1))
    uncertainty = replace(uncertainty, widened=Error(covariance, t))

    which = "successive residuals" if lag == 1 else f"residuals {lag} places apart"
    finding = f"{which} are correlated ({correlation:.2f})"
    comes_from_abc = uncertainty.draws is not None  # percentiles, with no standard error to widen
    if effective_size < FEWEST_EFFECTIVE or comes_from_abc:
        doubt = (
            f"{finding}, too much to allow for. Plot them: the model may lack something. If the "
            "system is random and the model is not, fit a stochastic one, with replications=. If "
            'the order of the data means nothing, pass errors="independent".'
        )
        return replace(uncertainty, correlation_doubt=doubt)
    note = f"As {finding}, the intervals allow for it, though .covariance does not."
    return replace(uncertainty, notes=(*uncertainty.notes, note, "The model may lack something."))


def correlated_lag(fit: Fit, loss_of_a_run: float = 0.0) -> int | None:
    """The lag at which the residuals are most clearly correlated, if chance cannot explain it.

    One run of a stochastic model has correlated residuals of its own. So they are not tested if
    their sum of squares is within `loss_of_a_run`.
    """
    already_explained = fit.sum_of_squares <= fit.insignificant_loss + loss_of_a_run
    if already_explained or fit.degrees_of_freedom < SHORTEST_SERIES:
        return None
    n = len(fit.residuals)
    row_length = n // len(fit.observations.table)  # the lag from one row of a table to the next
    lags = [lag for lag in sorted({*LAGS, row_length}) if n // lag >= SHORTEST_SERIES]
    basis, _ = np.linalg.qr(fit.slopes)
    p_values = [durbin_watson(fit.residuals, basis, lag) for lag in lags]
    if min(p_values) >= SIGNIFICANCE:
        return None
    return lags[np.argmin(p_values)]


def durbin_watson(residuals: Floats, basis: Floats, lag: int) -> float:
    """The p-value of Durbin and Watson's test for positive correlation, at any lag (Vinod, 1973).

    The statistic d is near 2 for independent errors, and near 0 for errors that follow each other.
    Its distribution depends on the slopes, of which `basis` is an orthonormal basis.
    """
    d = np.sum((residuals[lag:] - residuals[:-lag]) ** 2) / np.sum(residuals**2)
    mean, variance = _moments_of_d(basis, lag)
    # Their approximation: d / 4 follows the beta distribution that has this mean and variance.
    a_plus_b = mean * (4 - mean) / variance - 1
    a = a_plus_b * mean / 4
    return float(special.betainc(a, a_plus_b - a, d / 4))


def _moments_of_d(q: Floats, lag: int) -> tuple[float, float]:
    """The exact mean and variance of d, for independent normal errors (Durbin and Watson, 1950).

    With D the matrix that takes differences, A = DᵀD, and Q an orthonormal basis of the slopes,
    they come from the traces of MA and (MA)², where M = I − QQᵀ turns errors into residuals.
    """
    n, p = q.shape
    dq = q[lag:] - q[:-lag]
    aq = np.zeros_like(q)
    aq[lag:] += dq
    aq[:-lag] -= dq
    trace = 2 * (n - lag) - np.sum(dq**2)
    trace_of_square = 6 * n - 8 * lag - 2 * np.sum(aq**2) + np.sum((dq.T @ dq) ** 2)
    mean = trace / (n - p)
    variance = 2 * (trace_of_square - trace * mean) / ((n - p) * (n - p + 2))
    return mean, variance


def estimate_correlation(residuals: Floats, slopes: Floats, lag: int) -> float:
    """The ρ of errors e[i] = ρ·e[i − lag] + noise, by restricted maximum likelihood (REML).

    The residuals' own autocorrelation is too low, since the fit has absorbed part of the errors.
    """
    n, p = slopes.shape
    columns = np.column_stack([slopes, residuals])

    def deviance(rho: float) -> float:
        # The Prais-Winsten transformation, which makes such errors independent.
        whitened = columns.copy()
        whitened[lag:] = (columns[lag:] - rho * columns[:-lag]) / np.sqrt(1 - rho**2)
        # QR gives the determinant of BᵀB, and last the sum of squares left after a refit.
        logs = 2 * np.log(abs(np.diag(np.linalg.qr(whitened, mode="r"))))
        return float((n - lag) * np.log(1 - rho**2) + logs[:-1].sum() + (n - p) * logs[-1])

    bounds = (0, HIGHEST_CORRELATION)
    return float(optimize.minimize_scalar(deviance, bounds=bounds, options={"xatol": 1e-3}).x)


def sandwich_covariance(fit: Fit, s: float, correlation: float, lag: int) -> Floats:
    """σ²(BᵀB)⁻¹BᵀRB(BᵀB)⁻¹: the covariance of the fit, if the errors' correlation matrix is R."""
    influence_r = _times_correlation_matrix(fit.influence, correlation, lag)
    if not fit.observations.noise_known:
        # The fit absorbs p degrees of freedom of independent errors, and more of correlated ones.
        absorbed = np.trace(influence_r @ fit.slopes)
        s *= np.sqrt(fit.degrees_of_freedom / (len(fit.residuals) - absorbed))
    return np.asarray((s * influence_r) @ (s * fit.influence.T))


def _times_correlation_matrix(rows: Floats, correlation: float, lag: int) -> Floats:
    """`rows @ R`, where R has ρᵏ at k lags from its diagonal. A filter saves building R."""
    recursion = np.zeros(lag + 1)
    recursion[0] = 1
    recursion[lag] = -correlation
    from_earlier = signal.lfilter([1], recursion, rows)
    from_later = signal.lfilter([1], recursion, rows[:, ::-1])[:, ::-1]
    return np.asarray(from_earlier + from_later - rows)  # both of those count the diagonal


def _caution_if_short(fit: Fit) -> tuple[str, ...]:
    """A note for a deterministic model, fitted to too few points for the test to have power."""
    n = len(fit.residuals)
    if fit.is_perfect or fit.loss.stochastic or not SHORTEST_SERIES < n < LONG_SERIES:
        return ()
    return (
        f"Errors are taken as independent: {n} points can hide a correlation.",
        "If they are a time series, the intervals may be far too narrow.",
    )
