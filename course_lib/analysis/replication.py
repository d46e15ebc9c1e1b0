"""Independent replications of a model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from course_lib._common.arguments import Seed, as_floats, as_generator, count, number
from course_lib._common.labels import by_label, measures_table, named_measures, positions
from course_lib._common.reproducibility import run_watched, warn_of
from course_lib._common.running import Model

__all__ = ["replicate"]

_KEEP_ALL = "or keep them all with course_lib.study.collecting.collect_runs."


def replicate(
    model: Model, n: int, *, rng: Seed = None, n_jobs: int = 1, progress: bool = True
) -> Any:
    """Run a model `n` times, each with a random stream of its own.

    Parameters
    ----------
    model : callable
        `model(rng)` makes one run. It returns a number, an array of the same shape every time,
        or a dict of numbers with the same names every time.
    n : int
        The number of replications. With the same seed, more leave the earlier ones as they were.
    rng : int or numpy.random.Generator, optional
        The seed.
    n_jobs : int, default 1
        The number of workers, or -1 for every core. It changes no number.
    progress : bool, default True
        Whether to show a progress bar when the work takes over two seconds.

    Returns
    -------
    numpy.ndarray or pandas.DataFrame
        A row for each replication. A dict gives a DataFrame, with a column for each measure.

    Raises
    ------
    ReplicationError
        If a replication fails. The error keeps the finished ones.

    Warns
    -----
    ReplicationWarning
        If a seed is given, but the model draws its random numbers elsewhere: see `seeded`. Also
        if it keeps something between runs, or if workers would copy a generator made outside it.

    Notes
    -----
    One run is made again, to see whether it repeats, if the model uses the global `random` or
    `np.random`, if it is in `seeded`, or if each run resembles the one before.
    `check_seed_independence` is the thorough test.

    References
    ----------
    Law, *Simulation Modeling and Analysis*, chapter 9.

    Examples
    --------
    >>> def day(rng):
    ...     return rng.exponential(size=3)
    >>> replicate(day, 5, rng=0).shape
    (5, 3)
    >>> replicate(lambda rng: {"wait": rng.random(), "late": False}, 5, rng=0).columns.tolist()
    ['wait', 'late']
    """
    streams = as_generator(rng).spawn(count(n, "n"))  # independent, and one for each run

    # Run the model on each stream, and warn if its randomness seems to come from elsewhere.
    outputs: list[Any] = []
    check = _OutputCheck(outputs)
    fault = run_watched(outputs, model, streams, check=check, n_jobs=n_jobs, progress=progress)
    warn_of(fault, rng)

    if isinstance(outputs[0], dict):
        return measures_table(outputs)
    return np.array(outputs)


class _OutputCheck:
    """Turns a run's output into numbers, in the same form as those of the `earlier` runs."""

    def __init__(self, earlier: list[Any]) -> None:
        self.earlier = earlier
        self.first_labelled: Any = None  # the first pandas output, whose order the others take

    def __call__(self, output: Any) -> Any:
        first = self.earlier[0] if self.earlier else None
        if isinstance(output, Mapping) or isinstance(first, dict):
            return as_measures(output, self.earlier)
        if isinstance(output, list) and output and isinstance(output[0], Mapping):
            raise ValueError(f"it is a list of records. Return one dict of numbers, {_KEEP_ALL}")
        if isinstance(output, pd.Series | pd.DataFrame):
            if self.first_labelled is None:
                self.first_labelled = output.copy()
            output = _matched(output, self.first_labelled)
        values = as_floats(output, "output").copy()  # the model may reuse its array
        if first is not None and values.shape != first.shape:
            raise ValueError(
                f"its shape is {values.shape}, but that of the first was {first.shape}. "
                "Return a summary of the run, such as its mean, or a fixed number of values."
            )
        return values


def _matched(output: Any, first: Any) -> Any:
    """A pandas output in the order of the first run's, where its labels are names.

    Other labels are the run's own times or customers, whose order is part of the result.
    """
    names = ("output", "that of the first run")
    if output.ndim == first.ndim == 2 and set(output) == set(first):
        return output.iloc[:, positions(output.columns, first.columns, names)]
    # value_counts puts the commonest first, so its order changes from run to run.
    tally = output.ndim == 1 and output.name in ("count", "proportion")
    if named_measures(output) or (tally and set(output.index) == set(first.index)):
        return by_label(output, first, names)
    return output


def as_measures(output: Any, earlier: list[Any]) -> dict[Any, float]:
    """A run's named measures as numbers. It must have the same names as the `earlier` runs."""
    measures = named_measures(output)
    first = earlier[0] if earlier else measures
    if not measures or not isinstance(first, dict) or measures.keys() != first.keys():
        raise ValueError(
            f"it has {_names(measures)}, and the first run had {_names(first)}. Return a dict "
            "with one or more names, the same in every run."
        )
    for name, value in measures.items():
        if np.ndim(value):
            raise ValueError(
                f"{name!r} holds {np.size(value):,} values. Return one number for each name, such "
                f"as the mean, {_KEEP_ALL}"
            )
    return {name: number(measures[name], repr(name)) for name in first}


def _names(output: Any) -> str:
    return str(list(output)) if isinstance(output, dict) else "no names"
