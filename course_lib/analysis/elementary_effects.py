"""Morris's screening: one input at a time, from many starting points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from course_lib._common.arguments import Floats, Seed, as_generator, count, fraction
from course_lib._common.formatting import ShownAsTable, percent
from course_lib._common.moments import standard_deviation
from course_lib.analysis._design_runs import NamedModel, spawn_streams
from course_lib.analysis._inputs import Inputs
from course_lib.analysis._noise_floor import morris_floor, morris_noise_reason
from course_lib.analysis._plans import Plan, how_it_is_run, lasting_seed
from course_lib.analysis._trajectories import Trajectories, draw_trajectories
from course_lib.analysis.intervals import t_quantile
from course_lib.analysis.proportions import exact_ends

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["MorrisScreening", "morris", "morris_design"]

_FEWEST_TRAJECTORIES = 10  # these miss an effect in half of the space once in 2**10 studies
_FEWEST_CHANGES = 3  # steps that changed the output, without which no effect's size is known


def morris(
    model: NamedModel | pd.DataFrame,
    inputs: Inputs,
    n: int,
    *,
    levels: int = 4,
    rng: Seed = None,
    confidence_level: float = 0.95,
    vectorized: bool = False,
    n_jobs: int = 1,
    progress: bool = True,
) -> MorrisScreening:
    """Screen k inputs with `n` trajectories, which take n·(k + 1) runs of `model(**inputs)`.

    A trajectory starts on a grid, and moves each input once, by half of its levels. An elementary
    effect is the change in output over the proportion of the input's range that was crossed.

    Parameters
    ----------
    model : callable or DataFrame
        Called as by `run_design`, and returns one number. Or the results of a `morris_design`.
    inputs : mapping
        Each input's name, and its range, distribution or levels, as for `latin_hypercube`.
    n : int
        The number of trajectories. Fewer than 10 are not reliable.
    levels : int, default 4
        An even number of grid values. A range's include both ends, and a distribution's are the
        middles of equally probable bins. An input that lists its own levels uses those.
    rng : int or Generator, optional
        The seed.
    confidence_level : float, default 0.95
        That of the t intervals for `mu_star`.
    vectorized : bool, default False
        Hand the model whole columns.
    n_jobs : int, default 1
        The number of worker processes, or -1 for all cores.
    progress : bool, default True
        Show a progress bar if the work lasts.

    Returns
    -------
    MorrisScreening
        With `mu_star`, `mu`, `sigma` and `noise_floor`, each by input.

    Notes
    -----
    It sees nothing between its levels. If the model takes `rng`, the runs of a trajectory share a
    stream, and each trajectory is run again on a second stream to measure the noise floor. That
    doubles the runs. Text has no order, so it moves to any other level, and its `mu` means little.
    An input that lists four to eight numbers moves to any other of them too.

    If the output has only two values, or no input's interval is clear of 0, the upper limits are
    raised to allow for changes not yet seen. Otherwise an input that never changed the output
    scores 0, with an interval of no width. An output of a few whole numbers needs more than ten
    trajectories: an input's effects may all be equal by chance, which also gives no width.

    References
    ----------
    Morris (1991), "Factorial sampling plans for preliminary computational experiments",
    *Technometrics* 33. For μ*: Campolongo, Cariboni and Saltelli (2007), "An effective screening
    design for sensitivity analysis of large models", *Environmental Modelling & Software* 22.

    Examples
    --------
    >>> screening = morris(lambda a, b: 3 * a - b, {"a": (0, 1), "b": (0, 10)}, 10, rng=0)
    >>> screening.mu.round(6).to_dict()
    {'a': 3.0, 'b': -10.0}
    """
    level = fraction(confidence_level, "confidence_level")
    stochastic, vectorized = how_it_is_run(model, vectorized)

    # Run the k + 1 stops of every trajectory. Each stop gives one row of y.
    # `fault` is any sign that the seed does not fix the model's results.
    plan, trajectories = _plan(inputs, n, levels, rng, stochastic, vectorized)
    y, fault = plan.outputs(model, vectorized=vectorized, n_jobs=n_jobs, progress=progress)
    k = len(inputs)

    # The elementary effects, and μ* with its t interval. Any further rows repeat those runs.
    effects = _elementary_effects(y[: k + 1], trajectories)
    sizes = effects.abs()
    mu_star = sizes.mean()
    half_width = t_quantile(level, n - 1) * _standard_deviations(sizes) / n**0.5
    low = (mu_star - half_width).clip(lower=0)
    high = mu_star + half_width

    # Two signs that few steps change the output. The t interval's upper end is then too low.
    has_two_values = len(np.unique(y)) == 2
    every_interval_reaches_zero = low.max() == 0
    if has_two_values or every_interval_reaches_zero:
        at_least = _limit_for_rare_changes(sizes, level)
        high = high.clip(lower=at_least)

    # The checks, which change no number.
    reason = fault or _too_few_trajectories(y, k)
    noise_floor = None
    if stochastic:  # then every trajectory was run again, on another stream
        repeated = _elementary_effects(y[k + 1 :], trajectories)
        noise_floor = morris_floor(effects, repeated)
        reason = reason or morris_noise_reason(y, effects, repeated, noise_floor)

    return MorrisScreening(
        mu_star=mu_star,
        low=low,
        high=high,
        mu=effects.mean(),
        sigma=_standard_deviations(effects),
        effects=effects,
        runs=y.size,
        confidence_level=level,
        reliable=not reason,
        reason=reason,
        noise_floor=noise_floor,
    )


def _elementary_effects(y: Floats, trajectories: Trajectories) -> pd.DataFrame:
    """E_i = (output after the step − output before) / Δ, with a row a trajectory.

    `y` has a column for each trajectory, and its row j is the output after j steps.
    """
    turn = trajectories.turn  # how many steps come before each input's own
    trajectory = np.arange(y.shape[1])[:, np.newaxis]
    before = y[turn, trajectory]
    after = y[turn + 1, trajectory]
    effects = (after - before) / trajectories.delta
    effects[effects == 0] = 0  # a step down that changes nothing would print as -0
    return pd.DataFrame(effects, columns=trajectories.stops[0].columns)


def _standard_deviations(table: pd.DataFrame) -> pd.Series[float]:
    return pd.Series([standard_deviation(x) for x in table.to_numpy().T], index=table.columns)


def _limit_for_rare_changes(sizes: pd.DataFrame, level: float) -> Floats:
    """An upper limit for μ*: the largest effect seen, times how often a step may have one.

    That is Clopper and Pearson's limit for a probability, as in lesson 15.
    """
    n = len(sizes)
    changes = np.count_nonzero(sizes, axis=0)
    how_often = np.array([exact_ends(k, n, level)[1] for k in changes])
    return np.asarray(how_often * sizes.to_numpy().max())


def _too_few_trajectories(y: Floats, k: int) -> str:
    """A reason if an input that matters could well have scored 0."""
    n = y.shape[1]
    if n < _FEWEST_TRAJECTORIES:
        return (
            f"{n} trajectories are too few: an input that matters in only part of the space may "
            f"score 0 by chance. Use at least {_FEWEST_TRAJECTORIES}."
        )
    passes = y.reshape(-1, k + 1, n)  # two, for a stochastic model
    steps = np.diff(passes, axis=1)
    changes = np.count_nonzero(steps)
    if changes < _FEWEST_CHANGES:
        return (
            f"only {changes} of the {steps.size:,} steps changed the output, so an input that "
            f"matters may score 0 by chance. Use at least {4 * n} trajectories."
        )
    return ""


def _plan(
    inputs: Inputs, n: int, levels: int, rng: Seed, stochastic: bool, vectorized: bool
) -> tuple[Plan, Trajectories]:
    """The runs to make. A stochastic model walks each trajectory twice, on different streams."""
    n = count(n, "n", at_least=2)
    generator = as_generator(rng)
    trajectories = draw_trajectories(inputs, n, levels, generator)

    (source,) = generator.spawn(1)  # the parent of all the runs' streams
    passes = 2 if stochastic else 1
    stops = trajectories.stops
    tables = []
    streams = []
    for _ in range(passes):
        streams_of_pass = spawn_streams(source, n, stochastic, vectorized)
        tables += stops
        streams += [streams_of_pass] * len(stops)  # the stops of a trajectory share a stream
    return Plan(tables, streams, stochastic), trajectories


def morris_design(
    inputs: Inputs, n: int, *, stochastic: bool, rng: int, levels: int = 4
) -> pd.DataFrame:
    """The runs that `morris` needs, as a table for a simulator outside Python.

    Parameters
    ----------
    inputs : mapping
        As for `morris`.
    n : int
        The number of trajectories.
    stochastic : bool
        Whether the simulator draws random numbers. If so, each row has a `seed` to run it with.
    rng : int
        The seed of the design. `morris` needs it again.
    levels : int, default 4
        As for `morris`.

    Returns
    -------
    DataFrame
        A row a run: `run`, the inputs, and any `seed`.

    Notes
    -----
    Add a column of outputs, and pass the table to `morris` in place of the model, with the same
    `inputs`, `n`, `rng` and `levels`. The rows may be in any order. Missing, repeated and altered
    rows are refused.

    References
    ----------
    Morris (1991), "Factorial sampling plans for preliminary computational experiments".

    Examples
    --------
    >>> inputs = {"a": (0, 1), "b": (0, 10)}
    >>> runs = morris_design(inputs, 10, stochastic=False, rng=0)
    >>> runs["output"] = 3 * runs["a"] - runs["b"]  # the simulator's work
    >>> morris(runs, inputs, 10, rng=0).mu.round(6).to_dict()
    {'a': 3.0, 'b': -10.0}
    """
    plan, _ = _plan(inputs, n, levels, lasting_seed(rng), stochastic, vectorized=False)
    return plan.to_frame()


@dataclass(frozen=True, repr=False, eq=False)
class MorrisScreening(ShownAsTable):
    """The elementary effects of each input, and their summaries.

    Attributes
    ----------
    mu_star : Series
        The mean absolute effect, by input.
    low, high : Series
        The ends of its interval.
    mu, sigma : Series
        The mean effect, and the effects' standard deviation.
    effects : DataFrame
        A row a trajectory, and a column an input.
    runs : int
        The runs of the model in the design.
    confidence_level : float
        That of the intervals.
    reliable : bool
        False with too few trajectories or too few steps that changed the output, with randomness
        that the seed does not fix, or if an input that seems to matter cannot be told from noise.
    reason : str
        Why not, and what to do about it.
    noise_floor : Series or None
        For a stochastic model, the `mu_star` that noise alone would give each input.
    """

    mu_star: pd.Series[float]
    low: pd.Series[float]
    high: pd.Series[float]
    mu: pd.Series[float]
    sigma: pd.Series[float]
    effects: pd.DataFrame
    runs: int
    confidence_level: float
    reliable: bool = True
    reason: str = ""
    noise_floor: pd.Series[float] | None = None

    def to_frame(self) -> pd.DataFrame:
        """The summaries, with a row an input."""
        fields = vars(self).items()
        return pd.DataFrame({name: x for name, x in fields if isinstance(x, pd.Series)})

    def plot(self, ax: Axes | None = None, *, label: str = "output") -> Axes:
        """Draw μ* across, for importance, and σ up, for curves and interactions.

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
        from course_lib._common.plotting.sensitivity import morris_plane

        return morris_plane(ax, self.to_frame(), self.confidence_level, label, self.reason)

    def _table(self) -> tuple[str, Any, str, str]:
        heading = (
            f"Morris screening: {len(self.effects):,} trajectories, {self.runs:,} runs, "
            f"{percent(self.confidence_level)} intervals for mu_star"
        )
        return heading, self.to_frame(), "{:#.3g}", ""
