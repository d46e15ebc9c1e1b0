"""What the intervals of `calibrate` allow for, and what can be derived from them."""

import pickle
import random

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from course_lib import seeded
from course_lib.analysis.calibration import calibrate

X = np.arange(60.0)
CHEAP = {"replications": 10, "rng": 0, "starts": 1}


def line(a, b):
    return a + b * X


def fit_line(observed, **options):
    return calibrate(line, observed, start={"a": 1, "b": 1}, **options)


def noisy_line(rng, n=60):
    return line(2, 0.5)[:n] + rng.normal(size=n + 40)[40:]


def walk(drift, rng):
    return np.cumsum(drift + rng.normal(size=25))


def fit_walk(observed, **options):
    return calibrate(walk, observed, start=0.5, bounds=(-3, 3), replications=20, rng=0, **options)


# Derived quantities and display


def test_covariance_and_a_prediction_agree_with_regression():
    y = noisy_line(np.random.default_rng(0))
    fit, (slope, intercept), design = fit_line(y), np.polyfit(X, y, 1), np.c_[X**0, X]
    variance = np.sum((y - line(intercept, slope)) ** 2) / 58
    exact = pd.DataFrame(variance * np.linalg.inv(design.T @ design), ["a", "b"], ["a", "b"])
    pd.testing.assert_frame_equal(fit.covariance, exact, rtol=1e-6)
    forecast = pickle.loads(pickle.dumps(fit)).interval(lambda a, b: a + 80 * b)
    error = np.sqrt(variance * (1 / 60 + (80 - X.mean()) ** 2 / np.sum((X - X.mean()) ** 2)))
    assert fit.interval(lambda b: b).high == pytest.approx(fit.intervals["b"][1])
    assert forecast.mean == pytest.approx(intercept + 80 * slope)
    assert forecast.half_width == pytest.approx(stats.t.ppf(0.975, 58) * error)


def test_a_derived_interval_keeps_the_fits_doubts():
    fit = calibrate(lambda x: x**2, [3.9, 4.1, 4.05], bounds=(-3, 5))
    assert fit.interval(abs).reason == fit.reason != ""
    with pytest.raises(ValueError, match=r"function's output\[1\] is missing"):
        fit.interval(lambda x: [x, np.nan])
    band = fit.interval(lambda x: [x, x])
    assert not band.reliable and fit.reason in repr(band)
    with pytest.raises(ValueError, match="No interval"):
        calibrate(lambda x: x, 1, start=2).interval(abs)


def test_short_cuts_that_a_fit_lacks_suit_hasattr():
    several, bare = fit_line(line(2, 1)), calibrate(lambda x: x, 1, start=2)
    assert not any(hasattr(several, name) for name in ("value", "low", "high"))
    assert hasattr(bare, "value") and not hasattr(bare, "low") and bare.covariance is None
    with pytest.raises(ValueError, match="several parameters"):
        _ = several.low


def test_tables_and_plots():
    fit = calibrate(lambda **x: [x["<b>"], 2], [1, 5], bounds={"<b>": (0, 9)}, noise=0.1)
    assert fit.to_frame().loc["<b>"].tolist() == [fit.value, fit.low, fit.high]
    assert "&lt;b&gt;" in fit._repr_html_() and "NOT RELIABLE" in fit._repr_html_()
    ax = fit.plot(Figure().subplots())
    assert [drawn.get_ydata().round(6).tolist() for drawn in ax.lines] == [[1, 2], [1, 5]]
    assert fit.reason in ax.get_label()
    bare = calibrate(lambda x: x, 1, bounds=(0, 9))
    assert bare.to_frame().columns.tolist() == ["value"] and "No interval" in bare._repr_html_()
    assert bare.plot(Figure().subplots()).get_ylabel() == "loss"
    rows = calibrate(lambda x: [x, 2 * x], [[1, 2], [1, 3], [2, 2]], start=1)
    assert len(rows.plot(Figure().subplots()).lines) == 1 + 3


