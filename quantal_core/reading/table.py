"""A table of named columns, from a text file or a workbook."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from quantal_core.arrays import Floats
from quantal_core.checks import check_choice, check_count
from quantal_core.reading.layout import Layout, find_layout, find_notation
from quantal_core.reading.limits import MAX_COLUMNS, check_cells, file_kind
from quantal_core.reading.notes import Note, listed, numbered, quoted
from quantal_core.reading.numerals import Notation, is_number, is_text
from quantal_core.reading.text import DELIMITERS, Row, text_rows
from quantal_core.reading.workbook import workbook_rows

_NOTHING = frozenset(("", "-"))
_SUMMARY = re.compile(
    r"(mean|average|avg|median|sum|total|s\.?d|std|stdev|s\.?e\.?m|var|variance|cv|count|n)[.:]?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class TableFormat:
    """What the user knows of a file's form. What is None is found from the file.

    `delimiter` is "tab", "semicolon", "comma" or "space"; `decimal` is "." or ","; `header_row`
    counts from 1, and 0 means that there is no header.
    """

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None

    def __post_init__(self) -> None:
        if self.delimiter is not None:
            check_choice("delimiter", self.delimiter, DELIMITERS)
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        if self.header_row is not None:
            check_count("header_row", self.header_row, at_least=0)


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as they were written, by column name. `rows` holds their row numbers in the file."""

    columns: dict[str, Sequence[str]]
    rows: NDArray[np.int64]
    notation: Notation
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, body: Sequence[Row], layout: Layout, notation: Notation, *notes: Note) -> "Table":
        cells = list(zip_longest(*(cells for _, cells in body), fillvalue=""))
        names = layout.names(max(len(cells), len(layout.header)))
        columns = dict(zip(names, chain(cells, [("",) * len(body)] * len(names)), strict=False))
        return cls({**columns}, np.array([number for number, _ in body]), notation, notes)

    def find(self, name: str) -> str:
        """The column that a user means: by its name in any case, or by its position from 1."""
        names = list(self.columns)
        matches = [name] if name in self.columns else []
        matches += [each for each in names if each.casefold() == name.strip().casefold()]
        if not matches and name.isdecimal() and 1 <= int(name) <= len(names):
            return names[int(name) - 1]
        if not matches:
            raise ValueError(f"There is no column {quoted(name)}. The columns: {listed(names)}.")
        return matches[0]

    def numbers(self, name: str, *, skip_text: bool = False) -> Floats:
        """One column's values, nan where missing. Text is refused, or missing if `skip_text`."""
        values, bad = self.notation.parse(self.columns[name])
        if bad.any() and not skip_text:
            at = int(bad.argmax())
            cell = self.columns[name][at]
            more = f" The column has {bad.sum():,} such cells." if bad.sum() > 1 else ""
            raise ValueError(
                f"Row {self.rows[at]}, column {quoted(name)}: {quoted(cell)} "
                f"{self.notation.fault(cell)}.{more}"
            )
        return values

    def labels(self, name: str) -> list[str]:
        """One column's cells, with labels that look alike made alike."""
        alike = {cell: " ".join(normalize("NFC", cell).split()) for cell in set(self.columns[name])}
        return [alike[cell] for cell in self.columns[name]]

    def take(self, keep: NDArray[np.bool_]) -> "Table":
        at = np.flatnonzero(keep).tolist()
        columns = {name: [cells[i] for i in at] for name, cells in self.columns.items()}
        return Table({**columns}, self.rows[keep], self.notation, self.notes)


@dataclass(frozen=True, eq=False)
class TableStream:
    """A table whose form is known and whose body has yet to be read. `notes` grows as it is."""

    layout: Layout
    notation: Notation
    body: Iterator[Row]
    notes: list[Note]
    delimiter: str  # empty for a workbook


