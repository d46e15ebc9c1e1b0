"""A ball thrown over level ground against air drag, and the closed form for linear drag."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, special

from course_lib._common.arguments import Floats, as_floats, number, positive

__all__ = ["Flight", "exact_flight_time", "exact_range", "projectile_flight", "projectile_range"]

_G = 9.81
_SPEED = 200**0.5  # at 45 degrees, 10 m/s forwards and 10 m/s upwards


@dataclass(frozen=True, repr=False, eq=False)
class Flight:
    """One throw.

    Attributes
    ----------
    range : float
        How far away it lands, in metres.
    time : float
        The seconds in the air.
    peak : float
        The greatest height, in metres.
    x, y : numpy.ndarray
        The distance and the height at equal steps of time, from launch to landing.
    """

    range: float
    time: float
    peak: float
    x: Floats
    y: Floats

    def __repr__(self) -> str:
        return f"Lands at {self.range:.3f} m after {self.time:.3f} s; peak {self.peak:.3f} m"


def projectile_flight(
    drag: float,
    *,
    mass: float = 1.0,
    speed: float = _SPEED,
    angle: float = 45.0,
    wind: float = 0.0,
    law: Literal["linear", "quadratic"] = "linear",
) -> Flight:
    """Integrate a throw from the origin until it lands.

    Parameters
    ----------
    drag : float
        The drag coefficient: in kg/s under the linear law, kg/m under the quadratic.
    mass : float, default 1
        In kilograms.
    speed : float, default √200
        At launch, in m/s. The default at 45 degrees is 10 m/s forwards and 10 m/s upwards.
    angle : float, default 45
        In degrees above the ground, at most 90.
    wind : float, default 0
        In m/s, the way of the throw: a headwind is negative.
    law : {"linear", "quadratic"}, default "linear"
        The air's force is `drag`·v or `drag`·v², where v is the speed through the air.

    Returns
    -------
    Flight
        The range, the time, the peak and the path.

    Examples
    --------
    >>> projectile_flight(0.2539885)
    Lands at 15.000 m after 1.888 s; peak 4.359 m
    """
    if law not in ("linear", "quadratic"):
        raise ValueError(f'law must be "linear" or "quadratic", not {law!r}.')
    given = {"drag": drag, "mass": mass, "speed": speed, "angle": angle}
    rate, forwards, upwards = map(float, _throw(*(number(x, name) for name, x in given.items())))
    wind = number(wind, "wind")
    power = 0.5 if law == "quadratic" else 0

    def motion(t: float, state: Floats) -> list[float]:
        vx, vy = state.tolist()[2:]
        braking = rate * ((vx - wind) ** 2 + vy**2) ** power
        return [vx, vy, -braking * (vx - wind), -braking * vy - _G]

    def height(t: float, state: Floats) -> float:
        return float(state[1]) if t > 0 else 1.0  # the launch is no landing

    def climb(t: float, state: Floats) -> float:
        return float(state[3])

    height.terminal = True  # type: ignore[attr-defined]
    # Drag only shortens the flight of 2·upwards/g. LSODA copes when strong drag makes it stiff.
    solution: Any = integrate.solve_ivp(
        motion,
        (0, 4 * upwards / _G),
        [0, 0, forwards, upwards],
        method="LSODA",
        events=[height, climb],
        dense_output=True,
        rtol=1e-11,
        atol=1e-13 * min(1, upwards**2) / (1 + rate),
    )
    if solution.status != 1:
        raise ValueError(f"The solver cannot follow a throw with drag / mass = {rate:g}.")
    time = float(solution.t[-1])
    landing, top = solution.y_events
    x, y = solution.sol(np.linspace(0, time, 101))[:2]
    return Flight(float(landing[0, 0]), time, float(top[0, 1]), x, y)


def projectile_range(
    drag: float,
    *,
    mass: float = 1.0,
    speed: float = _SPEED,
    angle: float = 45.0,
    wind: float = 0.0,
    law: Literal["linear", "quadratic"] = "linear",
) -> float:
    """Where `projectile_flight` lands.

    Parameters
    ----------
    drag, mass, speed, angle, wind : float
        The throw, as for `projectile_flight`. By default the launch is at (10, 10) m/s.
    law : {"linear", "quadratic"}, default "linear"
        Whether the air's force grows with the speed or with its square.

    Returns
    -------
    float
        The range, in metres.

    Examples
    --------
    >>> round(projectile_range(0.1), 6)
    17.912495
    """
    return projectile_flight(drag, mass=mass, speed=speed, angle=angle, wind=wind, law=law).range


def exact_flight_time(
    drag: ArrayLike, *, mass: ArrayLike = 1.0, speed: ArrayLike = _SPEED, angle: ArrayLike = 45.0
) -> Floats:
    """The time in the air under linear drag, in closed form. No wind changes it.

    Parameters
    ----------
    drag, mass, speed, angle : array_like
        As for `projectile_flight`. Arrays give many throws at once.

    Returns
    -------
    numpy.ndarray
        The seconds for each throw. The arguments are broadcast together.

    Examples
    --------
    >>> print(exact_flight_time([0, 0.2539885]).round(6))
    [2.038736 1.888362]
    """
    rate, _, upwards = _throw(drag, mass, speed, angle)
    return _flight_time(rate, upwards)


def exact_range(
    drag: ArrayLike,
    *,
    mass: ArrayLike = 1.0,
    speed: ArrayLike = _SPEED,
    angle: ArrayLike = 45.0,
    wind: ArrayLike = 0.0,
) -> Floats:
    """The range under linear drag, in closed form.

    Parameters
    ----------
    drag, mass, speed, angle, wind : array_like
        As for `projectile_flight`. Arrays give many throws at once.

    Returns
    -------
    numpy.ndarray
        The metres for each throw. The arguments are broadcast together.

    Examples
    --------
    >>> print(exact_range([0, 0.1]).round(6))
    [20.38736  17.912495]
    """
    rate, forwards, upwards = _throw(drag, mass, speed, angle)
    wind = as_floats(wind, "wind")
    # The throw as seen from the moving air, plus the distance that the air itself has moved.
    return ((forwards - wind) / (1 + rate * upwards / _G) + wind) * _flight_time(rate, upwards)


def _flight_time(rate: Floats, upwards: Floats) -> Floats:
    # The height is zero when rate·T = a·(1 − exp(−rate·T)), with a = 1 + b: Lambert's W solves it.
    # For weak drag that form is 0/0, so its power series takes over.
    b = rate * upwards / _G
    safe = np.maximum(b, 1e-3)
    a = 1 + safe
    lambert = (a + special.lambertw(-a * np.exp(-a)).real) / safe
    series = 2 - b * (2 / 3 - b * (4 / 9 - b * 44 / 135))
    return np.where(b < 1e-3, series, lambert) * upwards / _G


def _throw(
    drag: ArrayLike, mass: ArrayLike, speed: ArrayLike, angle: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """Drag over mass, and the launch velocity forwards and upwards."""
    k = as_floats(drag, "drag")
    m = as_floats(mass, "mass")
    v = as_floats(speed, "speed")
    degrees = as_floats(angle, "angle")
    for name, values in (("drag", k), ("mass", m), ("speed", v), ("angle", degrees)):
        if (values <= 0).any():
            positive(values.min(), name, or_zero=name == "drag")
    if (degrees > 90).any():
        raise ValueError(f"angle must be at most 90 degrees, not {degrees.max():g}.")
    radians = np.radians(degrees)
    return k / m, v * np.cos(radians), v * np.sin(radians)
