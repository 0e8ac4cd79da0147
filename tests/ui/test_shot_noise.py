"""What is particular to the shot-noise page. test_live_pages.py checks the page standard."""

import numpy as np
import pytest

from quantal_core import Mini, analyze_shot_noise, simulate_shot_noise
from quantal_core.shot_noise import BandPass, track_shot_noise
from quantal_ui.charts import Role
from quantal_ui.topics.shot_noise import charts, time_views, views
from quantal_ui.topics.shot_noise.experiment import Experiment
from quantal_ui.topics.shot_noise.panel import PANEL, SAMPLE_BUDGET


def preset(start, **changes):
    values = next(p.values for p in PANEL.presets if p.name.startswith(start))
    return PANEL.settings(**{**values, **changes})


def test_thinning_keeps_every_isolated_peak():
    values = np.random.default_rng(1).normal(size=100_003)
    peaks = [0, 777, 50_000, 100_002]
    values[peaks] = 50, -60, 70, -80
    time, thinned = charts.thin(np.arange(values.size), values)
    assert len(time) <= 800
    assert set(peaks) <= set(time)
    assert (np.diff(time) > 0).all()
    np.testing.assert_array_equal(thinned, values[time])


def test_charts_need_no_truth():
    record = simulate_shot_noise(Mini(), rng=1)[0]
    result, track = analyze_shot_noise(record, Mini()), track_shot_noise(record, Mini())
    for chart in (
        charts.record_chart(record, 0.05),
        charts.filtered_chart(record, 0.05, BandPass()),
        charts.plane_chart(result),
        charts.comparison_chart("Amplitude", "pA", {"Skew": result.amplitude}),
        charts.course_chart("Rate", "per ms", {"Skew": (track.time_ms, track.rate_per_ms)}),
    ):
        assert {layer.look.role for layer in chart.layers} <= {Role.DATA, Role.ESTIMATE}
        assert np.isfinite(chart.ranges()).all()


def test_residual_current_breaks_only_the_naive_estimate():
    rows = views.methods_view(preset("Table 1: residual")).readouts
    wrong = [row.name for row in rows if row.theory != pytest.approx(row.truth)]
    assert wrong == [views.NAMES["naive_amplitude"], views.NAMES["naive_rate_per_ms"]]


def test_subtracting_the_mean_removes_the_spikes_at_steps():
    def worst_error(subtract_mean):
        run = Experiment(preset("Fig. 4", subtract_mean=subtract_mean))
        rate = run.track.rate_from_skew_per_ms.value
        return max(rate.max() - 20, -rate.min())

    assert worst_error(False) > 2 * worst_error(True)


def test_misjudged_residual_current_is_named_and_biases_deconvolution():
    view = time_views.deconvolution_view(PANEL.settings(residual_pa=250, misjudged=-20))
    assert "misjudged" in view.caveats[0]
    assert view.readouts[0].estimate.low > 1.5 * view.readouts[0].truth


def test_too_much_work_is_reduced_with_a_note():
    asked = PANEL.settings(n_records=100, duration_ms=10_000, sampling_khz=50)
    settings, notes = PANEL.limited(asked)
    assert len(notes) == 2
    assert settings["n_records"] * settings["duration_ms"] * 50 <= SAMPLE_BUDGET
