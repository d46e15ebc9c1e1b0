"""Lesson 07: least squares and its interval, on eight synthetic throws."""

from functools import partial

import numpy as np
from scipy import optimize, stats

from course_lib._common.arguments import Floats
from course_lib.models import exact_range
from recipe_trials import Row, count

TRUE_K = 0.25
NOISE = 0.3  # metres
ANGLES = np.linspace(15, 75, 8)
HELD_OUT_ANGLES = np.linspace(17.5, 72.5, 12)
STARTS = (0.1, 0.6)
STEP = 1e-6  # in k, for the slopes
LEVEL = 0.05  # of the tests that stand in for a student's look at the residuals


def fit(measured: Floats) -> tuple[float, float]:
    """Steps 1 to 3: the estimate of k, and the half-width of its interval."""

    def residuals(point: Floats) -> Floats:
        return measured - exact_range(point[0], angle=ANGLES)

    searches = [optimize.least_squares(residuals, start, bounds=(0, 1)) for start in STARTS]
    best = min(searches, key=lambda search: search.cost)
    degrees_of_freedom = len(measured) - 1
    s = np.sqrt(np.sum(best.fun**2) / degrees_of_freedom)
    slopes = (best.fun - residuals(best.x + STEP)) / STEP
    standard_error = s / np.sqrt(np.sum(slopes**2))
    return best.x[0], stats.t.ppf(0.975, degrees_of_freedom) * standard_error


def holds(correlation: float, rng: np.random.Generator) -> bool:
    errors = rng.normal(0, NOISE, len(ANGLES))
    for i in range(1, len(errors)):
        errors[i] = correlation * errors[i - 1] + np.sqrt(1 - correlation**2) * errors[i]
    k, half_width = fit(exact_range(TRUE_K, angle=ANGLES) + errors)
    return abs(k - TRUE_K) <= half_width


def holds_or_wind_is_noticed(rng: np.random.Generator) -> bool:
    measured = rng.normal(exact_range(TRUE_K, angle=ANGLES, wind=-1), NOISE)
    held_out = rng.normal(exact_range(TRUE_K, angle=HELD_OUT_ANGLES, wind=-1), NOISE)
    k, half_width = fit(measured)

    # Step 4: a trend in the residuals, or held-out residuals that are too large for the noise.
    trend = stats.pearsonr(ANGLES, measured - exact_range(k, angle=ANGLES))
    squares = np.sum((held_out - exact_range(k, angle=HELD_OUT_ANGLES)) ** 2)
    size_p_value = stats.chi2.sf(squares / NOISE**2, len(held_out))
    noticed = min(trend.pvalue, size_p_value) < LEVEL
    return bool(noticed or abs(k - TRUE_K) <= half_width)


def rows() -> list[Row]:
    return [
        count(
            "the drag from eight throws with independent errors",
            "the 95% interval holds k",
            partial(holds, 0.0),
            500,
        ),
        count(
            "the same, with a lag-1 correlation of 0.8",
            "the interval holds k (a stated limit: it may miss half the time)",
            partial(holds, 0.8),
            300,
        ),
        count(
            "eight throws and twelve held out, in a headwind of 1 m/s that the model lacks",
            "the interval holds k, or a check finds the fault (a stated limit: often neither)",
            holds_or_wind_is_noticed,
            300,
        ),
    ]