def test_a_curve_gets_the_band_of_regression():
    y = noisy_line(np.random.default_rng(0))
    fit = fit_line(y)
    band = fit.interval(line)
    leverage = 1 / 60 + (X - X.mean()) ** 2 / np.sum((X - X.mean()) ** 2)
    half_width = stats.t.ppf(0.975, 58) * np.sqrt(fit.loss / 58 * leverage)
    assert band.mean == pytest.approx(np.polyval(np.polyfit(X, y, 1), X))
    assert band.high - band.mean == pytest.approx(half_width)
    assert band.mean - band.low == pytest.approx(half_width)
    assert band.to_frame().loc[7].tolist() == [band.mean[7], band.low[7], band.high[7]]
    (shaded,) = band.plot(Figure().subplots()).collections
    assert set(shaded.get_paths()[0].vertices[:, 1]) == {*band.low, *band.high}


def test_a_band_keeps_the_labels_and_the_shape_of_its_curve():
    fit = fit_line(noisy_line(np.random.default_rng(0)))
    named = fit.interval(lambda a, b: {"level": a, "slope": b})
    assert (named.low["slope"], named.high["slope"]) == pytest.approx(fit.intervals["b"])
    table = fit.interval(lambda a, b: pd.DataFrame({"u": a, "v": [b, 0, -b]}, index=[5, 6, 7]))
    assert table.to_frame().loc[(7, "v"), "low"] == pytest.approx(-fit.intervals["b"][1])
    assert table.low.loc[6, "v"] == table.high.loc[6, "v"] == 0
    legend = table.plot(Figure().subplots()).get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["u", "v"]


def test_a_function_may_reuse_its_array():
    fit = fit_line(noisy_line(np.random.default_rng(0)))
    reused = np.empty(60)
    band = fit.interval(lambda a, b: np.add(a, b * X, out=reused))
    assert band.to_frame().equals(fit.interval(line).to_frame())


@pytest.mark.parametrize(
    ("arrange", "names"),
    [
        (np.array, ["row 0", "row 1"]),
        (np.transpose, ["column 0", "column 1"]),
        (lambda rows: dict(zip(["hares", "_lynx"], rows, strict=True)), ["hares", "_lynx"]),
    ],
)
def test_two_series_are_drawn_apart(arrange, names):
    fit = calibrate(lambda b: arrange([b * X, -b * X]), arrange([X + 1, 1 - X]), start=2)
    ax = fit.plot(Figure().subplots())
    curve, dots, other_curve, other_dots = ax.lines
    assert curve.get_color() == dots.get_color() != other_dots.get_color()
    assert dots.get_marker() != other_dots.get_marker()
    assert other_curve.get_ydata() == pytest.approx(-X)
    assert other_dots.get_ydata() == pytest.approx(1 - X)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == names


def test_few_points_may_hide_a_correlation():
    y = noisy_line(np.random.default_rng(0), n=14)
    assert "14 points can hide" in repr(calibrate(lambda b: 2 + b * X[:14], y, start=1))


# One run of a stochastic model


def test_one_random_walk_gets_the_exact_width():
    # The least-squares drift weighs step i by the sum of the times from i on.
    t = np.arange(1, 26)
    deviation = np.linalg.norm(np.cumsum(t[::-1])) / (t @ t)
    fit = fit_walk(walk(0.3, np.random.default_rng(1)))
    assert fit.reliable and "luck of one run" in fit.note
    assert fit.covariance.iloc[0, 0] ** 0.5 == pytest.approx(deviation, rel=0.2)
    assert (fit.high - fit.low) / 2 == pytest.approx(1.96 * deviation, rel=0.25)
    cubed = fit.interval(lambda drift: drift**3)
    assert (cubed.low, cubed.high) == pytest.approx((fit.low**3, fit.high**3), abs=0.01)
    band = fit.interval(lambda drift: drift * t)
    assert np.array([band.low, band.high]) == pytest.approx(np.outer([fit.low, fit.high], t))

    rows = fit_walk([walk(0.3, stream) for stream in np.random.default_rng(1).spawn(4)])
    exact = deviation * (1 / 4 + 1 / 20) ** 0.5
    assert rows.covariance.iloc[0, 0] ** 0.5 == pytest.approx(exact, rel=0.2)


def test_a_skewed_error_gets_a_skewed_interval():
    # log(size) = rate + log(an exponential variable), whose quantiles are known.
    def colony(rate, rng):
        return np.exp(rate) * rng.exponential()

    fit = calibrate(colony, 20, start=3, bounds=(-9, 15), replications=20, rng=0, errors="one run")
    low, high = np.log(20 / stats.expon.ppf([0.975, 0.025]))
    assert (fit.low, fit.high) == pytest.approx((low, high), abs=0.2 * (high - low))
    assert fit.high - np.log(20) > 1.5 * (np.log(20) - fit.low)


