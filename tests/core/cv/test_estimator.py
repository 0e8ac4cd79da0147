import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from quantal_core.cv import (
    Afferent,
    Change,
    Locus,
    Pathway,
    compare_cv,
    compare_cv_batch,
    figures,
    predict_cv,
    simulate_pathway,
)


def simulate(pathway, change, n_trials, **options):
    rng = np.random.default_rng(1)
    return [
        simulate_pathway(state, n_trials=n, rng=rng, **options)
        for state, n in zip((pathway, change.apply(pathway)), n_trials, strict=True)
    ]


def codes(result):
    return {caveat.code for caveat in result.caveats}


def test_values_are_ratios_of_plain_sample_moments():
    before, after = simulate(Pathway(cv_q=0.3), Change("p", 1), (60, 45))
    result = compare_cv(before, after)
    assert result.pi.value == pytest.approx(after.mean() / before.mean())
    cvs = [stats.variation(x, ddof=1) for x in (before, after)]
    assert result.r.value == pytest.approx((cvs[0] / cvs[1]) ** 2)
    corrected = (before.var(ddof=1) - 0.2) / (after.var(ddof=1) - 0.5) * result.pi.value**2
    assert compare_cv(before, after, background_variance=(0.2, 0.5)).r.value == pytest.approx(
        corrected
    )


@pytest.mark.parametrize("unit", [-1.0, 1e-12, 1e6])
def test_sign_and_unit_do_not_matter_and_swapping_inverts(unit):
    before, after = simulate(Pathway(cv_q=0.3), Change("p", 1), (60, 45))
    forward, backward = compare_cv(before, after), compare_cv(unit * after, unit * before)
    for a, b in ((forward.r, backward.r), (forward.pi, backward.pi)):
        assert (a.value * b.value, a.low * b.high, a.high * b.low) == pytest.approx((1, 1, 1))
    assert (forward.verdict, forward.allowed) == (backward.verdict, backward.allowed)


@pytest.mark.parametrize("n_trials", [(50, 50), (50, 200)])
@pytest.mark.parametrize(
    ("pathway", "change", "noise_sd"),
    [
        (Pathway(cv_q=0.3), Change("p", 1), 0),
        (Pathway((Afferent(5, 0.1),), cv_q=1.0), Change("q", 1), 0),
        (Pathway(cv_q=0.3), Change("q", 1), 1.5),
        (figures.FIGURE_2[0].pathway, Change("n", -0.5, 2), 0),
    ],
)
def test_intervals_cover_the_truth(pathway, change, noise_sd, n_trials):
    data = simulate(pathway, change, n_trials, n_experiments=4000, noise_sd=noise_sd)
    batch = compare_cv_batch(*data, background_variance=noise_sd**2)
    exact = predict_cv(pathway, change.apply(pathway))
    assert 0.92 < batch.r.covers(exact.r).mean() < 0.98
    assert 0.92 < batch.pi.covers(exact.pi).mean() < 0.98


def test_with_noise_left_in_the_intervals_cover_the_predicted_bias_and_miss_the_truth():
    pathway, change = Pathway(cv_q=0.3), Change("q", 1)
    data = simulate(pathway, change, (200, 200), n_experiments=2000, noise_sd=1.5)
    biased = predict_cv(pathway, change.apply(pathway), background_variance=1.5**2)
    r = compare_cv_batch(*data).r
    assert 0.92 < r.covers(biased.r).mean() < 0.98
    assert r.covers(1).mean() < 0.8


@pytest.mark.parametrize("strength", [-0.5, 1.0])
@pytest.mark.parametrize(("parameter", "locus"), [("q", "postsynaptic"), ("n", "presynaptic")])
def test_a_locus_on_a_boundary_wins_half_the_time_yet_stays_allowed(parameter, locus, strength):
    data = simulate(Pathway(cv_q=0.3), Change(parameter, strength), (200, 200), n_experiments=1000)
    batch = compare_cv_batch(*data)
    assert batch.share(locus).value == pytest.approx(0.5, abs=4 * math.sqrt(0.25 / 1000))
    assert batch.allowed[locus].mean() > 0.95
    assert batch.conclusive(locus).mean() < 0.05


