"""The outcome of an analysis, as plain data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from quantal_core import Caveat, Estimate, Estimates
from quantal_core.arrays import Floats
from quantal_core.evoked.stability import STABLE_WITHIN, relative_change
from quantal_core.reading import Note, Recording
from quantal_ui.charts import Chart
from quantal_ui.frame import Panel, Slider
from quantal_ui.your_data.options import Options
from quantal_ui.your_data.source import Responses, Source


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
class CellResult:
    """`labels` name the responses or conditions, and `trials` counts the trials of each.

    `sentence` holds none of the file's words. `facts` are further fields for JSON.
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

    @property
    def singles(self) -> list[tuple[Quantity, Estimate | str]]:
        return [(q, q.value) for q in self.quantities if not isinstance(q.value, Estimates)]

    @property
    def series(self) -> list[tuple[Quantity, Estimates]]:
        return [(q, q.value) for q in self.quantities if isinstance(q.value, Estimates)]

    @property
    def stable(self) -> bool | None:
        known = [abs(each.value) for each in self.stability.values() if each.determined]
        return max(known) < STABLE_WITHIN if known else None


@dataclass(frozen=True, eq=False)
class Findings:
    """What a method makes of a file.

    `overview` charts show all cells, or the raw traces. `summary` is a sentence on several cells.
    """

    cells: Sequence[CellResult]
    unit: str
    notes: Sequence[Note]
    overview: Callable[[], Sequence[Chart]] = tuple
    summary: str = ""


@dataclass(frozen=True)
class Method:
    key: str
    title: str
    summary: str
    citations: Sequence[str]
    run: Callable[[Source, Options, Source | None], Findings]


@dataclass(frozen=True, eq=False)
class Analysis:
    method: Method
    file: str
    simulated: bool
    settings: Mapping[str, Any]
    findings: Findings

    @property
    def sentence(self) -> str:
        cells = self.findings.cells
        if len(cells) == 1:
            return cells[0].sentence
        return self.findings.summary or f"**{len(cells)} cells**, each analysed on its own."

    def in_own_unit(self, text: str) -> str:
        return text.replace("pA", self.findings.unit)

    def heading(self, quantity: Quantity) -> str:
        return quantity.name + (f" ({self.in_own_unit(quantity.unit)})" if quantity.unit else "")

    def charts(self, build: Callable[[], Sequence[Chart]]) -> list[Chart]:
        """Charts are labelled for currents, so a voltage recording needs its own axis titles."""
        relabelled = []
        for chart in build():
            x, y = (replace(a, title=self.in_own_unit(a.title)) for a in (chart.x, chart.y))
            if self.findings.unit == "mV":
                y = replace(y, title=y.title.replace("Current", "Voltage"))
            relabelled.append(replace(chart, x=x, y=y))
        return relabelled


def for_each_cell(
    responses: Responses, analyze: Callable[[Recording], CellResult]
) -> list[CellResult]:
    """Among several cells, one that cannot be analysed gets a caveat and does not stop the rest."""
    results, refusals = [], []
    for recording in responses.recordings:
        try:
            result = analyze(recording)
        except ValueError as error:
            refusals.append(error)
            caveat = Caveat("not_analysed", str(error))
            result = CellResult(recording.cell, "This cell was not analysed.", caveats=[caveat])
        results.append(replace(result, caveats=(*responses.caveats, *result.caveats)))
    if len(refusals) == len(results):
        raise refusals[0]
    return results


def drifts(series: Mapping[str, Floats]) -> dict[str, Estimate]:
    """How much the regression line through each series changes, as a share of where it starts."""
    return {label: relative_change(values).item() for label, values in series.items()}
