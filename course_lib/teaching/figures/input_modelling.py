"""Figures for lesson 18, on where the inputs come from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray
from scipy import stats

from course_lib._common.arguments import Floats
from course_lib._common.plotting.picture import figure
from course_lib._common.plotting.style import BLUE, GREY, ORANGE, RED, SKY, TRUTH
from course_lib.analysis.correlation import autocorrelation
from course_lib.analysis.coverage import CoverageTrial

__all__ = [
    "bursts",
    "fit",
    "in_order",
    "largest_gap",
    "practices",
    "resampled",
    "rush",
    "thinning",
    "trials",
]

_EDGES = np.array([*range(14), 13.5])  # hours from opening
_OPENS = 7.5


def _clock(ax: Axes) -> None:
    hours = np.arange(9, 22, 3)
    ax.set_xticks(hours - _OPENS, [f"{hour:02}:00" for hour in hours])
    ax.set(xlim=(0, _EDGES[-1]), xlabel="time of day")


@figure
def thinning(fig: Figure, rates: Floats, times: Floats, heights: Floats, kept: NDArray[Any]) -> str:
    """Candidate arrivals at their random heights, kept if they are under the rate."""
    ax = fig.subplots()
    dots: dict[str, Any] = {"linestyle": "", "marker": ".", "markersize": 4}
    ax.plot(times[~kept], heights[~kept], color=GREY, alpha=0.6, label="discarded", **dots)
    ax.plot(times[kept], heights[kept], color=BLUE, label="kept", **dots)
    ax.stairs(rates, _EDGES, baseline=None, color=ORANGE, linewidth=3, zorder=4, label="rate")
    title = f"Thinning keeps {kept.sum():,} of {len(kept):,} candidates"
    ax.set(ylabel="arrivals an hour", ylim=(0, 1.17 * rates.max()), title=title)
    ax.legend(loc="upper right", ncols=3, markerscale=3, borderaxespad=0)
    _clock(ax)
    return f"Evenly scattered dots, kept where they lie under the hourly rate. {title}."


@figure
def rush(fig: Figure, rates: Floats, days: Sequence[tuple[Floats, Floats]], servers: int) -> str:
    """The arrival rate, and the mean wait in each quarter hour, from days of (arrivals, waits)."""
    left, right = fig.subplots(1, 2)
    left.stairs(rates, _EDGES, baseline=None, color=ORANGE, linewidth=2.5)
    left.axhline(60 * servers, color=GREY, linestyle=":", label=f"what {servers} can serve")
    left.set(ylabel="arrivals an hour", ylim=(0, 360), yticks=[0, 100, 200, 300])
    left.legend(loc="upper right", borderaxespad=0)

    arrivals, waits = np.concatenate(days, axis=1)
    quarters = np.arange(0, _EDGES[-1] + 0.25, 0.25)
    totals = np.histogram(arrivals, quarters, weights=waits)[0]
    minutes = totals / np.histogram(arrivals, quarters)[0] / 60
    right.stairs(minutes, quarters, fill=True, color=BLUE)
    top = 8 if minutes.max() < 8 else 48
    right.set(ylabel="mean wait (minutes)", ylim=(0, top), yticks=[0, top // 2, top])
    _clock(left)
    _clock(right)
    title = f"With {servers} servers, the mean wait over the day is {waits.mean():.0f} seconds"
    fig.suptitle(title)
    return f"The arrival rate and the waits through the day. {title}."


@figure
def in_order(fig: Figure, samples: Mapping[str, Floats]) -> str:
    """For each sample, its values in the order of measurement, over its autocorrelation."""
    lags = np.arange(1, 11)
    firsts = []
    fig.set_figheight(4.6)
    columns = fig.subplots(2, len(samples)).T
    for (top, bottom), (name, values) in zip(columns, samples.items(), strict=True):
        top.plot(values, ".", color=GREY)
        top.plot(pd.Series(values).rolling(15, center=True).mean(), color=BLUE)
        top.set_title(name, fontweight="normal", fontsize=12)
        top.set(xlabel="order of measurement", ylabel="time")
        correlations = autocorrelation(values, max_lag=lags[-1])[1:]
        chance = 1.96 / np.sqrt(len(values))
        bottom.axhspan(-chance, chance, color=SKY, alpha=0.25, linewidth=0)
        bottom.bar(lags, correlations, color=BLUE, width=0.5)
        bottom.set(xlabel="lag", ylabel="autocorrelation", ylim=(-0.35, 0.8), xticks=lags)
        firsts.append(f"{name}: {correlations[0]:.2f}")
    fig.suptitle("Independent timings (left), and timings that drift (right)")
    return f"Two samples in order. Autocorrelation at lag 1, {'; '.join(firsts)}."


@figure
def largest_gap(fig: Figure, sample: Floats, fitted: Any) -> str:
    """The empirical and fitted cumulative probabilities, and the K–S statistic between them."""
    ax = fig.subplots()
    x = np.linspace(0, 1.2 * sample.max(), 200)
    steps = np.arange(len(sample) + 1) / len(sample)
    edges = [0, *np.sort(sample), x[-1]]
    ax.stairs(steps, edges, baseline=None, color=GREY, linewidth=2.5, label="empirical")
    ax.plot(x, fitted.cdf(x), color=BLUE, label="fitted exponential")
    test = stats.ks_1samp(sample, fitted.cdf)
    where = test.statistic_location
    curve = fitted.cdf(test.statistic_location)
    step = curve + test.statistic_sign * test.statistic
    ax.vlines(where, curve, step, color=ORANGE, linewidth=5, zorder=4, label="D")
    title = f"The largest gap is D = {test.statistic:.2f}"
    ax.set(xlabel="x (seconds)", ylabel="chance of a service of x or less", title=title)
    ax.legend(loc="lower right")
    return f"A staircase and a smooth curve both rise from 0 to 1. {title}."


@figure
def fit(fig: Figure, sample: Floats, fitted: Any, p_value: float) -> str:
    """A histogram under the fitted density, and the Q–Q plot."""
    left, right = fig.subplots(1, 2)
    n = len(sample)
    longest = 300
    edges = np.linspace(0, longest, 16 if n < 1000 else 61)
    heights = np.histogram(sample, edges)[0] / n / edges[1]
    left.stairs(heights, edges, fill=True, color=GREY, alpha=0.6)
    x = np.linspace(0, longest, 150)
    left.plot(x, fitted.pdf(x), color=BLUE)
    left.set(xlabel="service time (seconds)", ylabel="density", yticks=[])

    ranks = np.unique(np.linspace(0, n - 1, 500).astype(int))  # more dots would only overlap
    right.plot([0, longest], [0, longest], color="black", linewidth=1)
    right.plot(fitted.ppf((ranks + 0.5) / n), np.sort(sample)[ranks], ".", color=BLUE)
    right.set(xlabel="fitted quantile (seconds)", ylabel="measured (seconds)")
    ticks = range(0, longest + 1, 100)
    left.set_xticks(ticks)
    right.set(xticks=ticks, yticks=ticks)
    verdict = "rejected" if p_value < 0.05 else "not rejected"
    p = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
    title = f"With {n:,} timings, this fit is {verdict} (K–S table: {p})"
    fig.suptitle(title)
    return f"A histogram with a fitted curve, and a Q–Q plot. {title}."


@figure
def practices(fig: Figure, studies: pd.DataFrame, plenty: Mapping[str, float], truth: float) -> str:
    """Each practice's error in the model's answer: in small studies, and with ample data."""
    ax = fig.subplots()
    errors = studies / truth - 1
    edge = 2.0
    places = np.arange(len(plenty))
    spread = np.linspace(-0.25, 0.25, len(errors))
    for place, name in zip(places, plenty, strict=True):
        (dots,) = ax.plot(errors[name].clip(upper=edge), place + spread, ".", color=GREY)
    lasting = [answer / truth - 1 for answer in plenty.values()]
    (diamonds,) = ax.plot(lasting, places, "D", color=BLUE, markersize=10, zorder=6)
    line = ax.axvline(0, **TRUTH)
    ax.set_yticks(places, list(plenty))
    ax.set(xlim=(-1.1, edge + 0.05), ylim=(len(places) - 0.5, -0.7))
    ax.set_xlabel(f"error in the mean wait (any beyond {edge:.0%} is drawn there)")
    ax.set_title("Two practices are biased, and a small sample scatters the answer")
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    labels = ["a study with 110 timings", "with 50,000 timings", "truth"]
    ax.legend([dots, diamonds, line], labels, loc="upper right", labelspacing=0.2, borderaxespad=0)
    listed = "; ".join(f"{name} {error:+.0%}" for name, error in zip(plenty, lasting, strict=True))
    return f"Rows of widely scattered errors. With ample data: {listed}."


@figure
def trials(fig: Figure, results: Mapping[str, CoverageTrial]) -> str:
    """Each trial's first 40 intervals, under its coverage in all the studies."""
    axes = fig.subplots(1, len(results), sharey=True)
    scores = []
    shown = 40
    for ax, (name, trial) in zip(axes, results.items(), strict=True):
        lows, highs, hits = trial.lows[:shown], trial.highs[:shown], trial.hits[:shown]
        colours = [SKY if hit else RED for hit in hits]
        ax.vlines(np.arange(1, len(lows) + 1), lows, highs, colors=colours, linewidth=2.5)
        ax.axhline(trial.truth, **TRUTH)
        scores.append(f"{name}: {trial.coverage:.0%}")
        ax.set_title(scores[-1], fontweight="normal", fontsize=12)
        ax.set_xlabel(f"first {len(lows)} of {len(trial.hits)} studies")
    axes[0].set(ylabel="mean wait (seconds)", ylim=(0, 4 * trial.truth))
    fig.suptitle("The bootstrap holds the truth, if the sample is a fair one (red: a miss)")
    return f"Three panels of intervals against the truth, with their coverage. {'; '.join(scores)}."


