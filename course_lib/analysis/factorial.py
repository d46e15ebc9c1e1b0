"""Main effects and interactions from a two-level full factorial design."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from course_lib._common.arguments import Floats, count, fraction, is_constant
from course_lib._common.formatting import ShownAsTable, percent
from course_lib._common.repeats import CONSTANT, has_copies
from course_lib.analysis._inputs import lowest_first
from course_lib.analysis.designs import Design, with_output
from course_lib.analysis.intervals import t_interval, t_quantile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["FactorialEffects", "factorial_effects"]

_FEW_VALUES = 6


@dataclass(frozen=True, repr=False, eq=False)
class FactorialEffects(ShownAsTable):
    """Main effects and interactions, in the output's units.

    Attributes
    ----------
    effect : Series
        `effect["a"]` is a main effect, and `effect["a × b"]` an interaction.
    low, high : Series
        The ends of each interval. One replication says nothing about noise, so they are infinite.
    levels : dict
        Each input's low level and high level.
    replications : int
        The runs at each point.
    confidence_level : float
        That of the intervals.
    reliable : bool
        False if the output is constant, or if replications are copies of each other.
    reason : str
        Why not, and what to do about it.
    """

    effect: pd.Series[float]
    low: pd.Series[float]
    high: pd.Series[float]
    levels: dict[str, tuple[Any, Any]]
    replications: int
    confidence_level: float
    reliable: bool = True
    reason: str = ""

    def to_frame(self) -> pd.DataFrame:
        """Each effect and its interval, with a row an effect."""
        return pd.DataFrame({"effect": self.effect, "low": self.low, "high": self.high})

    def plot(self, ax: Axes | None = None, *, label: str = "output") -> Axes:
        """Draw the effects as bars, with the largest on top.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default, a new figure.
        label : str, default "output"
            The output's name.

        Returns
        -------
        Axes
            The axes drawn on.
        """
        from course_lib._common.plotting.sensitivity import effect_bars

        return effect_bars(ax, self.to_frame(), self.confidence_level, label, self.reason)

    def _table(self) -> tuple[str, Any, str, str]:
        moves = ", ".join(f"{name} {low} → {high}" for name, (low, high) in self.levels.items())
        basis = f"{percent(self.confidence_level)} intervals, {self.replications:,} replications"
        table = self.to_frame()
        if self.replications == 1:
            basis = "One run a point, so no intervals: exact only if the model has no noise"
            table = table[["effect"]]
        return f"Effects of {moves}\n{basis}", table, "{:#.4g}", ""


def factorial_effects(
    design: Design, output: ArrayLike, *, order: int = 2, confidence_level: float = 0.95
) -> FactorialEffects:
    """Main effects and interactions from a two-level full factorial design.

    With levels coded −1 and +1, an effect is the mean output where the product of its inputs is
    +1, less the mean where it is −1.

    Parameters
    ----------
    design : DataFrame or mapping of columns
        All 2^k combinations, equally often. The low level is the smaller number, the earlier
        category of an ordered Categorical, or the text met first.
    output : array_like
        One number for each row. A Series is matched to a DataFrame by label.
    order : int, default 2
        The most inputs in one interaction.
    confidence_level : float, default 0.95
        That of the intervals.

    Returns
    -------
    FactorialEffects
        With `effect`, `low` and `high`, each by input or by group of inputs.

    Notes
    -----
    The j-th appearance of each point, in order of row number, counts as replication j. Each
    replication gives its own effects, and these give t intervals, which allow for common random
    numbers and for noise that differs between points. There are no fractional designs.

    References
    ----------
    Law, *Simulation Modeling and Analysis*, the chapter on experimental design.

    Examples
    --------
    >>> design = {"a": [0, 0, 1, 1], "b": [0, 1, 0, 1]}
    >>> factorial_effects(design, [1, 2, 3, 10]).effect.to_dict()
    {'a': 5.0, 'b': 4.0, 'a × b': 3.0}
    """
    table, y = with_output(design, output)
    order, level = count(order, "order"), fraction(confidence_level, "confidence_level")
    levels = {str(name): _two_levels(column) for name, column in table.items()}
    k = len(levels)
    highs = np.array([high for _, high in levels.values()], dtype=object)
    signs = np.where(table.to_numpy(dtype=object) == highs, 1, -1)
    corners, point, repeats = np.unique(signs, axis=0, return_inverse=True, return_counts=True)
    if len(corners) < 2**k or repeats.min() < repeats.max():
        raise ValueError(
            f"design must hold all {2**k:,} combinations of the levels equally often, but has "
            f"{len(corners):,} of them, {repeats.min()} to {repeats.max()} times each. "
            "Make it with full_factorial."
        )
    by_point = y[np.argsort(point.ravel(), kind="stable")].reshape(2**k, -1)
    reason, by_point = _repetition(by_point), by_point - np.median(y)
    rows = {}
    for size in range(1, min(order, k) + 1):
        for term in itertools.combinations(range(k), size):
            effects = corners[:, term].prod(axis=1) @ by_point / 2 ** (k - 1)  # one a replication
            name = " × ".join(list(levels)[i] for i in term)
            rows[name] = (effects[0], -np.inf, np.inf)
            if len(effects) > 1:
                interval = t_interval(effects, level)
                half = interval.half_width or (0 if reason else _width_of_ties(by_point, level))
                rows[name] = (interval.mean, interval.mean - half, interval.mean + half)
    effect, low, high = (pd.Series({name: row[i] for name, row in rows.items()}) for i in range(3))
    return FactorialEffects(effect, low, high, levels, int(repeats[0]), level, not reason, reason)


def _width_of_ties(by_point: Floats, level: float) -> float:
    """A half-width for an effect on which the replications of a 0/1 output or a small count agree.

    They do so by luck, so take the spread at each point, with a little added for what was not seen.
    With more distinct values the agreement is exact, as common random numbers can make it.
    """
    values, (points, n) = np.unique(by_point), by_point.shape
    if len(values) > _FEW_VALUES:
        return 0.0
    step = float(np.diff(values).min())
    variance = np.sum((by_point / step).var(axis=1, ddof=1) + 1 / (n + 2)) / n
    return float(t_quantile(level, points * (n - 1)) * step * variance**0.5 * 2 / points)


def _repetition(by_point: Floats) -> str:
    """Why the replications, which are the columns, cannot pass for independent ones."""
    n, distinct = by_point.shape[1], np.unique(by_point, axis=1).shape[1]
    # Two or three replications of a 0/1 output agree at every point by chance.
    fewest = 4 if np.isin(by_point, (0, 1)).all() else 2
    if is_constant(by_point) or (n >= fewest and all(map(is_constant, by_point))):
        return CONSTANT if is_constant(by_point) else f"at each point, {CONSTANT}"
    # Small counts can tie at every point by chance, but not with the regularity of copies.
    samples = np.sort(np.unique(by_point, axis=0), axis=None), by_point.sum(axis=0)
    if distinct == n or fewest > n or not any(map(has_copies, samples)):
        return ""
    return f"only {distinct:,} of the {n:,} replications are distinct. Count each seed once."


def _two_levels(column: pd.Series[Any]) -> tuple[Any, Any]:
    values = lowest_first(column).tolist()
    if len(values) != 2:
        found = "is constant" if len(values) == 1 else f"has {len(values)} levels"
        raise ValueError(
            f"design[{column.name!r}] {found}, but effects need exactly two. Pass only the "
            "inputs, and only the rows at two levels of each."
        )
    return values[0], values[1]
