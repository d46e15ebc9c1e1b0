"""`calibrate` on errors that are serially correlated, however the series are laid out."""

import numpy as np
import pytest
from scipy import linalg, optimize, signal, stats

from course_lib.analysis.calibration import calibrate
from course_lib.analysis.calibration._serial_correlation import durbin_watson, estimate_correlation

X = np.arange(60.0)
DESIGN = np.c_[X**0, X]


def errors(rng, correlation, n=60, series=1):
    noise = rng.normal(size=(n + 40, series))
    return signal.lfilter([1], [1, -correlation], noise, axis=0)[40:].squeeze()


def fit_line(observed, **options):
    return calibrate(lambda a, b: a + b * X, observed, start={"a": 1, "b": 1}, **options)


def correlation_matrix(rho, lag, n=60):
    return np.kron(linalg.toeplitz(rho ** np.arange(n // lag)), np.eye(lag))


@pytest.mark.parametrize("lag", [1, 2, 4])
def test_the_p_value_is_that_of_simulated_residuals(lag):
    basis = np.linalg.qr(DESIGN[:20])[0]
    noise = np.random.default_rng(0).normal(size=(100_000, 20))
    residuals = noise - noise @ basis @ basis.T
    d = np.sum((residuals[:, lag:] - residuals[:, :-lag]) ** 2, 1) / np.sum(residuals**2, 1)
    for p in (0.005, 0.05, 0.5):
        at_quantile = residuals[np.argsort(d)[round(p * len(d))]]
        assert durbin_watson(at_quantile, basis, lag) == pytest.approx(p, rel=0.25)


@pytest.mark.parametrize("lag", [1, 3])
def test_the_estimate_maximises_the_likelihood_of_the_residuals(lag):
    y = errors(np.random.default_rng(0), 0.6, 60 // lag, lag).ravel()
    contrasts = linalg.null_space(DESIGN.T)

    def deviance(x):
        covariance = x[1] * contrasts.T @ correlation_matrix(x[0], lag) @ contrasts
        return -stats.multivariate_normal(cov=covariance).logpdf(y @ contrasts)

    best = optimize.minimize(deviance, [0.5, 1], bounds=[(0, 0.95), (0.1, 9)]).x[0]
    residuals = contrasts @ contrasts.T @ y
    assert estimate_correlation(residuals, DESIGN, lag) == pytest.approx(best, abs=2e-3)


@pytest.mark.parametrize("noise", [None, 1.3])
def test_the_interval_comes_from_the_sandwich_formula(noise):
    fit = fit_line(X + errors(np.random.default_rng(0), 0.6, 30, 2).ravel(), noise=noise)
    rho = estimate_correlation(fit.residuals, DESIGN, 2)
    r, influence = correlation_matrix(rho, 2), np.linalg.pinv(DESIGN)
    variance = noise**2 if noise else fit.loss / np.trace((np.eye(60) - DESIGN @ influence) @ r)
    t = stats.t.ppf(0.975, 60 * (1 - rho) / (1 + rho) - 1)
    half_width = t * np.sqrt(variance * influence[1] @ r @ influence[1])
    assert fit.intervals["b"][1] - fit.values["b"] == pytest.approx(half_width, rel=1e-4)


def test_correlated_errors_seldom_mislead_and_independent_ones_seldom_alarm():
    rng = np.random.default_rng(0)
    fits = [fit_line(2 + X / 2 + errors(rng, 0.8)) for _ in range(60)]
    misled = [f.reliable and not f.intervals["b"][0] <= 0.5 <= f.intervals["b"][1] for f in fits]
    assert np.mean(misled) <= 0.12
    assert sum("correlated" in repr(fit_line(X + errors(rng, 0))) for _ in range(60)) <= 1


def test_a_mild_correlation_widens_the_intervals_as_theory_says():
    y = errors(np.random.default_rng(0), 0.4, 5000)
    fit, plain = (calibrate(lambda x: x, y, start=1, errors=e) for e in (None, "independent"))
    assert fit.reliable and "successive residuals are correlated" in fit.note
    assert fit.high - fit.value == pytest.approx(1.96 / (1 - 0.4) / 5000**0.5, rel=0.05)
    assert fit.interval(lambda x: x).high == pytest.approx(fit.high)
    assert fit.covariance.equals(plain.covariance)


def test_a_pattern_is_flagged_along_rows_or_down_columns():
    table = np.c_[X, X] + np.sin(X / 6)[:, None] * [1, -1]
    for model, observed in [(lambda b: b * np.c_[X, X], table), (lambda b: [b * X] * 2, table.T)]:
        assert "correlated" in calibrate(model, observed, start=2).reason
        assert calibrate(model, observed, start=2, errors="independent").reliable


@pytest.mark.parametrize("series", [2, 3, 4, 7])
def test_the_layout_of_several_series_does_not_change_the_interval(series):
    shape = np.outer(X, 1 + np.arange(series))
    observed = shape + errors(np.random.default_rng(0), 0.6, series=series)

    def half_width(arrange, **options):
        fit = calibrate(lambda b: arrange(b * shape), arrange(observed), start=2, **options)
        return fit.high - fit.value

    columns = half_width(np.array)
    assert columns > 1.5 * half_width(np.array, errors="independent")
    assert half_width(np.transpose) == pytest.approx(columns, rel=0.1)
    if series <= 4:  # interleaved
        assert half_width(np.ravel) == pytest.approx(columns)


@pytest.mark.parametrize("bounds", [None, {"a": (0.1, 10), "b": (0.2, 20)}, {"b": (1, 2.1)}])
def test_a_line_through_a_curve_is_flagged_for_its_residuals(bounds):
    bent = 3 + 2 * X + 0.005 * (X - X.mean()) ** 2 + 0.01 * errors(np.random.default_rng(0), 0)
    assert fit_line(bent, bounds=bounds).reason.startswith("successive residuals are correlated")


@pytest.mark.parametrize("correlation", [0, 0.6])
@pytest.mark.parametrize("coarsen", [np.round, lambda y: y > 0], ids=["whole numbers", "0/1"])
def test_units_and_offsets_change_nothing_in_tied_data(correlation, coarsen):
    y = coarsen(errors(np.random.default_rng(1), correlation))
    fit = fit_line(y)
    for unit, offset in [(60, 0), (1e-3, 0), (1, 1000), (-1, 0.5)]:
        other = fit_line(unit * y + offset)
        ends = np.sort(np.divide(other.intervals["b"], unit))
        assert ends == pytest.approx(fit.intervals["b"], rel=1e-4)
        assert (other.reason, other.note) == (fit.reason, fit.note)
