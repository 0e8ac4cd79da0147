"""Controls of the shot-noise page, and the model that they stand for."""

from collections.abc import Callable, Mapping
from typing import Any

from quantal_core.shot_noise import CALYX_NOISE, Mini, TimeCourse
from quantal_ui.frame import (
    Choice,
    Drawer,
    Limited,
    LogSlider,
    Panel,
    Preset,
    Settings,
    Slider,
    Switch,
    number,
)

SAMPLE_BUDGET = 2_500_000  # over all records
RECORD_BUDGET = 250_000  # samples in one record
CHANNEL_BUDGET_PA = 2_500_000  # summed mini amplitudes: each pA is most of a burst to simulate
SHORTEST_MS = 100


def _for(*patterns: str) -> Callable[[Mapping[str, Any]], bool]:
    return lambda settings: settings["pattern"] in patterns


def _changing(settings: Mapping[str, Any]) -> bool:
    return settings["pattern"] != "constant"


def _fixed_shape(settings: Mapping[str, Any]) -> bool:
    return not settings["explicit_channels"]


# fmt: off
MAIN = (
    LogSlider(
        "rate", "Release rate", symbol="ξ", unit="per ms", default=2.0, low=0.01, high=100,
        help="Quanta released each millisecond, at random. With a time course, the basal rate.",
    ),
    LogSlider(
        "amplitude", "Mini amplitude", symbol="h", unit="pA", default=31.1, low=2, high=100,
        help="The mean peak of the current from one quantum.",
    ),
    LogSlider(
        "n_records", "Records", symbol="n", default=5, low=1, high=100, step=1,
        help="Repeats of the recording. Their moments are pooled before any ratio is formed.",
    ),
    Choice(
        "pattern", "Time course of release", default="constant",
        options={
            "constant": "Constant", "sinusoidal": "Sinusoidal", "steps": "Four steps",
            "burst": "A brief burst", "depletion": "Depletion with refill",
        },
        help="How the rate changes along each record. Follow it on the tab “Over time”.",
    ),
    Switch(
        "subtract_mean", "Subtract the mean record", shown=_changing,
        help="Fit the mean of all records to each one and subtract it, then correct the cumulants "
        "for the n records. This removes the artefacts of sudden changes.",
    ),
)
COURSE = (
    LogSlider(
        "peak", "Peak rate", unit="per ms", default=20.0, low=0.1, high=100,
        shown=_for("steps", "burst", "depletion"),
        help="The rate in the highest step or in the burst, or what the full pool adds.",
    ),
    Slider(
        "depth", "Depth of modulation", default=0.5, low=0, high=1, step=0.05,
        shown=_for("sinusoidal"), help="How far the rate swings, as a share of the basal rate.",
    ),
    LogSlider(
        "period_ms", "Period", unit="ms", default=50.0, low=2, high=1000,
        shown=_for("sinusoidal"), help="The length of one swing up and down.",
    ),
    LogSlider(
        "burst_ms", "Length of the burst", unit="ms", default=5.0, low=1, high=50,
        shown=_for("burst"), help="The burst starts in the middle of the record.",
    ),
    LogSlider(
        "pool", "Pool", unit="vesicles", default=1000.0, low=50, high=5000,
        shown=_for("depletion"), help="Vesicles ready for release when the stimulus starts.",
    ),
    LogSlider(
        "refill_ms", "Refill time constant", symbol="τ", unit="ms", default=350.0, low=20,
        high=5000, shown=_for("depletion"), help="How fast the emptied pool fills again.",
    ),
    Slider(
        "decline", "Desensitization", default=0.0, low=0, high=0.9, step=0.05,
        help="The share of their size that minis lose by the end of the record, as quanta add up.",
    ),
    Slider(
        "spread", "Spread between records", default=0.0, low=0, high=0.5, step=0.05,
        help="Each record's rate is scaled at random, by up to this share either way.",
    ),
)
MINI = (
    Choice(
        "distribution", "Amplitudes", default="gamma",
        options={"gamma": "Gamma distributed", "two-valued": "Two values", "fixed": "All alike"},
        help="How the peaks of minis vary. The analysis is calibrated for the same distribution.",
    ),
    Slider(
        "cv", "Spread of amplitudes", symbol="CV", default=0.47, low=0, high=1,
        shown=lambda s: s["distribution"] != "fixed",
        help="Standard deviation of the peaks, over their mean.",
    ),
    LogSlider(
        "rise_ms", "Rise time constant", unit="ms", default=0.2, low=0.05, high=2,
        help="The filter keeps mostly the rise, so the calibration depends on it.",
    ),
    LogSlider(
        "decay_ms", "Decay time constant", unit="ms", default=2.0, low=0.5, high=20,
        shown=_fixed_shape, help="The main decay of a mini.",
    ),
    Slider(
        "slow_fraction", "Slow share of the decay", default=0.0, low=0, high=0.6, step=0.05,
        shown=_fixed_shape, help="The part of each mini that decays slowly.",
    ),
    LogSlider(
        "slow_decay_ms", "Slow time constant", unit="ms", default=10.0, low=5, high=30,
        shown=lambda s: _fixed_shape(s) and s["slow_fraction"] > 0,
        help="The decay of the slow part.",
    ),
)
NOISE = (
    LogSlider(
        "residual_pa", "Residual current at 1 event/ms", unit="pA", default=0.0, low=10, high=1000,
        zero="none", help="Current from glutamate that lingers in the cleft. It grows with "
        "release, to the power 1.2, and is smooth.",
    ),
    Switch(
        "explicit_channels", "Build minis from single channels",
        help="Each quantum starts flickering bursts that last 2 ms and carry 1.5 pA. They set the "
        "decay of the mini and replace the Gaussian channel noise.",
    ),
    LogSlider(
        "channel_fa", "Gaussian channel noise", symbol="i′", unit="fA", default=0.0, low=2,
        high=300, zero="none", shown=_fixed_shape,
        help="Variance per unit of mean current, as the paper's filter passes it. At the calyx of "
        "Held it is 12 to 30 fA.",
    ),
    LogSlider(
        "noise_pa", "Recording noise", symbol="σ", unit="pA", default=0.0, low=0.5, high=50,
        zero="none", help="Standard deviation of white noise, before filtering.",
    ),
    Switch(
        "subtract_channel", "Subtract channel variance", default=True,
        help="Give the analysis the true i′, as if measured beforehand with applied glutamate.",
    ),
    Choice(
        "background", "Background variance", default="known", shown=lambda s: s["noise_pa"] > 0,
        options={"known": "Known, and subtracted", "auto": "Measured between minis",
                 "ignored": "Ignored"},
        help="What the analysis does about recording noise. Measuring it needs sparse release.",
    ),
)
RECORDING = (
    LogSlider(
        "lowpass_ms", "Low-pass window", symbol="T₁", unit="ms", default=0.3, low=0.1, high=1.5,
        help="Longer windows remove more fast noise, and blunt the rise of a mini.",
    ),
    LogSlider(
        "highpass_ms", "High-pass window", symbol="Tₕ", unit="ms", default=0.3, low=0.1, high=1.5,
        help="Shorter windows make each mini briefer, so that fewer overlap.",
    ),
    LogSlider(
        "sampling_khz", "Sampling rate", unit="kHz", default=20.0, low=5, high=50,
        help="The filter's windows are rounded to whole samples.",
    ),
    LogSlider(
        "duration_ms", "Length of a record", symbol="T", unit="ms", default=500.0, low=SHORTEST_MS,
        high=10_000, help="A few milliseconds are lost at each end, where the filter overhangs.",
    ),
)
SHOWN = LogSlider(
    "shown_ms", "Time shown", unit="ms", default=50.0, low=10, high=10_000,
    help="How much of the first record to draw. The analysis always uses all of every record.",
)
WINDOW = LogSlider(
    "window_ms", "Sliding window", unit="ms", default=20.0, low=2, high=500,
    help="Shorter windows follow faster changes, and are noisier.",
)
MISJUDGED = Slider(
    "misjudged", "Error in the residual current", unit="%", default=0, low=-100, high=100, step=5,
    help="How wrongly deconvolution judges the residual current. At −100% it ignores it.",
)
# fmt: on


