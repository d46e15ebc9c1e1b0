"""Put each run in time order, by a column that is shown to be a clock."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from course_lib._common.arguments import Floats
from course_lib.study.reading import _numbers
from course_lib.study.reading._column_names import COUNTER, TIME, among, bare, key
from course_lib.study.reading._layout import Layout
from course_lib.study.reading._messages import Message, as_message, refusal

MOST_LEVELS = 200  # a column that takes more values within one run is no parameter
_CLOSELY = 0.55  # Spearman's correlation with the order of the rows, above which a time is a clock
_ENOUGH = 12  # rows: fewer fall into any pattern by chance
# The time of leaving says nothing against the order of arrival.
_LEAVING = re.compile(r"^end|end$|endt|out$|exit|leav|left|depart|discharg|finish|complet|done")
_GAPPED = 2  # the mean step from which a counter is taken for account numbers,
_SPARSE = 10  # and from which that is beyond doubt
_Z_OF_1_PERCENT = 2.33
_SAMPLE = 1000  # rows of a run, which are enough to rank
_ROW_NUMBERS = ("", "index", "unnamed0", "x", "row")  # which rise whatever the order
_KEEP = "To keep the order of the file, say {}."


def steps(values: Any, run: Any) -> Any:
    """The change from each row to the next of the same run."""
    rows = np.argsort(run, kind="stable")
    return np.diff(values[rows])[np.diff(run[rows]) == 0]


def read_times(layout: Layout, run: Any) -> Floats | None:
    """Each row's time. A column that nobody asked for is passed over, unless the order needs it."""
    column = layout.table[layout.time]
    asked = layout.request.time
    try:
        readings = _numbers.times(column, layout.notation)
        if len(readings) == 1:
            return readings[0]
        if asked or (readings and all((steps(time, run) < 0).any() for time in readings)):
            problem = "is no certain time. Use numbers, hh:mm:ss or year-month-day."
            raise _numbers.bad_cell(column, 0, problem)
    except ValueError as error:
        if asked or as_message(error).advice:
            raise
        if not layout.source.of_one_model:
            raise refusal(str(error), _KEEP, layout.request.ignoring(layout.time)) from None
        readings = []
    layout.notes.append(f"{layout.time!r} gives no certain times, so the order is the file's.")
    if readings:  # dates are settled, but words may yet name scenarios
        layout.settled.append(str(layout.time))
    layout.time = None
    return None


def sort(values: list[Floats], times: list[Floats], layout: Layout, run: Any) -> None:
    """Sort each run's values and times in place, or empty `times` if they prove to be none."""
    moved = [i for i, time in enumerate(times) if _ever_falls(time)]
    if moved:
        if not _is_clock(times, layout, run):
            times.clear()
            return
        layout.notes.append(f"The rows of {len(moved):,} run(s) were sorted by {layout.time!r}.")
    for i in moved:
        order = np.argsort(times[i], kind="stable")
        values[i] = values[i][order]
        times[i] = times[i][order]
    tied = sum(np.count_nonzero(time[1:] == time[:-1]) for time in times)
    if tied:
        fact = f"{tied:,} row(s) have the same {layout.time!r} as the row before"
        layout.notes.append(f"{fact}, and follow it as they do in the file.")


