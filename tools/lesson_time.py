"""Estimate how long each lesson takes, by one rule, and print the sentence that it should carry."""

import argparse
import re
from pathlib import Path

from lessons import Cell, chosen_lessons, read, source_of, tagged

WORDS_A_MINUTE = 100
CODE_LINES_A_MINUTE = 6
FORMULA_MINUTES = 1  # for one on a line of its own
FIGURE_MINUTES = 1
GUESS_MINUTES = 1
WIDGET_MINUTES = 3  # to play with it, on top of looking at its picture
EXERCISE_MINUTES = 5  # to work one out, on top of reading it
ROUNDED_TO = 5
LONGEST_SITTING = 60

END_OF_MAIN_PATH = re.compile(r"## (Recipe|Exercises)")
END_OF_EXERCISES = re.compile(r"## Going deeper")
FOLDED = re.compile(r"(?s)<details>.*?</details>")


def reading_minutes(text: str) -> float:
    return len(text.split()) / WORDS_A_MINUTE


def prose_minutes(cell: Cell) -> float:
    text = FOLDED.sub("", source_of(cell))
    formulas = text.count("$$") // 2
    return reading_minutes(text) + FORMULA_MINUTES * formulas


def code_minutes(cell: Cell) -> float:
    lines = [line for line in source_of(cell).splitlines() if line.strip()]
    minutes = len(lines) / CODE_LINES_A_MINUTE
    minutes += WIDGET_MINUTES * sum(line.startswith("explore(") for line in lines)
    for output in cell["outputs"]:
        shown = output.get("data") or {"text/plain": output["text"]}
        if "image/png" in shown:
            minutes += FIGURE_MINUTES
        else:
            minutes += reading_minutes("".join(shown.get("text/plain", "")))
    return minutes


def cell_minutes(cell: Cell) -> float:
    minutes = code_minutes(cell) if cell["cell_type"] == "code" else prose_minutes(cell)
    if tagged(cell, "guess"):
        minutes += GUESS_MINUTES
    if tagged(cell, "exercise"):
        minutes += EXERCISE_MINUTES
    return minutes


def cells_before(path: Path, heading: re.Pattern[str]) -> list[Cell]:
    cells = []
    for cell in read(path)["cells"]:
        if heading.match(source_of(cell)):
            break
        cells.append(cell)
    return cells


def sittings(path: Path) -> list[float]:
    """The minutes of each sitting of the main path. A cell tagged `sitting` begins the second."""
    minutes = [0.0]
    for cell in cells_before(path, END_OF_MAIN_PATH):
        if tagged(cell, "sitting"):
            minutes.append(0.0)
        minutes[-1] += cell_minutes(cell)
    return minutes


def with_exercises(path: Path) -> float:
    """The minutes for all but Going deeper."""
    return sum(map(cell_minutes, cells_before(path, END_OF_EXERCISES)))


def rounded(minutes: float) -> int:
    return ROUNDED_TO * round(minutes / ROUNDED_TO)


def sentence(path: Path) -> str:
    """What the lesson should say of its length."""
    parts = [rounded(minutes) for minutes in sittings(path)]
    whole = rounded(with_exercises(path))
    if len(parts) == 1:
        return f"About {parts[0]} minutes, or {whole} with the exercises."
    first, second = parts
    main_path = f"Two sittings, of about {first} and {second} minutes"
    return f"{main_path}, or {whole} in all with the exercises."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lessons", nargs="*", help="numbers such as 02; all of them by default")
    for path in chosen_lessons(parser, parser.parse_args().lessons):
        print(f"{path.name[:2]}  main path {sum(sittings(path)):5.1f}  {sentence(path)}")


if __name__ == "__main__":
    main()
