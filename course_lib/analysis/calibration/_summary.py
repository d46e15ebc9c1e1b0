"""Gather a fit, its uncertainty and its checks into a `Calibration`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from course_lib._common.arguments import Floats
from course_lib.analysis.calibration._fit import Fit
from course_lib.analysis.calibration._result import Calibration
from course_lib.analysis.calibration._standard_errors import (
    Uncertainty,
    interval_ends,
    percentile_interval,
    principal_axes,
)

ON_THE_BOUND = 1e-11  # of a parameter's scale: the search stops short of a bound by less than this


def summarise(fit: Fit, uncertainty: Uncertainty, reason: str) -> Calibration:
    """The result, in the user's names and shapes."""
    fit = replace(fit, x=_put_on_bounds(fit))
    parameters = fit.loss.parameters
    names = parameters.names
    observations = fit.observations
    residuals = (fit.residuals / observations.root_weights).reshape(observations.table.shape)
    history = [(*point, evaluation.loss) for point, evaluation in fit.loss.tried.items()]
    draws = uncertainty.draws

    intervals = {}
    covariance = None
    ellipsoid = None
    if _has_intervals(fit):
        ends = np.clip(interval_ends(fit, uncertainty), parameters.low, parameters.high)
        intervals = {name: tuple(pair) for name, pair in zip(names, ends.T.tolist(), strict=True)}
        unknown = np.diag(np.where(fit.confounded, np.inf, 0))
        covariance = pd.DataFrame(uncertainty.covariance() + unknown, names, names)
        # Kept for `Calibration.interval`, of quantities that are derived from the parameters.
        ellipsoid = (parameters, principal_axes(uncertainty.ellipsoid()).T)

    return Calibration(
        values=dict(zip(names, fit.x.tolist(), strict=True)),
        intervals=intervals,
        residuals=residuals,
        loss=fit.sum_of_squares,
        history=pd.DataFrame(np.array(history), columns=[*names, "loss"]),
        confidence_level=fit.confidence_level,
        reliable=not reason,
        reason=reason,
        note="\n".join([*_notes_on_intervals(fit, uncertainty), *_notes_on_search(fit)]),
        covariance=covariance,
        fitted=observations.table - residuals,
        draws=None if draws is None else pd.DataFrame(draws, columns=names),
        _ellipsoid=ellipsoid,
        _labels=observations.labels,
    )


def _has_intervals(fit: Fit) -> bool:
    return fit.loss.stochastic or not fit.taken_as_exact


def _put_on_bounds(fit: Fit) -> Floats:
    """The best point, with 0 and not 1e-13 for a value that the search kept just inside a bound."""
    x = fit.x
    for bound in (fit.loss.parameters.low, fit.loss.parameters.high):
        x = np.where(abs(x - bound) < ON_THE_BOUND * fit.loss.scale, bound, x)
    return x


def _notes_on_intervals(fit: Fit, uncertainty: Uncertainty) -> list[str]:
    notes = list(uncertainty.notes)
    if not _has_intervals(fit):
        notes.append("No interval: that needs more observations than parameters, or noise=.")
    elif fit.taken_as_exact and not notes:  # a note would say that they were taken as one run
        notes.append(
            "The interval counts the simulation's noise only. "
            'Give noise= for that of the data, or errors="one run".'
        )
    if uncertainty.draws is not None:
        ends = percentile_interval(uncertainty.draws, fit.x, fit.confidence_level)
        if np.any(ends == fit.x):  # the interval was stretched to hold the fit
            notes.append("The mean run is not typical (do some die out?), which biases the values.")
    return notes


def _notes_on_search(fit: Fit) -> list[str]:
    notes = []
    if fit.loss.parameters.start is not None:
        notes.append("The search went downhill from start, and has not looked elsewhere.")
    overflows = sum(np.isinf(each.residuals[0]) for each in fit.loss.tried.values())
    if overflows:
        notes.append(f"Points passed over, as the model overflowed or gave no number: {overflows}.")
    return notes
