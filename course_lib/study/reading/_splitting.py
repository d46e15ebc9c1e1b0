"""From the rows of a table to runs."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from course_lib._common.arguments import Floats
from course_lib._common.unlike_values import looks_like_states
from course_lib.study.reading import _numbers, _order, _runs, _scenarios, _tools
from course_lib.study.reading._column_names import is_seed, listed, matching, matching_any, without
from course_lib.study.reading._layout import Layout
from course_lib.study.reading._levels import levels
from course_lib.study.reading._messages import Message, as_message, refusal

_SKIP = "To leave out what is missing, and count it, say {}.", {"skip_missing": True}


def split(layout: Layout) -> _runs.Runs:
    """The runs. A long table is taken as a wide one with a single column of values."""
    by_column = layout.by == "columns"
    cells = layout.table[list(dict.fromkeys(layout.series))]
    run, labels = _run_of_each_row(layout)
    series = [_numbers.numbers(column, layout.notation) for _, column in cells.items()]
    matrix = np.array(series) if layout.wide else series[0][None]  # no copy of a large column
    missing: Any = np.isnan(matrix)
    if missing.all():
        raise ValueError(f"no row has a value of {layout.value!r}.")
    unfinished = _count_missing(layout, cells, missing)
    filled = ~missing.all(axis=0)
    if not filled.all():
        layout.table = layout.table[filled]
        run = run[filled]
        matrix = matrix[:, filled]
        missing = missing[:, filled]
    timed = layout.time and (by_column or not layout.wide)
    time = _order.read_times(layout, run) if timed else None
    _scenarios.refuse_mixed(layout, run, time)
    if layout.by == "rows" and not pd.Index(run).is_unique:
        again = int(pd.Index(run).duplicated().argmax())
        raise _numbers.bad_cell(layout.table[layout.run], again, "labels an earlier row too.")

    present: Any = ~missing.ravel() if missing.any() else slice(None)
    places = np.arange(len(matrix))[:, None] if by_column else run
    places = np.broadcast_to(places, matrix.shape).ravel()[present]
    # A stable sort brings each run's rows together, and leaves them in the file's order.
    rows = np.argsort(places, kind="stable") if (places[1:] < places[:-1]).any() else slice(None)
    edges = np.searchsorted(places[rows], np.arange(len(labels) + 1, dtype=places.dtype))
    kept = _runs_with_values(layout, labels, np.diff(edges))

    def divided(cells: Floats) -> list[Floats]:
        return np.split(cells.ravel()[present][rows], edges[kept[1:]])

    values = divided(matrix)
    times = [] if time is None else divided(np.broadcast_to(time, matrix.shape))
    _order.sort(values, times, layout, run)
    return _runs.Runs(
        values=tuple(np.require(v, requirements="W") for v in values),
        name=str(layout.value),
        source=layout.source.source,
        labels=tuple(labels[i] for i in kept),
        times=tuple(times) or None,
        unfinished=unfinished,
        states=layout.source.tool == _tools.SIMMER_STATES,
        notes=tuple(map(as_message, _notes(layout, values, times))),
        seeds=None if by_column else _seeds(layout, run),
        clock=layout.time if times else None,
        parameters=_parameters(layout),
    )


def _run_of_each_row(layout: Layout) -> tuple[Any, list[Any]]:
    """For each row the place of its run, and the runs' labels."""
    n = len(layout.table)
    if layout.by == "columns":
        return np.zeros(n, dtype=np.uint8), list(dict.fromkeys(layout.series))
    if layout.run and (layout.wide or not layout.by):
        return _numbers.run_numbers(layout.table[layout.run], layout.notation)
    if layout.by == "rows":
        return np.arange(n), list(range(1, n + 1))
    return np.zeros(n, dtype=np.uint8), [1]


