"""`compare_scenarios` and `select_best` on trial. Prints docs/evidence/selection.md."""

import argparse
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

from course_lib import compare_scenarios, models, select_best
from course_lib._common.arguments import Floats
from course_lib.analysis import _pairs, scenarios, selection
from course_lib.analysis._race import Race
from course_lib.analysis.run_sizing import a_tenth_more

Rng = np.random.Generator
# Costs of the given shape, whose true mean is the given amount above that of the true best.
Output = Callable[[Rng, tuple[int, int], float], Floats]
Draw = Callable[[int], Floats]
Study = tuple[int, int, int, bool]


def normal(rng: Rng, shape: tuple[int, int], behind: float, sd: float = 1) -> Floats:
    return rng.normal(behind, sd, shape)


def exponential(rng: Rng, shape: tuple[int, int], behind: float) -> Floats:
    return rng.exponential(1 + behind, shape) - 1


def lognormal(rng: Rng, shape: tuple[int, int], behind: float) -> Floats:
    return np.asarray(rng.lognormal(size=shape) - np.exp(0.5) + behind)


def zero_or_one(rng: Rng, shape: tuple[int, int], behind: float, p: float) -> Floats:
    return (rng.random(shape) < p + behind).astype(float)


def counts(rng: Rng, shape: tuple[int, int], behind: float) -> Floats:
    return rng.poisson(1 + behind, shape).astype(float)


def bad_days(rng: Rng, shape: tuple[int, int], behind: float, p: float = 0.1) -> Floats:
    """An ordinary day varies by 0.2, and a bad day costs 10 more."""
    return rng.normal(behind, 0.2, shape) + 10 * ((rng.random(shape) < p) - p)


def only_bad_days(rng: Rng, shape: tuple[int, int], behind: float) -> Floats:
    return np.asarray(behind + 10 * ((rng.random(shape) < 0.1) - 0.1))


def queue(rng: Rng, shape: tuple[int, int], behind: float) -> Floats:
    """The mean wait of the first 20 customers of an M/M/1 queue at load 0.9."""
    gaps, services = rng.exponential(size=(2, shape[0] * shape[1], 20))
    waits = models.waits_from_times(gaps / 0.9, services)
    return np.asarray(waits.mean(axis=1).reshape(shape) + behind)


steady = partial(normal, sd=0.2)
constant = partial(normal, sd=0)
even = partial(zero_or_one, p=0.5)
rare = partial(zero_or_one, p=0.05)
# The output of the true best, that of its rivals, and the indifference zone.
CASES: dict[str, tuple[Output, Output, float]] = {
    "normal": (normal, normal, 0.5),
    "normal; the best has 3 times the spread": (partial(normal, sd=3), normal, 1),
    "exponential": (exponential, exponential, 0.3),
    "lognormal, σ = 1": (lognormal, lognormal, 0.7),
    "queue means": (queue, queue, 0.6),
    "0/1, p = 0.5": (even, even, 0.15),
    "0/1, p = 0.05": (rare, rare, 0.07),
    "counts, mean 1": (counts, counts, 0.4),
    "one bad day in ten": (bad_days, bad_days, 1),
    "only the rivals are exponential": (steady, exponential, 0.2),
    "only the rivals are lognormal": (steady, lognormal, 0.4),
    "only the rivals have bad days": (steady, bad_days, 0.5),
    "constant but for the rivals' bad days": (constant, only_bad_days, 0.5),
    "only the rivals have bad days, 1 in 50": (steady, partial(bad_days, p=0.02), 0.1),
}
# The number of designs, the runs of the true best and of each rival, and whether they are paired.
STUDIES = [(2, 3, 3, True), (20, 5, 5, False), (5, 5, 40, False), (10, 30, 30, True)]


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" + "|--:" * (len(cells) - 1) + "|")


def comparisons(rng: Rng, name: str, study: Study, behind: float, trials: int) -> dict[str, float]:
    """How often each thing happens in a study by `compare_scenarios`. Design 0 is the best."""
    first, rival, _ = CASES[name]
    k, n, m, paired = study
    outcomes = []
    for _ in range(trials):
        runs = [*first(rng, (1, n), 0), *rival(rng, (k - 1, m), behind)]
        result = compare_scenarios(dict(enumerate(runs)), best="lowest", paired=paired)
        truths = [0, *[behind] * (k - 1)]
        outcome = {
            "kept or marked": 0 in result.contenders or not result.reliable,
            "kept": 0 in result.contenders,
            "marked": not result.reliable,
            "held": all(truths[i] in d for i, d in result.differences.items()),
            "alone": result.contenders == [0],
        }
        outcomes.append(outcome)
    return {key: float(np.mean([each[key] for each in outcomes])) for key in outcomes[0]}


