"""Checks for the exercises of lesson 18, on where the inputs come from."""

from __future__ import annotations

from typing import Any

import numpy as np

from course_lib.teaching._exercises import (
    Wrong,
    as_number,
    call,
    exercise,
    expect_choice,
    expect_number,
)

__all__ = ["fifth_server", "long_repair", "next_step", "poisson_parties", "thinning_by_hand"]


@exercise
def thinning_by_hand(*, afternoon_rate: Any, chance_kept: Any) -> str:
    expect_number(
        afternoon_rate,
        30,
        within=0.01,
        slips=[
            (150, "The counts are totals over five days. Divide by the days too."),
            (120, "That is for a whole afternoon, which lasts four hours."),
            (0.5, "That is the rate a minute. Give it in customers an hour."),
        ],
        otherwise="Divide the afternoon's count by all the hours for which it was observed.",
    )
    expect_number(
        chance_kept,
        0.25,
        within=0.002,
        slips=[
            (0.75, "That is the chance that the candidate is thrown away."),
            (25, "Right, but give it as a fraction between 0 and 1."),
            (2 / 3, "That compares counts, but the periods differ in length. Compare rates."),
            (1 / 7, "Divide by the highest rate, and not by the sum of the rates."),
        ],
        otherwise="Divide the rate at 15:00 by the highest rate of the day.",
    )
    return "Candidates come at the lunch rate all day, and the afternoon keeps one in four."


@exercise
def long_repair(answer: Any) -> str:
    expect_number(
        answer,
        0.0088,
        within=0.0005,
        slips=[
            (
                0.0007,
                "That is the Weibull fit, or a gamma without floc=0. Without it, SciPy also fits "
                "a shift. Print that: can a repair start there?",
            ),
            (0.9912, "That is the chance of 90 minutes or less. Use sf, which is 1 − cdf."),
            (0.88, "Right, but give it as a fraction between 0 and 1."),
            (0.0235, "That is the lognormal fit. The question asks for the gamma."),
            (0.1125, "That is the exponential fit. The question asks for the gamma."),
            (0, "No repair in the sample took so long, but the fitted distribution allows it."),
        ],
        otherwise="Fit with floc=0, and take the fitted distribution's sf at 90.",
    )
    return "No repair in the sample took so long, so the answer rests on the family's tail."


@exercise
def poisson_parties(*, statistic: Any, degrees_of_freedom: Any) -> str:
    expect_number(
        statistic,
        8.40,
        within=0.07,
        slips=[
            (13.81, "The last class is 4 or more, so its chance is poisson.sf(3, 1.5)."),
            (7.28, "Divide each squared difference by the expected count, not the observed one."),
            (0.04, "That is close to the p-value. Give the statistic itself."),
        ],
        otherwise="Sum (observed − expected)² / expected over five classes. The last is 4 or more.",
    )
    expect_number(
        degrees_of_freedom,
        3,
        within=0.01,
        slips=[
            (4, "The mean was fitted to these data, which costs one more degree of freedom."),
            (5, "Take one from the number of classes, and one more for the fitted mean."),
            (98, "Count the classes, and not the days."),
            (99, "Count the classes, and not the days."),
        ],
        otherwise="Take the number of classes, less one, less the number of fitted parameters.",
    )
    return "Poisson is rejected. With 4 degrees of freedom it would have passed."


@exercise
def fifth_server(function: Any) -> str:
    def savings(services: list[float], seeds: range) -> list[float]:
        sample = np.array(services)
        return [as_number(call(function, sample, np.random.default_rng(seed))) for seed in seeds]

    # With very quick service, waits are so rare that two different days can reverse the order.
    usual = savings([30, 60, 90], range(20))
    quick = savings([5, 10, 15], range(100))
    if savings([30, 60, 90], range(3)) != usual[:3]:
        raise Wrong("The same rng gave another result. Take all randomness from the argument rng.")
    if not any(usual):
        raise Wrong("The saving is always 0. Give one of the two runs servers=5.")
    if len(set(usual)) == 1:
        raise Wrong("Every run is the same day. Draw the seed from rng.")
    if usual == quick[:20]:
        raise Wrong(
            "Use the argument services, and not timings: each resample must reach the model."
        )
    if np.mean(usual) < 0:
        raise Wrong(
            "The sign is reversed. Subtract the wait with five servers from that with four."
        )
    if min(usual + quick) < -1e-9:
        raise Wrong(
            "On some days the fifth server made things worse, so the two runs are different "
            "days. A generator moves on each time it is used: give both the same whole number."
        )
    if not 20 < np.mean(usual) < 110:
        raise Wrong("The saving should be about a minute. Use rates, and return seconds.")
    return "Both designs meet the same resample and the same day, so only the server differs."


@exercise
def next_step(*, a: Any, b: Any, c: Any) -> str:
    expect_choice(
        a,
        "more timings",
        {
            "more runs": "A: runs can remove only the 8% of the variance that is theirs.",
            "more days": "A already has timings from many days, but few in all.",
        },
    )
    expect_choice(
        b,
        "more runs",
        {
            "more timings": "B: timings can remove only the 15% of the variance that is theirs.",
            "more days": "B already has many days, and the data cause little of the variance.",
        },
    )
    expect_choice(
        c,
        "more days",
        {
            "more runs": "C: the interval would shrink around Monday's answer. Is Monday typical?",
            "more timings": "C: more of the same Monday would show nothing about other days.",
        },
    )
    return "First ask whether the sample is a fair one. Only then read the input share."
