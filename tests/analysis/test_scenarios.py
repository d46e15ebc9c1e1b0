"""`compare_scenarios`: against SciPy's t intervals, on trial, and on awkward input."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lesson_code import from_lesson
from matplotlib.figure import Figure
from scipy import stats

from course_lib import compare_scenarios
from course_lib.analysis import scenarios

# Every difference is symmetric, so no margin is lengthened.
COSTS = {"A": [10, 14.5, 8.5, 13], "B": [12.5, 18, 11, 16.5], "C": [9.5, 16, 10, 12.5]}


def lowest(results, paired=True, **options):
    return compare_scenarios(results, best="lowest", paired=paired, **options)


def ends(interval):
    return pytest.approx((interval.low, interval.high))


def test_paired_intervals_are_scipys_at_the_bonferroni_level():
    result = lowest(COSTS, standard="A")
    assert result.contenders == ["A", "C"] and result.reliable
    for name in "BC":
        peer = stats.ttest_rel(COSTS[name], COSTS["A"]).confidence_interval(0.975)
        assert tuple(peer) == ends(result.differences[name])


def test_unpaired_intervals_are_welchs():
    x, y = [1.5, 2.5, 3.5], [2.0, 5.5, 9.0, 12.5, 16.0, 19.5]
    result = lowest({"x": x, "y": y}, paired=False, standard="y", confidence_level=0.9)
    peer = stats.ttest_ind(x, y, equal_var=False).confidence_interval(0.9)
    assert tuple(peer) == ends(result.differences["x"])
    assert result.runs == {"x": 3, "y": 6}


def test_differences_from_the_best_allow_for_every_contender():
    result = lowest(COSTS)
    from_a, from_c = (lowest(COSTS, standard=name).differences for name in "AC")
    assert (0, from_c["A"].high) == ends(result.differences["A"])
    assert (0, max(from_a["B"].high, from_c["B"].high)) == ends(result.differences["B"])
    assert result.differences["B"].mean == 3


def test_a_clear_winner_stands_alone():
    rng = np.random.default_rng(0)
    for paired in (True, False):
        result = lowest({i: rng.normal(3 * (i != 4), 1, 20) for i in range(10)}, paired)
        assert result.contenders == [4]
        assert ends(result.differences[4]) == (0, 0) and result.differences[0].low > 1
    assert lowest({"a": [0] * 30, "b": [0, 1] * 15}).contenders == ["a"]
    luck = rng.normal(size=5)
    assert lowest({"a": luck + 0.01, "b": luck}).contenders == ["b"]


@pytest.mark.parametrize(
    ("draw", "sizes", "paired"),
    [
        (lambda rng, n: rng.normal(size=n), [5] * 6, True),
        (lambda rng, n: rng.random(n) < 0.5, [12] * 4, True),
        (lambda rng, n: rng.poisson(1, n), [12] * 4, True),
        (lambda rng, n: -rng.lognormal(size=n), [5, 50], False),
    ],
)
def test_a_tied_best_is_kept_or_the_result_is_marked(draw, sizes, paired):
    rng = np.random.default_rng(1)
    studies = [{i: draw(rng, n) for i, n in enumerate(sizes)} for _ in range(80)]
    results = [lowest(study, paired) for study in studies]
    assert np.mean([0 in result.contenders or not result.reliable for result in results]) >= 0.95


def test_the_margin_is_longer_on_the_side_of_the_tail():
    x = stats.expon.ppf((np.arange(20) + 0.5) / 20)
    d = lowest({"a": x + np.sqrt(x), "b": np.sqrt(x)}, standard="b").differences["a"]
    plain = stats.ttest_1samp(x, 0).confidence_interval()
    assert d.low == pytest.approx(plain.low) and d.high > plain.high + 0.05


@settings(derandomize=True, database=None, deadline=None, max_examples=12)
@given(st.integers(0, 99), st.sampled_from([1e-250, 0.3, 1e250]), st.booleans())
def test_unit_direction_and_order_change_nothing(seed, unit, paired):
    rng = np.random.default_rng(seed)
    runs = {i: rng.gamma(2 + 2 * i, size=8) for i in range(4)}
    plain = lowest(runs, paired)
    mirrored = {i: -unit * runs[i] for i in reversed(runs)}
    other = compare_scenarios(mirrored, best="highest", paired=paired)
    assert other.contenders == plain.contenders
    for i, d in other.differences.items():
        assert (-d.high / unit, -d.low / unit) == ends(plain.differences[i])
        assert d.mean in d


def test_rounding_is_no_lead():
    x = np.array([0.0, 0.0, 0.0])
    assert len(lowest({"a": x + 0.1 + 0.2, "b": x + 0.3}).contenders) == 2


def test_pandas_is_matched_by_label():
    frame = pd.DataFrame(COSTS)
    shuffled = {"A": frame["A"], "B": frame["B"][::-1], "C": frame["C"].iloc[[2, 0, 3, 1]]}
    pd.testing.assert_frame_equal(lowest(shuffled).to_frame(), lowest(frame).to_frame())
    with pytest.raises(ValueError, match="pandas labels"):
        lowest({"A": frame["A"], "B": frame["B"].set_axis([1, 2, 3, 4])})


def test_constants_copies_and_identical_scenarios_are_noticed():
    x, y = np.random.default_rng(2).normal(size=(2, 20))
    for runs, words in [
        ({"a": x, "b": [2.15] * 20}, "in 'b', the output is constant"),
        ({"a": [0] * 20, "b": [0] * 20}, "constant"),
        ({"a": np.tile(x[:5], 4), "b": y}, "copies"),
        ({"a": x, "b": x}, "functools.partial"),
    ]:
        result = lowest(runs)
        assert not result.reliable and words in result.reason
        assert "NOT RELIABLE" in repr(result) and not result.differences["a"].reliable


def test_one_tie_does_not_move_an_interval():
    tied = {"A": [100, 100, 250, 400, 600], "B": [110, 110, 262, 409, 611]}
    untied = {"A": [100, 101, 250, 400, 600], "B": [110, 111, 262, 409, 611]}
    with_tie, without = (lowest(runs, standard="A").differences["B"] for runs in (tied, untied))
    assert (with_tie.low, with_tie.high) == ends(without)
    assert (with_tie.low, with_tie.high) == pytest.approx((9, 12), abs=0.1)


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("values", [2, 3, 12])
def test_whole_numbers_and_ties_give_the_same_answer_in_any_unit(values, paired):
    rng = np.random.default_rng(values)
    for n in [2, 4, 6, 12] * 5:
        runs = {i: rng.integers(values, size=n) + i // 2 for i in range(3)}
        plain = lowest(runs, paired)
        for unit, offset in [(60, 0), (0.1, 0), (1 / 7, 273.15)]:
            other = lowest({i: unit * x + offset for i, x in runs.items()}, paired)
            assert (other.contenders, other.reliable) == (plain.contenders, plain.reliable)
            for i, d in other.differences.items():
                assert (d.low / unit, d.high / unit) == ends(plain.differences[i])


@pytest.mark.parametrize("paired", [True, False])
def test_constants_differ_by_an_exact_amount_which_is_marked(paired):
    result = lowest({"a": [20] * 5, "b": [20] * 5, "c": [40] * 5}, paired, standard="a")
    assert result.contenders == ["a", "b"]
    for name, exact in [("b", 0), ("c", 20)]:
        d = result.differences[name]
        assert (d.low, d.high) == (exact, exact) and "constant" in d.reason


def test_a_constant_difference_is_marked_where_the_answer_rests_on_it():
    x, y = np.random.default_rng(3).normal(size=(2, 10))
    shifted = lowest({"a": x, "b": x + 0.01})
    assert not shifted.reliable and "between 'b' and 'a' is constant" in shifted.reason
    losers = {"a": x, "b": y + 9, "twin": y + 9}
    assert lowest(losers).reliable
    assert not lowest(losers, standard="b").reliable


def test_one_huge_scenario_does_not_blur_the_others():
    result = lowest({**COSTS, "overloaded": [1e20, 3e20, 2e20, 4e20]}, standard="A")
    peer = stats.ttest_rel(COSTS["B"], COSTS["A"]).confidence_interval(1 - 0.05 / 3)
    assert result.differences["B"].low == pytest.approx(peer.low)


def test_without_the_allowance_for_skewness_it_is_the_lessons_rule(monkeypatch):
    monkeypatch.setattr(scenarios, "_extra_for_skewness", lambda skewness, quantile: 0)
    by_hand = from_lesson("16", "contenders")
    rng = np.random.default_rng(4)
    for _ in range(30):
        y = rng.gamma(np.linspace(2, 5, 6)[:, None], size=(6, 15))
        assert sorted(lowest(dict(enumerate(y))).contenders) == np.flatnonzero(by_hand(y)).tolist()


@pytest.mark.parametrize(
    ("results", "options", "words"),
    [
        (COSTS, {"best": "min"}, '"lowest" or "highest"'),
        (COSTS, {"paired": "yes"}, "True or False"),
        (COSTS, {"standard": "D"}, "one of the names"),
        (COSTS, {"confidence_level": 95}, "0.95"),
        ({"A": [1, 2]}, {}, "two or more"),
        ([[1, 2], [3, 4]], {}, "two or more"),
        (pd.DataFrame([[1, 2, 3]] * 2, columns=list("aab")), {}, "name of its own"),
        ({"A": [1, 2], "B": [1, np.nan]}, {}, r"results\['B'\]\[1\] is missing"),
        ({"A": [1, 2], "B": [1]}, {}, "at least 2"),
        ({"A": [1, 2], "B": [1, 2, 3]}, {}, "paired=False"),
    ],
)
def test_bad_input(results, options, words):
    with pytest.raises(ValueError, match=words):
        compare_scenarios(results, **{"best": "lowest", "paired": True, **options})


def test_the_advice_on_several_measures_works():
    results = {name: pd.DataFrame({"late": 0, "cost": x}) for name, x in COSTS.items()}
    with pytest.raises(ValueError, match=r"Choose one column, such as results\['A'\]\['cost'\]"):
        lowest(results)
    assert lowest({name: runs["cost"] for name, runs in results.items()}).contenders == ["A", "C"]


def test_table_and_plot_keep_names_as_text():
    result = lowest({"<b>$1 or $2": COSTS["A"], (2, 3): COSTS["B"]})
    assert result.to_frame()["contender"].to_dict() == {"<b>$1 or $2": True, (2, 3): False}
    assert "<b>" not in result._repr_html_() and "Has the lowest mean" in repr(result)
    ax = Figure().subplots()
    assert result.plot(ax) is ax and ax.get_title() == r"<b>\$1 or \$2 is the best"
    (start, _), (end, _) = ax.collections[1].get_segments()[0]
    assert (start, end) == ends(result.differences[2, 3])


def test_a_scenario_may_be_called_index():
    table = pd.DataFrame({"Index": [5, 9, 4, 7], "Scan": [8, 12, 8, 11]})
    assert lowest(table).contenders == ["Index"]
