"""Lesson 17: an interval for β from one synthetic outbreak, by the bootstrap and by ABC."""

from functools import partial

import numpy as np
from scipy.spatial import KDTree

from course_lib._common.arguments import Floats
from course_lib.models import sir_equations, sir_runs
from recipe_trials import Row, count

BETA = 1.7
SLOW_BETA = 1.2
GAMMA = 0.45
DAYS = 14
MAJOR = 50  # cases
ENDS = [0.025, 0.975]
REFITS = 150
ABC_RUNS = 5000
KEPT = ABC_RUNS // 100
POOL = 100_000  # runs from the prior, of which each trial draws its own ABC_RUNS
STARTS = (0, 3, 6)  # days before day 0


def major_outbreaks(
    beta: float, gamma: float, n: int, rng: np.random.Generator, earlier: int = 0
) -> Floats:
    runs = sir_runs(np.full(2 * n + 20, beta), gamma, rng, days=DAYS + earlier)
    return runs.ill[runs.total >= MAJOR][:n, earlier:]


def bootstrap_holds(truth: float, grid: Floats, curves: KDTree, rng: np.random.Generator) -> bool:
    (counts,) = major_outbreaks(truth, GAMMA, 1, rng)
    beta, gamma = grid[curves.query(counts)[1]]
    simulated = major_outbreaks(beta, gamma, REFITS, rng)
    refits = grid[curves.query(simulated)[1], 0]
    a, b = np.quantile(refits, ENDS)
    return bool(beta**2 / b <= truth <= beta**2 / a)


def abc_holds(
    betas: Floats, pool: Floats, starts: tuple[int, ...], rng: np.random.Generator
) -> bool:
    """The outbreak begins on any day up to the earliest of `starts`, each of which ABC tries."""
    true_start = int(rng.integers(max(starts) + 1))
    (counts,) = major_outbreaks(BETA, GAMMA, 1, rng, true_start)
    ends: list[float] = []
    for start in starts:
        drawn = rng.choice(POOL, ABC_RUNS, replace=False)
        gaps = pool[drawn, start : start + DAYS] - counts
        closest = np.argsort(np.sum(gaps**2, axis=1))[:KEPT]
        ends.extend(np.quantile(betas[drawn[closest]], ENDS))
    return min(ends) <= BETA <= max(ends)


def rows() -> list[Row]:
    grid = np.mgrid[0.6:3:0.02, 0.2:0.8:0.01].reshape(2, -1).T
    curves = KDTree(sir_equations(grid[:, 0], grid[:, 1]).ill)

    rng = np.random.default_rng(1)
    betas = rng.uniform(1, 3.5, POOL)
    gammas = rng.uniform(0.2, 0.8, POOL)
    pool = sir_runs(betas, gammas, rng, days=DAYS + max(STARTS)).ill

    return [
        count(
            "14 counts of one outbreak; bootstrap by ratios, 150 refits",
            "the 95% interval holds β",
            partial(bootstrap_holds, BETA, grid, curves),
            600,
        ),
        count(
            f"the same, for a slower outbreak: β = {SLOW_BETA} in place of {BETA}",
            "the 95% interval holds β (a stated limit)",
            partial(bootstrap_holds, SLOW_BETA, grid, curves),
            600,
        ),
        count(
            "the first outbreak; ABC, keeping 50 of 5,000 runs (drawn from a pool of 100,000)",
            "the 95% interval holds β",
            partial(abc_holds, betas, pool, (0,)),
            500,
        ),
        count(
            "it began 0 to 6 days earlier than assumed; that ABC for each of three starts",
            "the range that covers the three intervals holds β",
            partial(abc_holds, betas, pool, STARTS),
            400,
        ),
    ]
