"""The exact distribution of a single response, and its Poisson limit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quantal_core.arrays import Floats
from quantal_core.checks import check_number
from quantal_core.evoked.synapse import SINGLE_STIMULUS, Synapse
from quantal_core.evoked.theory import predict_trains

STEPS_PER_BIN = 32


@dataclass(frozen=True, eq=False)
class AmplitudeDistribution:
    """Chances of a response in each bin, and of no release at all.

    The Poisson limit is the synapse with the same mean whose sites are ever more numerous and
    ever less likely to release.
    """

    edges: Floats
    probability: Floats
    poisson_probability: Floats
    failure_rate: float
    poisson_failure_rate: float


def amplitude_distribution(synapse: Synapse, *, noise_pa: float = 0.0) -> AmplitudeDistribution:
    """Invert the product of the sites' characteristic functions, on bins centred on whole quanta.

    `noise_pa` is the standard deviation of Gaussian recording noise. Less noise than a
    twentieth of a bin is raised to that, which keeps the spikes of fixed quanta from ringing.
    """
    check_number("noise_pa", noise_pa, at_least=0)
    p = synapse.occupancy * synapse.site_p
    edges, n_shown = _bin_edges(synapse, noise_pa)
    width, n_bins = edges[1] - edges[0], len(edges) - 1
    frequency = 2 * np.pi * np.fft.rfftfreq(n_bins * STEPS_PER_BIN, width / STEPS_PER_BIN)
    blur = np.exp(-0.5 * (max(noise_pa, width / 20) * frequency) ** 2)

    exact, poisson = np.zeros((2, len(frequency)), dtype=complex)
    kinds, counts = np.unique(np.stack([p, synapse.site_q]), axis=1, return_counts=True)
    for start in range(0, len(frequency), 64):
        part = np.s_[start : start + 64]
        change = kinds[0] * (_quantum(frequency[part, None] * kinds[1], synapse.cv_intra) - 1)
        exact[part] = ((1 + change) ** counts).prod(axis=1) * blur[part]
        poisson[part] = np.exp(change @ counts) * blur[part]
        # Fixed quanta come back into phase at higher frequencies. Varied ones do not.
        faded = max(np.abs(exact[part]).max(), np.abs(poisson[part]).max()) < 1e-9
        if blur[start] < 1e-9 or (faded and len(counts) > 200):
            break

    def in_bins(characteristic: NDArray[np.complex128]) -> Floats:
        one_bin = np.sinc(frequency * width / (2 * np.pi))
        centred = characteristic * one_bin * np.exp(1j * frequency * (edges[0] + width / 2))
        chance = np.fft.irfft(centred)[::STEPS_PER_BIN] * STEPS_PER_BIN
        return np.maximum(chance[:n_shown], 0)

    return AmplitudeDistribution(
        edges[: n_shown + 1],
        in_bins(exact),
        in_bins(poisson),
        failure_rate=float(np.prod(1 - p)),
        poisson_failure_rate=math.exp(-p.sum()),
    )


def _quantum(phase: Floats, cv: float) -> NDArray[np.complexfloating]:
    """E[exp(−i·phase·X)] for a gamma-distributed X of mean 1."""
    return (1 + 1j * phase * cv**2) ** (-(cv**-2)) if cv > 1e-4 else np.exp(-1j * phase)


def _bin_edges(synapse: Synapse, noise_pa: float) -> tuple[Floats, int]:
    """Bins over the likely range, then as many again for the tails to wrap into harmlessly."""
    mean, q = predict_trains(synapse, SINGLE_STIMULUS).mean[0], synapse.q
    per_site = synapse.occupancy * synapse.site_p * synapse.site_q**2
    spread = math.sqrt(per_site.sum() * (1 + synapse.cv_intra**2) + noise_pa**2)
    low = max(mean - 5 * spread, 0) - 4 * noise_pa - q / 2
    high = mean + 5 * spread + 2 * q
    quanta_per_bin = (high - low) / q / 90
    if quanta_per_bin > 1:
        width = math.ceil(quanta_per_bin) * q
        first = (math.floor(low / q) - 0.5) * q
    else:
        width = q / min(5, math.floor(1 / quanta_per_bin))
        first = (math.floor(low / width) - 0.5) * width
    n_shown = math.ceil((high - first) / width)
    return first + width * np.arange(2 * n_shown + 1), n_shown
