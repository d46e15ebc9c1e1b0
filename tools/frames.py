"""The frames of the lessons' widgets, for the book and the slides: a cache, filled on all cores.

The cache has a folder for each lesson, which holds its frames and a record. The record describes
each widget, and names the code and the files that drew it. frames_drawing.py does the drawing.
"""

import argparse
import hashlib
import html
import json
import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path
from typing import Any

from joblib import cpu_count
from lessons import ROOT, Cell, read, source_of
from tqdm import tqdm

CACHE = ROOT / "build" / "frames"
RECORD = "record.json"
PACKAGES = ["matplotlib", "numpy", "pandas", "pillow", "scipy", "simpy"]
MOST_WORKERS = 8  # a lesson may take a gigabyte of memory

Widget = dict[str, Any]  # "controls", and "frames": a file's name and alt text for each position
Widgets = dict[str, list[Widget]]  # those of one lesson, by the id of their cell


class DrawingError(Exception):
    """A lesson failed while its frames were being drawn."""


def is_still_note(output: dict[str, Any]) -> bool:
    """Whether this saved output is the note that `explore` puts above its still picture."""
    return 'class="course-still"' in "".join(output.get("data", {}).get("text/html", ""))


def has_widget(cell: Cell) -> bool:
    return any(is_still_note(output) for output in cell.get("outputs", []))


def code_to_run(lesson: Path) -> dict[str, str]:
    """The source of each code cell, by its id, as far as the lesson's last widget."""
    cells = read(lesson)["cells"]
    while cells and not has_widget(cells[-1]):
        cells.pop()
    return {cell["id"]: source_of(cell) for cell in cells if cell["cell_type"] == "code"}


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def digest_of_code(lesson: Path) -> str:
    versions = [version(package) for package in PACKAGES]
    return digest(json.dumps([code_to_run(lesson), versions]).encode())


def digests_of_files() -> dict[str, str]:
    """A digest of every file that may have a part in a frame, by its path in the project."""
    files = [*(ROOT / "course_lib").rglob("*"), *(ROOT / "tools").glob("frames*.py")]
    return {
        file.relative_to(ROOT).as_posix(): digest(file.read_bytes())
        for file in files
        if file.is_file() and "__pycache__" not in file.parts
    }


def read_record(folder: Path) -> Any:
    return json.loads((folder / RECORD).read_text(encoding="utf-8"))


def frame_names(widgets: Widgets) -> set[str]:
    names: set[str] = set()
    for in_one_cell in widgets.values():
        for widget in in_one_cell:
            names.update(name for name, _alt in widget["frames"])
    return names


def is_current(lesson: Path, folder: Path, files: dict[str, str]) -> bool:
    """Whether the folder holds all of the lesson's frames, and nothing that drew them differs."""
    try:
        record = read_record(folder)
    except (OSError, ValueError):
        return False
    same_code = record["code"] == digest_of_code(lesson)
    same_files = record["files"].items() <= files.items()
    if not (same_code and same_files):
        return False
    return all((folder / name).is_file() for name in frame_names(record["widgets"]))


def redraw(lesson: Path, folder: Path, files: dict[str, str]) -> None:
    """Runs in a process of its own. The record is written last, so half a job counts for none."""
    import frames_drawing

    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    code = digest_of_code(lesson)
    widgets = frames_drawing.draw_lesson(lesson, folder)
    imported = frames_drawing.imported_files()
    used = {}
    for name, file_digest in files.items():
        is_data = not name.endswith(".py")
        if is_data or ROOT / name in imported:
            used[name] = file_digest
    record = {"code": code, "files": used, "widgets": widgets}
    (folder / RECORD).write_text(json.dumps(record), encoding="utf-8")


def update(lessons: list[Path], cache: Path) -> list[Path]:
    """Draw the lessons whose frames are missing or out of date, and return those lessons."""
    cache = cache.absolute()
    files = digests_of_files()
    stale = [lesson for lesson in lessons if not is_current(lesson, cache / lesson.stem, files)]
    if not stale:
        return []
    workers = min(cpu_count(), MOST_WORKERS)
    # A new process for each lesson, so that no lesson meets what another has left behind.
    spawn = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, mp_context=spawn, max_tasks_per_child=1)
    try:
        jobs = [pool.submit(redraw, lesson, cache / lesson.stem, files) for lesson in stale]
        for job in tqdm(as_completed(jobs), "Drawing widgets", total=len(jobs), unit="lesson"):
            job.result()
    finally:
        pool.shutdown(cancel_futures=True)
    return stale


def add_options(parser: argparse.ArgumentParser) -> None:
    """The options that the book and the slides share."""
    parser.add_argument("--quick", action="store_true", help="leave the widgets as still pictures")
    parser.add_argument(
        "--cache", type=Path, default=CACHE, metavar="FOLDER", help="where frames are kept"
    )


def widgets_of(lesson: Path, cache: Path) -> Widgets:
    widgets: Widgets = read_record(cache / lesson.stem)["widgets"]
    return widgets


def starting_frame(widget: Widget) -> tuple[str, str]:
    """The name and alt text of the frame that matches the still picture."""
    index = 0
    for control in widget["controls"]:
        index = index * len(control["names"]) + control["start"]
    name, alt = widget["frames"][index]
    return name, alt


def address(lesson: Path) -> str:
    """The folder of the lesson's frames, from the top of a site."""
    return f"_frames/{lesson.stem}/"


def publish(lesson: Path, cache: Path, site: Path) -> None:
    """Put the lesson's frames in the site's folder for them, in place of any older ones."""
    folder = site / address(lesson)
    folder.mkdir(parents=True, exist_ok=True)
    names = frame_names(widgets_of(lesson, cache))
    for file in folder.glob("*.webp"):
        if file.name not in names:
            file.unlink()
    for name in names:
        shutil.copyfile(cache / lesson.stem / name, folder / name)


def placeholder(widget: Widget, lesson: Path, to_site: str = "") -> str:
    """The element that widgets.js fills with controls. It takes over the next picture on the page.

    `to_site` leads from the page to the top of the site, as "../" does.
    """
    description = widget | {"folder": to_site + address(lesson)}
    # Within single quotes, JSON's many double ones need no escaping.
    text = html.escape(json.dumps(description), quote=False).replace("'", "&#39;")
    return f"<div class=\"course-widget\" data-widget='{text}'></div>"
