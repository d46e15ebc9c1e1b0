"""`select_best`: its constant, its promise, its count of runs, and what it keeps when stopped."""

import itertools
import runpy
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import pytest
from lesson_code import from_lesson
from matplotlib.figure import Figure
from scipy import stats

import course_lib as cl
from course_lib.analysis import selection
from course_lib.analysis.selection import h_squared

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "selection.py"))


def model(i, rng):
    return rng.normal(size=3)[i] + 0.3 * i


MODELS = {name: partial(model, i) for i, name in enumerate("abc")}


def select(models=MODELS, **options):
    return cl.select_best(models, **{"best": "lowest", "indifference": 0.3, "rng": 1, **options})


def same_runs(a, b):
    return a.best == b.best and all(np.array_equal(a.values[k], b.values[k]) for k in a.values)


def stopping_at(call, error):
    calls = itertools.count()

    def run(i, rng):
        if next(calls) == call:
            raise error
        return model(i, rng)

    return {name: partial(run, i) for i, name in enumerate("abc")}


@pytest.fixture(scope="module")
def whole():
    return select()


@pytest.mark.parametrize(("k", "n0"), [(2, 10), (10, 20), (20, 40)])
def test_h_squared_gives_each_rival_its_share_of_the_risk(k, n0):
    # Given S², Brownian motion leaves by the wrong edge with chance at most ½·exp(−h²S²/2σ²).
    h2, s2 = h_squared(k, n0, 0.95), np.linspace(0, 5, 20_001)
    density = stats.gamma.pdf(s2, (n0 - 1) / 2, scale=2 / (n0 - 1))
    risk = np.average(np.exp(-h2 * s2 / 2) / 2, weights=density)
    assert risk == pytest.approx(0.05 / (k - 1), rel=1e-3)


@pytest.mark.parametrize("name", ["only the rivals have bad days", "only the rivals are lognormal"])
def test_the_choice_is_right_on_skew_that_defeats_the_published_procedure(name):
    ours, published = (
        BENCHMARK["races"](np.random.default_rng(0), name, 4, 40, BENCHMARK[method])[0]
        for method in ("race", "published_race")
    )
    assert ours >= 0.95 and published < 0.85


def test_ten_designs_take_at_most_450_runs():
    _, spent, _ = BENCHMARK["races"](np.random.default_rng(0), "normal", 10, 60)
    assert spent + 4 <= 450  # the check of the seed adds four


@pytest.mark.parametrize("seed", range(8))
def test_without_its_adjustments_it_is_the_lessons_race(seed, monkeypatch):
    def first_stage_s(s, costs):
        return (costs[:, None, :20] - costs[:, :20]).std(axis=2, ddof=1)

    monkeypatch.setattr(selection, "SPARE_RIVALS", 0)
    monkeypatch.setattr(selection, "allow_for_unseen_outliers", first_stage_s)
    monkeypatch.setattr(selection, "a_tenth_more", lambda r: r + 20)
    y = np.random.default_rng(seed).gamma(np.linspace(3, 4, 5)[:, None], size=(5, 3000))
    blocks = iter(np.split(y, 150, axis=1))
    winner, runs = from_lesson("16", "race")(lambda n: next(blocks), delta=0.25)

    def replay(row, rng):
        return row[rng.bit_generator.seed_seq.spawn_key[-1]]

    models = {i: partial(replay, row) for i, row in enumerate(y)}
    result = select(models, indifference=0.25, min_runs=20)
    assert result.best == winner and result.to_frame()["runs"].tolist() == runs.tolist()


def test_the_benchmark_races_as_select_best_does(whole):
    columns = iter(np.array([cl.replicate(m, 300, rng=1) for m in MODELS.values()]).T)

    def draw(n):
        return np.array([*itertools.islice(columns, n)]).T

    chosen, spent, _ = BENCHMARK["race"](draw, 3, 0.3)
    assert ("abc"[chosen], spent + 3) == (whole.best, whole.n)


def test_every_run_is_counted_and_is_a_run_of_replicate(whole):
    calls = []
    counted = {k: lambda rng, m=m: calls.append(1) or m(rng) for k, m in MODELS.items()}
    assert select(counted).n == len(calls)
    assert whole.best == "a" and whole.reliable and len({len(x) for x in whole.values.values()}) > 1
    for name, x in whole.values.items():
        assert np.array_equal(x, cl.replicate(MODELS[name], len(x), rng=1))


def test_workers_direction_and_unit_change_nothing(whole):
    with joblib.parallel_config(backend="threading"):
        assert same_runs(select(n_jobs=2), whole)
    tiny = {k: lambda rng, m=m: -1e-250 * m(rng) for k, m in MODELS.items()}
    result = select(tiny, best="highest", indifference=0.3e-250)
    assert (result.best, result.n) == (whole.best, whole.n)


def test_a_rare_outcome_is_a_stated_limit_that_more_runs_mend():
    def cheap(rng):  # its first bad run is the 45th
        return rng.normal() - 0.01 + 10 * (rng.bit_generator.seed_seq.spawn_key[-1] % 45 == 44)

    models = {"sound": lambda rng: rng.normal(), "cheap": cheap}
    hasty = select(models, indifference=0.1)
    assert hasty.best == "cheap" and "first 40 (min_runs) meet any rare outcome" in repr(hasty)
    longer = select(models, indifference=0.1, min_runs=100)
    assert longer.best == "sound" and longer.reliable


