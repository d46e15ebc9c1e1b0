"""The report means what it says. All data are synthetic."""

import re
from functools import partial
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
import simpy
from lesson_code import NOTEBOOKS, from_lesson
from scipy import stats

import course_lib as cl
from course_lib._common.plotting.picture import Picture
from course_lib.study.report import Measure, _page, build_report, build_study

terminating = partial(build_study, kind="terminating", rng=0)


@pytest.fixture(autouse=True)
def no_pixels(monkeypatch):
    monkeypatch.setattr(Picture, "png", lambda self: b"")


def only(study):
    return study.findings[0].first


@pytest.mark.parametrize("seed", range(12))
def test_every_verdict_can_be_read_off_the_interval_that_is_printed_and_drawn(seed):
    rng = np.random.default_rng(seed)
    runs = {name: rng.exponential(size=7) + 1 for name in "abcd"}
    ends = only(terminating(runs, Measure(at_most=1))).deciding
    limit = ends.high + rng.choice([-1e-4, 1e-4, 1])  # rounding must not hide which side it is on
    study = terminating(runs, Measure(at_most=limit))
    rows = re.findall(r"(?m)^  (\w) +\S+ +(\S+) to (\S+) +(met|not met|too close)", repr(study))
    drawn = [
        line.get_xdata() for line in study.findings[0].plot().lines if line.get_marker() == "|"
    ]
    assert len(rows) == len(drawn) == 4
    for (name, low, high, verdict), line in zip(rows, drawn, strict=True):
        by_eye = "met" if float(high) <= limit else "not met" if float(low) > limit else "too close"
        deciding = study.findings[0][name].deciding
        assert verdict == by_eye and tuple(line) == (deciding.low, deciding.high)


def shop(rng):
    """Restocked at the start of each month, and empty from a random day towards its end."""
    months = np.arange(60.0)
    times = np.c_[months, months + rng.uniform(0.6, 0.9, 60)].ravel()
    return {"time": times, "stock": np.c_[rng.integers(20, 60, 60), np.zeros(60)].ravel()}


@pytest.mark.parametrize("cell", [0.01, 1, 7, 50])
@pytest.mark.parametrize("warm_up", [None, 0.3])
def test_proportions_and_percentiles_of_time_use_the_real_durations(cell, warm_up):
    logs = [shop(rng) for rng in np.random.default_rng(0).spawn(8)]
    lasted = np.concatenate([np.diff(np.maximum(log["time"], warm_up or 0)) for log in logs])
    stock = np.concatenate([log["stock"][:-1] for log in logs])
    measures = [Measure("stock", over_time=cell, **x) for x in ({"within": 0}, {"percentile": 40})]
    if cell < 50 or not warm_up:
        empty, low = terminating(logs, measures, warm_up=warm_up).to_frame()["estimate"]
        assert empty == pytest.approx(np.average(stock == 0, weights=lasted), abs=3e-5)
        assert lasted[stock < low].sum() < 0.4 * lasted.sum() <= lasted[stock <= low].sum()


def test_a_mean_over_unlike_stretches_of_time_is_not_given_in_silence():
    def log(rng, ends):
        return {"time": np.linspace(0, rng.choice(ends), 50), "ill": rng.random(50)}

    uneven, even = (
        terminating(partial(log, ends=ends), Measure("ill", over_time=5))
        for ends in ([100, 300], [100])
    )
    assert "twice as long" in repr(uneven) and "20 to 60 time cells" in repr(uneven)
    assert not only(even).cautions
    for other in Measure("ill", per_run="max"), Measure("ill", over_time=5, over=0.5):
        assert "twice as long" not in repr(terminating(partial(log, ends=[100, 300]), other))


def test_the_methods_name_willink_only_where_his_interval_is_printed():
    runs = np.random.default_rng(0).random((10, 5))
    measures = [Measure(at_most=1), Measure(), Measure(over=0.5, at_most=0.9)]
    assert [terminating(runs, x).html().count("Willink") for x in measures] == [1, 0, 0]


