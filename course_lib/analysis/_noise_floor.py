"""Tell an input's effect from a stochastic model's noise, for Morris's method and Sobol' indices.

Both compare two runs that share a stream and differ in one input. If that input puts the streams
out of step, noise is counted as its effect. The noise floor measures how much. An input is named
as doubtful if it seems to matter, its floor is high, and nothing shows that its effect is real.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from course_lib._common.arguments import Floats
from course_lib.analysis.intervals import t_interval

_NEGLIGIBLE_TOTAL = 0.01  # nobody is misled by a smaller total index, whatever its cause
_NEGLIGIBLE_MU_STAR = 0.1  # of the largest μ*, which is also about 1% in terms of variance
_HIGH_FLOOR = 0.4  # of the input's own μ* or total index
_TEST_LEVEL = 0.992  # 0.4% in each tail, so that Sobol's five tails pass about 2% of pure noise

_STREAM_IGNORED = (
    "a change of random stream never changed the output. If nothing in the model is random, drop "
    "its rng argument, or pass stochastic=False. Otherwise it fixes its own seed: remove that."
)


def morris_floor(effects: pd.DataFrame, repeated: pd.DataFrame) -> pd.Series[float]:
    """The μ* that noise alone would give, from the same steps `repeated` on other streams."""
    # A real effect cancels from the difference, which has √2 times the noise of one effect.
    return (effects - repeated).abs().mean() / 2**0.5


def morris_noise_reason(
    y: Floats, effects: pd.DataFrame, repeated: pd.DataFrame, floor: pd.Series[float]
) -> str:
    """A reason that names any input whose μ* may be nothing but noise."""
    first_pass, second_pass = np.split(y, 2)
    if np.array_equal(first_pass, second_pass):
        return _STREAM_IGNORED
    mu_star = effects.abs().mean()
    matters = mu_star > _NEGLIGIBLE_MU_STAR * mu_star.max()
    has_high_floor = floor > _HIGH_FLOOR * mu_star
    doubtful = [
        name
        for name in effects.columns[matters & has_high_floor]
        if not _is_real_in_morris(effects[name].to_numpy(), repeated[name].to_numpy())
    ]
    return _naming(doubtful, measure="mu_star", remedy="use more trajectories")


def _is_real_in_morris(effects: Floats, repeated: Floats) -> bool:
    """Whether one input's effects do something that noise would not."""
    # Noise is as often up as down.
    both = np.concatenate([effects, repeated])
    never_changes_sign = bool(both.min() >= 0 or both.max() <= 0)
    has_a_direction = _mean_is_not_zero(effects + repeated)
    # On another stream, noise is as likely to reverse its sign as to keep it.
    agreement = np.abs(effects + repeated) - np.abs(effects - repeated)
    repeats = _mean_is_positive(agreement)
    return never_changes_sign or has_a_direction or repeats


def sobol_floor(y: Floats, total: Floats) -> Floats:
    """The part of each total index that comes through the random numbers.

    The rows of `y` are the outputs for A, for B, for each A_i, and for A on other streams.
    """
    if not total.any():  # A and B were constant, so there is no variance to divide by
        return np.zeros_like(total)
    y_a, y_a_i, y_other_stream = y[0], y[2:-1], y[-1]
    # Any noise of A's run that is lost when the input moves is lost on another stream too. So the
    # two changes have that noise in common, and their mean product is its variance.
    shared = np.mean((y_a_i - y_a) * (y_other_stream - y_a), axis=1) / y[:2].var()
    floor = np.clip(shared, 0, total[:-1])
    return np.append(floor, total[-1])  # the stream's own index is all noise


def sobol_noise_reason(
    names: list[str], y: Floats, direction: Floats, total: Floats, floor: Floats
) -> str:
    """A reason that names any input whose total index may be nothing but noise."""
    y_a, y_a_i, y_other_stream = y[0], y[2:-1], y[-1]
    if np.array_equal(y_a, y_other_stream):
        return _STREAM_IGNORED
    matters = total[:-1] > _NEGLIGIBLE_TOTAL  # the last index is the stream's own
    has_high_floor = floor[:-1] > _HIGH_FLOOR * total[:-1]
    suspects = np.flatnonzero(matters & has_high_floor)
    doubtful = [
        names[i]
        for i in suspects
        if not _is_real_in_sobol(y_a, y_a_i[i], y_other_stream, direction[i])
    ]
    return _naming(doubtful, measure="the total index", remedy="use a larger n")


def _is_real_in_sobol(
    y_a: Floats, y_a_i: Floats, y_other_stream: Floats, direction: Floats
) -> bool:
    """Whether moving one input, up or down as `direction` says, does what noise would not."""
    shifts_the_mean = _mean_is_not_zero(direction * (y_a_i - y_a))
    # If the input only changes the noise, A_i is no further than A from an independent run at A.
    extra_distance = np.abs(y_a_i - y_other_stream) - np.abs(y_a - y_other_stream)
    moves_away = _mean_is_positive(extra_distance)
    shifts_the_spread = _mean_is_not_zero(direction * extra_distance)
    return shifts_the_mean or moves_away or shifts_the_spread


def _mean_is_positive(values: Floats) -> bool:
    """A one-sided t test."""
    return t_interval(values, _TEST_LEVEL).low > 0


def _mean_is_not_zero(values: Floats) -> bool:
    """A two-sided t test."""
    return 0 not in t_interval(values, _TEST_LEVEL)


def _naming(doubtful: list[str], measure: str, remedy: str) -> str:
    if not doubtful:
        return ""
    return (
        f"{measure} cannot be told from noise for {', '.join(map(repr, doubtful))}: see the noise "
        "floor. Give each source of randomness a stream of its own, average several replications "
        f"inside the model, or {remedy}."
    )
