import numpy as np
import pytest
from scipy import stats

from quantal_core.evoked.peaks import significant_peaks, visible_peaks

BINS = np.arange(60)


def test_a_peak_is_measured_from_the_higher_of_its_valleys():
    counts = [0, 20, 10, 16, 2, 6, 0]  # the lesser peaks rise by 6 and by 4
    assert visible_peaks(counts, share=0.25).tolist() == [1, 3]
    assert visible_peaks(counts, share=0.15).tolist() == [1, 3, 5]


def test_peaks_at_the_edges_count_and_equal_twins_do_not_prop_each_other_up():
    assert visible_peaks([9, 1, 0, 8]).tolist() == [0, 3]
    assert len(significant_peaks([0, 100, 99, 100, 0])) == 1
    assert len(visible_peaks([0, 100, 99, 100, 0])) == 1


def test_the_threshold_is_in_standard_errors_of_the_difference():
    counts = [1000, 32, 68]  # (68 − 32)/√(68 + 32) = 3.6
    assert significant_peaks(counts, errors=3.5).tolist() == [0, 2]
    assert significant_peaks(counts, errors=3.7).tolist() == [0]


@pytest.mark.parametrize("n_trials", [50, 500, 5000])
def test_a_single_hump_seldom_passes_for_more(n_trials):
    hump = stats.norm.pdf(BINS, 30, 8)
    samples = np.random.default_rng(1).multinomial(n_trials, hump / hump.sum(), 400)
    assert np.mean([len(significant_peaks(counts)) > 1 for counts in samples]) < 0.05


def test_real_peaks_are_found_where_they_are():
    comb = stats.norm.pdf(BINS[:, None], [10, 25, 40], 2).sum(axis=1)
    counts = np.random.default_rng(1).multinomial(2000, comb / comb.sum())
    assert significant_peaks(counts) == pytest.approx([10, 25, 40], abs=1)


def test_an_empty_histogram_has_no_peaks_and_a_negative_one_is_refused():
    assert not len(visible_peaks([0, 0, 0]))
    assert not len(significant_peaks([0, 0, 0]))
    with pytest.raises(ValueError, match="counts"):
        visible_peaks([1, -1])
