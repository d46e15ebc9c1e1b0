"""Argument checks shared by the whole package, so that a mistake reads the same everywhere."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.integer[Any] | np.random.Generator | None


class NotFiniteError(ValueError):
    """Some values are missing or infinite. `infinite` says which the first of them is."""

    infinite: bool


def as_generator(rng: Seed) -> np.random.Generator:
    """A Generator from None, a seed (0 included) or a Generator, which is used as it is."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be None, a whole number from 0 up, or a NumPy Generator, not {rng!r}."
        ) from None


def as_floats(values: object, name: str) -> Floats:
    """Finite floats of any shape. Missing and infinite values are refused, saying where."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":  # None and pandas' NA: let the message below locate them
            array = np.where(pd.isna(array), np.nan, array)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"it holds values of type {array.dtype}")
        floats = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must be real numbers, in rows of equal length if there are several: {error}"
        ) from None
    if not np.isfinite(floats).all():
        raise _not_finite(floats, name)
    return floats


def _not_finite(floats: Floats, name: str) -> NotFiniteError:
    places = np.argwhere(~np.isfinite(floats))
    first = tuple(places[0])
    if floats.ndim:
        name += f"[{', '.join(map(str, first))}]"
    infinite = bool(np.isinf(floats[first]))
    state = "infinite" if infinite else "missing (NaN)"
    error = NotFiniteError(
        f"{name} is {state}; {len(places)} of {floats.size} values are unusable. "
        "Find the cause, then mend or remove them yourself."
    )
    error.infinite = infinite
    return error


def as_series(values: object, name: str, *, at_least: int = 1) -> Floats:
    """One row of finite floats. A table with a single row or column counts as one."""
    series = as_floats(values, name)
    if series.ndim == 2 and 1 in series.shape:
        series = series.ravel()
    if series.ndim == 2 and isinstance(values, pd.DataFrame):
        raise ValueError(
            f"{name} must be one sequence of numbers, but is a table of shape {series.shape}. "
            f"Choose one column, such as {name}[{values.columns.tolist()[-1]!r}]. If each row is "
            f"the observations of one run, pass one figure for each: {name}.mean(axis=1)."
        )
    if series.ndim == 0:
        raise ValueError(f"{name} must be one sequence of numbers. Pass them all, not their mean.")
    if series.ndim != 1:
        raise ValueError(
            f"{name} must be one sequence of numbers, but has shape {series.shape}. If its rows "
            "are runs, pass one run, or one figure for each: [run.mean() for run in runs]."
        )
    if len(series) < at_least:
        raise ValueError(f"{name} needs at least {at_least} values, but has {len(series)}.")
    return series


def as_runs(runs: Any, name: str, *, at_least: int = 1) -> list[Floats]:
    """Runs of finite floats, which may differ in length. A flat sequence is one run."""
    if isinstance(runs, pd.DataFrame) and {"point", "replication"} <= set(runs):
        raise ValueError(
            f"{name} is a table from run_design: its columns are inputs and outputs, and not the "
            "observations of a run. Collect those with cl.replicate, at one point of the design."
        )
    rows, nested = as_sequence(runs, name)
    if not nested:
        return [as_series(rows, name, at_least=at_least)]
    if len(rows) > 1 and all(np.size(row) == 1 for row in rows):
        raise ValueError(
            f"{name} holds {len(rows)} runs of one observation each. Runs are rows and "
            "observations are columns: transpose it."
        )
    return [as_series(row, f"{name}[{i}]", at_least=at_least) for i, row in enumerate(rows)]


def as_sequence(data: Any, name: str) -> tuple[Any, bool]:
    """The data, to be taken by position, and whether its items are sequences too."""
    rows = np.asanyarray(data) if hasattr(data, "shape") else data
    try:
        return rows, len(rows) > 0 and np.ndim(rows[0]) > 0
    except (TypeError, KeyError):
        raise ValueError(
            f"{name} must be a list or an array, holding values or a sequence of runs, "
            f"not a {type(data).__name__}."
        ) from None


def count(value: object, name: str, *, at_least: int = 1) -> int:
    """A whole number, no smaller than `at_least`. A whole float, such as 1e4, will do."""
    whole = isinstance(value, numbers.Real) and not isinstance(value, bool) and value % 1 == 0
    if not whole or number(value, name) < at_least:
        raise ValueError(f"{name} must be a whole number, {at_least} or more, not {value!r}.")
    return int(number(value, name))


def number(value: object, name: str) -> float:
    """One finite number."""
    array = as_floats(value, name)
    if array.ndim:
        raise ValueError(f"{name} must be a single number, but has shape {array.shape}.")
    return float(array)


def positive(value: object, name: str, *, or_zero: bool = False) -> float:
    """One finite number above zero."""
    x = number(value, name)
    if x < 0 or (x == 0 and not or_zero):
        raise ValueError(f"{name} must be {'0 or more' if or_zero else 'above 0'}, not {x:g}.")
    return x


def fraction(value: object, name: str) -> float:
    """A number strictly between 0 and 1. A percentage is refused, with the mend."""
    x = number(value, name)
    if not 0 < x < 1:
        mend = f" For {x:g}%, write {name}={x / 100:g}." if 1 <= x < 100 else ""
        raise ValueError(f"{name} must be a fraction between 0 and 1, not {x:g}.{mend}")
    return x


def one_of(value: object, name: str, options: Sequence[object]) -> None:
    """Refuse what is not among the options, and list them."""
    if value not in options:
        *others, last = (repr(option).replace("'", '"') for option in options)
        raise ValueError(f"{name} must be {', '.join(others)} or {last}, not {value!r}.")


def function(value: object, name: str) -> None:
    """Refuse what cannot be called, which is most often the result of a call."""
    if not callable(value):
        raise ValueError(
            f"{name} must be a function. Pass the function itself, without calling it."
        )


def is_constant(values: Floats) -> bool:
    """Whether the values differ by no more than rounding, as 0.1 + 0.2 differs from 0.3."""
    low = float(values.min())
    high = float(values.max())
    return bool(high - low <= 4 * np.spacing(max(abs(low), abs(high))))
