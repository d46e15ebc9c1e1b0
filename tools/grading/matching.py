"""Match a submission to its assignment, cell by cell, by whatever its editor has left.

In order of trust: nbgrader's metadata, the cells' IDs, the text of the cells that students do not
change, the names that an answer sets, and last of all a cell's place among the others.
"""

import ast
from dataclasses import replace
from difflib import SequenceMatcher

from grading.assignments import Assignment, Cell, Role, as_released
from grading.statements import names_set, names_set_by, statements

LIKENESS = 0.7  # the share of words in common at which an edited cell is still the same cell
_FIXED: tuple[Role, ...] = ("text", "given", "test")


def words_of(text: str) -> tuple[str, ...]:
    """Editors differ over line endings and blank lines, so texts are compared by their words."""
    return tuple(text.split())


def _unnamed(cell: Cell) -> Cell:
    return replace(cell, name="", role="text" if cell.is_prose else "code")


def _by_label(assignment: Assignment, submitted: list[Cell]) -> dict[str, int]:
    """Where each named cell is. A copy of a cell has its metadata, but an ID of its own."""
    places: dict[str, int] = {}
    named = [cell for cell in assignment.cells if cell.name]
    for cell in named:
        same_id = [i for i, c in enumerate(submitted) if set(c.ids) & set(cell.ids)]
        same_name = [i for i, c in enumerate(submitted) if c.name == cell.name]
        both = [i for i in same_id if i in same_name]
        if found := both or same_name or [i for i in same_id if not submitted[i].name]:
            places[cell.name] = found[0]
    return places


def _by_text(assignment: Assignment, submitted: list[Cell], places: dict[str, int]) -> None:
    """Add the questions, given cells and tests that have lost their labels, best match first."""
    free = {i: words_of(c.source) for i, c in enumerate(submitted) if i not in places.values()}
    pairs = []
    for cell in assignment.having(*_FIXED):
        if cell.name and cell.name not in places:
            ours = words_of(as_released(cell))
            matcher = SequenceMatcher(None, (), ours, autojunk=False)
            for index, words in free.items():
                matcher.set_seq1(words)
                if (
                    submitted[index].is_prose == cell.is_prose
                    and matcher.real_quick_ratio() >= LIKENESS
                    and (likeness := matcher.ratio()) >= LIKENESS
                ):
                    pairs.append((-likeness, index, cell.name))
                elif cell.is_prose and ours and words[: len(ours)] == ours:
                    pairs.append((-LIKENESS, index, cell.name))  # answered in the question's cell
    for _, index, name in sorted(pairs):
        if name not in places and index not in places.values():
            places[name] = index


def _answers_by_names(assignment: Assignment, cells: list[Cell]) -> None:
    """Where an answer cell is gone or untouched, name the student's cells that do its work."""
    stubs = {cell.name: as_released(cell) for cell in assignment.having("answer")}
    for name, stub in stubs.items():
        own = [i for i, cell in enumerate(cells) if cell.name == name]
        own = own or [
            i for i, c in enumerate(cells) if not c.name and words_of(c.source) == words_of(stub)
        ]
        wanted = names_set(stub)
        if not wanted or any(words_of(cells[i].source) != words_of(stub) for i in own):
            continue
        run: list[int] = []  # added code cells in a row, of which the first may hold helpers
        for index, cell in enumerate(cells):
            if cell.name:
                run = []
            elif cell.role == "code" and words_of(cell.source) != words_of(stub):
                run.append(index)
                if wanted <= {n for i in run for n in names_set(cells[i].source)}:
                    for i in own:  # left in, the stub would set the answers back to ...
                        cells[i] = _unnamed(replace(cells[i], source=""))
                    for i in run:
                        cells[i] = replace(cells[i], role="answer", name=name)
                    break


def _added_statements(submitted: Cell, original: Cell, given_names: set[str]) -> Cell:
    """The imports and definitions that a student typed into a locked cell, as Colab allows."""
    ours = {ast.dump(statement) for statement in statements(as_released(original))}
    added = []
    for statement in statements(submitted.source):
        names = names_set_by(statement)
        imports = isinstance(statement, ast.Import | ast.ImportFrom)
        if ast.dump(statement) not in ours and names and (imports or not names & given_names):
            added.append(ast.unparse(statement))
    return Cell("code", "", "\n".join(added))


def match_cells(assignment: Assignment, submitted: list[Cell]) -> list[Cell]:
    """The submission with the source's names and roles. The student's added cells have no name."""
    places = _by_label(assignment, submitted)
    _by_text(assignment, submitted, places)
    source = {cell.name: cell for cell in assignment.cells if cell.name}
    names = {index: name for name, index in places.items()}
    given = assignment.having("identity", "given")
    given_names = {name for cell in given for name in names_set(cell.source)}
    fixed = {words_of(as_released(cell)) for cell in assignment.having(*_FIXED)}

    cells = []
    for index, cell in enumerate(submitted):
        original = source.get(names.get(index, ""))
        if original is None:
            if "identity" not in places and names_set(cell.source) >= {"STUDENT_ID", "COURSE_KEY"}:
                places["identity"] = index
                cells.append(replace(cell, role="identity", name="identity"))
            elif words_of(cell.source) not in fixed:
                cells.append(_unnamed(cell))
            continue
        matched = [replace(cell, role=original.role, name=original.name)]
        if original.role in ("given", "test"):
            added = _added_statements(cell, original, given_names)
            matched.insert(0 if original.role == "test" else 1, added)
        cells += [cell for cell in matched if cell.name or cell.source]
    _answers_by_names(assignment, cells)
    return cells


def _evidence(assignment: Assignment, submitted: list[Cell], shared: set[str]) -> float:
    """How much of the assignment shows in the notebook; 0 if it could be a coincidence."""
    texts = {words_of(cell.source) for cell in submitted}
    labels = _by_label(assignment, submitted)
    names = {name for cell in submitted if not cell.is_prose for name in names_set(cell.source)}
    fixed = [cell for cell in assignment.having(*_FIXED) if cell.source not in shared]
    answers = assignment.having("answer")
    by_text = [words_of(as_released(cell)) in texts for cell in fixed]
    by_label = [cell.name in labels for cell in assignment.having("answer", "test", "written")]
    by_names = [bool(n := names_set(as_released(cell))) and n <= names for cell in answers]
    score = 0.0
    for found, least in ((by_text, 0.25), (by_label, 0.5), (by_names, 0.6)):
        if sum(found) >= max(2, least * len(found)):
            score += sum(found) / len(found)
    return score


def recognise(
    assignments: dict[str, Assignment], submitted: list[Cell], stamped: str
) -> Assignment | None:
    """The assignment that the cells belong to. The name in the notebook's metadata breaks a tie."""
    texts = [cell.source for assignment in assignments.values() for cell in assignment.cells]
    shared = {text for text in texts if texts.count(text) > 1}
    scores = {name: _evidence(a, submitted, shared) for name, a in assignments.items()}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if stamped in best:
        return assignments[stamped]
    return assignments[best[0]] if len(best) == 1 and scores[best[0]] else None


def altered_given(assignment: Assignment, matched: list[Cell]) -> list[str]:
    """The given cells of which some statement is missing from the student's copy."""
    theirs = {cell.name: cell.source for cell in matched if cell.role == "given"}
    return [
        cell.name
        for cell in assignment.having("given")
        if cell.name in theirs
        and set(map(ast.dump, statements(as_released(cell))))
        - set(map(ast.dump, statements(theirs[cell.name])))
    ]
