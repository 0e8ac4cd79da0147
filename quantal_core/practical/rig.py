"""What a student can do at the rig, and how long it takes.

Names and numbers here are part of shared links, so they never change.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from quantal_core.checks import check_choice, check_count
from quantal_core.design.timing import block_minutes, trials_within
from quantal_core.estimate import format_number
from quantal_core.evoked import Train

BUDGET_MIN = 30.0
WASH_MIN = 1.5
INDUCTION_MIN = 2.0
MOST_BLOCKS = 20
FEWEST_SWEEPS = 4

CALCIUM_MM = (0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 8.0)
DRUGS = {"none": "", "ctz": "cyclothiazide", "kyn": "kynurenate", "both": "both drugs"}
KYNURENATE_BLOCK = 0.8  # the share that it takes from a single quantum

AMPLITUDE_NOISE_PA = 1.0  # an amplitude is a mean over several samples
SAMPLE_NOISE_PA = 3.0
FAILURE_PA = 3 * AMPLITUDE_NOISE_PA
DT_MS = 0.2
MINI_SWEEP_MS = 1000.0
QUANTAL_CV = 0.3  # the one thing about the synapse that students are told


@dataclass(frozen=True)
class Protocol:
    """A sweep starts every `every_s`, by when the synapse has recovered. Minis need no `train`."""

    name: str
    every_s: float
    train: Train | None = None


PROTOCOLS = {
    "single": Protocol("single stimuli", 2.0, Train(1)),
    "pair": Protocol("pairs", 3.0, Train(2, 20.0)),
    "train": Protocol("trains", 5.0, Train(5, 20.0)),
    "minis": Protocol("minis", 15.0),
}


@dataclass(frozen=True)
class Solution:
    calcium_mm: float = 2.0
    drug: str = "none"

    def __post_init__(self) -> None:
        if self.calcium_mm not in CALCIUM_MM:
            levels = ", ".join(map(format_number, CALCIUM_MM))
            raise ValueError(f"calcium_mm must be one of {levels}, not {self.calcium_mm!r}")
        check_choice("drug", self.drug, DRUGS)

    def __str__(self) -> str:
        return " with ".join(filter(None, [f"{self.calcium_mm:g} mM calcium", DRUGS[self.drug]]))


CONTROL = Solution()


@dataclass(frozen=True)
class Block:
    """A run of sweeps of one protocol in one solution."""

    protocol: str
    sweeps: int
    solution: Solution = CONTROL

    def __post_init__(self) -> None:
        check_choice("protocol", self.protocol, PROTOCOLS)
        check_count("sweeps", self.sweeps, at_least=FEWEST_SWEEPS)

    @property
    def train(self) -> Train | None:
        return PROTOCOLS[self.protocol].train

    @property
    def minutes(self) -> float:
        return block_minutes(self.sweeps, PROTOCOLS[self.protocol].every_s)


@dataclass(frozen=True)
class Induction:
    """The tetanus that induces plasticity. It is given in whatever solution is in the bath."""


Step = Block | Induction


@dataclass(frozen=True)
class Slot:
    """A block on the clock. `number` counts from 1, and `wash_min` are spent before `start_min`."""

    number: int
    block: Block
    start_min: float
    wash_min: float
    induced: bool

    @property
    def end_min(self) -> float:
        return self.start_min + self.block.minutes


@dataclass(frozen=True)
class Schedule:
    """All that has been done, from the start of the recording in control solution.

    >>> done = Schedule.of([Block("single", 60), Block("train", 12, Solution(4.0))])
    >>> done.used_min, done.most_sweeps("single", CONTROL)
    (4.5, 720)
    """

    steps: tuple[Step, ...] = ()
    slots: tuple[Slot, ...] = ()
    used_min: float = 0.0
    induced_min: float | None = None

    @classmethod
    def of(cls, steps: Sequence[Step]) -> "Schedule":
        schedule = cls()
        for step in steps:
            schedule = schedule.then(step)
        return schedule

    @property
    def solution(self) -> Solution:
        return self.slots[-1].block.solution if self.slots else CONTROL

    @property
    def left_min(self) -> float:
        return max(BUDGET_MIN - self.used_min, 0.0)

    @property
    def can_induce(self) -> bool:
        return self.induced_min is None and self.left_min + 1e-9 >= INDUCTION_MIN

    def wash_min(self, solution: Solution) -> float:
        return WASH_MIN * (solution != self.solution)

    def most_sweeps(self, protocol: str, solution: Solution) -> int:
        """How many still fit, after any wash."""
        minutes = self.left_min - self.wash_min(solution)
        fitting = int(trials_within(minutes, PROTOCOLS[protocol].every_s))
        return fitting if fitting >= FEWEST_SWEEPS and len(self.slots) < MOST_BLOCKS else 0

    def then(self, step: Step) -> "Schedule":
        """This schedule with one more step. One that does not fit is a ValueError."""
        steps = (*self.steps, step)
        if isinstance(step, Induction):
            if self.induced_min is not None:
                raise ValueError("Plasticity can be induced only once.")
            end_min = _within_budget("The induction", self.used_min + INDUCTION_MIN)
            return Schedule(steps, self.slots, end_min, self.used_min)
        if len(self.slots) == MOST_BLOCKS:
            raise ValueError(f"A recording has at most {MOST_BLOCKS} blocks.")
        number, wash_min = len(self.slots) + 1, self.wash_min(step.solution)
        slot = Slot(number, step, self.used_min + wash_min, wash_min, self.induced_min is not None)
        end_min = _within_budget(f"Block {number}", slot.end_min)
        return Schedule(steps, (*self.slots, slot), end_min, self.induced_min)


def _within_budget(what: str, end_min: float) -> float:
    if end_min > BUDGET_MIN + 1e-9:
        raise ValueError(
            f"{what} would end after {format_number(end_min, 4)} minutes, and the recording lasts "
            f"only {BUDGET_MIN:g}."
        )
    return end_min
