"""Rows such as "Mean" and "Total", which sum up the runs and are none of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from course_lib.study.reading._column_names import RUN, SUMMARY, among, bare, listed
from course_lib.study.reading._numbers import is_number

_NAMES_TOO = ("max", "min", "all")  # of people or settings, as well as of summaries
_MOST_SUMMARIES = 12  # lines at the end of a table


def without_summaries(
    table: pd.DataFrame, labels: Sequence[str | None], chosen: Sequence[str], notes: list[str]
) -> pd.DataFrame:
    """Drop the rows that are labelled with a word such as "Mean", in whichever column.

    `labels` number the runs or tell the time. A `chosen` column may have a scenario called "max".
    """
    labels = [*labels, *among(table.columns, RUN)]
    rows = np.zeros(len(table), dtype=bool)
    for place, (name, column) in enumerate(table.items()):
        if column.dtype.kind == "O" and (place == 0 or name not in chosen):
            rows |= _summaries(table, place, is_label=name in labels)
    if rows.all():
        raise ValueError("every row is a summary. Export the results of each run.")
    if rows.any():
        places = f"{table.index.name or 'line'}(s) {listed(table.index[rows].tolist(), 6)}"
        notes.append(f"{rows.sum():,} summary row(s) were left out, on {places}.")
        table = table[~rows]

    kept = table.columns != ""  # a column without a name holds labels or working,
    kept[0] = True  # unless it is the first, which is an index
    return table.loc[:, kept]


def _summaries(table: pd.DataFrame, place: int, is_label: bool) -> Any:
    """Which rows the text in the column at `place` marks as summaries."""
    column = table.iloc[:, place]
    texts = list(map(str, column.dropna().unique()))
    words = among(texts, SUMMARY)
    marked = column.isin(words).to_numpy()

    # Where the rows are numbered, such a word can be nothing but a summary.
    is_index = place == 0 and (column.name == "" or any(map(is_number, texts[:9])))
    if is_label or is_index:
        return marked

    # In a column of names it may be data, unless it stands alone in the table's last lines.
    occurs_once = (column.notna() & ~column.duplicated(keep=False)).to_numpy()
    if pd.notna(column.iloc[0]) and column.notna().mean() > 0.5:
        last_lines = _at_the_end(occurs_once & marked)
        may_all_be_names = set(map(bare, column[last_lines])).issubset(_NAMES_TOO)
        return last_lines & (not may_all_be_names)

    # In a margin, it marks a summary in the last lines, where "95% CI" may follow it.
    labels = column[_at_the_end(occurs_once)].iloc[-_MOST_SUMMARIES:]
    worded = [label for label in labels if among(str(label).split(), SUMMARY)]
    from_there_on = np.logical_or.accumulate(column.isin(worded).to_numpy())

    # Higher up, it may label a figure that stands beside the data, unless it ends its row.
    ends_its_row = table.iloc[:, place + 1 :].isna().all(axis=1).to_numpy()
    only_labels = words == texts and column.isna().mean() > 0.5
    return from_there_on | (marked & ends_its_row & only_labels)


def _at_the_end(rows: Any) -> Any:
    """Those of the rows after which no other kind of row comes."""
    return np.logical_and.accumulate(rows[::-1])[::-1]
