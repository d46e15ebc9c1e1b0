"""What is special about the exports of NetLogo, Mesa, JaamSim, simmer and Ciw."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import is_hashable

from course_lib.study.reading._column_names import (
    END,
    bare,
    find,
    find_each,
    is_seed,
    key,
    matching,
    without,
)
from course_lib.study.reading._grid import Grid
from course_lib.study.reading._numbers import Notation

MESA = "Mesa batch_run"
ARENA = "Arena statistics"
SIMMER_STATES = "simmer resources"
_NETLOGO_COLUMNS = {"[run number]", "[step]"}
_NETLOGO_DATA = ("[all run data]", "[initial & final values]", "[final value]")
# The columns that give a tool away, and what is then known of its table.
_SIGNATURES: dict[tuple[str, ...], dict[str, Any]] = {
    ("runid", "iteration", "step"): {"tool": MESA, "streams": ["AgentID"]},
    ("resource", "time", "server", "queue", "system"): {
        "tool": SIMMER_STATES,
        "streams": ["resource"],
        "outputs": ["server", "queue", "system"],
    },
    ("name", "starttime", "endtime", "activitytime"): {
        "tool": "simmer arrivals",
        "streams": ["resource"],
        "outputs": ["name", "finished"],
    },
    ("idnumber", "node", "arrivaldate"): {
        "tool": "Ciw records",
        "streams": ["node", "record_type"],
        "outputs": ["queue_size_at_arrival", "queue_size_at_departure", "server_id", "destination"],
    },
    ("statisticname",): {"tool": ARENA},
}


@dataclass(frozen=True)
class Table:
    """Rows of results from any source, and what is known about their columns."""

    rows: pd.DataFrame
    source: str
    notation: Notation
    grid: Grid | None = None  # the text, if it came from a file
    notes: Sequence[str] = ()
    tool: str = ""
    parameters: Sequence[str] | None = None  # None: they must be told from the data
    streams: Sequence[str] = ()  # columns whose values stand for separate logs in one file
    outputs: Sequence[str] = ()  # columns that are never parameters
    of_one_model: bool = False  # whether each run is known to be one call of the same model


def in_frame(frame: pd.DataFrame, decimal: str | None) -> Table:
    """A DataFrame as a table. Its values are kept as they are."""
    if frame.empty:
        raise ValueError("The table is empty.")
    rows = frame.set_axis([str(name) for name in frame], axis=1)
    rows.index = pd.Index(frame.index.to_flat_index(), name=frame.index.name or "row")
    for place, (_, column) in enumerate(rows.items()):
        if column.dtype == object:  # a list cannot be a label
            rows.isetitem(place, column.map(lambda x: x if is_hashable(x) else str(x)).array)
    notation = Notation(decimal or ".", stated=decimal is not None, literal=True)
    return _with_tool(Table(rows, "a table", notation))


def in_grid(grid: Grid, asked: Sequence[str], notes: list[str]) -> Table:
    """The table in a file's text."""
    table = Table(pd.DataFrame(), grid.file.name, grid.notation, grid, notes)
    for line, row in grid.head.items():
        keys = [cell.casefold() for cell in row]
        if keys[0] == "[run number]" and any(map(str.isdigit, row[1:2])):
            rows, names = _netlogo_spreadsheet(grid, line)
            tool = "NetLogo BehaviorSpace spreadsheet"
            return replace(table, rows=rows, tool=tool, parameters=names)
        if _NETLOGO_COLUMNS.issubset(keys):
            return _with_tool(replace(table, rows=grid.table(line, notes)))
    return _with_tool(replace(table, rows=grid.table(grid.header(asked), notes)))


def _with_tool(table: Table) -> Table:
    """The table, with what is known of the tool that wrote it, if its columns give that away."""
    rows = table.rows
    keys = [name.casefold() for name in rows.columns]
    has = set(map(key, keys)).issuperset
    if _NETLOGO_COLUMNS.issubset(keys):
        first = keys.index("[run number]")
        last = keys.index("[step]")
        names = list(rows.columns[first + 1 : last]) if first < last else None
        return replace(table, tool="NetLogo BehaviorSpace table", parameters=names)
    if has(["scenario", "replication"]):
        scenario = rows[find(rows.columns, "scenario")]
        summary = rows[find(rows.columns, "replication")].isna()
        if summary.any() and summary.equals(summary & (scenario != scenario.shift(-1))):
            note = f"{summary.sum():,} summary row(s), with no replication, are no runs."
            table = replace(table, rows=rows[~summary], notes=[*table.notes, note])
            return replace(table, tool="JaamSim run outputs", parameters=["scenario"])
    for signature, known in _SIGNATURES.items():
        if has(signature):
            return replace(table, **known)
    return table


