import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import course_lib as cl
from course_lib.analysis.verification import (
    check_conservation,
    check_consistency,
    check_continuity,
    check_degeneracy,
    check_monotonicity,
    check_seed_independence,
)
from course_lib.models.network import Network
from course_lib.models.network_builds import network_builds

BUILDS = network_builds()

# Every check, as a function of a model that returns one number.
CHECKS = {
    "conservation": lambda model, **options: check_conservation(
        lambda rng: {"a": model(rng), "b": 1}, total="a", parts=["b"], **options
    ),
    "degeneracy": lambda model, **options: check_degeneracy(model, expected=1, **options),
    "seeds": check_seed_independence,
    "consistency": lambda model, **options: check_consistency(model, lambda rng: 0, **options),
    "continuity": lambda model, **options: check_continuity(
        lambda x, rng: x * model(rng), [1, 2], tolerance=1, **options
    ),
    "monotonicity": lambda model, **options: check_monotonicity(
        lambda x, rng: x * model(rng), [1, 2], **options
    ),
}


def delay(build, seconds=0.15, **settings):
    return lambda rng: build(**settings, rng=rng).run(seconds).delay_ms


def at_most_5_percent(alarms, trials):
    return stats.binomtest(alarms, trials, 0.05, alternative="greater").pvalue > 0.001


def test_a_result_works_in_an_assert():
    assert check_degeneracy(lambda rng: 1, expected=1)
    with pytest.raises(AssertionError, match="gave 2, not 1"):
        assert check_degeneracy(lambda rng: 2, expected=1)


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_conservation_reads_mappings_and_finds_one_in_a_billion(kind):
    books = {"entered": 10**9, "delivered": 10**9 - 5, "lost": 3, "in_transit": 2}
    assert check_conservation(lambda rng: kind(books))
    assert not check_conservation(lambda rng: kind(books | {"lost": 2}))
    assert check_conservation(lambda rng: kind(books | {"lost": 2}), tolerance=1)


def test_conservation_needs_the_unfinished_packets():
    def overloaded(rng):
        return Network(rate=400, buffer=5, rng=rng).run(0.2)

    assert check_conservation(overloaded, rng=0)
    assert not check_conservation(overloaded, parts=["delivered", "lost"], rng=0)


def test_rounding_is_no_alarm():
    assert check_conservation(lambda rng: {"a": 0.3, "b": 0.1 + 0.2}, total="a", parts="b")
    assert check_degeneracy(lambda rng: 0.1 + 0.2, expected=0.3)
    assert check_consistency(lambda rng: 0.1 + 0.2, lambda rng: 0.3)
    assert check_continuity(lambda x, rng: x, [0.6, 0.7, 0.8], tolerance=0.1)
    assert check_monotonicity(lambda x, rng: 0.1 + 0.2 if x == 1 else 0.3, [1, 2])


def test_a_large_offset_or_one_huge_value_hides_nothing():
    assert not check_consistency(lambda rng: 1e7 + 0.1, lambda rng: 1e7 + 0.2)
    assert not check_monotonicity(lambda x, rng: [2, 1, 1e20][x], [0, 1, 2])


def test_degeneracy_compares_arrays_and_every_run():
    assert check_degeneracy(lambda rng: (0, 0), expected=0)
    assert not check_degeneracy(lambda rng: (1, 3), expected=[1, 2])
    assert check_degeneracy(lambda rng: (1, 3), expected=[1, 2], tolerance=1)
    outputs = iter([0, 0, 0, 0, 1])
    assert "run 4" in check_degeneracy(lambda rng: next(outputs), expected=0).evidence
    with pytest.raises(ValueError, match="shape"):
        check_degeneracy(lambda rng: [[1, 2]], expected=[[1], [2]])
    with pytest.raises(ValueError, match="shape"):
        check_degeneracy(lambda rng: [], expected=0)


def test_seed_independence_finds_each_way_of_ignoring_the_seed():
    left_over = itertools.count()
    assert check_seed_independence(lambda rng: rng.spawn(2)[1].random(rng.integers(1, 9)), rng=0)
    assert not check_seed_independence(lambda rng: np.random.default_rng(1).random())
    assert not check_seed_independence(lambda rng: np.random.default_rng().random())
    assert not check_seed_independence(lambda rng: rng.random() + next(left_over))
    partly = check_seed_independence(lambda rng: {"wait": rng.random(), "arrivals": 7})
    assert partly.evidence == "arrivals was 7 with each of 10 seeds"


