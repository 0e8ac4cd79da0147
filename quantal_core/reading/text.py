"""Rows of cells from delimited text."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from charset_normalizer import from_bytes

from quantal_core.reading.limits import MAX_COLUMNS
from quantal_core.reading.notes import Note, quoted
from quantal_core.reading.numerals import is_number
from quantal_core.reading.units import as_unit

Row = tuple[int, list[str]]
"""A row's number in the file, counted from 1, and its cells without surrounding spaces."""

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "space": " "}

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950)]
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_LONGEST_LINE = 64 * MAX_COLUMNS
_MOST_LINES_IN_A_ROW = 8
_OPEN_QUOTE = "Row {} opens a quote that is never closed, or holds an overlong cell."
_ONE_DECIMAL_COMMA = re.compile(r"[+\-−–]?\d+(,\d+([eE][+-]?\d+)?)?")


def text_rows(
    data: bytes, *, encoding: str | None, delimiter: str | None, decimal: str | None
) -> tuple[Iterator[Row], str, list[Note]]:
    """Stream the rows of a text file. Also returns the name of the delimiter, and notes."""
    notes = []
    if encoding is None:
        encoding = _detect_encoding(data)
        if encoding.startswith("cp"):
            text = f"The file names no encoding; its letters were read as Windows {encoding}."
            notes.append(Note("Encoding", text, doubtful=True))
    lines = _lines(data, encoding)
    head = list(islice(lines, 200))
    if head and (hint := re.fullmatch(r'"?sep=([\t;,])"?\s*', head[0])):
        delimiter = delimiter or next(n for n, mark in DELIMITERS.items() if mark == hint[1])
    if len(head) > 1 and head[0].startswith("ATF") and (n := re.match(r"\d{1,2}\s", head[1])):
        preamble = 2 + int(n[0])  # Axon text files count their own lines of metadata
        head[:preamble] = ["\n"] * len(head[:preamble])
    delimiter = delimiter or _detect_delimiter([line[:2000] for line in head], decimal)
    label = encoding.removesuffix("-sig").upper()
    notes.insert(0, Note("Format", f"Text in {label}, columns separated by {delimiter}s."))
    return _split(chain(head, lines), DELIMITERS[delimiter]), delimiter, notes


def _detect_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 3:
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        sample = data[max(0, data.rfind(b"\n", 0, error.start)) :][:20_000]
    else:
        return "utf-8"
    # A lone µ or é says too little for a statistical guess; whole foreign words say enough.
    words = b" ".join(re.findall(rb"[^\s,;]*[\x80-\xff]{3}[^\s,;]*", sample))
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best() if words else None
    return best.encoding if best and best.encoding.startswith("cp") else "cp1252"


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    # A stray byte in a code page can only spoil a label. In Unicode it means a damaged file.
    errors = "replace" if encoding.startswith("cp") else "strict"
    try:
        stream = io.TextIOWrapper(io.BytesIO(data), encoding, errors)
        while line := stream.readline(_LONGEST_LINE):
            if _CONTROL.search(line):
                raise ValueError("The file holds binary data: it is not a text table.")
            if len(line) == _LONGEST_LINE:
                raise ValueError(f"A line is longer than {_LONGEST_LINE:,} characters.")
            yield line
    except LookupError:
        raise ValueError(f"The encoding {quoted(encoding)} is not known.") from None
    except UnicodeError:
        raise ValueError(f"The file is cut off, damaged, or not in {encoding}.") from None


def _split(lines: Iterable[str], mark: str) -> Iterator[Row]:
    last_line = ""

    def tidied() -> Iterator[str]:
        nonlocal last_line
        for last_line in lines:
            yield " ".join(last_line.lstrip("# ").split()) if mark == " " else last_line

    reader = csv.reader(tidied(), delimiter=mark, skipinitialspace=True)
    number, widths, n_lines = 0, [0, 0, 0], 0
    try:
        for number, cells in enumerate(reader, 1):
            if reader.line_num > n_lines + _MOST_LINES_IN_A_ROW:
                raise ValueError(_OPEN_QUOTE.format(number))
            n_lines = reader.line_num
            widths = [*widths[1:], len(cells)]
            yield number, [cell.strip() for cell in cells]
    except csv.Error:
        raise ValueError(_OPEN_QUOTE.format(number + 1)) from None
    cut_short = widths[0] == widths[1] > widths[2] and not last_line.endswith("\n")
    if cut_short and any(map(is_number, cells)):
        raise ValueError(
            f"The file ends within row {number}, after {widths[2]} of {widths[1]} columns: it "
            "seems to be cut off. Save it again, or remove that row."
        )


def _detect_delimiter(lines: list[str], decimal: str | None) -> str:
    """The delimiter that leaves the most digits in cells that are numbers."""

    def score(mark: str) -> int:
        rows = (csv.reader([line], delimiter=mark, skipinitialspace=True) for line in lines)
        cells = (cell for row in rows for cell in next(row, []))
        return sum(sum(map(str.isdigit, cell)) for cell in cells if is_number(cell.strip()))

    present = {name: mark for name, mark in DELIMITERS.items() if mark in "".join(lines)}
    scores: dict[str, float] = {name: score(mark) for name, mark in present.items()}
    if "space" in scores:  # spaces also stand within names, so they must win clearly
        scores["space"] /= 2
    scores.setdefault("tab", score("\t"))
    best = max(scores, key=scores.__getitem__)
    return "tab" if best == "comma" and _is_one_column(lines, decimal) else best


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether lines such as "12,5" hold one number with a decimal comma, not two whole ones."""
    filled = [(number, line.strip()) for number, line in enumerate(lines, 1) if line.strip()]
    data = [(n, line) for n, line in filled if all(map(is_number, line.split(",")[:1]))]
    pairs = [(n, line) for n, line in data if "," in line]
    if not pairs or not all(_ONE_DECIMAL_COMMA.fullmatch(line) for _, line in data):
        return False
    if decimal is not None:
        return decimal == ","
    above = [line for n, line in filled if n < data[0][0]]
    if not above:
        raise ValueError(
            f"Row {pairs[0][0]}, column 1: {quoted(pairs[0][1])} may be one number with a decimal "
            "comma, or two whole numbers. Set the decimal mark."
        )
    names = next(csv.reader([above[-1][:2000]]))
    return len(names) == 1 or (as_unit(names[1]) is not None and as_unit(names[0]) is None)
