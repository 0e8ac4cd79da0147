"""When the stimuli were given."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from quantal_core.arrays import Floats
from quantal_core.checks import check_count, check_number
from quantal_core.reading import Traces


@dataclass(frozen=True)
class Stimuli:
    """Evenly spaced stimuli, timed from the start of the sweep. One alone needs no interval."""

    first_ms: float
    interval_ms: float | None = None
    count: int = 1

    def __post_init__(self) -> None:
        check_number("first_ms", self.first_ms)
        check_count("count", self.count, at_most=10_000)
        if self.interval_ms is not None:
            check_number("interval_ms", self.interval_ms, above=0, at_most=1e9)
        elif self.count > 1:
            raise ValueError("interval_ms must be given when there are several stimuli")

    @property
    def times_ms(self) -> Floats:
        return self.first_ms + (self.interval_ms or 0.0) * np.arange(self.count, dtype=np.float64)


def find_stimuli(traces: Traces) -> Stimuli | None:
    """Suggest stimulus times from the sharpest kinks of the mean sweep, for a user to check.

    Returns the longest evenly spaced run of artefacts, or None if none stands out from the noise.
    """
    kinks = np.abs(np.diff(traces.values.mean(axis=0), 2))
    if not kinks.size or kinks.max() <= 20 * np.median(kinks):
        return None
    height, reach = kinks.max() / 3, max(1, round(1 / traces.dt_ms))
    peaks, _ = signal.find_peaks(kinks, height=height, distance=2 * reach)
    if not 0 < len(peaks) <= 10_000:
        return None
    starts = np.maximum(peaks - reach, 0)
    onsets = np.array([i + 2 + np.argmax(kinks[i:][: 2 * reach] > height / 10) for i in starts])
    gaps = np.diff(onsets)
    runs = np.split(np.arange(len(gaps)), np.flatnonzero(np.abs(np.diff(gaps)) > reach / 4) + 1)
    run = max(runs, key=len)
    first_ms = round(float(traces.start_ms + onsets[run[0] if run.size else 0] * traces.dt_ms), 3)
    if not run.size:
        return Stimuli(first_ms)
    return Stimuli(first_ms, round(float(gaps[run].mean() * traces.dt_ms), 2), len(run) + 1)
