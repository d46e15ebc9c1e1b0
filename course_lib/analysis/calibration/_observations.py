"""The data to be fitted, their weights, and how a model's output is set beside them."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from course_lib._common.arguments import Floats, as_floats, positive
from course_lib._common.labels import named_measures, positions

SMALLEST = 1e-140  # sums of the squares of such numbers still fit in a float
LARGEST = 1e140


class Observations:
    """`observed`, `weights` and `noise`, checked. The fit treats a table as one flat row."""

    def __init__(self, observed: Any, weights: Any, noise: Any) -> None:
        observed = labelled(observed)
        self.labels = observed.axes if is_pandas(observed) else None
        self.table = as_floats(observed, "observed")
        self.values = self.table.ravel()
        if not self.values.size:
            raise ValueError("observed is empty. Give at least one observation.")

        if weights is not None and noise is not None:
            raise ValueError("Give weights or noise, not both: noise sets the weights to 1/noise².")
        self.noise_known = noise is not None
        self.root_weights = np.ones_like(self.values)
        if noise is not None:
            self.root_weights = 1 / self._one_positive_each(noise, "noise")
        if weights is not None:
            self.root_weights = np.sqrt(self._one_positive_each(weights, "weights"))

        size = np.abs(self.values * self.root_weights).max()
        if size > 0 and not SMALLEST < size < LARGEST:
            raise ValueError(
                f"observed is of size {size:.0e}, whose square is out of the range of floats. "
                "Give it, and the model's output, in another unit."
            )

    def residuals(self, outputs: Floats) -> Floats:
        """Observed minus output, weighted so that the loss is the sum of their squares."""
        with np.errstate(over="ignore"):
            return (self.values - outputs) * self.root_weights

    def match(self, values: Any, name: str) -> Floats:
        """`values` in the observations' order: a number for each, for each column, or for all."""
        values = labelled(values)
        if self.labels is not None and is_pandas(values):
            values = self._in_order_of_labels(values, self.labels, name)
        array = as_floats(values, name)
        if array.squeeze().shape not in ((), self.table.squeeze().shape, self.table.shape[1:]):
            raise ValueError(
                f"{name} has shape {array.shape}, but observed has shape {self.table.shape}. Give "
                "a number for each observation, or for each column if the rows are repeated "
                "measurements."
            )
        return array.ravel()

    def for_every_row(self, values: Floats) -> Floats:
        """Matched values, repeated if the rows of the observations are repeated measurements."""
        return values[None].repeat(self.values.size // values.size, axis=0).ravel()

    def _one_positive_each(self, values: Any, name: str) -> Floats:
        matched = self.match(values, name)
        positive(matched.min(), name)
        return self.for_every_row(matched)

    def _in_order_of_labels(self, values: Any, labels: list[Any], name: str) -> Any:
        names = (name, "observed")
        if values.ndim < len(labels):  # a Series is a table's only column, or else one of its rows
            rows, columns = labels
            is_column = len(columns) == 1 and len(values) > 1
            return values.iloc[positions(values.index, rows if is_column else columns, names)]
        values = values.iloc[positions(values.index, labels[0], names)]
        if len(labels) == 2:
            values = values.iloc[:, positions(values.columns, labels[1], names)]
        return values


def is_pandas(values: Any) -> bool:
    return isinstance(values, (pd.Series, pd.DataFrame))


def labelled(values: Any) -> Any:
    """Named numbers as a Series, and named columns as a DataFrame. Anything else is as it was."""
    if is_pandas(values):
        return values
    named = named_measures(values)
    if named is None:
        return values
    if any(np.ndim(part) for part in named.values()):
        return pd.DataFrame(named)
    return pd.Series(named)
