"""The main part of the page. Words from a file reach it only escaped, or in a data grid."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from html import escape

import pandas as pd
import streamlit as st

from quantal_core.reading import Table
from quantal_ui.charts.draw import draw_charts
from quantal_ui.frame.results import notes_html, sentence_html
from quantal_ui.navigation import link_to
from quantal_ui.your_data import exports, figures, report, tables
from quantal_ui.your_data.examples import Example
from quantal_ui.your_data.results import Analysis, CellResult
from quantal_ui.your_data.widgets import OptionWidgets


def draw_analysis(analysis: Analysis, example: Example | None, notes: Sequence[str]) -> None:
    findings = analysis.findings
    doubts = [*notes, *(f"Check: {note.text}" for note in findings.notes if note.doubtful)]
    if example:
        doubts.insert(0, f"Simulated example, with {example.truth}. Upload your own file to start.")
    st.html(sentence_html(analysis.sentence) + notes_html(doubts, "notes", escape))
    _draw_downloads(analysis)
    draw_charts(analysis.charts(findings.overview))
    cell = findings.cells[0]
    if len(findings.cells) > 1:
        st.html(tables.all_cells(analysis).html())
        cells = {each.cell: each for each in findings.cells}
        cell = cells[st.selectbox("Look at one cell", list(cells), width=300)]
        st.html(sentence_html(cell.sentence))
    _draw_cell(analysis, cell)
    citations = escape("; ".join(analysis.method.citations))
    st.html(tables.reading(findings.notes).html() + f'<p class="ql-source">{citations}.</p>')


def _draw_downloads(analysis: Analysis) -> None:
    name = f"quantal-lab-{analysis.method.key}"
    download = partial(st.download_button, on_click="ignore", icon=":material/download:")
    with st.container(horizontal=True, vertical_alignment="center"):
        download("Report (HTML)", partial(report.as_html, analysis), f"{name}.html", "text/html")
        download("Results (CSV)", partial(exports.as_csv, analysis), f"{name}.csv", "text/csv")


def _draw_cell(analysis: Analysis, cell: CellResult) -> None:
    charts = analysis.charts(cell.charts)
    draw_charts(charts[:2])
    st.html(report.cell_results_html(analysis, cell))
    if link := cell.link:
        with st.container(horizontal=True, vertical_alignment="center"):
            link_to(link.panel.path, "Simulate a synapse like this", link.query())
            st.caption(link.note)
    if cell.series or charts[2:]:
        drawer = st.expander("More charts and numbers", key="data:more", on_change="rerun")
        if drawer.open:
            with drawer:
                draw_charts(charts[2:])
                if listing := tables.responses(analysis, cell).html():
                    st.html(listing)


def draw_refusal(error: ValueError, widgets: OptionWidgets) -> None:
    """The cause, and as much of the file as could be read, to help with the options."""
    st.html(
        sentence_html("**This file needs your help** before it can be analysed.")
        + f'<div role="alert">{notes_html([error], "caveats", escape)}</div>'
    )
    if widgets.holds != "table":
        with suppress(ValueError):
            traces = widgets.source.traces(widgets.options)
            draw_charts([figures.sweep_chart(traces)])
            st.html(tables.reading(traces.notes).html())
            return
    if start := widgets.preview():
        st.html(tables.reading(start.notes).html())
        draw_preview(start)


def draw_preview(start: Table) -> None:
    columns = dict(list(start.columns.items())[:50])
    rows = pd.Index(start.rows, name="Row")
    st.dataframe(pd.DataFrame(columns, index=rows), height=280, alt="The first rows of the file")
