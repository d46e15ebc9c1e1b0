"""Refuse to pool the rows of different scenarios."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from course_lib._common.arguments import Floats
from course_lib.study.reading import _column_names as names
from course_lib.study.reading._column_names import bare, listed
from course_lib.study.reading._layout import Layout
from course_lib.study.reading._levels import levels
from course_lib.study.reading._messages import Advice, Message, refusal
from course_lib.study.reading._numbers import holds_dates, is_number
from course_lib.study.reading._order import MOST_LEVELS, rising, steps

_CHOOSE = "If one is a parameter, choose its value with {}.", {"where": ...}
_MOST_PARTS = 12  # of one call of a model, such as its stations: more values are a count
_RARE = 1 / 20  # of the commonest value's rows
_SAME_STEP = 1.1  # the ratio within which two parts keep the same timetable
_NEARLY_ALWAYS = 0.9
_FIRST_ROWS = 99_999  # which show, at far less cost than all, that a column has many values
_MOST = 0.75  # of all the pairs of a run and a value: scenarios that share run numbers fill these


def refuse_mixed(layout: Layout, run: Any, time: Floats | None) -> None:
    """Raise if the rows differ in a parameter, naming them all. Note what may be one."""
    hint = _runs_named_as_time(layout, time)
    others = layout.others
    if others.empty:
        return
    stated = names.matching_any(others.columns, [*layout.source.streams, *layout.parameters])
    known = [name for name in stated if not names.is_replication(name)]
    unknown = others.iloc[:, :0]
    if not layout.knows_parameters:
        known += names.among(others.columns, names.SCENARIO)
        unknown = others.drop(columns=known)
    overall = _behaviours(unknown, run, time, layout.source.of_one_model)
    found = overall
    suspects = [*known, *found["splits"], *found["designed"]]
    chosen: dict[str, list[Any]] = {}
    rows = np.arange(len(others))
    # Follow the first row's scenario: a parameter of an inner loop shows only within the outer.
    while suspects or (found["per run"] and not chosen):
        name = (suspects or found["per run"]).pop(0)
        level, values = levels(others[name].replace("incomplete", "service"), layout.notation)
        if level[rows].any():
            chosen[name] = values
            rows = rows[level[rows] == 0]
            times = None if time is None else time[rows]
            found = _behaviours(unknown.iloc[rows], run[rows], times, layout.source.of_one_model)
            suspects += found["splits"]
    if chosen:
        guessed = [*chosen, *overall["splits"], *overall["designed"], *overall["per run"]]
        guessed = [] if chosen.keys() & known else list(dict.fromkeys(guessed))
        rest = [*found["designed"], *found["per run"]]
        raise _refusal(layout, chosen, rest, guessed, bool(overall["splits"]), hint)
    if found["varies"]:
        fact = f"{listed(found['varies'])} also differ(s) between runs, and seemed to be output."
        layout.notes.append(Message(fact, *_CHOOSE))
    if found["alternates"]:
        _note_pooling(layout, run, found["alternates"])


def _behaviours(
    others: pd.DataFrame, run: Any, time: Floats | None, of_one_model: bool
) -> dict[str, list[str]]:
    """The columns that are not plainly output, by what they do.

    Within runs, a parameter "splits" each into several, and a column that only "alternates" may be
    a class of customer. Between runs, a parameter is "designed". Any other column is fixed "per
    run", as a total may be, or just "varies", if a run has one row.
    """
    found: dict[str, list[str]] = defaultdict(list)
    most_levels = _MOST_PARTS if of_one_model else MOST_LEVELS
    for name in others.columns:
        column = others[name]
        if column.iloc[:_FIRST_ROWS].groupby(run[:_FIRST_ROWS]).nunique().max() > most_levels:
            continue
        level = pd.factorize(column, use_na_sentinel=False)[0]
        sizes = np.bincount(level)
        changes = steps(level, run)
        dated = holds_dates(column)
        if len(sizes) == 1 or (dated and time is None):
            continue
        if not changes.any():
            if not (dated or of_one_model or names.is_replication(name)):
                kind = "per run" if len(changes) and column.nunique() > 1 else "varies"
                designed = _is_designed(level[np.unique(run, return_index=True)[1]])
                found["designed" if designed else kind].append(name)
        elif len(sizes) <= most_levels:
            # A count, such as a queue's length, has rare values. A scenario has many rows.
            like_a_count = len(sizes) > 3 and sizes.min() < _RARE * sizes.max()
            # A model's series may well change in blocks. Only a clock shows them to be parts.
            may_split = time is not None or not of_one_model
            if may_split and _splits_runs(level, run, time, column.hasnans):
                found["splits"].append(name)
            elif len(sizes) <= len(level) / 2 and not (like_a_count or dated):
                found["alternates"].append(name)
    for kind in ("designed", "per run"):  # a parameter has fewer values than an output
        found[kind].sort(key=lambda name: others[name].nunique())
    return found


def _is_designed(level: Any) -> bool:
    """Whether values repeat as chosen ones do: equally often, or in blocks."""
    repeats = np.bincount(level)
    in_blocks = np.count_nonzero(np.diff(level)) == len(repeats) - 1
    return bool(repeats.min() >= 2 and (in_blocks or repeats.min() == repeats.max()))


def _splits_runs(level: Any, run: Any, time: Floats | None, has_gaps: bool) -> bool:
    """Whether the column divides a run into parts that each start afresh, as scenarios do.

    `level` numbers the column's values. A part is the rows of one run that have one value.
    """
    rows = pd.DataFrame({"run": run, "level": level, "time": 0 if time is None else time})
    parts = rows.groupby(["run", "level"]).time.agg(start="min", end="max", rows="size")
    runs = rows.run.nunique()
    values = level.max() + 1

    # The run numbers start again at each new value. Interleaved runs do so at every step too.
    changes = np.diff(level) != 0
    restart = changes.sum() == values - 1 and np.array_equal(run[1:] < run[:-1], changes)
    if restart and (time is None or len(rows) > 2 * len(parts)):
        return True

    # With no times to go by: every run goes through all the values in turn.
    changes_within_runs = steps(level, run) != 0
    in_blocks = changes_within_runs.sum() == len(parts) - runs
    if has_gaps or time is None:
        in_every_run = len(parts) == runs * values and (runs > 1 or _is_designed(level))
        return bool(in_blocks and in_every_run and (not has_gaps or len(parts) == len(rows)))

    # The parts come one after another, and yet cover the same time.
    span = parts.end - parts.start
    of_run = parts.assign(span=span, step=span / (parts.rows - 1)).groupby("run")
    overlap = of_run.end.min() - of_run.start.max() > of_run.span.min() / 2
    if in_blocks and overlap[of_run.size() > 1].mean() > 0.5:
        return True

    # Or they take turns at each step: unless one run wrote them, or each has its own timetable.
    one_clock = np.mean(steps(time, run)[changes_within_runs] > 0) > _NEARLY_ALWAYS
    if one_clock or (of_run.step.max() > _SAME_STEP * of_run.step.min()).any():
        return False
    moments = rows.value_counts()
    share_moments = moments.reset_index().duplicated(["run", "time"], keep=False).mean() > 0.5
    return bool(share_moments and moments.nunique() == 1 and len(parts) > _MOST * runs * values)


def _note_pooling(layout: Layout, run: Any, alternating: list[str]) -> None:
    """A caution for the columns that may name scenarios, and a note for the other ones."""
    suspects = [name for name in alternating if _may_be_scenarios(layout.table[name], run)]
    if suspects and not _is_one_log(layout, run):
        fact = f"Rows were pooled although they differ in {listed(suspects)}."
        mend = "To choose one value, say {}. If they belong together, say {}."
        advice = {"where": ...}, layout.request.ignoring(*suspects)
        layout.notes.append(Message(fact, mend, *advice, doubt=True))
    else:
        fact = f"{listed(alternating)} also change(s) within a run, and seemed to be output."
        layout.notes.append(Message(fact, *_CHOOSE))


def _may_be_scenarios(column: pd.Series[Any], run: Any) -> bool:
    """Whether most runs hold every value, or a lone run holds each equally often."""
    counts = column.groupby(run).value_counts(dropna=False)
    counts = counts[counts > 0]  # a categorical column lists the values that it lacks
    runs = len(np.unique(run))
    if runs == 1:
        return bool(counts.min() == counts.max())
    return bool(len(counts) > _MOST * runs * column.nunique(dropna=False))


def _is_one_log(layout: Layout, run: Any) -> bool:
    """Whether each run has only one customer 1 or step 1, or a lone run has a rising clock."""
    table = layout.table
    alone = not np.ptp(run)
    counters = [layout.time, *names.among(table.columns, [*names.COUNTER, "idnumber"])]
    for _, numbers in table.loc[:, table.columns.isin(counters)].items():
        once_in_each_run = numbers.groupby(run).nunique().sum() == len(numbers)
        if once_in_each_run and (alone or not numbers.is_unique):  # or it only numbers the rows
            return True
    clocks = filter(None, [layout.time, *layout.others.columns])
    return bool(alone and rising(layout, clocks, run))


def _runs_named_as_time(layout: Layout, time: Floats | None) -> Message | None:
    """A column such as "day" may as well number the runs as give the time."""
    if layout.run or layout.by or time is None or pd.Series(time[:9999]).duplicated().mean() < 0.5:
        return None
    fact = f"Most values of {layout.time!r} occur several times."
    hint = Message(fact, "If each is a run, say {}.", {"run": layout.time})
    layout.notes.append(hint)
    return None if layout.request.time else hint


def _refusal(
    layout: Layout,
    chosen: dict[str, list[Any]],
    rest: list[str],
    guessed: list[str],
    splits: bool,
    hint: Message | None,
) -> ValueError:
    """`chosen` gives the values of each parameter. The `rest` differ within its first scenario."""
    request = layout.request
    fact = "; ".join(f"{c!r} takes the values {listed(v, 12)}" for c, v in chosen.items())
    fact += ". Rows that differ in this way are not pooled."
    where = {"where": request.where | {c: values[0] for c, values in chosen.items()}}
    mends: dict[str, Advice] = {"Choose with {}.": where}
    if rest:
        fact += f" {listed(rest)} differ(s) from run to run too, as output or as a parameter."
        mends = {"If that is output, choose with {}.": {**where, **request.ignoring(*rest)}}
    if guessed:
        mends["If there is no parameter here, say {}."] = request.ignoring(*guessed)
        if splits and len(chosen) == 1 and not layout.by:
            name = next(iter(chosen))
            mends |= _other_roles(layout, name, chosen[name])
    if hint:
        fact += f" {hint.fact}"
        mends = {hint.mend: hint.advice[0], **mends}
    return refusal(fact, " ".join(mends), *mends.values())


def _other_roles(layout: Layout, name: str, values: list[Any]) -> dict[str, Advice]:
    """The mends for a column that looks like a parameter, but may give the run or the time."""
    mends: dict[str, Advice] = {}
    if not layout.run:
        mends["If it numbers the runs, say {}."] = {"run": name}
    numbers = all(is_number(str(value)) for value in values)
    if numbers and not layout.request.time and (bare(name) in names.TIME or not layout.time):
        instead = layout.request.ignoring(layout.time) if layout.time else {}
        mends["If it gives the time, say {}."] = {"time": name, **instead}
    return mends
