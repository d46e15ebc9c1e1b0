"""Fit a lesson's cells to a page: folded code, widgets, exercises, and covers over answers."""

import html
import json
import re
from pathlib import Path
from typing import Any

import book_checks
import frames
from frames import Widgets
from lessons import Cell, source_of, tagged

COVER = (
    '<p class="course-guess"><span>Guess first: the rest of this section gives the answer.</span> '
    '<button type="button" aria-expanded="false">Show the answer</button></p>'
)
VIEW_NAME = re.compile(r"^explore\(\s*(\w+),", re.MULTILINE)
IMPORT = re.compile(r"^(import|from) ", re.MULTILINE)


def code_cells(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell["cell_type"] == "code"]


def html_output(text: str) -> dict[str, Any]:
    return {"output_type": "display_data", "data": {"text/html": text}, "metadata": {}}


def drop_live_outputs(cells: list[Cell]) -> None:
    """Remove what only a kernel could show, and the gap that a widget's controls left."""
    for cell in code_cells(cells):
        for output in list(cell["outputs"]):
            data = output.get("data", {})
            data.pop("application/vnd.jupyter.widget-view+json", None)
            if "text/plain" in data and not "".join(data["text/plain"]):
                cell["outputs"].remove(output)


def fold(cell: Cell, what: str) -> None:
    if tagged(cell, "show-input"):
        return
    if not tagged(cell, "hide-input"):  # a notebook with a repeated tag is not valid
        cell["metadata"].setdefault("tags", []).append("hide-input")
    prompts = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}
    cell["metadata"]["mystnb"] = prompts


def only_defines_a_view(cell: Cell, views: list[str]) -> bool:
    """Whether the cell holds nothing but a function that the lesson passes to `explore`."""
    statements = [line for line in source_of(cell).splitlines() if line[:1].isalpha()]
    if len(statements) != 1:
        return False
    return any(statements[0].startswith(f"def {view}(") for view in views)


def fold_wiring(cells: list[Cell]) -> None:
    """Fold the opening imports, and the code that only wires up a widget."""
    code = code_cells(cells)
    views = [name for cell in code for name in VIEW_NAME.findall(source_of(cell))]
    for cell in code:
        if tagged(cell, "hide-input"):
            fold(cell, "the code")
        elif cell is code[0] and IMPORT.search(source_of(cell)) and not cell["outputs"]:
            fold(cell, "the imports and the seed")
        elif frames.has_widget(cell):
            fold(cell, "the widget's code")
        elif only_defines_a_view(cell, views):
            fold(cell, "the function that the widget draws")


def add_widgets(cells: list[Cell], lesson: Path, widgets: Widgets) -> None:
    """Put each widget's placeholder before the note about its still picture."""
    for cell in code_cells(cells):
        notes = [output for output in cell["outputs"] if frames.is_still_note(output)]
        for note, widget in zip(notes, widgets.get(cell["id"], []), strict=False):
            placeholder = frames.placeholder(widget, lesson, to_site="../")
            note["data"]["text/html"] = placeholder + "".join(note["data"]["text/html"])


def add_checks(cells: list[Cell], ways_to_run: str) -> None:
    """In place of "Not answered yet", give each exercise a form, or say that it needs code."""
    code = code_cells(cells)
    module = book_checks.checks_module(source_of(cell) for cell in code)
    for cell in code:
        if not tagged(cell, "exercise"):
            continue
        exercise = book_checks.for_the_page(source_of(cell), module)
        if exercise is None:
            form = ""
            advice = "This exercise needs code, so it is checked in the notebook."
        else:
            rules = html.escape(json.dumps(exercise))
            form = f'<div class="course-exercise" data-exercise="{rules}"></div>'
            if book_checks.holds_only_blanks(source_of(cell)):
                cell["metadata"]["tags"].append("only-blanks")  # for book.css
            advice = "To work it out in Python:"
            if tagged(cell, "needs-code"):
                advice = "Finding this answer needs code."
        printed = [out for out in cell["outputs"] if out["output_type"] != "execute_result"]
        note = f'<p class="course-in-notebook">{advice} {ways_to_run}</p>'
        cell["outputs"] = [*printed, html_output(form + note)]


def with_covers(cells: list[Cell]) -> list[Cell]:
    """The cells, with a cover after each that asks for a guess."""
    covered = []
    for cell in cells:
        covered.append(cell)
        if tagged(cell, "guess"):
            cover = {"cell_type": "markdown", "metadata": {}, "source": COVER}
            covered.append(cover | {"id": f"cover-{len(covered)}"})
    return covered
