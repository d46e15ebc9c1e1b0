"""Fill the templates. They escape every value, so no name can become markup."""

from __future__ import annotations

import base64
import html
import math
import platform
import re
import statistics
from collections import defaultdict
from collections.abc import Callable, Sequence, Sized
from dataclasses import dataclass
from typing import Any

import jinja2
from markupsafe import Markup

from course_lib._common.formatting import percent, to_precision
from course_lib._common.plotting.picture import Picture
from course_lib.analysis.intervals import Interval
from course_lib.study.reading import Message
from course_lib.study.reading.tables import without
from course_lib.study.report import _provenance, _sources, _statistics, figures

_PICTURE = Markup("<!-- picture -->")
_ROOM = 3  # the measures, doubts or names that fit the first printed page
_LIBRARIES = ("course_lib", "numpy", "scipy", "pandas")


@dataclass(frozen=True, repr=False)
class Passage:
    """Some HTML, as a notebook shows it and as `print` does."""

    markup: str

    @property
    def text(self) -> str:
        lines: list[str] = []
        for i, part in enumerate(re.split("<table.*?>|</table>", self.markup)):
            lines += _columns(part) if i % 2 else map(_text, re.split(r"</(?:p|li|h\d)>", part))
        return "\n".join(filter(None, lines))

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        # A notebook typesets what lies between two dollar signs, unless tags keep them apart.
        return self.markup.replace("$", "<span>$</span>")


def _text(markup: str) -> str:
    return html.unescape(re.sub("<.*?>", "", markup)).strip()