def test_an_exact_shift_ends_after_the_first_stage():
    shifted = select({i: lambda rng, i=i: rng.normal(i) for i in range(3)}, indifference=1)
    assert (shifted.best, shifted.n, shifted.tied) == (0, 123, False)
    assert shifted.reliable  # a fixed cost on common random numbers is an ordinary difference


def test_a_twin_of_the_best_is_named(whole):
    result = select({**MODELS, "twin": MODELS["a"]})
    assert result.tied and result.contenders == ["a", "twin"]
    assert "'a' and 'twin' gave the same results" in result.reason
    assert "Tied after" in repr(result) and result.to_frame()["contender"]["twin"]
    assert "tied" in result.plot(Figure().subplots()).get_title()
    assert select({**MODELS, "twin": MODELS["c"]}).reliable and not whole.tied


def test_zero_or_one_output_races_alike_in_any_unit_ties_included():
    def failure(i, unit, offset, rng):
        return offset + unit * (rng.random(3)[i] < 0.3)

    def outcome(seed, unit, offset):
        models = {i: partial(failure, i, unit, offset) for i in range(3)}
        result = select(models, indifference=0.5 * unit, rng=seed, min_runs=20)
        return result.contenders, result.n, result.tied, result.reliable

    plain = [outcome(seed, 1, 0) for seed in range(25)]
    assert any(tied and reliable for *_, tied, reliable in plain)
    for unit, offset in [(100, 0), (0.1, 0.7)]:
        assert [outcome(seed, unit, offset) for seed in range(25)] == plain


def test_the_result_says_what_it_assumes():
    shown = repr(select(min_runs=25))
    assert "not on a proof" in shown and "first 25 (min_runs)" in shown


@pytest.mark.parametrize("cap", [3, 50, 121, 130])
def test_the_cap_holds_and_its_advice_works(cap, whole):
    capped = select(max_runs=cap)
    assert capped.n == cap and not capped.reliable and "max_runs" in repr(capped)
    assert same_runs(select(resume=capped.values), whole)


@pytest.mark.parametrize("call", [1, 121, 128])
def test_an_interrupt_keeps_the_runs(call, whole):
    stopped = select(stopping_at(call, KeyboardInterrupt))
    assert stopped.interrupted and stopped.n == call and "resume" in repr(stopped)
    assert same_runs(select(resume=stopped.values), whole)


def test_a_failure_names_the_design_and_keeps_the_runs(whole):
    with pytest.raises(cl.ReplicationError, match=r"Run 3 .* of 'b' raised OSError: full") as error:
        select(stopping_at(10, OSError("full")))
    assert error.value.rerun() == whole.values["b"][3]
    assert same_runs(select(resume=error.value.finished), whole)


def test_a_model_that_ignores_its_rng_is_noticed():
    own = np.random.default_rng(0)
    with pytest.warns(UserWarning, match="cl.seeded") as caught:
        select({"a": MODELS["a"], "b": lambda rng: own.normal(5)})
    assert len(caught) == 1 and caught[0].filename == __file__


def test_a_model_that_is_seeded_inside_is_noticed():
    result = select({"a": MODELS["a"], "b": lambda rng: np.random.default_rng(42).normal(5)})
    assert not result.reliable and "in 'b', the output is constant" in result.reason


def test_a_measure_is_chosen_by_name(whole):
    models = {k: lambda rng, m=m: {"note": "text", "cost": m(rng)} for k, m in MODELS.items()}
    with pytest.raises(ValueError, match=r"\['note', 'cost'\]. Choose one with measure="):
        select(models)
    with pytest.raises(ValueError, match="not among"):
        select(models, measure="wait")
    assert same_runs(select(models, measure="cost"), whole)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"models": {"a": MODELS["a"]}}, "two or more"),
        ({"models": {"a": MODELS["a"], "b": 2.0}}, r"models\['b'\] must be a function"),
        ({"models": {"a": MODELS["a"], "b": lambda rng: np.nan}}, "of 'b' gave unusable output"),
        ({"indifference": 0}, "indifference must be above 0"),
        ({"best": "best"}, "lowest"),
        ({"confidence_level": 95}, "0.95"),
        ({"confidence_level": 0.05}, "0.95"),
        ({"min_runs": 1}, "min_runs"),
        ({"max_runs": 2}, "max_runs"),
        ({"resume": {"a": [1.0]}}, "resume"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(ValueError, match=words):
        select(**options)


def test_table_and_plot(whole):
    table, c = whole.to_frame(), whole.values["c"]
    assert table.loc["c", "difference"] == pytest.approx(np.mean(c - whole.values["a"][: len(c)]))
    ax = whole.plot(Figure().subplots())
    assert [line.get_xdata()[-1] for line in ax.lines] == table["runs"].tolist()
    assert "Chosen" in whole._repr_html_()


def test_a_design_that_has_not_run_does_not_hide_the_leader():
    models = dict.fromkeys("abc", lambda rng: rng.normal())
    so_far = {"a": [9, 9], "b": [1, 1], "c": []}
    result = cl.select_best(models, best="lowest", indifference=0.1, max_runs=4, resume=so_far)
    assert result.contenders == ["b", "a", "c"]
