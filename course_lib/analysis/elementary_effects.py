"""Morris's screening: one input at a time, from many starting points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from course_lib._common.arguments import Floats, Seed, as_generator, count, fraction
from course_lib._common.formatting import ShownAsTable, percent
from course_lib._common.moments import standard_deviation
from course_lib.analysis._design_runs import NamedModel
from course_lib.analysis._inputs import (
    Inputs,
    from_unit,
    input_names,
    is_distribution,
    is_ordered,
    levels_of,
)
from course_lib.analysis._plans import NOISE_IGNORED, Plan, is_evident, is_stochastic, lasting_seed
from course_lib.analysis.intervals import t_quantile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["MorrisScreening", "morris", "morris_design"]

_FEWEST = 10  # trajectories, which miss an effect in half of the space once in 2**10 studies
_FEWEST_MOVES = 3  # steps that changed the output, without which no effect's size is known
_NEGLIGIBLE = 0.1  # of the largest mu_star, which is about 1% in terms of variance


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
        False with too few trajectories, with randomness that the seed does not fix, or if an
        input that seems to matter cannot be told from noise.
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
        fields = ("mu_star", "low", "high", "mu", "sigma", "noise_floor")
        return pd.DataFrame({f: getattr(self, f) for f in fields if getattr(self, f) is not None})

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
    An input that lists up to eight numbers moves to any other of them too.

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
    by_column = vectorized and callable(model)
    plan, turn, step = _plan(inputs, n, levels, rng, is_stochastic(model), by_column)
    y, reason = plan.outputs(model, vectorized=vectorized, n_jobs=n_jobs, progress=progress)
    n, k = turn.shape
    walks = y.reshape(-1, k + 1, n)  # one, or two with different streams
    effects, *repeated = (
        # Adding 0 turns -0 into 0.
        pd.DataFrame(np.take_along_axis(changes.T, turn, axis=1) / step + 0.0, columns=list(inputs))
        for changes in np.diff(walks, axis=1)
    )
    mu_star, floor = effects.abs().mean(), None
    half_width = t_quantile(level, n - 1) * _spread(effects.abs()) / n**0.5
    low, high = (mu_star - half_width).clip(lower=0), mu_star + half_width
    if low.max() == 0 or len(np.unique(y)) == 2:
        high = np.maximum(high, _if_seldom_moved(effects, level))
    if n < _FEWEST or np.count_nonzero(np.diff(walks, axis=1)) < _FEWEST_MOVES:
        reason = reason or (
            f"{n} trajectories are too few: an input that matters in only part of the space may "
            f"score 0 by chance. Use at least {_FEWEST if n < _FEWEST else 4 * n}."
        )
    if repeated:
        # Noise alone makes the difference of two effects √2 times as large as each.
        floor = (effects - repeated[0]).abs().mean() / 2**0.5
        ignored = NOISE_IGNORED * np.array_equal(*walks)
        reason = reason or ignored or _only_noise(effects, repeated[0], mu_star, floor)
    summaries = mu_star, low, high, effects.mean(), _spread(effects)
    return MorrisScreening(*summaries, effects, y.size, level, not reason, reason, floor)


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
    return _plan(inputs, n, levels, lasting_seed(rng), stochastic, False)[0].to_frame()


def _plan(
    inputs: Inputs, n: int, levels: int, rng: Seed, stochastic: bool, vectorized: bool
) -> tuple[Plan, Any, Floats]:
    """The runs, and for each trajectory and input, when it moves and by how much of its range."""
    names, n = input_names(inputs), count(n, "n", at_least=2)
    k, p, generator = len(names), count(levels, "levels", at_least=2), as_generator(rng)
    if p % 2:
        raise ValueError(
            f"levels must be even, or some are visited more often than others. Use {p + 1}."
        )
    listed = levels_of(inputs)
    size = np.array([len(listed[name]) if name in listed else p for name in names])
    start = generator.integers(size, size=(n, k))
    turn = generator.permuted(np.tile(np.arange(k), (n, 1)), axis=1)
    jump = np.tile(size // 2, (n, 1))  # up from the lower half of the grid, down from the upper
    text = np.array([name in listed and not is_ordered(listed[name]) for name in names])
    # A few listed numbers may be codes, and half of their number is one jump among several.
    free = text | (np.isin(names, list(listed)) & (size > 3) & (size <= 8))
    jump[:, free] = generator.integers(1, size[free], size=(n, free.sum()))
    binned = [is_distribution(spec) for spec in inputs.values()]
    start_u, end_u, outermost = (
        np.where(binned, (i + 0.5) / size, i / (size - 1))
        for i in (start, (start + jump) % size, np.outer([0, 1], size - 1))
    )
    for name, (lowest, highest) in from_unit(inputs, outermost).items():
        if lowest == highest:  # a rare switch, say, which would score 0 without being tried
            raise ValueError(
                f"inputs[{name!r}] is constant at {lowest:g} on all {p} levels. Use more levels, "
                "or leave it out."
            )
    stops = [from_unit(inputs, np.where(turn < j, end_u, start_u)) for j in range(k + 1)]
    source, walks = generator.spawn(1)[0], 2 if stochastic else 1
    streams = [source.spawn(n if stochastic and not vectorized else 1) for _ in range(walks)]
    plan = Plan(stops * walks, [rows for rows in streams for _ in stops], stochastic)
    return plan, turn, np.where(text, np.sign(end_u - start_u), end_u - start_u)


def _spread(table: pd.DataFrame) -> pd.Series[float]:
    return pd.Series({name: standard_deviation(x.to_numpy()) for name, x in table.items()})


def _if_seldom_moved(effects: pd.DataFrame, level: float) -> Any:
    """An upper limit for mu_star where most steps change nothing, as with a 0/1 output.

    It is the largest effect seen, times Clopper and Pearson's limit on how often a step has one.
    """
    n, moves = len(effects), np.count_nonzero(effects, axis=0)
    limit = np.where(moves < n, special.betaincinv(moves + 1, n - moves, (1 + level) / 2), 1)
    return limit * effects.abs().to_numpy().max()


def _only_noise(
    first: pd.DataFrame, second: pd.DataFrame, mu_star: pd.Series[float], floor: pd.Series[float]
) -> str:
    """Name the inputs that seem to matter, but whose effects do not repeat on another stream."""
    # Noise has no direction, and is as likely to change its sign on a new stream as to keep it.
    both, agreement = first + second, (first + second).abs() - (first - second).abs()
    effects = pd.concat([first, second])
    noisy = (effects.min() < 0) & (effects.max() > 0) & (floor > 0.4 * mu_star)
    suspects = mu_star.index[noisy & (mu_star > _NEGLIGIBLE * mu_star.max())]
    names = [name for name in suspects if not is_evident(both[name], -both[name], agreement[name])]
    return bool(names) * (
        f"mu_star cannot be told from noise for {', '.join(map(repr, names))}: see the noise "
        "floor. Average several replications inside the model, or use more trajectories."
    )
