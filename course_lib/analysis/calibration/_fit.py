"""The model near the best point, treated as straight: its residuals and its slopes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from course_lib._common.arguments import Floats
from course_lib.analysis.calibration._loss import Loss
from course_lib.analysis.calibration._observations import Observations
from course_lib.analysis.calibration._slopes import pseudo_inverse, slopes_at, slopes_through_noise
from course_lib.analysis.intervals import t_quantile

# Singular values of the slopes below this proportion of the largest are the slopes' own error.
RANK_CUTOFF = 1e-6
STOCHASTIC_RANK_CUTOFF = 1e-3
PARAMETER_PRECISION = 1e-6  # even exact data are met only to this proportion of each parameter
ROUNDING_STEPS = 4  # the rounding of an output, in gaps between neighbouring floats
# A run counts as repeatable within these proportions of each residual and of its tolerance.
SAME_RESIDUAL = 1e-9
SAME_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Fit:
    """The best point `x`, with lesson 07's quantities there. Residuals and slopes are weighted."""

    loss: Loss
    x: Floats
    residuals: Floats
    runs: Floats  # the residuals of each replication (row), from running the best point again
    slopes: Floats  # B, whose columns are the lesson's b
    influence: Floats  # (BᵀB)⁻¹Bᵀ: how far each observation (column) moves each parameter (row)
    confounded: NDArray[np.bool_]  # the parameters that are not identifiable
    degrees_of_freedom: int  # n − p
    tolerance: Floats  # of each residual: what the search, rounding and replication leave
    confidence_level: float

    @property
    def observations(self) -> Observations:
        return self.loss.runner.observations

    @property
    def sum_of_squares(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def taken_as_exact(self) -> bool:
        """Whether nothing tells how noisy the data are: no `noise`, and no more than p of them."""
        return not self.observations.noise_known and len(self.residuals) <= len(self.x)

    @cached_property
    def s(self) -> float:
        """The standard deviation of a weighted error."""
        if self.observations.noise_known:
            return 1.0  # each residual has been divided by its noise
        if self.taken_as_exact:
            return 0.0
        return float(np.sqrt(self.sum_of_squares / self.degrees_of_freedom))

    @cached_property
    def t(self) -> float:
        """The multiplier of an interval: Student's, or the normal one if the noise is known."""
        if self.observations.noise_known:
            return float(special.ndtri((1 + self.confidence_level) / 2))
        return t_quantile(self.confidence_level, self.degrees_of_freedom)

    @property
    def is_perfect(self) -> bool:
        return bool(self.sum_of_squares <= self.tolerance @ self.tolerance)

    @property
    def insignificant_loss(self) -> float:
        """A rise in the loss that means nothing: (t·s)² is its rise at the end of an interval."""
        return (self.t * self.s) ** 2 + float(self.tolerance @ self.tolerance)

    @cached_property
    def is_repeatable(self) -> bool:
        """Whether the model gave the same output when the best point was run again."""
        change = abs(self.runs.mean(axis=0) - self.residuals)
        rounding = SAME_RESIDUAL * abs(self.residuals) + SAME_TOLERANCE * self.tolerance
        return bool(np.all(change <= rounding))

    @property
    def has_meaningful_slopes(self) -> bool:
        """Whether an interval can rest on the slopes. If not, the checks will say why."""
        all_identifiable = not self.confounded.any()
        return self.is_repeatable and all_identifiable


def linearise(loss: Loss, x: Floats, confidence_level: float) -> Fit:
    """Run the model again at `x`, and measure its slopes there, which are lesson 07's b."""
    (runs,) = loss.runner.replicate(np.array([x]))  # the residuals of each run, at this one point
    if loss.stochastic:
        simulation_error = runs.std(axis=0, ddof=1) / np.sqrt(len(runs))  # s/√n, of each output
        slopes = _slopes_of_a_simulated_mean(loss, x, simulation_error)
        cutoff = STOCHASTIC_RANK_CUTOFF
    else:
        simulation_error = np.zeros(runs.shape[1])
        slopes = slopes_at(loss, x)
        cutoff = RANK_CUTOFF

    influence = pseudo_inverse(slopes, cutoff)
    recovered = _proportion_recovered(influence, slopes)
    p = round(recovered.sum())  # two parameters that undo each other count as one

    # Even a model that is right leaves residuals of this size. The checks pass over them.
    tolerance = np.hypot(_numerical_error(loss, x, slopes), simulation_error)
    return Fit(
        loss=loss,
        x=x,
        residuals=loss.residuals(x),
        runs=runs,
        slopes=slopes,
        influence=influence,
        confounded=recovered < 1 - cutoff,
        degrees_of_freedom=max(len(slopes) - p, 1),
        tolerance=tolerance,
        confidence_level=confidence_level,
    )


def _slopes_of_a_simulated_mean(loss: Loss, x: Floats, simulation_error: Floats) -> Floats:
    """Slopes over long steps, which see through the noise, unless short ones show confounding.

    Over a long step the model curves, and two parameters that undo each other would seem not to.
    """
    slopes = slopes_at(loss, x)
    influence = pseudo_inverse(slopes, STOCHASTIC_RANK_CUTOFF)
    not_recovered = _proportion_recovered(influence, slopes) < 1 - STOCHASTIC_RANK_CUTOFF
    moved_the_output = slopes.any(axis=0)  # a short step may not, if the output is a count
    if np.any(not_recovered & moved_the_output):
        return slopes
    return slopes_through_noise(loss, x, slopes, float(np.linalg.norm(simulation_error)))


def _proportion_recovered(influence: Floats, slopes: Floats) -> Floats:
    """How much of a change in each parameter a refit would recover: 1, if it is identifiable.

    This is the diagonal of the model resolution matrix.
    """
    return np.diag(influence @ slopes)


def _numerical_error(loss: Loss, x: Floats, slopes: Floats) -> Floats:
    """How large each residual may be, though the model can match the data exactly."""
    observations = loss.runner.observations
    rounding = ROUNDING_STEPS * np.spacing(abs(observations.values * observations.root_weights))
    return np.asarray(PARAMETER_PRECISION * abs(slopes) @ loss.size(x) + rounding)
