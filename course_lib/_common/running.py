"""Run a model once for each random stream, in this process or on joblib's workers."""

from __future__ import annotations

import copy
import sys
import traceback
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
from tqdm import tqdm

from course_lib._common.arguments import NotFiniteError
from course_lib._common.errors import ReplicationError, warn
from course_lib._common.signatures import signature_of, takes_rng
from course_lib._common.workers import Failure, Model, Run, run_on_workers

__all__ = ["Model", "ReplicationError"]

_OUTSIDE_GENERATOR = (
    "the model uses a random generator that was made outside it. Copies of that on the workers "
    "would repeat each other's numbers, so the runs are being made in this process, one at a time. "
    "To use the workers, draw only from the rng that the model is given, as in "
    "distribution.rvs(random_state=rng), or make the generator inside the model from a seed "
    "argument, and pass cl.seeded(model)."
)
_SECONDS_BEFORE_BAR = 2


def run_into(
    outputs: list[Any],
    models: Sequence[Model],
    streams: Sequence[np.random.Generator],
    *,
    check: Callable[[Any], Any] = lambda output: output,
    n_jobs: int = 1,
    progress: bool = True,
) -> None:
    """Append `check(model(stream))` to `outputs` for each pair, in order.

    An error or an interrupt carries the list as its `finished`, so that no finished run is lost.
    `check` raises ValueError for unusable output. Work that lasts shows a progress bar.
    """
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, int | np.integer) or n_jobs == 0:
        raise ValueError(f"n_jobs must be a number of workers, or -1 for all, not {n_jobs!r}.")
    runs = list(zip(models, streams, strict=True))
    outcomes = _outcomes(runs, int(n_jobs))
    try:
        with closing(outcomes), progress_bar(len(runs), progress) as bar:
            for run, outcome in zip(runs, outcomes, strict=True):
                if isinstance(outcome, Failure):
                    raise _model_failed(outcome, outputs, run)
                try:
                    outputs.append(checked(check, outcome))
                except ValueError as problem:
                    raise _error(f"gave unusable output: {problem}", outputs, run) from None
                bar.update()
    except KeyboardInterrupt as interrupt:
        interrupt.finished = outputs  # type: ignore[attr-defined]
        interrupt.add_note(
            f"{len(outputs)} runs had finished. To keep them, run this next in the notebook:\n"
            "    import sys; finished = sys.last_value.finished"
        )
        raise


def _outcomes(runs: list[Run], n_jobs: int) -> Generator[Any, None, None]:
    """Each run's output or `Failure`, in order: from the workers, as far as they can go."""
    done = 0
    if n_jobs != 1:
        fresh_runs = ((model, _from_the_start(stream)) for model, stream in runs)
        with closing(run_on_workers(fresh_runs, n_jobs)) as outcomes:
            for outcome in outcomes:
                done += 1
                yield outcome
        if done < len(runs):
            warn("outside generator", _OUTSIDE_GENERATOR)
    for model, stream in runs[done:]:
        try:
            outcome = run_from_start(model, stream)
        except (Exception, SystemExit) as error:
            outcome = Failure(type(error), str(error), traceback.format_exc())
        yield outcome


def checked(check: Callable[[Any], Any], output: Any) -> Any:
    """`check(output)`, which tells a model that returns nothing from one that returns NaN."""
    try:
        return check(output)
    except NotFiniteError:
        if output is None:
            raise ValueError("it is missing (None). Return the result: a print is lost.") from None
        raise


def progress_bar(total: int | None, wanted: bool) -> tqdm[Any]:
    """A count of runs that appears only if the work lasts, and leaves nothing behind."""
    settings: dict[str, Any] = {} if wanted else {"disable": True}
    if type(sys.stdout).__module__.startswith("ipykernel"):
        settings["file"] = sys.stdout  # Jupyter paints stderr pink, even once the bar has gone
    return tqdm(total=total, unit="run", delay=_SECONDS_BEFORE_BAR, leave=False, **settings)


def _from_the_start(stream: np.random.Generator) -> np.random.Generator:
    """A copy of the stream as it was when spawned, so that a run can be repeated."""
    seed = copy.copy(stream.bit_generator.seed_seq)
    return np.random.Generator(type(stream.bit_generator)(seed))  # type: ignore[arg-type]


def run_from_start(model: Model, stream: np.random.Generator) -> Any:
    """One run, on the stream as it was when spawned."""
    return model(_from_the_start(stream))


def _model_failed(failure: Failure, finished: list[Any], run: Run) -> ReplicationError:
    error_type, message, trace = failure
    model, _ = run
    if error_type is BrokenExecutor:
        cause = "or one soon after it killed its worker (out of memory?)."
    else:
        cause = f"raised {error_type.__name__}: {message}"
    if not finished and issubclass(error_type, TypeError) and not _needs_only_rng(model):
        cause += (
            "\nA model is given a NumPy Generator, rng. If yours takes none, pass "
            "cl.seeded(model), which gives a whole number to any argument named seed. Set its "
            "other arguments with functools.partial."
        )
    error = _error(cause, finished, run)
    error.error_type = error_type
    error.add_note(trace)
    return error


def _needs_only_rng(model: Model) -> bool:
    """Whether the model can be called with one argument, and has one named rng."""
    try:
        signature_of(model).bind("rng")
    except TypeError:
        return False
    return takes_rng(model)


def _error(cause: str, finished: list[Any], run: Run) -> ReplicationError:
    error = ReplicationError(
        f"Replication {len(finished)} (counting from 0) {cause}\n"
        f"error.finished holds the {len(finished)} earlier runs, and error.rerun() repeats this "
        "one alone. In a notebook, get the error with `import sys; error = sys.last_value`; in a "
        "script, with `except cl.ReplicationError as error`."
    )
    error.number = len(finished)
    error.finished = finished
    error.rerun = partial(run_from_start, *run)
    error.cause = cause
    return error