def _is_clock(times: list[Floats], layout: Layout, run: Any) -> bool:
    """Whether times that are out of order give the true order. Raises if the file cannot tell.

    The steps are the rows of the table "Order" in docs/evidence/result_files.md.
    """
    name = layout.time
    asked = layout.request.time
    if layout.source.of_one_model:  # its runs cannot be mixed up, and "time" may be a duration
        return bool(asked or layout.source.tool or _follows_the_rows(times, _CLOSELY))

    # Does a run go through the same times twice? It may, if the user has pooled scenarios.
    one_scenario = not _pooled(layout, run)
    keep = layout.request.ignoring(name)
    repeats = [np.unique(time, return_counts=True)[1] for time in filter(_ever_falls, times)]
    if one_scenario and any(each.min() == each.max() > 1 for each in repeats):
        fact = f"a run goes through the same values of {name!r} more than once."
        fact += " If several runs share a number, give each its own."
        raise refusal(fact) if asked else refusal(fact, _KEEP, keep)
    if asked:
        return True

    # Does the column start again within a run?
    fact = f"{name!r} does not follow the order of the rows"
    mend = f"If it is the clock, say {{}}. {_KEEP}", {"time": name}, keep
    appended = len(times) <= np.count_nonzero(np.diff(run)) < len(run) / 10  # runs 1, 2, 1, 2
    if one_scenario and (appended or _starts_again(times)):
        raise refusal(f"{fact}: it starts again, as at midnight or in another run.", *mend)

    # Does it rise by and large? A duration may drift upwards, so a time must follow closely.
    is_counter = bare(name) in COUNTER
    customers_recur = is_counter and one_scenario and max(map(np.max, repeats)) > 1
    if not customers_recur and _follows_the_rows(times, 0 if is_counter else _CLOSELY):
        return True

    # Is it a set of account numbers, or does another column vouch for the file's order?
    others = [c for c in layout.others.columns if not _LEAVING.search(key(c))]
    rival = rising(layout, others if is_counter else among(others, [*TIME, *COUNTER]), run)
    ever_rises = any((np.diff(time) > 0).any() for time in times)  # or the file is only backwards
    mean_step = max(np.ptp(time) / len(time) for time in times) if ever_rises else 1
    if is_counter and (rival or customers_recur or mean_step >= _GAPPED):
        fact += ", and was taken for account numbers, so the order is the file's."
        layout.notes.append(Message(fact, *mend, doubt=bool(mean_step < _SPARSE)))
        return False
    if rival:
        raise refusal(f"{fact}, and {rival!r} does.", *mend)
    if bare(name).endswith("id") and len(run) >= _ENOUGH and ever_rises:
        raise refusal(f"{fact}.", *mend)

    # Nothing speaks against it.
    fact += ", so if it is no clock, sorting by it has made the order wrong."
    layout.notes.append(Message(fact, *mend, doubt=True))
    return True


def _ever_falls(time: Floats) -> bool:
    return bool((time[1:] < time[:-1]).any())


def _follows_the_rows(times: list[Floats], at_least: float) -> bool:
    """Whether the times rise with the rows, by Spearman's correlation, as in a log of leavers."""
    ranks = [stats.rankdata(t[:: 1 + len(t) // _SAMPLE]) for t in times]
    x = np.concatenate([(rank - rank.mean()) / len(rank) for rank in ranks])
    y = np.concatenate([(np.arange(len(rank)) + 0.5) / len(rank) - 0.5 for rank in ranks])
    by_chance = _Z_OF_1_PERCENT / (len(x) - len(times)) ** 0.5
    return bool(x @ y > max(at_least, by_chance) * (x @ x * (y @ y)) ** 0.5)


def _starts_again(times: list[Floats]) -> bool:
    """Whether the times seldom fall, and then mostly go far back and carry on from there."""
    far = []  # for each fall, whether it is such a one
    for time in (each - each.min() for each in times):
        at = np.flatnonzero(np.diff(time) < 0)
        after = np.append(time, np.inf)[at + 2]
        far += list((at >= 2) & (time[at + 1] < time[at] / 2) & (after < time[at]))
    moves = sum(np.count_nonzero(np.diff(time)) for time in times)
    return bool(len(far) <= moves / 4 and np.mean(far) > 0.5)


def _pooled(layout: Layout, run: Any) -> bool:
    """Whether the user has put several scenarios into each run, whose times then overlap."""
    places = (pd.factorize(column)[0] for c, column in layout.table.items() if c in layout.settled)
    return any(p.max() < min(MOST_LEVELS, len(p) / 2) and steps(p, run).any() for p in places)


def rising(layout: Layout, names: Iterable[str], run: Any) -> str | None:
    """The first of these columns to rise through each run, and so vouch for the file's order."""
    for name in names:
        if bare(name) not in _ROW_NUMBERS:
            with contextlib.suppress(ValueError):
                for time in _numbers.times(layout.table[name], layout.notation):
                    change = steps(time, run)
                    if change.min() >= 0 and np.mean(change > 0) > 0.5:
                        return name
    return None
