"""Work out one measure in every scenario: weight, cut, estimate, judge, validate and compare."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from course_lib._common.arguments import Floats, as_series
from course_lib._common.repeats import von_neumann_p_value
from course_lib._common.reproducibility import REMEMBERS
from course_lib._common.unlike_values import looks_like_states, unlike_places
from course_lib.analysis.intervals import qualified
from course_lib.analysis.validation import Validation, validate_mean
from course_lib.study.reading import Message, Runs, doubts
from course_lib.study.report import _decisions, _statistics
from course_lib.study.report._measure import Measure
from course_lib.study.report._results import Finding, Report
from course_lib.study.report._sources import NEEDS_TIMES, NO_CLOCK

_LONG = 100  # observations in a run, from which a study of unstated kind is taken as steady-state
_UNWEIGHTED = (
    "The values look like a state, such as a queue's length, but are not weighted by how long "
    "each lasted. If they were recorded at each change, and are not one for each customer, "
    "give the measure over_time=."
)
_COUNTER = re.compile(r"(?i)(customer|patient|job|entity|obs|observation)?[ _]?(id|no|number)?")


@dataclass(frozen=True)
class Plan:
    """What all the measures of a study share."""

    kind: str | None
    warm_up: float | None
    truncation: int | None
    level: float
    verdicts: int  # how many the study gives
    baseline: Any
    has_series: bool  # whether any measure follows a run from its start to its end
    remembering: list[Any]  # the scenarios whose model keeps something between runs


def find(
    measure: Measure, given: Mapping[Any, Runs], plan: Plan, pairs: Mapping[Any, Any] | None
) -> Finding:
    """The finding on a measure, from its output's runs in each scenario."""
    outputs = {name: weighted(runs, measure) for name, runs in given.items()}
    lengths = [len(run) for runs in outputs.values() for run in runs]
    last = measure.per_run == "last"
    one_figure = last or max(lengths) == 1
    if last and plan.kind == "steady-state" and not plan.has_series:
        raise ValueError("per_run must be 'mean', or, in a terminating study, 'last'.")
    cautions = []
    if one_figure and plan.has_series:  # the kind and the warm-up are meant for the other measures
        if not last and (plan.kind == "steady-state" or plan.warm_up or plan.truncation):
            cautions += ["Each run gave a single figure, from which no warm-up could be deleted."]
        plan = replace(plan, kind="terminating", warm_up=None, truncation=None)
    single = all(len(runs) == 1 for runs in outputs.values())
    long = not last and (min(lengths) >= _LONG or single)
    steady = long if plan.kind is None else plan.kind == "steady-state"
    statistic, caution = _statistic(measure, list(outputs.values()), one_figure)
    estimates, reports = {}, {}
    for name, runs in outputs.items():
        cuts, fault = _cuts(runs, plan), runs.reason or REMEMBERS * (name in plan.remembering)
        found = _statistics.estimate(
            list(runs),
            measure,
            statistic,
            steady=steady,
            cuts=cuts,
            level=plan.level,
            fault=fault,
        )
        found.cautions += cautions + caution + _doubts(runs, cuts, measure, plan)
        validation = None
        if name == plan.baseline and measure.tolerance is not None:
            real = _observed(found, measure, given[name], plan, steady)
            validation = _validated(found, real, measure.tolerance, plan.level)
        kind = "steady-state" if steady else "terminating"
        report = _report(found, runs, measure, plan, kind, validation)
        estimates[name] = found
        reports[name] = replace(report, statistic=statistic, time_weighted=runs is not given[name])
    return Finding(reports, *_decisions.compare(estimates, plan.baseline, pairs, plan.level))


def weighted(runs: Runs, measure: Measure) -> Runs:
    """A log of changes of state at equal steps of time, so that each observation counts alike."""
    if measure.over_time is None and not (runs.states and measure.per_run == "mean"):
        return runs
    if runs.times is None and not runs.notes:  # the reader advises on a file
        raise ValueError(f"An average over time {NEEDS_TIMES}")
    cells = runs.over_time(measure.over_time)
    if measure.percentile is None and not measure.is_proportion:
        return cells
    # An average over a cell would hide the peaks, so take the state at the cell's start. Only a
    # log that starts empty has cells before its first record.
    logs = zip(runs, runs.times or (), cells.times or (), strict=True)
    states = (np.append(0, run)[np.searchsorted(t, starts, "right")] for run, t, starts in logs)
    return replace(cells, values=tuple(states), notes=cells.notes[:-1])


def _statistic(measure: Measure, outputs: list[Runs], one_figure: bool) -> tuple[str, list[str]]:
    """Which statistic the measure calls for, and a caution if that is in doubt."""
    of_events = "probability" if one_figure else "proportion"
    if measure.percentile is not None or measure.is_proportion:
        return (of_events if measure.is_proportion else "percentile"), []
    runs = [run for each in outputs for run in each]
    if not all(((run == 0) | (run == 1)).all() for run in runs):
        return "mean", []
    if not all(0 <= limit <= 1 for limit in measure.limits):
        return "mean", [
            "Every value is 0 or 1, so their mean cannot reach the limit. If the limit is a "
            "percentage, give it as a fraction: 0.05 for 5%."
        ]
    return of_events, []


