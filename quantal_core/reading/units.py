"""Units in column names, and their conversion to pA, mV and ms."""

import re

SIGNAL_UNITS = {
    "pA": ("pA", 1.0),
    "nA": ("pA", 1e3),
    "µA": ("pA", 1e6),
    "mA": ("pA", 1e9),
    "A": ("pA", 1e12),
    "fA": ("pA", 1e-3),
    "mV": ("mV", 1.0),
    "µV": ("mV", 1e-3),
    "V": ("mV", 1e3),
}
"""Each unit's working unit, and the factor that leads there."""

MS_PER_TIME_UNIT = {"ms": 1.0, "s": 1e3, "µs": 1e-3, "min": 6e4}

_SPELLINGS = {unit.lower(): unit for unit in (*SIGNAL_UNITS, *MS_PER_TIME_UNIT)} | {
    "sec": "s",
    "seconds": "s",
    "msec": "ms",
    "amperes": "A",
    "volts": "V",
}
_BRACKETED = re.compile(r"[(\[]\s*(\w{1,7})\s*[)\]]")
_TRAILING = re.compile(r"(?:^|[\s_/,.])([^\W\d_]{1,7})\.?$")


def as_unit(text: str) -> str | None:
    """The usual spelling of a unit, or None if it is not one we know."""
    return _SPELLINGS.get(re.sub("^[uμ]", "µ", text.strip().lower()))


def unit_in(name: str) -> str | None:
    """The unit in a name such as "EPSC (nA)" or "P1_pA", but not "cell A" or "low Na"."""
    for match in _BRACKETED.finditer(name):
        if unit := as_unit(match[1]):
            return unit
    if (last := _TRAILING.search(name)) and last[1] not in ("A", "a", "V", "v", "Na", "NA"):
        return as_unit(last[1])
    return None


def is_unit_label(cell: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    return as_unit(cell) is not None or (cell[:1] + cell[-1:]) in ("()", "[]")
