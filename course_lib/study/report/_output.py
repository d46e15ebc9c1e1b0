"""The observations that a measure counts: weighted by time, cut, reduced and compared."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from course_lib._common.arguments import Floats
from course_lib.study.reading import Message, Runs
from course_lib.study.reading.tables import NAME_THE_TIMES
from course_lib.study.report._measure import Measure

_REDUCTIONS: dict[str, Any] = {
    "last": lambda run: run[-1],
    "max": np.max,
    "min": np.min,
    "sum": np.sum,
}
# A state's durations are rounded to ticks: this many in all, or this many a run if that is more.
_TICKS = 500_000
_TICKS_A_RUN = 2_000
NO_CLOCK = Message(
    "A warm-up in clock time needs the time of each observation.",
    NAME_THE_TIMES + " Or count the observations to delete, with {}.",
    {"time": ...},
    {"truncation": ...},
)


@dataclass(frozen=True)
class Output:
    """One output's runs in one scenario, and the measure that is taken of them."""

    measure: Measure
    raw: Runs
    runs: Runs  # a state's averages over equal cells of time, or else the raw runs

    @classmethod
    def of(cls, raw: Runs, measure: Measure) -> Output:
        """The output, weighted by time if it is a state."""
        in_cells = measure.over_time is not None
        if measure.per_run == "mean":
            weighted = in_cells or raw.states
        else:  # of the single figures, only a mean final value is taken from a cell: the last
            weighted = in_cells and measure.per_run == "last" and measure.is_mean
        return cls(measure, raw, raw.over_time(measure.over_time) if weighted else raw)

    @property
    def time_weighted(self) -> bool:
        return self.runs is not self.raw

    @property
    def has_one_figure_a_run(self) -> bool:
        """Whether each run gave a single number, before any reduction."""
        return max(map(len, self.raw)) == 1

    @property
    def is_series(self) -> bool:
        """Whether the measure follows a run from its start to its end."""
        return self.measure.per_run == "mean" and not self.has_one_figure_a_run

    @property
    def needs_durations(self) -> bool:
        """Whether it is a proportion or a percentile of time, which cells' averages would blur."""
        return self.time_weighted and not self.measure.is_mean

    def cuts_at(self, warm_up: float) -> list[int]:
        """How many observations of each run come before this time."""
        end = min(times[-1] for times in _times(self.runs))
        if warm_up > end:
            fact = f"A warm-up of {warm_up:g} leaves nothing of a run that ends at {end:g}."
            fact += f" The clock is {self.runs.clock!r}."
            mend = "If that is no time, name the column of times with {}."
            raise ValueError(Message(fact, mend, {"time": ...}))
        return [int(np.searchsorted(times, warm_up)) for times in _times(self.runs)]

    def after(self, cuts: Sequence[int], warm_up: float | None = None) -> list[Floats]:
        """What the measure counts in each run, once its cut is made."""
        if not self.needs_durations:
            return self.counted(after_cuts(self.runs, cuts))
        spans = []
        for i, cells in enumerate(_times(self.runs)):
            start = max(warm_up, cells[0]) if warm_up else cells[cuts[i]]
            spans.append((i, start, _times(self.raw)[i][-1]))
        return self._by_duration(spans)

    def batches(self, cut: int, k: int) -> list[Floats]:
        """What the measure counts in each of `k` equal batches of the only run."""
        if not self.needs_durations:
            return self.counted(np.array_split(self.runs[0][cut:], k))
        edges = np.linspace(_times(self.runs)[0][cut], _times(self.raw)[0][-1], k + 1)
        return self._by_duration([(0, start, end) for start, end in itertools.pairwise(edges)])

    def counted(self, runs: list[Floats]) -> list[Floats]:
        """All the observations or one figure of each run, as they are or as 0 and 1."""
        measure = self.measure
        if measure.per_run in _REDUCTIONS:
            runs = [np.array([_REDUCTIONS[measure.per_run](run)]) for run in runs]
        if measure.over is not None:
            return [(run > measure.over).astype(float) for run in runs]
        if measure.within is not None:
            return [(run <= measure.within).astype(float) for run in runs]
        return runs

    def _by_duration(self, spans: list[tuple[int, float, float]]) -> list[Floats]:
        """For each run, start and end: every state, once for each tick that it lasted in all.

        The durations are added up before they are rounded, so no rhythm in them can be missed.
        """
        total = sum(end - start for _, start, end in spans)
        tick = total / max(_TICKS, _TICKS_A_RUN * len(spans))
        parts = []
        for i, start, end in spans:
            states = np.append(0, self.raw[i])  # a log that begins after the start began empty
            durations = np.diff(np.clip([start, *_times(self.raw)[i], end], start, end))
            rising = np.argsort(states)
            ticks = np.ceil(np.cumsum(durations[rising]) / tick).astype(int)
            parts.append(np.repeat(states[rising], np.diff(ticks, prepend=0)))
        return self.counted(parts)


def after_cuts(runs: Sequence[Floats], cuts: Sequence[int]) -> list[Floats]:
    """What is kept of each run."""
    return [run[cut:] for run, cut in zip(runs, cuts, strict=True)]


def _times(runs: Runs) -> tuple[Floats, ...]:
    """The time of each value of each run."""
    if runs.times is None:
        raise ValueError(NO_CLOCK)
    return runs.times
