"""From a student's choice of blocks to the data that a method takes. No truth comes in here."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from quantal_core import intervals
from quantal_core.arrays import Floats
from quantal_core.checks import check_choice
from quantal_core.design.timing import MOST_RUNDOWN, response_left
from quantal_core.estimate import Caveat, Estimate, format_number
from quantal_core.evoked import Train
from quantal_core.practical import rig
from quantal_core.practical.recording import Sweeps
from quantal_core.practical.rig import Schedule, Slot

EVOKED = ("variance-mean", "trains", "cv")
METHODS = (*EVOKED, "minis", "shot-noise")
FAILURE_PA = 3 * rig.AMPLITUDE_NOISE_PA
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
    perhaps a "calibration". `caveats` say what was done to the data.
    """

    period: str
    series: dict[str, Floats]
    train: Train | None
    background_variance: float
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
    rundown = None
    if "rundown" in recipe.options:
        rundown = fit_rundown(record(slot) for slot in schedule.slots if slot.block.train)
    periods = {"": slots}
    before, after = ([slot for slot in slots if slot.induced is side] for side in (False, True))
    if before and after:
        periods = {"both": slots} if recipe.method == "cv" else {"before": before, "after": after}
    return [_sample(name, recipe, [*map(record, own)], rundown) for name, own in periods.items()]


def fit_rundown(blocks: Iterable[Sweeps]) -> Estimate:
    """The share of the response lost each minute, from one line through all conditions.

    Each condition has a first response of its own. What determines the slope is therefore a long
    block in high calcium, or a return to an earlier condition. Failures do not count.
    """
    conditions = []
    for own in _by_condition(map(_responding, blocks)).values():
        first = np.concatenate([each.values[:, 0] for each in own])
        if len(first) >= rig.FEWEST_SWEEPS:
            scatter = max(np.diff(first).std() / 2**0.5, rig.AMPLITUDE_NOISE_PA)
            conditions.append((np.concatenate([each.minutes for each in own]), first / scatter))
    if not conditions:
        raise ValueError("Rundown is measured on evoked responses, and there are too few so far.")

    def residuals(rate: Floats) -> Floats:
        courses = ((response_left(minutes, rate[0]), first) for minutes, first in conditions)
        return np.concatenate([y - left * (left @ y) / (left @ left) for left, y in courses])

    limit = MOST_RUNDOWN / rig.BUDGET_MIN
    fit = optimize.least_squares(residuals, [0.0], bounds=(-limit, limit), x_scale=limit)
    df = fit.fun.size - len(conditions) - 1
    return intervals.symmetric(fit.x[0], (2 * fit.cost / df / (fit.jac**2).sum()) ** 0.5, df).item()


def _sample(period: str, recipe: Recipe, blocks: list[Sweeps], rundown: Estimate | None) -> Sample:
    caveats, background = list(_about_drugs(blocks)), rig.AMPLITUDE_NOISE_PA**2
    if "failures" in recipe.options:
        recorded = sum(len(each.minutes) for each in blocks)
        blocks = [_responding(each, whole=recipe.method == "trains") for each in blocks]
        if not (kept := sum(len(each.minutes) for each in blocks)):
            raise ValueError("Every sweep lacks a response, so leaving those out leaves nothing.")
        text = (
            f"{recorded - kept:,} of {recorded:,} sweeps lack a response over {FAILURE_PA:g} pA, "
            "and are left out. That also drops true failures of release."
        )
        caveats.append(Caveat("failures_left_out", text))
    if rundown:
        left = [response_left(each.minutes, rundown.value) for each in blocks]
        blocks = [
            replace(b, values=b.values / g[:, None]) for b, g in zip(blocks, left, strict=True)
        ]
        background *= float(np.mean(np.concatenate(left) ** -2))
        rate, low, high = (format_number(100 * x, 2) for x in vars(rundown).values())
        text = (
            f"Corrected for a rundown of {rate}% a minute ({low} to {high}), fitted to all evoked "
            "responses. The intervals below leave out the error of that fit."
        )
        caveats.append(Caveat("rundown_corrected", text))
    series = _series(recipe.method, blocks)
    return Sample(period, series, blocks[0].slot.block.train, background, tuple(caveats))


def _series(method: str, blocks: Sequence[Sweeps]) -> dict[str, Floats]:
    conditions = _by_condition(blocks)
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
    by_calcium = sorted(conditions.values(), key=lambda own: -own[0].slot.block.solution.calcium_mm)
    pooled = [np.vstack([each.values for each in own]) for own in by_calcium]
    if method == "trains":
        return {f"stimulus {i}": column for i, column in enumerate(pooled[0].T, 1)}
    return dict(zip(("records", "calibration"), pooled, strict=False))


def _by_condition(blocks: Iterable[Sweeps]) -> dict[str, list[Sweeps]]:
    conditions = defaultdict(list)
    for each in blocks:
        conditions[f"{each.slot.block.solution}{' after' * each.slot.induced}"].append(each)
    return conditions


def _responding(sweeps: Sweeps, *, whole: bool = False) -> Sweeps:
    """The sweeps with a first response, or with every response."""
    kept = (sweeps.values[:, : None if whole else 1] > FAILURE_PA).all(axis=1)
    return Sweeps(sweeps.slot, sweeps.minutes[kept], sweeps.values[kept])


def _about_drugs(blocks: Sequence[Sweeps]) -> Iterator[Caveat]:
    if len({each.slot.block.solution.drug for each in blocks}) > 1:
        text = "These blocks differ in their drugs, which may change the quantal size between them."
        yield Caveat("mixed_drugs", text)
