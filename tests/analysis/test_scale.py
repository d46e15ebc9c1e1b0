"""Workers and clusters change no number, and a failure loses no finished run."""

import os
import sys
import threading
import types

import joblib
import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from scipy import stats

import course_lib as cl

DESIGN = {"scale": [1.0, 2.0, 3.0]}


def day(rng):
    arrivals, services = rng.spawn(2)
    return arrivals.exponential() + services.exponential() + rng.random()


def every_kind_of_study(n_jobs):
    def scaled(scale, rng):
        return scale * day(rng)

    common = {"rng": 0, "n_jobs": n_jobs}
    precise = cl.run_until_precise(day, relative=0.1, **common)
    return [
        cl.replicate(day, 30, **common).tolist(),
        (precise.n, precise.low, precise.high),
        cl.run_design(scaled, DESIGN, replications=4, **common).to_dict(),
        cl.run_design(
            scaled, DESIGN, replications=4, common_random_numbers=True, **common
        ).to_dict(),
    ]


def failing_at(number, how):
    """A model that calls `how()` in one replication of seed 0, and the outputs before that one."""
    draws = cl.replicate(lambda rng: rng.random(), number + 1, rng=0)

    def model(rng):
        draw = rng.random()
        return how() if draw == draws[number] else draw

    return model, draws[:number].tolist()


@pytest.fixture(autouse=True, scope="module")
def workers_cannot_import_this_file():
    """So send its functions whole, as is done for those of a notebook or a script."""
    import cloudpickle

    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    yield
    cloudpickle.unregister_pickle_by_value(sys.modules[__name__])


@pytest.mark.parametrize("n_jobs", [2, 3, -1])
def test_the_number_of_workers_changes_no_number(n_jobs):
    assert every_kind_of_study(n_jobs) == every_kind_of_study(1)


def test_the_workers_are_other_processes():
    assert os.getpid() not in cl.replicate(lambda rng: os.getpid(), 4, n_jobs=2)


def test_a_model_may_reuse_its_array():
    buffer = np.empty(3)

    def model(rng):
        return rng.random(out=buffer)

    expected = cl.replicate(lambda rng: rng.random(3), 500, rng=0)  # enough to be sent in batches
    for n_jobs in (1, 2):
        np.testing.assert_array_equal(cl.replicate(model, 500, rng=0, n_jobs=n_jobs), expected)


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize(
    ("how", "kind"), [(lambda: 1 / 0, ZeroDivisionError), (lambda: sys.exit(3), SystemExit)]
)
def test_a_failure_has_a_number_keeps_the_earlier_runs_and_can_be_rerun(n_jobs, how, kind):
    model, earlier = failing_at(7, how)
    with pytest.raises(cl.ReplicationError, match=f"Replication 7 .* {kind.__name__}") as caught:
        cl.replicate(model, 40, rng=0, n_jobs=n_jobs)
    assert caught.value.number == 7
    assert caught.value.error_type is kind
    assert caught.value.cause.startswith(f"raised {kind.__name__}: ")
    assert list(caught.value.finished) == earlier
    assert "in model" in caught.value.__notes__[0]
    for _ in range(2):
        with pytest.raises(kind):
            caught.value.rerun()


@pytest.mark.parametrize(
    ("output", "words"),
    [
        (np.nan, "missing"),
        (-np.inf, "infinite"),
        (None, "None"),
        ("4", "real numbers"),
        ([1, 2], "shape"),
    ],
)
def test_an_error_says_how_output_was_unusable(output, words):
    model, _ = failing_at(2, lambda: output)
    with pytest.raises(cl.ReplicationError) as caught:
        cl.replicate(model, 4, rng=0)
    assert caught.value.error_type is None and words in caught.value.cause


def test_a_failure_late_in_a_sequential_study_is_numbered_from_its_start():
    model, earlier = failing_at(150, lambda: 1 / 0)
    with pytest.raises(cl.ReplicationError, match="Replication 150 ") as caught:
        cl.run_until_precise(model, relative=0.02, rng=0, n_jobs=2)
    assert list(caught.value.finished) == earlier


def test_a_failure_in_a_design_keeps_the_table_so_far():
    with pytest.raises(cl.ReplicationError, match="scale=3") as caught:
        cl.run_design(lambda scale: 1 / (3 - scale), DESIGN, n_jobs=2)
    assert isinstance(caught.value.finished, pd.DataFrame)
    assert caught.value.finished["output"].tolist() == [0.5, 1.0]


