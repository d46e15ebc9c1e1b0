"""The steps of a study, from its source to its findings."""

from __future__ import annotations

import itertools
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from course_lib._common.arguments import Seed, as_generator, count, one_of, positive
from course_lib.analysis.scenarios import identical_scenarios
from course_lib.study.reading import Message, Runs
from course_lib.study.reading.tables import Request
from course_lib.study.report import _sources
from course_lib.study.report._finding import Plan, find, observed_output
from course_lib.study.report._measure import Measure, PerRun, as_fraction
from course_lib.study.report._output import Output
from course_lib.study.report._results import Study
from course_lib.study.report._sources import Scenario

_READING = {"value", "run", "time", "where", "ignore", "skip_missing", "decimal", "sheet"}
_UNSEEDED = Message(
    "The seed does not fix this model's results, so these numbers cannot be reproduced.",
    "If it uses the global random or np.random, pass cl.seeded(model). Otherwise it makes a "
    "generator of its own, or keeps something from one run to the next, which would also spoil the "
    "intervals.",
)


def build_study(
    source: Any,
    measures: Measure | str | Sequence[Measure | str] | None = None,
    *,
    question: str = "",
    kind: Literal["terminating", "steady-state"] | None = None,
    warm_up: float | None = None,
    truncation: int | None = None,
    replications: int = 20,
    rng: Seed = None,
    n_jobs: int = 1,
    by: str | Sequence[str] | None = None,
    baseline: Any = None,
    paired: bool | None = None,
    confidence_level: float = 0.95,
    **reading: Any,
) -> Study:
    """Answer a question about several measures and scenarios, from a model or a file.

    Parameters
    ----------
    source : callable, path, runs, or a dict of these by scenario
        `model(rng)` makes one run, and returns what `collect_runs` accepts. Runs already made may
        come from `cl.replicate`, `collect_runs`, `cl.run_design` or `cl.read_runs`.
    measures : list of Measure or str, optional
        What to estimate. A name stands for the mean of that output. By default, every output's.
    question : str, optional
        The question, which opens the page.
    kind : {"terminating", "steady-state"}, optional
        If it is left out, runs of 100 observations or more are taken as steady-state.
    warm_up : float, optional
        Delete the observations before this time on the model's clock. A model gives the times as
        the index of a Series, in floats, or as an output that `time=` names.
    truncation : int, optional
        Or delete this many from each run. With neither, a steady-state study uses a rule.
    replications : int, default 20
        How many runs to make of each model. One more checks that the seed fixes the results.
    rng : int or numpy.random.Generator, optional
        The seed, which the page records. All scenarios get the same streams.
    n_jobs : int, default 1
        The number of workers, or -1 for every core. It changes no number.
    by : str or list of str, optional
        The columns that tell the scenarios apart, in a file, a DataFrame or a model's records.
    baseline : hashable, optional
        The scenario with which the others, and observed data, are compared. By default, the first.
    paired : bool, optional
        Whether runs with the same number had the same random numbers. By default they are paired
        only if they were made here, or a file gives each scenario the same seeds.
    confidence_level : float, default 0.95
        That of each interval, and of all the verdicts together.
    **reading
        Options of `cl.read_runs`, such as `where`. They suit a DataFrame and a model's records too.

    Returns
    -------
    Study
        With `verdicts`, `findings`, `to_frame()`, `show()` and `save(path)`.

    Notes
    -----
    The intervals allow for the luck of the runs, and not for errors in the model or its inputs.
    Adding runs again and again until a verdict appears makes a wrong one likelier.

    Examples
    --------
    >>> def desk(service):
    ...     return lambda rng: {"wait": rng.exponential(service, size=50)}
    >>> designs = {"as it is": desk(6), "with training": desk(4)}
    >>> promises = [Measure("wait", at_most=5), Measure("wait", over=15, at_most=0.06)]
    >>> build_study(designs, promises, kind="terminating", rng=0).verdicts
    {'as it is': 'not met', 'with training': 'met'}
    """
    plan = _plan(kind, warm_up, truncation, confidence_level)
    one_of(paired, "paired", (True, False, None))
    strays = reading.keys() - _READING
    if strays:
        raise ValueError(
            f"build_study has no argument {min(strays)!r}. Outputs, limits and observed data go "
            "in its measures, as in measures=[Measure('wait', at_most=20)]."
        )
    named_by_user = isinstance(source, Mapping) and not by
    if named_by_user and baseline is not None:
        _baseline(list(source), baseline)  # refuses a wrong name before any run is spent
    asked = _as_measures(measures, reading.pop("value", None))  # the reader's errors advise value=
    decimal = reading.pop("decimal", None)
    sheet = reading.pop("sheet", None)
    wanted = _sources.Wanted(
        outputs=[measure.output for measure in asked],
        terminating=kind == "terminating",
        needs_clock=plan.warm_up is not None,
        request=Request(by=by, **reading),
        decimal=decimal,
        sheet=sheet,
        replications=count(replications, "replications"),
        seed=int(rng) if isinstance(rng, int | np.integer) else _new_seed(rng),
        n_jobs=n_jobs,
    )
    scenarios = _sources.scenarios(source, wanted)
    first = next(iter(scenarios))
    asked = asked or [Measure(name) for name in scenarios[first].outputs]
    observed = any(measure.observed is not None for measure in asked)
    if observed and baseline is None and len(scenarios) > 1 and not named_by_user:
        fact = f"Which of the scenarios {list(map(_spelled, scenarios))} was observed?"
        raise ValueError(Message(fact, "Name it, as in {}.", {"baseline": _spelled(first)}))
    plan = replace(plan, baseline=_baseline(list(scenarios), baseline))
    study = _study(scenarios, asked, plan, paired, wanted.seed)
    columns = [] if isinstance(source, Mapping) else wanted.request.by  # or the names hold them
    return replace(study, question=str(question or ""), by=columns)


