"""Signs in the runs that an interval cannot be trusted.

The first sentence of each says what was found, and goes on the page. The rest advises the author.
"""

from __future__ import annotations

import numpy as np

from course_lib._common.arguments import Floats, is_constant
from course_lib._common.moments import skewness
from course_lib._common.repeats import resemble_neighbours
from course_lib.analysis.intervals import t_interval

_BLOCKS = 10


def constant(figures: Floats) -> list[str]:
    """A fault if the figures show no spread at all."""
    return is_constant(figures) * [
        "every run gave the same figure. Either nothing random affects it, or the runs have the "
        "same seed, or a rare event has yet to happen."
    ]


def skewed(figures: Floats) -> list[str]:
    """A caution if skewness costs a t interval more than about two points of its coverage."""
    n, skew = len(figures), skewness(figures)
    # A 95% interval loses about 0.2·skew²/n of its coverage; 24/n is two standard errors.
    return (skew**2 > max(n / 10, 24 / n)) * [
        f"The runs' figures are skewed (skewness {skew:.1f}), and with {n} of them the interval "
        "will miss more often than it claims. More runs mend that."
    ]


def correlated(figures: Floats) -> bool:
    """Whether each figure resembles the one before, as the customers of one run do."""
    steps = np.diff(figures)
    in_order = (steps >= 0).all() or (steps <= 0).all()  # sorted, so the order says nothing
    return len(np.unique(figures)) >= 10 and not in_order and resemble_neighbours(figures, 0.002)


def _blocks(kept: list[Floats]) -> Floats:
    m = min(map(len, kept))
    return np.array([run[m % _BLOCKS : m].reshape(_BLOCKS, -1).mean(axis=1) for run in kept])


def drift(kept: list[Floats]) -> int:
    """1 if the second half of the runs is clearly above the first, −1 if below, or else 0."""
    if min(map(len, kept)) < _BLOCKS or is_constant(blocks := _blocks(kept)):
        return 0
    change = blocks[:, _BLOCKS // 2 :].mean(axis=1) - blocks[:, : _BLOCKS // 2].mean(axis=1)
    clear = not is_constant(change) and 0 not in t_interval(change, 0.99)
    return int(np.sign(change.mean())) if clear else 0


def unsettled(kept: list[Floats]) -> list[str]:
    """A fault if what is kept of the runs is not yet the steady state."""
    if min(map(len, kept)) < _BLOCKS:
        return ["too little is left after the cut. Delete less, or run for longer."]
    if way := drift(kept):
        return [
            f"the output is still {'rising' if way > 0 else 'falling'} after the cut. Delete "
            "more, or run for longer."
        ]
    if is_constant(blocks := _blocks(kept)):
        return []
    # A drift can hide in the noise, but a long memory cannot, and what a run remembers from one
    # tenth to the next it may also remember from its start.
    deviations = (blocks - blocks.mean()) / np.ptp(blocks)
    memory = np.mean(deviations[:, 1:] * deviations[:, :-1]) / np.mean(deviations**2)
    return bool(memory > 0.4) * [
        f"each tenth of a run resembles the one before (correlation {memory:.2f}), so the runs "
        "may not have forgotten their start. Make them several times as long."
    ]
