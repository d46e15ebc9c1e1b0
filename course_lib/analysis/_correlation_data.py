"""The runs behind a partial correlation: as columns of numbers, and what may be wrong with them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from course_lib._common.arguments import Floats, as_floats, is_constant
from course_lib._common.repeats import has_copies
from course_lib.analysis._inputs import is_ordered, lowest_first
from course_lib.analysis.designs import refuse_constant_output

_SINGULAR = 1e-7  # of the largest singular value: a smaller one is 0 but for rounding
_TAKES_PART = 1e-4  # the least weight of an input in a combination that is 0
_MOST_ROWS = 0.75  # the proportion of rows that share a point, if they are replications


def as_columns(table: pd.DataFrame, y: Floats) -> Floats:
    """A column of numbers for each input, and last the output. Refuses what has no correlation."""
    n, k = table.shape
    if n < k + 4:
        raise ValueError(
            f"design has {n} rows (runs) and {k} columns (inputs), which need at least {k + 4} "
            "runs. Ten runs an input is a better start."
        )
    x = np.column_stack([_as_numbers(column) for _, column in table.items()])
    for name, column in zip(table, x.T, strict=True):
        if is_constant(column):
            raise ValueError(f"design[{name!r}] is constant, so it has no correlation. Drop it.")
    refuse_constant_output(y)
    refuse_collinear(x, table.columns)
    return np.column_stack([x, y])


def standardised(data: Floats) -> Floats:
    """Columns with mean 0 and length 1, so that units and offsets cost no precision."""
    x = data - data[0]  # exact for values that are close, and leaves a constant column at 0
    x -= x.mean(axis=0)
    varies = x.any(axis=0)
    x /= np.where(varies, np.abs(x).max(axis=0), 1)  # first, or squares of 1e-200 would vanish
    x /= np.where(varies, np.linalg.norm(x, axis=0), 1)
    return np.asarray(x)


def refuse_collinear(x: Floats, names: pd.Index[Any]) -> None:
    """Refuse inputs if a weighted sum of them is constant. The last singular vector shows it."""
    _, singular_values, vectors = np.linalg.svd(standardised(x), full_matrices=False)
    if singular_values[-1] < _SINGULAR * singular_values[0]:
        involved = names[np.abs(vectors[-1]) > _TAKES_PART].tolist()
        raise ValueError(
            f"design has collinear inputs, {involved}: one follows from the others, so their "
            "effects cannot be told apart. Drop one, or sample them independently."
        )


def repeated_rows(table: pd.DataFrame, y: Floats) -> str:
    """A reason if the rows are replications or copies, and so are not separately sampled points."""
    shares_its_point = table.duplicated(keep=False)
    if shares_its_point.mean() <= _MOST_ROWS:
        return ""
    # Sampling repeats most of its points only once it has tried most combinations of the levels.
    points = len(table.drop_duplicates())
    combinations = math.prod(table.nunique().tolist())
    are_replications = points < combinations / 2
    return _few_points(points) if are_replications or has_copies(y) else ""


def notes_on(table: pd.DataFrame, r_squared: float, reason: str) -> str:
    """What a reader of the coefficients should bear in mind, beyond any `reason`."""
    notes = []
    for name, column in table.items():
        if not is_ordered(column):
            notes.append(f"For {name}, the order is {' < '.join(map(str, _order(column)))}.")
    if r_squared < 1 / 2:
        notes.append(
            "Trends explain under half of the output: a small coefficient clears no input."
        )
    points = len(table.drop_duplicates())
    if points <= len(table) / 2 and not reason:
        notes.append(_few_points(points))
    return "\n".join(notes)


def _few_points(points: int) -> str:
    return f"Only {points:,} points are distinct. If rows are replications, average them."


def _order(column: pd.Series[Any]) -> list[Any]:
    """The levels, lowest first. Text is sorted, as the order of a sample's rows is an accident."""
    levels = lowest_first(column).tolist()
    return levels if is_ordered(column) else sorted(levels, key=str)


def _as_numbers(column: pd.Series[Any]) -> Floats:
    """Numbers as they are, and other levels by their place in order."""
    if pd.api.types.is_numeric_dtype(column):
        return as_floats(column, f"design[{column.name!r}]")
    levels = _order(column)
    if all(map(pd.api.types.is_number, levels)) and levels == sorted(levels):
        return column.to_numpy(dtype=float)
    if len(levels) != 2 and not is_ordered(column):
        raise ValueError(
            f"design[{column.name!r}] must be real numbers, or have two levels or an order. Use "
            "pd.Categorical(column, [lowest, ..., highest], ordered=True). If there is no order, "
            "use morris or sobol_indices."
        )
    return np.array([levels.index(value) for value in column], dtype=float)
