"""One way in: a file, a DataFrame, a model or an array becomes the runs of each output, once."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from course_lib._common.arguments import Floats, as_generator, as_runs, as_series
from course_lib._common.labels import RUN_COLUMN, holds_measures, named_measures, names_scenarios
from course_lib._common.reproducibility import run_watched
from course_lib._common.running import Model
from course_lib.study.collecting import as_frame, named_outputs
from course_lib.study.reading import Message, Runs
from course_lib.study.reading.tables import Request, Table, as_table, matching_any, runs_in, without
from course_lib.study.report import _provenance, _records
from course_lib.study.report._output import NO_CLOCK

GIVEN = "runs made beforehand"
MODEL = "a model run in Python"
_OBSERVATION = re.compile(r"(?i)(|t|time|step|tick|hour|day|week|obs|observation|customer)[ _]?\d+")
_ONE_RUN = re.compile(r"(?i)(run|rep\w*?)[ _]?\d+")
_MOST_MEASURES = 12  # more columns than this with one name and a number are successive observations


@dataclass(frozen=True)
class Wanted:
    """What to get. `outputs` is empty for all of them, and holds None for the only one."""

    outputs: Sequence[Any]
    terminating: bool
    needs_clock: bool = False
    request: Request = field(default_factory=Request)
    decimal: str | None = None
    sheet: str | None = None
    replications: int = 0
    seed: int | None = None
    n_jobs: int = 1

    @property
    def named(self) -> list[Any]:
        """The outputs that were asked for by name."""
        return without(self.outputs, [None])


@dataclass(frozen=True)
class Scenario:
    """The runs of each output. A `fault` in its randomness is known only of a model run here."""

    outputs: dict[Any, Any]  # at first a table and how to read it, and in the end its Runs
    fault: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    packages: Mapping[str, str] = field(default_factory=dict)


def scenarios(source: Any, wanted: Wanted) -> dict[Any, Scenario]:
    """The scenarios by name. A lone one has the name ""."""
    sources = source if isinstance(source, Mapping) else {"": source}
    if not sources:
        raise ValueError("Give one or more scenarios, each under its name.")
    by = wanted.request.by
    tabled = {}
    found: dict[Any, Scenario] = {}
    for name, each in sources.items():
        try:
            tabled[name] = _as_tables(each, wanted)
            found |= _as_runs(name, tabled[name], by, finds_clock=True)
        except ValueError as error:
            if sources is source:
                error.add_note(f"This was in the scenario {name!r}.")
            raise
    # The clock is decided for the study: a column that fails as one anywhere is one nowhere.
    timed = {(key, x.times is None) for each in found.values() for key, x in each.outputs.items()}
    outputs = {key for key, _ in timed}
    if len(timed) > len(outputs):  # an output is there both with times and without
        for name, each in tabled.items():
            found |= _as_runs(name, each, by, finds_clock=False)
    return found


def _as_runs(name: Any, tabled: Scenario, by: list[str], finds_clock: bool) -> dict[Any, Scenario]:
    """A source's scenarios: one, or one for each value of the columns that `by` names."""
    found: dict[Any, Scenario] = {}
    studied = list(tabled.outputs)
    for output, given in tabled.outputs.items():
        parts = {(): given} if isinstance(given, Runs) else _read(given, studied, finds_clock)
        for label, runs in parts.items():
            scenario = found.setdefault(_name(name, by, label), replace(tabled, outputs={}))
            scenario.outputs[runs.name if output is None else output] = runs
    return found


def _name(name: Any, by: list[str], label: tuple[Any, ...]) -> Any:
    """A scenario's name: that of its source, its values in the columns `by`, or both."""
    inner = label[0] if len(label) == 1 else label
    if inner in ((), ""):
        return name
    if name == "":
        return inner
    settings = [f"{column} = {value}" for column, value in zip(by, label, strict=False)]
    return ", ".join([str(name), *(settings or label)])  # a design's point is in words already


