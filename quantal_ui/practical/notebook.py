"""A student's recordings and analyses. The analyses are those of `/your-data`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import zip_longest
from typing import Any

from quantal_core.arrays import Floats
from quantal_core.evoked import TrainAnalysis
from quantal_core.practical import rig
from quantal_core.practical.cases import Case
from quantal_core.practical.codes import Unknown
from quantal_core.practical.readings import CEILING, Reading, readings
from quantal_core.practical.rig import Schedule
from quantal_core.practical.samples import EVOKED, Recipe, Recorder, Sample, prepare
from quantal_core.reading import TraceFile
from quantal_core.reading.notes import numbered
from quantal_core.reading.sweeps import Channel
from quantal_ui.charts.export import csv_bytes
from quantal_ui.practical.link import MOST_ANALYSES, Attempt
from quantal_ui.practical.words import OPTIONS
from quantal_ui.topics.trains.charts import depression_chart
from quantal_ui.your_data.analysis import METHODS, analyze
from quantal_ui.your_data.options import ABOUT, Group, Options
from quantal_ui.your_data.results import Analysis, CellResult, Extras
from quantal_ui.your_data.source import Source
from quantal_ui.your_data.tables import Listing

_METHOD_TOPICS = ("Detection", "Mini", "Filter", "Background")
_METHOD_GROUPS = (Group.ANALYSIS, Group.LIKELIHOOD, Group.FILTER)


@dataclass(frozen=True, eq=False)
class Entry:
    """A recipe with its outcome: an analysis for each sample, or else a `refusal`."""

    recipe: Recipe
    parts: Sequence[tuple[Sample, Analysis]] = ()
    readings: Sequence[Reading] = ()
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
    """What an entry says about the question."""
    names = {asked.key: asked.heading for asked in case.asked}
    if "n_sites" in names:
        names[CEILING] = "The largest response, N·q (pA)"
    rows = [(f"{names[r.key]}, {r.way}", r.estimate) for r in entry.readings if r.key in names]
    return Listing(title, rows)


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
        analyses = [_analyse(recipe, sample) for sample in samples]
    except ValueError as error:
        return Entry(recipe, refusal=str(error))
    results = [each.findings.cells[0].results for each in analyses]
    return Entry(
        recipe, list(zip(samples, analyses, strict=True)), readings(recipe, samples, results)
    )


def _analyse(recipe: Recipe, sample: Sample) -> Analysis:
    if recipe.method in EVOKED:
        source = Source("the blocks", as_table(sample), simulated=True)
        analysis = analyze(recipe.method, source, _options(recipe, sample))
    else:
        records, *sparse = (_Minis(name, b"", True, inward=-x) for name, x in sample.series.items())
        extras = Extras(calibration=next(iter(sparse), None))
        analysis = analyze(recipe.method, records, Options(sign="negative"), extras)
    # No file was in doubt, so there is no account to give of reading one.
    notes = [each for each in analysis.findings.notes if each.topic in _METHOD_TOPICS]
    settings = {k: v for k, v in analysis.settings.items() if ABOUT[k].group in _METHOD_GROUPS}
    cells = [_with_depression(cell) for cell in analysis.findings.cells]
    found = replace(analysis.findings, cells=cells, notes=notes)
    return replace(analysis, settings=settings, findings=found)


def _with_depression(cell: CellResult) -> CellResult:
    """What falls in a train comes first, in place of the pool, which no case asks for."""
    if not isinstance(result := cell.results[0], TrainAnalysis):
        return cell
    title = depression_chart(result).title
    return replace(cell, charts=lambda: sorted(cell.charts(), key=lambda each: each.title != title))


def as_table(sample: Sample) -> bytes:
    """Evoked amplitudes, in the layout that `/your-data` and the commands read."""
    columns = (values.tolist() for values in sample.series.values())
    return csv_bytes([["Simulated data"], [], _names(sample), *zip_longest(*columns, fillvalue="")])


def _names(sample: Sample) -> tuple[str, ...]:
    return tuple(f"{label} (pA)" for label in sample.series)


def _options(recipe: Recipe, sample: Sample) -> Options:
    names = _names(sample)
    own: dict[str, dict[str, Any]] = {
        "variance-mean": {
            "cv_intra": rig.QUANTAL_CV,
            "model": "uneven-p" if "uneven" in recipe.options else Options.model,
        },
        "trains": {
            "cv_q": rig.QUANTAL_CV,
            "interval_ms": sample.train and sample.train.interval_ms,
        },
        "cv": {"before": names[0], "after": names[-1]},
    }
    return Options(
        value=names,
        header_row=3,
        transpose=False,
        sign="positive",
        background_variance=sample.background_variance,
        likelihood="likelihood" in recipe.options,
        **own[recipe.method],
    )


@dataclass(frozen=True, eq=False)
class _Minis(Source):
    """Currents that skip being written and read, which would take longer than their analysis."""

    inward: Floats = field(kw_only=True)

    @property
    def kind(self) -> str:
        return "text"

    def trace_file(self, options: Options) -> TraceFile:
        return TraceFile((Channel("current", "pA", self.inward),), rig.DT_MS, 0.0, ())
