"""Rows are put in another order only by what is shown to be a clock. The data are synthetic."""

import numpy as np
import pandas as pd
import pytest

from course_lib.study.reading import doubts

N = 48
WAITS = np.arange(N) / 2  # in the true order
RNG = np.random.default_rng(0)
CLOCK = RNG.exponential(size=N).cumsum()
LEAVING = np.argsort(CLOCK + RNG.exponential(3, N))


def log(order=slice(None), **columns):
    return pd.DataFrame({**columns, "wait": WAITS}).iloc[order].to_csv(index=False)


@pytest.mark.parametrize(
    "columns",
    [
        {"customer_id": RNG.permutation(9000)[:N]},
        {"customer": RNG.integers(20, size=N)},
        {"id": RNG.permutation(N), "entry": CLOCK},
        {
            "customer": np.where(np.arange(N) % 5 == 4, np.arange(N) - 3, np.arange(N))
        },  # some return
        {"patient": RNG.permutation(N), "seen": [f"8:{i:02}:00" for i in range(N)]},
    ],
)
def test_account_numbers_leave_the_order_of_the_file(read, columns):
    runs = read(log(**columns))
    assert runs[0].tolist() == WAITS.tolist() and runs.times is None
    assert "order of the file" in repr(runs)


def test_a_short_log_with_account_numbers(read):
    text = "date,id,entry,wait\n1,80,9:00:00,1\n1,15,9:02:00,4\n1,80,9:05:00,6\n2,7,9:01:00,2\n"
    assert [run.tolist() for run in read(text, run="date")] == [[1, 4, 6], [2]]


@pytest.mark.parametrize(
    "columns", [{"arrival": CLOCK}, {"customer_id": range(N)}, {"job": range(500, 500 + 7 * N, 7)}]
)
def test_customers_logged_as_they_leave_are_put_in_order_of_arrival(read, columns):
    runs = read(log(LEAVING, **columns))
    assert runs[0].tolist() == WAITS.tolist() and runs.clock in columns and doubts(runs) == []


@pytest.mark.parametrize("order", [RNG.permutation(N), slice(None, None, -1)])
def test_sorting_shuffled_rows_is_a_doubt_until_it_is_confirmed(read, order):
    text = log(order, time=CLOCK)
    assert read(text)[0].tolist() == WAITS.tolist()
    assert "'time' does not follow the order" in doubts(read(text))[0]
    assert doubts(read(text, time="time")) == []


@pytest.mark.parametrize(
    "columns",
    [
        {"time": RNG.exponential(size=N), "customer": range(N)},  # a duration
        {"hour": (np.arange(N) + 3) % 22},
        {"time": [f"{(22 + i // 20) % 24}:{3 * (i % 20):02}:00" for i in range(N)]},  # midnight
        {"time": [f"{(23 + i // 45) % 24}:{i % 45:02}:00" for i in range(N)]},  # only just past it
        {"ticket_id": 0, "id": RNG.permutation(N)},
    ],
)
def test_a_doubtful_clock_is_refused_and_the_last_advice_keeps_the_order(read, columns):
    with pytest.raises(ValueError) as refusal:
        read(log(**columns))
    advice = refusal.value.args[0].advice[-1]
    assert read(log(**columns), **advice)[0].tolist() == WAITS.tolist()


def test_runs_without_numbers_are_not_sorted_into_one(read):
    with pytest.raises(ValueError, match="starts again"):
        read(log(time=[*CLOCK[:24], *CLOCK[:24] + 0.01]))


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d.%m.%Y %H:%M:%S",
        "%d/%m/%y %H:%M",
        "%d-%b-%Y %H:%M",
    ],
)
def test_dates_are_read_where_the_file_settles_their_form(read, form):
    dates = pd.to_datetime(["2024-06-01 14:00", "2024-05-31 08:00", "2024-05-02 08:00"])
    text = pd.DataFrame({"when": dates.strftime(form), "wait": [3, 2, 1]}).to_csv(index=False)
    runs = read(text, time="when")
    assert runs[0].tolist() == [1, 2, 3]
    assert (runs.times[0] / 86_400).tolist() == [0, 29, 30.25]


def test_dates_that_could_be_read_two_ways(read):
    text = "time,wait\n01/02/2024,1\n02/02/2024,2\n"
    assert read(text)[0].tolist() == [1, 2] and read(text).times is None
    with pytest.raises(ValueError, match="year-month-day"):
        read(text, time="time")


@pytest.mark.parametrize("days", [("13/05/2024", "14/05/2024"), ("03/05/2024", "04/05/2024")])
@pytest.mark.parametrize("time", [None, "in"])
def test_a_date_that_nobody_asked_for_is_no_obstacle(read, days, time):
    text = "Date,Visit,In,wait\n{0},1,9:00,3\n{0},1,9:05,4\n{1},2,9:01,2\n{1},2,9:30,6\n"
    runs = read(text.format(*days), run="visit", time=time)
    assert [run.tolist() for run in runs] == [[3, 4], [2, 6]]


@pytest.mark.parametrize("end", ["discharged_at", "leave_time", "time_out", "X"])
def test_a_short_log_of_leavers_is_sorted_whatever_its_end_is_called(read, end):
    text = f"patient,{end},wait\n3,5,2\n1,8,7\n4,9,5\n2,12,10\n"
    assert read(text)[0].tolist() == [7, 10, 2, 5]


def test_numbers_that_may_count_the_customers_are_passed_over_with_a_doubt(read):
    text = "patient,seen,wait\n3,5,2\n1,8,7\n4,9,5\n2,12,10\n"
    (note,) = [note for note in read(text).notes if note.doubt]
    found = [read(text, **advice) for advice in note.advice]
    assert [runs[0].tolist() for runs in found] == [[7, 10, 2, 5], [2, 7, 5, 10]]
    assert not any(map(doubts, found))


def test_every_tenth_customer_with_the_latest_first(read):
    assert read("customer,wait\n40,9\n30,5\n20,2\n10,0\n")[0].tolist() == [0, 2, 5, 9]


@pytest.mark.parametrize(
    "columns",
    [
        {"customer": [1, 2, 3, 4, 1, 2, 3]},
        {"arrival": [*CLOCK[:8], *CLOCK + 0.01]},
        {"time": ["22:00", "22:30", "23:00", "23:30", "00:00", "00:30"]},
    ],
)
def test_a_clock_that_starts_again_is_refused_however_long_the_parts(read, columns):
    with pytest.raises(ValueError, match="starts again"):
        read(pd.DataFrame(columns).assign(wait=1.5).to_csv(index=False))


def test_two_experiments_with_the_same_run_numbers_are_not_sorted_into_one(read):
    parts = [(1, LEAVING), (2, LEAVING), (1, LEAVING[:20]), (2, LEAVING[:30])]
    tables = [pd.DataFrame({"run": run, "arrival": CLOCK[rows], "wait": 1}) for run, rows in parts]
    with pytest.raises(ValueError, match="starts again"):
        read(pd.concat(tables).to_csv(index=False))
