"""Which of several scenarios may be the best, and by how much they differ, from runs in hand."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from course_lib._common.arguments import Floats, fraction, is_constant
from course_lib._common.formatting import ShownAsTable, percent, to_precision
from course_lib._common.repeats import repetition_in
from course_lib.analysis._pairs import Pairs, independent_differences, paired_differences
from course_lib.analysis._scenario_runs import as_samples, direction
from course_lib.analysis.comparison import constant_difference
from course_lib.analysis.intervals import Interval, qualified, willink_multiplier

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["ScenarioComparison", "compare_scenarios"]


def compare_scenarios(
    results: Mapping[Any, Any] | pd.DataFrame,
    *,
    best: Literal["lowest", "highest"],
    paired: bool,
    standard: Any = None,
    confidence_level: float = 0.95,
) -> ScenarioComparison:
    """Find the scenarios that may have the best mean, from runs that are already made.

    A scenario is ruled out if another beats it by more than the margin of a t interval for their
    difference, with the risk shared among the k − 1 rivals (Bonferroni).

    Parameters
    ----------
    results : mapping or pandas.DataFrame
        For each scenario's name, one figure from each run. A DataFrame has a column for each.
    best : {"lowest", "highest"}
        Which mean is the best.
    paired : bool
        True if run i of every scenario had the same random numbers. Series are then matched by
        their labels. If False, the scenarios may differ in number of runs and in spread.
    standard : hashable, optional
        The name of a scenario, such as the present system. The differences are then from it.
    confidence_level : float, default 0.95
        The least chance that the true best is a contender. Also that all the intervals hold.

    Returns
    -------
    ScenarioComparison
        With `contenders`, `means` and `differences`. It is not `reliable` if a scenario's runs are
        constant or are copies, or if a difference from a contender or the standard never varied.

    Notes
    -----
    Several contenders mean that the runs cannot separate them, not that they are equal. Do not add
    runs and look again until one is left: `select_best` does that safely. Margins are lengthened
    for skewness, but a few runs can miss a long tail that only some of the scenarios have.
    Counts and 0/1 results are treated like any other output, so they need enough runs to vary.

    References
    ----------
    Edwards and Hsu (1983), "Multiple comparisons with the best treatment".

    Examples
    --------
    >>> waits = {"A": [4.1, 9.0, 2.6, 6.7], "B": [3.1, 7.8, 1.8, 5.7], "C": [3.0, 8.2, 1.7, 5.9]}
    >>> compare_scenarios(waits, best="lowest", paired=True).contenders
    ['B', 'C']
    >>> compare_scenarios(waits, best="lowest", paired=True, standard="A").differences["B"]
    -1.000 (95% interval -1.354 to -0.659, n = 4)
    """
    sign = direction(best)
    level = fraction(confidence_level, "confidence_level")
    samples = as_samples(results, paired)
    names = list(samples)
    if standard is not None and standard not in names:
        raise ValueError(f"standard must be one of the names {names}, not {standard!r}.")

    # Subset selection. Entry [i, j] of each table is about the cost of i minus the cost of j.
    costs = [sign * x for x in samples.values()]
    k = len(costs)
    pairs = paired_differences(np.array(costs)) if paired else independent_differences(costs)
    quantile = 1 - (1 - level) / (2 * (k - 1))  # two tails for each of the k − 1 rivals
    t = special.stdtrit(pairs.degrees_of_freedom, quantile)  # stats.t.ppf, but quicker
    margin = (t + _extra_for_skewness(pairs.skewness, quantile)) * pairs.standard_error
    contenders = [i for i in best_first(pairs) if np.all(pairs.gap[i] <= margin[i])]

    # The intervals: a row of estimate, low and high for each scenario. Skewness makes their arms
    # unequal: that of i minus j reaches margin[i, j] below the gap, and margin[j, i] above it.
    if standard is None:
        rows = _from_the_best(pairs.gap, margin, contenders)
        baselines = contenders  # the scenarios that the others are judged against
    else:
        rows = _from_the_standard(pairs.gap, margin, names.index(standard))
        baselines = [*contenders, names.index(standard)]

    # The checks, which change no number. Ties matter only among the `baselines`.
    baselines = sorted(baselines)  # so that a reason names them in the user's order
    reason = (
        repetition_in({repr(name): x for name, x in samples.items()})
        or identical_scenarios({names[j]: costs[j] for j in baselines})
        or _unvarying_pair(pairs, names, baselines)
    )

    # Turn the costs back into the user's outputs. If the highest is best, that swaps the two ends.
    differences = {}
    for name, row in zip(names, rows, strict=True):
        estimate, *ends = (sign * row + 0.0).tolist()  # adding 0 turns −0 into 0
        interval = Interval(estimate, min(ends), max(ends), len(samples[name]), level)
        differences[name] = qualified(interval, reason)
    return ScenarioComparison(
        contenders=[names[i] for i in contenders],
        means={name: float(x.mean()) for name, x in samples.items()},
        runs={name: len(x) for name, x in samples.items()},
        differences=differences,
        standard=standard,
        best=best,
        confidence_level=level,
        reliable=not reason,
        reason=reason,
    )


def _extra_for_skewness(skewness: Floats, quantile: float) -> Floats:
    """What to add to t for each scenario, if its differences have a long tail on its good side.

    It is the extra length of Willink's (2005) multiplier, as in lesson 03, with two changes of our
    own. One pair's skewness is mostly noise, so a scenario takes the average over its rivals. And
    the extra is worked out from z, because from t it would dwarf the margin of a small study.
    docs/evidence/selection.md shows what is lost without it.
    """
    rivals = len(skewness) - 1
    average = skewness.sum(axis=1) / rivals
    towards_low_costs = np.maximum(-average, 0)
    z = special.ndtri(quantile)  # stats.norm.ppf
    return np.array([[willink_multiplier(z, g) - z] for g in towards_low_costs])


def best_first(pairs: Pairs) -> list[int]:
    """The scenarios, by how many others have a lower mean cost. Those that tie keep their order."""
    beaten_by = (pairs.gap > 0).sum(axis=1)
    return [int(i) for i in np.argsort(beaten_by, kind="stable")]


def _from_the_best(gap: Floats, margin: Floats, contenders: list[int]) -> Floats:
    """Edwards and Hsu's intervals. The true best may be any contender, so they allow for each."""
    estimate = gap.max(axis=1)
    low = (gap - margin)[:, contenders].min(axis=1)
    high = (gap + margin.T)[:, contenders].max(axis=1)
    return np.column_stack([estimate, low, high]).clip(min=0)  # nothing beats the best


