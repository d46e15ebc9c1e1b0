"""The long-run mean from one run: an interval, or the reason why there can be none yet.

The constants were chosen by experiment. docs/evidence/steady_state.md shows what is lost without
each step.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from course_lib._common.arguments import Floats, as_series, fraction, is_constant
from course_lib._common.drift import DIRECTION, UNSETTLED, batch_means, drift
from course_lib._common.formatting import to_precision
from course_lib._common.moments import skewness, standard_deviation
from course_lib._common.repeats import CONSTANT, series_repetition, von_neumann_p_value
from course_lib.analysis._outline import outline_of
from course_lib.analysis._precision import two_figures
from course_lib.analysis.intervals import Interval, t_interval, t_quantile, willink_multiplier

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["SteadyStateMean", "steady_state_mean"]

_LONG_BATCHES = 8  # for the interval: few, so that each is long
_SHORT_BATCHES = 40  # for the checks and the skewness: more, so that a fault can show
_SMOOTHED_POINTS = 400  # the run is smoothed to about this many, to find the end of a slow start
_LEAST_EFFECTIVE_SIZE = 200  # 25 for each long batch
_LEAST_EVENTS = 5  # as in the rule n·p ≥ 5 for a binomial count
_RISK = 0.01  # how often each of the two tests may refuse a sound run
_SAFETY_FACTOR = 2  # on the length advised: a run that is too short understates what it needs
_GROWTH_IF_CONSTANT = 10  # a constant run gives no clue to the length that is needed

_CONSTANT_AFTER_WARM_UP = (
    "the output is constant after the warm-up. If nothing random affects it, that value is exact. "
    "Otherwise a rare event has yet to happen."
)


def steady_state_mean(series: ArrayLike, *, confidence_level: float = 0.95) -> SteadyStateMean:
    """The long-run mean of one run's output, choosing the warm-up and the batches itself.

    1. Delete the first tenth, or twice as much as the run took to reach its later level.
    2. Form a t interval from 8 batch means, and widen it for skewness.
    3. Check 40 shorter batches for a trend, a small effective sample size and correlation.

    Parameters
    ----------
    series : array_like
        The observations of one long run, in order.
    confidence_level : float, default 0.95
        The proportion of such intervals that should hold the truth.

    Returns
    -------
    SteadyStateMean
        An `Interval` with its `truncation`. If a check fails, it is not `reliable`, and gives the
        `reason` and a `suggested_length`.

    Notes
    -----
    No check can see what the run never met: a short run that happens to be calm may pass, and
    miss. So when a run is refused, make it longer. Do not try new seeds until one passes.

    References
    ----------
    Schmeiser (1982), "Batch size effects in the analysis of simulation output". Willink (2005),
    "A confidence interval and test for the mean of an asymmetric distribution".

    Examples
    --------
    >>> from course_lib import models
    >>> waits = models.queue_waits(arrival_rate=0.5, service_rate=1, customers=20_000, rng=0)[0]
    >>> result = steady_state_mean(waits)  # the true mean is 1
    >>> result.reliable, 1 in result, result.truncation
    (True, True, 2000)
    >>> steady_state_mean(waits[:200]).reliable
    False
    """
    x = as_series(series, "series", at_least=2)
    level = fraction(confidence_level, "confidence_level")
    if len(x) // 2 < _SHORT_BATCHES:  # half may be deleted, and the rest must fill the batches
        return _too_short_to_batch(x, level)

    # 1. Delete the warm-up. A noisy run touches its level before it settles, so double that time.
    warm_up = max(len(x) // 10, 2 * _time_to_reach_later_level(x))
    kept = _delete(x, min(warm_up, len(x) // 2))
    if is_constant(kept):
        interval = t_interval(kept, level)
        return _refusal(x, interval, _CONSTANT_AFTER_WARM_UP, _GROWTH_IF_CONSTANT * len(x))

    # 2. The t interval of the long batches' means, widened for skewness.
    mean = float(kept.mean())
    unit = float(np.ptp(kept))
    y = (kept - mean) / unit  # at most 1, so that no offset or unit can spoil a square or a cube
    short_means = batch_means(y, _SHORT_BATCHES)
    long_means = batch_means(short_means, _LONG_BATCHES)
    half_width = _widened_t(short_means, level) * _standard_error(long_means) * unit
    interval = Interval(mean, mean - half_width, mean + half_width, len(kept), level)

    # 3. The checks, which change no number. They use the short batches, where a fault shows best.
    variance = float(y.var())
    effective_size = _effective_size(variance, short_means)
    needed = _effective_size_needed(y)
    fault = (
        _check_warm_up(warm_up, len(x))
        or _check_trend(short_means)
        or _check_length(len(kept), effective_size, needed)
        or _check_independence(short_means)
        or series_repetition(x)
    )
    if fault:
        # Short batches miss part of a long memory, so the advice rests on the lower estimate.
        lower_size = min(effective_size, _effective_size(variance, long_means))
        return _refusal(x, interval, fault, len(x) * needed / lower_size * _SAFETY_FACTOR)
    return _result(x, interval)


def _time_to_reach_later_level(x: Floats) -> int:
    """How long the smoothed run stays on one side of the median of its second half.

    MSER is not used: it deletes a pile-up that merely came early, which biases skewed output low.
    """
    size = max(1, len(x) // _SMOOTHED_POINTS)
    points = len(x) // size
    smoothed = batch_means(x[: points * size], points)
    later_level = np.median(smoothed[points // 2 :])
    side = np.sign(smoothed - later_level)
    reached = (side == 0) | (side != side[0])
    return size * int(reached.argmax())


def _delete(x: Floats, d: int) -> Floats:
    """The run without its first `d` observations, nor any odd few that would not fill a batch."""
    odd_few = (len(x) - d) % _SHORT_BATCHES
    return x[d + odd_few :]


def _widened_t(short_means: Floats, level: float) -> float:
    """Student's t, lengthened by Willink's (2005) formula. Both sides get the longer arm."""
    t = t_quantile(level, _LONG_BATCHES - 1)
    g = skewness(short_means)
    return willink_multiplier(t, g / math.sqrt(_SHORT_BATCHES))


def _standard_error(means: Floats) -> float:
    """Of the run's mean: s/√k, from its k batch means."""
    return standard_deviation(means) / math.sqrt(len(means))


