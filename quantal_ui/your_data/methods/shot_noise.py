"""Amplitude and rate of minis from the fluctuations of raw traces."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from quantal_core import Estimate, Mini
from quantal_core.arrays import Floats
from quantal_core.checks import check_number
from quantal_core.measure.fluctuations import filtered_course
from quantal_core.minis import SpontaneousResult, analyze_spontaneous
from quantal_core.reading import Note, Traces
from quantal_core.reading.scaling import find_sign, sign_note
from quantal_core.shot_noise import BandPass, ShotNoiseResult
from quantal_ui.charts import Axis, Chart, estimates
from quantal_ui.frame import number
from quantal_ui.topics.shot_noise import charts, panel
from quantal_ui.topics.trains.charts import stability_chart
from quantal_ui.your_data import figures, records
from quantal_ui.your_data.methods.shared import causes, per_second, read_minis, stated
from quantal_ui.your_data.methods.stability import with_drift
from quantal_ui.your_data.options import SHOT_NOISE, Options
from quantal_ui.your_data.results import CellResult, Extras, Findings, Link, Method, Quantity
from quantal_ui.your_data.source import Source

_SHOWN_SAMPLES = 20_000
_TRANSIENTS = Note(
    "Time",
    "The variance is not steady. If the sweeps hold a test pulse or a stimulus, choose a time "
    "range that leaves it out.",
    doubtful=True,
)
_FROM_SKEW = ("amplitude", "rate_per_ms", "amplitude_fourth", "rate_fourth_per_ms")
_QUANTITIES = {
    "amplitude": ("Mini amplitude, from λ₂ and λ₃", "pA"),
    "rate_per_ms": ("Release rate, from λ₂ and λ₃", "per ms"),
    "amplitude_fourth": ("Mini amplitude, from λ₃ and λ₄", "pA"),
    "rate_fourth_per_ms": ("Release rate, from λ₃ and λ₄", "per ms"),
    "rate_from_variance_per_ms": ("Release rate, from λ₂ and the listed minis", "per ms"),
    "variance": ("Filtered variance, λ₂", "pA²"),
    "background_variance": ("Background variance", "pA²"),
    "skew": ("Filtered skew, λ₃", "pA³"),
    "fourth": ("Fourth cumulant, λ₄", "pA⁴"),
}
_ORIGINS = {
    "given": "as set",
    "recording": "measured on this recording",
    "calibration": "measured on the calibration",
    "quiet": "measured in the quiet stretch",
    "assumed": "assumed",
}


def run(source: Source, options: Options, extras: Extras) -> Findings:
    check_number("holding_pa", options.holding_pa, at_least=-1e9, at_most=1e9)
    given, notes = _given(options, extras.minis)
    quiet, calibration, options, more = records.stretches(source, options, extras.calibration)
    loaded = records.load(source, options)
    traces, faults = loaded.traces, loaded.faults
    result = analyze_spontaneous(
        traces.values,
        traces.dt_ms,
        calibration=calibration.values if calibration else None,
        calibration_dt_ms=calibration.dt_ms if calibration else None,
        quiet=quiet.values if quiet else None,
        progress=extras.progress,
        **given,
    )
    mini, band = result.mini, result.band
    variances, skews = filtered_course(traces.values, mini, traces.dt_ms, band=band)
    clear = result.calibration is not None or find_sign(skews, options.sign)[1]
    notes += [*more, *_account(result, options)]
    notes.append(sign_note(result.sign, stated=bool(options.sign), clear=clear))
    if any(caveat.code == "unsteady" for caveat in result.caveats):
        notes.append(_TRANSIENTS)

    rejections = [each.code for each in result.rejections]
    if "both-signs" not in rejections and any(each.code == "both_signs" for each in faults):
        rejections.insert(0, "both-signs")
    cumulants = result.cumulants
    if {"clipped", "both-signs"} & set(rejections):  # no setting could make these numbers right
        unknown: dict[str, Any] = dict.fromkeys(_FROM_SKEW, Estimate())
        cumulants = replace(cumulants, **unknown)
    doubts = loaded.doubts(
        [*result.rejections, *(c for c in result.caveats if c.code == "calibration-unusable")]
    )
    start = result.sign * (traces.values[:1, :_SHOWN_SAMPLES] - options.holding_pa)
    shown = replace(traces, values=start)
    cell = CellResult(
        "",
        _sentence(result, rejections, traces.unit),
        list(_quantities(cumulants, result, rejections, listed=extras.minis is not None)),
        caveats=loaded.doubts(result.caveats),
        facts={"n_records": len(traces.values), "dt_ms": traces.dt_ms, "rejected_by": rejections}
        | {key: getattr(result, key) for key in ("shape_from", "moments_from", "background_from")},
        charts=lambda: _charts(shown, result, variances, rejected=bool(rejections)),
        link=None if rejections else _link(cumulants, mini, traces, band),
        results=[result],
    )
    overview = loaded.overview + ([] if source.simulated else [figures.sweep_chart(traces)])
    return Findings(
        [with_drift(cell, {"filtered variance": variances})],
        traces.unit,
        [*traces.notes, *notes],
        lambda: overview,
        doubts=doubts,
        faults=faults,
        in_force={"rise_ms": mini.rise_ms, "decay_ms": mini.decay_ms, "cv": mini.cv} | vars(band),
    )


def _given(options: Options, minis: Source | None) -> tuple[dict[str, Any], list[Note]]:
    """The arguments that the user has set. What stays None is measured."""
    keys = ("rise_ms", "decay_ms", "cv", "bessel_khz", "background_variance", "holding_pa")
    given = {key: getattr(options, key) for key in (*keys, "subtract_mean")}
    given |= {"channel_pa": options.channel_fa / 1000, "search": not options.skip_count}
    given["sign"] = records.given_sign(options)
    windows = {key: getattr(options, key) for key in ("lowpass_ms", "highpass_ms")}
    if typed := {key: value for key, value in windows.items() if value is not None}:
        given["band"] = BandPass(**typed)
    if not minis:
        return given, []
    sizes, _, note = read_minis(minis)
    notes = [note]
    if n_other := np.count_nonzero(sizes <= 0):
        notes.append(Note("Left out", f"{n_other} listed minis of zero or the other sign."))
    return given | {"cv": None, "amplitudes": sizes[sizes > 0]}, notes


def _account(result: SpontaneousResult, options: Options) -> Iterator[Note]:
    mini, band = result.mini, result.band
    shape = _ORIGINS[result.shape_from]
    if (options.rise_ms is None) != (options.decay_ms is None):
        rest = "that of the calyx of Held" if result.shape_from == "given" else shape
        shape = f"one as set, and the other {rest}"
    text = f"Rise {number(mini.rise_ms)} ms and decay {number(mini.decay_ms)} ms"
    if mini.slow_fraction:
        text += f", with {mini.slow_fraction:.0%} at {number(mini.slow_decay_ms)} ms"
    text += f": {shape}. CV {number(mini.cv)}: {_ORIGINS[result.moments_from]}."
    yield Note("Mini", text, doubtful=shape.endswith("Held"))
    how = "the paper's" if band == BandPass() else "chosen to suit the minis and the noise"
    if (options.lowpass_ms, options.highpass_ms) != (None, None):
        how = "as set"
    text = f"Windows of {number(band.lowpass_ms)} and {number(band.highpass_ms)} ms: {how}."
    yield Note("Filter", text)
    origins = _ORIGINS | {"assumed": "taken as zero"}
    yield Note("Background", f"Its variance is {origins[result.background_from]}.")


def _sentence(result: SpontaneousResult, rejections: Sequence[str], unit: str) -> str:
    def both(amplitude: Estimate, rate_per_ms: Estimate) -> str:
        rate = stated("the rate", per_second(rate_per_ms), "per second")
        return f"{stated('the mini amplitude', amplitude, unit)} and {rate}"

    if rejections:
        text = f"Variance and skew give **no estimate to quote**: {causes(rejections)}."
    else:
        origin = _ORIGINS[result.shape_from]
        text = f"From variance and skew, {both(result.amplitude, result.rate_per_ms)}, "
        text += f"with the waveform {origin}."
    if result.count and result.countable and "both-signs" not in rejections:
        count = result.count
        text += f" By counting, {both(count.corrected_amplitude, count.corrected_rate_per_ms)}."
    return text


def _quantities(
    cumulants: ShotNoiseResult,
    result: SpontaneousResult,
    rejections: Sequence[str],
    *,
    listed: bool,
) -> Iterator[Quantity]:
    for key, (name, unit) in _QUANTITIES.items():
        if rejections and key.startswith(("amplitude", "rate")):
            name = f"Rejected: {name[0].lower()}{name[1:]}"
        if listed or key != "rate_from_variance_per_ms":
            yield Quantity(key, name, getattr(cumulants, key), unit)
        if key == "rate_per_ms" and (count := result.count) and result.countable:
            how = "by counting, with those missed"
            size, rate = count.corrected_amplitude, count.corrected_rate_per_ms
            yield Quantity("count_amplitude", f"Mini amplitude, {how}", size, "pA")
            yield Quantity("count_rate_per_ms", f"Release rate, {how}", rate, "per ms")


def _plane(result: SpontaneousResult) -> Chart:
    chart = charts.plane_chart(result.cumulants)
    if not ((count := result.count) and result.countable):
        return chart
    point = count.corrected_rate_per_ms, count.corrected_amplitude
    return replace(chart, layers=[*chart.layers, estimates("By counting", *point, variant=2)])


def _charts(
    shown: Traces, result: SpontaneousResult, variances: Floats, *, rejected: bool
) -> list[Chart]:
    record, dt_ms = shown.values[0], shown.dt_ms
    return [
        replace(
            charts.record_chart(record, dt_ms), title="Start of the first record, drawn inward"
        ),
        *([_plane(result)] if result.amplitude.determined and not rejected else []),
        charts.filtered_chart(record, dt_ms, result.band),
        replace(
            stability_chart(variances[:, None]),
            title="Stability",
            x=Axis("Stretch, in the order recorded", 0, len(variances) + 1, whole=True),
            y=Axis("Filtered variance (pA²)"),
            alt="The filtered variance of successive stretches, with a regression line.",
        ),
    ]


def _link(result: ShotNoiseResult, mini: Mini, traces: Traces, band: BandPass) -> Link | None:
    if not (result.amplitude.determined and result.rate_per_ms.determined):
        return None
    white_noise = np.sqrt(result.background_variance.value / band.noise_gain(traces.dt_ms))
    values = {
        "rate": result.rate_per_ms.value,
        "amplitude": result.amplitude.value,
        "cv": mini.cv,
        "rise_ms": mini.rise_ms,
        "decay_ms": mini.decay_ms,
        "noise_pa": white_noise,
        "n_records": len(traces.values),
        "duration_ms": traces.end_ms - traces.start_ms,
        "sampling_khz": 1 / traces.dt_ms,
        "shown_ms": max(50, 10 / result.rate_per_ms.value),
    }
    return Link(panel.PANEL, values | vars(band), "With the fitted amplitude, rate and background.")


METHOD = Method(
    SHOT_NOISE,
    "Shot noise",
    "Amplitude and rate of overlapping minis, from raw traces.",
    ["Neher & Sakaba (2001), J Neurosci 21:9638"],
    run,
    takes_minis=True,
    takes_calibration=True,
)