def _columns(table: str) -> list[str]:
    """A table's rows as lines of text, with the cells lined up."""
    rows = [[*map(_text, re.split("</t[hd]>", row))] for row in table.split("</tr>")[:-1]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _fact(doubt: str) -> str:
    """What a fault or a caution found, without any advice to the author that is kept apart."""
    fact: str = getattr(doubt, "fact", doubt)
    return fact[:1].upper() + fact[1:]


def _figure(value: float, report: Any, others: Sequence[Any] = (), difference: Any = None) -> str:
    """A value, to about two digits of its table's intervals. A proportion becomes a percentage."""
    if math.isinf(value):
        return "unknown"
    arms = [_longer_arm(figures.shown(each)) for each in (report, *others)]
    arm = min(statistics.median(arms), 10 * arms[0]) or arms[0]
    if difference is not None:  # pairing can make it far narrower than the estimates'
        arm = _longer_arm(difference) or arm
    else:  # rounding must not carry it to a limit, or a verdict could not be checked by eye
        arm = min([arm, *(10 * abs(value - x) for x in report.measure.limits if value != x)])
    if report.statistic in ("probability", "proportion"):
        # A rare event keeps a digit of its own, however wide the interval.
        own = abs(report.interval.mean) or 1
        return f"{to_precision(100 * value, min(1000 * arm, 10_000 * own, 10) or 10)}%"
    return re.sub(r"^-(?=[0.]*$)", "", to_precision(value, 10 * arm))


def _longer_arm(interval: Interval) -> float:
    """Of those that have an end. With none, a hundredth of the estimate sets the digits."""
    arms = filter(math.isfinite, [interval.high - interval.mean, interval.mean - interval.low])
    return max(arms, default=abs(interval.mean) / 100)


def _scenario(name: Any, study: Any) -> str:
    """A scenario's name. A file's scenarios are named by their columns and values."""
    if not study.by:
        return str(name)
    values = name if isinstance(name, tuple) else [name]
    return ", ".join(f"{column} = {value}" for column, value in zip(study.by, values, strict=True))


def _doubts(study: Any) -> list[dict[str, Any]]:
    """Each fault, then each caution, once, with the scenarios and measures that it is about.

    Too few runs are left out, since the answer says how many to make.
    """
    measures_of = defaultdict(list)  # for each doubt and scenario
    for finding in study.findings:
        for name, report in finding.reports.items():
            faults = [] if report.too_few else report.faults or [report.reason]
            for doubt in filter(None, [*faults, *report.cautions]):
                measures_of[doubt, doubt in faults, _scenario(name, study)].append(report.title)

    scenarios_of = defaultdict(list)  # for each doubt and set of measures
    for (doubt, is_fault, scenario), measures in measures_of.items():
        scenarios_of[doubt, is_fault, tuple(measures)].append(scenario)

    found = []
    for (doubt, is_fault, titles), scenarios in scenarios_of.items():
        where = _unless_all(scenarios, study.verdicts) + _unless_all(titles, study.findings)
        found.append({"fault": is_fault, "where": where, "text": doubt})
    found += [{"fault": False, "where": [], "text": doubt} for doubt in study.cautions]
    return sorted(found, key=lambda each: not each["fault"])


def _unless_all(names: Sequence[str], every: Sized) -> list[str]:
    """What holds for them all needs no names."""
    return list(names) if len(names) < len(every) else []


def _first_few(names: list[str]) -> list[str]:
    """A long list would push the answer off its page, and the tables hold every name."""
    if len(names) <= _ROOM + 1:
        return names
    return [*names[:_ROOM], f"{len(names) - _ROOM} others"]


def _pictured(study: Any) -> list[Any]:
    """The findings that fit the first page. A requirement not shown to be met comes first."""

    def can_wait(finding: Any) -> tuple[bool, bool]:
        verdicts = {report.verdict for report in finding.reports.values()}
        return verdicts <= {"met", ""}, verdicts == {""}

    chosen = sorted(study.findings, key=can_wait)[:_ROOM]
    return sorted(chosen, key=study.findings.index)


def _with_targets(study: Any) -> list[Any]:
    """The findings for which a precision was asked: relative ones, then absolute ones."""
    relative = [finding for finding in study.findings if finding.first.measure.relative]
    absolute = [finding for finding in study.findings if finding.first.measure.absolute]
    return relative + absolute


def _settings(study: Any) -> dict[str, list[str]]:
    """The rows of the record: the parameters that all the scenarios share, and each one's own."""
    in_the_names = study.by if len(study.parameters) > 1 else ()  # a lone scenario is not named
    settings = {}
    for name, known in study.parameters.items():
        row = f"In “{_scenario(name, study)}”"
        unsaid = without(known, in_the_names)
        settings[row] = [f"{parameter} = {known[parameter]}" for parameter in unsaid]
    first = next(iter(settings.values()), [])
    shared = sorted(set(first).intersection(*settings.values()), key=first.index)
    own = {row: without(each, shared) for row, each in settings.items()}
    return {"Parameters": shared, **own}


def _versions(study: Any) -> str:
    versions = {name: _provenance.version(name) for name in _LIBRARIES} | study.packages
    listed = (f"{name} {version}" for name, version in versions.items())
    return ", ".join([f"Python {platform.python_version()}", *listed])


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    trim_blocks=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.globals.update(
    draw=figures,
    doubts_of=_doubts,
    settings=_settings,
    versions=_versions,
    unread=(_sources.MODEL, _sources.GIVEN),
    pictured_of=_pictured,
    with_targets=_with_targets,
    room=_ROOM,
)
_TEMPLATES.filters.update(
    n="{:,}".format,
    g="{:,.10g}".format,
    percent=percent,
    level=lambda report: f"{100 * figures.shown(report).confidence_level:.4g}%",
    bare=lambda x: Interval(x.mean, x.low, x.high, x.n, x.confidence_level),
    shown=figures.shown,
    outcome=figures.outcome,
    fact=_fact,
    mend=lambda message: Message("", message.mend, *message.advice),
    figure=_figure,
    scenario=_scenario,
    first_few=_first_few,
    uncapitalized=lambda text: text[:1].lower() + text[1:],
    quoted="“{}”".format,
    every_report=lambda study: [r for f in study.findings for r in f.reports.values()],
    by_name=lambda finding, study: {_scenario(k, study): r for k, r in finding.reports.items()},
)
_TEMPLATES.tests.update(
    bounded=lambda interval: math.isfinite(interval.half_width),
    batched=lambda report: report.kind == "steady-state" and len(report.runs) == 1,
    rare=_statistics.has_few_exceptions,
    proportion=lambda report: report.statistic in ("probability", "proportion"),
)


def _render(template: str, **values: Any) -> str:
    return re.sub(r" *\n\s*", " ", _TEMPLATES.get_template(template).render(values)).strip()


def title(report: Any) -> str:
    """A report's measure in words."""
    return _text(_render("title.html", r=report))


def summary(study: Any, reword: Callable[[str], str] = str) -> Passage:
    """The findings in a box, with the advice that their author needs."""
    return Passage(_render("summary.html", s=study, reword=reword))


def page(study: Any) -> str:
    """One page that needs no other file and no network."""

    def image(picture: Picture) -> Markup:
        data = base64.b64encode(picture.png()).decode()
        return Markup('<img alt="{}" src="data:image/png;base64,{}">').format(picture.alt, data)

    return _render("page.html", s=study, image=image, saved=True)


def notebook_outputs(study: Any) -> list[Passage | Picture]:
    """The page as passages and pictures in turn, so that a notebook keeps each alt text."""
    pictures: list[Picture] = []

    def image(picture: Picture) -> Markup:
        pictures.append(picture)
        return _PICTURE

    body = _render("body.html", s=study, image=image, saved=False)
    first, *rest = map(Passage, body.split(_PICTURE))
    outputs = [first, *(output for pair in zip(pictures, rest, strict=True) for output in pair)]
    return [output for output in outputs if isinstance(output, Picture) or output.text]
