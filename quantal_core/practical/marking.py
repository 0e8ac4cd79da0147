"""An answer against the truth, and where its error came from."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache

from quantal_core.estimate import Estimate
from quantal_core.likelihood.inputs import MOST_AMPLITUDES
from quantal_core.practical.cases import Asked, Case
from quantal_core.practical.codes import Unknown
from quantal_core.practical.readings import BY_LIKELIHOOD, Reading, read
from quantal_core.practical.rig import Schedule
from quantal_core.practical.samples import EVOKED, METHODS, Recipe, plain_recipe

# What stands in for endless data: as much as can be analysed while a student waits.
DENSITY = 100
MINI_SWEEPS, LEAST_DENSITY = 160, 3
LARGEST = 1e6


@dataclass(frozen=True)
class Answer:
    """A value and an interval for each number that is asked for, and perhaps a cause."""

    values: Mapping[str, Estimate] = field(default_factory=dict)
    cause: str = ""

    def faults(self, case: Case) -> Iterator[str]:
        """What keeps it from being marked."""
        if case.causes and self.cause not in case.causes:
            yield "Choose one of the causes."
        for asked in case.asked:
            given = self.values.get(asked.key, Estimate())
            if any(map(math.isnan, vars(given).values())):
                yield f"{asked.name}: give a number for the value, and for both ends."
            elif not given.low <= given.value <= given.high:
                yield f"{asked.name}: the value must lie between the low and the high end."
            elif not (given.low >= 0 and given.value > 0 and given.high <= LARGEST):
                yield f"{asked.name}: the value must be above 0, and the ends from 0 to a million."


@dataclass(frozen=True)
class Mark:
    asked: Asked
    given: Estimate
    truth: float

    @property
    def covered(self) -> bool:
        return self.given.covers(self.truth)

    @property
    def narrow(self) -> bool:
        return self.asked.is_narrow(self.given)

    @property
    def error(self) -> float:
        return self.given.value - self.truth


@dataclass(frozen=True)
class Marks:
    """`right_cause` is true, too, if the case asks for none."""

    numbers: tuple[Mark, ...]
    right_cause: bool

    @property
    def success(self) -> bool:
        return self.right_cause and all(each.covered and each.narrow for each in self.numbers)


def mark(unknown: Unknown, answer: Answer) -> Marks:
    numbers = tuple(
        Mark(asked, answer.values.get(asked.key, Estimate()), unknown.truth[asked.key])
        for asked in unknown.case.asked
    )
    return Marks(numbers, answer.cause == unknown.cause)


@dataclass(frozen=True)
class Split:
    """An error as the sum of `bias`, `chance` and `own`.

    `reading` is the analysis that the answer is taken to rest on, and `endless` what that gives on
    the same blocks with far more sweeps. `assumed` says that it is none of the student's.
    """

    mark: Mark
    reading: Reading
    endless: Estimate
    assumed: bool

    @property
    def bias(self) -> Estimate:
        return Estimate(*(value - self.mark.truth for value in vars(self.endless).values()))

    @property
    def chance(self) -> float:
        return self.reading.estimate.value - self.endless.value

    @property
    def own(self) -> float:
        """How far the student moved from what the analysis gave."""
        return self.mark.given.value - self.reading.estimate.value


def split_errors(
    unknown: Unknown, schedule: Schedule, marks: Marks, seen: Sequence[Reading]
) -> dict[str, Split]:
    """For each number, by the one of the student's readings that is nearest to the answer.

    Without one, the first plain analysis of the same blocks that gives the number stands in.
    A number that no analysis of these blocks gives has no entry.
    """

    @cache
    def plainly(method: str) -> list[Reading]:
        with suppress(ValueError):
            return read(plain_recipe(method, schedule), schedule, unknown.record)
        return []

    @cache
    def endlessly(recipe: Recipe) -> list[Reading]:
        with suppress(ValueError):
            return _read_densely(unknown, schedule, recipe)
        return []

    splits = {}
    for each in marks.numbers:
        own = _nearest(seen, each)
        stand_ins = (_nearest(plainly(m), each) for m in (unknown.case.method, *METHODS))
        if reading := own or next(filter(None, stand_ins), None):
            recipe = reading.recipe
            if reading.way != BY_LIKELIHOOD:
                recipe = replace(recipe, options=recipe.options - {"likelihood"})
            limits = {(far.key, far.way): far.estimate for far in endlessly(recipe)}
            endless = limits.get((reading.key, reading.way), Estimate())
            splits[each.asked.key] = Split(each, reading, endless, assumed=not own)
    return splits


def _nearest(readings: Sequence[Reading], to: Mark) -> Reading | None:
    fitting = [each for each in readings if each.key == to.asked.key and each.estimate.determined]
    return min(fitting, key=lambda each: abs(each.estimate.value - to.given.value), default=None)


def _read_densely(unknown: Unknown, schedule: Schedule, recipe: Recipe) -> list[Reading]:
    blocks = [slot.block for slot in recipe.slots(schedule)]
    density = DENSITY
    if recipe.method not in EVOKED:
        density = max(MINI_SWEEPS // sum(block.sweeps for block in blocks), LEAST_DENSITY)
    elif "likelihood" in recipe.options:
        counts = (block.sweeps * block.train.n_stimuli for block in blocks if block.train)
        density = min(MOST_AMPLITUDES // sum(counts), DENSITY)

    def density_of(number: int) -> int:  # other blocks serve only to measure rundown
        return density if number in recipe.blocks else DENSITY

    record = cache(lambda slot: unknown.record_densely(slot, density_of(slot.number)))
    return read(recipe, schedule, record)
