"""Notice a model whose randomness does not all come from the `rng` that it is given."""

from __future__ import annotations

import pickle
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from course_lib._common.arguments import function
from course_lib._common.errors import ReplicationError, warn
from course_lib._common.repeats import resemble_neighbours
from course_lib._common.running import Model, checked, run_from_start, run_into

UNSEEDED = (
    "The seed does not fix this model's results: not all of its randomness comes from rng. Pass "
    "cl.seeded(model), which seeds the global random and np.random and fills in a seed argument. "
    "If that is not enough, the model makes a generator of its own, or keeps state between runs."
)
_UNSEEDED_THOUGH_WRAPPED = (
    "The seed does not fix this model's results, although the global generators are seeded. It "
    "has a generator of its own, or keeps state between runs. Give it a seed argument, and make "
    "its generators from that, inside the function."
)
REMEMBERS = (
    "each run resembles the one before, and a run does not repeat from its seed. The model seems "
    "to keep something between runs, such as a global list: make that afresh inside the function."
)
NEIGHBOUR_RISK = 0.01  # how often a sound model costs one extra run, to show that it keeps nothing
_ROUNDING = 1e-13  # threads may add numbers up in another order, which changes the last digits


@dataclass
class _Sources:
    """Which generators a run drew from."""

    rng: bool = False
    global_generators: bool = False


def run_watched(
    outputs: list[Any],
    model: Model,
    streams: Sequence[np.random.Generator],
    *,
    check: Callable[[Any], Any],
    always_repeat: bool = False,
    may_repeat: bool = True,
    n_jobs: int = 1,
    progress: bool = True,
) -> str:
    """`run_into` for one model. Returns the fault in its randomness, or "" if none was seen.

    A run is made once more if there is cause to doubt it, or with `always_repeat`, which also
    finds an unseeded generator of the model's own. If `may_repeat` is False there is no extra run,
    and the only fault that can be seen is a model that ignores `rng`.
    """
    function(model, "model")
    start = len(outputs)  # the list may hold a study's earlier runs
    sources = _run_and_note_sources(outputs, model, streams, check, n_jobs, progress)
    made = outputs[start:]
    varied = not all(same(made[0], other) for other in made[1:])

    # Did the output vary, though the model drew nothing from rng?
    if varied and not sources.rng:
        return UNSEEDED  # no rerun is needed, and that of a 0/1 output might agree by chance
    if not may_repeat:
        return ""

    # Three things give cause for doubt, which only a repeated run can settle.
    may_keep_state = _resembles_previous_run(made)
    may_ignore_seeds = _is_wrapped(model)  # `seeded` draws from rng, whatever the model then does
    doubts = [may_keep_state, may_ignore_seeds, sources.global_generators]
    if not (always_repeat or any(doubts)):
        return ""

    # The last run, since this process may have kept nothing yet if workers made the others.
    if is_repeatable(model, streams[-1], made[-1], check):
        return ""
    return REMEMBERS if may_keep_state else why_unseeded(model)


def why_unseeded(model: Model) -> str:
    """The fault of a model whose run did not repeat, with advice that it has not yet followed."""
    return _UNSEEDED_THOUGH_WRAPPED if _is_wrapped(model) else UNSEEDED


def warn_of(fault: str, rng: object) -> None:
    """Warn of a fault in a model's randomness, if there is one."""
    if fault == REMEMBERS:
        warn("keeps state", fault)
    elif fault and rng is not None:  # without a seed, no one was promised the same results
        warn("unseeded", fault)


def _run_and_note_sources(
    outputs: list[Any],
    model: Model,
    streams: Sequence[np.random.Generator],
    check: Callable[[Any], Any],
    n_jobs: int,
    progress: bool,
) -> _Sources:
    """`run_into`, noting which generators the first run draws from."""
    start = len(outputs)
    sources = _Sources()

    def note_and_check(output: Any) -> Any:
        if len(outputs) == start:
            output, sources.rng, sources.global_generators = output
        return checked(check, output)

    models = [_reporting_its_sources(model)] + [model] * (len(streams) - 1)
    try:
        run_into(outputs, models, streams, check=note_and_check, n_jobs=n_jobs, progress=progress)
    except ReplicationError as error:
        error.rerun = partial(run_from_start, model, streams[error.number - start])  # unwrapped
        raise
    return sources


def _reporting_its_sources(model: Model) -> Model:
    """The model, returning its output, whether it used `rng`, and whether a global generator."""

    # Nested functions travel whole to a worker, which then need not import course_lib.
    def state_of(rng: Any) -> str:
        return str((rng.bit_generator.state, rng.bit_generator.seed_seq.n_children_spawned))

    def global_state() -> bytes:
        return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002

    def reporting(rng: np.random.Generator) -> tuple[Any, bool, bool]:
        rng_before = state_of(rng)
        global_before = global_state()
        output = model(rng)
        return output, state_of(rng) != rng_before, global_state() != global_before

    reporting.__wrapped__ = model  # type: ignore[attr-defined]  # errors read the model's signature
    return reporting


def _is_wrapped(model: Model) -> bool:
    """Whether the model comes from `cl.seeded`, or is a partial of one that does."""
    if isinstance(model, partial):
        model = model.func
    return hasattr(model, "seeds_global_generators")


def _resembles_previous_run(outputs: list[Any]) -> bool:
    """Whether any measure's total is like the run's before, as it is if they share a list."""
    if isinstance(outputs[0], Mapping):
        measures = ([output[name] for output in outputs] for name in outputs[0])
        return any(_resembles_previous_run(measure) for measure in measures)
    with np.errstate(all="ignore"):
        totals = np.array([np.sum(output) for output in outputs])
        return resemble_neighbours(totals, NEIGHBOUR_RISK)


def is_repeatable(
    model: Model, stream: np.random.Generator, output: Any, check: Callable[[Any], Any]
) -> bool:
    """Whether one extra run on `stream`, passed through `check`, gives `output` again."""
    try:
        return same(output, check(run_from_start(model, stream)))
    except (Exception, SystemExit):  # the first attempt succeeded, so this one differs
        return False


def same(a: Any, b: Any) -> bool:
    """Whether two outputs, each an array or a mapping of them, agree but for rounding."""
    if isinstance(a, Mapping):
        return a.keys() == b.keys() and all(same(a[name], b[name]) for name in a)
    return np.shape(a) == np.shape(b) and bool(np.allclose(a, b, rtol=_ROUNDING, atol=0))
