"""A student's recordings and analyses, and what those say about the question."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache

from quantal_core.practical.cases import Case
from quantal_core.practical.codes import Unknown
from quantal_core.practical.readings import CEILING, Reading, readings
from quantal_core.practical.rig import CONTROL, DRUGS, Schedule
from quantal_core.practical.samples import Recipe, Recorder, Sample, prepare
from quantal_core.reading.notes import numbered
from quantal_ui.practical import methods
from quantal_ui.practical.link import MOST_ANALYSES, Attempt
from quantal_ui.practical.words import OPTIONS
from quantal_ui.your_data.analysis import METHODS
from quantal_ui.your_data.results import Analysis
from quantal_ui.your_data.tables import Listing


@dataclass(frozen=True, eq=False)
class Entry:
    """A recipe with its outcome: an analysis for each sample, or else a `refusal`.

    `bath` names the solution that the readings hold for, unless that is the control.
    """

    recipe: Recipe
    parts: Sequence[tuple[Sample, Analysis]] = ()
    readings: Sequence[Reading] = ()
    bath: str = ""
    refusal: str = ""


class Notebook:
    """Remembers for one visit what a link would otherwise have to work out on every click."""

    def __init__(self, unknown: Unknown) -> None:
        self.unknown = unknown
        self.record: Recorder = cache(unknown.record)
        self._entries: dict[Hashable, Entry] = {}

    def entry(self, recipe: Recipe, schedule: Schedule) -> Entry:
        key = (
            recipe,
            tuple(schedule.slots if "rundown" in recipe.options else recipe.slots(schedule)),
        )
        entry = self._entries.pop(key, None) or _analysed(recipe, schedule, self.record)
        self._entries = dict(list(self._entries.items())[-MOST_ANALYSES:]) | {key: entry}
        return entry

    def entries(self, attempt: Attempt) -> list[Entry]:
        return [self.entry(recipe, attempt.schedule) for recipe in attempt.analyses]


def describe(recipe: Recipe) -> str:
    options = [OPTIONS[key][0] for key in OPTIONS if key in recipe.options]
    text = f"{METHODS[recipe.method].title}, {numbered('block', recipe.blocks)}"
    return "; ".join([text, *(label[0].lower() + label[1:] for label in options)])


def findings(case: Case, entry: Entry, title: str) -> Listing:
    """What an entry says about the question, and where it was measured if not in control."""
    names = {asked.key: asked.heading for asked in case.asked}
    if "n_sites" in names:
        names[CEILING] = "The largest response, N·q (pA)"
    rows = [
        (
            f"{names[each.key]}, {each.way}" + f": {each.warning}" * bool(each.warning),
            each.estimate,
        )
        for each in entry.readings
        if each.key in names
    ]
    return Listing(title + f", as measured in {entry.bath}" * bool(entry.bath), rows)


def remarks(recipe: Recipe, sample: Sample) -> list[str]:
    """What was done to the data, and what a parabola's results mean by "condition 2"."""
    names = "; ".join(f"{i}: {name}" for i, name in enumerate(sample.series, 1))
    return [
        *map(str, sample.caveats),
        *[f"Condition {names}."] * (recipe.method == "variance-mean"),
    ]


def _analysed(recipe: Recipe, schedule: Schedule, record: Recorder) -> Entry:
    try:
        samples = prepare(recipe, schedule, record)
        analyses = [methods.run(recipe, sample) for sample in samples]
    except ValueError as error:
        return Entry(recipe, refusal=str(error))
    found = readings(recipe, samples, [each.findings.cells[0].results for each in analyses])
    return Entry(recipe, list(zip(samples, analyses, strict=True)), found, _bath(recipe, schedule))


def _bath(recipe: Recipe, schedule: Schedule) -> str:
    """A parabola spans calcium levels, and shot noise is that of the highest."""
    solutions = {slot.block.solution for slot in recipe.slots(schedule)}
    if recipe.method == "variance-mean":
        return " and ".join(DRUGS[drug] for drug in sorted({s.drug for s in solutions} - {"none"}))
    top = max(solutions, key=lambda each: (each.calcium_mm, each.drug))
    return "" if top == CONTROL else str(top)