def _notes(layout: Layout, values: list[Floats], times: list[Floats]) -> list[str]:
    """How the table was understood, beginning with its layout."""
    order = repr(layout.time) if times else "the file"
    if layout.by == "rows":
        words = "each row is a run"
    elif layout.by == "columns":
        words = f"each column is a run, in the order of {order}"
    elif layout.run:
        words = f"runs are told apart by {layout.run!r}, in the order of {order}"
    else:
        words = f"all rows are one run, in the order of {order}"
    notes = [f"{layout.source.tool or 'Layout'}: {words}.", *layout.notes]
    if layout.wide and layout.others.shape[1] and not layout.source.tool:
        notes.append(f"The column(s) {listed(layout.others.columns, 6)} were not used.")
    if layout.source.tool == _tools.SIMMER_STATES:
        notes.append(_runs.STATES)
    elif times and looks_like_states(str(layout.value), values, times):
        notes.append(_runs.PERHAPS_STATES)
    return notes


def _count_missing(layout: Layout, cells: pd.DataFrame, missing: Any) -> int:
    """Count what is unfinished or skipped, and refuse any other missing value."""
    # To study whether customers finished is no reason to doubt those that did not.
    aside = [*layout.aside, *matching(layout.series, "finished")]
    shown = layout.table.loc[:, ~layout.table.columns.isin(aside)]
    unfinished = _tools.unfinished(shown) & (not layout.wide)
    if layout.wide:  # empty cells at its end only make a run shorter than the others
        along = int(layout.by == "columns")
        more_follows = np.flip(np.logical_or.accumulate(np.flip(~missing, along), along), along)
        missing = missing & more_follows
    skipped = missing & ~unfinished
    if skipped.any() and not layout.request.skip_missing:
        column, row = np.argwhere(skipped)[0]
        raise _numbers.bad_cell(cells.iloc[:, column], row, "is a missing value.", *_SKIP)
    name = repr(layout.value)
    facts = {
        f"missing value(s) of {name} were left out, so the results describe only the cases that "
        "have one.": skipped,
        f"unfinished customer(s) have no {name} and were left out. Slow customers are the "
        "likeliest to be cut off, which biases a mean of times downwards.": missing & unfinished,
        f"unfinished customer(s) have a {name} all the same, and were kept. It may not have been "
        "final when the run stopped.": unfinished & ~missing,
    }
    counts = {fact: int(np.count_nonzero(which)) for fact, which in facts.items()}
    layout.notes += [Message(f"{n:,} {fact}", doubt=True) for fact, n in counts.items() if n]
    return sum(counts.values())


def _runs_with_values(layout: Layout, labels: list[Any], lengths: Any) -> Any:
    empty = [labels[i] for i in np.flatnonzero(lengths == 0)]
    if empty:
        if not layout.request.skip_missing:
            raise refusal(f"run {empty[0]!r} has no value of {layout.value!r}.", *_SKIP)
        fact = f"{len(empty):,} run(s) have no value at all, and were left out: {listed(empty, 6)}."
        layout.notes.append(Message(fact, doubt=True))
    return np.flatnonzero(lengths)


def _seeds(layout: Layout, run: Any) -> tuple[Any, ...] | None:
    """Each run's seed, or a tuple of seeds if the file has several such columns."""
    found = []
    for name, column in sorted(layout.table.items(), key=lambda item: str(item[0])):
        if is_seed(name) and name not in (*layout.series, *layout.aside):
            level, values = levels(column, layout.notation)
            of_run = pd.Series(level).groupby(run)
            if None not in values and of_run.min().equals(of_run.max()):
                found.append([values[i] for i in of_run.min()])
    return tuple(found[0] if len(found) == 1 else zip(*found, strict=True)) or None


def _parameters(layout: Layout) -> dict[str, Any]:
    """The value of each column that is known to be a parameter, and has only one."""
    by = without(layout.request.by, ["point"])  # a design's point is no setting
    columns = matching_any(layout.table.columns, [*by, *layout.request.where, *layout.parameters])
    found = {name: levels(layout.table[name], layout.notation)[1] for name in columns}
    return {name: values[0] for name, values in found.items() if len(values) == 1}
