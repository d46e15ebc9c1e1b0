"""Functions on which to try sensitivity methods: two with exact answers, and one from the field."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from course_lib._common.arguments import Floats, as_floats, as_series, number

__all__ = [
    "borehole_flow",
    "borehole_inputs",
    "g_function",
    "g_function_indices",
    "ishigami",
    "ishigami_indices",
]


def ishigami(
    x1: ArrayLike, x2: ArrayLike, x3: ArrayLike, *, a: float = 7, b: float = 0.1
) -> Floats:
    """Ishigami and Homma's function, sin x1 + a·sin² x2 + b·x3⁴·sin x1, for inputs on (−π, π).

    Parameters
    ----------
    x1, x2, x3 : array_like
        The inputs.
    a, b : float, default 7 and 0.1
        The weights of the second and third terms.

    Returns
    -------
    ndarray
        The value at each point.

    References
    ----------
    Ishigami and Homma (1990), "An importance quantification technique in uncertainty analysis
    for computer models".

    Examples
    --------
    >>> float(ishigami(0, np.pi / 2, 1))
    7.0
    """
    x1, x2, x3 = as_floats(x1, "x1"), as_floats(x2, "x2"), as_floats(x3, "x3")
    return np.sin(x1) + number(a, "a") * np.sin(x2) ** 2 + number(b, "b") * x3**4 * np.sin(x1)


def ishigami_indices(*, a: float = 7, b: float = 0.1) -> pd.DataFrame:
    """The exact Sobol' indices of `ishigami`, a row an input.

    Parameters
    ----------
    a, b : float, default 7 and 0.1
        The weights of the second and third terms.

    Returns
    -------
    DataFrame
        The columns `first_order` and `total_order`.

    Examples
    --------
    >>> ishigami_indices().round(6)
        first_order  total_order
    x1     0.313905     0.557589
    x2     0.442411     0.442411
    x3     0.000000     0.243684
    """
    a, b = number(a, "a"), number(b, "b")
    v1 = (1 + b * np.pi**4 / 5) ** 2 / 2
    v2 = a**2 / 8
    v13 = 8 * b**2 * np.pi**8 / 225
    parts = {"first_order": [v1, v2, 0], "total_order": [v1 + v13, v2, v13]}
    return pd.DataFrame(parts, index=["x1", "x2", "x3"]) / (v1 + v2 + v13)


def g_function(a: ArrayLike, /, **x: ArrayLike) -> Floats:
    """Sobol's g-function, the product of (abs(4·xi − 2) + ai) / (1 + ai), for x1, x2, … on (0, 1).

    The larger ai is, the less xi matters. Use `functools.partial(g_function, a)` as a model.

    Parameters
    ----------
    a : array_like
        A weight of 0 or more for each input.
    **x : array_like
        The inputs, named `x1`, `x2` and so on.

    Returns
    -------
    ndarray
        The value at each point.

    Examples
    --------
    >>> float(g_function([0, 1], x1=0, x2=0.5))
    1.0
    """
    weights = _weights(a)
    if x.keys() != weights.keys():
        raise ValueError(f"a has {len(weights)} values: name the inputs {list(weights)}.")
    product: Floats = np.array(1.0)
    for name, ai in weights.items():
        product = product * (np.abs(4 * as_floats(x[name], name) - 2) + ai) / (1 + ai)
    return product


def g_function_indices(a: ArrayLike) -> pd.DataFrame:
    """The exact Sobol' indices of `g_function`, a row an input.

    Parameters
    ----------
    a : array_like
        A weight of 0 or more for each input.

    Returns
    -------
    DataFrame
        The columns `first_order` and `total_order`.

    Examples
    --------
    >>> g_function_indices([0, 1])["first_order"].tolist()  # doctest: +NUMBER
    [0.75, 0.1875]
    """
    alone = 1 / (3 * (1 + pd.Series(_weights(a))) ** 2)  # each factor's variance; its mean is 1
    mean_square = float(np.prod(1 + alone.to_numpy()))
    parts = {"first_order": alone, "total_order": alone * mean_square / (1 + alone)}
    return pd.DataFrame(parts) / (mean_square - 1)


def _weights(a: ArrayLike) -> dict[str, float]:
    values = as_series(a, "a")
    if values.min() < 0:
        raise ValueError(f"a must be 0 or more throughout, but holds {values.min():g}.")
    return {f"x{i}": ai for i, ai in enumerate(values.tolist(), start=1)}


def borehole_inputs() -> dict[str, tuple[float, float]]:
    """The ranges with which the borehole model is usually studied.

    Returns
    -------
    dict
        Each input's name, and its `(low, high)`.

    Notes
    -----
    Harper and Gupta made the radius normal and the reach lognormal. Later studies mostly take
    all eight inputs as uniform, which gives the radius a larger share of the variance.

    Examples
    --------
    >>> borehole_inputs()["radius"]
    (0.05, 0.15)
    """
    return {
        "radius": (0.05, 0.15),  # of the borehole, m
        "length": (1120, 1680),  # of the borehole, m
        "conductivity": (9855, 12045),  # of the borehole, m a year
        "upper_head": (990, 1110),  # water pressure in each aquifer, as a height in m
        "lower_head": (700, 820),
        "upper_trans": (63070, 115600),  # transmissivity of each aquifer, m² a year
        "lower_trans": (63.1, 116),
        "reach": (100, 50000),  # radius of influence, m
    }


def borehole_flow(
    *,
    radius: ArrayLike,
    length: ArrayLike,
    conductivity: ArrayLike,
    upper_head: ArrayLike,
    lower_head: ArrayLike,
    upper_trans: ArrayLike,
    lower_trans: ArrayLike,
    reach: ArrayLike,
) -> Floats:
    """Water through a borehole that joins two aquifers, in m³ a year.

    Parameters
    ----------
    radius, length : array_like
        Those of the borehole, in metres.
    conductivity : array_like
        That of the borehole, in metres a year.
    upper_head, lower_head : array_like
        The water pressure in each aquifer, as a height in metres.
    upper_trans, lower_trans : array_like
        The transmissivity of each aquifer, in m² a year.
    reach : array_like
        The radius of influence, in metres.

    Returns
    -------
    ndarray
        The flow at each point.

    References
    ----------
    Harper and Gupta (1983), "Sensitivity/uncertainty analysis of a borehole scenario comparing
    Latin hypercube sampling and deterministic sensitivity approaches", report BMI/ONWI-516.

    Examples
    --------
    >>> middle = {name: (low + high) / 2 for name, (low, high) in borehole_inputs().items()}
    >>> round(float(borehole_flow(**middle)), 2)
    70.87
    """
    r = _above_zero(radius, "radius")
    spread = np.log(_above_zero(as_floats(reach, "reach") - r, "reach - radius") / r + 1) / (
        2 * np.pi
    )
    # The water meets three resistances in a row: one aquifer, the hole, the other aquifer.
    upper = spread / _above_zero(upper_trans, "upper_trans")
    hole = _above_zero(length, "length") / (
        np.pi * r**2 * _above_zero(conductivity, "conductivity")
    )
    lower = spread / _above_zero(lower_trans, "lower_trans")
    drop = as_floats(upper_head, "upper_head") - as_floats(lower_head, "lower_head")
    flow: Floats = drop / (upper + hole + lower)
    return flow


def _above_zero(values: ArrayLike, name: str) -> Floats:
    array = as_floats(values, name)
    if np.any(array <= 0):
        raise ValueError(f"{name} must be above 0, not {array.min():g}.")
    return array
