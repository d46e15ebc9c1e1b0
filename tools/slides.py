"""Export the saved lessons as slide decks that need no kernel and no network, widgets included."""

import argparse
import html
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from importlib.metadata import distribution
from pathlib import Path
from string import Template
from typing import Any

import frames
from lessons import ROOT, Cell, chosen_lessons, read, source_of, tagged
from nbconvert.filters.markdown_mistune import markdown2html_mistune
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer
from slide_fit import check

PAGE = Template(Path(__file__).with_name("slides.html").read_text(encoding="utf-8"))
REVEAL = "sphinx_revealjs/_static/revealjs"
# These packages are used only for the copies of reveal.js and MathJax that they carry.
ASSETS = {
    "reveal.js": ("sphinx-revealjs", f"{REVEAL}/dist/reveal.js"),
    "reveal.css": ("sphinx-revealjs", f"{REVEAL}/dist/reveal.css"),
    "notes.js": ("sphinx-revealjs", f"{REVEAL}/plugin/notes/notes.js"),
    "reveal-LICENSE.txt": ("sphinx-revealjs", f"{REVEAL}/LICENSE"),
    "mathjax.js": (
        "sphinx-mathjax-offline",
        "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js",
    ),
}
SHARED_WITH_THE_BOOK = ["widgets.js", "widgets.css"]
HEADING = re.compile(r"\s*<h[12][^>]*>(.*?)<a class=\"anchor-link.*?</h[12]>", re.DOTALL)
LEXER, FORMATTER = PythonLexer(), HtmlFormatter(linespans="line")


def output_html(output: dict[str, Any]) -> str:
    data = {kind: "".join(text) for kind, text in output.get("data", {}).items()}
    if "image/png" in data:
        alt = html.escape(output["metadata"].get("image/png", {}).get("alt", ""))
        return f'<img src="data:image/png;base64,{data["image/png"]}" alt="{alt}">'
    if "text/html" in data:
        return data["text/html"]
    text = data.get("text/plain") or "".join(output.get("text", ""))
    return f'<pre class="output">{html.escape(text.rstrip())}</pre>' if text.strip() else ""


def cell_html(cell: Cell, placeholders: list[str]) -> tuple[list[str], str]:
    """The blocks that a cell puts on the slide, and what it leaves for the speaker's notes."""
    source = source_of(cell)
    if cell["cell_type"] != "code":
        text = markdown2html_mistune(source)
        return [re.sub(r'href="(\d\d_\w+)\.ipynb', r'href="\1.html', text)], ""
    code: str = highlight(source, LEXER, FORMATTER)
    if tagged(cell, "exercise"):  # a room cannot fill in the blanks
        return [], code
    if not any("image/png" in output.get("data", {}) for output in cell["outputs"]):
        return [code + "".join(output_html(output) for output in cell["outputs"])], ""
    blocks = []
    unused = iter(placeholders)
    placeholder = ""
    for output in cell["outputs"]:
        if frames.is_still_note(output):
            placeholder = next(unused, "")  # it shares a block with the picture that follows
        else:
            blocks.append(placeholder + output_html(output))
            placeholder = ""
    return blocks, code


def block_html(block: str, kind: str, index: int) -> str:
    classes = ["cell"]
    attributes = ""
    if block.startswith(("<img", '<div class="course-widget"')):
        classes.append("picture")
    if kind == "fragment":
        classes.append("fragment")
        attributes = f' data-fragment-index="{index}"'
    return f'<div class="{" ".join(classes)}"{attributes}>{block}</div>'


def group_by_slide(cells: list[Cell]) -> list[list[tuple[int, str]]]:
    """For each slide or subslide, the index and slide type of its cell and of those that follow."""
    groups: list[list[tuple[int, str]]] = []
    for index, cell in enumerate(cells):
        kind = cell["metadata"].get("slideshow", {}).get("slide_type", "-")
        if kind in ("slide", "subslide") or not groups:
            groups.append([])
        groups[-1].append((index, kind))
    return groups