def test_an_interrupt_keeps_the_finished_runs():
    def interrupt():
        raise KeyboardInterrupt

    model, earlier = failing_at(7, interrupt)
    with pytest.raises(KeyboardInterrupt) as caught:
        cl.replicate(model, 40, rng=0)
    assert list(caught.value.finished) == earlier


def test_a_worker_that_dies_is_reported_with_the_finished_runs():
    model, earlier = failing_at(7, lambda: os._exit(1))
    with pytest.raises(cl.ReplicationError, match="killed its worker") as caught:
        cl.replicate(model, 40, rng=0, n_jobs=2)
    assert list(caught.value.finished) == earlier[: caught.value.number]


def test_a_model_that_cannot_travel_is_refused():
    lock = threading.Lock()
    with pytest.raises(ValueError, match="cannot be sent to the workers.*n_jobs=1"):
        cl.replicate(lambda rng: float(lock.locked()), 4, n_jobs=2)


@pytest.mark.parametrize("n_jobs", [0, 1.5, "all", True, None])
def test_a_bad_number_of_workers_is_refused(n_jobs):
    with pytest.raises(ValueError, match="n_jobs"):
        cl.replicate(day, 4, n_jobs=n_jobs)


MODEL_CELL = """
import simpy, course_lib as cl

class Shop:
    def day(self, env, rng):
        for _ in range(CUSTOMERS):
            yield env.timeout(rng.exponential())

CUSTOMERS = 20

def closing_time(rng):
    env = simpy.Environment()
    env.process(Shop().day(env, rng))
    env.run()
    return env.now
"""


def test_a_model_from_a_notebook_cell_and_its_failure_a_cell_later():
    sources = [
        MODEL_CELL,
        "one, two = (cl.replicate(closing_time, 20, rng=0, n_jobs=n).tolist() for n in (1, 2))",
        "cl.replicate(lambda rng: 1 / (closing_time(rng) - one[5]), 20, rng=0, n_jobs=2)",
        "import sys; error = sys.last_value",
        "print(one == two, len(set(two)), error.number, len(error.finished))",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(s) for s in sources])
    NotebookClient(notebook, kernel_name="python3", allow_errors=True).execute()
    assert notebook.cells[-1].outputs[0].get("text") == "True 20 5 5\n"


class TestDask:
    @pytest.fixture(scope="class")
    @staticmethod
    def client(missing):
        try:
            from distributed import Client
        except ImportError:
            missing("Dask is not installed: run the tests with `python run.py test`")
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with Client(n_workers=2, threads_per_worker=1, **loopback) as client:
            yield client

    def test_the_cluster_does_the_work_and_changes_no_number(self, client):
        with joblib.parallel_config(backend="dask"):
            processes = cl.replicate(lambda rng: os.getpid(), 20, n_jobs=-1)
            results = every_kind_of_study(-1)
        assert set(processes) <= set(client.run(os.getpid).values())
        assert results == every_kind_of_study(1)

    def test_generators_made_outside_the_model_do_not_repeat(self, client):
        service = stats.expon()
        wrapped = cl.seeded(lambda: service.rvs())
        outside = np.random.default_rng(5)
        with joblib.parallel_config(backend="dask"):
            seeded = cl.replicate(wrapped, 10, rng=0, n_jobs=-1)
            with pytest.warns(cl.ReplicationWarning, match="made outside"):
                unseeded = cl.replicate(lambda rng: outside.random(), 30, n_jobs=-1)
        assert seeded.tolist() == cl.replicate(wrapped, 10, rng=0).tolist()
        assert unseeded.tolist() == np.random.default_rng(5).random(30).tolist()

    def test_a_failure_keeps_the_earlier_runs_and_the_cluster(self, client):
        model, earlier = failing_at(7, lambda: 1 / 0)
        with joblib.parallel_config(backend="dask"):
            with pytest.raises(cl.ReplicationError, match="Replication 7 ") as caught:
                cl.replicate(model, 40, rng=0, n_jobs=-1)
            assert cl.replicate(model, 7, rng=0, n_jobs=-1).tolist() == earlier
        assert list(caught.value.finished) == earlier

    def test_a_module_that_the_workers_lack_is_named(self, client, monkeypatch):
        local = types.ModuleType("only_on_my_laptop")
        monkeypatch.setitem(sys.modules, local.__name__, local)
        with (
            joblib.parallel_config(backend="dask"),
            pytest.raises(cl.ReplicationError, match="No module named 'only_on_my_laptop'"),
        ):
            cl.replicate(lambda rng: len(local.__name__), 4, n_jobs=-1)
