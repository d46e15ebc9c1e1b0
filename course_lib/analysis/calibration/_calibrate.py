"""`calibrate`: minimise the loss, put an interval round each parameter, and check the fit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from course_lib._common.arguments import Seed, as_generator, count, fraction, function, one_of
from course_lib._common.running import progress_bar
from course_lib.analysis.calibration._checks import reason_to_doubt
from course_lib.analysis.calibration._fit import linearise
from course_lib.analysis.calibration._kind_of_data import (
    as_mean_or_one_run,
    could_come_from_anywhere,
    may_be_one_run,
)
from course_lib.analysis.calibration._loss import Loss
from course_lib.analysis.calibration._observations import Observations
from course_lib.analysis.calibration._one_run import allow_for_one_run, parametric_bootstrap
from course_lib.analysis.calibration._parameters import Parameters
from course_lib.analysis.calibration._result import Calibration
from course_lib.analysis.calibration._runner import Runner
from course_lib.analysis.calibration._search import minimise
from course_lib.analysis.calibration._serial_correlation import allow_for_serial_correlation
from course_lib.analysis.calibration._standard_errors import least_squares_uncertainty
from course_lib.analysis.calibration._summary import summarise

_Bounds: TypeAlias = tuple[float, float] | Mapping[str, tuple[float, float]]


def calibrate(
    model: Callable[..., ArrayLike],
    observed: ArrayLike,
    *,
    bounds: _Bounds | None = None,
    start: float | Mapping[str, float] | None = None,
    weights: ArrayLike | None = None,
    noise: ArrayLike | None = None,
    errors: Literal["independent", "one run"] | None = None,
    starts: int = 8,
    replications: int | None = None,
    rng: Seed = None,
    confidence_level: float = 0.95,
    n_jobs: int = 1,
    progress: bool = True,
) -> Calibration:
    """Find the parameters that minimise Σ weight·(observed − output)², with an interval for each.

    Parameters
    ----------
    model : callable
        `model(value)`, or `model(**values)` if the parameters have names. It returns a number for
        each observation, or one row of them if the rows of `observed` are repeated measurements.
    observed : array_like
        The data, in time order if they have one. Pandas objects and dicts are matched by label.
    bounds : (low, high), or a mapping of names to such pairs, optional
        Where to search. With `start`, a bound may be infinite or left out.
    start : float, or a mapping of names to floats, optional
        A first guess. The search descends from it, in far fewer runs, and looks nowhere else.
    weights : array_like, optional
        Relative weights of the squared residuals.
    noise : array_like, optional
        The known standard deviation of each observation. It sets the weights to 1/noise², and
        lets a poor fit be detected. Otherwise the noise is estimated from the residuals.
    errors : {"independent", "one run"}, optional
        What the data are: the model's mean plus independent errors, or one run of a stochastic
        model. By default the residuals decide, and the result says which it took them for.
    starts : int, default 8
        How many dips of the scan to descend from. More also make the scan finer.
    replications : int, optional
        For a stochastic model, which then also gets `rng=`: its output is averaged over this many
        runs, on the same random numbers at every point.
    rng : int or numpy.random.Generator, optional
        The seed of those runs.
    confidence_level : float, default 0.95
        The proportion of such intervals that should hold the truth.
    n_jobs : int, default 1
        The number of workers, or -1 for every core. It changes no number.
    progress : bool, default True
        Whether to count the runs on screen when the work takes over two seconds.

    Returns
    -------
    Calibration
        With `values`, `intervals`, `covariance`, `reliable` and `reason`, and `interval` for a
        derived quantity or a prediction.

    Notes
    -----
    Every interval assumes that the model is right. For independent errors it is t standard errors
    each way, from the slopes at the fit, as in `scipy.optimize.curve_fit`. For one run it comes
    from approximate Bayesian computation round the fit, which takes about 1,800 further runs.

    The residuals get the Durbin-Watson test at lags 1 to 4, and from row to row of a table. It is
    one-sided, at a significance level of 0.5% for each lag, so a p-value of 0.03 passes. If it
    finds a correlation, the intervals allow for it or the fit is flagged. Under 30 points often
    hide one. The search suits a few continuous parameters, and can miss a narrow dip.

    References
    ----------
    Durbin and Watson (1950), "Testing for serial correlation in least squares regression. I".
    Vinod (1973), "Generalization of the Durbin-Watson statistic for higher order autoregressive
    processes".
    Beaumont, Zhang and Balding (2002), "Approximate Bayesian computation in population genetics".

    Examples
    --------
    >>> from course_lib.models import projectile_range
    >>> round(calibrate(projectile_range, 15, bounds=(0, 1)).value, 7)
    0.2539885
    >>> fit = calibrate(lambda a, b: [a, a + b, a + 2 * b], [1.1, 2.9, 5.0], noise=0.1,
    ...                 bounds={"a": (0, 5), "b": (0, 5)})
    >>> fit
    a = 1.050 (95% interval 0.871 to 1.229)
    b = 1.950 (95% interval 1.811 to 2.089)
    >>> fit.interval(lambda a, b: a + 3 * b)
    6.900 ± 0.299 (95% interval 6.601 to 7.199, n = 3)
    """
    function(model, "model")
    parameters = Parameters(bounds, start)
    observations = Observations(observed, weights, noise)
    level = fraction(confidence_level, "confidence_level")
    starts = count(starts, "starts")
    runs_per_point = _runs_per_point(replications, rng, errors)

    # Synthetic data may have been made with this same rng. A new seed, drawn from it, keeps our
    # runs from being copies of those data. A deterministic model leaves its one stream unused.
    generator = np.random.default_rng(int(as_generator(rng).integers(2**63)))
    common_random_numbers = generator.spawn(runs_per_point)

    with progress_bar(None, progress) as bar:
        # Lesson 06: minimise the loss, the sum of the squared residuals.
        loss = Loss(Runner(model, parameters, observations, common_random_numbers, n_jobs, bar))
        best, other_candidates = minimise(loss, starts)

        # Lesson 07: from the slopes b at the fit, the interval is best ± t · s / √Σb².
        fit = linearise(loss, best, level)
        uncertainty = least_squares_uncertainty(fit)

        # Lesson 17: that interval is too narrow if the data are one run of a stochastic model.
        # A parametric bootstrap shows where to look, and approximate Bayesian computation looks.
        possibly_one_run = may_be_one_run(fit, errors)
        if possibly_one_run and fit.has_meaningful_slopes:  # if not, the checks will say why
            if errors == "one run":
                bootstrap = parametric_bootstrap(fit, generator)
                uncertainty = allow_for_one_run(fit, uncertainty, bootstrap, generator)
            else:  # the same two steps, unless the data look like a mean
                uncertainty = as_mean_or_one_run(fit, uncertainty, generator)

        # Beyond the lessons: widen the interval if each residual is like the one before it.
        if errors != "independent":
            uncertainty = allow_for_serial_correlation(fit, uncertainty)

        # Beyond the lessons: some runs, such as an outbreak that died out, can happen at almost any
        # values of the parameters. Whatever they were taken for above, they bound nothing.
        if possibly_one_run and could_come_from_anywhere(fit, uncertainty):
            note = "Single runs from all over the bounds match these data."
            uncertainty = replace(uncertainty, unbounded=True, notes=(note,))

    # The checks: the residuals, the bounds, identifiability and rival minima.
    reason = reason_to_doubt(fit, uncertainty, other_candidates)
    return summarise(fit, uncertainty, reason)


def _runs_per_point(replications: int | None, rng: Seed, errors: str | None) -> int:
    """Check the arguments that say what is random. A deterministic model is run once."""
    one_of(errors, "errors", ("independent", "one run", None))
    if replications is not None:
        return count(replications, "replications", at_least=2)
    if rng is not None or errors == "one run":
        given = "errors='one run'" if rng is None else "rng"
        raise ValueError(f"{given} has no effect without replications. Say how many to average.")
    return 1
