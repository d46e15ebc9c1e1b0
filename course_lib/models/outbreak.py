"""An outbreak in a closed school, by the SIR model: as equations, and with chance."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course_lib._common.arguments import Floats, Seed, as_floats, as_generator, count

__all__ = ["Outbreak", "sir_equations", "sir_runs"]

_STEPS = 4  # in a day of `sir_runs`


@dataclass(frozen=True, eq=False)
class Outbreak:
    """The course of an outbreak, or of one for each pair of rates.

    Attributes
    ----------
    ill : numpy.ndarray
        How many are ill on each day from day 1, along the last axis.
    total : numpy.ndarray
        How many have been ill by the last day, the first case included.
    """

    ill: Floats
    total: Floats


def sir_equations(
    beta: ArrayLike, gamma: ArrayLike, *, people: int = 763, days: int = 14
) -> Outbreak:
    """Solve S′ = −β·S·I/N and I′ = β·S·I/N − γ·I, from one case on day 0.

    Parameters
    ----------
    beta : array_like
        How many people someone who is ill meets in a day, closely enough to infect them.
    gamma : array_like
        The rate of recovery, at most 4 a day: an illness lasts 1/γ days on average.
    people : int, default 763
        The size of the school, N.
    days : int, default 14
        The last day.

    Returns
    -------
    Outbreak
        Arrays of rates give a curve for each pair.

    Notes
    -----
    The classical Runge-Kutta method takes eight steps a day, which is right to a tenth of a
    person in a school of 763 for β up to 3.

    Examples
    --------
    >>> sir_equations(1.669, 0.4434).total.round().item()
    741.0
    """
    b, g, n, start = _arguments(beta, gamma, people)

    def slopes(well: Any, ill: Any) -> tuple[Any, Any]:
        infections = b * well * ill / n
        return -infections, infections - g * ill

    well = (n - 1.0) * start
    ill = 1.0 * start
    h = 1 / 8
    curve = []
    for _ in range(8 * count(days, "days")):
        s1, i1 = slopes(well, ill)
        s2, i2 = slopes(well + h / 2 * s1, ill + h / 2 * i1)
        s3, i3 = slopes(well + h / 2 * s2, ill + h / 2 * i2)
        s4, i4 = slopes(well + h * s3, ill + h * i3)
        well = well + h / 6 * (s1 + 2 * s2 + 2 * s3 + s4)
        ill = ill + h / 6 * (i1 + 2 * i2 + 2 * i3 + i4)
        curve.append(ill)
    return Outbreak(np.moveaxis(np.array(curve[7::8]), 0, -1), np.asarray(n - well))


def sir_runs(
    beta: ArrayLike, gamma: ArrayLike, rng: Seed = None, *, people: int = 763, days: int = 14
) -> Outbreak:
    """Random outbreaks from one case on day 0, in steps of six hours.

    In a step, each person who is ill meets a Poisson number of people chosen at random, infects
    those who are susceptible, and then recovers with probability γ/4. Since the people are alike,
    only their numbers are kept: this is the chain-binomial model.

    Parameters
    ----------
    beta : array_like
        How many people someone who is ill meets in a day, closely enough to infect them.
    gamma : array_like
        The rate of recovery, at most 4 a day: an illness lasts 1/γ days on average.
    rng : int or numpy.random.Generator, optional
        The seed.
    people : int, default 763
        The size of the school.
    days : int, default 14
        The last day.

    Returns
    -------
    Outbreak
        Arrays of rates give an independent run for each pair.

    Examples
    --------
    >>> sir_runs([1.7, 1.7, 1.7], 0.45, rng=0).ill.shape
    (3, 14)
    """
    b, g, n, start = _arguments(beta, gamma, people)
    rng = as_generator(rng)
    well = (n - 1) * start
    ill = start
    curve = []
    for _ in range(_STEPS * count(days, "days")):
        new = rng.binomial(well, -np.expm1(-b / _STEPS * ill / n))
        well, ill = well - new, ill + new - rng.binomial(ill, g / _STEPS)
        curve.append(ill)
    daily = np.array(curve[_STEPS - 1 :: _STEPS], dtype=float)
    return Outbreak(np.moveaxis(daily, 0, -1), np.asarray(n - well, dtype=float))


def _arguments(beta: ArrayLike, gamma: ArrayLike, people: int) -> tuple[Any, Any, int, Any]:
    """The checked arguments, and one case for each pair. Plain numbers are quickest for one run."""
    b, g = np.broadcast_arrays(as_floats(beta, "beta"), as_floats(gamma, "gamma"))
    if np.any((b < 0) | (g < 0) | (g > _STEPS)):
        raise ValueError(f"beta must be 0 or more, and gamma from 0 to {_STEPS}. Both are per day.")
    n = count(people, "people", at_least=2)
    return (b, g, n, np.ones(b.shape, dtype=int)) if b.ndim else (float(b), float(g), n, 1)
