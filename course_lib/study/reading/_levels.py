"""The distinct values of a column, however they are spelled, and the rows that have each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from course_lib.study.reading._column_names import find, listed
from course_lib.study.reading._numbers import MISSING, Column, readings, tidy


def _typed(cell: Any, mark: str | None) -> Any:
    """A cell as a user would type it. 1,000 stays text while the decimal mark is unknown."""
    if isinstance(cell, str):
        cell = tidy(cell).strip('"') or None
        numbers = readings(cell or "")
        cell = numbers.get(
            mark or "", cell if len({*numbers.values()}) != 1 else min(numbers.values())
        )
    if isinstance(cell, float):  # 15 digits, so that 0.3 finds the 0.1 + 0.2 of a sweep
        cell = int(cell) if cell.is_integer() else float(f"{cell:.15g}")
        cell = str(cell) if abs(cell) == np.inf else cell  # in advice, a bare inf is no Python
    return None if pd.isna(cell) else cell


def _compared(value: Any) -> Any:
    return str(value).casefold() if isinstance(value, str | bool | np.bool_) else value


def levels(column: Column, mark: str | None) -> tuple[NDArray[np.intp], list[Any]]:
    """For each row the place of its value, and the values in the order of the file."""
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    typed = [_typed(cell, mark) for cell in cells.tolist()]
    first: dict[Any, tuple[int, Any]] = {}
    places = [first.setdefault(_compared(value), (len(first), value))[0] for value in typed]
    return np.array(places, dtype=np.intp)[codes], [value for _, value in first.values()]


def _place(wanted: Any, values: list[Any], mark: str | None) -> int | None:
    """Where `wanted` is among the values: as it stands, or else by the one reading that fits."""

    def meanings(value: Any) -> set[Any]:
        missing = str(value).casefold() in MISSING
        return {None} if missing else {*readings(str(value)).values()}

    exact = _compared(_typed(wanted, mark))
    found = [i for i, value in enumerate(values) if _compared(value) == exact]
    found = found or [i for i, value in enumerate(values) if meanings(value) & meanings(wanted)]
    return found[0] if len(found) == 1 else None


def select(
    table: pd.DataFrame, where: Mapping[str, Any], mark: str | None, notes: list[str]
) -> pd.DataFrame:
    """The rows that have the value, or one of the list of values, that `where` gives a column."""
    for name, wanted in where.items():
        column = table[find(table.columns, name)]
        level, values = levels(column, mark)
        several = list(wanted) if pd.api.types.is_list_like(wanted) else [wanted]
        places = [_place(value, values, mark) for value in several]
        if not places or None in places:
            absent = several[places.index(None)] if places else several
            raise ValueError(
                f"no row has {column.name!r} equal to {absent!r}. "
                f"Its values are {listed(values, 12)}."
            )
        table = table[np.isin(level, np.array(places))]
        notes.append(
            f"Only rows with {column.name!r} equal to {listed(several)} were used: "
            f"{len(table):,} of {len(column):,}."
        )
    return table


def groups(
    table: pd.DataFrame, by: Sequence[str], mark: str | None
) -> dict[tuple[Any, ...], pd.DataFrame]:
    """The rows of each combination of values: numbers in rising order, text in the file's."""
    found: dict[tuple[Any, ...], pd.DataFrame] = {(): table}
    for name in by:
        parts, found = found, {}
        for label, rows in parts.items():
            level, values = levels(rows[name], mark)
            numeric = all(isinstance(value, int | float) for value in values)
            for i in np.argsort(values) if numeric else range(len(values)):
                found[*label, values[i]] = rows[level == i]
    return found
