"""From a student's choice of blocks to the data that a method takes. No truth comes in here."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from quantal_core.arrays import Floats
from quantal_core.checks import check_choice
from quantal_core.estimate import Caveat, Estimate
from quantal_core.evoked import Train
from quantal_core.practical import rig, rundown
from quantal_core.practical.recording import Sweeps, by_condition
from quantal_core.practical.rig import Schedule, Slot

EVOKED = ("variance-mean", "trains", "cv")
METHODS = (*EVOKED, "minis", "shot-noise")
OPTIONS = {  # and the methods that have them
    "rundown": METHODS,
    "failures": EVOKED,
    "uneven": ("variance-mean",),
    "likelihood": ("variance-mean", "trains"),
}

Recorder = Callable[[Slot], Sweeps]


@dataclass(frozen=True)
class Recipe:
    """A method, the numbers of the blocks that it gets, and the `OPTIONS` that are on.

    "rundown" divides out a linear decline, "failures" leaves out sweeps that lack a response,
    "uneven" fits the model with uneven p, and "likelihood" adds a fit by likelihood.
    """

    method: str
    blocks: tuple[int, ...]
    options: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        for option in sorted(self.options):
            check_choice("option", option, [o for o in OPTIONS if self.method in OPTIONS[o]])

    def slots(self, schedule: Schedule) -> list[Slot]:
        return [slot for slot in schedule.slots if slot.number in self.blocks]


@dataclass(frozen=True, eq=False)
class Sample:
    """What one run of a method gets.

    If the blocks span the tetanus, `period` is "before" or "after", and for the CV method "both".
    `series` holds amplitudes by condition or stimulus. For minis it holds the "records", and
    perhaps a "calibration". `doubts` are the errors that a correction for rundown gives to the
    size of each condition, and `caveats` say what was done to the data.
    """

    period: str
    series: dict[str, Floats]
    train: Train | None
    background_variance: float
    doubts: tuple[float, ...]
    caveats: tuple[Caveat, ...]


def suits(method: str, slot: Slot) -> bool:
    train = slot.block.train
    if method == "trains":
        return bool(train and train.n_stimuli > 1)
    return bool(train) == (method in EVOKED)


def plain_recipe(method: str, schedule: Schedule) -> Recipe:
    """The method without options, on as many blocks as go together with the longest one."""
    slots = [slot for slot in schedule.slots if suits(method, slot)]
    if slots:
        longest = max(slots, key=lambda slot: slot.block.minutes).block
        slots = [slot for slot in slots if slot.block.solution.drug == longest.solution.drug]
        if method in ("trains", "minis") or (method == "cv" and schedule.induced_min is not None):
            slots = [slot for slot in slots if slot.block.solution == longest.solution]
        if method == "trains":
            slots = [slot for slot in slots if slot.block.protocol == longest.protocol]
    return Recipe(method, tuple(slot.number for slot in slots))


def prepare(recipe: Recipe, schedule: Schedule, record: Recorder) -> list[Sample]:
    """One sample, or one for each side of the tetanus. Blocks that do not suit are a ValueError."""
    slots = recipe.slots(schedule)
    if not slots or not all(suits(recipe.method, slot) for slot in slots):
        needed = "stimuli" if recipe.method in EVOKED else "minis"
        needed = "pairs or trains" if recipe.method == "trains" else needed
        raise ValueError(f"This method needs blocks with {needed}.")
    periods = {"": slots}
    before, after = ([slot for slot in slots if slot.induced is side] for side in (False, True))
    if before and after:
        _require_alike(recipe.method, slots)
        periods = {"both": slots} if recipe.method == "cv" else {"before": before, "after": after}
    slope = None
    if "rundown" in recipe.options:
        slope = rundown.fit_rundown(record(slot) for slot in schedule.slots if slot.block.train)
    return [_sample(name, recipe, [*map(record, own)], slope) for name, own in periods.items()]


def _require_alike(method: str, slots: Sequence[Slot]) -> None:
    """Calcium leaves quantal size alone, and so matters only to the CV method."""
    solutions = {slot.block.solution for slot in slots}
    if len(solutions if method == "cv" else {each.drug for each in solutions}) > 1:
        raise ValueError(
            "These blocks span the tetanus and differ in their solution, whose effect would pass "
            "for plasticity. Choose blocks in the same one."
        )


def _sample(period: str, recipe: Recipe, blocks: list[Sweeps], slope: Estimate | None) -> Sample:
    caveats, background, doubts = list(_about_drugs(blocks)), rig.AMPLITUDE_NOISE_PA**2, [0.0]
    if recipe.method == "shot-noise":  # the records first, and then their calibration
        blocks.sort(key=lambda each: -each.slot.block.solution.calcium_mm)
    if slope:
        conditions = list(by_condition(blocks).values())
        sized = conditions if recipe.method in EVOKED else conditions[:1]
        doubts = [rundown.doubt(own, slope) for own in sized]
    if "failures" in recipe.options:
        recorded = sum(len(each.minutes) for each in blocks)
        blocks = [each.responding(throughout=recipe.method == "trains") for each in blocks]
        if not (kept := sum(len(each.minutes) for each in blocks)):
            raise ValueError("Every sweep lacks a response, so leaving those out leaves nothing.")
        text = (
            f"{recorded - kept:,} of {recorded:,} sweeps lack a response over "
            f"{rig.FAILURE_PA:g} pA, and are left out. That also drops true failures of release."
        )
        caveats.append(Caveat("failures_left_out", text))
    if slope:
        background *= rundown.noise_gain(blocks, slope)
        blocks = [rundown.corrected(each, slope) for each in blocks]
        text = (
            f"Corrected for a rundown of {rundown.in_words(slope)}. Only the intervals under “For "
            "the question” include the error of that slope."
        )
        caveats.append(Caveat("rundown_corrected", text))
    series, train = _series(recipe.method, blocks), blocks[0].slot.block.train
    return Sample(period, series, train, background, tuple(doubts), tuple(caveats))


def _series(method: str, blocks: Sequence[Sweeps]) -> dict[str, Floats]:
    conditions = by_condition(blocks)
    if method == "cv" and len(conditions) != 2:
        raise ValueError(
            f"The CV method compares two conditions, and these blocks hold {len(conditions)}."
        )
    if method in ("variance-mean", "cv"):
        return {
            name: np.concatenate([each.values[:, 0] for each in own])
            for name, own in conditions.items()
        }
    if len({each.slot.block.protocol for each in blocks}) > 1:
        raise ValueError("Pairs and trains cannot be pooled. Choose blocks of one protocol.")
    if len(conditions) > 1 + (method == "shot-noise"):
        second = ", and at most one with less calcium to calibrate on" * (method == "shot-noise")
        raise ValueError(f"Choose blocks in one solution{second}.")
    pooled = [np.vstack([each.values for each in own]) for own in conditions.values()]
    if method == "trains":
        return {f"stimulus {i}": column for i, column in enumerate(pooled[0].T, 1)}
    return dict(zip(("records", "calibration"), pooled, strict=False))


def _about_drugs(blocks: Sequence[Sweeps]) -> Iterator[Caveat]:
    if len({each.slot.block.solution.drug for each in blocks}) > 1:
        text = "These blocks differ in their drugs, which may change the quantal size between them."
        yield Caveat("mixed_drugs", text)
