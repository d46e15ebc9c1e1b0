"""Where the lessons are, which of them a command line names, and what a cell holds."""

import argparse
import json
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = ROOT / "notebooks"
LESSONS = sorted(NOTEBOOKS.glob("[0-9][0-9]_*.ipynb"))
TEMPLATE = NOTEBOOKS / "study_template.ipynb"

Cell = dict[str, Any]


def chosen_lessons(parser: argparse.ArgumentParser, numbers: list[str]) -> list[Path]:
    """The lessons with these numbers, or all of them for none."""
    lessons = {path.name[:2]: path for path in LESSONS}
    chosen = [number.zfill(2) for number in numbers] or list(lessons)
    if unknown := [number for number in chosen if number not in lessons]:
        parser.error(f"there is no lesson {unknown[0]}; choose from {', '.join(lessons)}")
    return [lessons[number] for number in chosen]


def read(lesson: Path) -> Any:
    return json.loads(lesson.read_text(encoding="utf-8"))


def source_of(cell: Cell) -> str:
    return "".join(cell["source"])


def tagged(cell: Cell, tag: str) -> bool:
    return tag in cell["metadata"].get("tags", [])
