"""From cells to numbers: values, times and the numbers of runs."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from course_lib._common.arguments import Floats
from course_lib.study.reading._column_names import key, natural
from course_lib.study.reading._messages import Advice, located, refusal

Column: TypeAlias = "pd.Series[Any]"  # its index holds the line numbers

_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{groups} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, groups in ((".", ","), (",", "."))
}
AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
MISSING = {"", "na", "n/a", "nan", "none", "null"}
_TRUTH = {"true": 1.0, "false": 0.0}
_DATE = re.compile(r"\d{1,4}([-/. ])(?:\d\d?|[A-Za-z]{3})\1\d{1,4}(?!\d)")
_DATES = "%d/%m/%Y %m/%d/%Y %Y/%m/%d %d/%m/%y %m/%d/%y %d/%b/%Y %d/%b/%y"
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p")


def tidy(cell: str) -> str:
    """The cell without padding or typographic characters."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    return cell.strip()


def is_number(cell: str) -> bool:
    """Whether the cell is a number, with either decimal mark."""
    return any(pattern.fullmatch(tidy(cell)) for pattern in _NUMBER.values())


def readings(cell: str) -> dict[str, float]:
    """What the cell is as a number, for each decimal mark with which it is one."""
    if re.fullmatch(r"[+-]?\d{1,100}", cell):  # a long seed would lose digits as a float
        return dict.fromkeys(_NUMBER, int(cell))
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", cell).replace(",", "."))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(cell)
    }