def _read(given: tuple[Table, Request], studied: list[str], finds_clock: bool) -> dict[Any, Runs]:
    """One output's runs. Whatever else is studied is output too, and no parameter."""
    table, request = given
    outputs = matching_any(table.rows.columns, studied)
    outputs = without(outputs, matching_any(table.rows.columns, table.streams))
    request = replace(request, finds_clock=finds_clock)
    return runs_in(replace(table, outputs=[*table.outputs, *outputs]), request)


def _as_tables(source: Any, wanted: Wanted) -> Scenario:
    first_run = next(iter(source), None) if isinstance(source, Sequence) else None
    named = named_measures(first_run)
    if named and not any(map(np.ndim, named.values())):  # a number for each name: a table's rows
        return _as_tables(as_frame(source), wanted)
    if isinstance(source, str | os.PathLike):
        return _from_log(source, wanted)
    if isinstance(source, pd.DataFrame) and _has_named_columns(source):
        return _from_frame(source, wanted)
    if wanted.request.run or wanted.decimal or wanted.sheet:
        raise ValueError("run=, decimal= and sheet= are for reading a file or a DataFrame.")
    if callable(source):
        return _from_model(source, wanted)
    if named_outputs(first_run):
        return _from_outputs(source, wanted)
    return _from_numbers(source, wanted)


def _from_log(source: Any, wanted: Wanted) -> Scenario:
    """A file, or a DataFrame that is laid out as a file would be."""
    values = dict.fromkeys(wanted.outputs or [None])
    names = list(map(str, wanted.named))
    table = as_table(source, [*names, *wanted.request.names], wanted.decimal, wanted.sheet)
    # The reader may have advised ignoring one measure's column, in order to read another's.
    request = replace(wanted.request, ignore=without(wanted.request.ignore, names))
    return Scenario({name: (table, request.of(name)) for name in values})


def _from_frame(frame: pd.DataFrame, wanted: Wanted) -> Scenario:
    request = wanted.request
    if any(RUN_COLUMN.fullmatch(str(name)) for name in frame.index.names):
        frame = frame.reset_index()
    if not request.by and {"point", "replication"} <= set(frame):
        return _from_design(frame, wanted)
    counters = [name for name in frame if RUN_COLUMN.fullmatch(str(name))]
    if not wanted.outputs and counters and all(frame[name].is_unique for name in counters):
        roles = [*counters, *request.choosers, *request.ignore]
        wanted = replace(wanted, outputs=without(frame, roles))
    side_by_side = all(_ONE_RUN.fullmatch(str(name)) for name in frame)
    if any([counters, side_by_side, request.by, request.run, request.time]) or as_table(frame).tool:
        return _from_log(frame, wanted)
    # Nothing numbers the runs, so each row is one.
    roles = [*wanted.outputs, *request.where, *request.ignore]
    for name, column in frame.items():
        if frame.shape[1] > 1 and name not in roles and names_scenarios(column):
            fact = f"The rows differ in {name!r}, which seems to name scenarios."
            mend = "Compare them with {}, choose one with {}, or set it aside with {}."
            advice = {"by": name, "run": "rows"}, {"where": ...}, request.ignoring(str(name))
            raise ValueError(Message(fact, mend, *advice))
    return _from_outputs(frame.to_dict("records"), wanted)


def _has_named_columns(table: pd.DataFrame) -> bool:
    """Whether the columns are different things, and not the successive observations of a run."""
    names = [str(name) for name in table]
    stems = {name.rstrip("0123456789") for name in names}
    numbered = len(names) > _MOST_MEASURES and len(stems) == 1 and not _ONE_RUN.fullmatch(names[0])
    in_time = numbered or all(map(_OBSERVATION.fullmatch, names))
    return holds_measures(table) or (any(isinstance(name, str) for name in table) and not in_time)


