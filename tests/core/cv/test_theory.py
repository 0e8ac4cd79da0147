import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from quantal_core.cv import Afferent, Change, Locus, Pathway, figures, predict_cv, predict_path
from quantal_core.cv.verdict import classical_verdicts


def predict(pathway, change, **options):
    return predict_cv(pathway, change.apply(pathway), **options)


def codes(result):
    return {caveat.code for caveat in result.caveats}


@pytest.mark.parametrize(
    ("example", "strength", "point", "rounding"),
    [
        (figures.FIGURE_2[0], 0.4, (1.22, 1.29), 0.005),
        (figures.FIGURE_2[0], 1, (1.55, 1.67), 0.005),
        (figures.FIGURE_2[0], 3.8, (3.09, 2.56), 0.005),
        (figures.FIGURE_3[0], 0.9, (1.381, 1.291), 0.0005),
        (figures.FIGURE_3[1], 0.9, (1.381, 1.395), 0.0005),
        (figures.FIGURE_4[0], 1, (1.11, 1.13), 0.005),
        (figures.FIGURE_4[0], 10, (1.30, 1.10), 0.005),
        (figures.FIGURE_4[0], 30, (1.38, 1.04), 0.005),
    ],
)
def test_points_of_the_papers_figures(example, strength, point, rounding):
    pi, r = predict_path(example.pathway, example.change, [strength])
    assert (pi[0], r[0]) == pytest.approx(point, abs=rounding)


def test_figure_3_stays_just_below_the_diagonal_at_an_exponent_of_2():
    example = figures.FIGURE_3[1]
    change = replace(example.change, exponent=2)
    pi, r = predict_path(example.pathway, change, example.strengths[1:])
    assert (r < pi).all()
    assert r[0] > 0.97 * pi[0]


@pytest.mark.parametrize(
    ("example", "locus", "verdict", "cause"),
    [
        (figures.FIGURE_2[0], Locus.POSTSYNAPTIC, Locus.PRESYNAPTIC, "uneven_q"),
        (figures.FIGURE_3[0], Locus.POSTSYNAPTIC, Locus.BOTH, "uneven_q"),
        (figures.FIGURE_3[1], Locus.POSTSYNAPTIC, Locus.PRESYNAPTIC, "uneven_q"),
        (figures.FIGURE_4[0], Locus.PRESYNAPTIC, Locus.BOTH, "unreliable_stimulation"),
        (figures.VARYING_N, Locus.PRESYNAPTIC, Locus.BOTH, "varying_n"),
        (figures.STEADIER_Q, Locus.POSTSYNAPTIC, Locus.BOTH, "changing_cv_q"),
    ],
)
def test_the_papers_examples_mislead_and_say_why(example, locus, verdict, cause):
    exact = predict(example.pathway, example.change)
    assert (exact.locus, exact.verdict, exact.misleads) == (locus, verdict, True)
    assert cause in codes(exact)


@pytest.mark.parametrize("parameter", ["n", "p", "q"])
@pytest.mark.parametrize("strength", [-0.5, 1.0])
def test_the_classical_rule_is_right_for_one_reliable_input(parameter, strength):
    exact = predict(Pathway((Afferent(10, 0.3, 7.0),)), Change(parameter, strength))
    pi = 1 + strength
    assert exact.pi == pytest.approx(pi)
    assert exact.r == pytest.approx({"n": pi, "p": pi * 0.7 / (1 - 0.3 * pi), "q": 1}[parameter])
    assert exact.verdict == exact.locus
    assert not exact.caveats


afferents = st.builds(
    Afferent, st.integers(1, 30), st.floats(0.01, 0.99), st.floats(0.1, 50), st.floats(0, 0.9)
)
cvs = st.floats(0, 1)
pathways = st.builds(Pathway, st.lists(afferents, min_size=1, max_size=10), cvs, cvs, cvs)


@given(pathways, st.sampled_from([-0.7, 0.01, 3.0]))
def test_a_uniform_change_in_q_gives_r_of_1_for_any_pathway(pathway, strength):
    exact = predict(pathway, Change("q", strength))
    assert exact.r == pytest.approx(1, abs=1e-12)
    assert exact.verdict == Locus.POSTSYNAPTIC


@given(pathways, st.sampled_from("npq"), st.floats(-0.9, 3), st.sampled_from([0, 2]))
def test_a_wrong_verdict_always_has_a_named_cause(pathway, parameter, strength, exponent):
    exact = predict(pathway, Change(parameter, round(strength, 1), exponent))
    assert exact.caveats or not exact.misleads


@pytest.mark.parametrize(("n_sites", "verdict"), [(10, Locus.PRESYNAPTIC), (12, Locus.BOTH)])
def test_cn_squared_n_above_1_is_the_threshold_for_p_while_n_has_none(n_sites, verdict):
    pathway = Pathway((Afferent(n_sites, 0.3),), cv_n=0.3)
    assert predict(pathway, Change("p", 1)).verdict == verdict
    assert predict(pathway, Change("n", 1)).verdict == Locus.BOTH


def test_a_uniform_rise_in_n_leaves_domain_ii_when_the_stimulus_can_fail():
    exact = predict(Pathway((Afferent(10, 0.5, failure=0.2),)), Change("n", 1))
    assert exact.r == pytest.approx(2 * (0.5 + 1) / (0.5 + 2))


def test_noise_left_in_makes_a_postsynaptic_change_look_mixed():
    exact = predict(Pathway(), Change("q", 1), background_variance=1.0)
    assert exact.r == pytest.approx(4 * (2.1 + 1) / (8.4 + 1))
    assert (exact.verdict, codes(exact)) == (Locus.BOTH, {"background"})


def test_two_changes_in_turn_have_both_loci():
    exact = predict_cv(Pathway(), Change("q", 0.5).apply(Change("n", 1).apply(Pathway())))
    assert (exact.locus, exact.verdict) == (Locus.BOTH, Locus.BOTH)


def test_no_change_or_no_variance_gives_no_verdict():
    assert predict(Pathway(), Change("q", 0)).verdict == Locus.NONE
    saturated = predict(Pathway(), Change("p", 9))
    assert math.isnan(saturated.r)
    assert not saturated.misleads


def test_depression_mirrors_potentiation():
    r = [0.5, 1, 1.5, 2, 3]
    expected = ["postsynaptic", "postsynaptic", "both", "presynaptic", "presynaptic"]
    assert classical_verdicts(2, r).tolist() == expected
    assert classical_verdicts(0.5, [1 / value for value in r]).tolist() == expected
