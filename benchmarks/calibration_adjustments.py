"""What `calibrate` loses without each of its own adjustments, on synthetic data."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from calibration import calibrate, epidemic, outbreak, price
from numpy.random import Generator

import course_lib as cl
from course_lib._common.arguments import Floats

TIMES = np.linspace(0.1, 6, 25)


def holds(fit: cl.Calibration, truth: float) -> bool:
    """Whether the interval of the first parameter holds `truth`."""
    low, high = next(iter(fit.intervals.values()))
    return low <= truth <= high


def close_roots_are_flagged(rng: Generator) -> bool:
    root = rng.uniform(0.1, 0.9)
    return not calibrate(lambda x: (x - root) * (x - root - 0.001), 0, bounds=(0, 1)).reliable


def found_in_wide_bounds(rng: Generator) -> bool:
    def curve(size: float, rate: float) -> Floats:
        return np.asarray(size * np.exp(-rate * TIMES))

    rate = rng.uniform(0.3, 2)
    fit = calibrate(curve, curve(2, rate), bounds={"size": (0, 1e5), "rate": (0, 1e5)})
    return bool(np.isclose(fit.values["rate"], rate))


def wave_is_found(rng: Generator) -> bool:
    def wave(size: float, period: float) -> Floats:
        return np.asarray(size * np.cos(2 * np.pi * np.arange(60) / period))

    period = rng.uniform(3.2, 8)
    observed = wave(2, period) + rng.normal(size=60)
    fit = calibrate(wave, observed, bounds={"size": (1, 4), "period": (3, 30)}, starts=4)
    return abs(fit.values["period"] / period - 1) < 0.03


def found_in_any_units(rng: Generator) -> bool:
    units = 10.0 ** rng.integers(-12, 13, 2)

    def curve(size: float, rate: float) -> Floats:
        return np.asarray(size / units[0] * np.exp(-rate / units[1] * TIMES))

    fit = calibrate(curve, curve(*units * [5, 0.3]), start={"size": units[0], "rate": units[1]})
    return bool(np.isclose(fit.values["rate"] / units[1], 0.3))


def successes(chance: float, rng: Generator) -> int:
    return int(np.sum(rng.random(10) < chance))


def count_is_covered(rng: Generator) -> bool:
    return holds(calibrate(successes, 3, bounds=(0, 1), replications=10, rng=rng, starts=1), 0.3)


def count_is_found_from_a_start(rng: Generator) -> bool:
    fit = calibrate(successes, 3, start=0.7, bounds=(0, 1), replications=10, rng=rng)
    return fit.reliable and holds(fit, 0.3)


def taken_as_a_mean(rng: Generator, size: float, **options: Any) -> bool:
    observed = np.exp(0.035 * np.arange(1, 31)) + rng.normal(0, size, 30)
    return calibrate(price, observed, start=0.02, replications=20, rng=rng, **options).draws is None


def exact_mean_is_no_run(rng: Generator) -> bool:
    return taken_as_a_mean(rng, 0)


def noisy_mean_is_no_run(rng: Generator) -> bool:
    return taken_as_a_mean(rng, 0.2, noise=0.2)


def independent_noise_needs_no_abc(rng: Generator) -> bool:
    def line(slope: float, rng: Generator) -> Floats:
        return np.asarray(rng.normal(slope * TIMES))

    return calibrate(line, line(2, rng), start=1, replications=10, rng=rng).draws is None


def survivor_is_covered(rng: Generator) -> bool:
    def colony(growth: float, rng: Generator) -> Floats:
        survives = rng.random() > 0.4
        return np.asarray(rng.normal(growth * np.arange(5) * survives))

    observed = rng.normal(10 * np.arange(5))
    return holds(
        calibrate(colony, observed, bounds=(0, 40), replications=10, rng=rng, starts=1), 10
    )


def died_out_is_covered(rng: Generator) -> bool:
    def model(beta: float, rng: Generator) -> list[int]:
        return epidemic(beta, 0.5, rng)

    observed = outbreak(partial(model, 1.9), rng, major=False)
    return holds(calibrate(model, observed, bounds=(0.5, 4), replications=20, rng=rng), 1.9)


def bent_curve_is_flagged(rng: Generator) -> bool:
    observed = rng.normal(TIMES + 0.1 * TIMES**2, 0.05)
    return not calibrate(lambda a, b: a + b * TIMES, observed, start={"a": 1, "b": 1}).reliable


class Adjustment(NamedTuple):
    name: str  # within course_lib.analysis.calibration
    without: Any  # what takes its place
    trial: Callable[[Generator], bool]
    trials: int


def never(*_: Any) -> bool:
    return False


def lowest_first(sample: Floats, losses: Floats) -> Floats:
    return sample[np.argsort(losses)]


def short_step_slopes(loss: Any, x: Floats, slopes: Floats, noise: float) -> Floats:
    return slopes


ADJUSTMENTS = [
    Adjustment("_scan._find_crossings", never, close_roots_are_flagged, 40),
    Adjustment("_scan.SMALLEST_SHRINK", 1, found_in_wide_bounds, 10),
    Adjustment("_scan._most_promising_first", lowest_first, wave_is_found, 40),
    Adjustment("_scan.CONSENSUS", 0, wave_is_found, 40),
    Adjustment("_search.NEGLIGIBLE_CENTRAL", np.inf, found_in_any_units, 100),
    Adjustment("_search.STOCHASTIC_STEPS", (0.02,), count_is_found_from_a_start, 100),
    Adjustment("_fit.slopes_through_noise", short_step_slopes, count_is_covered, 200),
    Adjustment("_serial_correlation.FEWEST_EFFECTIVE", 0, bent_curve_is_flagged, 40),
    Adjustment("_kind_of_data._smoother_than_any_run", never, exact_mean_is_no_run, 20),
    Adjustment("_kind_of_data._known_noise_explains_residuals", never, noisy_mean_is_no_run, 20),
    Adjustment("_kind_of_data.WORTH_ALLOWING_FOR", 1, independent_noise_needs_no_abc, 40),
    Adjustment("_abc.ROUNDS", 1, survivor_is_covered, 40),
    Adjustment("_calibrate.could_come_from_anywhere", never, died_out_is_covered, 40),
]


def count(adjustment: Adjustment) -> int:
    """How many trials end well. Every call sees the same data."""
    return sum(map(adjustment.trial, np.random.default_rng(0).spawn(adjustment.trials)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="try the adjustments whose names hold this text")
    only = parser.parse_args().only
    print("| adjustment | trials | with | without |")
    print("|---|--:|--:|--:|")
    for adjustment in ADJUSTMENTS:
        if only in adjustment.name:
            with_it = count(adjustment)
            with mock.patch(
                f"course_lib.analysis.calibration.{adjustment.name}", adjustment.without
            ):
                without = count(adjustment)
            print(
                f"| {adjustment.name} | {adjustment.trials} | {with_it} | {without} |", flush=True
            )


if __name__ == "__main__":
    main()
