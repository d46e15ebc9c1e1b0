"""The reasons not to trust a fit, each with its mend. Finding one changes no number."""

from __future__ import annotations

import numpy as np
from scipy import special

from course_lib._common.arguments import Floats
from course_lib._common.repeats import CONSTANT
from course_lib.analysis.calibration._fit import Fit
from course_lib.analysis.calibration._standard_errors import Uncertainty, interval_ends

LACK_OF_FIT_SIGNIFICANCE = 0.001
ABC_FILLS_BOUNDS = 0.8  # ABC's interval lies within the bounds, however little the data say
RIVAL_DISTANCE = 2  # in half-widths of an interval: anything nearer is the same minimum


def reason_to_doubt(fit: Fit, uncertainty: Uncertainty, candidates: Floats) -> str:
    """Why the fit cannot be trusted, or "". `candidates` are the other points that may fit."""
    if not fit.is_repeatable:
        return (
            "the model gave two different outputs for the same parameters. Pass replications=, "
            "and draw its random numbers from an argument named rng, or pass cl.seeded(model)."
        )
    # Lesson 06: look at the residuals and the bounds. Lesson 07: is each parameter identifiable?
    faults = [*lack_of_fit(fit, uncertainty.loss_of_a_run), *_on_a_bound(fit), *_confounded(fit)]
    if faults:
        return " Also, ".join(faults)

    low, high = interval_ends(fit, uncertainty)
    return (
        _interval_fills_bounds(fit, uncertainty, high - low)
        or _stopped_on_a_slope(fit, uncertainty)
        or _rival_minimum(fit, candidates, high - low)
        or _constant_output(fit)
        or uncertainty.correlation_doubt
    )


def lack_of_fit(fit: Fit, loss_of_a_run: float = 0.0) -> list[str]:
    """A χ² test of the residuals against the known noise, or against none for exact data."""
    limit = special.chdtri(fit.degrees_of_freedom, LACK_OF_FIT_SIGNIFICANCE)
    if fit.observations.noise_known:
        limit += loss_of_a_run  # residuals are in units of the noise, so a loss is itself a χ²
    elif not fit.taken_as_exact:
        return []  # the noise was estimated from these same residuals
    with np.errstate(over="ignore"):
        expected_size = np.hypot(fit.tolerance, fit.s)  # s is 1 for known noise, 0 for exact data
        standardised = abs(fit.residuals) / expected_size
        chi_squared = np.sum(standardised**2)
    if chi_squared <= limit:
        return []
    worst = abs(fit.residuals / fit.observations.root_weights)[standardised.argmax()]
    finding = f"the best fit misses an observation by {worst:.3g}"
    if fit.observations.noise_known:
        finding += ", and noise cannot explain the residuals"
    return [f"{finding}. Check the data, the model and the bounds."]


def _on_a_bound(fit: Fit) -> list[str]:
    parameters = fit.loss.parameters
    reasons = []
    for j in np.flatnonzero(~fit.confounded):
        for side, bounds in (("lower", parameters.low), ("upper", parameters.high)):
            if fit.loss.same_place(bounds, fit.x)[j]:
                reasons.append(
                    f"{parameters.names[j]} sits on its {side} bound, {bounds[j]:g}. Widen the "
                    "bounds if values beyond it make sense; if not, doubt the model or the data."
                )
    return reasons


def _confounded(fit: Fit) -> list[str]:
    listed = fit.loss.parameters.listed
    has_no_effect = ~fit.slopes.any(axis=0)
    undone_by_others = fit.confounded & ~has_no_effect
    reasons = []
    if has_no_effect.any():
        reasons.append(
            f"{listed(has_no_effect)} cannot be identified: no output changes with it near the fit."
            " If the model rounds its output, leave the rounding out."
        )
    if undone_by_others.any():
        reasons.append(
            f"{listed(undone_by_others)} cannot be identified separately: a change in one can be "
            "undone by the rest. Fix one, or observe something that tells them apart."
        )
    return reasons


def _interval_fills_bounds(fit: Fit, uncertainty: Uncertainty, widths: Floats) -> str:
    if uncertainty.correlation_doubt:
        return ""  # the correlation made the interval wide, and more observations would not help
    room = fit.loss.width
    if uncertainty.draws is not None:
        room = ABC_FILLS_BOUNDS * room
    fills_bounds = widths >= room  # an infinite interval fills even open bounds
    if not fills_bounds.any():
        return ""
    return (
        f"{fit.loss.parameters.listed(fills_bounds)} cannot be identified from these data: the "
        "interval fills the bounds. Use more observations, or ones that depend more on it."
    )


def _stopped_on_a_slope(fit: Fit, uncertainty: Uncertainty) -> str:
    if uncertainty.draws is not None:
        return ""  # ABC makes its own search round the fit
    gauss_newton_step = fit.influence @ fit.residuals
    gain = np.sum((fit.slopes @ gauss_newton_step) ** 2)
    if gain <= fit.insignificant_loss:
        return ""
    return "the search stopped on a slope. Try another start, narrower bounds, or more starts."


def _rival_minimum(fit: Fit, candidates: Floats, widths: Floats) -> str:
    """Lesson 07's symptom: different starts, different answers, the same loss."""
    losses = fit.loss.at_each(candidates)
    as_good = losses <= fit.sum_of_squares + fit.insignificant_loss
    gaps = candidates - fit.x
    well_outside_intervals = np.any(abs(gaps) > RIVAL_DISTANCE * widths / 2, axis=1)
    # A point can be that far, and as good, along a flat valley. The slopes would then foresee it.
    rise_if_straight = np.sum((gaps @ fit.slopes.T) ** 2, axis=1)
    in_another_dip = rise_if_straight > RIVAL_DISTANCE**2 * fit.insignificant_loss
    rivals = as_good & well_outside_intervals & in_another_dip
    if not rivals.any():
        return ""
    rival = candidates[rivals][losses[rivals].argmin()]
    return (
        f"{fit.loss.parameters.describe(rival)} fits about as well. Observe something that tells "
        "the two apart, or narrow the bounds if one is impossible."
    )


def _constant_output(fit: Fit) -> str:
    if fit.loss.stochastic and np.all(fit.runs == fit.runs[0]):
        return f"over the replications, {CONSTANT}"
    return ""
