"""The methods of `/your-data`, run on a student's sample and told in this page's terms."""

from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

from quantal_core import Caveat, Estimate
from quantal_core.arrays import Floats
from quantal_core.evoked import TrainAnalysis
from quantal_core.practical import rig
from quantal_core.practical.samples import EVOKED, Recipe, Sample
from quantal_core.reading import TraceFile
from quantal_core.reading.sweeps import Channel
from quantal_ui.charts.export import csv_bytes
from quantal_ui.topics.trains.charts import depression_chart
from quantal_ui.your_data.analysis import analyze
from quantal_ui.your_data.methods.shared import per_second
from quantal_ui.your_data.options import ABOUT, Group, Options
from quantal_ui.your_data.results import Analysis, CellResult, Extras, Quantity
from quantal_ui.your_data.source import Source

_METHOD_TOPICS = ("Detection", "Mini", "Filter", "Background")
_METHOD_GROUPS = (Group.ANALYSIS, Group.LIKELIHOOD, Group.FILTER)
_SPARSE = "a block of sparse minis, in less calcium"
# The library's advice, where it names a setting that this page does not have.
OTHER_ADVICE = {
    "analyse a stable stretch": "try the correction for rundown",
    "Analyse a stable stretch": "Try the correction for rundown",
    "Choose a steadier period": "Try the correction for rundown",
    "unless (1 − D) is applied": "unless a drug stops that",
    "give a quiet stretch": f"add {_SPARSE}",
    "that of the calyx of Held stands in": "that of another synapse stands in",
    "Give a sparse stretch, a second recording with sparse minis, or their rise and decay": (
        f"Add {_SPARSE}"
    ),
    "the channel and background variance, the spread of mini amplitudes, and that": "that",
    "Check the noise and the quantal CV. Otherwise suspect": "Suspect",
    "Check the noise and the quantal CV, and look": "Look",
}


def run(recipe: Recipe, sample: Sample) -> Analysis:
    if recipe.method in EVOKED:
        source = Source("the blocks", as_table(sample), simulated=True)
        analysis = analyze(recipe.method, source, _options(recipe, sample))
    else:
        records, *sparse = (_Minis(name, b"", True, inward=-x) for name, x in sample.series.items())
        extras = Extras(calibration=next(iter(sparse), None))
        analysis = analyze(recipe.method, records, Options(sign="negative"), extras)
    found = replace(
        analysis.findings,
        cells=[_retold(cell) for cell in analysis.findings.cells],
        doubts=[*map(_advised, analysis.findings.doubts)],
        notes=[each for each in analysis.findings.notes if each.topic in _METHOD_TOPICS],
    )
    settings = {k: v for k, v in analysis.settings.items() if ABOUT[k].group in _METHOD_GROUPS}
    return replace(analysis, settings=settings, findings=found, from_file=False)


def as_table(sample: Sample) -> bytes:
    """Evoked amplitudes, in the layout that `/your-data` and the commands read."""
    columns = (values.tolist() for values in sample.series.values())
    return csv_bytes([_names(sample), *zip_longest(*columns, fillvalue="")])


def _names(sample: Sample) -> tuple[str, ...]:
    return tuple(f"{label} (pA)" for label in sample.series)


def _options(recipe: Recipe, sample: Sample) -> Options:
    names, interval_ms = _names(sample), sample.train and sample.train.interval_ms
    model = "uneven-p" if "uneven" in recipe.options else Options.model
    own: dict[str, dict[str, Any]] = {
        "variance-mean": {"cv_intra": rig.QUANTAL_CV, "model": model},
        "trains": {"cv_q": rig.QUANTAL_CV, "interval_ms": interval_ms},
        "cv": {"before": names[0], "after": names[-1]},
    }
    return Options(
        value=names,
        header_row=1,
        transpose=False,
        sign="positive",
        background_variance=sample.background_variance,
        likelihood="likelihood" in recipe.options,
        **own[recipe.method],
    )


def _retold(cell: CellResult) -> CellResult:
    """What falls in a train is charted first, in place of the pool, which no case asks for."""
    result = cell.results[0]
    first = depression_chart(result).title if isinstance(result, TrainAnalysis) else None
    return replace(
        cell,
        quantities=[*map(_in_seconds, cell.quantities)],
        caveats=[*map(_advised, cell.caveats)],
        charts=lambda: sorted(cell.charts(), key=lambda chart: chart.title != first),
    )


def _in_seconds(quantity: Quantity) -> Quantity:
    if quantity.unit == "per ms" and isinstance(quantity.value, Estimate):
        return replace(quantity, value=per_second(quantity.value), unit="per s")
    return quantity


def _advised(caveat: Caveat) -> Caveat:
    message = caveat.message
    for theirs, ours in OTHER_ADVICE.items():
        message = message.replace(theirs, ours)
    return Caveat(caveat.code, message)


@dataclass(frozen=True, eq=False)
class _Minis(Source):
    """Currents that skip being written and read, which would take longer than their analysis."""

    inward: Floats = field(kw_only=True)

    @property
    def kind(self) -> str:
        return "text"

    def trace_file(self, options: Options) -> TraceFile:
        return TraceFile((Channel("current", "pA", self.inward),), rig.DT_MS, 0.0, ())
