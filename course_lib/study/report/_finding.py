"""Work out one measure in every scenario: weight, cut, estimate, judge, validate and compare."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from course_lib._common.arguments import Floats, as_series
from course_lib._common.moments import means_of
from course_lib._common.repeats import von_neumann_p_value
from course_lib.analysis.intervals import Interval
from course_lib.analysis.validation import validate_mean
from course_lib.study.reading import Message, Runs, doubts
from course_lib.study.report import _decisions, _guards, _statistics, figures
from course_lib.study.report._measure import Measure
from course_lib.study.report._output import Output
from course_lib.study.report._results import Finding, Report
from course_lib.study.report._statistics import Estimate

_LONG = 100  # observations in a run, from which a study of unstated kind is taken as steady-state
_CORRELATED = 0.01  # the risk of the test of successive observed values


@dataclass(frozen=True)
class Plan:
    """What all the measures of a study share."""

    kind: str | None
    warm_up: float | None
    truncation: int | None
    level: float
    baseline: Any = None
    verdicts: int = 0  # how many the study gives
    has_series: bool = False  # whether any measure follows a run from its start to its end
    faults: Mapping[Any, str | None] = field(default_factory=dict)  # in each model's randomness

    @property
    def cut_given(self) -> bool:
        """Whether the caller has said how much to delete, so that no rule need find it."""
        return self.warm_up is not None or self.truncation is not None


def find(outputs: Mapping[Any, Output], plan: Plan, pairs: Mapping[Any, Any]) -> Finding:
    """The finding on a measure, from its output in each scenario."""
    measure = outputs[plan.baseline].measure
    single_figures = all(output.has_one_figure_a_run for output in outputs.values())
    reduced = measure.per_run != "mean"
    plan, cautions = _plan_for(measure, plan, single_figures)
    runs = [run for output in outputs.values() for run in output.runs]
    one_run_each = len(runs) == len(outputs)
    long = not reduced and (one_run_each or min(map(len, runs)) >= _LONG)
    steady = long if plan.kind is None else plan.kind == "steady-state"
    statistic, doubt = _statistic(measure, runs, reduced or single_figures)

    estimates = {}
    reports = {}
    for name, output in outputs.items():
        cuts = _cuts(output, plan)
        found = _statistics.estimate(
            output,
            statistic,
            steady=steady,
            cuts=cuts,
            cut_given=plan.cut_given,
            warm_up=plan.warm_up,
            level=plan.level,
            fault_of_model=plan.faults[name],
        )
        found.cautions += cautions + doubt + _guards.about_the_data(output)
        if plan.warm_up:
            found.cautions += _guards.about_the_clock(output.runs.clock, cuts)
        estimates[name] = found
        reports[name] = _report(found, output, plan, steady, statistic)
    if measure.tolerance is not None:
        name = plan.baseline
        reports[name] = _validated(reports[name], outputs[name], plan, measure.tolerance)
    return _compared(estimates, reports, plan, pairs)


def _plan_for(measure: Measure, plan: Plan, single_figures: bool) -> tuple[Plan, list[str]]:
    """The plan for a measure with one figure a run: the study's kind is meant for its others."""
    reduced = measure.per_run != "mean"
    if reduced and plan.kind == "steady-state" and not plan.has_series:
        raise ValueError(f"per_run={measure.per_run!r} needs a terminating study.")
    if not plan.has_series or not (reduced or single_figures):
        return plan, []
    terminating = replace(plan, kind="terminating")
    if measure.per_run != "last" and not single_figures:
        return terminating, []  # a peak or a total does leave out a given warm-up
    cautions = []
    if not reduced and (plan.kind == "steady-state" or plan.warm_up or plan.truncation):
        cautions = ["Each run gave a single figure, from which no warm-up could be deleted."]
    return replace(terminating, warm_up=None, truncation=None), cautions


def _statistic(measure: Measure, runs: list[Floats], one_figure: bool) -> tuple[str, list[str]]:
    """Which statistic the measure calls for, and a caution if that is in doubt."""
    of_events = "probability" if one_figure else "proportion"
    if not measure.is_mean:
        return (of_events if measure.is_proportion else "percentile"), []
    if measure.per_run == "sum" or not all(((run == 0) | (run == 1)).all() for run in runs):
        return "mean", []
    if all(0 <= limit <= 1 for limit in measure.limits):
        return of_events, []
    if not any(run.any() for run in runs):
        return "mean", []  # nothing but zeros may as well be a count
    fact = "Every value is 0 or 1, so their mean cannot reach the limit."
    mend = "If the limit is a percentage, give it as a fraction: 0.05 for 5%."
    return "mean", [Message(fact, mend)]


def _cuts(output: Output, plan: Plan) -> list[int]:
    """How many observations the caller wants deleted from each run."""
    if plan.warm_up is not None:
        return output.cuts_at(plan.warm_up)
    cut = plan.truncation or 0
    shortest = min(map(len, output.runs))
    if cut >= shortest:
        raise ValueError(f"A truncation of {cut} leaves nothing of {shortest:,} values.")
    return [cut] * len(output.runs)