def is_date(cell: object) -> bool:
    """Whether the cell begins like a date."""
    return isinstance(cell, str) and bool(_DATE.match(cell.strip())) and not is_number(cell)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the cells prove, as 1,5 and 0.25 do. None if they prove neither, or both."""
    fits = [[m for m, form in _NUMBER.items() if form.fullmatch(c)] for c in map(tidy, cells)]
    proved = {marks[0] for marks in fits if len(marks) == 1}
    return proved.pop() if len(proved) == 1 else None


def bad_cell(
    column: Column, position: int, problem: str, mend: str = "", *advice: Advice
) -> ValueError:
    """An error that gives the line, the column and the content of a cell."""
    return refusal(f"{_cell(column, position)} {problem}", mend, *advice)


def _cell(column: Column, position: int) -> str:
    cell: Any = column.iloc[position]
    content: str = "an empty or NA cell" if pd.isna(cell) else f"{str(cell)!r:.60}"
    return f"line {column.index[position]}, column {column.name!r}: {content}"


def numbers(column: Column, mark: str | None, *, stated: bool = False) -> Floats:
    """The column as floats, NaN where a value is missing. Anything else is refused.

    `mark` is the file's decimal mark, if known, and `stated` says that the user gave it.
    """
    if column.dtype.kind in "biuf":
        values = column.to_numpy(dtype=np.float64)
    else:
        cells = column.to_numpy(dtype=object, na_value=np.nan, copy=True)
        places = [i for i, cell in enumerate(cells) if isinstance(cell, str)]
        mark = mark or decimal_mark(cells[places])
        for i in places:
            try:
                cells[i] = _number(tidy(cells[i]), mark, stated)
            except ValueError as problem:
                raise located(_cell(column, i), problem) from None
        values = cells.astype(np.float64)
    if np.isinf(values).any():
        raise bad_cell(column, int(np.isinf(values).argmax()), "is infinite. Mend the cell.")
    return values


def _number(cell: str, mark: str | None, stated: bool) -> float:
    if cell.casefold() in MISSING:
        return np.nan
    if cell.casefold() in _TRUTH:
        return _TRUTH[cell.casefold()]
    doubt = AMBIGUOUS.fullmatch(cell)
    if doubt and doubt[1] != mark and not stated:
        sign = "comma" if doubt[1] == "," else "point"
        fact = f"is ambiguous: the {sign} may mark decimals or thousands."
        mend = "Say which the decimal mark is, with {} or {}."
        raise refusal(fact, mend, {"decimal": ","}, {"decimal": "."})
    if (mark or ".") in (found := readings(cell)):
        return float(found[mark or "."])
    if found:
        raise ValueError("does not fit: the file mixes decimal commas and points. Use one kind.")
    raise ValueError("is not a number. Mend the cell, or remove the row.")


def run_numbers(column: Column) -> tuple[NDArray[Any], list[Any]]:
    """For each row the place of its run, and the runs' labels in their natural order.

    The places are of the smallest integer type that will do, which NumPy sorts in linear time.
    """
    codes, found = pd.factorize(column)
    labels = [_label(cell) for cell in found.tolist()]
    if (codes < 0).any():
        raise bad_cell(
            column,
            int(codes.argmin()),
            "leaves the row without a run. Mend the cell, or remove the row.",
        )
    if column.dtype.kind == "O":  # among "Rep 1", "Rep 2" …, anything else is a stray row
        shapes = [re.sub(r"[\d.]+", "#", key(label)) for label in labels]
        usual, times = Counter(sorted(shapes)).most_common(1)[0]
        strays = [i for i, shape in enumerate(shapes) if shape != usual]
        if strays and "#" in usual and (usual == "#" or times > max(1, len(shapes) / 2)):
            problem = (
                "is not like the other runs' labels. Rename it, or if it is no run, remove it."
            )
            raise bad_cell(column, int((codes == strays[0]).argmax()), problem)
    textual = any(isinstance(label, str) for label in labels)
    ordered = sorted(set(labels), key=natural if textual else None)
    place = {label: i for i, label in enumerate(ordered)}
    return np.array([place[x] for x in labels], np.min_scalar_type(len(place)))[codes], ordered


def _label(cell: Any) -> Any:
    if isinstance(cell, str):
        whole = re.fullmatch(r"(-?\d+)([.,]0*)?", cell.strip())
        return int(whole[1]) if whole else cell.strip()
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def times(column: Column, as_numbers: Callable[[Column], Floats]) -> list[Floats]:
    """Each way to read the column as times: none for words, and two for 01/02/2024.

    Numbers stay as they are. Dates and clock times become seconds from the earliest.
    """
    first = str(column.iloc[0]).strip()
    moments: list[Any]
    if re.match(r"\d{4}-\d\d-\d\d", first):
        moments = [pd.to_datetime(column, format="ISO8601", errors="coerce", utc=True)]
    elif re.fullmatch(r"\d+:\d\d:\d\d(\.\d+)?", first):
        moments = [pd.to_timedelta(column, errors="coerce")]
    elif is_date(first) or re.match(r"\d\d?:\d\d", first):
        sign = date[1] if (date := _DATE.match(first)) else ""
        dates = [d.replace("/", sign) for d in _DATES.split()] if date else [""]
        dates += ["%y-%m-%d"] * (sign == "-")
        formats = [(d + clock).strip() for d in dates for clock in _CLOCKS if d or clock]
        formats = [f for f in formats if pd.notna(pd.to_datetime(first, format=f, errors="coerce"))]
        cells = column.astype(str).str.strip()
        moments = [pd.to_datetime(cells, format=f, errors="coerce") for f in formats]
    elif column.iloc[:9].isna().all() or any(is_number(str(cell)) for cell in column.iloc[:9]):
        moments = [as_numbers(column)]
    else:
        moments = []
    found = [
        m if isinstance(m, np.ndarray) else as_numbers((m - m.min()).dt.total_seconds())
        for m in moments
    ]
    whole = [time for time in found if not np.isnan(time).any()]
    if found and not whole:
        stop = max(int(np.isnan(time).argmax()) for time in found)
        raise bad_cell(column, stop, "gives the row no time. Mend the cell.")
    return whole[:1] if all(np.array_equal(time, whole[0]) for time in whole[1:]) else whole