def read_table(data: bytes, name: str = "", *, form: TableFormat | None = None) -> Table:
    """Read the bytes of a CSV, TSV, text or xlsx file. `name` is checked against the content."""
    stream = open_table(data, name, form or TableFormat())
    if stream.delimiter:  # a rough count, so that a file far past the limit is refused at once
        marks = (
            0 if stream.delimiter == "space" else data.count(DELIMITERS[stream.delimiter].encode())
        )
        check_cells((marks + data.count(b"\n")) // 2)
    body, width = [], len(stream.layout.header)
    for row in stream.body:
        body.append(row)
        width = max(width, len(row[1]))
        check_cells(len(body) * width)
    if not body:
        raise ValueError("The file has no rows of numbers.")
    return Table.of(body, stream.layout, stream.notation, *stream.notes)


def preview_table(data: bytes, name: str, form: TableFormat) -> Table:
    """The first 100 rows of data."""
    stream = open_table(data, name, form)
    return Table.of(list(islice(stream.body, 100)), stream.layout, stream.notation, *stream.notes)


def open_table(data: bytes, name: str, form: TableFormat) -> TableStream:
    """Find a table's form from its first rows."""
    kind, delimiter = file_kind(data, name), ""
    if kind == "abf":
        raise ValueError("The file holds raw traces, not a table of amplitudes.")
    if kind == "xlsx":
        rows, notes = workbook_rows(data, sheet=form.sheet)
    else:
        rows, delimiter, notes = text_rows(
            data, encoding=form.encoding, delimiter=form.delimiter, decimal=form.decimal
        )
    rows, head, n_cells = _filled(rows), [], 0
    for row in rows:
        head.append(row)
        n_cells += len(row[1])
        if len(head) >= 1000 or n_cells > 100_000:
            break
    if not head:
        raise ValueError("The file is empty: all its rows are blank.")

    layout = find_layout(head, form.header_row)
    notes += layout.notes
    head = [row for row in head if row[0] >= layout.first_row]
    if form.decimal:
        notation = Notation(form.decimal, stated=True)
        notes.append(Note("Numbers", f"Decimal mark “{form.decimal}”, as set."))
    else:
        names = layout.names(max(len(cells) for _, cells in head))
        notation, remarks = find_notation(head, names, delimiter)
        notes += remarks
    body = _body(chain(head, rows), layout, delimiter, notes)
    return TableStream(layout, notation, body, notes, delimiter)


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    """The rows that hold more than dashes, without their trailing blank cells."""
    n_blank = 0
    for number, cells in rows:
        if len(cells) > MAX_COLUMNS:
            raise ValueError(f"Row {number} has more than the limit of {MAX_COLUMNS:,} columns.")
        if _NOTHING.issuperset(cells):
            n_blank += max(1, len(cells))
            check_cells(n_blank)
            continue
        while not cells[-1]:
            cells.pop()
        yield number, cells


def _body(rows: Iterator[Row], layout: Layout, delimiter: str, notes: list[Note]) -> Iterator[Row]:
    """The rows of data. What is passed over goes into `notes`."""
    blank: list[int] = []
    summaries: list[int] = []
    pending: list[Row] = []  # lines of words: a footer, unless more data follow
    previous, width, last_width = layout.first_row - 1, 0, 0
    for number, cells in rows:
        blank += range(previous + 1, number)
        after_gap, previous = number > previous + 1, number
        is_label = len(cells) == 1 and (last_width > 1 or after_gap or pending or cells[0] == "```")
        if is_label and is_text(cells[0]) and "\n" not in cells[0]:
            pending.append((number, cells))
            check_cells(len(pending))
            continue
        if _is_summary(cells, after_gap or bool(summaries)):
            summaries.append(number)
            continue
        if pending:
            raise ValueError(
                f"Row {pending[0][0]}, column 1: {quoted(pending[0][1][0])} is not a number, and "
                "stands between rows of data. Keep one table in a file."
            )
        width, last_width = width or len(cells), len(cells)
        _check_alignment(number, cells, width, layout, delimiter)
        yield number, cells
    footer = [number for number, _ in pending]
    for cause, numbers in (("Blank", blank), ("Summaries", summaries), ("Text below", footer)):
        if numbers:
            notes.append(Note("Left out", f"{cause}: {numbered('row', numbers)}."))


def _is_summary(cells: list[str], set_apart: bool) -> bool:
    """Whether a row is labelled "Mean", "SD" or the like. "N" or "CV" could also name a cell."""
    found = _SUMMARY.fullmatch(cells[0]) or _SUMMARY.fullmatch(cells[-1])
    return found is not None and (set_apart or len(found[0]) > 2)


def _check_alignment(
    number: int, cells: list[str], width: int, layout: Layout, delimiter: str
) -> None:
    if delimiter == "space" and len(cells) != width:
        raise ValueError(
            f"Row {number} has {len(cells)} values where others have {width}. With spaces between "
            "columns a gap cannot be placed: write NaN for a missing value."
        )
    named = len(layout.header)
    if delimiter and 0 < named < len(cells) and any(map(is_number, cells[named:])):
        hint = " Decimal commas need semicolons or tabs between columns." * (delimiter == "comma")
        raise ValueError(
            f"Row {number}, column {len(cells)}: the row is longer than the header, which names "
            f"{named} column{'s' * (named > 1)}. Name every column, or set the header row.{hint}"
        )
