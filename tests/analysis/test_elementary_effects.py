"""Morris's screening against exact effects, and beside SALib."""

import numpy as np
import pytest
from lesson_code import from_lesson
from SALib.analyze import morris as their_analysis
from SALib.sample import morris as their_sample
from scipy import stats

import course_lib as cl
from course_lib import models

INPUTS = dict.fromkeys(["x1", "x2", "x3"], (-np.pi, np.pi))
PROBLEM = {"num_vars": 3, "names": list(INPUTS), "bounds": list(INPUTS.values())}
UNIT = {"a": (0, 1), "b": (0, 1)}


@pytest.mark.parametrize("levels", [2, 4, 8])
def test_a_linear_models_effects_are_slope_times_range(levels):
    inputs = {"a": (1, 3), "b": stats.uniform(0, 10), "c": stats.norm()}
    found = cl.morris(lambda a, b, c: 1e6 + 3 * a - b, inputs, 6, levels=levels, rng=0)
    assert np.allclose(found.effects, [6, -10, 0]) and np.allclose(found.sigma, 0, atol=1e-8)
    assert np.allclose(found.mu_star, [6, 10, 0]) and found.runs == 24


@pytest.mark.parametrize("levels", [4, 6])
def test_salib_reads_our_trajectories_as_we_do(levels):
    stops = []

    def model(**x):
        stops.append(np.column_stack(list(x.values())))
        return models.ishigami(**x)

    ours = cl.morris(model, INPUTS, 30, levels=levels, rng=0, vectorized=True)
    x = np.stack(stops[:4], axis=1).reshape(-1, 3)  # a fifth call checks that the model repeats
    theirs = their_analysis.analyze(PROBLEM, x, models.ishigami(*x.T), num_levels=levels, seed=1)
    for field in ("mu", "mu_star", "sigma"):
        assert np.allclose(getattr(ours, field), theirs[field])


def test_salibs_own_trajectories_give_the_same_answer():
    x = their_sample.sample(PROBLEM, 1000, seed=1)
    theirs = their_analysis.analyze(PROBLEM, x, models.ishigami(*x.T), seed=1)
    ours = cl.morris(models.ishigami, INPUTS, 5000, rng=0, vectorized=True)
    assert np.allclose(ours.mu_star, theirs["mu_star"], rtol=0.1)


def test_a_trajectory_shares_its_noise():
    found = cl.morris(lambda a, b, rng: a + 100 * rng.normal(), UNIT, 5, rng=0)
    assert np.allclose(found.effects, [1, 0])


def test_seed_and_confidence_level():
    def run(**options):
        return cl.morris(lambda a, b: a * (b - 0.4), UNIT, 10, **options)

    found = run(rng=0, confidence_level=0.8)
    assert found.effects.equals(run(rng=0).effects) and not found.effects.equals(run(rng=1).effects)
    expected = cl.mean_interval(found.effects["a"].abs(), confidence_level=0.8)
    assert (found.low["a"], found.high["a"]) == pytest.approx((expected.low, expected.high))


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (lambda a, b: a, {"levels": 5}, "even"),
        (lambda a, b: a, {"n": 1}, "2 or more"),
        (lambda a, b: a, {"confidence_level": 95}, "confidence_level=0.95"),
        (lambda a, b: 4, {}, "constant"),
        (lambda a, b: np.nan if a == 1 else a, {}, "At a=1.0"),
        (lambda a, b: {"y": a, "z": b}, {}, "one output at a time"),
    ],
)
def test_bad_input(model, options, message):
    with pytest.raises(ValueError, match=message):
        cl.morris(model, UNIT, **{"n": 10, "rng": 0, **options})


def test_a_switch_that_no_level_turns_on_is_refused():
    inputs = {"a": stats.bernoulli(0.1), "b": (0, 1)}
    with pytest.raises(ValueError, match="Use more levels"):
        cl.morris(lambda a, b: 100 * a + b, inputs, 20, rng=0)
    assert cl.morris(lambda a, b: 100 * a + b, inputs, 20, levels=6, rng=0).mu_star["a"] > 1


