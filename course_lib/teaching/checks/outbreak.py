"""Checks for the exercises of lesson 17, on calibrating an agent-based model."""

from __future__ import annotations

from typing import Any

import numpy as np

from course_lib.models.outbreak import sir_runs
from course_lib.teaching._exercises import call, exercise, expect_choice, expect_number


@exercise
def bootstrap_by_hand(*, low: Any, high: Any) -> str:
    refits = "That is an end of the refits. They show the fit's error, which you must now undo."
    subtracted = "That undoes the error by subtracting, a fair method too. Here, divide by ratios."
    expect_number(
        low,
        2 / 1.15,
        within=0.01,
        slips=[
            (1.4, refits),
            (1.7, subtracted),
            (2 / 0.7, "The ends are swapped: the greater ratio gives the lower end."),
        ],
        otherwise="A fit can be 2.3/2.0 times the truth. What is the truth, if this one is?",
    )
    expect_number(
        high,
        2 / 0.7,
        within=0.01,
        slips=[(2.3, refits), (2.6, subtracted)],
        otherwise="The lower end is right. For the upper, a fit can be 1.4/2.0 times the truth.",
    )
    return "Fits can be far too low, so the truth can be far above the fit."


@exercise
def chance_over(function: Any) -> str:
    rng = np.random.default_rng(0)
    ill = sir_runs(rng.uniform(1, 3.5, 4000), rng.uniform(0.2, 0.8, 4000), rng).ill
    # Counts that are not whole leave no tie for the last place among the closest.
    for first_days, beds in [([3.1, 8.3, 26.7, 76.9], 330), ([2.2, 5.1, 9.7, 21.3, 50.9], 200)]:
        order = np.argsort(np.sum((ill[:, : len(first_days)] - first_days) ** 2, axis=1))
        over = ill > beds
        full = ill >= beds
        near = order[:200]
        chance = over[near].any(axis=1).mean()
        expect_number(
            call(function, ill, np.array(first_days), beds),
            chance,
            within=0.011,
            slips=[
                (over.any(axis=1).mean(), "That uses every run. Keep only the 200 closest."),
                (over[order[-200:]].any(axis=1).mean(), "Those are the 200 farthest runs."),
                (full[near].any(axis=1).mean(), "A full ward still has enough: use >, not >=."),
                (1 - chance, "That is the chance that the beds are enough."),
                (over[near].mean(), "That is the proportion of days. Take each run's peak first."),
                (200 * chance, "That is a number of runs. Return a proportion."),
                (100 * chance, "That is a percentage. Return a proportion."),
            ],
            otherwise="Compare only as many days as have been seen, then use each run's peak.",
        )
    return "The kept runs answer any question about the future: count them."


@exercise
def days_in_bed(answer: Any) -> str:
    expect_number(
        answer,
        1559 / 512,
        within=0.05,
        slips=[
            (1559 / 763, "That shares the days among all 763 boys. Only 512 went to bed."),
            (1559 / 741, "That uses the model's total. Use the one that was reported."),
            (2.25, "That is the model's 1/γ. Work it out from the data alone."),
            (512 / 1559, "That is γ, a rate. The mean stay is its inverse."),
        ],
        otherwise="Each boy adds 1 to the counts for each day that he is in bed. Add them up.",
    )
    return "The model fills the same beds with more boys, each for a shorter time."


@exercise
def three_studies(*, a: Any, b: Any, c: Any) -> str:
    expect_choice(
        a,
        "wider interval",
        {
            "accept": "A's 200 days are one run. Small residuals do not show how lucky it was.",
            "new model": "Nothing speaks against A's model. Look at how the interval was made.",
        },
    )
    expect_choice(
        b,
        "new model",
        {
            "accept": "B's interval passed a trial on the model's own runs. What about the survey?",
            "wider interval": "B's interval is honest about luck. No width mends the survey's gap.",
        },
    )
    expect_choice(
        c,
        "accept",
        {
            "wider interval": "C's 30 tanks are independent, so their scatter shows the luck.",
            "new model": "C's model predicted the tanks that were held out.",
        },
    )
    return "A trial on planted values tests the interval. Only held-out data test the model."