def build_report(
    runs: Any,
    *,
    kind: Literal["terminating", "steady-state"] | None = None,
    name: str | None = None,
    truncation: int | None = None,
    per_run: PerRun = "mean",
    relative: float | None = None,
    absolute: float | None = None,
    observed: ArrayLike | None = None,
    tolerance: float | None = None,
    confidence_level: float = 0.95,
) -> Any:
    """Estimate the mean of an output, or the probability of a 0/1 output, from runs already made.

    Parameters
    ----------
    runs : sequence of array_like, Runs or pandas.DataFrame
        A row for each run.
    kind : {"terminating", "steady-state"}, optional
        If it is left out, single runs and runs of 100 observations or more are taken as
        steady-state, and the report says so.
    name : str, optional
        What to call the output, with its unit.
    truncation : int, optional
        The observations to delete from each run. By default a steady-state study uses a rule.
    per_run : {"mean", "last", "max", "min", "sum"}, default "mean"
        A terminating run's figure: its mean, its final, greatest or least value, or its total.
    relative, absolute : float, optional
        The precision wanted, as in `cl.replications_needed`. By default it is `relative=0.1`.
    observed : array_like or Runs, optional
        One figure for each independent period of the real system.
    tolerance : float, optional
        The largest error against `observed` that leaves the model useful.
    confidence_level : float, default 0.95
        That of the interval.

    Returns
    -------
    Report or Study
        The second if the runs hold several named outputs or design points: it reports on each.

    Notes
    -----
    For limits, percentiles, scenarios or a record of the seed, use `build_study`.

    Examples
    --------
    >>> delays = [[1.53], [1.66], [1.24], [2.34], [2.00], [1.69], [2.69], [2.86], [1.70], [2.60]]
    >>> build_report(delays, kind="terminating", name="delay", confidence_level=0.90)
    Mean of delay: 2.031 ± 0.322 (90% interval 1.709 to 2.353, n = 10)
    No check found a fault.
    A terminating study: 10 runs of 1 observation, none deleted.
    The target, an error within 10%, takes about 27 runs: 17 more.
    """
    if callable(runs) or isinstance(runs, str | os.PathLike | Mapping):
        raise ValueError(
            "runs must be rows of numbers. For a file, pass cl.read_runs(file, ...). For a model, "
            "or a dict of scenarios, use build_study."
        )
    measure = Measure(
        name=name,
        per_run=per_run,
        relative=relative,
        absolute=absolute,
        observed=observed,
        tolerance=tolerance,
    )
    plan = _plan(kind, None, truncation, confidence_level)
    try:
        found = _sources.scenarios(runs, _sources.Wanted([], kind == "terminating"))
    except ValueError as error:
        if getattr(error.args[0], "advice", ()):
            raise ValueError(f"{error} For that, call build_study(runs, ...).") from None
        raise
    first = next(iter(found))
    names = list(found[first].outputs)
    several = len(names) * len(found) > 1
    if several and observed is not None:
        raise ValueError(
            "runs has several outputs or scenarios. Say which was observed: "
            f"build_study(runs, Measure({names[0]!r}, observed=..., tolerance=...))."
        )
    if len(names) > 1:
        measure = replace(measure, name=None)  # one name cannot stand for them all
    measures = [replace(measure, output=name) for name in names]
    study = _study(found, measures, replace(plan, baseline=first), None, None)
    return study if several else study.findings[0].first


