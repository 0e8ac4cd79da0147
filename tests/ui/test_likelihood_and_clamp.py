"""`--likelihood` and the series-resistance correction, through the commands and the page."""

import csv
import json

import numpy as np
import pytest

import quantal_core as qc
from quantal_core.clamp import Clamp, record_through
from quantal_core.measure import resistance
from quantal_core.waveform import quantal_shape
from quantal_ui.cli import main
from quantal_ui.your_data import analyze_file
from tests.ui.test_cli import near, same
from tests.ui.test_your_data import opened, shown, widget

TIMES = (0, 10, 20, 30, 80, 300)
CLAMP = Clamp(series_mohm=20, capacitance_pf=30, compensation=0.5)
CLAMP_FLAGS = ("--series-mohm", 20, "--capacitance-pf", 30, "--compensation", 0.5)


@pytest.fixture
def run(tmp_path, capsys):
    def command(method, table, *arguments):
        np.savetxt(tmp_path / "cell.csv", table, "%.10g", ",")
        words = [method, tmp_path / "cell.csv", *arguments, "--json"]
        status, output = main(list(map(str, words))), capsys.readouterr()
        return output.err if status else json.loads(output.out)

    return command


def trains(n_sites, train, n_trials):
    synapse = qc.Synapse(n_sites, 0.5, 20, cv_intra=0.2, refill_tau_ms=200)
    amplitudes = qc.simulate_trains(synapse, train, n_trials, rng=1)
    return np.random.default_rng(2).normal(amplitudes, 3)


def test_uneven_trains_get_the_librarys_fit_beside_unchanged_moments(run, tmp_path):
    train = qc.Train(times_ms=TIMES)
    amplitudes = trains(6, train, 30)
    flags = ("--stimulus-times-ms", ",".join(str(t + 50) for t in TIMES), "--cv-q", 0.2)
    more = ("--likelihood", "--noise-pa", 3, "--csv", tmp_path / "out.csv")
    result = run("trains", -amplitudes, *flags, *more)
    fit = qc.infer_trains(amplitudes, train, noise_pa=3, cv_intra=0.2)
    for key in ("n_sites", "q", "p", "refill_tau_ms"):
        assert result["likelihood"][key] == pytest.approx(vars(getattr(fit, key)), rel=1e-3)
    assert result["likelihood"]["headline"] == fit.headline
    assert result["n_cov"] == run("trains", -amplitudes, *flags)["n_cov"]
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert (row["likelihood_n_sites"], row["likelihood_verdict"]) == ("6", fit.verdict)


def test_what_likelihood_lacks_is_named(run):
    amplitudes = trains(6, qc.Train(3), 20)
    assert "--noise-pa" in run("variance-mean", amplitudes, "--likelihood")
    assert "--interval-ms" in run("trains", amplitudes, "--likelihood", "--noise-pa", 3)


def test_a_large_synapse_still_gets_its_moments(run):
    amplitudes = trains(3000, qc.Train(4), 200)
    result = run("trains", amplitudes, "--likelihood", "--noise-pa", 3, "--interval-ms", 10)
    assert result["likelihood"]["verdict"] == "refused"
    assert result["likelihood"]["n_sites"]["value"] is None
    assert "moment estimates" in result["likelihood"]["headline"]
    assert same(result["n_cov"], qc.analyze_trains(amplitudes).n_cov)


def test_the_noise_comes_from_the_traces(run):
    rng, time = np.random.default_rng(1), np.arange(300) / 10
    sizes = 20 * rng.binomial(5, np.repeat([0.2, 0.8], 50))
    sweeps = rng.normal(-sizes[:, None] * quantal_shape(time - 16.5, 0.4, 5), 4)
    groups = ("--condition-sweeps", "1-50", "--condition-sweeps", "51-100")
    flags = ("--first-stimulus-ms", 15, *groups, "--cv-intra", 0.05, "--likelihood")
    fit = run("variance-mean", np.c_[time, sweeps.T], *flags)["likelihood"]
    assert 1 < fit["noise_pa"] < 4
    assert fit["n_sites"]["value"] == 5
    assert fit["q"]["value"] == pytest.approx(20, rel=0.05)


def test_the_page_shows_both_answers():
    app = opened("variance-mean")
    widget(app.toggle, "Fit by likelihood too").set_value(True).run()
    assert "<strong>By likelihood</strong>, N = 10 " in shown(app)
    assert "Side by side" in shown(app)


@pytest.mark.parametrize("cell", [1, 2, 3, 4])
def test_real_trains_give_an_n_with_a_warning_beside_it(recordings, cell):
    times = np.cumsum([0, *[10] * 19, 25, 50, 100, 300, 1000, 3000])
    path = recordings / "gontier2023_trains" / f"cell{cell}_short.csv"
    given = {"stimulus_times_ms": times, "cv_q": 0.3, "noise_pa": 3}
    result = analyze_file("trains", path, likelihood=True, **given)
    assert 40 < result["likelihood_n_sites"].value < 120
    headline = repr(result).splitlines()[2]
    assert "but the model is rejected" in headline
    assert "first response" in headline


@pytest.mark.parametrize("sign", [-1, 1])
def test_corrected_responses_are_those_of_a_perfect_clamp(run, sign):
    time, rng = np.arange(1200) / 20, np.random.default_rng(1)
    since = time - np.array([[15], [35]])
    ideal = rng.uniform(1000, 3000, (12, 2)) @ quantal_shape(since - 1.5, 0.3, 2)
    artefacts = 9000 * ((since > -0.01) & (since < 0.2)).sum(axis=0)  # past the driving force
    stimuli = ("--first-stimulus-ms", 15, "--interval-ms", 20, "--stimuli", 2)
    noise = rng.normal(-150, 3, ideal.shape)

    def means(currents, *flags):
        table = np.c_[time, (sign * (currents + artefacts) + noise).T]
        return np.array(run("trains", table, *stimuli, *flags)["mean"])

    recorded, truth = record_through(ideal, CLAMP, dt_ms=0.05), means(ideal)
    assert (means(recorded) < 0.8 * truth).all()
    assert means(recorded, *CLAMP_FLAGS) == pytest.approx(truth, rel=0.02)


def test_corrected_minis_have_their_own_size(run, monkeypatch):
    monkeypatch.setattr(resistance, "_PIECE", 7000)
    ideal = qc.simulate_shot_noise(qc.Mini(300, 0.2, 0.3, 1.5), 0.02, 5000, 1, 0.1, rng=1)[0]
    recorded = np.random.default_rng(2).normal(-record_through(ideal, CLAMP, dt_ms=0.1), 2)
    table = np.c_[np.arange(len(ideal)) / 10, recorded]
    assert near(run("minis", table, *CLAMP_FLAGS)["amplitude"], 300)
    assert near(run("shot-noise", table, *CLAMP_FLAGS)["amplitude"], 300)
    assert run("shot-noise", table)["amplitude"]["high"] < 300
    assert "--capacitance-pf" in run("minis", table, "--series-mohm", 10)
    assert "driving force" in run("minis", table, "--series-mohm", 900, "--capacitance-pf", 1)
