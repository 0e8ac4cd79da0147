"""The rigs' own formats, through the commands and the page."""

import numpy as np
import pytest

import quantal_core as qc
from quantal_core.shot_noise import Noise
from quantal_core.waveform import quantal_shape
from quantal_ui.your_data import analyze_file
from tests.core.reading.rigs.writers import heka
from tests.ui.test_cli import near
from tests.ui.test_your_data import opened, shown, widget

SHAPE = quantal_shape(np.arange(800) / 20 - 16.5, 0.4, 3.0)


def sweeps(size_pa, count):
    noise = np.random.default_rng(count).normal(0, 10, (count, len(SHAPE)))
    counts = (noise - 10 * size_pa * SHAPE).astype("<i2")
    return [[(b"Imon", b"A", 1e-13, each)] for each in counts]


BUNDLE = heka({b"Small": sweeps(50, 4), b"Large": sweeps(200, 6)})


def test_a_series_is_chosen_by_number_and_otherwise_the_largest_with_a_check(tmp_path):
    path = tmp_path / "cell.dat"
    path.write_bytes(BUNDLE)
    largest = analyze_file("trains", path, first_stimulus_ms=15)
    assert largest["mean"][0].value == pytest.approx(200, rel=0.03)
    assert any("--series" in check for check in largest.checks)
    chosen = analyze_file("trains", path, first_stimulus_ms=15, series=1, dt_ms=0.05)
    assert chosen["mean"][0].value == pytest.approx(50, rel=0.03)
    assert not any("--series" in check for check in chosen.checks)
    with pytest.raises(ValueError, match="--delimiter cannot apply"):
        analyze_file("trains", path, first_stimulus_ms=15, delimiter="tab")


def test_one_series_calibrates_the_shot_noise_of_another(tmp_path):
    def minis(rate_per_ms, seed):
        mini, noise = qc.Mini(20, 0.4, 0.5, 4), Noise(recording_sd_pa=2)
        records = qc.simulate_shot_noise(mini, rate_per_ms, 2000, 5, noise=noise, rng=seed)
        return [[(b"Imon", b"A", 1e-13, each)] for each in (-10 * records).round().astype("<i2")]

    path = tmp_path / "cell.dat"
    path.write_bytes(heka({b"Rest": minis(0.015, 1), b"Sucrose": minis(1.0, 2)}))
    result = analyze_file("shot-noise", path, series=2, calibration_series=1).as_dict()
    assert result["shape_from"] == "calibration"
    assert near(result["amplitude"], 20)
    assert near(result["rate_per_ms"], 1.0)


def test_the_page_offers_the_series():
    app = opened("trains")
    app.file_uploader[0].upload("cell.dat", BUNDLE).run()
    widget(app.number_input, "First stimulus (ms)").set_value(15).run()
    assert "In 6 trains" in shown(app)
    series = widget(app.selectbox, "Series")
    series.select(series.options[0]).run()
    assert "In 4 trains" in shown(app)