class DrawnRace(Race):
    """A race whose runs are drawn in blocks, since a stream for each would be most of the work."""

    def __init__(self, draw: Draw, models: Any, **options: Any) -> None:
        super().__init__(models, **options)
        self.draw = draw
        self.costs = np.empty((len(models), 0))
        self.made = dict.fromkeys(models, 0)

    def run(self, names: list[Any], r: int) -> bool:
        self.costs = np.hstack([self.costs, self.draw(r - self.costs.shape[1])])
        self.made.update(dict.fromkeys(names, r))
        self.runs_made = sum(self.made.values())
        return True

    def table(self, names: list[Any], r: int) -> Floats:
        return self.costs[names, :r]

    def values(self) -> dict[Any, Floats]:
        return {i: self.costs[i, :r] for i, r in self.made.items()}


def race(draw: Draw, k: int, delta: float, min_runs: int = 40) -> tuple[int, int, bool]:
    """The choice of `select_best`, its runs, and whether it is reliable."""
    designs = dict.fromkeys(range(k), np.random.Generator.random)  # never called
    with mock.patch.object(selection, "Race", partial(DrawnRace, draw)):
        result = select_best(
            designs, best="lowest", indifference=delta, min_runs=min_runs, progress=False
        )
    return result.best, result.n, result.reliable


def published_race(draw: Draw, k: int, delta: float, min_runs: int = 20) -> tuple[int, int, bool]:
    """The same for the procedure of the paper, in the same rounds."""
    r = min_runs
    costs = draw(r)
    variance = (costs[:, None] - costs).var(axis=2, ddof=1)
    height = selection.h_squared(k, r, 0.95) * variance / (2 * delta)
    totals = costs.sum(axis=1)
    alive = np.full(k, True)
    runs = np.zeros(k, int)
    while True:
        runs[alive] = r
        allowance = np.maximum(0, height[:, alive] - delta * r / 2)
        alive &= (totals[:, None] - totals[alive] <= allowance).all(axis=1)
        if alive.sum() == 1:
            return int(alive.argmax()), int(runs.sum()), True
        totals += draw(a_tenth_more(r) - r).sum(axis=1)
        r = a_tenth_more(r)


def races(rng: Rng, name: str, k: int, trials: int, method: Any = race) -> Floats:
    """The proportion of right choices, the mean runs, and the proportion marked as unreliable."""
    return races_between(rng, CASES[name], k, trials, method)


def races_between(
    rng: Rng, case: tuple[Output, Output, float], k: int, trials: int, method: Any
) -> Floats:
    first, rival, delta = case

    def draw(n: int) -> Floats:  # the true best comes last, so that it never wins by a tie
        return np.vstack([rival(rng, (k - 1, n), delta), first(rng, (1, n), 0)])

    chosen, spent, reliable = np.array([method(draw, k, delta) for _ in range(trials)]).T
    return np.array([np.mean(chosen == k - 1), spent.mean(), 1 - reliable.mean()])


def race_cell(figures: Floats) -> str:
    right, spent, marked = figures
    cell = f"{right:.1%} ({spent:,.0f})"
    return f"{cell}, {marked:.0%} marked" if marked > 0.005 else cell


def comparison_cell(figures: dict[str, float]) -> str:
    if figures["marked"] <= 0.005:
        return f"{figures['kept']:.1%}"
    return f"{figures['kept or marked']:.1%} ({figures['kept']:.0%}, {figures['marked']:.0%})"


def describe(study: Study) -> str:
    k, n, m, paired = study
    runs = f"{n}" if n == m else f"{n} and {m}"
    return f"k = {k}, n = {runs}, paired" if paired else f"k = {k}, n = {runs}"