def _from_the_standard(gap: Floats, margin: Floats, j: int) -> Floats:
    """The intervals for each scenario minus scenario j."""
    estimate = gap[:, j]
    low = estimate - margin[:, j]
    high = estimate + margin[j, :]
    return np.column_stack([estimate, low, high])


def identical_scenarios(outputs: Mapping[Any, Floats]) -> str:
    """A reason that names two scenarios whose outputs vary and yet agree exactly, or else ""."""
    seen: dict[bytes, Any] = {}
    for name, x in outputs.items():
        contents = (x + 0.0).tobytes()  # adding 0 turns −0 into 0
        if contents in seen and not is_constant(x):
            return (
                f"the scenarios {seen[contents]!r} and {name!r} gave the same results in every "
                "run, so they are tied. If they should differ, check that their settings reach the "
                "model: lambdas made in a loop all see its last value, so use functools.partial."
            )
        seen[contents] = name
    return ""


def _unvarying_pair(pairs: Pairs, names: list[Any], baselines: list[int]) -> str:
    """A reason if a difference from one of the `baselines` has no margin, or else ""."""
    for j in baselines:
        for i in np.flatnonzero(pairs.standard_error[:, j] == 0):
            if i != j:
                return constant_difference(repr(names[i]), repr(names[j]))
    return ""


@dataclass(frozen=True, repr=False, eq=False)
class ScenarioComparison(ShownAsTable):
    """The scenarios that may be the best, and an interval for each one's difference.

    Attributes
    ----------
    contenders : list
        The names that may be best, starting with the best sample mean.
    means : dict
        Each scenario's sample mean.
    runs : dict
        Each scenario's number of runs.
    differences : dict
        For each name, an `Interval` for its true mean minus that of the true best, whichever that
        is, or minus that of the `standard` if there is one. They all hold at once.
    standard : hashable or None
        The scenario with which the others are compared.
    best : {"lowest", "highest"}
        Which mean is the best.
    confidence_level : float
        The proportion of studies in which all the intervals should hold.
    reliable : bool
        False if the runs show that the comparison cannot be trusted.
    reason : str
        Why not, and what to do about it.
    """

    contenders: list[Any]
    means: dict[Any, float]
    runs: dict[Any, int]
    differences: dict[Any, Interval]
    standard: Any
    best: str
    confidence_level: float
    reliable: bool
    reason: str

    def to_frame(self) -> pd.DataFrame:
        """A row for each scenario: runs, mean, difference, low, high and contender."""
        rows = [
            (self.runs[name], self.means[name], d.mean, d.low, d.high, name in self.contenders)
            for name, d in self.differences.items()
        ]
        columns = ["runs", "mean", "difference", "low", "high", "contender"]
        return pd.DataFrame(rows, pd.Index(list(self.means), tupleize_cols=False), columns)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the intervals for the differences, with the contenders picked out.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        from course_lib._common.plotting.scenarios import differences

        return differences(ax, self.to_frame(), self._reference(), self.reason)

    def _reference(self) -> str:
        return "the best" if self.standard is None else str(self.standard)

    def _table(self) -> tuple[str, Any, str, str]:
        widths = [d.half_width for d in self.differences.values() if d.half_width]
        typical_width = float(np.median(widths)) if widths else 0.0
        table = self.to_frame()
        figures = ["mean", "difference", "low", "high"]
        table[figures] = table[figures].map(to_precision, uncertainty=typical_width)
        table["contender"] = np.where(table["contender"], "yes", "no")

        verb = "Has" if len(self.contenders) == 1 else "May have"
        level = percent(self.confidence_level)
        names = ", ".join(map(str, self.contenders))
        heading = f"{verb} the {self.best} mean, at {level} confidence: {names}"
        notes = f"Differences are from {self._reference()}. Their intervals hold all at once."
        return heading, table, "{}", notes