def _effective_size(variance: float, means: Floats) -> float:
    """The number n of independent observations whose mean, of variance σ²/n, is as precise."""
    standard_error = _standard_error(means)
    if standard_error == 0:  # an exact cycle
        return math.inf
    return variance / standard_error**2


def _effective_size_needed(y: Floats) -> float:
    """200, or more for very skewed output.

    For a rare 0/1 event, skewness² is about 1/p. So the run must have met it five separate times.
    """
    return max(_LEAST_EFFECTIVE_SIZE, _LEAST_EVENTS * skewness(y) ** 2)


def _check_warm_up(warm_up: int, m: int) -> str:
    if warm_up > m // 2:
        return f"the warm-up would take more than half of the run. {UNSETTLED}"
    return ""


def _check_trend(means: Floats) -> str:
    way = drift([means], risk=_RISK, batches=len(means))
    if way:
        return f"the output is still {DIRECTION[way]} after the warm-up. {UNSETTLED}"
    return ""


def _check_length(observations: int, effective_size: float, needed: float) -> str:
    if effective_size < needed:
        return (
            f"the {observations:,} observations kept are worth at most about "
            f"{int(effective_size):,} independent ones, and {math.ceil(needed):,} are needed."
        )
    return ""


def _check_independence(means: Floats) -> str:
    if von_neumann_p_value(means) < _RISK:
        return "the output has slow swings: neighbouring batch means are alike."
    return ""


def _too_short_to_batch(x: Floats, level: float) -> SteadyStateMean:
    """A refusal, which shows the naive interval for want of a better one."""
    fault = CONSTANT if is_constant(x) else f"{len(x)} observations are too few to check."
    return _refusal(x, t_interval(x, level), fault, _LEAST_EFFECTIVE_SIZE * _SAFETY_FACTOR)


def _refusal(x: Floats, interval: Interval, fault: str, length: float) -> SteadyStateMean:
    """The result, with its fault and the advice to try `length`, or about twice this run."""
    length = max(length, _SAFETY_FACTOR * len(x))
    rounded = int(two_figures(length))
    return _result(x, interval, f"{fault} Try a run of {rounded:,} or more.", rounded)


def _result(
    x: Floats, interval: Interval, reason: str = "", suggested_length: int | None = None
) -> SteadyStateMean:
    return SteadyStateMean(
        mean=interval.mean,
        low=interval.low,
        high=interval.high,
        n=interval.n,
        confidence_level=interval.confidence_level,
        truncation=len(x) - interval.n,
        reliable=not reason,
        reason=reason,
        suggested_length=suggested_length,
        outline=outline_of(x),
    )


@dataclass(frozen=True, repr=False)
class SteadyStateMean(Interval):
    """An `Interval` for the long-run mean, from the `n` observations of `series[truncation:]`.

    Attributes
    ----------
    truncation : int
        The observations deleted as warm-up.
    suggested_length : int or None
        If the interval is not `reliable`, a rough total length to try next.
    outline : tuple of float
        The means of up to 400 equal blocks of the run, for `plot`.
    """

    truncation: int
    suggested_length: int | None
    outline: tuple[float, ...] = field(default=(), compare=False)

    # Written out, since a dataclass would put the inherited reliable and reason elsewhere.
    def __init__(
        self,
        mean: float,
        low: float,
        high: float,
        n: int,
        confidence_level: float,
        truncation: int,
        reliable: bool,
        reason: str,
        suggested_length: int | None,
        outline: tuple[float, ...] = (),
        *,
        note: str = "",
    ) -> None:
        super().__init__(
            mean, low, high, n, confidence_level, reliable=reliable, reason=reason, note=note
        )
        vars(self).update(truncation=truncation, suggested_length=suggested_length, outline=outline)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the run, the warm-up that was deleted, and the interval.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            For titles, labels and further lines.
        """
        from course_lib._common.plotting import output_analysis as draw

        m = self.truncation + self.n
        estimate = (self.low, self.mean, self.high)
        mean = to_precision(self.mean, self.half_width)
        half_width = to_precision(self.half_width, self.half_width)
        title = f"Long-run mean: {mean} ± {half_width}"
        return draw.steady_state(ax, self.outline, m, self.truncation, estimate, title, self.reason)

    def _details(self) -> str:
        return f"\nDeleted as warm-up: the first {self.truncation:,}"
