"""The links and the worked answers of docs/teaching.md."""

import re
import runpy
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest

import quantal_core as qc
from quantal_core.evoked import measure_moments
from quantal_core.evoked.estimators import inverse_n_cov
from quantal_ui.frame import number
from quantal_ui.frame.link import read_link
from quantal_ui.lessons import LESSONS
from quantal_ui.navigation import page_script
from quantal_ui.practical.link import read_code
from quantal_ui.topics.synapse import synapse_from

TEXT = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text(encoding="utf-8")
EXERCISES = dict(enumerate(re.split(r"^### \d+\. ", TEXT, flags=re.MULTILINE)[1:], start=1))
# The rows of the linked page's table that each answer's bold numbers come from.
ROWS = {
    1: [0, 1, 2],
    2: [0, 1, 3],
    3: [0, 1],
    4: [0, 1],
    5: [0],
    6: [0],
    7: [0, 1],
    8: [0, 1],
    9: [0, 1],
}


def links(text):
    return re.findall(r"\]\((http[^)]+)\)", text)


def follow(link):
    """The tab and the settings that a link opens, which must need no note."""
    address = urlsplit(link)
    query = dict(parse_qsl(address.query))
    page = runpy.run_path(str(page_script(address.path[1:])))["PAGE"]
    state = read_link(page.panel, query, page.tab_keys)
    assert state.settings["coupled"]
    assert state.notes + page.panel.limited(state.settings)[1] == []
    return page.tab(state.tab), state.settings


def bold_numbers(exercise):
    return re.findall(r"\*\*([−\d][\d.,%]*)\*\*", EXERCISES[exercise])


def test_every_link_opens_valid_settings_and_every_lesson_is_listed():
    for link in links(TEXT):
        address = urlsplit(link)
        if address.path == "/practical":
            assert not address.query or read_code(dict(parse_qsl(address.query)))
        elif address.path == "/design":
            assert not address.query
        elif address.path != "/pitfalls":
            follow(link)
        elif address.query:
            assert address.query.removeprefix("lesson=") in LESSONS
    for place, (slug, lesson) in enumerate(LESSONS.items(), start=1):
        link = f"http://127.0.0.1:8501/pitfalls?lesson={slug}"
        assert f"| {place} | [{lesson.myth}]({link}) | {lesson.fact} |" in TEXT


@pytest.mark.parametrize("minutes", ["60", "90"])
def test_each_plan_fills_its_time(minutes):
    plan = TEXT.split(f"## A {minutes}-minute")[1].split("\n## ")[0]
    starts, ends = zip(*re.findall(r"^\| (\d+)–(\d+) ", plan, flags=re.MULTILINE), strict=True)
    assert (*starts, minutes) == ("0", *ends)


def test_there_are_ten_exercises():
    assert len(EXERCISES) == 10


@pytest.mark.parametrize("exercise", ROWS)
def test_a_worked_answer_is_what_its_link_shows(exercise):
    tab, settings = follow(links(EXERCISES[exercise])[0])
    readouts = tab.view(settings).readouts
    shown = [
        readouts[i].truth if readouts[i].theory is None else readouts[i].theory
        for i in ROWS[exercise]
    ]
    assert bold_numbers(exercise) == [number(value) for value in shown]


def test_the_moments_given_in_exercises_4_and_9():
    _, settings = follow(links(EXERCISES[4])[0])
    exact = qc.predict_trains(synapse_from(settings), qc.Train(2))
    for value in (*exact.mean, *exact.variance, *exact.covariance):
        assert number(value) in EXERCISES[4].split("**Answer")[0]
    tab, settings = follow(links(EXERCISES[9])[0])
    for row in tab.view(settings | {"amplitude": 40.0, "rate": 1.0}).readouts[:2]:
        assert f"of {number(row.truth)} pA" in EXERCISES[9]


def test_the_errors_of_exercise_10_are_those_of_simulated_experiments():
    _, settings = follow(links(EXERCISES[10])[0])
    error, needed = bold_numbers(10)
    synapse, repeats = synapse_from(settings), 1000
    for n_trials, expected in ((settings["n_trials"], int(error[:-1]) / 100), (int(needed), 0.1)):
        amplitudes = qc.simulate_trains(synapse, qc.Train(2), repeats * n_trials, rng=1)
        moments = measure_moments(amplitudes.reshape(repeats, n_trials, 2))
        inverse = inverse_n_cov(moments.mean, moments.variance, moments.covariance)
        scatter = inverse.std(ddof=1) * synapse.n_sites
        assert scatter == pytest.approx(expected, rel=4 / np.sqrt(2 * repeats))