def test_the_order_of_two_scenarios_is_not_said_below_their_difference():
    def page(*centres):
        return terminating({x: spread(x) for x in centres}, Measure(at_most=3)).html()

    assert "Lowest" not in page(0, 9) and "Lowest" in page(0, 9, 20)


def test_one_long_log_of_states_gives_a_proportion_of_time():
    rng = np.random.default_rng(0)
    busy = np.arange(4000) % 2
    lasts = rng.exponential(np.where(busy, 3, 1))
    log = pd.DataFrame({"time": lasts.cumsum() - lasts, "busy": busy})
    report = only(build_study(log, Measure("busy", over=0, over_time=4), time="time"))
    assert 0.75 in report.interval and report.reliable and report.interval.half_width < 0.03


@pytest.mark.parametrize("name", ["max", "min", "sum"])
def test_a_peak_a_trough_and_a_total(name):
    runs = np.random.default_rng(0).poisson(np.r_[50, [5] * 29], (10, 30))
    expected = getattr(runs[:, 1:], name)(axis=1)
    alone = build_report(runs, per_run=name, truncation=1)
    beside = build_study(
        runs, [Measure(per_run=name), Measure()], kind="steady-state", truncation=1
    )
    assert alone.figures.tolist() == only(beside).figures.tolist() == expected.tolist()
    assert {"max": "maximum", "min": "minimum", "sum": "total"}[name] in alone.title


def test_a_total_of_events_is_a_count_and_a_peak_is_not_smoothed():
    events = np.random.default_rng(0).random((10, 30)) < 0.2
    assert build_report(events, per_run="sum").interval.mean == pytest.approx(events.sum() / 10)
    peak = terminating(shop, Measure("stock", per_run="max", over_time=10), replications=5)
    assert only(peak).figures.min() > 50


def spread(centre):
    return lambda rng: rng.normal(centre)


@pytest.mark.parametrize("n", [3, 20, 36])
@pytest.mark.parametrize("limits", [{}, {"at_most": 30}])
def test_too_few_runs_are_called_that_and_the_number_is_enough(n, limits):
    study = partial(terminating, {m: spread(m) for m in (100, 50, 10)})
    first = study(Measure(percentile=90, **limits), replications=n)
    total = first.runs_to_decide
    for text in repr(first), first.html():
        assert re.search(rf"Too few runs [a-z ]+: make {total} runs", text)
        assert "cannot tell" not in text and "too close" not in text
    second = study(Measure(percentile=90, **limits), replications=total)
    assert second.runs_to_decide is None and second.findings[0].lowest == [10]
    assert not limits or second.verdicts == {100: "not met", 50: "not met", 10: "met"}


def test_one_run_of_each_scenario_is_too_few_to_rank_them():
    study = terminating({"a": [[119, 120]], "b": [[17, 18]]})
    assert "cannot tell" not in repr(study) and study.runs_to_decide >= 10


def test_only_estimates_that_overlap_cannot_be_told_apart():
    assert "cannot tell the scenarios apart" in repr(
        terminating({"a": [1, 5, 2, 7, 3], "b": [2, 4, 6, 3, 5]})
    )
    apart = terminating({"a": [0] * 3, "b": [1] * 3})
    assert "cannot tell" not in repr(apart) and apart.runs_to_decide >= 10


def test_no_part_is_surer_than_the_whole():
    queue = partial(cl.models.queue_waits, service_rate=1, customers=1000, replications=10, rng=0)
    runs = {"calm": queue(arrival_rate=0.5), "overloaded": queue(arrival_rate=1.1)}
    measure = Measure(at_most=5, observed=[50, 60, 70, 55], tolerance=99)
    finding = build_study(runs, measure, baseline="overloaded").findings[0]
    report = finding["overloaded"]
    parts = [report, report.interval, report.deciding, report.validation, report.validation.error]
    assert not any(
        part.reliable or not part.reason for part in [*parts, finding.differences["calm"]]
    )
    assert finding["calm"].interval.reliable


def test_constants_differ_by_a_constant():
    sizes = {"a": 20, "b": 20, "c": 40}
    study = terminating({name: [size] * 10 for name, size in sizes.items()})
    gaps = [(d.low, d.high, d.reliable) for d in study.findings[0].differences.values()]
    assert gaps == [(0, 0, False), (20, 20, False)] and "0 (constant)" in repr(study)


