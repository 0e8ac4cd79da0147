from collections import Counter

import pytest
from scipy import stats

from quantal_core.practical.cases import CASES, LEVELS
from quantal_core.practical.codes import Code, Unknown
from quantal_core.practical.rig import CONTROL, Block, Induction, Schedule, Solution

HIGH = Solution(8.0)


def test_sweeps_washes_and_the_tetanus_take_their_time():
    steps = [Block("single", 60), Block("minis", 4), Induction(), Block("train", 24, HIGH)]
    schedule = Schedule.of([*steps, Block("pair", 20, HIGH), Block("pair", 20, Solution(8, "ctz"))])
    spans = [(slot.start_min, slot.end_min) for slot in schedule.slots]
    assert spans == [(0, 2), (2, 3), (6.5, 8.5), (8.5, 9.5), (11, 12)]
    assert [slot.induced for slot in schedule.slots] == [False, False, True, True, True]
    assert (schedule.induced_min, schedule.left_min) == (3, 18)


@pytest.mark.parametrize("protocol", ["single", "pair", "train", "minis"])
@pytest.mark.parametrize("solution", [CONTROL, HIGH])
def test_the_most_sweeps_fit_and_one_more_does_not(protocol, solution):
    schedule = Schedule.of([Block("single", 7), Block("train", 11)])
    most = schedule.most_sweeps(protocol, solution)
    assert schedule.then(Block(protocol, most, solution)).most_sweeps("minis", solution) == 0
    with pytest.raises(ValueError, match=r"Block 3 would end after 30\.\d+ minutes"):
        schedule.then(Block(protocol, most + 1, solution))


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([Induction(), Induction()], "only once"),
        ([Block("single", 870), Induction()], "The induction would end after 31"),
        ([Block("single", 4)] * 21, "at most 20 blocks"),
    ],
)
def test_what_the_rig_refuses(steps, message):
    with pytest.raises(ValueError, match=message):
        Schedule.of(steps)


@pytest.mark.parametrize(
    "typed", ["minis-3-004251", "MINIS-3-004251 ", "Minis 3 004251", "minis–3–004251"]
)
def test_a_code_may_be_typed_as_people_type(typed):
    assert Code.parse(typed) == Code("minis", 3, 42)


@pytest.mark.parametrize("code", [Code("sites", 1, 0), Code("plasticity", 2, 9071)], ids=str)
def test_no_slip_of_one_digit_or_swap_of_two_gives_another_synapse(code):
    text = str(code)
    places = [i for i, character in enumerate(text) if character.isdigit()]
    slips = {text[:i] + digit + text[i + 1 :] for i in places for digit in "0123456789"}
    slips |= {text[:i] + text[i + 1] + text[i] + text[i + 2 :] for i in places[1:-1]}
    slips |= {text.replace(code.case, other) for other in CASES}
    for slip in slips - {text}:
        with pytest.raises(ValueError, match="is not a case code"):
            Code.parse(slip)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "a name, a level and six digits"),
        ("sites-2-48213", "a name, a level and six digits"),
        ("sights-2-482134", "must start with one of sites, depression"),
        ("sites-7-482134", "level must be from 1 to 3"),
        ("sites-2-482135", "mistyped"),
    ],
)
def test_a_bad_code_is_told_its_fault(text, cause):
    with pytest.raises(ValueError, match=cause):
        Code.parse(text)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("level", LEVELS)
def test_seats_get_their_own_synapses_and_an_even_share_of_complications(case, level):
    seats = [Unknown(Code(case, level, 7), seat) for seat in range(1, 301)]
    assert len({each.cell for each in seats}) == len(seats)
    kinds = Counter((each.complication, each.cause) for each in seats)
    twists = CASES[case].complications if level > 1 else [""]
    assert set(kinds) == {(t, cause) for t in twists for cause in CASES[case].causes or [""]}
    assert len(kinds) == 1 or stats.chisquare(list(kinds.values())).pvalue > 1e-4