def _netlogo_spreadsheet(grid: Grid, line: int) -> tuple[pd.DataFrame, list[str]]:
    """The blocks of columns, one for each run, stacked into a table; and the parameters' names."""
    numbers = np.array(grid.head[line])
    above = []  # the parameters, and then summaries, whose names are in brackets
    for start, row in grid.rows():
        if start > line and any(row):
            if row[0].casefold() in _NETLOGO_DATA:
                break
            above.append(row + [""] * len(numbers))
    else:
        raise ValueError("this NetLogo spreadsheet has no data. Did the experiment have reporters?")
    of_parameters = itertools.takewhile(lambda cells: not cells[0].startswith("["), above)
    parameters = {cells[0]: cells for cells in of_parameters}
    data = grid.below(start, len(row))
    blocks = []
    if any(row[len(numbers) :]) or any(numbers[len(row) :]):
        raise ValueError(f"lines {line} and {start} differ in length: the file is damaged.")
    for number in filter(None, dict.fromkeys(numbers[1:].tolist())):
        places = np.flatnonzero(numbers == number)
        block = data.iloc[:, places].set_axis([row[i] for i in places], axis=1)
        last = block.last_valid_index()  # a run that stopped early has empty cells below it
        if last is None:
            raise ValueError(f"run {number} of this NetLogo spreadsheet has no data.")
        settings = {name: parameters[name][places[0]] for name in without(parameters, block)}
        blocks.append(block.loc[:last].assign(**{"[run number]": number}, **settings))
    return pd.concat(blocks), list(parameters)


def mesa_parameters(table: pd.DataFrame, settled: Sequence[str]) -> list[str] | None:
    """The parameters that differ between Mesa's runs, or None if its counters cannot tell.

    Mesa counts iterations within each setting, so a repeated one means that settings differ.
    """
    run, iteration, step = find_each(table.columns, ["RunId", "iteration", "Step"])
    if table.duplicated([run, step, *matching(table.columns, "AgentID"), *settled]).any():
        return None  # several batches in one file
    runs = table.drop_duplicates([run, *settled])
    known = [iteration, *settled]
    seeds = without(filter(is_seed, runs.columns), known)
    if not runs.duplicated(known).any():
        return []
    if seeds and not runs.duplicated([*seeds, *settled]).any():
        return None

    def undesigned(name: str) -> bool:
        repeats = runs[name].value_counts(dropna=False)
        return not repeats.min() == repeats.max() > 1

    # Parameters come before reporters, and a sweep has each of their values equally often.
    known += seeds
    found: list[str] = []
    others = without(runs.columns.drop_duplicates(keep=False), ["", run, step, *known])
    for name in sorted(others, key=undesigned):
        if runs.duplicated([*known, *found, name]).sum() < runs.duplicated([*known, *found]).sum():
            found.append(name)
    return None if runs.duplicated([*known, *found]).any() else found


def one_row_a_step(table: pd.DataFrame, value: str, notes: list[str]) -> pd.DataFrame:
    """Mesa repeats a value of the whole model on the row of each agent. Keep it once."""
    if not matching(table.columns, "AgentID"):
        return table
    steps = table.groupby(find_each(table.columns, ["RunId", "Step"]), dropna=False)
    most_values = steps.nunique(dropna=False).max()  # of each column, within one step
    of_agents = list(most_values.index[most_values > 1])
    if value in of_agents or not matching(of_agents, "AgentID"):
        return table
    notes.append(f"{value!r} is the same for every agent, and was taken once a step.")
    return steps.head(1).drop(columns=of_agents)


def unfinished(table: pd.DataFrame) -> NDArray[np.bool_]:
    """The rows of customers who had not finished when their run stopped."""
    rows = pd.Series(False, index=table.index)
    for name, column in table.items():
        if bare(name) in END:
            rows |= column.isna()
        elif key(name) == "finished":
            rows |= column.isin([False, "False", "FALSE", "false"])
        elif key(name) == "recordtype":
            rows |= column == "incomplete"
    return rows.to_numpy()