def _plan(kind: str | None, warm_up: Any, truncation: Any, confidence_level: Any) -> Plan:
    """What is known of the plan before any run is made."""
    one_of(kind, "kind", ("terminating", "steady-state", None))
    if warm_up is not None and truncation is not None:
        mend = "Give it as a time, {}, or as a count, {}."
        raise ValueError(
            Message("There is one warm-up.", mend, {"warm_up": ...}, {"truncation": ...})
        )
    return Plan(
        kind=kind,
        warm_up=positive(warm_up or 0, "warm_up", or_zero=True) or None,
        truncation=None if truncation is None else count(truncation, "truncation", at_least=0),
        level=as_fraction(confidence_level, "confidence_level"),
    )


def _study(
    scenarios: Mapping[Any, Scenario],
    measures: Sequence[Measure],
    plan: Plan,
    paired: bool | None,
    seed: int | None,
) -> Study:
    # For each measure, its output in each scenario.
    outputs = [{k: _output(measure, k, x) for k, x in scenarios.items()} for measure in measures]
    every = [output for each in outputs for output in each.values()]
    faults = {name: scenario.fault for name, scenario in scenarios.items()}
    repeatable = set(faults.values()) == {""}
    plan = replace(
        plan,
        verdicts=sum(bool(output.measure.limits) for output in every),
        has_series=any(output.is_series for output in every),
        faults=faults,
    )
    findings = [find(each, plan, _pairs(each, paired, repeatable)) for each in outputs]

    # What belongs to the study as a whole.
    results = {}
    parameters = {}
    packages: dict[str, str] = {}
    for name, scenario in scenarios.items():
        results[name] = np.concatenate(list(itertools.chain(*scenario.outputs.values())))
        parameters[name] = {**scenario.parameters, **outputs[0][name].raw.parameters}
        packages.update(scenario.packages)
    cautions = [_UNSEEDED if any(faults.values()) else "", identical_scenarios(results)]
    baselines = [each[plan.baseline] for each in outputs]
    real = [observed_output(x).runs for x in baselines if isinstance(x.measure.observed, Runs)]
    read = [x.runs for x in every if x.runs.source not in (_sources.GIVEN, _sources.MODEL)]
    return Study(
        question="",
        findings=findings,
        baseline=plan.baseline,
        confidence_level=plan.level,
        seed=seed if repeatable else None,
        cautions=list(filter(None, cautions)),
        read=list(dict.fromkeys(read)),
        parameters=parameters,
        packages=packages,
        observed=real,
    )


def _as_measures(measures: Any, value: Any) -> list[Measure]:
    measures = value if measures is None else measures
    if measures is None:
        return []
    several = [measures] if isinstance(measures, str | Measure) else measures
    if not isinstance(several, Sequence) or not several:
        raise ValueError("measures must be a list, such as ['cost', Measure('wait', at_most=20)].")
    found = (each if isinstance(each, Measure) else Measure(each) for each in several)
    return [replace(each, output=value) if each.output is None else each for each in found]


def _new_seed(rng: Seed) -> int:
    """A seed that can be written on the page, which a Generator's state cannot."""
    return int(as_generator(rng).integers(2**32))


def _spelled(name: Any) -> Any:
    """A scenario's name as the command line gives it: a tuple as text."""
    return ", ".join(map(str, name)) if isinstance(name, tuple) else name


def _baseline(names: list[Any], asked: Any) -> Any:
    """The scenario asked for, or else the first."""
    spelled: dict[Any, Any] = {str(_spelled(name)): name for name in names}
    known = spelled | {name: name for name in names} | {None: names[0]}
    if asked not in list(known):  # a list, since what was asked may have no hash
        raise ValueError(f"baseline must be one of the scenarios {list(spelled)}, not {asked!r}.")
    return known[asked]


def _output(measure: Measure, name: Any, scenario: Scenario) -> Output:
    key = next(iter(scenario.outputs)) if measure.output is None else measure.output
    if key not in scenario.outputs:
        raise ValueError(
            f"There is no output {key!r} in the scenario {name!r}, which has "
            f"{list(scenario.outputs)}. Name the measures."
        )
    return Output.of(scenario.outputs[key], measure)


def _pairs(outputs: Mapping[Any, Output], paired: bool | None, common: bool) -> dict[Any, Any]:
    """The labels that pair the scenarios' runs, if they are known to share random numbers."""
    labels = {name: list(output.raw.labels) for name, output in outputs.items()}
    seeds = {name: list(output.raw.seeds or ()) for name, output in outputs.items()}
    if paired is False:
        return {}
    if _match(seeds):
        return seeds
    if (paired or common) and _match(labels):
        return labels
    if paired:
        fact = "The scenarios have other run numbers and seeds, so their runs cannot be paired."
        mend = "Name the column that they share with {}, or do not ask for pairs."
        raise ValueError(Message(fact, mend, {"run": ...}))
    return {}


def _match(labels: Mapping[Any, list[Any]]) -> bool:
    """Whether all the scenarios have the same labels, each once."""
    first = set(next(iter(labels.values())))
    return bool(first) and all(set(x) == first and len(x) == len(first) for x in labels.values())
