"""The four questions: what each asks for, and how its synapses are drawn.

Ranges, names and their order decide which synapse a code stands for, so they never change.
"""

import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from quantal_core import coupling
from quantal_core.coupling import Keys
from quantal_core.estimate import Estimate
from quantal_core.evoked import Train, predict_trains
from quantal_core.practical.cell import Cell
from quantal_core.practical.rig import PROTOCOLS, QUANTAL_CV
from quantal_core.variance_mean import Connection

LEVELS = (1, 2, 3)
MOSTLY = 0.75  # a side that has this share of a change, on a log scale, is its one cause


@dataclass(frozen=True, eq=False)
class Dice:
    """Random choices by name, so that none depends on which others are made."""

    key: Keys

    def named(self, name: str) -> Keys:
        return coupling.branch(self.key, zlib.crc32(name.encode()))

    def between(self, name: str, low: float, high: float) -> float:
        """Evenly on a log scale, to three figures."""
        return float(f"{low * (high / low) ** self._share(name):.3g}")

    def one_of(self, name: str, options: Sequence[str]) -> str:
        return options[int(self._share(name) * len(options))]

    def _share(self, name: str) -> float:
        return float(coupling.uniform(self.named(name))[0])


@dataclass(frozen=True)
class Asked:
    """A number to find. An interval counts if its top is at most `widest` times its bottom.

    `name` heads a column, `symbol` is short for it, and `wanted` says it in full.
    """

    key: str
    name: str
    symbol: str
    wanted: str
    unit: str
    widest: float
    truth: Callable[[Cell], float]

    def is_narrow(self, given: Estimate) -> bool:
        return given.high <= self.widest * given.low * (1 + 1e-9)

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


@dataclass(frozen=True, eq=False)
class Case:
    """`draw` gets one of the `causes`, if there are any to choose from, and builds it into a cell.

    `method` is the analysis that a textbook would suggest.
    """

    title: str
    question: str
    asked: tuple[Asked, ...]
    method: str
    complications: tuple[str, ...]
    draw: Callable[[Dice, str], Cell]
    causes: Mapping[str, str] = field(default_factory=dict)
    inducible: bool = False


def _cell(dice: Dice, sites: tuple[int, int], p: tuple[float, float], **more: float) -> Cell:
    n_sites, q = round(dice.between("n_sites", *sites)), dice.between("q", 12, 40)
    connection = Connection(n_sites, q, QUANTAL_CV)
    return Cell(connection, dice.between("p", *p), dice.between("minis", 6, 20), **more)


def _depressing(dice: Dice, cause: str) -> Cell:
    """All three causes leave about a third of the first response, so the mean gives none away."""
    refill_ms, desensitization = {
        "vesicles": ((200, 400), None),
        "both": ((45, 70), (0.2, 0.28)),
        "receptors": ((8, 13), (0.34, 0.46)),
    }[cause]
    return _cell(
        dice,
        (60, 140),
        (0.3, 0.42),
        refill_tau_ms=dice.between("refill", *refill_ms),
        desensitization=dice.between("dulled", *desensitization) if desensitization else 0.0,
    )


def _plastic(dice: Dice, cause: str) -> Cell:
    factor = dice.between("factor", 2.0, 2.6)
    on_q = {"pre": 1.0, "both": round(factor**0.5, 2), "post": factor}[cause]
    return _cell(dice, (15, 40), (0.12, 0.2), p_factor=round(factor / on_q, 2), q_factor=on_q)


def _content_left(cell: Cell) -> float:
    content = predict_trains(cell.synapse(), PROTOCOLS["train"].train or Train()).quantal_content
    return float(100 * content[-1] / content[0])


# fmt: off
_N = Asked(
    "n_sites", "Release sites, N", "N", "the number of release sites, N,", "", 2,
    lambda cell: cell.connection.n_sites)
_Q = Asked(
    "q", "Quantal size, q", "q", "the quantal size, q", "pA", 1.5,
    lambda cell: cell.connection.q)
_CONTENT = Asked(
    "content", "Quantal content left", "the percentage",
    "the quantal content of a train's fifth response, as a percentage of the first", "%", 2,
    _content_left)
_Q_FACTOR = Asked(
    "q_factor", "Factor on quantal size", "the factor",
    "the factor by which the tetanus multiplies quantal size", "", 1.75,
    lambda cell: cell.q_factor)
_RATE = Asked(
    "rate", "Rate of minis", "the rate", "the rate of minis", "per s", 1.75,
    lambda cell: cell.minis_per_s)
# fmt: on

CASES = {
    "sites": Case(
        "Sites and quanta",
        "How many release sites has this synapse, and how large is its quantum?",
        (_N, _Q),
        "variance-mean",
        ("rundown", "unreliable", "uneven", "saturation", "desensitization"),
        lambda dice, _: _cell(dice, (12, 60), (0.25, 0.45)),
    ),
    "depression": Case(
        "Depression",
        "This synapse depresses in a train. Do its vesicles run out, or its receptors desensitize?",
        (_CONTENT,),
        "trains",
        ("unreliable", "saturation"),
        _depressing,
        {"vesicles": "Mostly depletion", "receptors": "Mostly desensitization", "both": "Both"},
    ),
    "plasticity": Case(
        "Plasticity",
        "A tetanus strengthens this synapse. Which side changes?",
        (_Q_FACTOR,),
        "cv",
        ("rundown", "unreliable", "saturation"),
        _plastic,
        {"pre": "Presynaptic", "post": "Postsynaptic", "both": "Both"},
        inducible=True,
    ),
    "minis": Case(
        "Minis in noise",
        "How often does this synapse release a mini, and how large is one?",
        (_RATE, _Q),
        "minis",
        ("faint", "crowded", "rundown"),
        lambda dice, _: _cell(dice, (12, 60), (0.25, 0.45)),
    ),
}


def complicate(cell: Cell, complication: str, level: int, dice: Dice) -> Cell:
    """The cell with one complication, which is stronger on level 3 than on level 2."""

    def strength(moderate: tuple[float, float], strong: tuple[float, float]) -> float:
        return dice.between("strength", *(moderate if level == 2 else strong))

    def wired(**changes: Any) -> Cell:
        return replace(cell, connection=replace(cell.connection, **changes))

    match complication:
        case "rundown":
            return replace(cell, rundown_per_min=strength((0.012, 0.016), (0.018, 0.024)))
        case "unreliable":
            return replace(cell, failure_rate=strength((0.05, 0.08), (0.12, 0.18)))
        case "uneven":
            return wired(alpha=strength((0.8, 1.2), (0.35, 0.6)))
        case "saturation":
            occupancy = strength((0.45, 0.55), (0.65, 0.8))
            return wired(sites_per_contact=3, receptor_occupancy=occupancy)
        case "desensitization":
            return replace(cell, desensitization=strength((0.25, 0.35), (0.45, 0.55)))
        case "faint":
            return wired(q=strength((5.8, 7), (4.8, 5.5)))
        case "crowded":
            return replace(cell, minis_per_s=strength((100, 200), (300, 600)))
    raise ValueError(f"there is no complication {complication!r}")
