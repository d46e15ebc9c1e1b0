"""Signs that the values of a run should not be averaged as they stand."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

import numpy as np
from scipy import special

from course_lib._common.arguments import Floats, is_constant
from course_lib._common.moments import standard_deviation

_MOST_PLACES = 8
_DURATION = re.compile(r"(?i)time|delay|duration|stay|sojourn|wait(?!ing)|^service|(?<![a-z])late")


def unlike_places(runs: Sequence[Floats]) -> str:
    """A caution if each run is a few numbers that seem to measure different things."""
    if len(runs) < 2 or not 2 <= len(runs[0]) <= _MOST_PLACES or len(set(map(len, runs))) > 1:
        return ""
    places, n = list(np.array(runs).T), len(runs)
    means = ", ".join(f"{place.mean():.3g}" for place in places)
    # Successive observations change gradually, except after a fixed start.
    places = places[len(places) > 2 and is_constant(places[0]) :]
    t = special.stdtrit(n - 1, 1 - 0.0025 / (len(places) - 1))
    for before, after in itertools.pairwise(places):
        chance = t * standard_deviation(after - before) / n**0.5
        if abs(np.mean(after - before)) > max(
            chance, min(map(standard_deviation, (before, after)))
        ):
            return (
                f"The {len(runs[0])} values of a run differ widely, with means of {means}, and if "
                "they measure different things, a figure for all of them describes none. Return "
                "them by name, as a dict, to study each."
            )
    return ""


def looks_like_states(name: str, runs: Sequence[Floats], times: Sequence[Floats]) -> bool:
    """Whether counts at uneven times seem to be a state, such as a queue's length or a stock.

    They do if they move by one, or if large ones last for another time than small ones.
    """
    pairs = [(run[:1000], time[:1000]) for run, time in zip(runs[:100], times, strict=False)]
    values = np.concatenate([run[:-1] for run, _ in pairs])
    steps, gaps = (np.concatenate([np.diff(pair[i]) for pair in pairs]) for i in (0, 1))
    if len(steps) < 10 or (steps % 1).any() or not steps.any() or gaps.std() <= 0.2 * gaps.mean():
        return False
    # Independent counts with few values also move by one, but they often stay as they are.
    if np.mean(abs(steps[steps != 0]) == 1) > 0.9 and (np.ptp(values) >= 4 or steps.all()):
        return True
    if _DURATION.search(name) or is_constant(values):  # long waits end close together, too
        return False
    return bool(abs(np.corrcoef(values, gaps)[0, 1]) > max(0.05, 3 / len(gaps) ** 0.5))
