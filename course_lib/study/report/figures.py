"""Figures for the report on a user's own study, whose output may have any name and any scale."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from course_lib._common.arguments import Floats
from course_lib._common.formatting import to_precision
from course_lib._common.plotting.axes import describe, drawing, literal
from course_lib._common.plotting.picture import figure
from course_lib._common.plotting.style import BLUE, GREEN, GREY, RED, SKY
from course_lib.analysis.intervals import Interval
from course_lib.analysis.validation import Validation
from course_lib.analysis.warmup import WelchCurve, welch

__all__ = ["run_figures", "scenarios", "side_by_side", "validation", "warm_up", "warm_ups"]

_MOST_DOTS = 200
_STACKED_ROWS = 3  # with more scenarios than this, measures stand side by side
_SHORTER = {"too close to call": "too close", "cannot be judged": "no verdict"}
_DOTS: dict[str, Any] = {"marker": "o", "linestyle": "", "color": GREY, "alpha": 0.6, "ms": 4}
_ALLOWED: dict[str, Any] = {"color": GREEN, "alpha": 0.12, "linewidth": 0}
_BESIDE: dict[str, Any] = {
    "xytext": (6, 0),
    "textcoords": "offset points",
    "annotation_clip": False,
    "va": "center",
    "size": 11,
}


def _label(name: object, longest: int = 34, otherwise: str = "value") -> str:
    """A user's name as plain text: never a formula, nor a row of boxes for want of its letters."""
    letters = font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap()
    text = " ".join(str(name).split())
    if not all(ord(letter) in letters for letter in text):
        return otherwise
    return literal(text if len(text) <= longest else text[: longest - 1] + "…")


@figure
def warm_up(fig: Figure, curve: WelchCurve, cut: int, name: str, title: str) -> str:
    """Welch's curve, and the part of each run that is deleted."""
    ax = replace(curve, reason="").plot(fig.subplots(), truncation=cut)  # the page says why
    ax.set(ylabel=_label(name), title=title)
    return f"Welch's curve over {len(curve.average):,} observations. {title}."


