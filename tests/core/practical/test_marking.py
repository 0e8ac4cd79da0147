import math
from contextlib import suppress
from dataclasses import replace
from itertools import count, islice

import numpy as np
import pytest
from scipy import stats

import quantal_core as qc
from quantal_core import Estimate
from quantal_core.practical import readings
from quantal_core.practical.cases import CASES, LEVELS
from quantal_core.practical.codes import Code, Unknown
from quantal_core.practical.marking import Answer, mark, split_errors
from quantal_core.practical.rig import Block, Induction, Schedule, Solution
from quantal_core.practical.samples import Recipe, plain_recipe, prepare
from quantal_core.practical.students import CARELESS, SENSIBLE, sit

PARABOLA = Schedule.of([Block("single", 250, Solution(calcium)) for calcium in (1, 2, 8)])


def first_with(case, complication):
    unknowns = (Unknown(Code(case, 3 if complication else 1, number)) for number in count())
    return next(each for each in unknowns if each.complication == complication)


def around(unknown, low, high, value=1.0):
    values = {key: Estimate(value, low, high).scaled(t) for key, t in unknown.truth.items()}
    return Answer(values, unknown.cause)


def test_success_needs_the_cause_and_an_interval_that_is_both_right_and_narrow():
    unknown = first_with("depression", "")
    assert mark(unknown, around(unknown, 0.7, 1.4)).success
    assert not mark(unknown, around(unknown, 0.7, 1.41)).success
    assert not mark(unknown, around(unknown, 0, 1.1)).success
    assert not mark(unknown, around(unknown, 1.01, 1.2, value=1.1)).success
    assert not mark(unknown, Answer(around(unknown, 0.9, 1.1).values, "another")).success


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        (Estimate(2, 1), "both ends"),
        (Estimate(2, 3, 1), "between the low and the high end"),
        (Estimate(0, 0, 1), "above 0"),
        (Estimate(2, 1, math.inf), "a million"),
    ],
)
def test_an_answer_that_cannot_be_marked_says_why(given, fault):
    (found,) = Answer({"q_factor": given}, "pre").faults(CASES["plasticity"])
    assert fault in found


def test_the_bias_of_unreliable_stimulation_is_that_of_its_closed_form():
    """With failures f, Var = q*·I − I²·(1/N − f)/(1 − f): still a parabola, with another N."""
    unknown = next(
        each
        for each in (Unknown(Code("sites", 2, number)) for number in count())
        if each.complication == "unreliable" and each.truth["n_sites"] < 14
    )
    n_sites, f = unknown.truth["n_sites"], unknown.cell.failure_rate
    (found,) = [
        each.estimate
        for each in readings.read(
            Recipe("variance-mean", (1, 2, 3)), PARABOLA, lambda s: unknown.record_densely(s, 100)
        )
        if each.key == "n_sites"
    ]
    error = (1 / found.low - 1 / found.value) / 2
    assert 1 / found.value == pytest.approx((1 / n_sites - f) / (1 - f), abs=4 * error)


def test_bias_is_the_mean_error_of_repeats_and_the_parts_add_up():
    unknown, recipe = first_with("sites", "saturation"), Recipe("variance-mean", (1, 2, 3))
    seen = readings.read(recipe, PARABOLA, unknown.record)
    marks = mark(unknown, around(unknown, 0.5, 0.9, value=0.7))
    split = split_errors(unknown, PARABOLA, marks, seen)["n_sites"]
    assert split.bias.value + split.chance + split.own == pytest.approx(split.mark.error)
    assert (split.reading, split.assumed) == (seen[0], False)
    assert split.bias.high < -0.3 * unknown.truth["n_sites"]

    def repeat(shift):
        def record(slot):
            return unknown.record(replace(slot, number=slot.number + shift))

        return readings.read(recipe, PARABOLA, record)[0].estimate.value

    repeats = np.array([repeat(shift) for shift in range(3, 303, 3)])
    error = repeats.std() * 2**0.5 / 10  # the long recording is as good as 100 repeats too
    assert split.endless.value == pytest.approx(repeats.mean(), abs=4 * error)


def test_without_an_analysis_the_plain_one_stands_in_if_the_blocks_allow_it():
    unknown = first_with("sites", "")
    marks = mark(unknown, around(unknown, 0.9, 1.1))
    splits = split_errors(unknown, PARABOLA, marks, [])
    assert [(key, each.assumed) for key, each in splits.items()] == [("n_sites", True), ("q", True)]
    assert split_errors(unknown, Schedule.of([Block("single", 60)]), marks, []) == {}


