"""The search for the least loss: from a first guess (lesson 06), or from several starts (07)."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import optimize

from course_lib._common.arguments import Floats
from course_lib.analysis.calibration._loss import Loss
from course_lib.analysis.calibration._scan import scan_one_parameter, scan_several_parameters
from course_lib.analysis.calibration._slopes import pseudo_inverse, slopes_at

TOLERANCE = 1e-12  # SciPy's ftol and xtol, for a deterministic model
STOCHASTIC_TOLERANCE = 2e-3
STOCHASTIC_STEPS = (0.2, 0.05)  # long steps see the slope through noise; shorter ones, the bottom
MOST_ITERATIONS = 1000
FORWARD_STEP = 1e-7  # of a one-sided difference, which takes half the runs of a central one
# A Gauss-Newton step is negligible if it makes a change of less than this proportion:
NEGLIGIBLE_FORWARD = 1e-6  # of the residuals, during the descent on one-sided differences
NEGLIGIBLE_CENTRAL = 1e-4  # of the residuals, in the check of that descent by central differences
NEGLIGIBLE_MOVE = 1e-10  # of each parameter
STEP_RANK_CUTOFF = 1e-10  # tiny, so that a step can follow even a nearly flat valley


@np.errstate(all="ignore")  # SciPy steps back from an infinite loss, but warns of it
def minimise(loss: Loss, starts: int) -> tuple[Floats, Floats]:
    """The best point found, and the points (rows) that may rival it."""
    start = loss.parameters.start
    p = len(loss.width)
    if start is None:
        scan = scan_one_parameter if p == 1 else scan_several_parameters
        candidates = scan(loss, starts)
        x = loss.lowest()  # the loss remembers every point that the scan tried
    else:
        candidates = []
        x = loss.inside(start)
    if np.isinf(loss(x)):
        raise ValueError("The model overflowed at every point tried. Change bounds, or start.")

    if not loss.stochastic:
        x = _descend(loss, x)
    elif start is not None:  # a scan has made its own descents, and noise hides any further digits
        x = _descend_through_noise(loss, x)
    return x, np.reshape(candidates, (-1, p))


def _descend(loss: Loss, x: Floats) -> Floats:
    """The bottom of the dip that `x` lies in, to nearly every digit."""

    def forward_slopes(x: Floats) -> Floats:
        slopes = slopes_at(loss, x, FORWARD_STEP, central=False)
        if _at_the_bottom(loss, x, slopes, NEGLIGIBLE_FORWARD):
            return np.zeros_like(slopes)  # which stops SciPy without further runs
        return slopes

    has_further_to_go = forward_slopes(x).any()
    if has_further_to_go:
        x = _least_squares(loss, x, forward_slopes, np.ones_like(x), TOLERANCE)

    # Awkward units, or the error of a solver inside the model, can stop that descent short.
    if not _at_the_bottom(loss, x, slopes_at(loss, x), NEGLIGIBLE_CENTRAL):
        x = _least_squares(loss, x, partial(slopes_at, loss), loss.size(x), TOLERANCE)
    return x


def _descend_through_noise(loss: Loss, x: Floats) -> Floats:
    for step in STOCHASTIC_STEPS:
        slopes = partial(slopes_at, loss, step=step)
        x = _least_squares(loss, x, slopes, loss.size(x), STOCHASTIC_TOLERANCE)
    return x


def _least_squares(
    loss: Loss, x: Floats, slopes: Callable[[Floats], Floats], scale: Floats, tolerance: float
) -> Floats:
    """SciPy's descent from `x`. It sees u = x / scale, and a loss that starts at 1."""
    unit = np.sqrt(loss(x)) or 1.0
    tried_before = len(loss.tried)
    optimize.least_squares(  # its type hints ask for the `*_`, though nothing more is passed
        lambda u, *_: loss.residuals(u * scale) / unit,
        x / scale,
        jac=lambda u, *_: -slopes(u * scale) * scale / unit,
        bounds=(loss.low / scale, loss.high / scale),
        ftol=tolerance,
        xtol=tolerance,
        gtol=1e-15,  # about the least that SciPy takes
        max_nfev=MOST_ITERATIONS,
    )
    return loss.lowest(x, since=tried_before)


def _at_the_bottom(loss: Loss, x: Floats, slopes: Floats, negligible: float) -> bool:
    """Whether a Gauss-Newton step would gain next to nothing, or would barely move.

    The first is the relative offset criterion of Bates and Watts (1981).
    """
    step = pseudo_inverse(slopes, STEP_RANK_CUTOFF) @ loss.residuals(x)
    gains_nothing = np.linalg.norm(slopes @ step) <= negligible * np.sqrt(loss(x))
    barely_moves = np.all(abs(step) <= NEGLIGIBLE_MOVE * loss.size(x))
    return bool(gains_nothing or barely_moves)
