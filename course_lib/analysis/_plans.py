"""The runs that Morris's or Sobol's method asks for: made here, or by a simulator elsewhere."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from course_lib._common.arguments import Floats, as_floats, count
from course_lib._common.running import run_from_start
from course_lib.analysis._design_runs import NamedModel, Streams, run_tables, takes_rng, varying
from course_lib.analysis.intervals import t_interval
from course_lib.analysis.seeding import draw_seeds

NOISE_IGNORED = (
    "a change of random stream never changed the output. If nothing in the model is random, drop "
    "its rng argument, or pass stochastic=False. Otherwise it fixes its own seed: remove that."
)
_SAME_DESIGN = (
    "Pass the inputs, n, rng and any levels that made the design, with the inputs in the same "
    "order. Keep its seed column if it has one, and do not add one if it has not."
)
_NOT_REPEATED = (
    "runs with the same settings gave different outputs, so luck is counted as the inputs' effect. "
    "Make the design with stochastic=True, and run each row with its seed."
)


def is_stochastic(model: NamedModel | pd.DataFrame) -> bool:
    """Whether a model takes `rng`, or a table of its results has seeds."""
    return "seed" in model if isinstance(model, pd.DataFrame) else takes_rng(model)


def lasting_seed(rng: object) -> int:
    """A seed that will make the same design when the results come back, as None would not."""
    return count(rng, "rng (which must make the same design again later)", at_least=0)


def is_evident(*contrasts: Any) -> bool:
    """Whether any of these samples has a mean above 0, by a one-sided t test at 0.4%."""
    return any(t_interval(np.asarray(values), 0.992).low > 0 for values in contrasts)


@dataclass(frozen=True)
class Plan:
    """Tables of points, all of one length, and the random streams of each table's rows."""

    tables: list[pd.DataFrame]
    streams: list[Streams]
    stochastic: bool

    def to_frame(self) -> pd.DataFrame:
        """A row a run: its number, the inputs, and the seed that `cl.seeded` would give it."""
        design = pd.concat(self.tables, ignore_index=True)
        if taken := {"run", "seed", "rng", "output"} & set(design):
            raise ValueError(f"An input is named {taken.pop()!r}, which is reserved. Rename it.")
        design.insert(0, "run", design.index)
        if self.stochastic:
            streams = sum(self.streams, [])
            seeds = {stream: run_from_start(draw_seeds, stream)[0] for stream in set(streams)}
            design["seed"] = [seeds[stream] for stream in streams]
        return design

    def outputs(self, model: NamedModel | pd.DataFrame, **options: Any) -> tuple[Floats, str]:
        """The one output, with a row a table, and any reason to distrust its randomness."""
        if isinstance(model, str | PurePath | pd.Series):
            raise ValueError("Pass a model, or the whole table of results: pd.read_csv(file).")
        if isinstance(model, pd.DataFrame):
            found, reason = _matched(model, design := self.to_frame()), ""
        else:
            runs, reason = run_tables(model, self.tables, self.streams, **options)
            found = runs.iloc[:, self.tables[0].shape[1] :]
        if found.shape[1] != 1:
            raise ValueError(
                f"Found {list(found) or 'no output'}. Study one output at a time: return just one, "
                "or in a table of results name its column 'output'."
            )
        y = as_floats(found.iloc[:, 0], f"{found.columns[0]}")
        scaled = pd.Series(varying(y))
        if isinstance(model, pd.DataFrame):  # it cannot be run again, but some rows may be twins
            twins = scaled.groupby([design[name].map(str) for name in design.columns[1:]])
            reason = _NOT_REPEATED * bool((twins.max() - twins.min()).max() > 1e-3)
        return y.reshape(len(self.tables), -1), reason


def _matched(results: pd.DataFrame, design: pd.DataFrame) -> pd.DataFrame:
    """The output columns of `results` in order of run, if its rows are those of the design."""
    results = results.reset_index(drop=results.index.name != "run" or "run" in results)
    if absent := [name for name in design if name not in results]:
        raise ValueError(
            f"The results lack the columns {absent}, which show that they belong to this design. "
            "Give each row its run number, and pass results.merge(design, on='run')."
        )
    run, wanted = results["run"], design["run"]
    for rows, fault in (
        (run[run.duplicated()], "occur more than once. Keep one row for each run."),
        (run[~run.isin(wanted)], f"are not in this design. {_SAME_DESIGN}"),
        (wanted[~wanted.isin(run)], f"are missing. Make them, and add their rows. {_SAME_DESIGN}"),
    ):
        if len(rows):
            raise ValueError(f"{len(rows):,} run(s), such as {rows.tolist()[:5]}, {fault}")
    results = results.sort_values("run", ignore_index=True)
    for name, planned in design.items():
        # A simulator may round what it echoes, and write True as 1. pandas reads "None" as NaN.
        x, echo = (pd.to_numeric(c, errors="coerce") * 1.0 for c in (planned, results[name]))
        rounding = (x.max() - x.min()) / 100 * (planned.dtype.kind == "f")
        same = ((x - echo).abs() <= rounding) | (planned.map(str) == results[name].map(str))
        if not (same := same | results[name].isna()).all():
            j = int(np.argmin(same))
            raise ValueError(
                f"Run {j} has {name} = {results[name][j]} in the results, but {planned[j]} in the "
                f"design. {_SAME_DESIGN}"
            )
    others = [name for name in results if name not in design and "Unnamed: " not in str(name)]
    return results[["output"] if "output" in others else others]
