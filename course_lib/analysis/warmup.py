"""Where the warm-up ends: Welch's curve, and the rules of Conway and MSER."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from course_lib._common.arguments import Floats, as_runs, count, is_constant
from course_lib._common.drift import DIRECTION, UNSETTLED, batch_means, drift
from course_lib._common.formatting import caveat
from course_lib._common.repeats import CONSTANT
from course_lib.analysis._outline import outline_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Truncation", "WelchCurve", "conway", "mser", "welch"]

_FEWEST_MSER_BATCHES = 4  # so that the search has a cut between its two limits
_CHECKED_BATCHES = 10  # what a rule keeps is checked in this many batches
_RISK = 0.001  # of the test of drift: small, since a busy queue's batch means are correlated
_FAR = 5  # a late shift is this many times the range of the early batch means


def welch(runs: ArrayLike | Sequence[ArrayLike], *, window: int) -> WelchCurve:
    """Average across the runs, then smooth with a centred moving average.

    Parameters
    ----------
    runs : array_like
        A row for each run and a column for each observation. A flat sequence is one run.
        Runs of unequal length are used as far as the shortest goes.
    window : int
        The neighbours on each side, w. Point i ≤ w has too few on its left, and uses the first
        2i − 1 values. Up to a quarter of the run is usual.

    Returns
    -------
    WelchCurve
        With `average`, `smoothed` and `plot()`.

    Notes
    -----
    It makes no choice: cut where the curve becomes level. A wide window cannot make up for too few
    runs, since it turns noise into smooth hills.

    References
    ----------
    Welch (1983), "The statistical analysis of simulation results".

    Examples
    --------
    >>> welch([0, 2, 3, 7, 6, 8, 7, 9], window=2).smoothed.round(3).tolist()
    [0.0, 1.667, 3.6, 5.2, 6.2, 7.4]
    """
    rows = as_runs(runs, "runs")
    w = count(window, "window", at_least=0)
    m = _shortest(rows)
    if 2 * w + 1 > m:
        raise ValueError(
            f"window={w} averages {2 * w + 1} points, but there are {len(rows)} runs (rows) of "
            f"{m} observations (columns). Use at most {(m - 1) // 2}; up to m/4 is usual."
        )

    average = _average_across(rows)
    smoothed = _moving_average(average, w)

    reason = CONSTANT if is_constant(average) else ""
    return WelchCurve(average, smoothed, w, len(rows), _note_on_lengths(rows), not reason, reason)


def conway(runs: ArrayLike | Sequence[ArrayLike]) -> Truncation:
    """Keep each run from its first value that is neither the least nor the greatest from there on.

    The cut is a lower bound on the warm-up. It marks where noise first overtakes the climb, and the
    climb goes on beneath the noise. So delete more than this.

    Parameters
    ----------
    runs : array_like
        A row for each run and a column for each observation. A flat sequence is one run.

    Returns
    -------
    Truncation
        The latest such point over the runs, marked as a `lower_bound`. If a run has none, the
        advice is to delete all of it, and is not `reliable`.

    Notes
    -----
    A tie with the minimum or maximum does not qualify. On noisy output the rule cuts at the first
    fluctuation, which is far too early. On Welch's curve it cuts later as runs are added, but for a
    busy queue even 500 runs give too early a cut: docs/evidence/steady_state.md has the trial.

    References
    ----------
    Conway (1963), "Some tactical problems in digital simulation", in the form of Gafarian, Ancker
    and Morisaku (1978).

    Examples
    --------
    >>> conway([0, 2, 3, 7, 6, 8, 7, 9, 6, 8, 7, 7])
    Conway: delete 3 of 12 observations
    This cut is a lower bound: noise hides the rest of the warm-up.
    """
    rows = as_runs(runs, "runs", at_least=3)
    m = _shortest(rows)

    cuts = [_conway_cut(row) for row in rows]
    d = min(max(cuts), m)

    average = _average_across(rows)
    reason = _check_conway(rows, cuts) or _check_settled(average[d:])
    outline = outline_of(average)
    return Truncation("Conway", d, m, not reason, reason, outline=outline, lower_bound=True)


def mser(runs: ArrayLike | Sequence[ArrayLike], *, batch_size: int = 5) -> Truncation:
    """The cut d that minimises Σ(x − mean)² / (n − d)² over the batch means that remain.

    Parameters
    ----------
    runs : array_like
        A row for each run and a column for each observation. A flat sequence is one run.
        Several runs are first averaged, as in `welch`.
    batch_size : int, default 5
        The observations in a batch. A last, incomplete batch takes no part in the search.

    Returns
    -------
    Truncation
        Only the first half is searched, and a minimum at that limit is not `reliable`.

    Notes
    -----
    The rule balances bias against variance, so it leaves some bias. On one run of skewed output it
    also deletes any pile-up that comes early, which lowers the mean.

    References
    ----------
    White (1997), "An effective truncation heuristic for bias reduction in simulation output". The
    batches of five are from Spratt (1998).

    Examples
    --------
    >>> mser([0, 2, 3, 7, 6, 8, 7, 9, 6, 8, 7, 7], batch_size=1)
    MSER-1: delete 3 of 12 observations
    """
    size = count(batch_size, "batch_size")
    rows = as_runs(runs, "runs")
    m = _shortest(rows)
    n = m // size
    if n < _FEWEST_MSER_BATCHES:
        raise ValueError(
            f"runs has {len(rows)} runs (rows) of {m} observations (columns), but "
            f"batch_size={size} needs at least {_FEWEST_MSER_BATCHES * size}. "
            "Run for longer, or use smaller batches."
        )
    average = _average_across(rows) if len(rows) > 1 else rows[0]  # one run needs no copy
    method = f"MSER-{size}"
    note = _note_on_lengths(rows)
    if is_constant(average):
        return Truncation(method, 0, m, False, CONSTANT, note, outline_of(average))

    scores = _mser_scores(_batch_means_of_size(average, size))
    d = int(np.argmin(scores[: n // 2 + 1]))

    if d == n // 2:
        reason = f"the minimum is at the limit of the search, half way. {UNSETTLED}"
    else:
        reason = _check_settled(average[d * size :])
    return Truncation(method, d * size, m, not reason, reason, note, outline_of(average))


def _shortest(rows: list[Floats]) -> int:
    return min(len(row) for row in rows)


def _average_across(rows: list[Floats]) -> Floats:
    """The mean of the runs at each observation, as far as the shortest goes."""
    m = _shortest(rows)
    total = rows[0][:m].copy()
    for row in rows[1:]:
        total += row[:m]
    total /= len(rows)
    return total


def _note_on_lengths(rows: list[Floats]) -> str:
    """Says so if the average across the runs leaves values out."""
    m = _shortest(rows)
    longest = max(len(row) for row in rows)
    if m == longest:
        return ""
    return f"The runs have {m:,} to {longest:,} observations: the first {m:,} of each were used."


def _moving_average(x: Floats, w: int) -> Floats:
    """The mean of each point and `w` neighbours on either side, or as many as lie to its left."""
    widths = np.arange(1, 2 * w, 2)  # 1, 3, 5, … for the first w points
    start = np.cumsum(x[: 2 * w])[::2] / widths
    rest = _moving_sum(x, 2 * w + 1) / (2 * w + 1)
    return np.concatenate([start, rest])


def _moving_sum(x: Floats, width: int) -> Floats:
    """The sum of every `width` successive values, in linear time.

    A difference of two cumulative sums would let one huge value spoil every later window. So cut
    the series into blocks of `width`: a window is the end of one block and the start of the next.
    """
    blocks = np.zeros((len(x) // width + 1, width))
    blocks.ravel()[: len(x)] = x
    sums = np.cumsum(blocks[:-1, ::-1], axis=1)[:, ::-1]
    sums[:, 1:] += np.cumsum(blocks[1:, :-1], axis=1)
    return sums.ravel()[: len(x) - width + 1]


def _conway_cut(x: Floats) -> int:
    """How many values precede the first that is strictly inside the range of the rest, or all."""
    if is_constant(x):
        return 0
    least = np.minimum.accumulate(x[::-1])[::-1]
    greatest = np.maximum.accumulate(x[::-1])[::-1]
    between = (least < x) & (x < greatest)
    return int(between.argmax()) if between.any() else len(x)


def _batch_means_of_size(x: Floats, size: int) -> Floats:
    """The means of the whole batches, less the last value, to keep an offset out of the sums."""
    n = len(x) // size
    batches = (x[: n * size] - x[-1]).reshape(n, size)
    return np.asarray(batches @ np.full(size, 1 / size))  # quicker than .mean(axis=1)


def _mser_scores(x: Floats) -> Floats:
    """Σ(x − mean)² / (n − d)² for every cut d, in linear time.

    Start from the last value, and take in one more at a time. By Welford's update, each adds
    (value − old mean)(value − new mean) to the sum of squares.
    """
    backwards = x[::-1]
    kept = np.arange(1.0, len(x) + 1)  # n − d
    means = np.cumsum(backwards) / kept
    added = np.zeros(len(x))
    added[1:] = (backwards[1:] - means[:-1]) * (backwards[1:] - means[1:])
    scores = np.cumsum(added) / kept**2
    return scores[::-1]


def _check_conway(rows: list[Floats], cuts: list[int]) -> str:
    """A reason if the rule had nothing to work on, found no cut, or found too late a one."""
    if all(is_constant(row) for row in rows):
        return CONSTANT
    for i, row in enumerate(rows):
        if cuts[i] == len(row):
            return (
                f"in run {i} (counting from 0) every value is the least or the greatest of "
                "those that follow. It only rises or falls, or takes too few distinct values."
            )
    if max(cuts) > _shortest(rows) / 2:
        return "the cut takes more than half of the run. Run for longer."
    return ""


def _check_settled(kept: Floats) -> str:
    """A reason if what a rule keeps still follows a sloping line, or shifts late in the run."""
    if len(kept) < _CHECKED_BATCHES:
        return ""
    means = batch_means(kept, _CHECKED_BATCHES)
    way = drift([means], risk=_RISK, batches=_CHECKED_BATCHES)
    if way:
        return f"the output is still {DIRECTION[way]} after the cut. {UNSETTLED}"
    if _shifts_late(kept, means):
        return f"the output ends far from where it was after the cut. {UNSETTLED}"
    return ""


def _shifts_late(kept: Floats, means: Floats) -> bool:
    """Whether the last batch mean is far from the first half of the run.

    Explosive growth and a late step are too unlike a line for the test of drift. This rule is the
    course's own, and docs/evidence/steady_state.md shows what is missed without it.
    """
    if len(kept) < 2 * len(means) or is_constant(means):  # single values, or rounding, prove little
        return False
    early_means = means[: len(means) // 2]
    last = means[-1]
    if abs(last - early_means.mean()) <= _FAR * np.ptp(early_means):
        return False
    # A queue's pile-up can also lift the last mean, but seldom beyond every single early value.
    early_values = kept[: len(kept) // 2]
    return not early_values.min() <= last <= early_values.max()


@dataclass(frozen=True, repr=False, eq=False)
class WelchCurve:
    """The mean output at each observation, and its moving average.

    Attributes
    ----------
    average : numpy.ndarray
        The mean across the runs.
    smoothed : numpy.ndarray
        Its moving average, which is `window` points shorter.
    window : int
        The neighbours averaged on each side.
    replications : int
        The number of runs.
    note : str
        Says so if the runs differed in length.
    reliable : bool
        False if the data show that the result cannot be trusted.
    reason : str
        Why not, and what to do about it.
    """

    average: Floats
    smoothed: Floats
    window: int
    replications: int
    note: str = ""
    reliable: bool = True
    reason: str = ""

    def plot(self, ax: Axes | None = None, *, truncation: int = 0) -> Axes:
        """Draw the average and its moving average.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.
        truncation : int, default 0
            How many observations to shade as deleted.

        Returns
        -------
        matplotlib.axes.Axes
            For titles, labels and further lines.
        """
        from course_lib._common.plotting import output_analysis as draw

        cut = count(truncation, "truncation", at_least=0)
        return draw.welch_curve(
            ax, self.average, self.smoothed, self.window, self.replications, cut, self.reason
        )

    def __repr__(self) -> str:
        return (
            f"Welch curve of {len(self.smoothed):,} points: n = {self.replications:,}, "
            f"m = {len(self.average):,}, w = {self.window:,}\n{self.note}"
        ).strip() + caveat(self.reliable, self.reason)


@dataclass(frozen=True, repr=False)
class Truncation:
    """A rule's advice: delete the first `truncation` observations, keeping `x[truncation:]`.

    Attributes
    ----------
    method : str
        The rule's name.
    truncation : int
        How many observations to delete.
    observations : int
        How many there are in the shortest run.
    reliable : bool
        Whether the rule found a cut with no evident drift after it. That does not mean that no
        bias is left, nor that there is a steady state: a short, slightly overloaded run may pass.
    reason : str
        Why not, and what to do about it.
    note : str
        Says so if the runs differed in length.
    outline : tuple of float
        The means of up to 400 equal blocks of the average run, for `plot`.
    lower_bound : bool
        True for Conway's rule, whose cut is the least to delete, and is usually too little.
    """

    method: str
    truncation: int
    observations: int
    reliable: bool
    reason: str
    note: str = ""
    outline: tuple[float, ...] = field(default=(), compare=False)
    lower_bound: bool = False

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the run, or the average of the runs, and shade what is deleted.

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

        m = self.observations
        title = f"{self.method} deletes {self.truncation:,} of {m:,} observations"
        if self.lower_bound:
            title += ": a lower bound"
        return draw.truncated_run(ax, self.outline, m, self.truncation, title, self.reason)

    def __repr__(self) -> str:
        text = f"{self.method}: delete {self.truncation:,} of {self.observations:,} observations"
        if self.lower_bound:
            text += "\nThis cut is a lower bound: noise hides the rest of the warm-up."
        if self.note:
            text += f"\n{self.note}"
        return text + caveat(self.reliable, self.reason)
