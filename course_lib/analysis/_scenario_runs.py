"""The arguments of a comparison: which way is better, and the runs of each scenario."""

from __future__ import annotations

from typing import Any

import pandas as pd

from course_lib._common.arguments import Floats, as_series, one_of
from course_lib._common.labels import RUN_COLUMN, by_label, names_scenarios

_SAVED_INDEX = ("index", "Unnamed: 0")  # what pandas calls an index that became a column


def direction(best: object) -> int:
    """The sign that turns an output into a cost, of which less is better."""
    one_of(best, "best", ("lowest", "highest"))
    return 1 if best == "lowest" else -1


def as_samples(results: Any, paired: bool) -> dict[Any, Floats]:
    """Each scenario's runs. If they are paired, run i of each stands in place i."""
    one_of(paired, "paired", (True, False))
    items = list(results.items()) if hasattr(results, "items") else []
    given = dict(items)
    if len(items) < 2 or len(given) < len(items):
        raise ValueError(
            "results must give two or more scenarios, each under a name of its own: "
            '{"old": [...], "new": [...]}, or a DataFrame with a column for each.'
        )
    if isinstance(results, pd.DataFrame):
        _refuse_labels(results)
    if paired:
        given = _matched_by_label(given)
    samples = {name: as_series(x, f"results[{name!r}]", at_least=2) for name, x in given.items()}
    sizes = {name: len(x) for name, x in samples.items()}
    if paired and len(set(sizes.values())) > 1:
        raise ValueError(
            f"The numbers of runs differ, {sizes}, so they cannot be paired. Give every scenario "
            "the same runs, or use paired=False if the runs are independent."
        )
    return samples


def _matched_by_label(given: dict[Any, Any]) -> dict[Any, Any]:
    """The same runs, with every pandas object in the order of the first one."""
    labelled = [name for name, x in given.items() if isinstance(x, pd.Series | pd.DataFrame)]
    matched = dict(given)
    for name in labelled[1:]:
        arguments = f"results[{name!r}]", f"results[{labelled[0]!r}]"
        matched[name] = by_label(given[name], given[labelled[0]], arguments)
    return matched


def _numbers_the_rows(name: Any) -> bool:
    return bool(RUN_COLUMN.fullmatch(str(name))) or name in _SAVED_INDEX


def _refuse_labels(table: pd.DataFrame) -> None:
    """Raise if a column numbers the runs or names the scenarios, and would pass for a scenario."""
    counters = [name for name in table.select_dtypes("integer") if _numbers_the_rows(name)]
    others = table.columns.drop(counters)
    labels = [name for name in others if isinstance(name, str) and names_scenarios(table[name])]
    if table.isin((0, 1)).all(axis=None):  # a few 0/1 results can line up by chance
        labels = []
    if counters or labels:
        # The likeliest columns, for the example in the message.
        output = table.columns.tolist()[-1]
        scenario = [*labels, *others, *counters][0]
        raise ValueError(
            f"Each column of results must be a scenario, but {counters + labels} only label the "
            "rows. Drop them; or, if the scenarios lie one below another, pass "
            f"{{name: rows[{output!r}].to_numpy() for name, rows in "
            f"results.groupby({scenario!r})}}."
        )
