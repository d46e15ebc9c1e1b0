"""What the runs of a model returned, as the tables that a file of the same records would give."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from course_lib._common.arguments import Floats, as_series
from course_lib.study.collecting import named_outputs, refuse_agents
from course_lib.study.reading.tables import (
    Request,
    Table,
    as_table,
    matching,
    matching_any,
    names_a_clock,
    without,
)

UNNAMED = "the output"
_RUN = "the run"
_INDEX = "the index"


@dataclass(frozen=True)
class Record:
    """One run's outputs, copied, since a model may reuse the arrays that it returned."""

    columns: dict[Any, Any]
    indexes: dict[Any, pd.Index[Any]]  # of the outputs that were Series
    studied: dict[Any, Floats]  # the numbers of the outputs that are to be studied

    @property
    def may_have_times(self) -> bool:
        indexed = any(x.dtype.kind == "f" or any(x.names) for x in self.indexes.values())
        return indexed or names_a_clock(map(str, self.columns))


def record(output: Any, asked: Sequence[Any], request: Request) -> Record:
    """A run's record. What is bound to be refused is refused now, before more runs are spent."""
    named = named_outputs(output) or {lone_name(asked): output}
    indexes = {name: x.index for name, x in named.items() if isinstance(x, pd.Series)}
    columns = {name: _copied(values) for name, values in named.items()}
    known = [*named, *(str(level) for index in indexes.values() for level in index.names)]
    for name in filter(None, [request.time, *request.choosers, *request.ignore]):
        if not matching(known, name):
            raise ValueError(
                f"there is no column {name!r}. A run has {list(named)}. Scenarios that are "
                "settings of a model go in a dict: {'old': model, 'new': other}."
            )
    # In a table, a missing value may be an unfinished customer's, or in a row that is not chosen.
    is_table = isinstance(output, pd.DataFrame | list) and len(named) > 1
    gaps_allowed = request.skip_missing or request.choosers or is_table
    studied = {}
    for name in _studied(columns, asked, request):
        if not request.choosers:
            refuse_agents(named[name], repr(name))
        values = columns[name]
        try:
            present = values[~pd.isna(values)] if gaps_allowed else values
            studied[name] = as_series(present, repr(name), at_least=int(not request.skip_missing))
        except ValueError as error:
            mend = "To leave out missing values, say skip_missing=True. To leave out an output, "
            error.args = (f"{error} {mend}list the measures to study, from {list(named)}.",)
            raise
    return Record(columns, indexes, studied)


def _copied(values: Any) -> Any:
    try:
        return np.array(values, ndmin=1, subok=True)
    except ValueError:  # it is ragged, which matters only if it is studied
        return np.fromiter(values, dtype=object)


def lone_name(asked: Sequence[Any]) -> Any:
    """An output without a name takes the one that the measures give it."""
    names = set(asked) - {None}
    return names.pop() if len(names) == 1 else UNNAMED


def _studied(columns: Mapping[Any, Any], asked: Sequence[Any], request: Request) -> Any:
    """The outputs that were asked for. By default, all that are not text and have no other role."""
    roles = [request.time, *request.choosers, *request.ignore]
    available = [name for name, x in columns.items() if name not in roles and not _is_text(x)]
    if not asked:
        return available or list(columns)
    if None in asked and len(available) > 1:
        raise ValueError(
            f"there are several outputs, {available}. Say which each measure is of, as in "
            f"Measure({available[0]!r})."
        )
    by_name = without(dict.fromkeys(asked), [None])
    for name in by_name:
        if name not in columns:
            raise ValueError(f"there is no output {name!r}. A run has {list(columns)}.")
    return by_name or available


def _is_text(values: Any) -> bool:
    return bool(values.size) and isinstance(values.flat[0], str)


def tables(
    records: Sequence[Record], request: Request, source: str
) -> dict[Any, tuple[Table, Request]]:
    """For each output that is studied, a table with a row an observation, and how to read it.

    Beside the output stand the others that are as long as it is in every run.
    """
    first = records[0]
    if any(each.studied.keys() != first.studied.keys() for each in records):
        raise ValueError(f"Every run must have the outputs of the first: {list(first.studied)}.")
    common = [name for name in first.columns if all(name in each.columns for each in records)]
    sizes = {name: [each.columns[name].size for each in records] for name in common}
    found = {}
    for name in first.studied:
        one_figure = max(sizes[name]) == 1
        beside = [other for other in common if sizes[other] == sizes[name]]
        if one_figure:  # no other figure of a run can divide it
            beside = [name, *matching_any(beside, request.choosers)]
        rows = pd.DataFrame({str(other): _joined(records, other) for other in beside})
        if all(name in each.indexes for each in records):
            rows = rows.assign(**_levels([each.indexes[name] for each in records], beside))
        rows[_RUN] = np.repeat(np.arange(1, len(records) + 1), sizes[name])
        table = as_table(rows.set_axis(pd.Index(rows[_RUN], name="run")))
        figures = [str(other) for other, column in rows.items() if not _may_be_labels(column)]
        table = replace(table, source=source, outputs=[*table.outputs, *figures], of_one_model=True)
        found[name] = table, _request_for(table.rows.columns, request.of(name), one_figure)
    return found


def _may_be_labels(column: pd.Series[Any]) -> bool:
    """Whether it holds text or whole numbers, as the names of stations would."""
    kind = pd.api.types.infer_dtype(column)
    return kind in ("string", "integer") or (kind == "floating" and not np.any(column % 1))


def _joined(records: Sequence[Record], name: Any) -> Any:
    return np.concatenate([each.columns[name].ravel() for each in records])


def _levels(indexes: list[pd.Index[Any]], taken: list[Any]) -> dict[str, Any]:
    """The index of an output as columns: its named levels, and times if it holds floats.

    Whole numbers in an index without a name are more often customers' numbers than times.
    """
    index: Any = indexes[0].append(indexes[1:])
    found = {str(x): index.get_level_values(x) for x in without(index.names, [None, *taken])}
    return found | {_INDEX: index} if index.dtype.kind == "f" else found


def _request_for(columns: Any, request: Request, one_figure: bool) -> Request:
    """The user's request, as far as it concerns a table with these columns."""
    # One figure for the whole run stands beside any choice of its rows.
    where = {c: x for c, x in request.where.items() if matching(columns, c) or not one_figure}
    clocks = [name for name in (request.time, _INDEX) if name and matching(columns, name)]
    ignore = [name for name in (*request.ignore, *clocks[1:]) if matching(columns, name)]
    time = next(iter(clocks), None)
    return replace(request, run=_RUN, time=time, where=where, ignore=ignore)