def test_many_trials_leave_one_locus_and_few_leave_several():
    many = compare_cv(*simulate(Pathway(), Change("p", 1), (2000, 2000)))
    assert many.allowed == (Locus.PRESYNAPTIC,)
    assert codes(many) == {"single_input"}
    few = compare_cv(*simulate(Pathway(cv_q=0.3), Change("q", 1), (20, 20)))
    assert {"ambiguous", "few_trials"} <= codes(few)


def test_a_batch_equals_its_single_experiments():
    before, after = simulate(Pathway(), Change("n", 1), (30, 40), n_experiments=5)
    batch = compare_cv_batch(before, after)
    singles = [compare_cv(*pair) for pair in zip(before, after, strict=True)]
    assert [single.r for single in singles] == list(batch.r)
    assert [single.verdict for single in singles] == batch.verdict.tolist()


STEADY = np.tile([8.0, 12, 11, 9, 10], 12)


@pytest.mark.parametrize(
    ("after", "background", "code"),
    [
        (np.full(60, 0.1), 0, "no_variance"),
        (2 * STEADY, 2.5, "no_variance"),
        (np.zeros(60), 0, "no_response"),
        (-0.5 * STEADY, 0, "opposite_signs"),
    ],
)
def test_an_undetermined_r_comes_with_its_reason(after, background, code):
    result = compare_cv(STEADY, after, background_variance=background)
    assert not result.r.determined
    assert (result.verdict, len(result.allowed)) == (Locus.NONE, 3)
    assert code in codes(result)


@pytest.mark.parametrize(
    ("after", "background", "code"),
    [
        (STEADY + 0.1, 0, "no_change"),
        (STEADY + np.linspace(5, 15, 60), 0, "drift"),
        (2 * STEADY, 1.5, "high_background"),
    ],
)
def test_caveats(after, background, code):
    assert code in codes(compare_cv(STEADY, after, background_variance=background))
    assert code not in codes(compare_cv(STEADY, 2 * STEADY))


amplitudes = st.lists(st.sampled_from([0, 0, 0.1, 1, 2, -1, 50]), min_size=4, max_size=9)


@given(amplitudes, amplitudes, st.sampled_from([0, 0.1, 100]))
def test_awkward_data_give_an_ordered_interval_or_a_reason(before, after, background):
    result = compare_cv(before, after, background_variance=background)
    for estimate in (result.r, result.pi):
        if estimate.determined:
            assert estimate.low * (1 - 1e-9) <= estimate.value <= estimate.high * (1 + 1e-9)
        else:
            assert codes(result) & {"no_variance", "no_response", "opposite_signs"}
    assert result.verdict in (*result.allowed, Locus.NONE)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("before", [1, 2, 3]),
        ("before", [[1, 2, 3, 4]]),
        ("after", [1, 2, math.nan, 4]),
        ("background_variance", -1),
        ("background_variance", (1, 2, 3)),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        compare_cv(**{"before": STEADY, "after": STEADY, name: value})


def test_r_matches_the_authors_values_for_19_real_cells(recordings):
    folder = recordings / "laureijs_insulin_cv"
    sweeps = pd.read_csv(folder / "amplitudes.csv").set_index(["cell", "interval"]).sort_index()
    theirs = pd.read_csv(folder / "reference_results.csv").pivot(
        index="cell", columns="interval", values="cv_inverse_square"
    )
    assert len(theirs) == 19
    for cell, row in theirs.iterrows():
        result = compare_cv(*(sweeps.P1_pA[cell, period] for period in ("t0to5", "t20to25")))
        assert result.r.value == pytest.approx(row.t20to25 / row.t0to5, rel=0.02)
