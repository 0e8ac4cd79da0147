"""The outcome of an analysis, as plain data."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from quantal_core import Caveat, Estimate, Estimates
from quantal_core.evoked.stability import STABLE_WITHIN
from quantal_core.measure.faults import Fault
from quantal_core.reading import Note, Recording
from quantal_core.reading.notes import as_ranges
from quantal_ui.charts import Chart
from quantal_ui.frame import Panel, Slider
from quantal_ui.your_data.options import Options
from quantal_ui.your_data.responses import Responses
from quantal_ui.your_data.source import Source

# Caveats that doubt the data, and not just their amount.
_ABOUT_THE_DATA = ("pooled", "unstable", "reference_changed", "late_recovery")


@dataclass(frozen=True)
class Quantity:
    """One reported value, or one for each response. `key` is its name in JSON and CSV.

    `unit` is written for currents, and changes with a recording in mV. A `plain` series goes into
    JSON as bare numbers, with the ends of its intervals in lists of their own.
    """

    key: str
    name: str
    value: Estimate | Estimates | str
    unit: str = ""
    plain: bool = False


@dataclass(frozen=True)
class Link:
    """A simulated page, with the settings that the data gave."""

    panel: Panel
    values: Mapping[str, Any]
    note: str

    def query(self) -> dict[str, str]:
        """The link's parameters, with each number rounded and brought within its control."""
        settings = {}
        for key, value in self.values.items():
            control = self.panel.controls[key]
            settings[key] = within(control, value) if isinstance(control, Slider) else value
        return self.panel.query(self.panel.settings(**settings))


def within(control: Slider, value: float) -> float:
    rounded = round(value) if control.whole else float(f"{value:.3g}")
    return rounded if control.allows(rounded) else min(max(rounded, control.low), control.high)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The answer by likelihood. `moments` has the other method's, under the same keys."""

    quantities: Sequence[Quantity]
    moments: Mapping[str, Estimate]
    verdict: str
    facts: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class CellResult:
    """`labels` name the responses or conditions, and `trials` counts the trials of each.

    `sentence` holds none of the file's words. `facts` are further fields for JSON. `drifting`
    names the series in `stability` that are past the limit and beyond chance. `results` are the
    library's own: that of the method, and then any fit by likelihood.
    """

    cell: str
    sentence: str
    quantities: Sequence[Quantity] = ()
    labels: Sequence[str] = ()
    trials: Sequence[int] = ()
    stability: Mapping[str, Estimate] = field(default_factory=dict)
    caveats: Sequence[Caveat] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)
    charts: Callable[[], Sequence[Chart]] = tuple
    link: Link | None = None
    drifting: Sequence[str] = ()
    likelihood: Likelihood | None = None
    results: Sequence[object] = ()

    @property
    def by_likelihood(self) -> list[Quantity]:
        """Under keys and names of their own, to stand in one row with the moment estimates."""
        if not (fit := self.likelihood):
            return []
        return [
            replace(each, key=f"likelihood_{each.key}", name=f"{each.name}, by likelihood")
            for each in (Quantity("verdict", "The model's checks", fit.verdict), *fit.quantities)
        ]

    @property
    def singles(self) -> list[tuple[Quantity, Estimate | str]]:
        return [(q, q.value) for q in self.quantities if not isinstance(q.value, Estimates)]

    @property
    def series(self) -> list[tuple[Quantity, Estimates]]:
        return [(q, q.value) for q in self.quantities if isinstance(q.value, Estimates)]

    @property
    def stable(self) -> bool | None:
        """None if that is unknown, or if a change past the limit may be chance."""
        if self.drifting:
            return False
        known = [abs(each.value) for each in self.stability.values() if each.determined]
        return True if known and max(known) < STABLE_WITHIN else None


@dataclass(frozen=True, eq=False)
class Zoom:
    """A trace to move along. `chart` takes a sweep's number, a start and a length in ms."""

    sweeps: Sequence[int]
    start_ms: float
    end_ms: float
    chart: Callable[[int, float, float], Chart]

    @property
    def first_length_ms(self) -> float:
        return min(1000.0, self.end_ms - self.start_ms)

    def opening(self) -> list[Chart]:
        return [self.chart(self.sweeps[0], self.start_ms, self.first_length_ms)]


