"""Run the model, and set its output beside the observations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from course_lib._common.arguments import Floats, as_floats, positive
from course_lib._common.labels import named_measures, positions
from course_lib._common.running import ReplicationError, run_into
from course_lib.analysis.calibration._parameters import Parameters

_PANDAS = (pd.Series, pd.DataFrame)


@dataclass
class Objective:
    """The model's weighted errors, output minus observed, with the observations in one flat row.

    `streams` are the common random numbers of a stochastic model. Any other has one, unused.
    """

    model: Callable[..., Any]
    parameters: Parameters
    observed: Any
    streams: list[np.random.Generator]
    n_jobs: int
    bar: Any

    def weigh(self, weights: Any, noise: Any) -> None:
        """Check the observations, and give each its weight."""
        self.observed = _labelled(self.observed)
        self.data = as_floats(self.observed, "observed")
        if not self.data.size:
            raise ValueError("observed is empty. Give at least one observation.")
        if weights is not None and noise is not None:
            raise ValueError("Give weights or noise, not both: noise sets the weights to 1/noise².")
        self.noise_known, self.stochastic = noise is not None, len(self.streams) > 1
        name, given, power = ("noise", noise, -1) if self.noise_known else ("weights", weights, 0.5)
        values = self._broadcast(1.0 if given is None else given, name)
        positive(values.min(), name)
        self.root_weights: Floats = values**power
        size = np.abs(self.data.ravel() * self.root_weights).max()
        if size and not 1e-140 < size < 1e140:
            raise ValueError(
                f"observed is of size {size:.0e}, whose square is out of the range of floats. "
                "Give it, and the model's output, in another unit."
            )

    def errors(self, outputs: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return (outputs - self.data.ravel()) * self.root_weights

    def replicate(self, points: Floats) -> Floats:
        """The errors by point, run and observation, on the common random numbers."""
        runs = self.outputs(points.repeat(len(self.streams), axis=0), self.streams * len(points))
        return self.errors(runs).reshape(len(points), len(self.streams), -1)

    def outputs(self, points: Floats, streams: list[Any], forgive: bool = False) -> Floats:
        """One run for each point and its stream, a row each.

        A run that overflows is infinite. With `forgive`, so is one that refuses its parameters.
        """
        stochastic = self.stochastic
        passed_over = (OverflowError, FloatingPointError, *[ValueError] * forgive)

        # Nested, so that it travels whole to a worker, which then need not import course_lib.
        def run(model: Callable[..., Any], rng: Any) -> tuple[Any, bool]:
            faults: list[Any] = []
            try:
                with np.errstate(all="call", under="ignore", call=lambda *why: faults.append(why)):
                    return model(rng=rng) if stochastic else model(), bool(faults)
            except passed_over:
                return np.inf, True

        tasks = [partial(run, self.parameters.bind(self.model, x)) for x in points]
        rows: list[Floats] = []
        try:
            if stochastic or (self.n_jobs != 1 and len(tasks) > 1):
                run_into(rows, tasks, streams, check=self._row, n_jobs=self.n_jobs, progress=False)
            else:
                rows.extend(self._row(task(None)) for task in tasks)
        except Exception as error:
            at = self.parameters.at(points[len(rows)])
            where = f"The model was run with {at}. If that makes no sense, set bounds=."
            if isinstance(error, ReplicationError):  # a note would come after its long traceback
                error.args = (f"{where}\n{error}",)
            else:
                error.add_note(where)
            if "unexpected keyword argument 'rng'" in str(error):
                error.add_note("If the model takes no rng, pass cl.seeded(model).")
            raise
        return np.array(rows)

    def _row(self, outcome: tuple[Any, bool]) -> Floats:
        self.bar.update()
        output, faulted = outcome
        try:
            return self._broadcast(output, "output")
        except ValueError as error:
            # NaN is passed over only if arithmetic made it, as in inf/inf. Otherwise it is a gap.
            if "unusable" in str(error) and (faulted or "is infinite" in str(error)):
                return np.full(self.data.size, np.inf)
            raise

    def _broadcast(self, values: Any, name: str) -> Floats:
        """`values` repeated to match the observations, as a flat row."""
        values = _labelled(values)
        if isinstance(values, _PANDAS) and isinstance(self.observed, _PANDAS):
            wanted = self.observed.axes
            if values.ndim < len(wanted):  # a Series is one row of a table, or its only column
                wanted = [wanted[self.data.shape[1] > 1 or len(values) == 1]]
            for axis, labels in enumerate(wanted):
                order = positions(values.axes[axis], labels, (name, "observed"))
                values = values.T.iloc[order].T if axis else values.iloc[order]
        array, table = as_floats(values, name), self.data.squeeze()
        if array.squeeze().shape not in ((), table.shape, self.data.shape[1:]):
            raise ValueError(
                f"{name} has shape {array.shape}, but observed has shape {self.data.shape}. Give a "
                "number for each observation, or for each column if the rows are repeated "
                "measurements."
            )
        self.rows = table.size // array.size  # how many times the last output was measured
        return np.full(table.shape, array.squeeze()).ravel()


def _labelled(values: Any) -> Any:
    """Named numbers as a Series, and named columns as a DataFrame."""
    if isinstance(values, _PANDAS) or (named := named_measures(values)) is None:
        return values
    return (pd.DataFrame if any(map(np.ndim, named.values())) else pd.Series)(named)