def test_a_series_with_names_is_several_outputs_and_a_time_series_is_one():
    named = check_seed_independence(lambda rng: pd.Series({"wait": rng.random(), "arrivals": 7}))
    assert named.evidence == "arrivals was 7 with each of 10 seeds"
    assert check_seed_independence(lambda rng: pd.Series([0, rng.random()]))


def test_the_evidence_points_into_a_long_array():
    def spike(height):
        return np.r_[np.zeros(5), height, np.zeros(5)]

    runs = itertools.count()
    assert "gave 1 at [5], not 0" in check_degeneracy(lambda rng: spike(1), expected=0).evidence
    drifting = check_seed_independence(lambda rng: spike(next(runs)))
    assert drifting.evidence == "one seed gave output = 0 at [5], and then 10"
    assert "shape" in check_seed_independence(lambda rng: np.ones(next(runs))).evidence


def test_a_pass_that_rests_on_the_tolerance_says_so():
    assert "2 is allowed" in check_consistency(lambda rng: 1, lambda rng: 0, tolerance=2).evidence


def test_an_error_says_which_case_was_running():
    with pytest.raises(cl.ReplicationError, match=r"a run of model\(10, rng\)"):
        check_monotonicity(lambda x, rng: 1 / (x - 10), [5, 10, 20])
    with pytest.raises(cl.ReplicationError, match="a run of other"):
        check_consistency(lambda rng: 1, lambda rng: np.nan)


@pytest.mark.parametrize("seed", range(20))
def test_consistency_is_scipys_paired_t_test(seed):
    def one(rng):
        return rng.normal()

    def two(rng):
        return rng.normal(size=2).sum() - 0.5

    p = stats.ttest_rel(cl.replicate(one, 20, rng=seed), cl.replicate(two, 20, rng=seed)).pvalue
    assert check_consistency(one, two, rng=seed).passed == (p > 0.05)


def test_directions_and_tolerances():
    assert check_monotonicity(lambda x, rng: -x, [1, 2, 3], increasing=False)
    assert not check_monotonicity(lambda x, rng: x, [1, 2, 3], increasing=False)
    assert not check_continuity(lambda x, rng: -5 * (x > 2), [1, 2, 3], tolerance=4)
    assert check_consistency(lambda rng: -4, lambda rng: -5, tolerance=1)
    assert not check_consistency(lambda rng: -4, lambda rng: -5, tolerance=0.9)


def test_whole_values_reach_the_model_whole():
    assert check_monotonicity(lambda k, rng: rng.random(k).sum(), range(1, 4), rng=0)


@pytest.mark.parametrize("slope", [0, 1])
def test_a_long_sweep_at_the_edge_of_its_claim_keeps_the_rate(slope):
    def model(x, rng):  # the noise at each value is independent, the hardest case
        return slope * x + rng.normal(size=8)[x]

    def passes(seed):
        if slope:
            return check_continuity(model, range(8), tolerance=1, n=4, rng=seed)
        return check_monotonicity(model, range(8), n=4, rng=seed)

    alarms = sum(not passes(seed) for seed in range(300))
    assert alarms > 0 and at_most_5_percent(alarms, 300)


def test_false_alarms_on_the_sound_network():
    def split(sources, rng):  # the same total traffic, so the mean is level
        return delay(Network, sources=sources, rate=200 / sources)(rng)

    two, four = delay(Network), delay(Network, sources=4, rate=50)
    trials = {
        "consistency": lambda seed: check_consistency(two, four, n=4, rng=seed),
        "continuity": lambda seed: check_continuity(split, [1, 2], tolerance=0, n=4, rng=seed),
        "monotonicity": lambda seed: check_monotonicity(split, [1, 2], n=4, rng=seed),
    }
    for name, passes in trials.items():
        assert at_most_5_percent(sum(not passes(seed) for seed in range(120)), 120), name


