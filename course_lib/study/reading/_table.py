"""From text to a table: find the separator, the decimal mark and the header."""

from __future__ import annotations

import contextlib
import csv
import io
import itertools
import re
import statistics
import warnings
from collections.abc import Iterator, Sequence

import pandas as pd

from course_lib._common.arguments import Floats
from course_lib.study.reading import _numbers
from course_lib.study.reading._column_names import COUNTER, RUN, TIME, bare, key, listed, stem
from course_lib.study.reading._messages import Message
from course_lib.study.reading._numbers import AMBIGUOUS, MISSING, Column, decimal_mark, is_number

_SEPARATORS = "\t;|,"
_ROW_NAMES = re.compile(rb'".*\n"\d+"[ \t;]')
_QUOTED = re.compile(r'(?<![^\s,;|])"[^"]*(?:""[^"]*)*(?:"|\Z)')  # the end may be cut off


@contextlib.contextmanager
def cells_of_any_length() -> Iterator[None]:
    """Lift the limit of the csv module, which is one setting for the whole program."""
    before = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(before)


class Grid:
    """The cells of a text. Rows are known by their line in the file, counting from 1."""

    def __init__(self, data: bytes, decimal: str | None) -> None:
        self._load(data)
        # A spreadsheet that expects another separator puts each whole line into one cell.
        lone = [row[0] for row in self.head.values() if not any(row[1:])]
        whole = [cell for cell in lone if re.search("[,;\t]", cell) and not is_number(cell)]
        if len(whole) > max(1, len(self.head) / 2):
            rows = csv.reader(io.StringIO(data.decode(), newline=None), delimiter=self.separator)
            self._load("\n".join(row[0] if row else "" for row in rows).encode())
        cells = (cell for row in list(self.head.values())[-200:] for cell in row[:100])
        self.stated, self.mark = decimal is not None, decimal or decimal_mark(cells)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row with its line. This is slow, and serves for the top of the file and errors."""
        text = io.TextIOWrapper(io.BytesIO(self.data), encoding="utf-8")
        reader, line = csv.reader(text, delimiter=self.separator, skipinitialspace=True), 1
        for row in reader:
            yield line, [cell.strip() for cell in row]
            line = reader.line_num + 1

    def _load(self, data: bytes) -> None:
        """Keep the text, and as `head` its first rows that are not empty, by line."""
        self.data, self.separator, cells = data, _separator(data), 0
        self.head: dict[int, list[str]] = {}
        for line, row in itertools.islice((r for r in self.rows() if any(r[1])), 300):
            self.head[line], cells = row, cells + len(row)
            if len(self.head) >= 20 and cells > 50_000:
                break
        if not self.head:
            raise ValueError("the file is empty.")

    def numbers(self, column: Column) -> Floats:
        """A column of this grid as floats, NaN where a value is missing."""
        return _numbers.numbers(column, self.mark, stated=self.stated)

    def below(self, line: int, width: int) -> pd.DataFrame:
        """The rows after `line` that are not empty, indexed by line, in `width` columns."""
        source = io.BytesIO(self.data)
        start = sum(map(len, itertools.islice(source, line)))
        top = itertools.islice((row for n, row in self.rows() if n > line), 20)
        # Between semicolons, 1.234 may well be a thousand and more: keep it as text until we know.
        wary = self.separator == ";" and self.mark is None
        wary = wary and any(AMBIGUOUS.fullmatch(c) for r in self.head.values() for c in r)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # `numbers` sees to these
                table = pd.read_csv(
                    source,
                    sep=self.separator,
                    names=range(max([width, *map(len, top)])),
                    decimal=self.mark or ".",
                    dtype=object if wary else None,
                    skipinitialspace=self.data.find(b" ", start) >= 0,  # it slows the parser
                    skip_blank_lines=False,
                    keep_default_na=False,
                    na_values=["", "NA"],
                )
        except pd.errors.ParserError as error:
            self._refuse_long_row(line, width)
            raise ValueError(f"a quote is left open, or the file is damaged: {error}") from None
        table.index += line + 1
        lines = b'"' in self.data and self.data.count(b"\n", start, len(self.data) - 1) + 1
        if len(table) and lines > len(table):  # some quoted cell spans lines
            table.index = pd.Index([n for n, _ in self.rows() if n > line])
        if table.iloc[:, width:].notna().any(axis=None):
            self._refuse_long_row(line, width)
        table = table.iloc[:, :width]
        if not table[0].hasnans:
            return table
        # A line of NA holds missing values, and so does the "" that pandas writes in one column.
        empty = table.isna().all(axis=1)
        if empty.any() and re.search(rb'(?m)^ *"?NA\b|^""\r?$', self.data):
            empty &= ~table.index.isin(
                [n for n, row in self.rows() if "NA" in row or (row == [""] and width == 1)]
            )
        return table[~empty]

    def _refuse_long_row(self, after: int, width: int) -> None:
        cause = " Has a comma in a number, as in 1,234, split it?" if self.separator == "," else ""
        for line, row in self.rows():
            if line > after and set(row[width:]) - {"", "NA"}:
                raise ValueError(
                    f"line {line} has {len(row)} cells, but the table has {width} columns: "
                    f"{self.separator.join(row)!r:.100}.{cause}"
                )

    def table(self, header: int | None, notes: list[str]) -> pd.DataFrame:
        """The table whose names are on the line `header`. Without one, columns are numbered."""
        if header is None:
            first = next(n for n, row in self.head.items() if _is_data(row))
            names = [f"column {i + 1}" for i in range(max(map(len, self.head.values())))]
        else:
            first, names = header, self.head[header]
            # R's write.table quotes the numbers of the rows, and gives them no heading.
            if len(self.head.get(header + 1, ())) > len(names) and _ROW_NAMES.match(self.data):
                names = ["", *names]
        table = self.below(header or first - 1, len(names))
        table.columns = pd.Index(names, dtype=object)
        if table.empty:
            raise ValueError(f"there are no rows below the header, {listed(names)}.")
        above = sum(n < first for n in self.head)
        notes.append(
            (f"The header is on line {header}" if header else "There is no header")
            + ("; the text above the table was passed over." if above else ".")
            + (" Numbers have decimal commas." if self.mark == "," else "")
        )
        empty = int(table.index[-1]) - first + (header is None) - len(table)
        if empty:
            lone = len(names) == 1
            fact = f"{empty:,} line(s) within the table hold no row, and were passed over"
            notes.append(Message(f"{fact}{', but may be missing values' * lone}.", doubt=lone))
        # A first column without a name is an index, which may label a row of means.
        return table.loc[:, [i == 0 or name != "" for i, name in enumerate(names)]]

    def header(self, asked: Sequence[str]) -> int | None:
        """The line that is most like a header: one with known names, no numbers, numbers below."""
        wanted = {key(name) for name in asked}
        known = {*RUN, *TIME, *COUNTER}
        last = list(self.head.values())[-9:]
        width = statistics.median_low(max(i for i, c in enumerate(row, 1) if c) for row in last)
        scores, in_data = {}, False
        rows = [*self.head.values(), []]
        for (line, row), below in zip(self.head.items(), rows[1:], strict=True):
            words = [cell[:500] for cell in row[:100] if cell and not is_number(cell)]
            hits = {bare(w) for w in words if wanted & {key(w), bare(w)}}
            if len(row) < width and not hits:
                continue
            hits |= {bare(w) for w in words if known & {bare(w), stem(w)}}
            if _is_data(row):
                # pandas writes 0, 1, 2 … above a table that has no names.
                if not in_data and _counts_up(row):
                    scores[line] = (0, False, 0, False)
                in_data = True
            elif hits or not in_data:
                wordy = len(words) == sum(map(bool, row[:100]))
                numeric_below = any(map(is_number, below[:100]))
                scores[line] = (len(hits), wordy, sum(map(bool, row)), numeric_below)
        return max(scores, key=lambda n: scores[n], default=None if in_data else min(self.head))


def _is_data(row: list[str]) -> bool:
    return all(is_number(cell) or cell.casefold() in MISSING for cell in row[:100])


def _counts_up(row: list[str]) -> bool:
    names = row if row[0] else row[1:]
    return len(row) > 1 and names == [str(i) for i in range(len(names))]


def _separator(data: bytes) -> str:
    top = data[:200_000].decode(errors="ignore")
    if declared := re.match(r'"?sep=(.)', top, re.IGNORECASE):
        return declared[1]
    lines = [line.strip(" ") for line in _QUOTED.sub('""', top).splitlines()[:300] if line.strip()]
    splits = {mark: sum(mark in line for line in lines[-20:]) for mark in _SEPARATORS}
    most = max(splits.values())
    # A comma is the last choice, because it may be a decimal mark.
    found = next(mark for mark, count in splits.items() if count >= 0.6 * most)
    words = [line for line in lines if re.search(r"[^\W\deE]", line)]
    one_column = words and "," not in words[-1] and '"' not in "".join(lines[-1:])
    if found == "," and one_column and all(is_number(x) for x in lines if x not in words):
        return ";"  # one name above numbers such as 1,5: those commas separate nothing
    if most >= len(lines[-20:]) / 3:
        return found
    spaced = [line.split() for line in lines[-20:] if not is_number(line)]
    if sum(len(row) > 1 and is_number(row[-1]) for row in spaced) > len(lines[-20:]) / 2:
        return " "
    return found if most else ","