def test_runs_that_die_out_do_not_drag_the_interval_from_the_truth():
    def colony(size, rng):
        return size * np.arange(5) * (rng.random() > 0.4) + rng.normal(size=5)

    fit = calibrate(colony, 10 * np.arange(5) + [1, -1, 0, 1, -1], bounds=(0, 40), **CHEAP)
    assert fit.value > 12 and "die out" in fit.note
    assert fit.draws["value"].mean() == pytest.approx(10, abs=0.3) and fit.low < 10


def test_a_model_may_refuse_values_that_no_bound_excludes():
    def waits(scale, rng):
        return np.cumsum(rng.exponential(scale, size=4))

    fit = calibrate(waits, [1, 3, 3.5, 6], start=1, replications=10, rng=0, errors="one run")
    assert fit.draws["value"].median() == pytest.approx(1.8, rel=0.3)
    with pytest.raises(ValueError, match="^The model was run with value = -1.*set bounds="):
        calibrate(waits, [1, 3, 3.5, 6], bounds=(-1, 9), **CHEAP)


def test_data_that_died_out_say_nothing():
    def colony(size, rng):
        return rng.poisson(size * np.arange(5)) * (rng.random() > 0.4)

    fit = calibrate(colony, [0, 1, 1, 0, 0], bounds=(0, 400), **CHEAP)
    assert (fit.low, fit.high) == (0, 400) and not fit.reliable
    assert fit.note == "Single runs from all over the bounds match these data."


def test_a_mean_is_not_taken_for_a_run():
    mean, noise = 0.3 * np.arange(1, 26), np.random.default_rng(0).normal(size=25)
    for observed, options in [(mean, {}), (mean + noise, {"noise": 1})]:
        plain = fit_walk(observed, errors="independent", **options)
        fit = fit_walk(observed, **options)
        assert fit.intervals == plain.intervals and "taken as a mean" in fit.note
    assert plain.high - plain.value < 0.15


def test_known_noise_on_top_of_a_run_is_no_misfit_but_a_wrong_model_is():
    rng = np.random.default_rng(1)
    observed = walk(0.3, rng) + rng.normal(0, 0.2, 25)
    fit = fit_walk(observed, noise=0.2)
    assert fit.reliable and fit.high - fit.low > 0.6
    assert "noise cannot explain" in fit_walk(observed + 30 * (-1) ** X[:25], noise=0.2).reason


def test_a_model_on_the_global_generator_is_told_about_seeded():
    def model(mean):
        return random.gauss(mean, 1)

    assert "cl.seeded" in calibrate(model, 3, start=1).reason
    with pytest.raises(ValueError, match="cl.seeded"):
        calibrate(model, 3, bounds=(0, 9), **CHEAP)
    assert calibrate(seeded(model), 3, bounds=(0, 9), **CHEAP).reliable


def test_a_model_that_fixes_its_own_seed_is_flagged():
    fit = calibrate(lambda x, rng: x + random.Random(42).random(), 3, bounds=(0, 9), **CHEAP)
    assert "constant" in fit.reason


def test_runs_whose_errors_are_independent_are_mostly_spared_abc():
    def line(slope, rng):
        return rng.normal(slope * np.arange(30))

    fits = [
        calibrate(line, line(2, rng), bounds=(0, 4), **CHEAP)
        for rng in np.random.default_rng(0).spawn(4)
    ]
    spared = [fit for fit in fits if fit.draws is None]
    assert spared and all("taken as a mean" in fit.note for fit in spared)
    assert all(abs(fit.value - 2) < 0.05 for fit in fits)


def test_an_unbounded_interval_is_not_reliable_between_open_bounds(monkeypatch):
    rule = "course_lib.analysis.calibration._calibrate.could_come_from_anywhere"
    monkeypatch.setattr(rule, lambda fit, uncertainty: True)
    fit = calibrate(walk, 0.3 * np.arange(1, 26), start=0.5, replications=20, rng=0)
    assert (fit.low, fit.high) == (-np.inf, np.inf) and "fills the bounds" in fit.reason
