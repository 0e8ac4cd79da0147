"""The unit and the sign of a recording."""

from collections.abc import Sequence

import numpy as np

from quantal_core.arrays import Floats
from quantal_core.checks import check_choice
from quantal_core.reading.notes import Note, quoted
from quantal_core.reading.units import SIGNAL_UNITS, as_unit, unit_in

SIGNS = {"negative": -1, "positive": 1}
"""The direction in which responses go in the file."""


def find_scale(names: Sequence[str], unit: str | None) -> tuple[str, list[float], Note]:
    """The working unit of some columns, and the factor for each. `unit` overrules their names."""
    if unit is not None:
        unit = as_unit(unit) or unit
        check_choice("unit", unit, SIGNAL_UNITS)
    found = [unit or unit_in(name) for name in names]
    stated = {own: name for own, name in zip(found, names, strict=True) if own in SIGNAL_UNITS}
    if not stated:
        text = "The file names no unit of current or voltage; the values are taken as pA."
        return "pA", [1.0] * len(names), Note("Unit", text, doubtful=True)
    working = {SIGNAL_UNITS[own][0] for own in stated if own}
    if len(working) > 1 or (len(stated) > 1 and not all(own in stated for own in found)):
        examples = " and ".join(f"{quoted(name)} is in {own}" for own, name in stated.items())
        raise ValueError(f"The columns share no unit: {examples}. Choose columns, or set the unit.")
    shared, target = next(own for own in stated if own), working.pop()
    factors = [SIGNAL_UNITS[own if own and own in stated else shared][1] for own in found]
    text = f"{' and '.join(map(str, stated))}, {'as set' if unit else 'from the file'}"
    converted = f"; converted to {target}." if set(stated) != {target} else "."
    return target, factors, Note("Unit", text + converted)


def find_sign(values: Floats, sign: str | None) -> tuple[int, bool]:
    """The one factor, 1 or −1, that makes a recording's responses positive, and if it is clear."""
    if sign is not None:
        check_choice("sign", sign, SIGNS)
        return SIGNS[sign], True
    present = values[~np.isnan(values)]
    if not present.size:
        return 1, True
    mean = present.mean()
    return (-1 if mean < 0 else 1), bool(abs(mean) >= 2 * present.std() / np.sqrt(present.size))


def sign_note(factor: int, *, stated: bool, clear: bool = True, where: str = "") -> Note:
    text = (
        f"Responses are negative{where}{', as set' * stated}: every value is multiplied by −1."
        if factor < 0
        else f"Responses are positive{where}{', as set' * stated}: values keep their sign."
    )
    doubt = "" if clear else " The evidence for this is weak: set the sign if it is wrong."
    return Note("Sign", text + doubt, doubtful=not clear)