@pytest.mark.parametrize("length", [100, 5000])
def test_the_advice_for_runs_that_each_keep_a_level_works(length):
    def model(rng):
        return rng.normal(59, 2) + rng.normal(0, 3, length)

    (advice,) = only(build_study(model, kind="steady-state", rng=1)).faults[0].advice
    report = only(build_study(model, rng=1, **advice))
    assert advice["kind"] == "terminating"
    assert report.reliable and 59 in report.interval


def clinic(seed, nurses=2, rule="<first come>"):
    return {"wait": np.random.default_rng(seed).random() + simpy.Environment().now}


def test_the_parameters_and_packages_are_recorded():
    models = {"now": cl.seeded(clinic), "more": cl.seeded(partial(clinic, nurses=3))}
    study = terminating(models, replications=5)
    assert study.parameters["more"] == {"nurses": 3, "rule": "<first come>"}
    assert study.packages["simpy"] == simpy.__version__ and "pytest" not in study.packages
    for words in "nurses = 3", "rule = &lt;first come&gt;", f"simpy {simpy.__version__}":
        assert study.html().count(words) == 1
    assert "simpy" not in terminating(spread(1), replications=5).html()


def test_a_doubt_and_its_advice_are_each_given_once():
    page = terminating({"a": [2.0] * 6, "b": [3.0] * 6}, [Measure(), Measure(at_most=9)]).html()
    assert page.lower().count("every run gave the same") == page.count("nothing random") == 1