MIXED = Schedule.of(
    [
        Block("single", 20),
        Block("train", 20, Solution(4)),
        Block("pair", 10, Solution(4)),
        Block("minis", 4, Solution(4)),
        Induction(),
        Block("single", 20, Solution(2, "kyn")),
        Block("minis", 4, Solution(1, "kyn")),
        Block("minis", 4, Solution(2, "kyn")),
    ]
)


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        (Recipe("variance-mean", ()), "needs blocks with stimuli"),
        (Recipe("minis", (1,)), "needs blocks with minis"),
        (Recipe("trains", (1, 2)), "needs blocks with pairs or trains"),
        (Recipe("trains", (2, 3)), "cannot be pooled"),
        (Recipe("cv", (2, 3)), "two conditions, and these blocks hold 1"),
        (Recipe("minis", (6, 7)), "in one solution"),
        (Recipe("minis", (4, 7)), "would pass for plasticity"),
        (Recipe("cv", (1, 5)), "would pass for plasticity"),
        (Recipe("minis", (7,), frozenset({"rundown"})), "too uncertain to correct for"),
    ],
)
def test_blocks_that_do_not_suit_a_method_are_refused(recipe, message):
    with pytest.raises(ValueError, match=message):
        prepare(recipe, MIXED, first_with("plasticity", "").record)


def test_the_plain_choice_of_blocks_goes_together_and_mixed_drugs_get_a_caveat():
    chosen = {m: plain_recipe(m, MIXED).blocks for m in ("variance-mean", "trains", "minis")}
    assert chosen == {"variance-mean": (1, 2, 3), "trains": (2,), "minis": (4,)}
    drugged = Schedule.of([Block("single", 20), Block("single", 20, Solution(2, "kyn"))])
    (sample,) = prepare(Recipe("cv", (1, 2)), drugged, first_with("sites", "").record)
    assert [each.code for each in sample.caveats] == ["mixed_drugs"]


@pytest.mark.parametrize("level", [1, 3])
def test_corrected_intervals_cover_although_the_slope_of_rundown_is_uncertain(level):
    schedule = Schedule.of([Block("single", 150, Solution(calcium)) for calcium in (1, 2, 8)])
    recipe, covered = Recipe("variance-mean", (1, 2, 3), frozenset({"rundown"})), []
    unknowns = (Unknown(Code("sites", level, number)) for number in count())
    for unknown in islice((u for u in unknowns if u.complication in ("", "rundown")), 200):
        with suppress(ValueError):
            n_sites, q, ceiling = (
                r.estimate for r in readings.read(recipe, schedule, unknown.record)
            )
            truth = list(unknown.truth.values())
            covered.append(
                [n_sites.covers(truth[0]), q.covers(truth[1]), ceiling.covers(np.prod(truth))]
            )
    assert len(covered) > 100
    assert np.sum(covered, axis=0).min() >= stats.binom.ppf(1e-4, len(covered), 0.95)


@pytest.mark.parametrize("level", LEVELS)
def test_each_cause_has_the_share_of_the_change_that_the_task_defines(level):
    for seat in range(1, 101):
        falls, rises = (
            Unknown(Code(case, level, 0), seat) for case in ("depression", "plasticity")
        )
        mean = qc.predict_trains(falls.cell.synapse(), qc.Train(5, 20)).mean
        share = math.log(falls.truth["content"] / 100) / math.log(mean[-1] / mean[0])
        assert falls.cause == ["receptors", "both", "vesicles"][np.digitize(share, [0.25, 0.75])]
        share = math.log(rises.cell.p_factor) / math.log(rises.cell.p_factor * rises.cell.q_factor)
        assert rises.cause == ["post", "both", "pre"][np.digitize(share, [0.25, 0.75])]


def share_of_successes(script, case, level):
    unknowns = [Unknown(Code(case, level, number)) for number in range(200)]
    return np.mean([mark(u, sit(script[case], u.record)[1]).success for u in unknowns])


@pytest.mark.parametrize("level", LEVELS)
def test_the_sensible_student_finds_the_cause_of_depression(level):
    """The other cases detect minis, which is slow: `benchmarks.practical` runs their 200 codes."""
    assert share_of_successes(SENSIBLE, "depression", level) >= 0.8


@pytest.mark.parametrize("case", ["sites", "depression", "plasticity"])
def test_the_careless_student_is_undone_by_the_complications(case):
    plain, *harder = (share_of_successes(CARELESS, case, level) for level in LEVELS)
    assert max(harder) < min(plain, 0.8) - stats.norm.ppf(0.999) * (0.25 / 200) ** 0.5


@pytest.mark.parametrize(
    ("case", "complication"),
    [
        (key, twist)
        for key in ("sites", "plasticity", "minis")
        for twist in CASES[key].complications
    ],
)
def test_the_good_protocol_copes_with_each_strong_complication(case, complication):
    unknown = first_with(case, complication)
    marks = mark(unknown, sit(SENSIBLE[case], unknown.record)[1])
    assert marks.right_cause
    for each in marks.numbers:
        four_errors = math.log(each.given.high / each.given.low)
        assert each.narrow
        assert abs(math.log(each.given.value / each.truth)) < four_errors


@pytest.mark.parametrize("complication", ["faint", "crowded"])
def test_a_plain_count_errs_as_the_reveal_says(complication):
    unknown = first_with("minis", complication)
    found = sit(CARELESS["minis"], unknown.record)[1].values
    assert found["rate"].value < unknown.truth["rate"]
    assert found["q"].low > unknown.truth["q"]