@pytest.mark.parametrize("seed", range(20))
def test_the_exact_checks_never_accuse_the_sound_network(seed):
    assert check_seed_independence(delay(Network), n=3, rng=seed)
    assert check_conservation(lambda rng: Network(buffer=1, rng=rng).run(0.1), n=2, rng=seed)


def test_planted_bugs_are_caught():
    assert not check_conservation(lambda rng: BUILDS["I"](buffer=0, rng=rng).run(0.2), rng=0)
    assert not check_seed_independence(lambda rng: BUILDS["A"](rng=rng).run(0.2).entered, rng=0)
    two, four = delay(BUILDS["J"], 1), delay(BUILDS["J"], 1, sources=4, rate=50)
    assert not check_consistency(two, four, rng=0)
    assert not check_continuity(
        lambda rate, rng: BUILDS["C"](rate=rate, rng=rng).run(1).entered,
        [100, 101],
        tolerance=4,
        n=8,
        rng=0,
    )
    assert not check_monotonicity(
        lambda rate, rng: delay(BUILDS["H"], 0.5, rate=rate, buffer=5)(rng), [300, 1000], n=8, rng=0
    )


@pytest.mark.parametrize("name", CHECKS)
class TestEveryCheck:
    def test_a_seed_repeats(self, name):
        results = [CHECKS[name](lambda rng: rng.normal(), rng=0) for _ in range(2)]
        assert results[0] == results[1]

    @pytest.mark.parametrize("bad", [np.nan, np.inf])
    def test_unusable_output_is_an_error_and_never_a_pass(self, name, bad):
        outputs = itertools.chain([1, 1, bad], itertools.repeat(1))
        with pytest.raises(cl.ReplicationError, match="Replication 2"):
            CHECKS[name](lambda rng: next(outputs))

    def test_no_runs_is_refused(self, name):
        with pytest.raises(ValueError, match="n must be a whole number"):
            CHECKS[name](lambda rng: 1, n=0)


@pytest.mark.parametrize("name", ["consistency", "continuity", "monotonicity"])
def test_statistical_checks_refuse_a_percentage_one_run_and_a_series(name):
    with pytest.raises(ValueError, match="confidence_level=0.9"):
        CHECKS[name](lambda rng: 1, confidence_level=90)
    with pytest.raises(ValueError, match="2 or more"):
        CHECKS[name](lambda rng: 1, n=1)
    with pytest.raises(ValueError, match="single number"):
        CHECKS[name](lambda rng: rng.random(3))


@pytest.mark.parametrize("values", [[], [1], [2, 1], [1, 1], [1, np.nan], [[1, 2], [3, 4]]])
def test_bad_sweeps_are_refused(values):
    with pytest.raises(ValueError, match="values"):
        check_monotonicity(lambda x, rng: x, values)


def test_misuse_is_explained():
    with pytest.raises(ValueError, match="total= and parts="):
        check_conservation(lambda rng: {"in": 1})
    with pytest.raises(ValueError, match="parts must name"):
        check_conservation(lambda rng: {"a": 1}, total="a", parts=["a"])
    with pytest.raises(ValueError, match="without calling it"):
        check_monotonicity(3.0, [1, 2])
    with pytest.raises(ValueError, match="lambda rng: answer"):
        check_consistency(lambda rng: 1, 1.0)
    with pytest.raises(ValueError, match="True or False"):
        check_monotonicity(lambda x, rng: x, [1, 2], increasing="decreasing")
    with pytest.raises(ValueError, match="tolerance"):
        check_continuity(lambda x, rng: x, [1, 2], tolerance=-1)


def test_the_example_in_the_manual_passes():
    page = (Path(__file__).parents[2] / "docs/library/verification.md").read_text(encoding="utf-8")
    example = {}
    exec(page.split("```python")[1].split("```")[0], example)
    tests = [function for name, function in example.items() if name.startswith("test_")]
    assert len(tests) == 3
    for test in tests:
        test()


def test_copies_are_named_beside_a_known_answer():
    outputs = itertools.cycle(np.random.default_rng(0).normal(size=5))
    result = check_consistency(lambda rng: next(outputs), lambda rng: 0.0, rng=0)
    assert "only 5 of the 20 values are distinct" in result.reason