def _from_design(frame: pd.DataFrame, wanted: Wanted) -> Scenario:
    """A table from `run_design`: a scenario for each point, named by the inputs that differ."""
    points = frame.groupby("point")
    columns = list(frame.columns.drop(["point", "replication"]))
    if points.size().min() < 2:
        raise ValueError(
            "runs is a table from run_design with one run at a point, which cannot show how runs "
            "vary. Make it with replications=10 or more."
        )
    # The inputs come first, and are the same in every run of a point.
    varies = [name == "output" or points[name].nunique().max() > 1 for name in columns[:-1]]
    inputs = columns[: [*varies, True].index(True)]
    differing = [name for name in inputs if frame[name].nunique() > 1]
    names: dict[Any, str] = {}
    for point, rows in points:
        name = ", ".join(f"{column} = {rows[column].iloc[0]}" for column in differing)
        names[point] = f"{name} (point {point})" if name in names.values() else name
    table = as_table(frame.assign(point=frame["point"].map(names)))
    table = replace(table, source=GIVEN, parameters=list(map(str, inputs)), of_one_model=True)
    request = replace(wanted.request, run="replication", by="point")
    outputs = wanted.named or columns[len(inputs) :]
    return Scenario({name: (table, request.of(name)) for name in outputs})


def _from_model(model: Model, wanted: Wanted) -> Scenario:
    records = []

    def check(output: Any) -> dict[Any, Floats]:
        records.append(_records.record(output, wanted.outputs, wanted.request))
        if wanted.needs_clock and not (wanted.request.time or records[-1].may_have_times):
            raise ValueError(NO_CLOCK)  # now, and not after all the runs have been made
        return records[-1].studied

    # Every scenario spawns the same streams from the seed: these are common random numbers.
    streams = as_generator(wanted.seed).spawn(wanted.replications)
    fault = run_watched([], model, streams, check=check, always_repeat=True, n_jobs=wanted.n_jobs)
    del records[len(streams) :]  # the run that was repeated
    tables = _records.tables(records, wanted.request, MODEL)
    return Scenario(tables, fault, _provenance.parameters(model), _provenance.packages(model))


def _from_outputs(outputs: Sequence[Any], wanted: Wanted) -> Scenario:
    records = [_records.record(each, wanted.outputs, wanted.request) for each in outputs]
    return Scenario(_records.tables(records, wanted.request, GIVEN))


def _from_numbers(source: Any, wanted: Wanted) -> Scenario:
    """Runs that are plain numbers already: there are no columns to interpret."""
    holds_runs = isinstance(source, pd.Series | Runs)  # a Series' labels name runs, not outputs
    if not holds_runs and (named_measures(source) or not hasattr(source, "__len__")):
        raise ValueError(
            "runs must be rows of numbers, or a dict of named outputs for each run. For one figure "
            "a run under each name, pass pd.DataFrame(runs)."
        )
    if wanted.request.choosers:
        raise ValueError(
            "where= and by= choose rows by a column, and these runs are plain numbers. Pass the "
            "file or the DataFrame itself, or a dict of scenarios: {'old': runs, 'new': others}."
        )
    if isinstance(source, Runs):
        return Scenario({source.name: source})
    name = _records.lone_name(wanted.outputs)
    rows = _rows(source, wanted.terminating)
    labels = tuple(range(1, len(rows) + 1))
    return Scenario({name: Runs(tuple(rows), str(name), GIVEN, labels, None, 0, False, ())})


def _rows(runs: Any, terminating: bool) -> list[Floats]:
    """Like `as_runs`, but one figure for each run is welcome here."""
    rows = np.asanyarray(runs) if hasattr(runs, "shape") else runs
    single = len(rows) > 1 and all(np.size(row) == 1 for row in rows)
    # A flat sequence is one run, but a terminating study of one run would be no study.
    if single and (np.ndim(rows[0]) > 0 or terminating):
        return list(as_series(rows, "runs")[:, np.newaxis])
    return as_runs(rows, "runs")
