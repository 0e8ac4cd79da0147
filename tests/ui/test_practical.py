import ast
import csv
import io
import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import quantal_core
from quantal_core import Estimate
from quantal_core.practical import readings
from quantal_core.practical.cases import CASES
from quantal_core.practical.codes import Code, Unknown
from quantal_core.practical.marking import Answer
from quantal_core.practical.samples import OPTIONS
from quantal_ui.cli import main
from quantal_ui.lessons import LESSONS
from quantal_ui.practical import downloads, explanations, report, words
from quantal_ui.practical.debrief import Debrief
from quantal_ui.practical.link import TABS, read_link, write_link
from quantal_ui.practical.methods import OTHER_ADVICE, as_table
from quantal_ui.practical.notebook import Notebook, findings
from quantal_ui.your_data import analyze_file

SEAT = {"v": "1", "code": "depression-2-482155", "seat": "1"}
RECORDED = SEAT | {"blocks": "train_120_2_none~train_100_2_both"}
ANSWERED = RECORDED | {"content": "30_25_36", "cause": "vesicles", "why": "Drugs.", "tab": "answer"}
EVERYTHING = {
    "v": "1",
    "code": "plasticity-3-482149",
    "seat": "12",
    "blocks": "single_60_1.5_none~pair_50_2_none~train_50_4_none~minis_6_4_none~minis_6_2_none"
    "~tetanus~minis_6_2_none~single_80_2_none~single_140_8_none",
    "analyses": "variance-mean_1.2.3_likelihood_rundown~variance-mean_1.2.3_failures_uneven"
    "~trains_3~cv_2.7_failures~minis_5.6_rundown~shot-noise_4.5",
}


def attempt_at(query):
    attempt, notes = read_link(query)
    assert notes == []
    return attempt


def widget(app, kind, label):
    return next(each for each in getattr(app.test, kind) if each.label.startswith(label))


@given(
    st.text(max_size=600),
    st.text(max_size=80),
    st.lists(st.floats(-1e15, 1e15), min_size=1, max_size=3),
)
def test_a_link_holds_the_whole_attempt(why, name, numbers):
    answer = Answer({"q_factor": Estimate(*numbers)}, "both")
    attempt = replace(attempt_at(EVERYTHING), why=why, name=name, answer=answer, tab="answer")
    again = attempt_at(dict(parse_qsl(urlencode(write_link(attempt)))))
    assert repr(again) == repr(attempt)
    assert EVERYTHING.items() <= write_link(again).items()


@given(
    st.sampled_from([*ANSWERED, "analyses", "done"]), st.text("0123456789._~-einfa ²", max_size=12)
)
def test_any_damage_to_a_link_is_a_refusal_or_leaves_the_blocks_alone(key, text):
    try:
        attempt, _ = read_link(ANSWERED | {key: text})
    except ValueError:
        assert key in ("v", "code", "seat", "blocks")
    else:
        assert key == "blocks" or len(attempt.schedule.slots) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"code": "depression-2-482156"}, "so something is mistyped"),
        ({"code": "<b>x</b>"}, "“&lt;b&gt;x&lt;/b&gt;” is not a case code"),
        ({"code": ""}, "This link has no case code"),
        ({"seat": "0"}, "The seat must be a number from 1 to 999"),
        ({"v": "2"}, "a format that this version of the app does not know"),
        ({"blocks": "train_120_2.5_none"}, "is not a block that this rig offers"),
        ({"blocks": "tetanus"}, "is not a block that this rig offers"),
        ({"blocks": "train_120_2_none~train_240_4_none"}, "Block 2 would end after 31.5 minutes"),
    ],
)
def test_a_bad_link_gets_a_clear_message_and_is_left_as_it_is(open_app, change, message):
    app = open_app("practical", **RECORDED | change)
    assert message in app.text
    assert app.query == RECORDED | change


def test_an_overspent_link_can_go_on_with_the_blocks_that_fit(open_app):
    app = open_app("practical", **SEAT, blocks="train_120_2_none~train_240_4_none", why="So far")
    app.press("Go on with the blocks")
    assert app.query == SEAT | {"blocks": "train_120_2_none", "why": "So far"}
    assert "20:00 left" in app.text


def test_from_the_choice_of_a_case_to_a_seat_and_a_tetanus(open_app):
    app = open_app("practical")
    assert "not for examinations" in app.text
    app.after(app.test.radio[0].set_value(2))
    app.after(app.test.button(key="practical:plasticity:False").click())
    code = Code.parse(app.query["code"])
    assert (code.case, code.level, "seat" in app.query) == ("plasticity", 2, False)
    assert f"practical-key {code}" in app.test.code[1].value
    assert "The seat must be a number" in app.press("Start").text
    assert not open_app("practical", **app.query).test.code
    widget(app, "text_input", "Seat").set_value("7")
    app.press("Start").set("Calcium", 4.0).set("Drug", "ctz").press("Record")
    app.press("Give the")
    assert (app.query["seat"], app.query["blocks"]) == ("7", "single_60_4_ctz~tetanus")
    assert "24:30 left" in app.text


