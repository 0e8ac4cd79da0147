"""Show a live page: controls at the side; then the sentence, charts, numbers and explanation."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from quantal_ui.charts import Chart, export
from quantal_ui.charts.draw import draw_charts
from quantal_ui.frame.panel import Panel, Settings
from quantal_ui.frame.results import notes_html, readouts_html, sentence_html
from quantal_ui.frame.state import PageState, page_state
from quantal_ui.frame.text import rich
from quantal_ui.frame.view import LivePage, Readout, Tab, View
from quantal_ui.frame.widgets import draw_control_row, draw_sidebar, mirror
from quantal_ui.navigation import PAGES


@st.fragment
def show(page: LivePage) -> None:
    """A fragment: a change reruns this alone, and a burst of changes waits its turn as one."""
    state = page_state(page.panel, tuple(tab.key for tab in page.tabs))
    draw_sidebar(page.panel, state)
    draw_title(page.panel.path)
    tab = next(tab for tab in page.tabs if tab.key == state.tab)
    with open_tab(page.panel, state, {tab.key: tab.label for tab in page.tabs}):
        _show_tab(page.panel, tab, state)


def draw_title(path: str) -> None:
    """The question that the page answers."""
    st.html(f'<h1 class="ql-title">{rich(PAGES[path].question)}</h1>')


def open_tab(panel: Panel, state: PageState, labels: dict[str, str]) -> DeltaGenerator:
    """Draw a row of tabs, {key in the URL: label}, and return the open one to fill."""
    if len(labels) == 1:
        return st.container()
    key, keys = f"tabs:{panel.path}", {label: key for key, label in labels.items()}
    mirror(key, labels[state.tab])
    tabs = st.tabs(
        list(keys), key=key, on_change=lambda: state.open_tab(keys[st.session_state[key]])
    )
    return tabs[list(labels).index(state.tab)]


def draw_view(view: View, notes: Sequence[str] = (), pinned: Sequence[Readout] = ()) -> None:
    """The sentence, charts, results table and caveats.

    Always the same elements in the same places: one that came and went would make the browser
    rebuild the charts after it.
    """
    st.html(sentence_html(view.sentence) + notes_html(notes, "notes"))
    draw_charts(view.charts)
    results = readouts_html(view.readouts, pinned) + notes_html(view.caveats, "caveats")
    st.html(f'<div class="ql-results">{results}</div>')


def draw_exports(charts: Sequence[Chart], script: str, name: str) -> None:
    """A drawer of downloads. Each file is made only when it is asked for."""
    label = "Export: numbers, figures" + ", Python" * bool(script)
    drawer = st.expander(label, key="export", on_change="rerun")
    if not drawer.open:
        return
    download = partial(st.download_button, on_click="ignore")
    with drawer:
        with st.container(horizontal=True):
            numbers = partial(export.charts_csv, charts)
            download("Plotted numbers (CSV)", numbers, f"{name}.csv", "text/csv")
            if script:
                download("Python script", script, f"{name.replace('-', '_')}_example.py")
        for index, chart in enumerate(charts, start=1):
            with st.container(horizontal=True, vertical_alignment="center"):
                svg, png = partial(export.chart_svg, chart), partial(export.chart_png, chart)
                download("SVG", svg, f"{name}-{index}.svg", "image/svg+xml", key=f"svg{index}")
                download("PNG", png, f"{name}-{index}.png", "image/png", key=f"png{index}")
                st.text(chart.title)
        if script:
            st.code(script, language="python")


@lru_cache(maxsize=64)
def cached_view(view: Callable[[Settings], View], settings: Settings) -> View:
    """Views are pure, so opening a drawer or keeping a pin need not compute one again."""
    return view(settings)


def _show_tab(panel: Panel, tab: Tab, state: PageState) -> None:
    if panel.actions:
        with st.container(horizontal=True, gap="xsmall"):
            for action in panel.actions:
                changes = action.changes(state.settings)
                st.button(action.label, on_click=state.change, args=(changes,))
    draw_control_row(panel.tab_controls.get(tab.key, ()), state)

    settings, limits = panel.limited(state.settings)
    view, notes = cached_view(tab.view, settings), state.notes + limits
    pinned_readouts: Sequence[Readout] = ()
    if state.pinned:
        pinned = cached_view(tab.view, panel.limited(state.pinned)[0])
        view, pinned_readouts = _with_pinned(view, pinned), pinned.readouts
        changed = ", ".join(panel.differences(state.pinned, state.settings))
        notes.append(f"Pinned, drawn faded: {changed or 'these settings. Now change one'}.")
    draw_view(view, notes, pinned_readouts)

    draw_explanation(tab, view)
    draw_exports(view.charts, view.script, f"{panel.path or 'quanta'}-{tab.key}")


def _with_pinned(view: View, pinned: View) -> View:
    earlier = {chart.title: chart for chart in pinned.charts}
    charts = [c.with_pinned(earlier[c.title]) if c.title in earlier else c for c in view.charts]
    return replace(view, charts=charts)


def draw_explanation(tab: Tab, view: View) -> None:
    equations, suggestions = st.columns([3, 2], gap="medium")
    with equations:
        st.html('<h2 class="ql-heading">The equation, with these numbers</h2>')
        lines = r" \\[0.9em] ".join(rf"\displaystyle {line}" for line in view.equations)
        st.latex(rf"\begin{{array}}{{l}} {lines} \end{{array}}", width="content")
        st.html(f'<p class="ql-source">{rich(tab.source)}</p>')
    items = "".join(f"<li>{rich(text)}</li>" for text in tab.things_to_try)
    suggestions.html(f'<h2 class="ql-heading">Things to try</h2><ul class="ql-try">{items}</ul>')
