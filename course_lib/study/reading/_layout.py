"""The role of each column: which hold the values, which the run, and which the time."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from course_lib.study.reading import _column_names as names
from course_lib.study.reading import _tools
from course_lib.study.reading._column_names import (
    COUNTER,
    RUN,
    SUMMARY,
    TIME,
    among,
    bare,
    listed,
    stem,
    without,
)
from course_lib.study.reading._messages import Advice, Message, refusal
from course_lib.study.reading._numbers import is_number
from course_lib.study.reading._summaries import without_summaries

_COLUMNS = {"run": "columns"}
_ROWS = {"run": "rows"}
_NEUTRAL = ("", "v", "x", "y", "column", *RUN, *TIME, *COUNTER)  # stems that name no output
_WAYS = ("rows", "columns")  # in which the runs of a wide table may go
_ENOUGH_ROWS = 5  # fewer may rise evenly by chance
_ENOUGH_TO_RISE = 8  # fewer may rise, at any pace, by chance


@dataclass
class Request:
    """What the user asked for: the arguments of `read_scenarios`."""

    value: str | None = None
    run: str | None = None
    time: str | None = None
    where: Any = None
    ignore: Any = ()
    skip_missing: bool = False
    by: Any = None
    finds_clock: bool = True  # whether a column may be taken for the time because of its name

    def __post_init__(self) -> None:
        self.ignore = _as_list(self.ignore)
        self.by = _as_list(self.by)
        names = self.value, self.run, self.time
        if not all(isinstance(name, str | None) for name in names):
            raise ValueError("value, run and time must each be the name of one column, in quotes.")
        if not all(isinstance(name, str) for name in self.by):
            raise ValueError(f"by must be the name of a column, or a list of names: {self.by!r}.")
        if not isinstance(self.where, Mapping | None):
            raise ValueError(f"where must be like {{'servers': 2}}, not {self.where!r}.")
        self.where = dict(self.where or {})
        self.names = without(names, (None, "", *_WAYS))

    @property
    def choosers(self) -> list[str]:
        """The columns by which rows are chosen, or are divided into scenarios."""
        return [*self.where, *self.by]

    def of(self, output: Any) -> Request:
        """The same request, for this output, or with None for the only one."""
        return replace(self, value=None if output is None else str(output))

    def ignoring(self, *columns: str | None) -> Advice:
        """The advice to set these columns aside, besides those that are already."""
        return {"ignore": [*self.ignore, *columns]}


def _as_list(names: Any) -> list[Any]:
    if names is None:
        return []
    return list(names) if pd.api.types.is_list_like(names) else [names]


class Layout:
    """The request, completed from the names of the columns.

    A long table has one column of values. A wide one has several `series`, and says `by` which
    the runs go: "rows" or "columns". The user has chosen among the values of `settled` columns.
    """

    def __init__(
        self, source: _tools.Table, table: pd.DataFrame, request: Request, notes: list[str]
    ) -> None:
        self.source = source
        self.notation = source.notation
        self.request = request
        self.notes = notes
        self.table = table
        if request.ignore:
            notes.append(f"{listed(request.ignore)} was ignored, as asked.")
        self.aside = names.find_each(table.columns, [*request.ignore, *request.by])
        self.settled = [*self.aside, *names.find_each(table.columns, request.where)]
        columns = without(table.columns, self.aside)
        numeric = [name for name, cell in table.iloc[0].items() if is_number(str(cell))]
        words = without(table.columns, numeric)

        # The columns that the user has named. A value may also name a family of them, or a row.
        self.by = request.run if request.run in without(_WAYS, columns) else None
        named = request.value is not None and bool(names.matching(columns, request.value))
        self.value = names.find(columns, request.value) if named else request.value
        self.time = names.find(columns, request.time) if request.time else None
        self.run = names.find(columns, request.run) if request.run and not self.by else None

        # The run and the time, if they have usual names.
        free = without(columns, [self.value, self.run, self.time])
        self.run = self.run or names.usual(free, RUN) or _numbering_runs(source.rows, free)
        if request.finds_clock and not self.time:
            self.time = names.usual(free, TIME) or names.usual(without(free, words), COUNTER)
        names.find_each(columns, filter(None, [self.run, self.time]))  # refuses a repeated name

        # What is no output: summaries, and the parameters that a tool declares.
        if not source.of_one_model and source.tool != _tools.ARENA:
            self.table = without_summaries(table, [self.run, self.time], self.settled, notes)
        parameters = source.parameters
        if source.tool == _tools.MESA:
            parameters = _tools.mesa_parameters(self.table, self.settled)
        self.knows_parameters = parameters is not None  # or else they must be told from the data
        self.parameters = parameters or ()
        free = without(free, ["", self.run, self.time, *self.settled, *self.parameters])

        # The values: one column of a long table, or several of a wide one, such as "seed 1".
        outputs = [c for c in free if re.search(r"\d", c) or not names.is_replication(c)]
        if not named and len(outputs) == 1 and (self.value is None or free == ["column 1"]):
            named = True
            self.value = self.value or outputs[0]
            self.table = self.table.rename(columns={outputs[0]: self.value})
        self.series = [str(self.value)]
        self.wide = not named or self.by == "columns"
        if self.wide:
            self._choose_series(outputs, without(outputs, words), named)
        elif source.tool == _tools.MESA:
            self.table = _tools.one_row_a_step(self.table, self.series[0], notes)

    @property
    def others(self) -> pd.DataFrame:
        """The columns that have no role."""
        taken = ["", self.run, self.time, *self.series, *self.settled, *self.source.outputs]
        return self.table.loc[:, ~self.table.columns.isin(taken) & ~self.table.columns.duplicated()]

    def _choose_series(self, free: list[str], numeric: list[str], named: bool) -> None:
        """Find the columns of a wide table that hold the values, and which way the runs go."""
        families = defaultdict(list)
        for name in free if self.source.tool in ("", _tools.ARENA) else ():
            families[stem(name)].append(name)
        stems = [s for s, family in families.items() if s is not None and len(family) > 1]
        fitting = _fitting(stems, names.key(self.value or ""))
        if len(fitting) == 1:
            series = families[fitting[0]]
            heading = "run" if fitting[0].endswith(("run", "rep")) else fitting[0]
        elif named:
            series = self.series
            heading = "run"
        elif self.by and families and not stems:
            series = without(free, among(free, SUMMARY))
            heading = ""
        else:
            side_by_side = len(free) > 1 and free == numeric and not (self.run or stems)
            raise self._which_column(numeric, side_by_side)
        self.by = self.by or self._which_way(heading, series)
        if heading in ("", "column"):  # the names do not show that all the columns are alike
            series = self._without_counters(series)
        if self.by == "columns" and not named:
            self._choose_statistic(series)
        self.value = self.value or (series[0] if len(series) == 1 else "value")
        numbered = all(stem(name) is not None and not is_number(name) for name in series)
        self.series = sorted(series, key=names.natural) if numbered else series

    def _which_way(self, heading: str, series: list[str]) -> str:
        """Whether the runs are the "rows" or the "columns", by the surest sign that there is."""
        if heading in RUN:
            return "columns"
        if self.run:
            return "rows"
        if self.time:
            return "columns"
        if heading in (*TIME, *COUNTER):
            return "rows"
        fact = f"nothing says whether the runs are the columns ({listed(series, 4)}) or the rows."
        raise refusal(fact, "Say which with {} or {}.", _COLUMNS, _ROWS)

    def _which_column(self, numeric: list[str], side_by_side: bool) -> ValueError:
        """The refusal of a table whose column of values is not named, or is not there."""
        columns = listed(filter(None, self.source.rows.columns))
        if self.value:
            return refusal(f"there is no column {self.value!r}. The columns are {columns}.")
        if not numeric:
            return refusal(f"no column starts with a number. The columns are {columns}.")
        mends: dict[str, Advice] = {"Name the one to study, as in {}.": {"value": numeric[-1]}}
        if side_by_side:
            mends["If each is a run, say {}."] = _COLUMNS
        return refusal(f"the columns are {columns}.", " ".join(mends), *mends.values())

    def _without_counters(self, series: list[str]) -> list[str]:
        """Leave out the columns that count the rows or tell their time, and so are no output."""
        cells = self.table[series]
        short = len(cells) < _ENOUGH_ROWS
        steps = cells.apply(pd.to_numeric, errors="coerce").astype(float).diff().iloc[1:]
        least_step = steps.min(skipna=False)
        rises = least_step > 0
        even = steps.max(skipna=False) - least_step < 1e-6 * least_step
        one_counts = even.sum() == 1 and _counts(cells.iloc[:, int(even.argmax())], 3)
        if even.all() or (short and not one_counts):
            even[:] = False  # so few values may rise evenly by chance
        timely = np.array([names.mentions_time(name) for name in cells])
        named_as_time = rises & timely & ~timely.all()
        # A run would not be the only one that never falls.
        only_one_rises = len(cells) >= _ENOUGH_TO_RISE and (least_step >= 0).sum() == 1
        found = list(cells.columns[even | named_as_time | (rises & only_one_rises)])
        if not found or found == series:
            return series
        fact = (
            f"{listed(found)} rises from row to row as a counter does, and is taken for no output."
        )
        self.notes.append(Message(fact, doubt=short and not named_as_time.any()))
        self.time = self.time or found[0]
        return without(series, found)

    def _choose_statistic(self, series: list[str]) -> None:
        """Where each row is a different statistic, as in Arena's summary, keep the one named."""
        table = self.table
        choices = []
        for name, column in table.items():
            if name in (self.time, *series, *self.settled):
                continue
            texts = [str(cell) for cell in column.dropna().unique()]
            found = names.matching(texts, self.value) if self.value else []
            if len(found) == 1 and (self.time or (column == found[0]).sum() == 1):
                self.value = found[0]
                self.table = table[column == found[0]]
                return
            counts = all(stem(text) in (*TIME, *COUNTER) for text in texts)
            worded = len(texts) > 1 and not counts and not any(map(is_number, texts))
            in_turn = column.ne(column.shift()).sum() > len(texts)
            if worded and (in_turn or len(texts) == len(table)):
                choices.append((name, texts))
        if choices and (self.source.tool or not self.time):
            name, texts = max(choices, key=lambda choice: len(choice[1]))
            fact = f"each row is a statistic: {listed(texts, 100)}."
            where = {"where": self.request.where | {str(name): texts[0]}}
            once = self.time or len(texts) == len(table)
            raise refusal(fact, "Name one, as in {}.", {"value": texts[0]} if once else where)


def _fitting(stems: list[str], asked: str) -> list[str]:
    """The stems of numbered columns that may hold the output: its own, or else those of none."""
    if not asked:
        return stems
    own = [s for s in stems if s.removesuffix("run").removesuffix("rep") == asked]
    return own or among(stems, _NEUTRAL)


def _counts(column: Any, at_least: int) -> bool:
    """Whether the column's values, in the order in which they first come, count from 0 or 1."""
    numbers = pd.to_numeric(pd.Series(column.unique()), errors="coerce").dropna().to_numpy()
    return len(numbers) >= at_least and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _numbering_runs(table: pd.DataFrame, columns: list[str]) -> str | None:
    """A column such as "replications", if it counts: it might as well say how many there were."""
    named = sorted(c for c in columns if re.fullmatch(names.RUN_LIKE, bare(c)))
    return next((c for c in named if columns.count(c) == 1 and _counts(table[c], 2)), None)
