"""Signs in the runs that an interval cannot be trusted. None of them changes a number.

A fault makes an estimate unreliable, and a caution qualifies it. The fact of each goes to the
reader of the page, and its mend to the author.
"""

from __future__ import annotations

import re

import numpy as np

from course_lib._common.arguments import Floats, is_constant
from course_lib._common.drift import DIRECTION, batch_means, drift
from course_lib._common.moments import means_of, skewness
from course_lib._common.repeats import are_correlated
from course_lib._common.reproducibility import REMEMBERS
from course_lib._common.unlike_values import unlike_places
from course_lib.study.reading import Message, Runs
from course_lib.study.reading.tables import as_message
from course_lib.study.report._output import Output

_TENTHS = 10
_DRIFT_RISK = 0.01
_LONG_MEMORY = 0.4  # the correlation of successive tenths, above which runs remember too much
_COUNTER = re.compile(r"(?i)(customer|patient|job|entity|obs|observation)?[ _]?(id|no|number)?")


def dependence(raw: Runs, fault_of_model: str | None) -> list[str]:
    """A fault if the runs, as they came, are known not to be independent of each other."""
    if raw.reason:
        return [raw.reason]
    return [REMEMBERS] if fault_of_model == REMEMBERS else []


def resemblance(raw: Runs) -> list[str]:
    """A doubt if each run is like the one before, as the customers of one run are."""
    if not are_correlated(means_of(raw)):
        return []
    fact = "Each run's figure resembles the one before, so the runs may not be independent."
    mend = (
        "Are they customers of one run, or runs of different scenarios, or does the model keep "
        "something from one run to the next?"
    )
    return [Message(fact, mend)]


def constant(values: Floats) -> list[str]:
    """A fault if the values show no spread at all."""
    mend = (
        "Either nothing random affects it, and it is exact, or the runs have the same seed, or a "
        "rare event has yet to happen. To bound the chance of one, ask for a proportion, with {}."
    )
    fault = Message("every run gave the same figure.", mend, {"over": ...})
    return [fault] if is_constant(values) else []


def skewed(figures: Floats) -> list[str]:
    """A caution if skewness costs a t interval more than about two points of its coverage."""
    n = len(figures)
    skew = skewness(figures)
    # A 95% interval loses about 0.2·skew²/n of its coverage; 24/n is two standard errors.
    if skew**2 <= max(n / 10, 24 / n):
        return []
    fact = (
        f"The runs' figures are skewed (skewness {skew:.1f}), and with {n} of them the interval "
        "will miss more often than it claims."
    )
    return [Message(fact, "Make more runs.")]


def unequal_lengths(output: Output, steady: bool) -> list[str]:
    """A caution if a mean that stands for a stretch of time comes from very unlike stretches."""
    lengths = [len(run) for run in output.runs]
    over_time = steady or (output.time_weighted and output.measure.per_run == "mean")
    if not over_time or max(lengths) <= 2 * min(lengths):
        return []
    fact = "Some runs are over twice as long as others, yet each counts equally."
    return [Message(fact, "For a mean over a fixed period, end every run at the same time.")]


def direction(kept: list[Floats]) -> int:
    """1 if the runs are still rising, −1 if they are falling, or else 0."""
    return drift(kept, risk=_DRIFT_RISK, batches=_TENTHS)


def unsettled(kept: list[Floats], same_cut: dict[str, int]) -> list[str]:
    """A fault if what is kept of the runs is not yet the steady state.

    `same_cut` is any argument that it takes to make this cut in a terminating study.
    """
    shortest = min(map(len, kept))
    if shortest < _TENTHS:
        return [Message("too little is left after the cut.", "Delete less, or run for longer.")]
    way = direction(kept)
    if way:
        fact = f"the output is still {DIRECTION[way]} after the cut."
        return [Message(fact, "Delete more, or run for longer.")]
    tenths = np.array([batch_means(run[:shortest], _TENTHS) for run in kept])
    if is_constant(tenths):
        return []
    # A drift can hide in the noise, but a long memory cannot, and what a run remembers from one
    # tenth to the next it may also remember from its start.
    deviations = (tenths - tenths.mean()) / np.ptp(tenths)
    memory = np.mean(deviations[:, 1:] * deviations[:, :-1]) / np.mean(deviations**2)
    if memory <= _LONG_MEMORY:
        return []
    fact = (
        f"each tenth of a run resembles the one before (correlation over {_LONG_MEMORY}), so the "
        "runs may not have forgotten their start."
    )
    mend = (
        "If each run keeps a level of its own, as when it draws its own network, no length will "
        "mend that: study them with {}. Otherwise make them much longer."
    )
    return [Message(fact, mend, {"kind": "terminating", **same_cut})]


def about_the_data(output: Output) -> list[str]:
    """Cautions about what was read."""
    runs = output.runs
    doubts = [note for note in map(as_message, runs.notes) if note.doubt]
    if output.measure.per_run != "mean":  # a final value or a peak needs no weights
        return [note for note in doubts if note.advice != ({"over_time": ...},)]
    means = unlike_places(runs.values) if runs.times is None else []
    if not means:
        return list(doubts)
    fact = (
        f"The {len(means)} values of a run differ widely, with means of "
        f"{', '.join(f'{mean:.3g}' for mean in means)}, and if they measure different things, a "
        "figure for all of them describes none."
    )
    return [*doubts, Message(fact, "Return them by name, as a dict, to study each.")]


def about_the_clock(clock: str | None, cuts: list[int]) -> list[str]:
    """Cautions about a warm-up that was given as a time, and led to these cuts."""
    found: list[str] = []
    if cuts.count(0) > len(cuts) / 2:
        fact = (
            f"The warm-up deleted nothing from {cuts.count(0):,} of the {len(cuts):,} runs, whose "
            "records begin later."
        )
        found += [Message(fact, "Check the clock's unit, and that it starts afresh in each run.")]
    if clock and _COUNTER.fullmatch(clock):
        fact = f"The warm-up was measured in {clock!r}, which is a count and not a time."
        found += [Message(fact, "Name the column of times with {}.", {"time": ...})]
    return found
