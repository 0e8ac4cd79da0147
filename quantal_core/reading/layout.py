"""Where a table starts, what its columns are called, and how its numbers are written."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from quantal_core.reading.notes import Note, numbered, quoted
from quantal_core.reading.numerals import (
    Notation,
    decimal_votes,
    is_number,
    is_text,
    may_be_thousands,
)
from quantal_core.reading.text import Row
from quantal_core.reading.units import MS_PER_TIME_UNIT, is_unit_label, unit_in

_COUNTER = re.compile(
    r"((sweep|trial|episode|trace|train|record|row|repeat|rep|run|event)s?[\W_]*"
    r"(#|n|no|nr|num|number|id|index)?|#|n|no|nr|id|idx|index|number|unnamed: 0)\.?",
    re.IGNORECASE,
)
_TIME = re.compile(r"(time|timestamp|date|zeit|temps|tiempo|trace start)(\b|_).*|t", re.IGNORECASE)


def is_counter_name(name: str) -> bool:
    return bool(_COUNTER.fullmatch(name))


def is_time_name(name: str) -> bool:
    """True for "Time" and "t (s)", but not for a condition such as "5 min"."""
    timed = unit_in(name) in MS_PER_TIME_UNIT and not re.search(r"\d", name)
    return timed or bool(_TIME.fullmatch(name))


@dataclass(frozen=True)
class Layout:
    """`header` is empty when there is none. Data start in the row numbered `first_row`."""

    header: list[str]
    first_row: int
    notes: list[Note]

    def names(self, width: int) -> list[str]:
        """A different name for each column."""
        given = zip_longest(range(1, width + 1), self.header[:width])
        names = [name or f"column {position}" for position, name in given]
        counts = Counter(names)
        return [f"{n} [column {i}]" if counts[n] > 1 else n for i, n in enumerate(names, 1)]


def find_layout(head: Sequence[Row], header_row: int | None) -> Layout:
    """Find the header among the first filled rows. `header_row=0` says that there is none."""
    numeric = _numeric_columns(head)
    if header_row is None:
        at, start = _find_header(head, numeric)
    elif header_row == 0:
        at, start = None, _first_data(head, numeric)
    else:
        at = next((i for i, (number, _) in enumerate(head) if number == header_row), None)
        if at is None:
            raise ValueError(f"Row {header_row} is blank or too far down to be the header.")
        start = at + 1

    header = [] if at is None else [re.sub(r"^#\s+(?=\S)", "", name) for name in head[at][1]]
    if at is None:
        text = f"No header: row {head[start][0]} is read as data, and the columns are numbered."
    else:
        text = f"Column names from row {head[at][0]}."
        if start < len(head) and _is_units_row(head[start][1]):
            units = (unit.strip("()[]") for unit in head[start][1])
            pairs = zip_longest(header, units, fillvalue="")
            header = [f"{name} ({unit})".strip() if unit else name for name, unit in pairs]
            text += f" Units from row {head[start][0]}."
            start += 1
    if start == len(head):
        raise ValueError("The file has a header but no rows of numbers below it.")
    notes = [Note("Header", text)]
    if titles := head[: start if at is None else at]:
        rows = numbered("row", (number for number, _ in titles))
        first = next(filter(None, titles[0][1]))
        number, cells = titles[-1]
        like_header = at is not None and number + 1 == head[at][0] and len(cells) == len(header)
        text = f"Text above the table: {rows} ({quoted(first)})."
        notes.append(Note("Left out", text, doubtful=like_header))
    return Layout(header, head[start][0], notes)


def _numeric_columns(head: Sequence[Row]) -> list[int]:
    """Columns that hold more numbers than text, not counting the rows without any number."""
    balance: Counter[int] = Counter()
    for _, cells in head:
        numbers = [i for i, cell in enumerate(cells) if is_number(cell)]
        if numbers and not _is_remark(cells):
            balance.update(numbers)
            balance.subtract(i for i, cell in enumerate(cells) if is_text(cell))
    if not (numeric := sorted(i for i in balance if balance[i] > 0)):
        if len(head) == 1 or not is_text(head[1][1][-1]):
            raise ValueError("The file has no rows of numbers.")
        number, cells = head[1]
        raise ValueError(
            f"No column of numbers was found. Row {number}, column {len(cells)} holds "
            f"{quoted(cells[-1])}, which is not a number."
        )
    return numeric


def _is_remark(cells: list[str]) -> bool:
    return cells[0].endswith((":", "=")) or cells[0].startswith("# ")


def _count(cells: list[str], columns: list[int]) -> tuple[int, int]:
    """How many of these columns hold a number in this row, and how many hold text."""
    own = [cells[i] for i in columns if i < len(cells)]
    return sum(map(is_number, own)), sum(map(is_text, own))


def _first_data(head: Sequence[Row], numeric: list[int]) -> int:
    """The first row that is mostly numbers, or the start of the flawed rows that lead up to it."""
    counts = [(0, 1) if _is_remark(cells) else _count(cells, numeric) for _, cells in head]
    most = max(numbers for numbers, _ in counts)
    start = next(i for i, (numbers, _) in enumerate(counts) if numbers > most / 2)
    while start:
        (numbers, texts), (number, cells) = counts[start - 1], head[start - 1]
        adjacent = number + 1 == head[start][0]
        if texts:
            flawed = numbers > 0 or (texts == 1 and _shares_label(cells, head[start][1], numeric))
            is_data = adjacent and flawed
        else:
            is_data = numbers > 0 or len(cells) > 1 or not is_text(cells[0])
        if not is_data:
            break
        start -= 1
    return start


def _shares_label(cells: list[str], below: list[str], numeric: list[int]) -> bool:
    """Whether a row repeats a label of the next, as rows of a long table do and a header not."""
    pairs = enumerate(zip(cells, below, strict=False))
    return any(own == other and is_text(own) and i not in numeric for i, (own, other) in pairs)


def _find_header(head: Sequence[Row], numeric: list[int]) -> tuple[int | None, int]:
    """The positions in `head` of the header, if there is one, and of the row after it."""
    start = _first_data(head, numeric)
    named = start > 0 and _count(head[start - 1][1], numeric)[1] == len(numeric)
    if not named and _is_numbered_header(head[start:], numeric):
        return start, start + 1

    def names_columns(at: int) -> bool:
        cells = head[at][1]
        if cells[0].startswith(("```", "sep=")) or cells[0].endswith((":", "=")):
            return False
        return _count(cells, numeric)[1] >= min(len(numeric), max(2, len(numeric) / 4))

    if start >= 2 and _is_units_row(head[start - 1][1]) and names_columns(start - 2):
        return start - 2, start - 1
    if start >= 1 and (names_columns(start - 1) or _names_some(head[start - 1][1], head[start][1])):
        return start - 1, start
    return None, start


def _names_some(cells: list[str], below: list[str]) -> bool:
    """A row as wide as the data that leaves a column unnamed, as data frames do for their index."""
    return len(cells) == len(below) > 1 and not _is_remark(cells)


def _is_units_row(cells: list[str]) -> bool:
    labels = [cell for cell in cells if cell not in ("", "-")]
    return bool(labels) and sum(map(is_unit_label, labels)) > len(labels) / 2


def _is_numbered_header(rows: Sequence[Row], numeric: list[int]) -> bool:
    """Whether a first row of numbers names the columns, as 1, 2, 3 or 0.5, 1, 2 mM would."""
    number, cells = rows[0]
    if 0 in numeric and (is_counter_name(cells[0]) or is_time_name(cells[0])):
        return True
    labels = [cells[i] for i in numeric if i < len(cells) and cells[i]]
    below = [c[i] for _, c in rows[1:] for i in numeric[1:] if i < len(c) and is_number(c[i])]
    if len(labels) < 2 or not below:
        return False
    if not all(re.fullmatch(r"\d{1,4}([.,]\d\d?)?", label) for label in labels):
        return False
    values = [float(label.replace(",", ".")) for label in labels]
    steps = [b - a for a, b in pairwise(values)]
    counts_up = values[0] in (0, 1) and set(steps) == {1}
    lengths = sorted(len(cell) for cell in below)
    stands_out = lengths[len(lengths) // 4] > max(map(len, labels))
    if counts_up and stands_out:
        return True
    if len(labels) > 2 and (counts_up or (stands_out and min(steps) > 0)):
        raise ValueError(
            f"Row {number} ({quoted(', '.join(labels))}) may name the columns or be the first "
            f"trial. Set the header row to {number}, or to 0 if there is none."
        )
    return False


def find_notation(
    body: Sequence[Row], names: Sequence[str], delimiter: str
) -> tuple[Notation, list[Note]]:
    """Find the decimal mark. "1,234" alone does not settle it."""
    votes = decimal_votes(cell for _, cells in body for cell in cells)
    commas = [
        (number, name, cell)
        for number, cells in body
        for name, cell in zip(names, cells, strict=False)
        if may_be_thousands(cell, ",")
    ]
    if votes[","] > votes["."]:
        return Notation(","), [Note("Numbers", "Decimal comma.")]
    if votes["."] >= max(1, len(commas)) or not commas:
        return Notation("."), [Note("Numbers", "Decimal point.")]
    number, name, cell = max(commas, key=lambda found: len(found[2].lstrip("+-−–")))
    place = f"Row {number}, column {quoted(name)}: {quoted(cell)}"
    # Semicolons go with decimal commas, and no response is 100,000 times its unit.
    if delimiter == "semicolon" or re.search(r"\d{3},", cell):
        text = f"{place} and its like are read with a decimal comma, not as thousands."
        return Notation(","), [Note("Numbers", text, doubtful=True)]
    raise ValueError(
        f"{place} may have a decimal comma or a thousands separator. Set the decimal mark."
    )
