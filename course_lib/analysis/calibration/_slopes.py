"""The slope of each output against each parameter: lesson 07's b, known as the Jacobian."""

from __future__ import annotations

import numpy as np

from course_lib._common.arguments import Floats
from course_lib.analysis.calibration._loss import Loss

SIGNAL_TO_NOISE = 2  # wanted of a step in a stochastic model,
LONGEST_STEP = 0.3  # if this proportion of the parameter's size will give it


def slopes_at(
    loss: Loss, x: Floats, step: Floats | float | None = None, *, central: bool = True
) -> Floats:
    """Finite differences: a row for each weighted output, and a column for each parameter."""
    if step is None:
        step = loss.step
    forward = np.diag(step * loss.size(x))
    backward = forward if central else np.zeros_like(forward)
    points = loss.inside(np.concatenate([x + forward, x - backward]))
    points[np.isinf(loss.at_each(points))] = x  # stay this side of an overflow
    residuals = np.array([each.residuals for each in loss.evaluate(points)])

    p = len(x)
    rise = residuals[p:] - residuals[:p]  # residuals fall as outputs rise
    run = np.diag(points[:p] - points[p:])
    run = np.where(run == 0, 1, run)  # a parameter that cannot move has a slope of 0
    return np.asarray(rise.T / run)


def slopes_through_noise(loss: Loss, x: Floats, slopes: Floats, noise: float) -> Floats:
    """`slopes` again, over steps long enough to move the output by more than its `noise`.

    A simulated count is a staircase, and a short step measures one stair instead of the slope.
    """
    for _ in range(2):  # the first step is chosen from a poor estimate of the slope
        effect = np.linalg.norm(slopes, axis=0) * loss.size(x)
        step = np.divide(SIGNAL_TO_NOISE * noise, effect, out=np.ones_like(x), where=effect > 0)
        slopes = slopes_at(loss, x, np.clip(step, loss.step, LONGEST_STEP))
    return slopes


def pseudo_inverse(slopes: Floats, cutoff: float) -> Floats:
    """(BᵀB)⁻¹Bᵀ: how far each observation (column) moves each fitted parameter (row).

    The columns of B are first scaled to length 1, so that `cutoff` does not depend on units.
    """
    lengths = np.linalg.norm(slopes, axis=0)
    lengths[lengths == 0] = 1
    return np.asarray(np.linalg.pinv(slopes / lengths, rtol=cutoff) / lengths[:, None])