@pytest.mark.parametrize(
    "typed",
    [
        " Depression 2 482155",
        "depression-2-482155, seat 1",
        "http://lab/practical?" + urlencode(SEAT),
    ],
)
def test_the_box_for_a_code_takes_a_code_or_a_link(open_app, typed):
    app = open_app("practical")
    widget(app, "text_input", "Have a case code").set_value(typed)
    assert "depression-2-482155" in app.press("Open").text


def test_a_block_that_does_not_fit_cannot_be_recorded(open_app):
    app = open_app("practical", **RECORDED)
    app.after(widget(app, "number_input", "Sweeps").set_value(123))
    assert app.control("Record").disabled
    assert "Only 122 sweeps still fit" in app.test.caption[0].value


def test_too_few_sweeps_typed_just_before_the_click_record_nothing(open_app):
    app = open_app("practical", **SEAT)
    assert app.control("Protocol").value == "train"
    widget(app, "number_input", "Sweeps").set_value(2)
    assert "Nothing was recorded. A block needs 4 sweeps" in app.press("Record").text
    assert app.query == SEAT


def test_an_answer_is_read_as_people_type_it_and_warned_about(open_app):
    app = open_app("practical", **RECORDED, tab="answer")
    for label, typed in (("Best", "0,6"), ("Low", "0.2 %"), ("High", "1")):
        app.after(widget(app, "text_input", label).set_value(typed))
    assert app.query["content"] == "0.6_0.2_1"
    assert widget(app, "text_input", "Best").value == "0,6"
    assert "will not count" in app.text
    assert "for a half, write 50" in app.text


@pytest.mark.parametrize(
    ("code", "steps", "analysis", "said"),
    [
        ("sites-1-482161", "single_50_1_kyn~single_50_8_kyn", "variance-mean_1.2", "in kynurenate"),
        ("depression-1-482182", "train_50_8_ctz", "trains_1", "in 8 mM calcium with cyclothiazide"),
        (
            "sites-2-482134",
            "single_150_2_none~single_150_8_none~single_150_1_none",
            "variance-mean_1.2.3",
            "only a lower bound",
        ),
        ("minis-3-482170", "minis_8_2_none", "minis_1", "events found: rejected by its checks"),
    ],
)
def test_a_reading_carries_its_solution_and_its_rejection(code, steps, analysis, said):
    attempt = attempt_at({"code": code, "seat": "2", "blocks": steps, "analyses": analysis})
    (entry,) = Notebook(attempt.unknown).entries(attempt)
    assert said in findings(attempt.unknown.case, entry, "").text()


def test_the_advice_that_is_reworded_is_still_the_librarys():
    modules = Path(quantal_core.__file__).parent.rglob("*.py")
    nodes = (node for path in modules for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    texts = " ".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))
    assert [phrase for phrase in OTHER_ADVICE if phrase not in texts] == []


def test_going_back_takes_back_neither_a_block_nor_the_answer(open_app):
    app = open_app("practical", **ANSWERED).press("Hand in")
    handed_in = app.query
    for earlier in (ANSWERED, SEAT):
        assert "Neither a block nor an answer" in app.go("practical", **earlier).text
        assert app.press("Return to my attempt").query == handed_in
    assert app.go("pitfalls").go("practical").query == handed_in
    labels = [each.label for each in app.go("practical", **handed_in | {"tab": ""}).test.button]
    assert "Record this block" not in labels


def test_an_incomplete_answer_reveals_nothing(open_app):
    app = open_app("practical", **ANSWERED | {"content": "30_25", "why": " ", "done": "1"})
    assert "does not count as handed in" in app.text
    app.press("Hand in")
    assert "and for both ends" in app.text
    assert "Give your reasoning" in app.text
    assert "done" not in app.query


def test_before_the_reveal_no_screen_or_file_can_reach_the_truth(open_app, monkeypatch):
    """The sweeps are recorded beforehand. Then every way to the synapse itself is cut."""
    attempt = attempt_at(EVERYTHING)
    recorded = {slot: attempt.unknown.record(slot) for slot in attempt.schedule.slots}
    monkeypatch.setattr(Unknown, "record", lambda _, slot: recorded[slot])
    for secret in ("cell", "truth", "cause", "complication", "_dice"):
        monkeypatch.setattr(Unknown, secret, property(lambda _: 1 / 0))
    app = open_app()
    for tab in TABS:
        assert "plasticity-3-482149, seat 12" in app.go("practical", **EVERYTHING, tab=tab).text
    app.go("practical", **EVERYTHING, tab="analyse")
    for index in range(len(attempt.analyses)):
        assert "Estimates, with 95% intervals" in app.set("Your analyses", index).text
    assert downloads.amplitudes_csv(list(recorded.values())).count(b"\n") == 1 + 380
    with pytest.raises(ValueError, match="Nothing is revealed"):
        Debrief.of(attempt, Notebook(attempt.unknown))


