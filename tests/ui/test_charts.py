import csv
import io
import math

import numpy as np
import pytest

from quantal_core import Estimate
from quantal_ui.charts import Axis, Chart, Role, estimates, export, line
from quantal_ui.charts.datasets import chart_datasets
from quantal_ui.charts.spec import chart_spec


def chart(top, label="Measured"):
    layers = [
        line(Role.THEORY, "Predicted", [0, 1], [0, top]),
        estimates(label, 1, Estimate(top, 1, math.inf)),
    ]
    return Chart("Title", Axis("x (ms)"), Axis("y (pA)"), layers, alt="A line and a point.")


def test_new_numbers_leave_the_specification_alone():
    assert chart_spec(chart(3)) is chart_spec(chart(3000))


def test_axes_hold_still_under_a_small_change():
    assert chart(50).ranges() == chart(55).ranges() != chart(500).ranges()


def test_an_open_interval_runs_off_the_chart():
    datasets = chart_datasets(chart(50))
    assert datasets["frame"]["y"][1] < datasets["layer1"]["y_high"][0] < math.inf


def test_pinned_results_are_added_and_the_axes_hold_both():
    both = chart(5).with_pinned(chart(500))
    assert both.ranges() == chart(500).ranges()
    assert chart_datasets(both)["layer0"]["pinned"].tolist() == [True, True, False, False]


def test_csv_holds_the_plotted_numbers_and_no_formula():
    rows = list(
        csv.DictReader(io.StringIO(export.charts_csv([chart(7, "=1+1")]).decode("utf-8-sig")))
    )
    assert [float(row["y"]) for row in rows] == [0, 7, 7]
    assert (rows[2]["series"], rows[2]["y_high"], rows[2]["y_axis"]) == ("'=1+1", "inf", "y (pA)")


def test_figures_export_with_their_words():
    svg = export.chart_svg(chart(7, "<b>&"))
    assert all(words in svg for words in ("Title", "y (pA)", "Predicted", "&lt;b&gt;&amp;"))
    assert export.chart_png(chart(7)).startswith(b"\x89PNG")


@pytest.mark.parametrize("values", [[], [np.nan], [0.0], [5.0], [-3.0, 1e-300]])
@pytest.mark.parametrize("options", [{}, {"zero": False}, {"log": True}])
def test_an_axis_always_has_a_length(values, options):
    low, high = Axis("x", **options).range_for(np.array(values), np.empty(0))
    assert -math.inf < low < high < math.inf
