"""The amplitude of each response: the mean of a peak window less that of a baseline.

The peak window is placed on the mean of all sweeps and is the same in each. Taking each sweep's
own extreme instead would turn noise into amplitude, and hide failures (Lanore & Silver 2016).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, optimize, signal

from quantal_core.arrays import Floats
from quantal_core.checks import check_choice, check_number
from quantal_core.estimate import Caveat
from quantal_core.measure.stimuli import Stimuli
from quantal_core.reading import Traces
from quantal_core.reading.scaling import SIGNS

BASELINES = ("flat", "decay")
_GUARD_MS = 0.2  # between the baseline and the stimulus, in case its time is given a little late


@dataclass(frozen=True)
class Windows:
    """How responses are measured.

    The peak is sought from `artefact_ms` to `search_ms` after each stimulus, but not beyond the
    next, and averaged over `peak_ms`. The baseline is averaged over `baseline_ms` before the
    stimulus, but over no more than a fifth of the interval. It is carried forward "flat", or along
    the "decay" of the response before, for responses that summate.
    """

    artefact_ms: float = 1.0
    search_ms: float = 30.0
    peak_ms: float = 0.5
    baseline_ms: float = 2.0
    baseline: str = "flat"

    def __post_init__(self) -> None:
        check_number("artefact_ms", self.artefact_ms, at_least=0)
        check_number("search_ms", self.search_ms, above=self.artefact_ms, at_most=1e6)
        check_number("peak_ms", self.peak_ms, above=0, at_most=1e6)
        check_number("baseline_ms", self.baseline_ms, above=0, at_most=1e6)
        check_choice("baseline", self.baseline, BASELINES)


@dataclass(frozen=True, eq=False)
class Measurement:
    """Amplitudes (n_sweeps, n_stimuli), positive in the direction `sign` of the responses.

    `noise` (n_sweeps,) is the same measurement where there is no response: in a window that
    mirrors the first peak window about its baseline. It is empty if the sweeps start too late.
    The windows (n_stimuli, 2) give start and end. `baseline_level` and `peak_level` (n_stimuli,)
    are the two ends of each mean amplitude, on the scale of the traces.
    """

    amplitudes: Floats
    noise: Floats
    sign: int
    baseline_windows_ms: Floats
    artefact_windows_ms: Floats
    peak_windows_ms: Floats
    baseline_level: Floats
    peak_level: Floats
    caveats: tuple[Caveat, ...]

    @property
    def noise_variance(self) -> float:
        return float(self.noise.var(ddof=1)) if len(self.noise) > 1 else 0.0


def measure_evoked(
    traces: Traces, stimuli: Stimuli, windows: Windows | None = None, *, sign: str | None = None
) -> Measurement:
    """Measure every response of every sweep. `sign` is found from the mean unless it is given."""
    windows = windows or Windows()
    if sign is not None:
        check_choice("sign", sign, SIGNS)
    grid = _Grid.of(traces, stimuli, windows)
    mean = traces.values.mean(axis=0)
    baselines = _averages(traces.values, grid.baseline_starts, grid.n_baseline)
    rest, before = baselines[:, :1], baselines.mean(axis=0)

    # `carried` is the share of each baseline's distance from rest that remains at each latency.
    segments = mean[grid.onsets[:, None] + grid.latencies]
    carried = np.ones_like(segments)
    direction, peaks, caveats = _place_peaks(segments - before[:, None], grid, sign)
    if windows.baseline == "decay":
        carried = _decays(mean - before[0], grid, grid.latencies[peaks])
        remainder = before[0] + (before - before[0])[:, None] * carried
        direction, peaks, caveats = _place_peaks(segments - remainder, grid, sign)

    firsts = np.clip(peaks - grid.n_peak // 2, 0, len(grid.latencies) - grid.n_peak)
    share = np.take_along_axis(carried, firsts[:, None] + np.arange(grid.n_peak), 1).mean(axis=1)
    peak_starts = grid.onsets + grid.latencies[firsts]
    tops = _averages(traces.values, peak_starts, grid.n_peak)
    feet = rest + (baselines - rest) * share
    amplitudes = direction * (tops - feet)

    mirror = 2 * grid.baseline_starts[:1] + grid.n_baseline - peak_starts[:1] - grid.n_peak
    noise = np.empty(0)
    if mirror[0] >= 0:
        noise = direction * (_averages(traces.values, mirror, grid.n_peak) - rest)[:, 0]
    caveats += _faintness(amplitudes.mean(axis=1))
    if windows.baseline == "flat":
        caveats += _summation(direction * (before - before[0]), amplitudes.mean(axis=0))

    def in_ms(starts: NDArray[np.int64], length: int) -> Floats:
        return traces.start_ms + traces.dt_ms * np.column_stack([starts, starts + length])

    return Measurement(
        amplitudes=amplitudes,
        noise=noise,
        sign=direction,
        baseline_windows_ms=in_ms(grid.baseline_starts, grid.n_baseline),
        artefact_windows_ms=in_ms(grid.onsets, grid.latencies[0]),
        peak_windows_ms=in_ms(peak_starts, grid.n_peak),
        baseline_level=feet.mean(axis=0),
        peak_level=tops.mean(axis=0),
        caveats=caveats,
    )


@dataclass(frozen=True, eq=False)
class _Grid:
    """The windows in samples. `latencies` are those after a stimulus where a peak may lie."""

    onsets: NDArray[np.int64]
    latencies: NDArray[np.int64]
    baseline_starts: NDArray[np.int64]
    n_baseline: int
    n_peak: int

    @classmethod
    def of(cls, traces: Traces, stimuli: Stimuli, windows: Windows) -> "_Grid":
        def samples(ms: float) -> int:
            return max(1, round(ms / traces.dt_ms))

        times = stimuli.times_ms
        interval = stimuli.interval_ms or math.inf
        n_baseline, guard = samples(min(windows.baseline_ms, interval / 5)), samples(_GUARD_MS)
        lead_ms = (n_baseline + guard) * traces.dt_ms
        if times[0] - lead_ms < traces.start_ms - traces.dt_ms / 4 or times[-1] >= traces.end_ms:
            raise ValueError(
                f"The stimuli ({times[0]:g} to {times[-1]:g} ms) and {lead_ms:g} ms of baseline "
                f"before them must lie within the traces ({traces.start_ms:g} to "
                f"{traces.end_ms:g} ms)."
            )
        onsets = np.rint((times - traces.start_ms) / traces.dt_ms).astype(int)
        last = min(
            samples(min(windows.search_ms, interval - _GUARD_MS)),
            traces.values.shape[1] - onsets[-1],
        )
        latencies = np.arange(round(windows.artefact_ms / traces.dt_ms), last)
        if len(latencies) < samples(windows.peak_ms) + 2:
            raise ValueError(
                "No room is left for a peak window between the artefact and the next stimulus or "
                "the end of the traces. Shorten the artefact or the peak window."
            )
        starts = onsets - guard - n_baseline
        return cls(onsets, latencies, starts, n_baseline, samples(windows.peak_ms))


def _averages(values: Floats, starts: NDArray[np.int64], length: int) -> Floats:
    return np.column_stack([values[:, start : start + length].mean(axis=1) for start in starts])


def _place_peaks(
    responses: Floats, grid: _Grid, sign: str | None
) -> tuple[int, NDArray[np.int64], tuple[Caveat, ...]]:
    """The direction of mean responses (n_stimuli, n_latencies), and where each has its peak.

    Their average sets the direction and a range, its width at half height. Each peak is sought
    within that range, so that a small response is not lost to a bump of noise elsewhere.
    """
    smooth = ndimage.uniform_filter1d(responses, grid.n_peak, axis=1, mode="nearest")
    average = smooth.mean(axis=0)
    candidates = {d: _best_peak(d * average) for d in ([SIGNS[sign]] if sign else [-1, 1])}
    direction = max(candidates, key=lambda d: candidates[d][0])
    (size, top), shape = candidates[direction], direction * average

    low = np.flatnonzero(shape < shape[top] - size / 2)
    first, last = low[low < top].max(initial=-1) + 1, low[low > top].min(initial=len(shape))
    peaks = first + (direction * smooth[:, first:last]).argmax(axis=1)

    if max(shape[0], shape[-1]) < shape[top]:
        return direction, peaks, ()
    text = (
        "The largest deflection lies at an edge of the range searched for the peak. If it is the "
        "response and not the artefact, shorten the artefact or search for longer."
    )
    return direction, peaks, (Caveat("peak_at_edge", text),)


def _best_peak(shape: Floats) -> tuple[float, int]:
    """The size and place of the peak that stands highest above both zero and its surroundings.

    The tail of an artefact only falls, so it has no such peak, however large it is.
    """
    # Padding lets a slow response count in full although it has not decayed by the end.
    peaks, found = signal.find_peaks(np.append(shape, min(0, shape.min())), prominence=0)
    if not peaks.size:
        return 0.0, int(shape.argmax())
    sizes = np.minimum(found["prominences"], shape[peaks])
    return max(0.0, float(sizes.max())), int(peaks[sizes.argmax()])


def _decays(mean: Floats, grid: _Grid, peak_latencies: NDArray[np.int64]) -> Floats:
    """How the mean current, measured from rest, would go on decaying after each stimulus.

    An exponential is fitted to the later half of the stretch from the previous peak to the
    stimulus. Only its shape is used. Each sweep scales it by its own baseline, so that the
    measurement stays linear and a large response does not leak into the next.
    """
    carried = np.ones((len(grid.onsets), len(grid.latencies)))
    for i in range(1, len(grid.onsets)):
        end = grid.baseline_starts[i] + grid.n_baseline
        start = min((grid.onsets[i - 1] + peak_latencies[i - 1] + end) // 2, end - 3)
        rate = _decay_rate(mean[max(start, 0) : end])
        since_baseline = grid.onsets[i] - grid.baseline_starts[i] + grid.latencies
        in_baseline = np.exp(-rate * np.arange(grid.n_baseline)).mean()
        carried[i] = np.exp(-rate * since_baseline) / in_baseline
    return carried


def _decay_rate(tail: Floats) -> float:
    """The rate per sample of the exponential that fits best."""

    def misfit(e_folds: float) -> float:
        shape = np.exp(-e_folds * np.linspace(0, 1, len(tail), endpoint=False))
        return -(float(shape @ tail) ** 2) / float(shape @ shape)

    return float(optimize.minimize_scalar(misfit, bounds=(0, 10)).x) / len(tail)


def _faintness(per_sweep: Floats) -> tuple[Caveat, ...]:
    """The window lies on the largest bump of the mean, so noise alone reaches 3 standard errors."""
    error = per_sweep.std(ddof=1) / math.sqrt(len(per_sweep)) if len(per_sweep) > 1 else 0.0
    if per_sweep.mean() > 4 * error:
        return ()
    text = "No clear response follows the stimuli. Check their times, the channel and the sign."
    return (Caveat("no_clear_response", text),)


def _summation(residual: Floats, mean: Floats) -> tuple[Caveat, ...]:
    if mean[1:].sum() <= 0 or residual.sum() <= 0.15 * mean[1:].sum():
        return ()
    text = (
        "Responses start before the previous one has decayed, so a flat baseline makes them too "
        "small. Extrapolate the baseline from the decay."
    )
    return (Caveat("summation", text),)
