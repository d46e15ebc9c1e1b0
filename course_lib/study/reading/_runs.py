"""The result of reading a file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, overload

import numpy as np
import pandas as pd

from course_lib._common.arguments import Floats, number, positive
from course_lib._common.formatting import caveat
from course_lib._common.repeats import copied_runs
from course_lib.study.reading._column_names import key, without
from course_lib.study.reading._messages import Message, Spelling, as_message, as_python, refusal

_USUAL_CELLS = 500
_MOST_CELLS = 10_000_000
NAME_THE_TIMES = (
    "Name its column or output with {}, or have the model return pd.Series(values, index=times), "
    "where the times are floats."
)


@dataclass(frozen=True, repr=False, eq=False)
class Runs(Sequence[Floats]):
    """A sequence of runs, each a 1-D array in time order. Printed, it says how it was read.

    Attributes
    ----------
    values : tuple of ndarray
        The runs, which may differ in length.
    name, source : str
        The names of the output and of the file.
    labels : tuple
        Each run's number or name in the file.
    times : tuple of ndarray, or None
        The time of each value, if the file gives it. Dates become seconds from the earliest.
    unfinished : int
        The customers who had not finished, and the missing values that were skipped.
    states : bool
        Whether each value holds until the next, so that a mean needs `over_time` first.
    notes : tuple of str
        How the file was understood.
    seeds : tuple, or None
        Each run's seed, if the file gives it.
    clock : str, or None
        The name of the column that gave the times.
    parameters : dict
        The settings of the scenario, as far as the file shows them.
    reliable : bool
        False if some runs are copies of others, so that any interval would be too narrow.
    reason : str
        Which runs those are.
    """

    values: tuple[Floats, ...]
    name: str
    source: str
    labels: tuple[Any, ...]
    times: tuple[Floats, ...] | None
    unfinished: int
    states: bool
    notes: tuple[str, ...]
    seeds: tuple[Any, ...] | None = None
    clock: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.values)

    @overload
    def __getitem__(self, index: int) -> Floats: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Floats]: ...
    def __getitem__(self, index: int | slice) -> Floats | Sequence[Floats]:
        return self.values[index]

    @property
    def reliable(self) -> bool:
        """Whether no run is a copy of another."""
        return not self.reason

    @cached_property
    def reason(self) -> str:
        """Which runs are copies of others, or "" if none is."""
        return copied_runs(self.values, labels=self.labels, seeds=self.seeds, times=self.times)

    def to_frame(self) -> pd.DataFrame:
        """A row an observation: its `run`, its `seed` and `time` if known, and its value."""
        lengths = [len(run) for run in self]
        columns: dict[str, Any] = {"run": pd.Series(self.labels).repeat(lengths).to_numpy()}
        if self.seeds:
            columns["seed"] = pd.Series(self.seeds).repeat(lengths).to_numpy()
        if self.times:
            columns["time"] = np.concatenate(self.times)
        columns["value" if self.name in columns else self.name] = np.concatenate(self.values)
        return pd.DataFrame(columns)

    def __repr__(self) -> str:
        return self.describe(as_python)

    def describe(self, spell: Spelling) -> str:
        """How the file was understood, with the advice spelled for another interface.

        Parameters
        ----------
        spell : callable
            Turns a dict of keyword arguments into text.

        Returns
        -------
        str
            What ``print(runs)`` shows, apart from the advice.
        """
        runs = _counted([len(self)], "run")
        values = _counted([len(run) for run in self], "value")
        heading = f"{runs} of {values} of {self.name!r}, from {self.source}"
        notes = [as_message(note).worded(spell) for note in self.notes]
        return "\n- ".join([heading, *notes]) + caveat(self.reliable, self.reason)

    def over_time(self, width: float | None = None, *, until: float | None = None) -> Runs:
        """Averages over time, in cells of `width`, of a state that holds until its next value.

        The cells begin when every run has a value. A last, incomplete cell is left out.

        Parameters
        ----------
        width : float, optional
            The length of a cell. By default the longest run has 500.
        until : float, optional
            When the runs ended. By default, each at its last record.

        Returns
        -------
        Runs
            A value for each cell.
        """
        if self.times is None:
            fact = "An average over time needs a time column."
            raise refusal(fact, NAME_THE_TIMES, {"time": ...})
        # simmer's servers and queues start empty, which its log leaves unsaid.
        empty = self.states and key(self.name) in ("server", "queue", "system")
        start = 0.0 if empty else max(time[0] for time in self.times)
        ends = [time[-1] if until is None else number(until, "until") for time in self.times]
        longest = max(ends) - start
        width = longest / _USUAL_CELLS if width is None else positive(width, "width")
        if not 0 < width <= min(ends) - start or longest / width > _MOST_CELLS:
            raise ValueError(
                f"The runs last from {start:g} until {min(ends):g} to {max(ends):g}. Choose a "
                "width that gives each of them between 1 and 10 million cells."
            )
        values: list[Floats] = []
        times: list[Any] = []
        for time, state, end in zip(self.times, self.values, ends, strict=True):
            edges = start + width * np.arange(int((end - start) / width + 1e-9) + 1)
            base = 0.0 if empty else state[0]  # measuring from here keeps an offset out of the sums
            knots = np.append(time, max(time[-1], edges[-1]))
            area = np.append(0, np.cumsum((state - base) * np.diff(knots)))
            values.append(base + np.diff(np.interp(edges, knots, area)) / width)
            times.append(edges[:-1])
        note = (
            f"The state was averaged over cells of {width:g} units of time, from time {start:g} to "
            f"{'the last record of its run' if until is None else until}."
        )
        notes = (*without(self.notes, [STATES, PERHAPS_STATES]), Message(note))
        return replace(self, values=tuple(values), times=tuple(times), states=False, notes=notes)


STATES = Message(
    "Each row is a change of state, so the plain mean of a run is NOT its average over time.",
    "Use {} to weight each value by how long it lasted.",
    {"over_time": ...},
)
PERHAPS_STATES = Message(
    "The values are counts at uneven times, so if they are a state, such as a queue's length, "
    "their plain mean is not the average over time.",
    "For that, use {}.",
    {"over_time": ...},
    doubt=True,
)


def _counted(sizes: list[int], noun: str) -> str:
    """Such as "1 run", or "5 to 9 values"."""
    span = " to ".join(f"{size:,}" for size in sorted({min(sizes), max(sizes)}))
    return f"{span} {noun}s" if max(sizes) > 1 else f"{span} {noun}"


def doubts(runs: Runs) -> list[str]:
    """The notes that could mean a wrong answer, as plain sentences that name no argument.

    Parameters
    ----------
    runs : Runs
        From `read_runs` or `read_scenarios`.

    Returns
    -------
    list of str
        What belongs in the summary of a report, besides ``runs.reason``.
    """
    return [note.fact for note in map(as_message, runs.notes) if note.doubt]