def without(adjustment: str) -> AbstractContextManager[Any]:
    """Inside this block, the library does not make that adjustment."""
    module, stand_in = {
        "_extra_for_skewness": (scenarios, lambda skewness, quantile: 0),
        "_borrow_spread": (_pairs, lambda s, g, n: np.outer(s, np.ones(len(s)))),
        "widen_for_skewness": (selection, lambda s, skewness: s),
        "allow_for_unseen_outliers": (selection, lambda s, costs: s),
        "SPARE_RIVALS": (selection, 0),
    }[adjustment]
    return mock.patch.object(module, adjustment, stand_in)


def adjustments(trials: int) -> None:
    """Each adjustment on output that needs it, with the same random numbers on both sides."""

    def kept(name: str, study: Study) -> str:
        return comparison_cell(comparisons(np.random.default_rng(2), name, study, 0, trials))

    def right(name: str, k: int) -> str:
        return race_cell(races(np.random.default_rng(2), name, k, trials))

    heading("adjustment", "output", "study", "with", "without")
    comparing = [
        ("_extra_for_skewness", "only the rivals are lognormal", STUDIES[3]),
        ("_borrow_spread", "lognormal, σ = 1", (5, 40, 5, False)),
    ]
    racing = [
        ("widen_for_skewness", "only the rivals have bad days", 10),
        ("allow_for_unseen_outliers", "only the rivals are lognormal", 10),
        ("SPARE_RIVALS", "0/1, p = 0.05", 2),
    ]
    rows = [(a, name, describe(study), partial(kept, name, study)) for a, name, study in comparing]
    rows += [(a, name, f"k = {k}", partial(right, name, k)) for a, name, k in racing]
    for adjustment, name, size, trial in rows:
        with_it = trial()
        with without(adjustment):
            row(f"`{adjustment}`", name, size, with_it, trial())


def ten_designs(rng: Rng, correlation: float, min_runs: int, trials: int) -> str:
    """`select_best` itself, with σ = 1 and nine rivals that are δ = 0.5 behind."""

    def model(i: int, rng: Rng) -> float:
        z = rng.normal(size=11)
        return float(0.5 * (i < 9) + correlation**0.5 * z[10] + (1 - correlation) ** 0.5 * z[i])

    designs = {i: partial(model, i) for i in range(10)}
    results = [
        select_best(designs, best="lowest", indifference=0.5, rng=rng, min_runs=min_runs)
        for _ in range(trials)
    ]
    right, spent = np.mean([(result.best == 9, result.n) for result in results], axis=0)
    return f"{right:.1%} ({spent:,.0f})"


def rare_outcomes(trials: int) -> None:
    """Rivals with bad days of chance p, and a first stage that should meet 3, 10 or 20 of them."""
    rng = np.random.default_rng(3)
    columns = [(race, 3), (race, 10), *((published_race, times) for times in (3, 10, 20))]
    heading("p", "k", "3/p", "10/p", "published, 3/p", "published, 10/p", "published, 20/p")
    for p, k in [(0.1, 2), (0.01, 2), (0.1, 10), (0.01, 10)]:
        case = (steady, partial(bad_days, p=p), 5 * p)  # on ordinary days a rival is δ ahead
        methods = [partial(method, min_runs=round(times / p)) for method, times in columns]
        row(p, k, *(race_cell(races_between(rng, case, k, trials, each)) for each in methods))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    trials = parser.parse_args().trials
    rng = np.random.default_rng(0)

    sizes = [describe(study) for study in STUDIES]
    heading("output", *sizes)
    for name in CASES:
        row(name, *(comparison_cell(comparisons(rng, name, s, 0, trials)) for s in STUDIES))
    heading("lead, in σ", *sizes)
    for behind in (0.2, 2, 4):
        cells = [comparisons(rng, "normal", study, behind, trials) for study in STUDIES]
        row(behind, *(f"{cell['held']:.1%}, {cell['alone']:.0%}" for cell in cells))

    heading("output", "δ", "k = 2", "published", "k = 10", "published")
    for name, (*_, delta) in CASES.items():
        figures = []
        for k in (2, 10):
            figures.append(races(rng, name, k, trials))
            figures.append(races(rng, name, k, trials // 2, published_race))
        row(name, delta, *map(race_cell, figures))
    rng = np.random.default_rng(1)
    heading("correlation between designs", "`min_runs=40`", "`min_runs=20`")
    for correlation in (0, 0.7):
        row(correlation, *(ten_designs(rng, correlation, n, trials // 4) for n in (40, 20)))
    rare_outcomes(2 * trials)
    adjustments(trials)


if __name__ == "__main__":
    main()
