"""A Sphinx extension: the lessons' pages and files, the front page, and the page of recipes."""

import html
import json
import re
import shutil
from pathlib import Path
from typing import Any

import book_cells
import frames
from docutils import nodes
from hosting import Repository
from lessons import LESSONS, ROOT, TEMPLATE, read, source_of, tagged
from sphinx.application import Sphinx

ANIMATION = "docs/widget.gif"  # the README's, for GitHub
FRONT_PAGE_MILLISECONDS = 1200  # for each frame: long enough to read its title


def repository(app: Sphinx) -> Repository | None:
    return Repository.at(app.config.repository) if app.config.repository else None


def recipes() -> str:
    """The cells tagged `recipe`, each headed by its name and a link to its lesson."""
    text = ""
    for lesson in LESSONS:
        link = f"[{lesson.name[:2]}](../../notebooks/{lesson.name})"
        for cell in read(lesson)["cells"]:
            if tagged(cell, "recipe"):
                heading, _, steps = source_of(cell).partition("\n")
                name = re.sub(r"^#+ Recipe:?\s*", "", heading)
                text += f"\n\n## {link} · {name[:1].upper()}{name[1:]}\n{steps}"
    return text


def lessons_with_frames(app: Sphinx) -> list[Path]:
    return [lesson for lesson in LESSONS if lesson.stem in app.config.framed_lessons]


def widgets_of(app: Sphinx, lesson: Path) -> frames.Widgets:
    if lesson not in lessons_with_frames(app):
        return {}
    return frames.widgets_of(lesson, Path(app.config.frames_cache))


def moving_widget(widget: frames.Widget, lesson: Path) -> str:
    """The widget with its first control playing, and a still picture for it to take over."""
    first, *others = widget["controls"]
    playing = first | {"kind": "player", "loops": True, "interval": FRONT_PAGE_MILLISECONDS}
    placeholder = frames.placeholder(widget | {"controls": [playing, *others]}, lesson)
    name, alt = frames.starting_frame(widget)
    return f'{placeholder}<img src="{frames.address(lesson)}{name}" alt="{html.escape(alt)}">'


def front_page(readme: str, widgets: frames.Widgets) -> str:
    """The README, with the first lesson's widget and a link to start after its first paragraph."""
    lesson = LESSONS[0]
    title, opening, *rest = readme.split("\n\n")
    picture = [paragraph for paragraph in rest if ANIMATION in paragraph]
    rest = [paragraph for paragraph in rest if paragraph not in picture]
    if widgets:
        in_first_cell = next(iter(widgets.values()))
        picture = [moving_widget(in_first_cell[0], lesson)]
    start = (
        f'<p class="course-start"><a href="notebooks/{lesson.stem}.html">Start the course</a></p>'
    )
    return "\n\n".join([title, opening, *picture, start, *rest])


def fit_to_page(app: Sphinx, path: Path, text: str) -> str:
    notebook = json.loads(text)
    # A notebook that has never been run does not say how to colour its code.
    notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    cells = notebook["cells"]
    book_cells.drop_live_outputs(cells)
    if path in LESSONS:
        book_cells.fold_wiring(cells)
        book_cells.add_widgets(cells, path, widgets_of(app, path))
        book_cells.add_checks(cells, " · ".join(ways_to_run(path.name, repository(app))))
        notebook["cells"] = book_cells.with_covers(cells)
    return json.dumps(notebook)


def prepare(app: Sphinx, name: str, source: list[str]) -> None:
    """Change a page's text before Sphinx reads it."""
    if name == app.config.root_doc:
        source[0] = front_page(source[0], widgets_of(app, LESSONS[0]))
    elif name == "docs/learning/recipes":
        source[0] += recipes()
        for lesson in LESSONS:
            app.env.note_dependency(lesson)
    elif name.startswith("notebooks/"):
        source[0] = fit_to_page(app, ROOT / f"{name}.ipynb", source[0])


def describe_pictures(lesson: Path, page: Any) -> None:
    """myst-nb takes one alt text for a whole cell, so give each picture its own afterwards."""
    cells = read(lesson)["cells"]
    outputs = [o for c in cells for o in c.get("outputs", []) if "image/png" in o.get("data", {})]
    images = page.findall(lambda node: node.tagname == "image" and "jupyter_execute" in node["uri"])
    for image, output in zip(images, outputs, strict=True):
        image["alt"] = output["metadata"].get("image/png", {}).get("alt", "")


def ways_to_run(lesson: str, home: Repository | None) -> list[str]:
    links = [f'<a href="{lesson}" download>Download the notebook</a>']
    if home:
        links.append(f'<a href="{html.escape(home.binder(lesson))}">Run on Binder</a>')
    if home and home.on_github:
        links.append(f'<a href="{html.escape(home.colab(lesson))}">Open in Colab</a>')
    return links


def buttons(lesson: str, home: Repository | None) -> str:
    return f'<p class="course-buttons">{" ".join(ways_to_run(lesson, home))}</p>'


def finish_page(app: Sphinx, page: Any) -> None:
    if app.env.docname.startswith("notebooks/"):
        lesson = Path(page["source"])
        describe_pictures(lesson, page)
        row = nodes.raw("", buttons(lesson.name, repository(app)), format="html")
        page.next_node(nodes.section).insert(1, row)  # under the title


def copy_notebooks(app: Sphinx, error: Exception | None) -> None:
    """Put each lesson beside its page, and the copies for Colab in a folder of their own."""
    if error is not None:
        return
    for lesson in [*LESSONS, TEMPLATE]:
        shutil.copyfile(lesson, Path(app.outdir, "notebooks", lesson.name))
    colab = Path(app.outdir, "colab")
    shutil.rmtree(colab, ignore_errors=True)  # they may name another repository
    if home := repository(app):
        colab.mkdir()
        for lesson in [*LESSONS, TEMPLATE]:
            text = json.dumps(home.colab_copy(read(lesson)), indent=1, ensure_ascii=False)
            (colab / lesson.name).write_text(text + "\n", encoding="utf-8", newline="\n")


def copy_frames(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        for lesson in lessons_with_frames(app):
            frames.publish(lesson, Path(app.config.frames_cache), Path(app.outdir))


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("repository", "", "env")
    app.add_config_value("framed_lessons", [], "env")
    app.add_config_value("frames_cache", "", "env")
    app.connect("source-read", prepare)
    app.connect("doctree-read", finish_page)
    app.connect("build-finished", copy_notebooks)
    app.connect("build-finished", copy_frames)
    return {"parallel_read_safe": True}