@figure
def warm_ups(fig: Figure, reports: Mapping[str, Any]) -> str:
    """Welch's curve for each scenario, with a dot where its cut falls."""
    fig.set_figheight(3.4 + 0.3 * (len(reports) // 3))
    ax = fig.subplots()
    for i, (name, report) in enumerate(reports.items()):
        curve = welch(report.runs, window=min(map(len, report.runs)) // 25).smoothed
        j = np.arange(0, len(curve), 1 + len(curve) // 2000)
        cut = report.truncation
        label = " " + _label(name, 26, f"scenario {i + 1}")  # a legend skips a name like "_a"
        (line,) = ax.plot(j + 1, curve[j], ["-", "--", "-.", ":"][i % 4], label=label)
        ax.plot(cut + 1, curve[min(cut, len(curve) - 1)], "o", color=line.get_color(), ms=9)
    title = "The output, averaged over runs. Counting starts at the dot"
    ax.set(xlabel="observation", ylabel=_label(report.name), title=title)
    fig.legend(loc="outside lower center", ncols=3)
    return f"Welch's curve for each of {len(reports)} scenarios, with a dot at the cut."


def shown(report: Any) -> Interval:
    """The interval to print and draw: the one that decides, if there is a requirement."""
    interval: Interval = report.deciding or report.interval
    return interval


def outcome(report: Any) -> str:
    """The verdict in words, or what is wrong with the estimate."""
    if report.too_few:
        return "too few runs"
    return str(report.verdict or ("" if report.reliable else "not reliable"))


def side_by_side(ax: Axes | None, reports: Mapping[Any, Any]) -> Axes:
    """A row for each scenario: its runs and its interval, against the requirement."""
    with drawing(ax, height=1.6 + 0.45 * len(reports)) as ax:
        alt = _panel(ax, reports, 60)
        ax.set_title(_finding(list(reports.values())), pad=26)
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, borderaxespad=0)
        return describe(ax, alt)


def _panel(ax: Axes, reports: Mapping[Any, Any], width: int) -> str:
    """Draw one measure, with its title wrapped to `width`, and return its alt text."""
    first = next(iter(reports.values()))
    unit = "one batch" if len(first.runs) == 1 else "one run"
    if first.statistic != "probability":  # whose runs are all at 0 or 1
        dots = [report.figures[:_MOST_DOTS] for report in reports.values()]
        rows = np.repeat(np.arange(len(dots)), list(map(len, dots)))
        ax.plot(np.concatenate(dots), rows + 0.25, label=unit, **_DOTS)
    ends = [x for r in reports.values() for x in (shown(r).low, shown(r).mean, shown(r).high)]
    ax.update_datalim([(x, 0) for x in (*ends, *first.measure.limits) if np.isfinite(x)])
    ax.autoscale_view()
    edges = ax.set_xlim(ax.get_xlim())
    for row, report in enumerate(reports.values()):
        interval = shown(report)
        colour = RED if report.verdict == "not met" else BLUE
        # An interval without an end runs off the edge of the picture.
        ax.plot(np.clip([interval.low, interval.high], *edges), [row, row], color=colour)
        ax.plot([interval.low, interval.high], [row, row], "|", color=colour, ms=10, mew=2)
        ax.plot(interval.mean, row, "s", color=colour, mfc=colour if report.reliable else "white")
        note = _SHORTER.get(outcome(report), outcome(report))
        ax.annotate(note, (1, row), xycoords=ax.get_yaxis_transform(), **_BESIDE)
    ax.plot([], [], "s-", color=BLUE, label="estimate and interval")
    for limit in first.measure.limits:
        ax.axvline(limit, color="black", linestyle=":", linewidth=1.5)
    if first.measure.limits:
        ax.axvspan(*np.clip(first.measure.allowed, *edges), label="required", **_ALLOWED)
        # Leave room for a verdict that a slider may bring.
        ax.annotate("no verdict", (1, 0), xycoords=ax.get_yaxis_transform(), alpha=0, **_BESIDE)
    if first.statistic in ("probability", "proportion"):
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    names = [_label(name, 44, f"scenario {i}") for i, name in enumerate(reports, 1)]
    ax.set_yticks(range(len(names)), names)
    ax.tick_params(axis="y", length=0)
    ax.set(ylim=(len(names) - 0.4, -0.6), xlabel=textwrap.fill(_label(first.title, 120), width))
    ax.locator_params(axis="x", nbins=5)
    said = [f"{name} {r.interval.mean:.3g} {outcome(r)}".strip() for name, r in reports.items()]
    return f"{first.title}: {'; '.join(said)}."


def _finding(reports: list[Any]) -> str:
    """A title that says what the picture shows."""
    if reports[0].verdict:
        met = sum(report.verdict == "met" for report in reports)
        return f"The limit is clearly met in {met} of {len(reports)} scenarios"
    values = [report.interval.mean for report in reports]
    ends = dict.fromkeys(_briefly(x, reports[0]) for x in (min(values), max(values)))
    return f"Estimated at {' to '.join(ends)}"


def _briefly(value: float, report: Any) -> str:
    if report.statistic in ("probability", "proportion"):
        return f"{100 * value:.3g}%"
    return to_precision(value, abs(value))


@figure
def scenarios(fig: Figure, reports: Mapping[Any, Any], *more: Mapping[Any, Any]) -> str:
    """The page's picture of the answer: a panel for each measure, with a row for each scenario."""
    measures = [reports, *more]
    rows = len(reports)
    if rows > _STACKED_ROWS:
        shape = 1, len(measures)
        fig.set_size_inches(7 + 1.7 * len(measures), 1.8 + 0.3 * rows)
    else:
        shape = len(measures), 1
        fig.set_figheight(0.4 + len(measures) * (0.8 + 0.4 * rows))
    axes = fig.subplots(*shape, sharey=True, squeeze=False).ravel()
    width = 60 // shape[1]
    said = [_panel(ax, each, width) for ax, each in zip(axes, measures, strict=True)]
    handles = {line.get_label(): line for ax in axes for line in ax.get_legend_handles_labels()[0]}
    fig.legend(handles=handles.values(), loc="outside lower center", ncols=4)
    return " ".join(said)


@figure
def run_figures(fig: Figure, figures: Floats, interval: Interval, name: str, unit: str) -> str:
    """The one figure from each run or batch, and the interval for their mean."""
    ax = fig.subplots()
    size = 7 if len(figures) < _MOST_DOTS else 2
    ax.plot(np.arange(1, len(figures) + 1), figures, "o", color=GREY, ms=size, label=f"one {unit}")
    ax.axhline(interval.mean, color=BLUE, label="estimate")
    if np.isfinite(interval.half_width):
        band = "interval for the mean"
        ax.axhspan(interval.low, interval.high, color=SKY, alpha=0.35, linewidth=0, label=band)
    span = f"from {figures.min():.4g} to {figures.max():.4g}"
    ax.set(xlabel=unit, title=f"The figure for one {unit} ranges {span}")
    ax.set_ylabel(_label(name))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    fig.legend(loc="outside lower center", ncols=3)
    return f"One dot for each {unit}, {span}, around a mean of {interval.mean:.4g}."


@figure
def validation(fig: Figure, result: Validation, name: str) -> str:
    """The interval for the model's error, against the tolerance."""
    fig.set_figheight(2.3)
    ax = result.plot(fig.subplots())
    where = {"valid": "within", "invalid": "beyond", "inconclusive": "across the edge of"}
    title = f"The error lies {where[result.verdict]} the tolerance"
    ax.set(title=title, xlabel=f"model minus system: {_label(name)}")
    return f"{title} of ±{result.tolerance:g}."