def dt_ms_from(settings: Settings) -> float:
    return 1 / settings["sampling_khz"]


def mini_from(settings: Settings) -> Mini:
    shape = ("decay_ms", "slow_fraction", "slow_decay_ms") if _fixed_shape(settings) else ()
    fixed = settings["distribution"] == "fixed"
    return Mini(
        amplitude=settings["amplitude"],
        cv=0.0 if fixed else settings["cv"],
        distribution="gamma" if fixed else settings["distribution"],
        rise_ms=settings["rise_ms"],
        explicit_channels=settings["explicit_channels"],
        **{key: settings[key] for key in shape},
    )


def course_from(settings: Settings) -> TimeCourse:
    return TimeCourse(
        peak_per_ms=settings["peak"],
        refill_tau_ms=settings["refill_ms"],
        desensitization=settings["decline"],
        **{
            key: settings[key]
            for key in ("pattern", "depth", "period_ms", "burst_ms", "pool", "spread")
        },
    )


def affordable_records(settings: Settings) -> float:
    """How many records of this kind can be simulated and analysed in well under a second."""
    dt_ms, duration_ms = dt_ms_from(settings), settings["duration_ms"]
    simulated_ms = duration_ms + mini_from(settings).waveform(dt_ms).size * dt_ms  # with the run-in
    records = SAMPLE_BUDGET * dt_ms / simulated_ms
    if settings["explicit_channels"]:
        rate = course_from(settings).sample(settings["rate"], duration_ms, 0.5)[0].mean()
        records = min(records, CHANNEL_BUDGET_PA / (rate * simulated_ms * settings["amplitude"]))
    return records


