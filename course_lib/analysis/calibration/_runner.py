"""Run the model at given values of its parameters."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from course_lib._common.arguments import Floats, NotFiniteError
from course_lib._common.running import ReplicationError, run_into
from course_lib._common.signatures import accepted_by
from course_lib.analysis.calibration._observations import Observations
from course_lib.analysis.calibration._parameters import Parameters


@dataclass
class Runner:
    """Runs the model, and lines its output up with the observations.

    `streams` are the common random numbers of a stochastic model. Any other has one, unused.
    """

    model: Callable[..., Any]
    parameters: Parameters
    observations: Observations
    streams: list[np.random.Generator]
    n_jobs: int
    bar: Any
    output_size: int = 1  # known once the model has run

    @property
    def stochastic(self) -> bool:
        return len(self.streams) > 1

    @property
    def repeats(self) -> int:
        """How many times the model's output was measured: the rows of `observed`, or 1."""
        return self.observations.values.size // self.output_size

    def replicate(self, points: Floats) -> Floats:
        """The residuals by point, replication and observation, on common random numbers."""
        replications = len(self.streams)
        outputs = self.outputs(points.repeat(replications, axis=0), self.streams * len(points))
        return self.observations.residuals(outputs).reshape(len(points), replications, -1)

    def outputs(self, points: Floats, streams: list[Any], *, may_refuse: bool = False) -> Floats:
        """One run for each point and its stream, a row each.

        A run that overflows is infinite. With `may_refuse`, so is one that raises ValueError.
        """
        stochastic = self.stochastic
        passed_over: tuple[type[Exception], ...] = (OverflowError, FloatingPointError)
        if may_refuse:
            passed_over += (ValueError,)

        # Nested, so that it travels whole to a worker, which then need not import course_lib.
        def run(model: Callable[..., Any], rng: Any) -> tuple[Any, bool]:
            """The output, and whether the arithmetic overflowed or was invalid on the way."""
            faults: list[Any] = []
            try:
                with np.errstate(all="call", under="ignore", call=lambda *why: faults.append(why)):
                    output = model(rng=rng) if stochastic else model()
            except passed_over:
                return np.inf, True
            return output, bool(faults)

        tasks = [partial(run, self.parameters.bind(self.model, x)) for x in points]
        rows: list[Floats] = []
        try:
            if stochastic or (self.n_jobs != 1 and len(tasks) > 1):
                run_into(rows, tasks, streams, check=self._row, n_jobs=self.n_jobs, progress=False)
            else:  # with no streams and no workers to manage, plain calls are quicker
                rows.extend(self._row(task(None)) for task in tasks)
        except Exception as error:
            self._say_where(error, points[len(rows)])
            raise
        return np.array(rows)

    def _row(self, outcome: tuple[Any, bool]) -> Floats:
        self.bar.update()
        output, arithmetic_failed = outcome
        try:
            matched = self.observations.match(output, "output")
        except NotFiniteError as error:
            # NaN is passed over if arithmetic made it, as in inf/inf. A missing value is an error.
            if error.infinite or arithmetic_failed:
                return np.full(self.observations.values.size, np.inf)
            raise
        self.output_size = matched.size
        return self.observations.for_every_row(matched)

    def _say_where(self, error: Exception, x: Floats) -> None:
        point = self.parameters.describe(x)
        where = f"The model was run with {point}. If that makes no sense, set bounds=."
        if isinstance(error, ReplicationError):  # a note would come after its long traceback
            error.args = (f"{where}\n{error}",)
        else:
            error.add_note(where)
        if self.stochastic and not accepted_by(self.model, ["rng"]):
            error.add_note("The model takes no rng. Pass cl.seeded(model).")