@figure
def resampled(fig: Figure, means: Floats, ends: Floats, share: float, *, truth: float) -> str:
    """The resamples' mean waits on a logarithmic axis, and the interval that they give."""
    ax = fig.subplots()
    ticks = [25, 50, 100, 200, 400, 800]
    edges = np.linspace(np.log(15), np.log(1500), 61)
    heights = np.histogram(np.log(means).clip(edges[0], edges[-1]), edges)[0]
    ax.axvspan(*np.log(ends), color=SKY, alpha=0.25, linewidth=0, label="95% interval")
    ax.stairs(heights, edges, fill=True, color=BLUE)
    ax.axvline(np.log(truth), label="truth", **TRUTH)
    low, high = ends
    title = f"{low:.0f} to {high:.0f} s, a factor of {high / low:.1f}. Input share: {share:.0%}"
    ax.set_xticks(np.log(ticks), map(str, ticks))
    ax.set(xlim=edges[[0, -1]], yticks=[], title=title)
    ax.set(xlabel="a resample's mean wait (seconds, logarithmic scale)", ylabel="resamples")
    ax.legend(loc="upper right")
    return f"A histogram of the resamples' means. The interval is {title}."


@figure
def bursts(fig: Figure, quarters: Floats, hourly: Floats, wait: float, *, smooth: float) -> str:
    """Rates by the quarter hour and by the hour, and the mean waits that they lead to."""
    ax = fig.subplots()
    ax.stairs(quarters, np.arange(len(quarters) + 1) / 4, fill=True, color=SKY, label="true rate")
    ax.stairs(hourly, _EDGES, baseline=None, color=BLUE, linewidth=2.5, label="hourly counts")
    title = f"The mean wait is {wait:.0f} s. From the hourly counts, the model says {smooth:.0f} s"
    ax.set(ylabel="arrivals an hour", ylim=(0, 620), yticks=[0, 200, 400, 600], title=title)
    _clock(ax)
    ax.legend(loc="upper right")
    return f"The arrival rate by the quarter hour, and its hourly means. {title}."
