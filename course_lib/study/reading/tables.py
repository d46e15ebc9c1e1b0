"""The one way in: a file or a DataFrame becomes a `Table`, and `runs_in` divides that into runs.

The report uses this for models too. It is not part of the public interface.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from course_lib.study.reading import _grid, _layout, _levels, _splitting, _summaries, _text, _tools
from course_lib.study.reading._column_names import COUNTER, TIME, find_each, listed, usual
from course_lib.study.reading._column_names import matching as matching
from course_lib.study.reading._column_names import matching_any as matching_any
from course_lib.study.reading._column_names import without as without
from course_lib.study.reading._layout import Request as Request
from course_lib.study.reading._messages import Message, located
from course_lib.study.reading._messages import as_message as as_message
from course_lib.study.reading._other_layouts import way_in
from course_lib.study.reading._runs import NAME_THE_TIMES as NAME_THE_TIMES
from course_lib.study.reading._runs import Runs
from course_lib.study.reading._tools import Table as Table

__all__: list[str] = []


def as_table(
    source: object, names: Sequence[str] = (), decimal: str | None = None, sheet: str | None = None
) -> Table:
    """The table in a file or a DataFrame. `names` are columns that it is expected to have."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}.")
    if isinstance(source, pd.DataFrame):
        return _tools.in_frame(source, decimal)
    if not isinstance(source, str | os.PathLike):
        raise ValueError(
            f"path must be the name of a file, or a DataFrame, not a {type(source).__name__}."
        )
    file = Path(source).expanduser()
    grid = None
    notes: list[str] = []
    try:
        with _grid.cells_of_any_length():
            grid = _grid.Grid(file, _text.decode(file, names, sheet, notes), decimal)
            return _tools.in_grid(grid, names, notes)
    except ValueError as error:
        raise way_in(located(f"{file.name}:", error), grid) from None


def names_a_clock(columns: Iterable[str]) -> bool:
    """Whether any of the columns has a name that is usual for a time."""
    return usual(columns, [*TIME, *COUNTER]) is not None


def runs_in(table: Table, request: Request) -> dict[tuple[Any, ...], Runs]:
    """One output's runs, for each combination of values of the columns `request.by`."""
    notes = list(table.notes)
    place = table.source
    found = {}
    try:
        rows = _levels.select(table.rows, request.where, table.notation, notes)
        by = find_each(rows.columns, request.by)
        if by:  # a row of means would otherwise be a scenario
            rows = _summaries.without_summaries(rows, [request.run], by, notes)
        for label, part in _levels.groups(rows, by, table.notation, notes).items():
            own_notes = list(notes)
            if by:
                settings = zip(by, label, strict=True)
                scenario = " and ".join(f"{name!r} is {listed([x])}" for name, x in settings)
                place = f"{table.source}, where {scenario}"
                own_notes.append(f"These are the rows where {scenario}.")
            own_notes += _lost_runs(table, part, request)
            found[label] = _splitting.split(_layout.Layout(table, part, request, own_notes))
    except ValueError as error:
        raise way_in(located(f"{place}:", error), table.grid) from None
    return found


def _lost_runs(table: Table, chosen: pd.DataFrame, request: Request) -> list[str]:
    """A caution if some of a model's runs have none of the chosen rows."""
    if not table.of_one_model:
        return []
    run = str(request.run)  # a model's table always has this column
    lost = table.rows[run].nunique() - chosen[run].nunique()
    fact = f"{lost:,} run(s) have no such rows, so the results describe only the runs that do."
    return [Message(fact, doubt=True)] if lost else []
