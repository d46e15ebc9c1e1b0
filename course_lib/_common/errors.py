"""The error and the warning that running a model can give. Both carry their facts as fields."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

__all__ = ["ReplicationError", "ReplicationWarning"]

WarningKind: TypeAlias = Literal["unseeded", "keeps state", "outside generator", "shared draw"]


class ReplicationError(ValueError):
    """A replication raised, or gave output that cannot be used.

    Attributes
    ----------
    number : int
        Which replication, counting from 0.
    finished : list or pandas.DataFrame
        The outputs of the runs before it.
    rerun : callable
        `rerun()` repeats that replication alone, with the same random numbers, in this process.
    cause : str
        What went wrong, in words, such as "raised ZeroDivisionError: division by zero".
    error_type : type or None
        The class of the exception that was raised, or None if the output was unusable.

    Examples
    --------
    >>> from course_lib import replicate
    >>> try:
    ...     replicate(lambda rng: 1 / int(rng.integers(4)), 100, rng=0)
    ... except ReplicationError as error:
    ...     print(error.number, len(error.finished))
    4 4
    """

    number: int
    finished: Any
    rerun: Callable[[], Any]
    cause: str
    error_type: type[BaseException] | None = None


class ReplicationWarning(UserWarning):
    """A model's runs are not decided by the `rng` that each is given.

    Attributes
    ----------
    kind : {"unseeded", "keeps state", "outside generator", "shared draw"}
        The seed does not fix the results; the model keeps something from one run to the next; it
        uses a generator made outside it, so its runs were not shared among the workers; or it is
        vectorised, and gives all its rows one random number.
    reason : str
        The fault and its remedy, in words.

    Examples
    --------
    >>> import random, warnings
    >>> from course_lib import replicate
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     runs = replicate(lambda rng: random.random(), 5, rng=0)
    >>> caught[0].message.kind
    'unseeded'
    """

    kind: WarningKind
    reason: str


def warn(kind: WarningKind, reason: str) -> None:
    """Give a `ReplicationWarning`, at the user's own line."""
    warning = ReplicationWarning(reason[0].upper() + reason[1:])
    warning.kind = kind
    warning.reason = reason
    warnings.warn(warning, stacklevel=_depth_in_library())


def _depth_in_library() -> int:
    """The stack level of the nearest caller outside course_lib."""
    level = 0
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("course_lib."):
        frame = frame.f_back
        level += 1
    return level
