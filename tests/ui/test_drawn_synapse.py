"""The drawing shows the very trial that the charts mark."""

import re

import numpy as np
import pytest

from quantal_core import Synapse, evoked
from quantal_core.evoked.single import response_history
from quantal_ui.frame.link import read_link
from quantal_ui.lessons import LESSONS
from quantal_ui.warm_up import live_pages

PAGES = live_pages()


def view_of(path, **query):
    page = PAGES[path]
    return page.shown(read_link(page.panel, query, page.tab_keys)).view


def quanta(html):
    return [float(text) for text in re.findall(r"<em>([\d.]+)</em>", html)]


def played(chart):
    (layer,) = (layer for layer in chart.layers if layer.look.motion)
    return layer.columns


def drawn_sum(html):
    """Each quantum is written to two digits, so within 5%."""
    return pytest.approx(sum(quanta(html)), rel=0.05)


@pytest.mark.parametrize("coupled", [False, True])
def test_a_replayed_response_is_the_simulated_one(coupled):
    synapse = Synapse(200, p=0.4, occupancy=0.7, cv_intra=0.3, cv_inter=0.2, cv_p=0.3)
    trials = evoked.simulate_responses(synapse, 30, rng=4, coupled=coupled)
    histories = [response_history(synapse, i, rng=4, coupled=coupled) for i in range(30)]
    assert np.array([h.quanta[0] for h in histories]) == pytest.approx(trials.quanta)
    assert not any((h.released & ~h.held).any() for h in histories)
    error = np.sqrt(0.7 * 0.3 / trials.quanta.size)
    assert np.mean([h.held for h in histories]) == pytest.approx(0.7, abs=4 * error)


@pytest.mark.parametrize("version", "12")
@pytest.mark.parametrize("n_trials", ["1", "2", "200"])
def test_the_drawn_quanta_sum_to_the_amplitude_that_drops(version, n_trials):
    view = view_of("", v=version, n_trials=n_trials, n_sites="9", noise_pa="0", cv_intra="0.4")
    assert played(view.charts[1])["x"][0] == drawn_sum(view.drawing.beats[0])
    assert view.drawing.onward == {"n_trials": str(int(n_trials) + 1)}


def test_playing_ends_at_the_work_budget():
    assert view_of("", v="2", n_sites="5000", n_trials="400").drawing.onward == {}


@pytest.mark.parametrize("seed", "12345")
def test_a_large_first_response_leaves_fewer_vesicles_in_the_drawing(seed):
    opening = PAGES["trains"].panel.opening("covariance") | {"seed": int(seed)}
    view = view_of("trains", **PAGES["trains"].panel.query(opening, tab="covariance"))
    dots = played(view.charts[0])
    for html, amplitudes in zip(view.drawing.beats, (dots["x"], dots["y"]), strict=False):
        scenes = html.split('class="ql-synapse"')[1:]
        assert list(amplitudes) == [drawn_sum(scene) for scene in scenes]
    large, small = view.drawing.beats[1].split('class="ql-synapse"')[1:]
    assert large.count('<div class="empty') > small.count('<div class="empty') + 3


def test_each_response_is_drawn_in_the_beat_of_its_stimulus():
    trace = played(view_of("trains").charts[0])
    after = trace["x"] > 0
    assert (
        np.floor(trace["cue"][after]).tolist()
        == (np.ceil(trace["x"][after] / 10) - 1).clip(0, 4).tolist()
    )


def test_a_large_synapse_is_a_labelled_sample_in_whole_groups():
    html = view_of("trains", v="2", n_sites="600", group_size="6").drawing.beats[1]
    assert "18 of the 600 sites" in html
    assert (html.count("--p:"), html.count(" joined")) == (18, 15)


def test_the_lessons_open_with_what_they_are_about():
    def beats(slug):
        lesson = LESSONS[slug]
        return " ".join(lesson.scene_view(read_link(lesson.panel, {"v": "1"})).drawing.beats)

    assert " refilled" in beats("fast-refill")
    for slug in ("desensitization", "saturation"):
        assert min(map(float, re.findall(r"--fresh:([\d.]+)", beats(slug)))) < 0.6


@pytest.mark.parametrize("n_trials", ["1", "3", "20", "200"])
def test_every_bar_of_the_histogram_fits_its_axis(n_trials):
    chart = view_of("", v="2", n_trials=n_trials).charts[1]
    assert chart.layers[0].columns["y2"].max() <= chart.ranges()[1][1]
