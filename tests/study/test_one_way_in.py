"""Files, DataFrames and models give the same runs, and get the same care.

All data are synthetic.
"""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import course_lib as cl
from course_lib.study.report import Measure, build_study

study = partial(build_study, kind="terminating", replications=6, rng=0)


def only(found):
    return found.findings[0].first


def two_nodes(rng):
    """Records with the columns of Ciw's: each customer waits at node 1, and longer at node 2."""
    came = rng.exponential(size=40).cumsum()
    visits = [
        {"id_number": i, "node": node, "arrival_date": t + node, "record_type": "service"}
        for i, t in enumerate(came)
        for node in (1, 2)
    ]
    return [visit | {"waiting_time": rng.exponential(visit["node"] ** 3)} for visit in visits]


@pytest.fixture
def sources(tmp_path):
    made = [two_nodes(rng) for rng in np.random.default_rng(0).spawn(6)]
    log = pd.concat([pd.DataFrame(run).assign(run=i) for i, run in enumerate(made)])
    log.to_csv(tmp_path / "a.csv", index=False)
    return log, {
        "file": tmp_path / "a.csv",
        "frame": log,
        "records": two_nodes,
        "model's frame": lambda rng: pd.DataFrame(two_nodes(rng)),
        "model's lists": lambda rng: pd.DataFrame(two_nodes(rng)).to_dict("list"),
        "made beforehand": made,
    }


def test_unlike_rows_are_refused_and_chosen_alike_from_every_source(sources):
    log, forms = sources
    expected = log.query("node == 2 and arrival_date >= 5").groupby("run").waiting_time.mean()
    for source in forms.values():
        with pytest.raises(ValueError, match="'node' takes the values 1, 2") as refusal:
            study(source, "waiting_time")
        assert refusal.value.args[0].advice[0] == {"where": {"node": 1}}
        chosen = study(source, "waiting_time", where={"node": 2}, warm_up=5)
        assert only(chosen).figures == pytest.approx(expected) and not only(chosen).cautions
        assert chosen.parameters == {"": {"node": 2}}
        assert study(source, "waiting_time", by="node").findings[0].highest == [2]


@pytest.mark.parametrize("stations", [(1, 2), (0, 1), ("triage", "x-ray")])
def test_a_models_stations_under_any_name_are_not_pooled_in_silence(stations):
    def model(rng):
        return pd.DataFrame({"where": rng.choice(stations, 50), "wait": rng.random(50)})

    assert "differ in 'where'" in only(study(model, "wait")).cautions[0]
    assert not only(study(model, "wait", ignore="where")).cautions


def test_a_models_other_outputs_are_no_parameters():
    def model(rng):
        ill = rng.integers(3, size=30)
        flags = {"late": rng.random(30) < 0.5, "drawn": np.full(30, rng.random())}
        return {"step": range(30), "round": range(30), "ill": ill, "well": 2 - ill, **flags}

    assert not only(study(model, "ill")).cautions


@pytest.mark.parametrize(
    "others",
    [{"end": [1, np.nan, 3]}, {"time": [1, np.nan, 3]}, {"policy": [0.1, 0.5, 0.2]}]
    + [{"lockdown": [0, 1, 1]}, {("a", 1): [1, "a", [2]], "world": object(), "ragged": [[], [1]]}],
)
def test_what_else_a_model_returns_does_not_get_it_refused(others):
    assert len(only(study(lambda rng: {"x": rng.random(3), **others}, "x")).runs) == 6


def test_a_models_stations_that_each_go_through_the_day_are_refused():
    def model(rng):
        times = np.sort(rng.random((2, 30))).ravel()
        return {"time": times, "desk": np.repeat(["a", "b"], 30), "wait": rng.random(60)}

    with pytest.raises(ValueError, match="'desk' takes"):
        study(model, "wait")


def test_where_leaves_a_whole_runs_figure_alone_and_tells_of_runs_that_it_loses():
    def model(rng):
        return {"desk": rng.integers(9, size=6), "wait": rng.random(6), "cost": rng.random()}

    wait, cost = study(model, ["wait", "cost"], where={"desk": 3}, replications=20).findings
    lost = 20 - len(wait.first.runs)
    assert len(cost.first.runs) == 20 and f"{lost} run(s) have no such" in wait.first.cautions[0]


def test_where_chooses_among_runs_that_are_rows():
    table = pd.DataFrame({"servers": [1] * 5 + [2] * 5, "wait": np.arange(10.0)})
    assert only(study(table, where={"servers": 2})).interval.mean == 7
    design = cl.run_design(lambda a, rng: a + rng.random(), {"a": [0, 5]}, replications=5, rng=0)
    assert 5 < only(study(design, where={"a": 5})).interval.mean < 6


