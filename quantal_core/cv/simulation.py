"""Responses of a pathway to repeated stimuli."""

import numpy as np

from quantal_core.arrays import Floats, Seed
from quantal_core.checks import as_generator, check_count, check_number
from quantal_core.cv.model import Afferent, Pathway

CHUNK_TRIALS = 2**16


def simulate_pathway(
    pathway: Pathway,
    *,
    n_trials: int,
    n_experiments: int | None = None,
    noise_sd: float = 0.0,
    rng: Seed = None,
) -> Floats:
    """Independent response amplitudes with Gaussian background noise, in the unit of q.

    The shape is (n_trials,), or (n_experiments, n_trials) when `n_experiments` is given.
    """
    check_count("n_trials", n_trials)
    check_number("noise_sd", noise_sd, at_least=0)
    if n_experiments is not None:
        check_count("n_experiments", n_experiments)
    generator = as_generator(rng)
    amplitudes = np.zeros(n_trials if n_experiments is None else (n_experiments, n_trials))
    for start in range(0, amplitudes.size, CHUNK_TRIALS):
        chunk = amplitudes.reshape(-1)[start : start + CHUNK_TRIALS]
        for afferent in pathway.afferents:
            quanta = _count_quanta(pathway, afferent, chunk.size, generator)
            if pathway.cv_q > 1e-9:  # a sum of gamma quanta is itself a gamma
                quanta = generator.gamma(quanta / pathway.cv_q**2, pathway.cv_q**2)
            chunk += afferent.q * quanta
        if noise_sd:
            chunk += generator.normal(0, noise_sd, chunk.size)
    return amplitudes


def _count_quanta(
    pathway: Pathway, afferent: Afferent, n_trials: int, generator: np.random.Generator
) -> Floats:
    """One draw decides whether the afferent fires on a trial and how many sites it reaches."""
    quanta = np.zeros(n_trials)
    draw, low = generator.random(n_trials), 0.0
    for n_sites, chance in pathway.site_counts(afferent).items():
        high = low + chance * (1 - afferent.failure)
        trials = np.flatnonzero((low <= draw) & (draw < high))
        for count, p in pathway.site_groups(afferent, n_sites):
            quanta[trials] += generator.binomial(count, p, trials.size)
        low = high
    return quanta
