import numpy as np
import pytest
from scipy import stats

from quantal_core.cv import Afferent, Pathway, pathway_moments, simulate_pathway

MIXED = (Afferent(9, 0.5, 12.0), Afferent(4, 0.3, 0.4, 0.6), Afferent(1, 0.7, 25.0, 0.2))


def variance_z(amplitudes, variance):
    return (amplitudes.var(ddof=1) - variance) / np.sqrt(stats.kstatvar(amplitudes, 2))


@pytest.mark.parametrize(
    "cvs",
    [{}, {"cv_q": 0.6}, {"cv_p": 0.7}, {"cv_n": 0.3}, {"cv_q": 0.4, "cv_p": 0.7, "cv_n": 0.4}],
)
def test_simulation_matches_the_formulas_when_q_is_not_1(cvs):
    pathway = Pathway(MIXED, **cvs)
    amplitudes = simulate_pathway(pathway, n_trials=200_000, noise_sd=5, rng=1)
    mean, variance = pathway_moments(pathway)
    assert abs(amplitudes.mean() - mean) < 4 * stats.sem(amplitudes)
    assert abs(variance_z(amplitudes, variance + 25)) < 4


def test_site_by_site_release_rejects_the_printed_cp_term():
    site_p, q = np.array([0.1, 0.7] * 4), 20.0
    amplitudes = q * (np.random.default_rng(1).random((50_000, 8)) < site_p).sum(axis=1)
    _, variance = pathway_moments(Pathway((Afferent(8, 0.4, q),), cv_p=0.75))
    printed = q**2 * 8 * 0.4 * (1 - 0.4 - 0.75**2 * 0.4 / q**2)
    assert abs(variance_z(amplitudes, variance)) < 4
    assert abs(variance_z(amplitudes, printed)) > 20


def test_a_seed_repeats_and_experiments_differ():
    first, again = (simulate_pathway(Pathway(), n_trials=50, n_experiments=3, rng=1) for _ in "12")
    assert first.shape == (3, 50)
    assert np.array_equal(first, again)
    assert not np.array_equal(first[0], first[1])