@dataclass(frozen=True, eq=False)
class Findings:
    """What a method makes of a file.

    `overview` charts show all cells, or the raw traces. `summary` is a sentence on several cells.
    `doubts` are the caveats about raw traces, `faults` those of them that name sweeps, and
    `found_ms` the stimulus times to offer in place of those given. `events` is a table of single
    minis, with its header. `in_force` has the values found for options that were left open.
    """

    cells: Sequence[CellResult]
    unit: str
    notes: Sequence[Note]
    overview: Callable[[], Sequence[Chart]] = tuple
    summary: str = ""
    doubts: Sequence[Caveat] = ()
    faults: Sequence[Fault] = ()
    found_ms: Sequence[float] = ()
    zoom: Zoom | None = None
    events: Sequence[Sequence[object]] = ()
    in_force: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls, responses: Responses, cells: Sequence[CellResult], *notes: Note, **more: Any
    ) -> "Findings":
        if responses.measured:
            measured = responses.measured[1]
            more |= {"doubts": measured.caveats, "faults": measured.faults}
            if any(each.code in ("stimuli_differ", "test_pulse") for each in measured.caveats):
                more["found_ms"] = measured.events.stimuli_ms
        return cls(cells, responses.unit, (*responses.notes, *notes), **more)


@dataclass(frozen=True)
class Extras:
    """A list of mini amplitudes, a second recording, and whom to tell the share that is done."""

    minis: Source | None = None
    calibration: Source | None = None
    progress: Callable[[float], None] | None = None


@dataclass(frozen=True)
class Method:
    key: str
    title: str
    summary: str
    citations: Sequence[str]
    run: Callable[[Source, Options, Extras], Findings]
    takes_minis: bool = False
    takes_calibration: bool = False


@dataclass(frozen=True, eq=False)
class Analysis:
    method: Method
    file: str
    simulated: bool
    settings: Mapping[str, Any]
    findings: Findings
    from_file: bool = True

    @property
    def sentence(self) -> str:
        cells = self.findings.cells
        if len(cells) == 1:
            return cells[0].sentence
        return self.findings.summary or f"**{len(cells)} cells**, each analysed on its own."

    @property
    def headline_caveats(self) -> list[Caveat]:
        """The caveats that count as Checks. Among several cells, each keeps its own."""
        cells = self.findings.cells
        own = cells[0].caveats if len(cells) == 1 else ()
        codes = [*_ABOUT_THE_DATA, *["drift"] * bool(cells[0].drifting)]
        return [*self.findings.doubts, *(each for each in own if each.code in codes)]

    @property
    def checks(self) -> list[str]:
        """What to settle before trusting the headline."""
        remedies = {
            fault.message: f" To leave them out: --skip-sweeps {self.skipping(fault)}."
            for fault in self.findings.faults
            if self.skipping(fault)
        }
        texts = [each.message + remedies.get(each.message, "") for each in self.headline_caveats]
        texts += [note.text for note in self.findings.notes if note.doubtful]
        return list(dict.fromkeys(texts))

    def skipping(self, fault: Fault) -> str:
        """The sweeps to skip to be rid of a fault; none if no sweep would remain."""
        cell = self.findings.cells[0]
        if len(fault.sweeps) >= cell.facts.get("n_records", cell.facts.get("n_sweeps", 0)):
            return ""
        return ",".join(filter(None, [self.settings.get("skip_sweeps"), as_ranges(fault.sweeps)]))

    def in_own_unit(self, text: str) -> str:
        unit = self.findings.unit
        return re.sub(
            "pA(?=[²³⁴])|(pA)", lambda m: unit if m[1] or unit.isalpha() else f"({unit})", text
        )

    def heading(self, quantity: Quantity) -> str:
        return quantity.name + (f" ({self.in_own_unit(quantity.unit)})" if quantity.unit else "")

    def charts(self, build: Callable[[], Sequence[Chart]]) -> list[Chart]:
        """Charts are labelled for currents, so any other recording needs its own axis titles."""
        relabelled = []
        for chart in build():
            x, y = (replace(a, title=self.in_own_unit(a.title)) for a in (chart.x, chart.y))
            signal = {"pA": "Current", "mV": "Voltage"}.get(self.findings.unit, "Signal")
            y = replace(y, title=y.title.replace("Current", signal))
            relabelled.append(replace(chart, x=x, y=y))
        return relabelled


def for_each_cell(
    responses: Responses,
    analyze: Callable[[Recording], CellResult],
    progress: Callable[[float], None] | None = None,
) -> list[CellResult]:
    """Among several cells, one that cannot be analysed gets a caveat and does not stop the rest."""
    results, refusals = [], []
    for i, recording in enumerate(responses.recordings):
        if progress:
            progress(i / len(responses.recordings))
        try:
            result = analyze(recording)
        except ValueError as error:
            refusals.append(error)
            caveat = Caveat("not_analysed", str(error))
            result = CellResult(recording.cell, "This cell was not analysed.", caveats=[caveat])
        if responses.measured:
            result = replace(
                result, facts={**result.facts, "n_sweeps": len(responses.measured[0].values)}
            )
        results.append(replace(result, caveats=(*responses.caveats, *result.caveats)))
    if len(refusals) == len(results):
        raise refusals[0]
    return results
