"""Case codes, and the synapse that a code and a seat stand for."""

import re
import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quantal_core.checks import check_choice, check_count
from quantal_core.coupling import branch
from quantal_core.practical.cases import CASES, LEVELS, Case, Dice, complicate
from quantal_core.practical.cell import Cell
from quantal_core.practical.recording import Sweeps, record
from quantal_core.practical.rig import Slot
from quantal_core.reading.notes import quoted

NUMBERS = 10_000
MOST_SEATS = 999


@dataclass(frozen=True)
class Code:
    """A question, a level and a number. Its text ends in two check digits, which catch a slip.

    >>> str(Code("sites", 2, 4821))
    'sites-2-482134'
    >>> Code.parse(" Sites 2 482134")
    Code(case='sites', level=2, number=4821)
    """

    case: str
    level: int
    number: int

    def __post_init__(self) -> None:
        check_choice("case", self.case, CASES)
        check_count("level", self.level, at_most=max(LEVELS))
        check_count("number", self.number, at_least=0, at_most=NUMBERS - 1)

    def __str__(self) -> str:
        """The check is that of ISO 7064, modulo 97, which no wrong or swapped digit passes."""
        digits = (10 * list(CASES).index(self.case) + self.level) * NUMBERS + self.number
        return f"{self.case}-{self.level}-{self.number:04}{98 - 100 * digits % 97:02}"

    @classmethod
    def parse(cls, text: str) -> "Code":
        """Capitals, and blanks or dashes of any kind between the parts, make no difference."""
        tidy = re.sub(r"[\s_\-\u2010-\u2015\u2212]+", "-", text.strip().lower())
        match = re.fullmatch(r"([a-z]+)-([0-9])-([0-9]{4})[0-9]{2}", tidy)
        if not match:
            fault = f"a code has a name, a level and six digits, as in {cls('sites', 2, 4821)}"
        elif match[1] not in CASES:
            fault = f"it must start with one of {', '.join(CASES)}"
        elif int(match[2]) not in LEVELS:
            fault = f"its level must be from {min(LEVELS)} to {max(LEVELS)}"
        elif str(code := cls(match[1], int(match[2]), int(match[3]))) != tidy:
            fault = "its last two digits do not fit the rest, so something is mistyped"
        else:
            return code
        raise ValueError(f"{quoted(text)} is not a case code: {fault}.")


@dataclass(frozen=True)
class Unknown:
    """The synapse of one seat. Of what it offers, only `case` and `record` keep the secret."""

    code: Code
    seat: int = 1

    def __post_init__(self) -> None:
        check_count("seat", self.seat, at_most=MOST_SEATS)

    @property
    def case(self) -> Case:
        return CASES[self.code.case]

    def record(self, slot: Slot) -> Sweeps:
        return record(self.cell, slot, self._dice.named("recording"))

    def record_densely(self, slot: Slot, density: int) -> Sweeps:
        """Another recording of the block, with so many sweeps that chance plays little part."""
        return record(self.cell, slot, self._dice.named("endless"), density=density)

    @property
    def cause(self) -> str:
        """One of the case's `causes`, or empty if it has none."""
        return self._dice.one_of("cause", list(self.case.causes) or [""])

    @property
    def complication(self) -> str:
        """Empty on level 1."""
        return self._dice.one_of("twist", self.case.complications if self.code.level > 1 else [""])

    @cached_property
    def cell(self) -> Cell:
        cell = self.case.draw(self._dice, self.cause)
        if self.complication:
            return complicate(cell, self.complication, self.code.level, self._dice)
        return cell

    @cached_property
    def truth(self) -> dict[str, float]:
        """The numbers that the case asks for."""
        return {asked.key: asked.truth(self.cell) for asked in self.case.asked}

    @cached_property
    def _dice(self) -> Dice:
        start = np.array([zlib.crc32(self.code.case.encode())], dtype=np.uint64)
        return Dice(branch(branch(branch(start, self.code.level), self.code.number), self.seat))
