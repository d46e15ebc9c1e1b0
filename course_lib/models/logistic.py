"""The logistic map: a population, as a proportion of the most that its habitat can hold."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from course_lib._common.arguments import Floats, as_floats, count

__all__ = ["logistic_map"]


def logistic_map(r: ArrayLike, *, start: ArrayLike = 0.1, steps: int = 100) -> Floats:
    """Repeat x ← r·x·(1 − x).

    Parameters
    ----------
    r : array_like
        The growth rate, from 0 to 4. Give several to get a row for each.
    start : array_like, default 0.1
        The first population, from 0 to 1. It is broadcast against `r`.
    steps : int, default 100
        The number of generations to add.

    Returns
    -------
    numpy.ndarray
        Element t of the last axis is x after t steps, so that axis has `steps` + 1.

    Notes
    -----
    In chaos, rounding errors grow like any others: at r = 4 a run leaves the exact path after
    about 50 steps, though its long-run statistics stay right.

    References
    ----------
    May (1976), "Simple mathematical models with very complicated dynamics".

    Examples
    --------
    >>> logistic_map(2, steps=2).round(4).tolist()
    [0.1, 0.18, 0.2952]
    """
    r = as_floats(r, "r")
    start = as_floats(start, "start")
    outside = r[(r < 0) | (r > 4)]
    if outside.size:  # all its digits are shown, since np.arange can end just above 4
        raise ValueError(
            f"r must be from 0 to 4, not {outside[0]}: outside that, the population can go "
            "negative. To sweep up to exactly 4, use np.linspace."
        )
    if np.any((start < 0) | (start > 1)):
        raise ValueError("start must be a fraction from 0 to 1. For 10%, write start=0.1.")
    try:
        shape = np.broadcast_shapes(r.shape, start.shape)
    except ValueError:
        raise ValueError(
            f"r has shape {r.shape} and start has {start.shape}. Give one start for each r, or, "
            "for every pair, make r a column."
        ) from None
    x = np.empty((count(steps, "steps", at_least=0) + 1, *shape))
    x[0] = start
    for t in range(len(x) - 1):
        x[t + 1] = r * x[t] * (1 - x[t])
    return np.moveaxis(x, 0, -1)
