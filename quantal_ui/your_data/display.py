"""The main part of the page. Words from a file reach it only escaped, or in a data grid."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from html import escape

import streamlit as st

from quantal_core.measure.stimuli import as_option
from quantal_ui.charts import Chart
from quantal_ui.frame import View
from quantal_ui.frame.page import draw_still
from quantal_ui.frame.results import notes_html, sentence_html
from quantal_ui.navigation import link_to
from quantal_ui.your_data import exports, figures, report, tables
from quantal_ui.your_data.examples import Example
from quantal_ui.your_data.options import ABOUT
from quantal_ui.your_data.preview import draw_table
from quantal_ui.your_data.results import Analysis, CellResult, Zoom
from quantal_ui.your_data.widgets import OptionWidgets

_ZOOM_LENGTHS_MS = (20.0, 50.0, 100.0, 200.0, 500.0, 1000.0, 2000.0, 5000.0, 10_000.0)


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """A bar that appears with the first report of a share done, and goes when the work ends."""
    place = st.empty()

    def show(share: float) -> None:
        place.progress(min(float(share), 1.0), "Analysing the recording")

    try:
        yield show
    finally:
        place.empty()


def draw_analysis(
    analysis: Analysis, widgets: OptionWidgets, example: Example | None, notes: Sequence[str]
) -> None:
    if example:
        notes = [f"Simulated example, with {example.truth}. Upload your own file to start.", *notes]
    draw_headline(analysis, notes)
    with st.container(horizontal=True, vertical_alignment="center"):
        _draw_remedies(analysis, widgets)
        _draw_downloads(analysis)
    if widgets.holds == "table":
        draw_table(widgets, expanded=not example)
    draw_findings(analysis, widgets.prefix)


def draw_headline(analysis: Analysis, notes: Sequence[str]) -> None:
    st.html(
        sentence_html(in_page_words(analysis.sentence))
        + report.checks_html([in_page_words(text) for text in analysis.checks])
        + notes_html(notes, "notes", escape)
    )


def draw_findings(analysis: Analysis, prefix: str) -> None:
    """Charts, tables and sources. `prefix` tells apart the widgets of different recordings."""
    findings = analysis.findings
    if findings.zoom:
        _draw_zoom(analysis, findings.zoom, prefix)
    _draw_charts(analysis.charts(findings.overview), "overview")
    cell = findings.cells[0]
    if len(findings.cells) > 1:
        st.html(tables.all_cells(analysis).html())
        cells = {each.cell: each for each in findings.cells}
        cell = cells[st.selectbox("Look at one cell", list(cells), width=300)]
        st.html(sentence_html(in_page_words(cell.sentence)))
    _draw_cell(analysis, cell)
    citations = escape("; ".join(analysis.method.citations))
    account = [replace(note, text=in_page_words(note.text)) for note in findings.notes]
    reading = tables.reading(account, from_file=analysis.from_file)
    st.html(reading.html() + f'<p class="ql-source">{citations}.</p>')


def in_page_words(text: str) -> str:
    """Messages name the command's flags. On the page, they name the controls."""

    def control(flag: re.Match[str]) -> str:
        about = ABOUT.get(flag[1].replace("-", "_"))
        return f"“{about.label}”" if about else flag[0]

    text = re.sub(r" or --no-transpose| To leave them out: --skip-sweeps .*", "", text)  # a button
    return re.sub(r"--([a-z][a-z-]*)", control, text)


def _draw_remedies(analysis: Analysis, widgets: OptionWidgets) -> None:
    remedy = partial(st.button, icon=":material/build:", on_click=widgets.set)
    if times := analysis.findings.found_ms:
        remedy("Use the times found", args=("stimulus_times_ms", as_option(times)))
    for i, fault in enumerate(analysis.findings.faults):
        if sweeps := analysis.skipping(fault):
            label = f"Leave out {figures.sweeps_of(fault)}"
            remedy(label, key=f"data:remedy:{i}", args=("skip_sweeps", sweeps))


def _draw_downloads(analysis: Analysis) -> None:
    name = f"quantal-lab-{analysis.method.key}"
    download = partial(st.download_button, on_click="ignore", icon=":material/download:")
    download("Report (HTML)", partial(report.as_html, analysis), f"{name}.html", "text/html")
    download("Results (CSV)", partial(exports.as_csv, analysis), f"{name}.csv", "text/csv")
    if analysis.findings.events:
        events = partial(exports.events_csv, analysis)
        download("Events (CSV)", events, "quantal-lab-events.csv", "text/csv")


def _draw_charts(charts: Sequence[Chart], key: str) -> None:
    if charts:
        draw_still(View("", charts), f"data-{key}")


def _draw_zoom(analysis: Analysis, zoom: Zoom, prefix: str) -> None:
    span = zoom.end_ms - zoom.start_ms
    lengths = sorted({min(length, span) for length in _ZOOM_LENGTHS_MS})
    key = f"{prefix}:zoom:{zoom.start_ms}:{zoom.end_ms}"
    which, where, how_long = st.columns([1, 4, 2], gap="medium")
    sweep = which.selectbox("Sweep", zoom.sweeps, key=f"{key}:sweep")
    start = where.slider(
        "Start (ms)", zoom.start_ms, zoom.end_ms, step=min(10.0, span / 10), format="%.0f", key=key
    )
    length = how_long.select_slider(
        "Length (ms)", lengths, zoom.first_length_ms, "{:,.0f}".format, key=f"{key}:length"
    )
    start = max(zoom.start_ms, min(start, zoom.end_ms - length))
    _draw_charts(analysis.charts(lambda: [zoom.chart(sweep, start, length)]), "zoom")


def _draw_cell(analysis: Analysis, cell: CellResult) -> None:
    charts = analysis.charts(cell.charts)
    _draw_charts(charts[:2], "cell")
    st.html(report.cell_results_html(analysis, cell))
    if link := cell.link:
        with st.container(horizontal=True, vertical_alignment="center"):
            link_to(link.panel.path, "Simulate a synapse like this", link.query())
            st.caption(link.note)
    if cell.series or charts[2:]:
        drawer = st.expander("More charts and numbers", key="data:more", on_change="rerun")
        if drawer.open:
            with drawer:
                _draw_charts(charts[2:], "more")
                if listing := tables.responses(analysis, cell).html():
                    st.html(listing)


def draw_refusal(error: ValueError, widgets: OptionWidgets) -> None:
    """The cause, and as much of the file as could be read, to help with the options."""
    st.html(
        sentence_html("**This file needs your help** before it can be analysed.")
        + f'<div role="alert">{notes_html([in_page_words(str(error))], "caveats", escape)}</div>'
    )
    if widgets.holds != "table":
        with suppress(ValueError):
            traces = widgets.source.traces(widgets.options)
            _draw_charts([figures.sweep_chart(traces)], "refused")
            st.html(tables.reading(traces.notes).html())
            return
    draw_table(widgets, expanded=True)
    if start := widgets.preview():
        st.html(tables.reading(start.notes).html())
