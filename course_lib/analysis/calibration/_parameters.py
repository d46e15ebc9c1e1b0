"""The parameters to be fitted: their names, bounds and first guesses."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import numpy as np

from course_lib._common.arguments import Floats, as_floats, number
from course_lib._common.labels import named_measures

FEWEST_FLOATS = 100  # between a pair of bounds, or there is nothing to search


class Parameters:
    """`bounds` and `start`, checked. With a start, a bound may be infinite or left out."""

    def __init__(self, bounds: Any, start: Any) -> None:
        guesses = _guesses(start)
        start_has_names = named_measures(start) is not None
        self.by_name = isinstance(bounds, Mapping) or (bounds is None and start_has_names)
        ranges = dict(bounds or {}) if self.by_name else {"value": bounds}

        some_lack_a_guess = bool(guesses) and not ranges.keys() <= guesses.keys()
        if some_lack_a_guess or (len(guesses) > 1 and not self.by_name):
            raise ValueError(
                f"start is for {list(guesses)}, but bounds is for {list(ranges)}. Name the "
                'parameters in both: start={"drag": 0.2}, bounds={"drag": (0, 1)}.'
            )
        self.names = list(ranges | guesses)
        # The result's history has a column for each parameter, and one named "loss".
        if not self.names or not all(isinstance(n, str) and n != "loss" for n in self.names):
            raise ValueError('bounds must name at least one parameter, by text other than "loss".')

        pairs = [
            _pair(ranges.get(name), self._label("bounds", name), may_be_open=bool(guesses))
            for name in self.names
        ]
        self.low, self.high = np.array(pairs).T
        self.start = self._within_bounds(guesses) if guesses else None

    def describe(self, x: Floats) -> str:
        """A point in words."""
        return ", ".join(f"{name} = {v:.4g}" for name, v in zip(self.names, x, strict=True))

    def listed(self, which: Any) -> str:
        """The names at which the mask `which` is True, in words."""
        return " and ".join(np.array(self.names)[which])

    def bind(
        self, function: Any, x: Floats, only: Collection[str] | None = None
    ) -> Callable[..., Any]:
        """`function`, with the parameters filled in: all of them, or `only` those named."""
        if not self.by_name:
            return partial(function, x.item())
        values = dict(zip(self.names, x.tolist(), strict=True))
        if only is not None:
            values = {name: values[name] for name in only}
        return partial(function, **values)

    def _label(self, argument: str, name: str) -> str:
        return f"{argument}[{name!r}]" if self.by_name else argument

    def _within_bounds(self, guesses: dict[str, Any]) -> Floats:
        start = []
        for name, low, high in zip(self.names, self.low, self.high, strict=True):
            label = self._label("start", name)
            guess = number(guesses[name], label)
            if not low <= guess <= high:
                raise ValueError(f"{label} must lie within its bounds, {low:g} to {high:g}.")
            start.append(guess)
        return np.array(start)


def _guesses(start: Any) -> dict[str, Any]:
    """The first guesses by name. A lone number is called "value"."""
    if start is None:
        return {}
    named = named_measures(start)
    if named is not None:
        return named
    if np.ndim(start):
        raise ValueError('start must be one number, or name each: start={"a": 1, "b": 0.4}.')
    return {"value": start}


def _pair(ends: Any, label: str, may_be_open: bool) -> Floats:
    if ends is None and may_be_open:
        return np.array([-np.inf, np.inf])
    if ends is None:
        raise ValueError("Give bounds=(low, high) to search between, or a first guess, start=.")
    # as_floats refuses infinity, so an open end is checked as if it were 0.
    closed = np.nan_to_num(ends, nan=np.nan, posinf=0, neginf=0) if may_be_open else ends
    finite = as_floats(closed, label)
    if finite.shape != (2,):
        raise ValueError(
            f"{label} must be a pair (low, high). For several parameters, name them: "
            'bounds={"drag": (0, 1), "mass": (0.5, 2)}.'
        )
    low, high = np.array(ends, dtype=float)
    if high <= low + FEWEST_FLOATS * np.spacing(abs(finite).max()):
        mend = "Swap them." if low > high else "To fix a value, put it in the model."
        raise ValueError(f"{label} must go from low to high, not {ends!r}. {mend}")
    return np.array([low, high])
