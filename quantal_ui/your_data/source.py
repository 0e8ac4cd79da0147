"""A user's file, and what the options make of it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from quantal_core import Caveat
from quantal_core.measure import Measurement, Stimuli, Windows, measure_evoked
from quantal_core.reading import (
    Columns,
    Note,
    Recording,
    Table,
    TableFormat,
    TraceFile,
    Traces,
    read_table,
    read_traces,
    select_amplitudes,
)
from quantal_core.reading.limits import file_kind
from quantal_core.reading.notes import numbered, quoted
from quantal_core.reading.scaling import sign_note
from quantal_core.reading.sweeps import parse_ranges
from quantal_ui.your_data.options import SHOT_NOISE, Options

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Source:
    """A file's bytes. It remembers its own latest readings, so nothing is shared between users."""

    name: str
    data: bytes
    simulated: bool = False
    _latest: dict[str, tuple[Hashable, Any]] = field(default_factory=dict, repr=False)

    def remember(self, slot: str, key: Hashable, compute: Callable[[], T]) -> T:
        """A refusal is remembered too, as a large file may take long to reach its fault."""
        if slot not in self._latest or self._latest[slot][0] != key:
            try:
                self._latest[slot] = (key, compute())
            except ValueError as error:
                self._latest[slot] = (key, ValueError(*error.args))
        outcome = self._latest[slot][1]
        if isinstance(outcome, ValueError):
            raise ValueError(*outcome.args)
        return outcome

    def holds(self, method: str, options: Options) -> str:
        """One of "abf", "traces" (in a table) and "table" (of amplitudes)."""
        if file_kind(self.data, self.name) == "abf":
            return "abf"
        raw = method == SHOT_NOISE or options.first_stimulus_ms is not None
        return "traces" if raw else "table"

    def table(self, options: Options) -> Table:
        form = table_format(options)
        return self.remember("parsed", form, lambda: read_table(self.data, self.name, form=form))

    def trace_file(self, options: Options) -> TraceFile:
        form, time_unit, dt_ms = key = table_format(options), options.time_unit, options.dt_ms
        return self.remember(
            "parsed",
            key,
            lambda: read_traces(self.data, self.name, form=form, time_unit=time_unit, dt_ms=dt_ms),
        )

    def traces(self, options: Options) -> Traces:
        file = self.trace_file(options)
        n_sweeps = len(file.channels[0].raw)
        return file.select(
            channel=options.channel,
            sweeps=parse_ranges(options.sweeps, at_most=n_sweeps) if options.sweeps else None,
            start_ms=options.start_ms,
            end_ms=options.end_ms,
            unit=options.unit,
        )


def table_format(options: Options) -> TableFormat:
    return TableFormat(
        options.sheet, options.encoding, options.delimiter, options.decimal, options.header_row
    )


@dataclass(frozen=True, eq=False)
class Responses:
    """Evoked amplitudes from either kind of file. `measured` is there for raw traces."""

    recordings: tuple[Recording, ...]
    unit: str
    notes: tuple[Note, ...]
    background_variance: float
    measured: tuple[Traces, Measurement] | None = None

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        return self.measured[1].caveats if self.measured else ()


def load_responses(source: Source, options: Options, *, train: bool) -> Responses:
    if source.holds("", options) == "table":
        return _from_table(source.table(options), options, train)
    if options.first_stimulus_ms is None:
        raise ValueError(
            "The file holds raw traces. Give the time of the first stimulus, and for a train the "
            "interval and the number of stimuli."
        )
    if options.interval_ms is not None and options.stimuli is None:
        raise ValueError("Give the number of stimuli along with their interval.")
    count = 1 if options.stimuli is None else options.stimuli
    stimuli = Stimuli(options.first_stimulus_ms, options.interval_ms, count)
    return _from_traces(source.traces(options), stimuli, options)


def _from_table(table: Table, options: Options, train: bool) -> Responses:
    if options.rows:
        keep = np.isin(table.rows, parse_ranges(options.rows, at_most=int(table.rows[-1])))
        if not keep.any():
            raise ValueError(f"The rows {quoted(options.rows)} hold no data.")
        text = f"As set: {numbered('row', table.rows[~keep].tolist())}."
        notes = [] if keep.all() else [Note("Left out", text)]
        table = replace(table.take(keep), notes=(*table.notes, *notes))
    if not all("=" in rule for rule in options.where):
        raise ValueError("Write the rows to keep as COLUMN=LABEL.")
    found = select_amplitudes(
        table,
        Columns(options.value, options.condition, options.cell, options.trial),
        train=train,
        n_stimuli=options.stimuli,
        where=[(name, label) for name, _, label in (r.partition("=") for r in options.where)],
        unit=options.unit,
        sign=options.sign,
        skip_text=options.skip_text,
    )
    return Responses(found.recordings, found.unit, found.notes, options.background_variance or 0.0)


def _from_traces(traces: Traces, stimuli: Stimuli, options: Options) -> Responses:
    windows = Windows(**{key: getattr(options, key) for key in vars(Windows())})
    measured = measure_evoked(traces, stimuli, windows, sign=options.sign)
    responses = {f"stimulus {i}": own for i, own in enumerate(measured.amplitudes.T, 1)}
    if options.condition_sweeps:
        responses = {}
        for text in options.condition_sweeps:
            chosen = np.isin(traces.sweeps, parse_ranges(text, at_most=max(traces.sweeps)))
            responses[f"sweeps {text}"] = measured.amplitudes[chosen, 0]

    latencies = measured.peak_windows_ms.mean(axis=1) - stimuli.times_ms
    baseline_ms, peak_ms = (
        np.ptp(each[0]) for each in (measured.baseline_windows_ms, measured.peak_windows_ms)
    )
    carried = "the decay before it" if windows.baseline == "decay" else "a flat line"
    method = (
        f"Each amplitude is the mean over {peak_ms:.3g} ms at the mean peak, {latencies.min():.3g} "
        f"to {latencies.max():.3g} ms after its stimulus, less a baseline of {baseline_ms:.3g} ms "
        f"carried on along {carried}. The first {windows.artefact_ms:g} ms are skipped."
    )
    notes = [*traces.notes, sign_note(measured.sign, stated=bool(options.sign))]
    notes.append(Note("Windows", method))
    background = options.background_variance
    if background is None:
        background = measured.noise_variance
        text = (
            f"A variance of {background:.3g} {traces.unit}², measured in a window that mirrors the "
            "first peak window about its baseline, is subtracted."
            if background
            else "None could be measured before the first stimulus, so none is subtracted."
        )
        notes.append(Note("Background", text, doubtful=not background))
    recording = Recording("", responses)
    return Responses((recording,), traces.unit, tuple(notes), background, (traces, measured))