@pytest.mark.parametrize("labels", [("1.1", "1.10"), ("01", "1"), ("Ab", "aB"), ("NA", "null")])
@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_a_frames_labels_are_taken_as_they_are(labels, dtype):
    table = pd.DataFrame({"v": pd.Series(labels, dtype=dtype).repeat(5), "wait": range(10)})
    found = study(table.assign(run=[*range(5)] * 2), "wait", by="v").findings[0]
    assert {name: r.interval.mean for name, r in found.reports.items()} == dict(
        zip(labels, (2, 7), strict=True)
    )
    assert only(study(table, "wait", where={"v": labels[1]})).interval.mean == 7
    assert len(cl.read_runs(table, run="v")) == 2


def test_a_frame_may_hold_dates_lists_and_nullable_numbers():
    table = pd.DataFrame({"run": [1, 1, 2, 2], "wait": pd.array([1, None, 3, 4], "Int64")})
    table["path"] = [[1], [1, 2], [], [2]]
    for clock in pd.to_timedelta([0, 1, 0, 2], "min"), pd.to_datetime([0, 1, 0, 2], unit="m"):
        runs = cl.read_runs(table.assign(time=clock), value="wait", skip_missing=True)
        assert runs.times[1].tolist() == [0, 120] and runs.unfinished == 1


def test_runs_that_end_early_share_the_clock_of_the_others():
    def outbreak(rng):
        n = rng.choice([1, 5, 150])
        return {"time": rng.exponential(size=n).cumsum(), "cases": np.arange(1, n + 1)}

    sizes = cl.replicate(lambda rng: rng.choice([1, 5, 150]), 20, rng=0)
    report = only(study(outbreak, Measure("cases", per_run="last"), replications=20))
    assert report.figures.tolist() == sizes.tolist()
    assert not any("uneven" in caution for caution in report.cautions)


def test_a_time_that_is_a_duration_in_one_scenario_is_a_clock_in_none():
    def model(rng, growth):
        return {"time": growth * np.arange(50) + 5 * rng.random(50), "place": np.arange(50) + 0.5}

    found = study({"jammed": partial(model, growth=1), "free": partial(model, growth=0)}, "place")
    assert all((np.diff(r.runs[0]) == 1).all() for r in found.findings[0].reports.values())


def test_a_missing_clock_or_column_costs_one_run():
    calls = []
    for options in {"warm_up": 1}, {"where": {"desk": 1}}, {"time": "now"}:
        with pytest.raises(ValueError, match="time of each|no column"):
            study(lambda rng: calls.append(1) or {"wait": rng.random(9)}, **options)
    assert len(calls) == 3


def test_the_patterns_of_distinct_runs_are_no_copies():
    def bar(rng):
        return 60 + 20 * (-1.0) ** (np.arange(100) + rng.integers(2)) + rng.normal(0, 3, 100)

    assert study(bar, Measure(over=60, at_most=0.7), replications=20).verdicts == {"": "met"}


def test_by_divides_each_of_several_named_models():
    alone = study(two_nodes, "waiting_time", by="node")
    models = {"a": two_nodes, "b": two_nodes}
    named = study(models, "waiting_time", by="node", baseline="b, node = 1")
    reports = named.findings[0].reports
    assert list(reports) == ["a, node = 1", "a, node = 2", "b, node = 1", "b, node = 2"]
    assert reports["b, node = 2"].interval == alone.findings[0][2].interval
    assert "Difference from “b, node = 1”" in repr(named)


def test_an_output_called_none_keeps_its_clock():
    found = study(lambda rng: {"none": pd.Series(rng.random(12), np.arange(12.0))}, warm_up=2)
    assert only(found).truncation == 2


def test_a_run_that_returns_nothing_can_be_skipped():
    def model(rng):
        value = rng.random()
        return value if value < 0.8 else None

    values = [model(rng) for rng in np.random.default_rng(0).spawn(30)]
    found = only(study(model, replications=30, skip_missing=True))
    assert None in values and found.figures.tolist() == [x for x in values if x is not None]


def test_the_record_of_a_lone_scenario_gives_its_setting():
    table = pd.DataFrame({"run": range(6), "servers": 2, "wait": [1, 3, 2, 5, 4, 2.5]})
    assert ">servers = 2<" in study(table, "wait", by="servers").html()
