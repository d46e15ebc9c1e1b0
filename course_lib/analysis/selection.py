"""Run several designs side by side, dropping the losers, until the best is known."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from course_lib._common.arguments import Floats, Seed, count, fraction, positive
from course_lib._common.formatting import ShownAsTable, percent, to_precision
from course_lib._common.repeats import repetition_in
from course_lib._common.reproducibility import warn_of
from course_lib._common.running import Model
from course_lib.analysis._pairs import paired_differences
from course_lib.analysis._race import Race
from course_lib.analysis._scenario_runs import direction
from course_lib.analysis.run_sizing import a_tenth_more
from course_lib.analysis.scenarios import identical_scenarios

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Selection", "select_best"]

# Our three adjustments for output that is not normal. They were found by trial, and
# docs/evidence/selection.md shows what is lost without each.
SPARE_RIVALS = 1  # with two designs, the published h² leaves no room for error
SKEWNESS_WEIGHT = 5
UNSEEN_OUTLIERS = 3


def select_best(
    models: Mapping[Any, Model],
    *,
    best: Literal["lowest", "highest"],
    indifference: float,
    rng: Seed = None,
    measure: Any = None,
    confidence_level: float = 0.95,
    min_runs: int = 40,
    max_runs: int = 100_000,
    resume: Mapping[Any, Any] | None = None,
    n_jobs: int = 1,
    progress: bool = True,
) -> Selection:
    """Choose the design with the best mean, by a variant of Kim and Nelson's procedure.

    Every design makes `min_runs` runs, on common random numbers. Those that are too far behind are
    dropped, and the rest make a tenth more runs, until one is left or those left are tied.

    Parameters
    ----------
    models : mapping
        For each design's name, a function `model(rng)` that makes one run.
    best : {"lowest", "highest"}
        Which mean is the best.
    indifference : float
        The smallest difference that matters, in the units of the output. Halving it can take four
        times the runs.
    rng : int or numpy.random.Generator, optional
        The seed. Each design's runs are those that `replicate` makes with the same seed.
    measure : hashable, optional
        Which figure to compare, if the models return a dict of several.
    confidence_level : float, default 0.95
        The chance to aim at of choosing the true best, if it leads by `indifference` or more.
    min_runs : int, default 40
        The runs of each design before any is dropped. Fewer are safe only for near-normal output.
    max_runs : int, default 100_000
        A cap on the runs of all the designs together.
    resume : mapping, optional
        The `values` of a result, or the `finished` of an error, to carry on from.
    n_jobs : int, default 1
        The number of workers, or -1 for every core. It changes no number.
    progress : bool, default True
        Whether to show a count of the runs when the work takes over two seconds.

    Returns
    -------
    Selection
        With `best`, `n` and `values`. At the cap, or on an interrupt, it keeps the runs and is not
        `reliable`. Nor is it if the runs are constant or are copies, or if the best designs
        agree in every run.

    Raises
    ------
    ReplicationError
        If a run fails. The error keeps the finished ones.

    Warns
    -----
    UserWarning
        If a seed is given, but a model draws its random numbers elsewhere: see `seeded`. To find
        out, up to four designs each make one run twice, and `n` counts those too.

    Notes
    -----
    Kim and Nelson's guarantee is proved for normal output, with each S² fixed after the first
    stage. This variant estimates S² in every round, enlarges it in two ways, and counts a spare
    rival. It has no proof, only the trials of docs/evidence/selection.md. It assumes independent
    runs, and that every outcome that matters shows in the first stage: for one of chance p, set
    `min_runs` to 10/p. If the best leads by less than `indifference`, a close second may be chosen.
    The winner's own mean flatters it: estimate that from fresh runs, with another seed.

    References
    ----------
    Kim and Nelson (2001), "A fully sequential procedure for indifference-zone selection in
    simulation", *ACM Transactions on Modeling and Computer Simulation* 11(3), 251-273.

    Examples
    --------
    >>> models = {"old": lambda rng: rng.gamma(4, 1.5), "new": lambda rng: rng.gamma(9, 0.5)}
    >>> select_best(models, best="lowest", indifference=0.5, rng=0).best
    'new'
    """
    sign = direction(best)
    delta = positive(indifference, "indifference")
    level = fraction(confidence_level, "confidence_level")
    if level <= 0.5:  # most likely the risk, given by mistake
        raise ValueError(f"confidence_level must be above 0.5, such as 0.95, not {level:g}.")
    n0 = count(min_runs, "min_runs", at_least=2)
    race = Race(  # makes the runs and keeps them, and decides nothing
        models,
        measure=measure,
        rng=rng,
        resume=resume,
        max_runs=max_runs,
        n_jobs=n_jobs,
        progress=progress,
    )

    # Kim and Nelson's race. Entry [i, j] of each table is about the cost of i minus that of j.
    h2 = h_squared(len(models) + SPARE_RIVALS, n0, level)
    alive = list(models)
    r = n0
    finished = False
    with race.running():
        while not finished and race.run(alive, r):  # False at max_runs
            costs = sign * race.table(alive, r)
            pairs = paired_differences(costs)
            excess = r * pairs.gap  # the difference of the total costs

            s = pairs.standard_error * math.sqrt(r)  # S, of the differences run by run
            s = widen_for_skewness(s, pairs.skewness)
            s = allow_for_unseen_outliers(s, costs)

            height = h2 * s * (s / (2 * delta))  # h²S²/2δ, without S², which could overflow
            allowance = np.maximum(0, height - delta * r / 2)
            kept = np.flatnonzero((excess <= allowance).all(axis=1))
            alive = [alive[i] for i in kept]

            # Designs that survive each other with no allowance left are exactly tied.
            finished = len(alive) == 1 or not allowance[np.ix_(kept, kept)].any()
            r = a_tenth_more(r)

    # Check the runs of a race that finished. Of one that did not, say why, and name the leader.
    values = race.values()
    warn_of(race.fault_in_randomness, rng)
    if finished:
        reason = _fault_in_the_runs(values, alive)
    else:
        reason = race.why_stopped(len(alive))
        alive = _leader_first(values, alive, sign)

    return Selection(
        best=alive[0],
        n=race.n,
        contenders=alive,
        values=values,
        indifference=delta,
        confidence_level=level,
        interrupted=race.interrupted,
        reliable=not reason,
        reason=reason,
        tied=finished and len(alive) > 1,
        min_runs=n0,
    )


def h_squared(k: int, n0: int, confidence_level: float) -> float:
    """Kim and Nelson's h², for k designs and a first stage of n₀ runs (with their c = 1)."""
    risk = 1 - confidence_level
    return float((n0 - 1) * ((2 * risk / (k - 1)) ** (-2 / (n0 - 1)) - 1))


