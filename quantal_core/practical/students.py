"""Two scripted students. They see the sweeps alone, and use only what the page offers.

The sensible one is the good protocol that the reveal shows. The careless one follows the textbook
without a control, and shows that the complications matter.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache

from quantal_core.estimate import Estimate
from quantal_core.practical import readings as ways
from quantal_core.practical.cases import MOSTLY
from quantal_core.practical.marking import Answer
from quantal_core.practical.readings import quotient, read, widened
from quantal_core.practical.rig import KYNURENATE_BLOCK, Block, Induction, Schedule, Solution
from quantal_core.practical.samples import Recipe, Recorder

ALLOWANCE = 0.1  # added to the sensible intervals, for the bias that the remedies leave


@dataclass
class Work:
    """What a student has recorded and analysed so far."""

    record: Recorder
    schedule: Schedule = field(default_factory=Schedule)
    recipes: list[Recipe] = field(default_factory=list)

    def block(self, protocol: str, sweeps: int, calcium_mm: float = 2, drug: str = "none") -> int:
        """Record a block, and give its number."""
        self.schedule = self.schedule.then(Block(protocol, sweeps, Solution(calcium_mm, drug)))
        return len(self.schedule.slots)

    def induce(self) -> None:
        self.schedule = self.schedule.then(Induction())

    def analyse(
        self, method: str, blocks: Iterable[int], *options: str
    ) -> Callable[[str, str], Estimate]:
        """Gives a way to look up the readings, by key and way."""
        self.recipes.append(Recipe(method, tuple(blocks), frozenset(options)))
        found = read(self.recipes[-1], self.schedule, self.record)
        values = {(each.key, each.way): each.estimate for each in found}
        return lambda key, way: values.get((key, way), Estimate())


Student = Callable[[Work], Answer]


def sit(student: Student, record: Recorder) -> tuple[Work, Answer]:
    work = Work(cache(record))
    return work, student(work)


def _cause(part: float, whole: float, if_all: str, if_none: str) -> str:
    if not (part > 0 and whole > 0):
        return ""
    share = math.log(part) / math.log(whole)
    return if_all if share > MOSTLY else if_none if share < 1 - MOSTLY else "both"


def _sensible_sites(work: Work) -> Answer:
    minis = work.block("minis", 12)
    plan = ((8, 150), (2, 160), (3, 160), (8, 150))
    blocks = [work.block("single", sweeps, calcium, "kyn") for calcium, sweeps in plan]
    quantum = work.analyse("minis", [minis], "rundown")
    parabola = work.analyse("variance-mean", blocks, "rundown", "failures")
    q = quantum("q", ways.WITH_MISSED)
    n_sites = quotient(parabola(ways.CEILING, ways.BY_FIT), q.scaled(1 - KYNURENATE_BLOCK))
    return Answer({"n_sites": widened(n_sites, 2 * ALLOWANCE), "q": widened(q, ALLOWANCE)})


def _sensible_depression(work: Work) -> Answer:
    blocks = work.block("train", 120), work.block("train", 220, drug="both")
    whole, content = (
        work.analyse("trains", [block], "failures")("content", ways.BY_MEANS) for block in blocks
    )
    cause = _cause(content.value / 100, whole.value / 100, "vesicles", "receptors")
    return Answer({"content": widened(content, ALLOWANCE)}, cause)


def _sensible_plasticity(work: Work) -> Answer:
    evoked_before, minis_before = work.block("single", 150), work.block("minis", 16)
    work.induce()
    minis_after, evoked_after = work.block("minis", 16), work.block("single", 120)
    work.block("single", 285, 8)
    minis = work.analyse("minis", [minis_before, minis_after], "rundown")
    evoked = work.analyse("cv", [evoked_before, evoked_after], "rundown")
    size, whole = minis("q_factor", ways.WITH_MISSED), evoked("q_factor", ways.BY_PI)
    return Answer(
        {"q_factor": widened(size, ALLOWANCE)}, _cause(size.value, whole.value, "post", "pre")
    )


def _sensible_minis(work: Work) -> Answer:
    minis, sparse = work.block("minis", 40), work.block("minis", 40, 0.5)
    work.block("single", 210, 8)
    found, way = work.analyse("minis", [minis], "rundown"), ways.WITH_MISSED
    if not found("q", way).determined:
        found, way = work.analyse("shot-noise", [minis, sparse], "rundown"), ways.BY_CUMULANTS
    return Answer({key: widened(found(key, way), ALLOWANCE) for key in ("rate", "q")})


def _careless_sites(work: Work) -> Answer:
    blocks = [work.block("single", 180, calcium) for calcium in (1, 2, 3, 8)]
    found = work.analyse("variance-mean", blocks)
    return Answer({key: found(key, ways.BY_FIT) for key in ("n_sites", "q")})


def _careless_depression(work: Work) -> Answer:
    found = work.analyse("trains", [work.block("train", 360)])
    content, whole = (found("content", way) for way in (ways.BY_COVARIANCE, ways.BY_MEANS))
    cause = _cause(content.value / 100, whole.value / 100, "vesicles", "receptors")
    return Answer({"content": content}, cause)


def _careless_plasticity(work: Work) -> Answer:
    before = work.block("single", 420)
    work.induce()
    found = work.analyse("cv", [before, work.block("single", 420)])
    size, whole = (found("q_factor", way) for way in (ways.BY_PI_OVER_R, ways.BY_PI))
    return Answer({"q_factor": size}, _cause(size.value, whole.value, "post", "pre"))


def _careless_minis(work: Work) -> Answer:
    found = work.analyse("minis", [work.block("minis", 40)])
    return Answer({key: found(key, ways.AS_COUNTED) for key in ("rate", "q")})


SENSIBLE: dict[str, Student] = {
    "sites": _sensible_sites,
    "depression": _sensible_depression,
    "plasticity": _sensible_plasticity,
    "minis": _sensible_minis,
}
CARELESS: dict[str, Student] = {
    "sites": _careless_sites,
    "depression": _careless_depression,
    "plasticity": _careless_plasticity,
    "minis": _careless_minis,
}
