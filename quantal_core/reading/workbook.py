"""Rows of cells from an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from quantal_core.reading.limits import MAX_FILE_BYTES, check_cells
from quantal_core.reading.notes import Note, listed, quoted
from quantal_core.reading.text import Row

_CELL = re.compile(rb"<(?:\w{1,8}:)?c[\s>/]")
_SHARED_TEXT = re.compile(rb"<(?:\w{1,8}:)?si[\s>/]")


def workbook_rows(data: bytes, *, sheet: str | None) -> tuple[Iterator[Row], list[Note]]:
    """Stream the rows of one sheet: the one named, or else the first that holds a number."""
    import openpyxl  # slow to import, and most files are text

    _check_expanded_size(data)
    with _refusing_damage(), warnings.catch_warnings(action="ignore", category=UserWarning):
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        sheets = {each.title: each for each in book.worksheets}
        for each in sheets.values():
            each.reset_dimensions()  # the size that a sheet declares is often wrong
        default = next((name for name in sheets if _has_number(sheets[name])), None)
        name = sheet or default or next(iter(sheets))
    if name not in sheets:
        raise ValueError(f"There is no sheet {quoted(name)}. The sheets: {listed(list(sheets))}.")
    text = f"Workbook, sheet {quoted(name)}."
    if others := [other for other in sheets if other != name]:
        text += f" Not read: {listed(others)}."
    return _rows(sheets[name]), [Note("Format", text, doubtful=bool(others) and not sheet)]


def _check_expanded_size(data: bytes) -> None:
    """Count cells in the compressed stream, before any of them is built."""
    with _refusing_damage():
        archive = zipfile.ZipFile(io.BytesIO(data))
    parts = [part for part in archive.infolist() if "/media/" not in part.filename]
    if sum(part.file_size for part in parts) > MAX_FILE_BYTES:
        raise ValueError(
            f"The workbook unpacks to more than the limit of {MAX_FILE_BYTES // 1024**2} MB. "
            "Save the sheet as CSV."
        )
    counts = {_CELL: 0, _SHARED_TEXT: 0}
    for part in parts:
        if "calcChain" in part.filename:  # lists formula cells a second time
            continue
        for block in _blocks(archive, part):
            for pattern in counts:
                counts[pattern] += len(pattern.findall(block))
            check_cells(max(counts.values()))


def _blocks(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    with _refusing_damage(), archive.open(part) as stream:
        while block := stream.read(1 << 20):
            yield block


def _has_number(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=100, values_only=True)
    return any(isinstance(value, int | float) for row in rows for value in row)


def _rows(sheet: Any) -> Iterator[Row]:
    with _refusing_damage():
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            yield number, ["" if value is None else str(value).strip() for value in values]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
        raise ValueError("The file is cut off, damaged, or not an xlsx workbook.") from error
