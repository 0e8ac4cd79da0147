"""Which column of a table plays which part."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from quantal_core.arrays import Floats
from quantal_core.reading.layout import is_counter_name, is_time_name
from quantal_core.reading.notes import Note, listed, quoted
from quantal_core.reading.numerals import is_missing, is_number
from quantal_core.reading.table import Table
from quantal_core.reading.units import SIGNAL_UNITS, unit_in

_CELL = re.compile(r"(cell|neuron|recording|synapse)[\W_]*(#|id|no|number|name)?", re.IGNORECASE)
_CONDITION = re.compile(
    r"(condition|stimulus|stim|pulse|group|phase|period|calcium|ca)[\W_]*(#|no|number|mm\W?)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Columns:
    """The parts that columns play, by name or position. What is left open is found if it can be.

    A wide table has several `values` columns, one for each stimulus or condition. A long table
    has one, and a `condition` column; `trial` then says which rows belong to the same train. An
    empty string says that no column plays a part.
    """

    values: tuple[str, ...] = ()
    condition: str | None = None
    cell: str | None = None
    trial: str | None = None


def column_kinds(table: Table) -> dict[str, str]:
    """Sort columns into "amplitudes", "labels", "counts", "times" and "empty"."""
    kinds = {}
    for name, cells in table.columns.items():
        sample = [cell for cell in cells[:: 1 + len(cells) // 200] if not is_missing(cell)]
        if not sample and all(map(is_missing, cells)):
            kinds[name] = "empty"
        elif is_counter_name(name):
            kinds[name] = "counts"
        elif is_time_name(name):
            kinds[name] = "times"
        elif _CELL.fullmatch(name) or 5 * sum(map(is_number, sample)) < len(sample):
            kinds[name] = "labels"
        else:
            repeats = 2 * len(set(cells)) <= len(cells)
            kinds[name] = "labels" if _CONDITION.fullmatch(name) and repeats else "amplitudes"
    numeric = [name for name, kind in kinds.items() if kind == "amplitudes"]
    if len(numeric) > 1 and not _is_named_response(numeric[0], numeric[1]):
        first, second = (table.numbers(name, skip_text=True) for name in numeric[:2])
        if _counts_up(first, second):
            kinds[numeric[0]] = "counts"
    return kinds


def _is_named_response(name: str, neighbour: str) -> bool:
    in_series = _stem(name) == _stem(neighbour) and not name.startswith("column ")
    return in_series or unit_in(name) in SIGNAL_UNITS


def _counts_up(values: Floats, neighbour: Floats) -> bool:
    """Whether a column rises as sweep numbers or times do, and amplitudes hardly ever would."""
    steps = np.diff(values)
    if len(steps) < 2 or not (steps > 0).all() or values[0] < 0:
        return False
    whole = (values % 1 == 0).all() and (neighbour % 1 > 0).any()
    long_run = len(steps) >= 9 and not (np.diff(neighbour) >= 0).all()
    return bool(np.allclose(steps, steps[0]) or (whole and len(steps) > 3) or long_run)


def _stem(name: str) -> str:
    return re.sub(r"\d+", "0", name.casefold())


def choose_columns(table: Table, given: Columns, *, train: bool) -> tuple[Columns, list[Note]]:
    """Settle what `given` leaves open. In a `train`, the values are successive responses."""
    kinds = column_kinds(table)
    condition, cell, trial = (
        n and table.find(n) for n in (given.condition, given.cell, given.trial)
    )
    values = [table.find(name) for name in given.values]
    free = {n: kind for n, kind in kinds.items() if n not in {*values, condition, cell, trial}}
    labels = [name for name, kind in free.items() if kind == "labels"]
    if cell is None:
        cell = next(filter(_CELL.fullmatch, labels), "")
    groupings = [n for n in labels if n != cell and 1 < len(set(table.labels(n))) < len(table.rows)]

    notes: list[Note] = []
    if not values:
        values = [name for name, kind in free.items() if kind == "amplitudes"]
        if train and not condition:
            values, notes = _series(values, free)
    if not values:
        raise ValueError(f"No column holds amplitudes. The columns: {listed(list(kinds))}.")
    if condition is None and len(values) == 1 and len(groupings) == 1:
        condition = groupings[0]
    if condition and len(values) > 1:
        raise ValueError(f"Choose the one column that holds the values: {listed(values)}.")
    if condition is None and groupings and (len(values) == 1 or not (train or given.values)):
        raise ValueError(
            f"This looks like a long table. Choose the value column ({listed(values)}) and the "
            f"condition column ({listed(groupings)})."
        )
    if trial is None and condition and train:
        trial = next(filter(is_counter_name, free), "")
    chosen = replace(given, values=tuple(values), condition=condition, cell=cell, trial=trial)
    return chosen, _describe(chosen, kinds, groupings) + notes


def _series(numeric: list[str], kinds: dict[str, str]) -> tuple[list[str], list[Note]]:
    """Prefer columns numbered like stim1, stim2 … to others, and put them in that order."""
    families = defaultdict(list)
    for name, kind in kinds.items():
        if re.search(r"\d", name) and (kind == "amplitudes" or not name.startswith("column ")):
            families[_stem(name)].append(name)
    family = max(families.values(), key=len, default=[])
    others = set(numeric) - set(family)
    if len(family) < 2 or len(others) >= len(family) or any(re.search(r"\d", n) for n in others):
        return numeric, []
    ordered = sorted(family, key=lambda name: [int(n[:18]) for n in re.findall(r"\d+", name)])
    notes = []
    if ordered != family:
        notes.append(Note("Columns", "Put in the order of the numbers in their names.", True))
    while ordered and kinds[ordered[-1]] == "empty":
        ordered.pop()
    return ordered, notes


def _describe(chosen: Columns, kinds: dict[str, str], groupings: list[str]) -> list[Note]:
    parts = {"Conditions": chosen.condition, "Cells": chosen.cell, "Trials": chosen.trial}
    text = f"{'Long' if chosen.condition else 'Wide'} table. Amplitudes: {listed(chosen.values)}."
    text += "".join(f" {part}: {quoted(name)}." for part, name in parts.items() if name)
    notes = [Note("Columns", text)]
    used = {*chosen.values, *parts.values()}
    causes = {
        "counts": "Columns that count sweeps or time",
        "times": "Columns of times",
        "labels": "Columns of labels",
        "empty": "Empty columns",
        "amplitudes": "Other columns of numbers",
    }
    for kind, cause in causes.items():
        if names := [name for name in kinds if kinds[name] == kind and name not in used]:
            guessed = kind == "counts" and not all(map(is_counter_name, names))
            notes.append(Note("Left out", f"{cause}: {listed(names)}.", guessed))
    if is_counter_name(re.sub(r"\d.*", "", chosen.values[-1]).strip()):
        text = (
            "The columns are named like sweeps, but each row is taken as one. Transpose if wrong."
        )
        notes.append(Note("Rows", text, doubtful=True))
    if not chosen.condition and groupings:
        text = (
            f"Rows with different {listed(groupings)} are pooled. Select rows to keep them apart."
        )
        notes.append(Note("Rows", text, doubtful=True))
    return notes
