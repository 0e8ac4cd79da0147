"""Spontaneous minis, found and measured one by one."""

from functools import partial

from quantal_core import detect_minis
from quantal_core.minis import MiniEvents
from quantal_core.reading import Note, Traces
from quantal_core.reading.scaling import sign_note
from quantal_ui.frame import number, percent
from quantal_ui.your_data import event_figures, records
from quantal_ui.your_data.methods.shared import causes, per_second, stated
from quantal_ui.your_data.methods.stability import with_drift
from quantal_ui.your_data.options import MINIS, Options
from quantal_ui.your_data.results import CellResult, Extras, Findings, Method, Quantity, Zoom
from quantal_ui.your_data.source import Source

_QUANTITIES = {
    "amplitude": ("Mean amplitude of the events found", "pA"),
    "rate_per_ms": ("Rate of the events found", "per ms"),
    "cv": ("CV of their amplitudes", ""),
    "rise_ms": ("Time constant of the rise", "ms"),
    "decay_ms": ("Time constant of the decay", "ms"),
    "missed_share": ("Share of the minis that is missed", ""),
    "corrected_amplitude": ("Mean amplitude, with those missed", "pA"),
    "corrected_rate_per_ms": ("Rate, with those missed", "per ms"),
}
_DOUBTS = ("both-signs", "artefacts", "outliers")


def run(source: Source, options: Options, extras: Extras) -> Findings:
    loaded = records.load(source, options)
    traces = loaded.traces
    events = detect_minis(
        traces.values,
        traces.dt_ms,
        sign=records.given_sign(options),
        bessel_khz=options.bessel_khz,
        progress=extras.progress,
    )
    onsets = (traces.start_ms + events.onsets_ms).round(4)
    rows = range(events.n_records)
    cell = CellResult(
        "",
        _sentence(events, traces.unit),
        [Quantity(key, name, getattr(events, key), u) for key, (name, u) in _QUANTITIES.items()],
        caveats=loaded.doubts(events.caveats),
        facts={
            "n_events": len(onsets),
            "n_records": events.n_records,
            "dt_ms": traces.dt_ms,
            "detection_limit": float(events.detection_limit),
            "rejected_by": [each.code for each in events.rejections],
            "sweeps": list(traces.sweeps),
            "times_ms": [onsets[events.record == row].tolist() for row in rows],
            "amplitudes": [events.amplitudes[events.record == row].tolist() for row in rows],
        },
        charts=partial(event_figures.summary, events),
        results=[events],
    )
    if events.measured:
        cell = with_drift(cell, {"amplitude": events.amplitudes})
    columns = traces.numbers[events.record], onsets, events.amplitudes
    listed = zip(*(column.tolist() for column in columns), strict=True)
    chart = partial(event_figures.trace, traces, events)
    doubts = [c for c in events.caveats if c in events.rejections or c.code in _DOUBTS]
    return Findings(
        [cell],
        traces.unit,
        [
            *traces.notes,
            sign_note(events.sign, stated=bool(options.sign)),
            _account(events, traces),
        ],
        lambda: loaded.overview,
        doubts=loaded.doubts(doubts),
        faults=loaded.faults,
        zoom=Zoom(traces.sweeps, traces.start_ms, traces.end_ms, chart),
        events=[("sweep", "onset time (ms)", f"amplitude ({traces.unit})"), *listed],
    )


def _sentence(events: MiniEvents, unit: str) -> str:
    count = len(events.amplitudes)
    found = f"{count:,} event{'s' * (count != 1)} in {number(events.searched_ms / 1000)} s"
    if events.rejections:
        why = causes(each.code for each in events.rejections)
        return f"The count of {found} gives **no estimate to quote**: {why}."
    text = (
        f"Of {found}, {stated('the mean amplitude', events.amplitude, unit)} and "
        f"{stated('the rate', per_second(events.rate_per_ms), 'per second')}."
    )
    if events.missed_share.determined:
        text += f" About **{percent(events.missed_share.value)}** of the minis are missed."
    return text


def _account(events: MiniEvents, traces: Traces) -> Note:
    text = (
        f"The limit is {number(events.detection_limit)} {traces.unit}. Noise alone would give "
        f"{number(1000 * events.false_per_ms, 2)} events a second."
    )
    if events.hum_hz:
        text += f" Mains hum was removed at {', '.join(f'{hz:g}' for hz in events.hum_hz)} Hz."
    return Note("Detection", text)


METHOD = Method(
    MINIS,
    "Minis",
    "Spontaneous minis found one by one, with their waveform, from raw traces.",
    ["Pernía-Andrade et al. (2012), Biophys J 103:1429"],
    run,
)