def test_the_manuals_first_example_runs(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs/library/report.md").read_text(encoding="utf-8")
    example = re.search(r"(?s)```python\n(.*?)```", manual)[1]
    monkeypatch.chdir(tmp_path)
    exec(example, names := {})
    assert f"# {names['study'].verdicts}" in example and (tmp_path / "nurses.html").exists()


@pytest.mark.parametrize("verdicts", [1, 2, 3, 8])
def test_lesson_14_gives_the_reports_verdicts_by_hand(verdicts):
    verdict, deciding_interval = (
        from_lesson("14", name) for name in ("verdict", "deciding_interval")
    )
    rng = np.random.default_rng(verdicts)
    seen = set()
    for n in [5, 7, 10, 30] * 5:
        runs = dict(enumerate(rng.choice([-1, 1]) * rng.exponential(size=(verdicts, n))))
        limit = rng.uniform(-2, 2)
        for name, report in terminating(runs, Measure(at_most=limit)).findings[0].reports.items():
            by_hand = deciding_interval(runs[name], verdicts)
            assert verdict(by_hand, limit) == report.verdict
            assert (by_hand.low, by_hand.high) == pytest.approx(
                (report.deciding.low, report.deciding.high)
            )
            seen.add(report.verdict)
    assert seen == {"met", "not met", "too close to call"}


def test_the_sums_in_lesson_14s_recipe_are_the_reports():
    (path,) = NOTEBOOKS.glob("14_*.ipynb")
    cells = nbformat.read(path, as_version=4).cells
    (recipe,) = (cell.source for cell in cells if "recipe" in cell.metadata.get("tags", ()))
    by_hand = recipe.partition("**By hand.**")[2].partition("**The call.**")[0]
    runs = np.array(re.findall(r"\d+", re.search(r"runs give (.*?), so", by_hand)[1]), dtype=float)
    report = only(
        terminating(runs, Measure(at_most=float(re.search(r"at most (\d+)", by_hand)[1])))
    )
    ends = report.deciding
    assert f"multiplier is {(ends.high - ends.mean) / stats.sem(runs):.2f}" in by_hand
    assert f"{ends.low:.2f} to {ends.high:.2f}" in by_hand and f"is {report.verdict}" in by_hand
    assert f"g = {stats.skew(runs, bias=False):.3f}" in by_hand


def test_long_lists_of_names_are_cut_short_and_a_broken_promise_is_pictured():
    study = terminating({x: spread(x) for x in range(7)}, Measure(at_most=5.5), replications=200)
    assert "met by “0”, “1”, “2” and 3 others. Not met: “6”." in repr(study)
    limits = [Measure(name=name, at_most=9) for name in "abc"] + [Measure(name="d", at_most=-9)]
    alt = re.search(r'<img alt="(.*?)"', terminating(spread(0), limits).html())[1]
    assert re.findall(r"Mean of (\w)", alt) == ["a", "b", "d"]


def test_a_doubt_names_only_the_scenarios_and_measures_that_it_is_about():
    def model(rng, stuck):
        return {"x": rng.random() * (not stuck) + 2, "y": rng.random()}

    study = terminating({"a": partial(model, stuck=False), "b": partial(model, stuck=True)})
    assert "NOT RELIABLE (b; Mean of x): every run gave the same" in repr(study)


def test_a_parameter_that_is_an_object_shows_no_address():
    def model(rng, rule=min, desk=object(), plan=tuple(range(99))):  # noqa: B008
        return rng.random()

    (recorded,) = terminating(model).parameters.values()
    assert (recorded["rule"], recorded["desk"], len(recorded["plan"])) == ("min", "one object", 60)


@pytest.mark.parametrize(
    ("sign", "limits", "verdict"),
    [
        (-1, {"at_least": -5}, "not met"),
        (-1, {"at_most": -5}, "cannot be judged"),
        (1, {"within": 200, "at_least": 0.9}, "not met"),
        (1, {"over": 200, "at_least": 0.9}, "cannot be judged"),
    ],
)
def test_a_drift_gives_a_verdict_only_if_it_leads_away_from_the_limit(sign, limits, verdict):
    runs = sign * np.random.default_rng(0).normal(np.arange(400), 5, (10, 400))
    report = only(build_study(runs, Measure(**limits), kind="steady-state", truncation=20))
    assert not report.reliable and report.verdict == verdict


def test_an_observed_log_on_the_models_clock_loses_the_same_warm_up():
    def log(seed, step):
        table = cl.full_factorial({"run": range(6), "time": np.arange(0, 100.0, step)})
        noise = np.random.default_rng(seed).normal(0, 0.1, len(table))
        return table.assign(wait=50 * (table["time"] < 20) + 3 + noise)

    measure = Measure("wait", observed=cl.read_runs(log(1, step=0.5)), tolerance=0.2)
    assert only(terminating(log(0, step=2), measure, warm_up=20)).validation.verdict == "valid"


def test_a_table_with_a_row_a_run_may_number_them_in_a_column_or_its_index():
    table = pd.DataFrame(np.random.default_rng(0).random((8, 2)), columns=["wait", "cost"])
    for numbered in table.rename_axis("run"), table.rename_axis("run").reset_index():
        found = terminating(numbered).to_frame()
        assert found["estimate"].tolist() == pytest.approx(table.mean().tolist())
        assert found["runs"].tolist() == [8, 8]


def test_a_doubt_about_other_measures_in_each_scenario_accuses_no_sound_estimate():
    def model(rng, stuck):
        return {name: 2 + rng.random() * (name != stuck) for name in "xy"}

    text = repr(terminating({"a": partial(model, stuck="x"), "b": partial(model, stuck="y")}))
    assert re.findall(r"NOT RELIABLE \((.*?)\)", text) == ["a; Mean of x", "b; Mean of y"]


def test_a_count_that_is_always_zero_is_pointed_to_a_proportion():
    text = repr(terminating([0] * 200, Measure(at_most=2)))
    assert "percentage" not in text and "with over=" in text
    assert only(terminating([0] * 200, Measure(over=0, at_most=0.05))).verdict == "met"
    assert "percentage" in repr(terminating([0, 0, 1] * 9, Measure(at_most=5)))


def test_each_passage_that_a_notebook_shows_closes_its_own_tags():
    outputs = _page.notebook_outputs(terminating(spread(0), Measure(at_most=1)))
    passages = [output.markup for output in outputs if not isinstance(output, Picture)]
    assert len(passages) > 1
    assert all(text.count("<div") == text.count("</div>") for text in passages)