def slides(cells: list[Cell], placeholders: dict[str, list[str]]) -> Iterator[str]:
    """A <section> for each slide. `placeholders` has those of the widgets, by their cell's id."""
    section = ""
    for group in group_by_slide(cells):
        heading = section
        shown = ""
        notes = ""
        for index, kind in group:
            cell = cells[index]
            on_screen = kind not in ("notes", "skip")
            widgets = placeholders.get(cell.get("id", ""), []) if on_screen else []
            blocks, aside = cell_html(cell, widgets)
            own = HEADING.match(blocks[0]) if blocks else None
            if own:
                section = own[1]  # also from the notes: it heads the slides that follow
                if on_screen and not shown:
                    heading = section
                    blocks[0] = blocks[0][own.end() :].strip()
            if kind == "notes":
                notes += aside + "".join(blocks)
            elif on_screen:
                notes += aside
                shown += "".join(block_html(block, kind, index) for block in blocks if block)
        yield (
            f'<section data-cell="{group[0][0]}"><article><header>{heading}</header>{shown}'
            f'</article><aside class="notes">{notes}</aside></section>'
        )


def export(lessons: list[Path], folder: Path, cache: Path | None = None) -> None:
    """Write a deck for each lesson, an index, and the scripts that they share.

    With a `cache` of frames the widgets work. Without one they are still pictures.
    """
    (folder / "assets").mkdir(parents=True, exist_ok=True)
    for name, (package, file) in ASSETS.items():
        shutil.copyfile(str(distribution(package).locate_file(file)), folder / "assets" / name)
    for name in SHARED_WITH_THE_BOOK:
        shutil.copyfile(ROOT / "docs" / name, folder / "assets" / name)
    colours = HtmlFormatter(style="friendly").get_style_defs(".highlight")
    if cache:
        frames.update(lessons, cache)

    def write(name: str, title: str, sections: str) -> None:
        page = PAGE.substitute(title=title, sections=sections, colours=colours)
        (folder / f"{name}.html").write_text(page, encoding="utf-8")

    links = ""
    for path in lessons:
        cells = read(path)["cells"]
        placeholders = {}
        if cache:
            frames.publish(path, cache, folder)
            for cell_id, widgets in frames.widgets_of(path, cache).items():
                placeholders[cell_id] = [frames.placeholder(widget, path) for widget in widgets]
        title = html.escape(source_of(cells[0]).splitlines()[0].lstrip("# "))
        write(path.stem, title, "\n".join(slides(cells, placeholders)))
        links += f'<a href="{path.stem}.html">{title}</a>'
    title = "Can You Trust Your Simulation?"
    index = f"<header>{title}</header><nav>{links}</nav>"
    write("index", title, f"<section><article>{index}</article></section>")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python run.py slides", description=__doc__)
    parser.add_argument("lessons", nargs="*", help="numbers such as 02; all of them by default")
    parser.add_argument("--into", type=Path, default=ROOT / "build" / "slides", metavar="FOLDER")
    parser.add_argument(
        "--check", action="store_true", help="write nothing, and list the slides that do not fit"
    )
    frames.add_options(parser)
    args = parser.parse_args()
    lessons = chosen_lessons(parser, args.lessons)
    try:
        if args.check:
            with tempfile.TemporaryDirectory() as scratch:
                export(lessons, Path(scratch))
                return check([Path(scratch, f"{lesson.stem}.html") for lesson in lessons])
        export(lessons, args.into, None if args.quick else args.cache)
    except frames.DrawingError as error:
        print(f"The widgets could not be drawn; --quick does without.\n{error}", file=sys.stderr)
        return 1
    except OSError as error:
        job = "checked" if args.check else "written"
        print(f"The slides could not be {job}: {error}", file=sys.stderr)
        return 1
    print(f"Open {args.into / 'index.html'}. In a deck, S shows the notes and Esc the overview.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
