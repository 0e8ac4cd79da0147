"""A variance–mean experiment simulated as current traces, and measured as real ones would be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from quantal_core.arrays import Floats, Seed
from quantal_core.checks import as_generator, check_count
from quantal_core.evoked.simulate import rundown_gain, simulate_quanta
from quantal_core.variance_mean.model import Connection
from quantal_core.variance_mean.theory import predict_conditions
from quantal_core.variance_mean.timing import DT_MS, Timing, timing

KEPT_TRACES = 20
_NOISE_TIME_MS = 0.3  # the noise is correlated over about this long
_CHUNK = 2**18


@dataclass(frozen=True, eq=False)
class Condition:
    """Trials at one release probability, in pA.

    Attributes:
        amplitudes: Peak window less baseline, (n_trials,).
        noise: Noise window less baseline, (n_trials,).
        traces: The first few trials, (up to 20, n_times), over `timing.time_ms`.
        mean_trace: Of all trials, (n_times,).
    """

    amplitudes: Floats
    noise: Floats
    traces: Floats
    mean_trace: Floats
    timing: Timing

    @property
    def background_variance(self) -> float:
        return float(self.noise.var(ddof=1))


def simulate_conditions(
    connection: Connection,
    probabilities: Sequence[float],
    n_trials: int,
    *,
    rng: Seed = None,
    rundown: float = 0.0,
) -> list[Condition]:
    """Record `n_trials` at each probability. `rundown` is the share lost within each condition."""
    check_count("n_trials", n_trials, at_least=2)
    gain = rundown_gain(rundown, n_trials)
    streams = as_generator(rng).spawn(len(probabilities))
    return [_record(connection, p, gain, s) for p, s in zip(probabilities, streams, strict=True)]


def _record(connection: Connection, p: float, gain: Floats, rng: np.random.Generator) -> Condition:
    times = timing(connection.jitter_ms)
    spillover = np.zeros_like(times.spillover)
    if connection.spillover:
        total = predict_conditions(connection, [p]).mean[0]
        spillover = times.spillover * total * connection.spillover / (1 + connection.spillover)

    block = max(KEPT_TRACES, _CHUNK // (connection.n_sites + len(times.time_ms)))
    readings, total_trace = [], np.zeros_like(spillover)
    for start in range(0, len(gain), block):
        scale = gain[start : start + block, None]
        traces = (_direct_currents(connection, p, len(scale), times, rng) + spillover) * scale
        if connection.noise_pa:
            traces += connection.noise_pa * _noise(traces.shape, rng)
        traces -= traces[:, times.baseline].mean(axis=1, keepdims=True)
        readings.append([traces[:, window].mean(axis=1) for window in (times.peak, times.noise)])
        total_trace += traces.sum(axis=0)
        if not start:
            kept = traces[:KEPT_TRACES].copy()
    amplitudes, noise = np.concatenate(readings, axis=1)
    return Condition(amplitudes, noise, kept, total_trace / len(gain), times)


def _direct_currents(
    connection: Connection, p: float, n_trials: int, times: Timing, rng: np.random.Generator
) -> Floats:
    quanta = simulate_quanta(connection.at(p), n_trials, rng=rng)
    trial, site = np.nonzero(quanta)
    sizes = quanta[trial, site]
    if connection.sites_per_contact > 1:
        contact = trial * connection.n_contacts + site // connection.sites_per_contact
        sizes *= connection.saturation(np.bincount(contact)[contact])
    n_latencies = len(times.chance)
    latency = rng.spawn(1)[0].choice(n_latencies, len(sizes), p=times.chance)
    arrivals = np.bincount(trial * n_latencies + latency, sizes, n_trials * n_latencies)
    return arrivals.reshape(n_trials, n_latencies) @ times.shapes


def _noise(shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Low-pass Gaussian noise of unit variance, stationary from its first sample."""
    memory = math.exp(-DT_MS / _NOISE_TIME_MS)
    kicks = rng.standard_normal(shape)
    kicks[:, 1:] *= math.sqrt(1 - memory**2)
    return signal.lfilter([1], [1, -memory], kicks)