def _cuts(runs: Runs, plan: Plan) -> list[int] | None:
    """How many observations the caller wants deleted from each run, if any number."""
    if plan.truncation is not None:
        if plan.truncation >= (shortest := min(map(len, runs))):
            raise ValueError(
                f"truncation={plan.truncation} leaves nothing of a run of {shortest:,}."
            )
        return [plan.truncation] * len(runs)
    if plan.warm_up is None:
        return None
    if runs.times is None:
        raise ValueError(NO_CLOCK)
    if plan.warm_up > (end := min(times[-1] for times in runs.times)):
        said = f"warm_up={plan.warm_up:g} leaves nothing of a run that ends at {end:g}."
        raise ValueError(" ".join([said, *_counted_clock(runs)]))
    return [int(np.searchsorted(times, plan.warm_up)) for times in runs.times]


def _counted_clock(runs: Runs) -> list[str]:
    """A caution if what orders the runs numbers the customers, and so is no time."""
    return bool(runs.clock and _COUNTER.fullmatch(runs.clock)) * [
        f"The warm-up was measured in {runs.clock!r}, which seems to be a count and not a time. "
        "Name the column of times with time=."
    ]


def _doubts(runs: Runs, cuts: list[int] | None, measure: Measure, plan: Plan) -> list[str]:
    """Cautions about the data itself."""
    found: list[str] = [note for note in runs.notes if isinstance(note, Message) and note.doubt]
    if runs.unfinished and not found:
        found += [f"{runs.unfinished:,} missing values were left out."]
    if plan.warm_up and cuts and cuts.count(0) > len(cuts) / 2:
        found += [
            f"The warm-up deleted nothing from {cuts.count(0):,} of the {len(cuts):,} runs, whose "
            "records begin later. Check the clock's unit, and that it starts afresh in each run."
        ]
    found += _counted_clock(runs) if plan.warm_up else []
    if measure.per_run == "mean" and runs.times is None:
        found += filter(None, [unlike_places(runs.values)])
    elif measure.per_run == "mean" and runs.times and not runs.notes:  # the reader checks a file
        found += [_UNWEIGHTED] * looks_like_states(runs.name, runs.values, runs.times)
    return found


def _observed(
    found: _statistics.Estimate, measure: Measure, simulated: Runs, plan: Plan, steady: bool
) -> Floats:
    """A figure for each real period. A log is weighted, cut and reduced as the model's was."""
    if not isinstance(given := measure.observed, Runs):
        return as_series(given, "observed")
    # Daily figures may come with their dates, but they do not share the model's clock.
    real, same_clock = (
        given,
        given.times is not None and given.clock == simulated.clock,
    )
    if given.states or same_clock or (given.times and min(map(len, given)) > 1 < len(given)):
        log = replace(given, states=True) if simulated.states else given
        real = cells if (cells := weighted(log, measure)) is not log else given
    found.cautions += [f"In the observed data: {doubt}" for doubt in doubts(real)]
    if len(real) == 1 and real is given:  # each value is a period
        periods = list(real[0][:, np.newaxis])
    else:
        cuts = [found.truncation] * len(real)
        if plan.warm_up and same_clock:
            cuts = [int(np.searchsorted(times, plan.warm_up)) for times in real.times or ()]
        periods = [
            run[cut:] if len(run) >= 2 * cut else run for run, cut in zip(real, cuts, strict=True)
        ]
    if len(periods) == 1 and steady:
        periods = np.array_split(periods[0], min(_statistics.BATCHES, len(periods[0])))
    return np.array([period.mean() for period in _statistics.counted(periods, measure)])


def _validated(
    found: _statistics.Estimate, real: Floats, tolerance: float, level: float
) -> Validation:
    if len(real) > 3 and von_neumann_p_value(real) < 0.01:
        found.cautions += [
            "Successive observed values are correlated, so the comparison is overconfident. "
            "Give one figure for each day or other independent period."
        ]
    return validate_mean(found.figures, real, tolerance=tolerance, confidence_level=level)


def _report(
    found: _statistics.Estimate,
    runs: Runs,
    measure: Measure,
    plan: Plan,
    kind: str,
    validation: Validation | None,
) -> Report:
    needed, unsized = _statistics.runs_needed(found, measure, len(runs), plan.level)
    level = _decisions.verdict_level(plan.level, plan.verdicts)
    verdict, runs_to_decide = _decisions.verdict(found, measure, level)
    interval, reason = found.interval(plan.level), " Also, ".join(found.faults)
    return Report(
        name=str(measure.name or runs.name),
        source=runs.source,
        notes=runs.notes,
        unfinished=runs.unfinished,
        runs=list(runs),
        labels=runs.labels,
        kind=kind,
        kind_assumed=plan.kind is None,
        per_run=measure.per_run,
        truncation=found.truncation,
        truncation_given=plan.truncation is not None or plan.warm_up is not None,
        figures=found.figures,
        interval=qualified(interval, reason) if interval.half_width == 0 else interval,
        reliable=not reason,
        reason=reason,
        cautions=found.cautions,
        target=_statistics.target(measure),
        runs_needed=needed,
        unsized=unsized,
        validation=validation,
        faults=found.faults,
        measure=measure,
        warm_up=plan.warm_up,
        verdict=verdict,
        runs_to_decide=runs_to_decide,
    )