def test_the_page_and_the_library_read_the_same_from_the_same_blocks():
    """The page goes through the files of /your-data, and the split of the error does not."""
    attempt = attempt_at(EVERYTHING)
    for entry in Notebook(attempt.unknown).entries(attempt):
        direct = readings.read(entry.recipe, attempt.schedule, attempt.unknown.record)
        assert [(r.key, r.way) for r in entry.readings] == [(r.key, r.way) for r in direct] != []
        shown, found = (
            [list(vars(r.estimate).values()) for r in x] for x in (entry.readings, direct)
        )
        np.testing.assert_allclose(shown, found, rtol=1e-5)


def test_analyses_are_added_refused_and_removed(open_app):
    app = open_app("practical", **RECORDED, tab="analyse").set("Leave out failures", True)
    assert app.press("Analyse").query["analyses"] == "trains_1_failures"
    assert "sweeps lack a response" in app.text
    app.after(app.test.checkbox[1].check()).press("Analyse")
    assert "Choose blocks in one solution" in app.text
    assert app.query["analyses"] == "trains_1_failures"
    assert "analyses" not in app.press("Remove").query


def test_the_downloads_hold_the_sweeps_and_open_in_the_commands(tmp_path):
    attempt = attempt_at(EVERYTHING)
    notebook = Notebook(attempt.unknown)
    recording = [notebook.record(slot) for slot in attempt.schedule.slots]
    table = pd.read_csv(io.BytesIO(downloads.amplitudes_csv(recording)))
    assert (table[table["block"] == 3].filter(like="stimulus") == recording[2].values).all(
        axis=None
    )
    assert set(table[table["period"] == "after"]["block"]) == {7, 8}

    entry, path = notebook.entry(attempt.analyses[2], attempt.schedule), tmp_path / "own.csv"
    path.write_bytes(as_table(entry.parts[0][0]))
    q = analyze_file("trains", path, background_variance=1.0)["q_star"][0].value / 1.09
    assert q == pytest.approx(entry.readings[1].estimate.value)
    path.write_bytes(downloads.traces_csv(recording[3]))
    found = analyze_file("minis", path)["amplitude"]
    assert abs(found.value - attempt.unknown.cell.connection.q) < found.high - found.low


def test_the_reveal_and_the_report_tell_all_and_keep_the_students_words_as_text(open_app):
    words_typed = {"why": "<script>alert(1)</script> **N_var** & $x$", "name": "<img src=x>"}
    query = ANSWERED | words_typed | {"analyses": "trains_2_failures", "done": "1"}
    attempt = attempt_at(query)
    notebook = Notebook(attempt.unknown)
    document = report.as_html(
        Debrief.of(attempt, notebook), notebook, "http://127.0.0.1/lab/practical"
    )
    for text in (re.sub("<[^>]+>", "", document), open_app("practical", **query).text):
        assert f"Quantal content left is {attempt.unknown.truth['content']:.3g}%" in text
        assert "The complication: unreliable stimulation" in text
        assert "nearest to your analysis “Trains, block 2; leave out failures”" in text
        assert "A good protocol, in the same time" in text
        assert "&lt;script&gt;alert(1)&lt;/script&gt; **N_var** &amp; $x$" in text
    assert "<script" not in document
    assert "<img src=x" not in document
    assert "http://127.0.0.1/lab/pitfalls?v=2&amp;lesson=looks-presynaptic" in document
    link = re.search(r'practical\?([^"]+)">Open this attempt', document)[1]
    assert dict(parse_qsl(link.replace("&amp;", "&"))) == query


def test_everything_that_can_be_drawn_has_its_words():
    twists = {twist for case in CASES.values() for twist in case.complications}
    assert twists == set(explanations.COMPLICATIONS)
    assert {each.lesson for each in explanations.COMPLICATIONS.values()} <= set(LESSONS)
    assert (set(explanations.GOOD_PROTOCOLS), set(words.OPTIONS)) == (set(CASES), set(OPTIONS))


@pytest.mark.parametrize("given_as", ["{}", "http://127.0.0.1:8501/practical?v=1&code={}"])
@pytest.mark.parametrize("case", CASES)
def test_the_key_lists_each_seats_truth(capsys, case, given_as):
    code = Code(case, 2, 15)
    assert main(["practical-key", given_as.format(code), "--seats", "3-5,40"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [row["seat"] for row in rows] == ["3", "4", "5", "40"]
    for row in rows:
        unknown = Unknown(Code.parse(row["code"]), int(row["seat"]))
        numbers = {name.split()[0]: text for name, text in row.items()}
        found = {key: float(numbers[key]) for key in unknown.truth}
        assert found == pytest.approx(unknown.truth, rel=5e-4)
        assert row.get("cause") == unknown.case.causes.get(unknown.cause)
        assert row["complication"] == explanations.COMPLICATIONS[unknown.complication].name


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["sites-2-482135"], "mistyped"), (["sites-2-482134", "--seats", "0-9"], "from 1 to 999")],
)
def test_the_key_refuses_a_bad_code_or_seat(capsys, arguments, message):
    assert main(["practical-key", *arguments]) == 1
    output = capsys.readouterr()
    assert (output.out, message in output.err) == ("", True)
