"""Lesson 17's checks reject the usual mistakes, and name them."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from course_lib.teaching.checks import outbreak as check


def nearest(runs, first_days):
    return runs[KDTree(runs[:, : len(first_days)]).query(first_days, 200)[1]]


def says(feedback, advice):
    return feedback.status == "wrong" and advice in feedback.message


@pytest.mark.parametrize(
    ("low", "high", "advice"),
    [
        (1.4, 2.3, "undo"),
        (1.7, 2.6, "divide by ratios"),
        (2.86, 1.74, "swapped"),
        (1.74, 3, "lower end is right"),
    ],
)
def test_bootstrap_by_hand(low, high, advice):
    assert says(check.bootstrap_by_hand(low=low, high=high), advice)


def test_chance_over_accepts_another_method():
    feedback = check.chance_over(lambda r, d, beds: np.mean(nearest(r, d).max(axis=1) > beds))
    assert feedback.status == "right"


@pytest.mark.parametrize(
    ("function", "advice"),
    [
        (lambda r, d, beds: np.mean(r.max(axis=1) > beds), "every run"),
        (lambda r, d, beds: np.mean(nearest(r, d) > beds), "proportion of days"),
        (lambda r, d, beds: np.sum(nearest(r, d).max(axis=1) > beds), "number of runs"),
        (lambda r, d, beds: np.mean(nearest(r, d).max(axis=1) <= beds), "are enough"),
        (lambda r, d, beds: np.mean(nearest(r, d).max(axis=1) >= beds), "not >="),
    ],
)
def test_chance_over(function, advice):
    assert says(check.chance_over(function), advice)


@pytest.mark.parametrize(
    ("answer", "advice"), [(2.04, "all 763"), (2.25, "data alone"), (0.33, "inverse"), (14, "Add")]
)
def test_days_in_bed(answer, advice):
    assert says(check.days_in_bed(answer), advice)


@pytest.mark.parametrize(
    ("a", "b", "c", "advice"),
    [
        ("accept", "new model", "accept", "one run"),
        ("wider interval", "accept", "accept", "survey"),
        ("wider interval", "new model", "wider interval", "independent"),
    ],
)
def test_three_studies(a, b, c, advice):
    assert says(check.three_studies(a=a, b=b, c=c), advice)