def widen_for_skewness(s: Floats, skewness_of_mean: Floats) -> Floats:
    """S, enlarged where j's lead over i could be undone by the long tail of their differences.

    A leader that has had too few of its bad runs looks both better and steadier than it is.
    """
    against_the_leader = np.maximum(-skewness_of_mean, 0)
    return np.asarray(s * np.sqrt(1 + SKEWNESS_WEIGHT * against_the_leader))


def allow_for_unseen_outliers(s: Floats, costs: Floats) -> Floats:
    """Raise S to what three outliers would give, each as large as any pair has shown.

    Among many designs, one will have had no bad run at all. Its rivals show how bad one can be.
    """
    r = costs.shape[1]
    deviations = costs - costs.mean(axis=1, keepdims=True)
    # In each run, the highest deviation minus the lowest is the pair furthest from its mean gap.
    furthest = np.ptp(deviations, axis=0).max()
    return np.asarray(np.maximum(s, furthest * math.sqrt(UNSEEN_OUTLIERS / (r - 1))))


def _fault_in_the_runs(values: dict[Any, Floats], winners: list[Any]) -> str:
    """Why the runs of a finished race cannot be trusted, or "" if they can."""
    reason = repetition_in({repr(name): x for name, x in values.items()})
    return reason or identical_scenarios({name: values[name] for name in winners})


def _leader_first(values: dict[Any, Floats], alive: list[Any], sign: int) -> list[Any]:
    """The designs of an unfinished race, by total cost over the runs that all have made."""
    started = [name for name in alive if len(values[name])]
    shared = min(len(values[name]) for name in started)
    total = {name: sign * values[name][:shared].sum() for name in started}
    return sorted(alive, key=lambda name: total.get(name, math.inf))


@dataclass(frozen=True, repr=False, eq=False)
class Selection(ShownAsTable):
    """The design that was chosen, and the runs that it took.

    Attributes
    ----------
    best : hashable
        The name of the chosen design, or of the leader if the race was stopped early.
    n : int
        The number of runs made, of all the designs together.
    contenders : list
        The designs that had not been dropped, `best` first.
    values : dict
        Each design's outputs, in the order of the runs.
    indifference : float
        The smallest difference that was taken to matter.
    confidence_level : float
        The chance aimed at of choosing the true best, if it leads by `indifference` or more.
    interrupted : bool
        Whether the user stopped the race.
    reliable : bool
        False if the race was stopped early, or the runs cannot be trusted.
    reason : str
        Why not, and what to do about it.
    tied : bool
        Whether the race ended with several `contenders` of exactly the same mean.
    min_runs : int
        The runs of each design in the first stage.
    """

    best: Any
    n: int
    contenders: list[Any]
    values: dict[Any, Floats]
    indifference: float
    confidence_level: float
    interrupted: bool
    reliable: bool
    reason: str
    tied: bool = False
    min_runs: int = 40

    def to_frame(self) -> pd.DataFrame:
        """A row for each design: runs, mean, difference from `best` on shared runs, contender."""
        best = pd.Series(self.values[self.best])
        rows = []
        for name, x in self.values.items():
            runs = pd.Series(x)  # a difference of two Series has a value only where both have one
            rows.append((len(runs), runs.mean(), (runs - best).mean(), name in self.contenders))
        names = pd.Index(list(self.values), tupleize_cols=False)
        return pd.DataFrame(rows, names, ["runs", "mean", "difference", "contender"])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each design's running mean, less that of `best`, up to where it was dropped.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        from course_lib._common.plotting.scenarios import race

        return race(ax, self.values, self.contenders, self.reason, tied=self.tied)

    def _table(self) -> tuple[str, Any, str, str]:
        table = self.to_frame()
        figures = ["mean", "difference"]
        table[figures] = table[figures].map(to_precision, uncertainty=3 * self.indifference)
        table["contender"] = np.where(table["contender"], "yes", "no")

        if self.tied:
            heading = f"Tied after {self.n:,} runs: {', '.join(map(str, self.contenders))}"
        elif self.reliable:
            heading = f"Chosen after {self.n:,} runs: {self.best}"
        else:
            heading = f"Leading after {self.n:,} runs: {self.best}"

        notes = [f"Each difference is from {self.best}, over the runs that both made."]
        if self.reliable:
            notes += [
                f"The aim is a right choice in {percent(self.confidence_level)} of studies, if the "
                f"best leads by at least {self.indifference:g}.",
                "That rests on trials, not on a proof. It assumes independent runs, and that the",
                f"first {self.min_runs:,} (min_runs) meet any rare outcome that matters about ten "
                "times.",
            ]
        return heading, table, "{}", "\n".join(notes)
