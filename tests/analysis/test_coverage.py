from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import course_lib as cl
from course_lib import models


def test_finds_the_exact_coverage_of_z_used_for_t():
    def z_interval(rng):
        x = rng.normal(size=4)
        return x.mean() + np.array([-1.96, 1.96]) * x.std(ddof=1) / 2

    trial = cl.coverage_trial(z_interval, truth=0, trials=3000, rng=0, confidence_level=0.999)
    low, high = trial.coverage_interval
    assert low < 2 * stats.t.cdf(1.96, 3) - 1 < high < 0.9


def test_the_textbook_interval_on_one_queue_holds_about_8_times_in_100():
    def textbook(rng):
        waits = models.queue_waits(arrival_rate=0.9, service_rate=1, customers=20_000, rng=rng)
        return cl.mean_interval(waits)

    assert cl.coverage_trial(textbook, truth=9, rng=0).coverage == pytest.approx(0.08, abs=0.025)


def test_refusals_are_counted_apart():
    cases = iter([(0, True), (0, True), (5, True), (5, False), (0, False)])

    def procedure(rng):
        centre, reliable = next(cases)
        return SimpleNamespace(low=centre - 1, high=centre + 1, reliable=reliable)

    trial = cl.coverage_trial(procedure, truth=0, trials=5)
    assert (trial.coverage, trial.coverage_when_answered, trial.misled) == (3 / 5, 2 / 3, 1 / 5)
    assert "60.0% were marked reliable" in str(trial)


def test_a_procedure_that_never_answers():
    refusal = SimpleNamespace(low=-np.inf, high=np.inf, reliable=False)
    trial = cl.coverage_trial(lambda rng: refusal, truth=0, trials=3)
    assert trial.coverage_when_answered is None and "None was marked reliable" in str(trial)


@pytest.mark.parametrize("result", [1.0, (2, 1), (np.nan, 1), (1, 2, 3), None])
def test_what_is_no_interval_is_refused(result):
    with pytest.raises(ValueError, match="interval"):
        cl.coverage_trial(lambda rng: result, truth=0, trials=3)


def test_an_interval_in_place_of_a_procedure_is_refused():
    with pytest.raises(ValueError, match="procedure must be a function"):
        cl.coverage_trial(cl.mean_interval([1, 2, 3]), truth=2)
