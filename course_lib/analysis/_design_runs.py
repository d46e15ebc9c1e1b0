"""Call a model on tables of points, and check that its randomness is what the design assumes."""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import stats

from course_lib._common.arguments import Floats, as_floats, function, is_constant
from course_lib._common.labels import named_measures
from course_lib._common.reproducibility import UNSEEDED, is_repeatable
from course_lib._common.running import ReplicationError, run_from_start, run_into

NamedModel: TypeAlias = Callable[..., Any]
Streams: TypeAlias = list[np.random.Generator]

_WRAPPER = " A wrapper must name rng: lambda rng, **inputs: model(**inputs, rng=rng)."
_WHOLE = "\nAn input of two numbers takes any value between. For whole numbers, give a range()."
_SHARED_DRAW = (
    "the model gives every row the same luck, or part of it. Draw a number for each row, as in "
    "rng.normal(size=len(x)), or write it for single numbers and drop vectorized."
)


def takes_rng(model: NamedModel) -> bool:
    """Whether the model is stochastic, which it says by having an argument named `rng`."""
    try:
        return "rng" in inspect.signature(model).parameters
    except (TypeError, ValueError):
        return False


def run_tables(
    model: NamedModel,
    tables: Sequence[pd.DataFrame],
    streams: Sequence[Streams],
    *,
    vectorized: bool,
    n_jobs: int,
    progress: bool,
    repeat: bool = True,
) -> tuple[pd.DataFrame, str]:
    """Run row j of `tables[t]` with `streams[t][j]`, or with the only stream in `streams[t]`.

    Returns all the rows, each beside its outputs, and any reason to distrust their randomness.
    With `repeat`, a run is made again, to see whether its stream fixes its output.
    """
    function(model, "model")
    runs, random = pd.concat(tables, ignore_index=True), takes_rng(model)
    if "rng" in runs:
        raise ValueError("No input may be named 'rng': that name is for the model's random stream.")
    m = len(tables[0])
    if not vectorized:
        calls = runs.to_dict("records")
        used = [row[j % len(row)] for row in streams for j in range(m)]
    elif random and any(len(row) > 1 and row[0] is row[1] for row in streams):
        raise ValueError("common_random_numbers needs a call for each point: drop vectorized=True.")
    else:
        calls = [{name: column.to_numpy() for name, column in t.items()} for t in tables]
        used = [row[0] for row in streams]
    models = [partial(_call, model, values, random) for values in calls]
    outputs: list[dict[str, Floats]] = []
    size = m if vectorized else 1

    def check(output: Any) -> dict[str, Floats]:
        named = _named(output, size)
        if outputs and named.keys() != outputs[0].keys():
            raise ValueError(f"it has {list(named)}, but the first had {list(outputs[0])}.")
        if not outputs and (taken := named.keys() & {*runs, "point", "replication"}):
            raise ValueError(f"{taken.pop()!r} already names a column. Return {{'other': value}}.")
        return named

    def table() -> pd.DataFrame:
        names = outputs[0] if outputs else {}
        columns = {name: np.concatenate([output[name] for output in outputs]) for name in names}
        return runs.iloc[: size * len(outputs)].join(pd.DataFrame(columns))

    try:
        run_into(outputs, models, used, check=check, n_jobs=n_jobs, progress=progress)
        done = table()
        again = [0] if vectorized else _rows_to_repeat(done.iloc[:, runs.shape[1] :].to_numpy())
        if repeat and not all(is_repeatable(models[i], used[i], outputs[i], check) for i in again):
            return done, UNSEEDED + _WRAPPER * (not random)
        shared = vectorized and random and m > 1 and _shares_one_draw(model, calls[-1])
        return done, _SHARED_DRAW * shared
    except ReplicationError as error:
        if not vectorized:
            if not outputs and _wants_arrays(error):
                retry = partial(run_tables, n_jobs=n_jobs, progress=progress, repeat=repeat)
                with contextlib.suppress(ValueError):  # the first error is the one to report
                    return retry(model, tables, streams, vectorized=True)
            where = ", ".join(f"{name}={value!r}" for name, value in calls[len(outputs)].items())
            whole = _WHOLE * ("cannot be interpreted as an integer" in str(error))
            error.args = (f"At {where}:\n{error}{whole}",)
        error.finished = table()
        raise
    except KeyboardInterrupt as interrupt:
        interrupt.finished = table()  # type: ignore[attr-defined]
        raise


def varying(y: Floats) -> Floats:
    """Outputs centred and scaled, so that no offset or unit costs precision. Refuses a constant."""
    if is_constant(y):
        raise ValueError(
            f"The output is constant at {y.flat[0]:g}, so there is no variation to share among "
            "the inputs. Check that the model uses them, or widen their ranges."
        )
    centred: Floats = y - y.mean()
    return centred / float(np.abs(centred).max())


def _call(model: NamedModel, values: dict[Any, Any], random: bool, rng: np.random.Generator) -> Any:
    # Copies, because a model may work on its columns in place.
    values = {k: v.copy() if isinstance(v, np.ndarray) else v for k, v in values.items()}
    return model(**values, rng=rng) if random else model(**values)


def _named(output: Any, size: int) -> dict[str, Floats]:
    """A model's output as `size` numbers under each name."""
    a_column = size > 1 and isinstance(output, pd.Series)
    named = (not a_column and named_measures(output)) or {"output": output}
    for name, value in named.items():
        named[name] = as_floats(value, str(name)).flatten()
        if len(named[name]) != size:
            raise ValueError(
                f"{name} has {len(named[name])} values for {size} point(s). Return one number a "
                "point, such as the mean of the run, or a dict of such numbers."
            )
    return named


def _wants_arrays(error: ReplicationError) -> bool:
    """Whether the model failed as `len(x)`, `x.shape` or `x[0]` does for a single number."""
    kinds = ("TypeError", "AttributeError", "IndexError", "AxisError")
    return any(f"raised {kind}:" in str(error) for kind in kinds)


def _rows_to_repeat(y: Floats) -> Any:
    """The row with the rarest output, which is the least likely to come out the same by luck.

    Counts and 0/1 outputs may do so all the same, so for those it is up to ten rows.
    """
    _, which, ties = np.unique(y, axis=0, return_inverse=True, return_counts=True)
    coarse = (y % 1 == 0).all() or len(ties) < min(len(y) / 2, 30)
    return np.argsort(ties[which.ravel()], kind="stable")[: 10 if coarse else 1]


def _shares_one_draw(model: NamedModel, columns: dict[Any, Any]) -> bool:
    """Whether 16 copies of a point are more alike on one stream than on different ones.

    They are if a vectorised model calls `rng.normal()` without a size.
    """
    copies = partial(_call, model, {name: x[[-1] * 16] for name, x in columns.items()}, True)
    with contextlib.suppress(Exception):  # the model may accept no other number of rows
        outputs = [run_from_start(copies, stream) for stream in np.random.default_rng(0).spawn(8)]
        by_name = np.stack([list(_named(output, 16).values()) for output in outputs], axis=1)
        return any(not is_constant(y) and stats.kruskal(*y).pvalue < 0.001 for y in by_name)
    return False
