"""The charts that only real recordings need."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from quantal_core.arrays import Floats
from quantal_core.evoked.stability import trend
from quantal_core.measure import Measurement
from quantal_core.reading import Traces
from quantal_ui.charts import Axis, Chart, Layer, Role, bars, line, segments
from quantal_ui.topics.shot_noise.charts import thin
from quantal_ui.topics.variance_mean.charts import amplitudes_chart
from quantal_ui.your_data.source import Responses

_MOST_STIMULI = 10
_MOST_SWEEPS = 6


def stability(series: Mapping[str, Floats], x_title: str = "Condition") -> Chart:
    """Every trial in order, with the regression line of each condition."""
    chart = amplitudes_chart(list(series.values()))
    centres = np.arange(len(series)) + 1.0
    starts, ends = np.transpose([trend(values)[0] for values in series.values()])
    lines = segments(Role.ESTIMATE, "Regression", centres - 0.4, centres + 0.4, starts, ends)
    x = replace(chart.x, title=x_title)
    return replace(chart, title="Stability", x=x, layers=[*chart.layers, lines])


def measured(responses: Responses) -> list[Chart]:
    return [_windows(*responses.measured)] if responses.measured else []


def sweep_chart(traces: Traces) -> Chart:
    """The mean of all sweeps from end to end, from which to read off times."""
    time_ms = traces.start_ms + traces.dt_ms * np.arange(traces.values.shape[1], dtype=np.float64)
    return Chart(
        "The mean sweep",
        Axis("Time (ms)", traces.start_ms, traces.end_ms),
        Axis(f"Signal ({traces.unit})", zero=False),
        [line(Role.DATA, "", *thin(time_ms, traces.values.mean(axis=0), 1500), opacity=1.0)],
        alt="The mean of the chosen sweeps against time.",
        wide=True,
        height=220,
    )


def _windows(traces: Traces, found: Measurement) -> Chart:
    """The traces as the file has them, on an axis that fits the responses and not the artefacts."""
    shown = np.s_[:_MOST_STIMULI]
    baselines, artefacts, peaks = (
        windows[shown].T
        for windows in (found.baseline_windows_ms, found.artefact_windows_ms, found.peak_windows_ms)
    )
    latency = peaks[1, 0] - artefacts[0, 0]
    start = max(traces.start_ms, baselines[0, 0] - 2)
    end = min(traces.end_ms, peaks[1, -1] + max(latency, 8))
    first, last = (round((time - traces.start_ms) / traces.dt_ms) for time in (start, end))
    time_ms = traces.start_ms + traces.dt_ms * np.arange(first, last, dtype=np.float64)
    values = traces.values[:, first:last]
    sweeps = [thin(time_ms, sweep, 400) for sweep in values[:: -(-len(values) // _MOST_SWEEPS)]]

    feet, tops = found.baseline_level[shown], found.peak_level[shown]
    low, high = min(feet.min(), tops.min()), max(feet.max(), tops.max())
    margin = 0.35 * (high - low) or 1.0
    middle = peaks.mean(axis=0)

    def shade(label: str, windows: Floats, **look: float) -> Layer:
        return bars(Role.GUIDE, label, windows[0], windows[1], -np.inf, np.inf, **look)

    return Chart(
        "How the amplitudes are measured",
        Axis("Time (ms)", start, end),
        Axis("Current (pA)", low - margin, high + margin),
        [
            shade("Baseline", baselines, variant=1, opacity=0.25),
            shade("Artefact, skipped", artefacts, opacity=0.25),
            shade("Peak window", peaks, variant=2, opacity=0.45),
            *(line(Role.DATA, "Single sweeps", *sweep, opacity=0.35) for sweep in sweeps),
            line(Role.ESTIMATE, "Mean", *thin(time_ms, values.mean(axis=0)), solid=True, size=1.6),
            segments(Role.THEORY, "Amplitude", middle, middle, feet, tops),
        ],
        alt="Sweeps and their mean, with the baseline, artefact and peak window of each response.",
        wide=True,
        height=280,
    )
