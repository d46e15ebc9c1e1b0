"""The bookkeeping of a race between designs: making runs, the cap and resuming."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from course_lib._common.arguments import Floats, Seed, as_series, count, function, number
from course_lib._common.labels import named_measures
from course_lib._common.reproducibility import is_repeatable, why_unseeded
from course_lib._common.running import ReplicationError, run_into
from course_lib.analysis._rounds import Rounds

# How many designs repeat a run, to show that the seed fixes it. Most share one model's code.
DESIGNS_REPEATED = 4


class Race(Rounds):
    """The runs of every design. Run i of each has the same stream, and `n` counts every run."""

    def __init__(
        self,
        models: Any,
        *,
        measure: Any,
        rng: Seed,
        resume: Any,
        max_runs: int,
        n_jobs: int,
        progress: bool,
    ) -> None:
        if not isinstance(models, Mapping) or len(models) < 2:
            raise ValueError('models must name two or more functions: {"old": old, "new": new}.')
        for name, model in models.items():
            function(model, f"models[{name!r}]")
        self.models = models
        self.measure = measure
        self.cap = count(max_runs, "max_runs", at_least=len(models))
        self.outputs = _earlier_outputs(resume, models)
        self.resumed = {name: len(x) for name, x in self.outputs.items()}
        self.runs_made = sum(self.resumed.values())
        self.streams: list[np.random.Generator] = []
        super().__init__(rng, n_jobs, progress)

    @property
    def n(self) -> int:
        return self.runs_made

    def run(self, names: list[Any], r: int) -> bool:
        """Bring these designs up to r runs, in one batch. False if the cap prevents it."""
        made = {name: len(self.outputs[name]) for name in names}
        rows = range(min(made.values()), r)
        wanted = [(name, i) for i, name in itertools.product(rows, names) if i >= made[name]]
        allowed = wanted[: max(self.cap - self.n, 0)]
        self.streams += self.source.spawn(r - len(self.streams))
        self.bar.set_postfix_str(f"{len(names)} designs left", refresh=False)
        self._make(allowed)
        if len(allowed) < len(wanted):
            return False
        if self.seed_needs_checking:
            self.seed_needs_checking = False
            self.fault_in_randomness = self._why_runs_differ()
        return True

    def table(self, names: list[Any], r: int) -> Floats:
        """The first r outputs of these designs, with a row for each."""
        return np.array([self.outputs[name][:r] for name in names])

    def values(self) -> dict[Any, Floats]:
        """All the outputs of every design."""
        return {name: np.array(x) for name, x in self.outputs.items()}

    def why_stopped(self, designs_left: int) -> str:
        """The reason for a race that did not reach its end, and how to carry on."""
        advice = f"with {designs_left} designs left. To go on, pass resume=result.values"
        if self.interrupted:
            return f"Interrupted {advice}."
        return f"Stopped at the cap, max_runs={self.cap:,}, {advice} and raise max_runs."

    def _make(self, runs: list[tuple[Any, int]]) -> None:
        """Make run i of the named design, for each (name, i), keeping each output as it comes."""
        finished: list[None] = []  # only its length is used: `keep` stores the outputs

        def keep(output: Any) -> None:
            name, _ = runs[len(finished)]
            self.outputs[name].append(self._counted_figure(output))

        models = [self.models[name] for name, _ in runs]
        streams = [self.streams[i] for _, i in runs]
        try:
            run_into(finished, models, streams, check=keep, n_jobs=self.n_jobs, progress=False)
        except ReplicationError as error:
            name, i = runs[error.number]
            error.number = i
            error.finished = self.values()
            error.args = (
                f"Run {i} (counting from 0) of {name!r} {error.cause}\nerror.rerun() repeats "
                "this run alone. Once it is mended, pass resume=error.finished to keep the earlier "
                "runs. In a notebook, get the error with `import sys; error = sys.last_value`.",
            )
            raise

    def _why_runs_differ(self) -> str:
        """A fault unless the first few designs each repeat their most unusual run."""
        for name in list(self.models)[:DESIGNS_REPEATED]:
            outputs = self.outputs[name]
            new = np.array(outputs[self.resumed[name] :])
            if len(new) == 0 or self.n >= self.cap:
                continue
            i = self.resumed[name] + int(abs(new - new.mean()).argmax())
            model = self.models[name]
            if not is_repeatable(model, self.streams[i], outputs[i], self._counted_figure):
                return why_unseeded(model)
        return ""

    def _counted_figure(self, output: Any) -> float:
        figure = _figure(output, self.measure)
        self.runs_made += 1
        self.bar.update()
        return figure


def _earlier_outputs(resume: Any, models: Mapping[Any, Any]) -> dict[Any, list[float]]:
    if resume is None:
        resume = dict.fromkeys(models, ())
    if not isinstance(resume, Mapping) or resume.keys() != models.keys():
        raise ValueError(f"resume must be a result's values, with the names {list(models)}.")
    return {
        name: as_series(resume[name], f"resume[{name!r}]", at_least=0).tolist() for name in models
    }


def _figure(output: Any, measure: Any) -> float:
    """The number to compare: the output itself, its one measure, or the measure that was named."""
    measures = named_measures(output) or {}
    if measure is not None:
        if measure not in measures:
            raise ValueError(f"measure={measure!r} is not among its names, {list(measures)}.")
        output = measures[measure]
    elif len(measures) > 1:
        raise ValueError(f"it has the measures {list(measures)}. Choose one with measure=.")
    elif measures:
        (output,) = measures.values()
    return number(output, "output")
