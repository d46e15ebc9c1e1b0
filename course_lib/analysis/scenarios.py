"""Which of several scenarios may be the best, and by how much they differ, from runs in hand."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from course_lib._common.arguments import Floats, as_series, fraction, is_constant
from course_lib._common.formatting import ShownAsTable, percent, to_precision
from course_lib._common.labels import RUN_COLUMN, by_label, names_scenarios
from course_lib._common.repeats import repetition
from course_lib.analysis.intervals import Interval, qualified, willink_multiplier

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["ScenarioComparison", "compare_scenarios"]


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
        table, level = self.to_frame(), percent(self.confidence_level)
        widths = [d.half_width for d in self.differences.values() if d.half_width]
        for column in ("mean", "difference", "low", "high"):
            table[column] = [to_precision(x, float(np.median(widths or 0))) for x in table[column]]
        table["contender"] = np.where(table["contender"], "yes", "no")
        verb = "Has" if len(self.contenders) == 1 else "May have"
        names = ", ".join(map(str, self.contenders))
        heading = f"{verb} the {self.best} mean, at {level} confidence: {names}"
        notes = f"Differences are from {self._reference()}. Their intervals hold all at once."
        return heading, table, "{}", notes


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
        The least chance that the true best is a contender, and that all the intervals hold.

    Returns
    -------
    ScenarioComparison
        With `contenders`, `means` and `differences`. It is not `reliable` if a scenario's runs are
        constant or are copies, or if all the scenarios gave the same results.

    Notes
    -----
    Several contenders mean that the runs cannot separate them, not that they are equal. Do not add
    runs and look again until one is left: `select_best` does that safely. Margins are lengthened
    for skewness, but a few runs can miss a long tail that only some of the scenarios have.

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
    sign, level = direction(best), fraction(confidence_level, "confidence_level")
    samples = _as_samples(results, paired)
    names, costs = list(samples), [sign * x for x in samples.values()]
    if standard is not None and standard not in names:
        raise ValueError(f"standard must be one of the names {names}, not {standard!r}.")
    means = np.array([x.mean() for x in costs])
    gap, margin = means[:, None] - means, _margins(costs, paired, level)
    gap[abs(gap) <= 4 * np.spacing(abs(means))] = 0  # rounding is no lead
    low, high = gap - margin, gap + margin.T  # [i, j] bounds how much worse i is than j
    contenders = [i for i in np.argsort(means, kind="stable") if low[i].max() <= 0]
    if standard is None:  # the true best is one of the contenders, so allow for each of them
        ends = gap.max(axis=1), low[:, contenders].min(axis=1), high[:, contenders].max(axis=1)
        rows = np.maximum(ends, 0).T
    else:
        rows = np.array([gap, low, high])[:, :, names.index(standard)].T
    reason, runs = repeated_runs(samples), {name: len(x) for name, x in samples.items()}
    differences = {
        name: qualified(Interval(mean, min(limits), max(limits), runs[name], level), reason)
        for name, (mean, *limits) in zip(names, (sign * rows + 0.0).tolist(), strict=True)  # no −0
    }
    averages = {name: float(x.mean()) for name, x in samples.items()}
    kept = [names[i] for i in contenders]
    return ScenarioComparison(
        kept, averages, runs, differences, standard, best, level, not reason, reason
    )


def direction(best: object) -> int:
    """The sign that turns an output into a cost, of which less is better."""
    if best not in ("lowest", "highest"):
        raise ValueError(f'best must be "lowest" or "highest", not {best!r}.')
    return 1 if best == "lowest" else -1


def _as_samples(results: Any, paired: bool) -> dict[Any, Floats]:
    if not isinstance(paired, bool | np.bool_):
        raise ValueError(f"paired must be True or False, not {paired!r}.")
    items = list(results.items()) if hasattr(results, "items") else []
    if len(items) < 2 or len(dict(items)) < len(items):
        raise ValueError(
            "results must give two or more scenarios, each under a name of its own: "
            '{"old": [...], "new": [...]}, or a DataFrame with a column for each.'
        )
    if isinstance(results, pd.DataFrame):
        _refuse_labels(results)
    labelled = [item for item in items if isinstance(item[1], pd.Series | pd.DataFrame)]
    samples = {}
    for name, values in items:
        label = f"results[{name!r}]"
        if isinstance(values, pd.DataFrame) and values.shape[1] > 1:
            raise ValueError(
                f"{label} has the measures {list(values)}. Compare one at a time: "
                f"{{name: runs[{values.columns[0]!r}] for name, runs in results.items()}}."
            )
        if paired and labelled:
            values = by_label(values, labelled[0][1], (label, f"results[{labelled[0][0]!r}]"))
        samples[name] = as_series(values, label, at_least=2)
    sizes = {name: len(x) for name, x in samples.items()}
    if paired and len(set(sizes.values())) > 1:
        raise ValueError(
            f"The numbers of runs differ, {sizes}, so they cannot be paired. Give every scenario "
            "the same runs, or use paired=False if the runs are independent."
        )
    return samples


def _refuse_labels(table: pd.DataFrame) -> None:
    """Raise if a column numbers the runs or names the scenarios, and would pass for a scenario."""
    whole = [name for name in table if table[name].dtype.kind in "iu"]
    counters = [x for x in whole if RUN_COLUMN.fullmatch(str(x)) or x in ("index", "Unnamed: 0")]
    others = [name for name in table if name not in counters]
    keys = [x for x in others if isinstance(x, str) and names_scenarios(table[x])]
    keys *= not table.isin((0, 1)).all(axis=None)  # a few 0/1 results can line up by luck
    if counters or keys:
        raise ValueError(
            f"Each column of results must be a scenario, but {counters + keys} only label the "
            "rows. Drop them; or, if the scenarios lie one below another, pass "
            f"{{name: rows[{table.columns.tolist()[-1]!r}].to_numpy() for name, rows in "
            f"results.groupby({(keys or others or counters)[0]!r})}}."
        )


def spread_and_skewness(x: Floats) -> tuple[Floats, Floats]:
    """The sum of squared deviations along the last axis, and the skewness of the mean, g/√n."""
    deviations = x - x.mean(axis=-1, keepdims=True)
    squares = deviations**2
    total = squares.sum(axis=-1)
    return total, (squares * deviations).sum(axis=-1) / np.maximum(total, 1e-100) ** 1.5


def _margins(costs: list[Floats], paired: bool, level: float) -> Floats:
    """[i, j] is how far the mean of i may lie above that of j by chance."""
    k, n = len(costs), np.array([len(x) for x in costs])
    unit = max(np.abs(x).max() for x in costs) or 1.0  # squares of 1e-250 would vanish
    # A few counts or 0/1 results can agree by luck, so assume that at least two are a step out.
    floor = 2 * (_step(costs) / unit) ** 2
    if paired:
        x = np.array(costs) / unit
        squares, skew = np.stack([spread_and_skewness(row - x) for row in x], axis=1)
        variance, df = np.maximum(squares, floor) / (n - 1) / n, n - 1
    else:
        squares, g = np.array([spread_and_skewness(x / unit) for x in costs]).T
        s2 = np.maximum(squares, floor + 1e-100) / (n - 1)
        own = (s2 / n)[:, None]
        share = own / (own + own.T)
        df = 1 / (share**2 / (n[:, None] - 1) + share.T**2 / (n - 1))  # Welch's
        skew = g[:, None] * share**1.5 - g * share.T**1.5
        # A small sample may lack the long tail that a larger one shows: it borrows that spread.
        borrows = (n > n[:, None]) & (abs(g) * n > 2 * 6**0.5)  # two standard errors of skewness
        own = np.maximum(own, borrows * s2 / n[:, None])
        variance = own + own.T
    p = 1 - (1 - level) / (2 * (k - 1))
    # Willink's extra length, on the side of the long tail. One pair's skewness is mostly noise, so
    # each scenario takes the average over its rivals. Built on t, it would dwarf a small study.
    z, tails = special.ndtri(p), np.maximum(-skew.sum(axis=1) / (k - 1), 0)
    extra = np.array([[willink_multiplier(z, tail) - z] for tail in tails])
    margin = (special.stdtrit(df, p) + extra) * np.sqrt(variance)
    return np.asarray(unit * margin * (margin > 1e-15) * (1 - np.eye(k)))  # less is rounding


def _step(samples: list[Floats]) -> float:
    """The distance between neighbouring values of a discrete output, or 0 for a continuous one."""
    gaps = np.concatenate([np.diff(np.sort(x)) for x in samples])
    if gaps.any() and not gaps.all():
        return float(gaps[gaps > 0].min())
    return float(not any((x % 1).any() for x in samples))


def repeated_runs(samples: Mapping[Any, Floats]) -> str:
    """Why these cannot pass for independent runs of different scenarios, or "" if they can."""
    first, *others = everything = list(samples.values())
    faults = {name: why for name, x in samples.items() if (why := repetition(x))}
    if len(np.unique(first)) > 2 and all(np.array_equal(first, x) for x in others):
        return (
            "every scenario gave the same results, run for run. Check that their settings reach "
            "the model: lambdas made in a loop all see its last value, so use functools.partial."
        )
    if faults and (varying := [x for x in everything if not is_constant(x)]):
        # An event may never happen in one scenario, and a discrete output can repeat by luck.
        tie = max(np.unique(x, return_counts=True)[1].max() / len(x) for x in varying)
        for name, x in samples.items():
            if is_constant(x) and (x[0] in (0, 1) or (_step(varying) and tie ** len(x) > 1e-6)):
                del faults[name]
        # Among many samples of a discrete output, one will look like copies.
        ties = any(len(np.unique(x)) < len(x) for x in varying if not repetition(x))
        if len(faults) <= len(samples) // 10 and (
            ties or not any((x % 1).any() for x in everything)
        ):
            return ""
        if ties and len(faults) == 1 and not repetition(samples[[*faults][0]], len(samples)):
            return ""
    return next((f"in {name!r}, {why}" for name, why in faults.items()), "")
