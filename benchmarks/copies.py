"""How often the test for copied runs raises a false alarm, and how often it finds real copies.

Run: python run.py benchmark benchmarks/copies.py
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from course_lib._common.arguments import Floats
from course_lib._common.repeats import has_copies

TRIALS = 1000
SIZES = [5, 8, 10, 20, 50, 200]
OUTPUTS: dict[str, Callable[[np.random.Generator, Any], Any]] = {
    "normal": lambda rng, n: rng.normal(10, 2, n),
    "normal, to three decimals": lambda rng, n: rng.normal(10, 2, n).round(3),
    "normal, to one decimal": lambda rng, n: rng.normal(10, 2, n).round(1),
    "0/1, p = 0.3": lambda rng, n: rng.random(n) < 0.3,
    "Poisson, mean 6": lambda rng, n: rng.poisson(6, n),
    "a proportion of 30": lambda rng, n: rng.binomial(30, 0.2, n) / 30,
    "zero half of the time": lambda rng, n: rng.exponential(size=n) * (rng.random(n) < 0.5),
    "logarithm of a count": lambda rng, n: np.log(1 + rng.geometric(0.3, n)),
    "a proportion of about 30": lambda rng, n: _proportion(rng, 1 + rng.poisson(29, n)),
    "distance of a walk on a grid": lambda rng, n: np.hypot(*rng.binomial(20, 0.5, (2, *n)) - 10),
    "one of four measured values": lambda rng, n: rng.choice(rng.normal(size=4), n),
}
COPIES: dict[str, Callable[[np.random.Generator, Any], Any]] = {
    "5 runs × 4, in turn": lambda rng, x: np.tile(x[:5], 4),
    "5 runs, each 1 to 8 times together": lambda rng, x: np.repeat(x[:5], [8, 3, 1, 6, 2]),
    "5 runs × 4, shuffled": lambda rng, x: rng.permutation(np.tile(x[:5], 4)),
    "20 runs × 2, shuffled": lambda rng, x: rng.permutation(np.tile(x, 2)),
    "10 runs, then the same 10 and 10 more": lambda rng, x: np.append(x[:10], x),
    "20 runs, 3 of them twice": lambda rng, x: rng.permutation(np.append(x, x[:3])),
}


def _proportion(rng: np.random.Generator, customers: Any) -> Any:
    return rng.binomial(customers, 0.2) / customers


def any_duplicates(values: Floats) -> bool:
    """The simpler rule, for comparison: two values recur, and neither is a simple fraction."""
    distinct, counts = np.unique(values, return_counts=True)
    recurring = distinct[counts > 1]
    in_full = [x for x in recurring if float(Fraction(x).limit_denominator(10_000)) != x]
    return len(in_full) >= 2


def flagged(samples: Any, rule: Callable[[Floats], bool]) -> str:
    return f"{np.mean([rule(np.asarray(x, dtype=float)) for x in samples]):.1%}"


def table(headings: list[str], rows: dict[str, list[str]]) -> None:
    print(
        "", f"| output | {' | '.join(headings)} |", "|---" + "|--:" * len(headings) + "|", sep="\n"
    )
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |")


def main() -> None:
    for rule in (has_copies, any_duplicates):
        print(f"\n{rule.__name__}")
        rng = np.random.default_rng(0)
        sound = {
            name: [flagged(draw(rng, (TRIALS, n)), rule) for n in SIZES]
            for name, draw in OUTPUTS.items()
        }
        table([f"{n} runs" for n in SIZES], sound)
        copied = {
            name: [
                flagged((copy(rng, x) for x in draw(rng, (TRIALS, 20))), rule)
                for copy in COPIES.values()
            ]
            for name, draw in OUTPUTS.items()
        }
        table(list(COPIES), copied)


if __name__ == "__main__":
    main()