def observed_output(simulated: Output) -> Output:
    """The real system's runs. A log of states is weighted by time, as the model's was."""
    measure = simulated.measure
    given: Runs = measure.observed
    # Daily figures may come with their dates, but they do not share the model's clock.
    same_clock = given.clock == simulated.raw.clock
    several_logs = len(given) > 1 and min(map(len, given)) > 1
    timed_log = given.times is not None and (same_clock or several_logs)
    if given.states or timed_log:
        return Output.of(replace(given, states=given.states or simulated.raw.states), measure)
    return Output(measure, given, given)


def _observed(report: Report, simulated: Output, plan: Plan) -> tuple[Floats, list[str]]:
    """A figure for each real period, and any cautions. A log is treated as the model's was."""
    if not isinstance(report.measure.observed, Runs):
        return as_series(report.measure.observed, "observed"), []
    real = observed_output(simulated)
    runs = real.runs
    cautions = [f"In the observed data: {doubt}" for doubt in doubts(runs)]
    cuts = [report.truncation] * len(runs)
    if plan.warm_up and runs.times and runs.clock == simulated.raw.clock:
        cuts = [int(np.searchsorted(times, plan.warm_up)) for times in runs.times]
    cuts = [cut if len(run) >= 2 * cut else 0 for run, cut in zip(runs, cuts, strict=True)]
    if len(runs) == 1 and not real.time_weighted:  # each value is a period
        periods = real.counted(list(runs[0][:, np.newaxis]))
    elif len(runs) == 1 and report.kind == "steady-state":
        periods = real.batches(cuts[0], min(_statistics.BATCHES, len(runs[0]) - cuts[0]))
    else:
        periods = real.after(cuts)
    return means_of(periods), cautions


def _validated(report: Report, simulated: Output, plan: Plan, tolerance: float) -> Report:
    """The report, with its comparison with the real system."""
    real, cautions = _observed(report, simulated, plan)
    if len(real) > 3 and von_neumann_p_value(real) < _CORRELATED:
        fact = "Successive observed values are correlated, so the comparison is overconfident."
        cautions += [Message(fact, "Give one figure for each day or other independent period.")]
    result = validate_mean(report.figures, real, tolerance=tolerance, confidence_level=plan.level)
    doubt = result.reason or report.reason
    result = replace(_marked(result, doubt), error=_marked(result.error, doubt))
    return replace(report, validation=result, cautions=[*report.cautions, *cautions])


def _report(found: Estimate, output: Output, plan: Plan, steady: bool, statistic: str) -> Report:
    measure = output.measure
    runs = output.runs
    interval = found.interval(plan.level)
    deciding = None
    verdict = ""
    if measure.limits:
        level = _decisions.verdict_level(plan.level, plan.verdicts)
        deciding = _decisions.deciding_interval(found, level)
        verdict = _decisions.verdict(found, deciding)
    too_few = not found.faults and (found.too_few or verdict == _decisions.UNJUDGED)
    to_decide = None
    faults = found.faults
    if too_few or verdict == _decisions.TOO_CLOSE:
        to_decide = _decisions.runs_to_decide(found, deciding or interval)
    if too_few and found.too_few:
        faults = [f"too few runs for this {statistic}: make {to_decide:,}."]
    reason = " Also, ".join(faults)
    needed, unsized = _statistics.runs_needed(found, plan.level)
    return Report(
        name=str(measure.name or runs.name),
        source=runs.source,
        notes=runs.notes,
        unfinished=runs.unfinished,
        runs=list(runs),
        labels=runs.labels,
        kind="steady-state" if steady else "terminating",
        kind_assumed=plan.kind is None,
        per_run=measure.per_run,
        truncation=found.truncation,
        truncation_given=plan.cut_given,
        figures=found.figures,
        interval=_marked(interval, reason),
        reliable=not reason,
        reason=reason,
        cautions=found.cautions,
        target=_statistics.target(measure),
        runs_needed=needed,
        unsized=unsized,
        validation=None,
        faults=faults,
        measure=measure,
        statistic=statistic,
        warm_up=plan.warm_up,
        time_weighted=output.time_weighted,
        verdict=verdict,
        runs_to_decide=to_decide,
        deciding=deciding and _marked(deciding, reason),
        too_few=too_few,
    )


def _marked(part: Any, reason: str) -> Any:
    """No part of a report is surer than the whole."""
    return replace(part, reliable=not reason, reason=reason)


def _compared(
    estimates: Mapping[Any, Estimate],
    reports: Mapping[Any, Report],
    plan: Plan,
    pairs: Mapping[Any, Any],
) -> Finding:
    comparison = _decisions.compare(estimates, plan.baseline, pairs, plan.level)
    differences: dict[Any, Interval] = {}
    for name, difference in comparison.differences.items():
        reason = reports[name].reason or reports[plan.baseline].reason
        if not reason and difference.half_width == 0:
            reason = difference.reason  # the difference is the same in every run
        differences[name] = _marked(difference, reason)
    differences.pop(plan.baseline, None)
    shown = {name: figures.shown(report) for name, report in reports.items()}
    to_rank = {
        "lowest": _decisions.runs_to_rank(estimates, shown, comparison.lowest, plan.level),
        "highest": _decisions.runs_to_rank(estimates, shown, comparison.highest, plan.level),
    }
    return Finding(
        reports, differences, comparison.lowest, comparison.highest, comparison.paired, to_rank
    )
