"""What a number is, and what to check, is said alike by the command, a notebook and the report."""

import json

import numpy as np
import pytest

import quantal_core as qc
from benchmarks import false_alarms
from quantal_core.waveform import quantal_shape
from quantal_ui.cli import main
from quantal_ui.your_data import analyze_file, report, tables
from quantal_ui.your_data.results import CellResult

SYNAPSE = qc.Synapse(n_sites=40, p=0.5, q=20.0, refill_tau_ms=200)


@pytest.fixture
def save(tmp_path):
    def written(names, values, name="cell.csv"):
        (tmp_path / name).write_bytes(false_alarms.as_csv(names, np.asarray(values), 3))
        return tmp_path / name

    return written


def stimuli(k):
    return [f"stim{i} (pA)" for i in range(1, k + 1)]


def conditions(chances, n_trials=200, **synapse):
    each = (qc.Synapse(10, p, 20.0, **synapse) for p in chances)
    sizes = np.hstack(
        [qc.simulate_trains(s, qc.Train(1), n_trials, rng=i) for i, s in enumerate(each)]
    )
    return np.random.default_rng(9).normal(sizes, 1)


def codes(result):
    return {caveat.code for caveat in result.caveats}


def test_one_call_gives_what_the_command_prints(save, capsys):
    path = save(stimuli(4), qc.simulate_trains(SYNAPSE, qc.Train(4), 50, rng=1))
    assert main(["trains", str(path), "--stimulus-times-ms", "0,10,20,30", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    result = analyze_file("trains", path, stimulus_times_ms=[0, 10, 20, 30])
    assert result.as_dict() == printed
    assert result["n_cov"].value == printed["n_cov"]["value"]
    with pytest.raises(ValueError, match="no option before"):
        analyze_file("trains", path, before="a")


def test_recovery_pulses_stay_out_of_the_pool_fit(save):
    times = (*range(0, 100, 10), 140, 300, 900)
    path = save(stimuli(13), qc.simulate_trains(SYNAPSE, qc.Train(times_ms=times), 50, rng=1))
    listed = analyze_file("trains", path, stimulus_times_ms=times)
    alone = analyze_file("trains", path, stimuli=10)
    assert listed["pool_size"].value == pytest.approx(alone["pool_size"].value)
    assert len(listed["mean"]) == 13
    assert "--stimulus-times-ms" in analyze_file("trains", path).checks[0]
    with pytest.raises(ValueError, match="lists 3 times, but the table has 13"):
        analyze_file("trains", path, stimulus_times_ms="1,2,3")


def test_q_is_called_apparent_until_its_scatter_is_given(save):
    path = save(["a (pA)", "b (pA)", "c (pA)"], conditions((0.1, 0.5, 0.9), cv_intra=0.5))
    plain, corrected = (analyze_file("variance-mean", path, cv_intra=cv) for cv in (0, 0.5))
    assert all(words in repr(plain) for words in ("apparent quantal size q*", "--cv-intra"))
    assert "pparent" not in repr(corrected)
    assert plain["q"].value == pytest.approx(1.25 * corrected["q"].value)


@pytest.mark.parametrize("sds", [(1, 8, 60), (1, 30, 60)])
def test_p_is_not_determined_without_n(sds):
    rng = np.random.default_rng(1)
    fit = qc.fit_variance_mean(
        [rng.normal(m, sd, 80) for m, sd in zip((20, 60, 150), sds, strict=True)]
    )
    assert not fit.n_sites.determined
    assert np.isnan(fit.release_probability.value).all()


def test_trials_pooled_over_cells_draw_a_warning():
    cells = [qc.simulate_trains(qc.Synapse(n), qc.Train(4), 20, rng=n) for n in (40, 90, 25, 60)]
    assert "pooled" in codes(qc.analyze_trains(np.vstack(cells)))
    assert not any("pooled" in codes(qc.analyze_trains(cell)) for cell in cells)


def test_a_train_that_does_not_depress_has_no_refill_rate():
    result = qc.analyze_trains(20.0 * np.random.default_rng(1).binomial(20, 0.3, (100, 8)))
    assert not result.refill.determined
    assert "no_pool" in codes(result)


def test_unstable_is_said_only_on_evidence():
    steady = 20.0 * np.random.default_rng(1).binomial(3, 0.3, (400, 50, 1))
    results = [qc.analyze_trains(each) for each in steady]
    assert np.mean([abs(result.stability.value) > 0.2 for result in results]) > 0.4
    assert np.mean([result.drifts for result in results]) < 0.01 + 3 * (0.01 / 400) ** 0.5


@pytest.mark.parametrize("rundown", [1.0, 0.7])
@pytest.mark.parametrize("told", ["by name", "by option", "by order"])
def test_the_return_to_a_reference_condition_is_checked(save, rundown, told):
    values = conditions((0.5, 0.1, 0.9, 0.5)) * [1, 1, 1, rundown]
    names, options = ["2 mM", "1 mM", "6 mM", "2 mM again"], {}
    if told == "by option":
        names[-1], options = "last", {"reference": ["2 mM", 4]}
    if told == "by order":
        names, values = ["Ca", "size"], np.c_[np.repeat([2, 1, 6, 2], 200), values.T.ravel()]
    result = analyze_file("variance-mean", save(names, values), **options)
    assert result["reference_change"].covers(rundown - 1)
    assert ("reference_changed" in codes(result)) == (rundown < 1)


@pytest.mark.parametrize("names", [("I_post_pA", "I_pre_pA"), ("postLTP (pA)", "Baseline (pA)")])
def test_periods_are_ordered_by_their_names(save, names):
    result = analyze_file("cv", save(list(names), conditions((0.6, 0.3))))
    assert result["pi"].covers(2)
    assert not result.checks


def test_a_fault_in_the_minis_names_their_file(save, capsys):
    path, minis = save(stimuli(2), conditions((0.6, 0.3))), save(["size"], [5, 7], "minis.csv")
    assert main(["trains", str(path), "--minis", str(minis)]) == 1
    refusal = capsys.readouterr().err
    assert "minis.csv" in refusal
    assert "cell.csv" not in refusal


def sweeps_with_a_spike():
    rng, time = np.random.default_rng(1), np.arange(300) / 10
    sizes = 0.5 * rng.binomial(10, np.repeat([0.3, 0.6], 15))[:, None]
    sweeps = rng.normal(sizes * quantal_shape(time - 12, 1, 8) - 70, 0.05)
    sweeps[20] += 90 * np.exp(-(((time - 16) / 0.5) ** 2))
    return ["Time (ms)", *(f"sweep {i} (mV)" for i in range(1, 31))], np.c_[time, sweeps.T]


def test_a_check_stands_by_the_headline_and_its_flag_settles_it(save, monkeypatch):
    monkeypatch.setattr(report, "charts_svg", lambda charts: [each.title for each in charts])
    path = save(*sweeps_with_a_spike())
    options = {"stimulus_times_ms": [10], "condition_sweeps": ["1-15", "16-30"]}
    result = analyze_file("cv", path, **options)
    assert "--skip-sweeps 21." in result.checks[0]
    assert repr(result).split("\n\n")[2].startswith("Check: There are action potentials")
    assert 0 < result.as_html().index("Check: There are") < result.as_html().index("<img")
    for without in ({"skip_sweeps": [21]}, {"condition_sweeps": ["1-15", "16-20,22-30"]}):
        mended = analyze_file("cv", path, **options | without)
        assert (mended.checks, mended.as_dict()["n_trials"]) == ([], [15, 14])


def test_an_average_and_repeated_times_are_no_sweeps(save):
    names, values = sweeps_with_a_spike()
    more = np.c_[values, values[:, 1:].mean(axis=1), values[:, 0]]
    path = save([*names, "sweep 31 (mV)", "X"], more)
    assert analyze_file("trains", path, first_stimulus_ms=10).as_dict()["n_trials"] == [30]


def test_clean_tables_seldom_draw_a_check():
    cases = (false_alarms.table(np.random.default_rng(seed)) for seed in range(200))
    assert sum(bool(case.checks()) for case in cases) < 10


@pytest.mark.parametrize(
    ("change", "drifts", "verdict"),
    [
        ((-0.27, -0.35, -0.19), True, "past the limit"),
        ((-0.27, -0.43, -0.12), False, "some evidence of drift"),
        ((-0.27, -0.6, 0.06), False, "no evidence of drift"),
        ((-0.19, -0.26, -0.13), False, "drifts, but within the limit"),
        ((0.06, -0.1, 0.22), False, "stable"),
        ((0.06, -4.4, 4.5), False, "too few trials to tell"),
    ],
)
def test_the_word_on_stability_does_not_contradict_its_interval(change, drifts, verdict):
    cell = CellResult(
        "", "", stability={"first": qc.Estimate(*change)}, drifting=["first"] * drifts
    )
    assert tables.stability(cell).rows[0][1].endswith(f"): {verdict}")