def _shorter(settings: Settings) -> Limited | None:
    asked = settings["duration_ms"]
    most = min(RECORD_BUDGET * dt_ms_from(settings), asked * affordable_records(settings))
    if asked <= max(most, SHORTEST_MS):
        return None
    most = max(100.0 * (most // 100), SHORTEST_MS)
    note = f"Records are cut to {number(most)} ms, so that the page stays quick."
    return Limited({"duration_ms": most}, note)


def _fewer(settings: Settings) -> Limited | None:
    most = max(int(affordable_records(settings)), 1)
    if settings["n_records"] <= most:
        return None
    note = f"Using {most} of the {settings['n_records']} records, so that the page stays quick."
    return Limited({"n_records": most}, note)


def _enough_to_subtract(settings: Settings) -> Limited | None:
    if settings["subtract_mean"] and _changing(settings) and settings["n_records"] < 3:
        note = "The mean record is not subtracted: that needs at least 3 records."
        return Limited({"subtract_mean": False}, note)
    return None


_CALYX = {"residual_pa": CALYX_NOISE.residual_pa, "channel_fa": 23.3}
_TRANSIENT = {"residual_pa": CALYX_NOISE.residual_pa, "n_records": 10, "window_ms": 5.0}

PANEL = Panel(
    path="shot-noise",
    main=MAIN,
    drawers=(
        Drawer("The mini", MINI),
        Drawer("Residual current and noise", NOISE),
        Drawer("Changes in release", COURSE),
        Drawer("Filter and recording", RECORDING),
    ),
    tab_controls={"quanta": (SHOWN,), "time": (WINDOW,), "deconvolution": (WINDOW, MISJUDGED)},
    presets=(
        Preset("Table 1: 2 events/ms", {"n_records": 50}, "Neher & Sakaba's 50 records.", "quanta"),
        Preset(
            "Table 1: 24 events/ms",
            {"rate": 24.0, "n_records": 50},
            "The skew still works, and the fourth cumulant is fading.",
            "quanta",
        ),
        Preset(
            "Table 1: residual current, channel noise",
            _CALYX | {"n_records": 50},
            "Most of the current is not minis at all.",
            "methods",
        ),
        Preset(
            "Table 1: sinusoidal release",
            {"pattern": "sinusoidal", "n_records": 50, "window_ms": 10.0},
            "The rate swings by half, 20 times a second.",
            "time",
        ),
        Preset(
            "Table 1: a wider filter",
            {"highpass_ms": 1.2, "n_records": 50},
            "Larger cumulants, and worse estimates.",
            "filter",
        ),
        Preset(
            "Fig. 4: steps of release",
            _TRANSIENT | {"pattern": "steps"},
            "Subtract the mean record, and the spikes go.",
            "time",
        ),
        Preset(
            "Fig. 5: a brief burst",
            _TRANSIENT
            | {"pattern": "burst", "peak": 100.0, "duration_ms": 120.0}
            | {"spread": 0.2, "subtract_mean": True},
            "100 events/ms for 5 ms, in records that differ by up to 20%.",
            "time",
        ),
        Preset(
            "Sparse minis in a noisy recording",
            {"rate": 0.02, "noise_pa": 6.0, "background": "auto"}
            | {"duration_ms": 2000.0, "shown_ms": 500.0},
            "The background is measured between the minis.",
            "quanta",
        ),
        Preset(
            "A depleted, desensitized calyx",
            _CALYX
            | {"pattern": "depletion", "decline": 0.6, "rate": 0.5}
            | {"n_records": 20, "subtract_mean": True},
            "In the spirit of Figs. 7 and 13: both rate and amplitude fall.",
            "deconvolution",
        ),
    ),
    limits=(_shorter, _fewer, _enough_to_subtract),
)