@pytest.mark.parametrize("n", [2, 3, 9])
def test_too_few_trajectories_are_not_reliable(n):
    found = cl.morris(models.ishigami, INPUTS, n, rng=0, vectorized=True)
    assert not found.reliable and "Use at least 10" in repr(found)
    assert cl.morris(models.ishigami, INPUTS, 10, rng=0, vectorized=True).reliable


def test_the_lessons_mu_star_is_the_librarys():
    # Both draw their starts first, and no step of an additive model depends on the order of moves.
    def model(a, b):
        return np.exp(3 * a) - 5 * b**3

    mu_star = from_lesson("10", "mu_star")
    by_hand = mu_star(lambda u: model(*u.T), 2, 15, np.random.default_rng(3))
    assert np.allclose(cl.morris(model, UNIT, 15, rng=3).mu_star, by_hand, rtol=1e-12)


def corner(a, b):
    """A quarter of each input's steps change it by 1, over two thirds of the range."""
    return (a > 0.9) * (b > 0.5)


def test_an_effect_that_few_trajectories_meet_has_a_wide_interval_or_needs_more_of_them():
    found = [cl.morris(corner, UNIT, 10, rng=seed) for seed in range(20)]
    assert all((each.high >= 0.375).all() for each in found if each.reliable)
    assert any(each.reliable and each.mu_star.min() == 0 for each in found)
    flagged = [seed for seed, each in enumerate(found) if "Use at least 40" in each.reason]
    assert flagged
    assert np.mean([cl.morris(corner, UNIT, 40, rng=seed).reliable for seed in flagged]) > 0.7


def test_ten_trajectories_of_a_sound_0_1_output_raise_no_alarm():
    def late(a, b, rng):
        return rng.random(len(a)) < 0.05 + 0.6 * a + 0.3 * b

    assert all(cl.morris(late, UNIT, 10, rng=seed, vectorized=True).reliable for seed in range(20))


def test_a_sound_0_1_output_is_not_taken_for_noise():
    def late(a, b, rng):
        return rng.random(len(a)) < 0.05 + 0.6 * a + 0.3 * b

    found = [cl.morris(late, UNIT, 15, rng=seed, vectorized=True) for seed in range(20)]
    assert sum(each.reliable for each in found) >= 10
    assert not any("noise" in each.reason for each in found)


def test_the_interval_stops_at_zero_and_no_effect_is_minus_zero():
    found = cl.morris(corner, UNIT, 4, rng=0)
    assert found.low.min() == 0 and not np.signbit(found.effects).any(axis=None)


def test_a_distributions_levels_are_the_middles_of_its_bins():
    design = cl.morris_design({"a": stats.norm()}, 20, stochastic=False, rng=0)
    assert np.allclose(np.unique(design["a"]), stats.norm.ppf([1 / 8, 3 / 8, 5 / 8, 7 / 8]))


def test_numbers_that_are_codes_are_all_compared():
    inputs = {"rule": [0, 1, 2, 3], "x": (0, 1)}
    found = cl.morris(lambda rule, x: x + 10 * (rule % 2), inputs, 20, rng=0)
    assert found.low["rule"] > found.high["x"]


def test_the_inputs_move_in_a_random_order():
    design = cl.morris_design(UNIT, 100, stochastic=False, rng=0)
    start, after_one_step = design["a"].to_numpy().reshape(3, 100)[:2]
    assert 0.35 < np.mean(start != after_one_step) < 0.65


def test_an_input_that_never_changed_a_seldom_changing_output_is_not_cleared():
    def corner(a, b, c, idle):
        return (a + 2 * b + 4 * c) * (min(a, b, c) > 0.5)

    inputs = dict.fromkeys(["a", "b", "c", "idle"], (0, 1))
    studies = [cl.morris(corner, inputs, 10, rng=seed) for seed in range(8)]
    unclear = [found for found in studies if found.low.max() == 0]
    assert unclear
    never_in_ten = 1 - 0.025 ** (1 / 10)  # Clopper and Pearson's limit, for no events
    for found in unclear:
        largest = found.effects.abs().max(axis=None)
        assert found.high["idle"] == pytest.approx(never_in_ten * largest)
