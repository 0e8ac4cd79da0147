"""Show the design page: a live page, with a button for long work and a summary to download."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import streamlit as st

from quantal_ui.charts import Chart
from quantal_ui.frame import LivePage, Settings, Tab
from quantal_ui.frame.page import draw_explanation, draw_exports, draw_title, draw_view, open_tab
from quantal_ui.frame.state import PageState, page_state
from quantal_ui.frame.widgets import draw_control_row, draw_sidebar
from quantal_ui.topics.design import jobs
from quantal_ui.topics.design.charts import RANKING
from quantal_ui.topics.design.panel import PANEL
from quantal_ui.topics.design.summary import summary
from quantal_ui.topics.design.views import PlanView

_NOW_CHANGE = "These settings are pinned. Now change one."


def show(page: LivePage) -> None:
    state = page_state(PANEL, tuple(tab.key for tab in page.tabs))
    draw_sidebar(PANEL, state)
    draw_title(PANEL.path)
    tab = next(tab for tab in page.tabs if tab.key == state.tab)
    with open_tab(PANEL, state, {tab.key: tab.label for tab in page.tabs}):
        _show_tab(tab, state)


def _show_tab(tab: Tab, state: PageState) -> None:
    draw_control_row(PANEL.tab_controls[tab.key], state)
    settings, limits = PANEL.limited(state.settings)
    compared = {"This design": settings}
    if state.pinned:
        compared["Pinned design"] = PANEL.limited(state.pinned)[0]
    views = [cast(PlanView, tab.view(each)) for each in compared.values()]
    _draw_run_button([view.waiting for view in views if view.waiting])

    view, notes = views[0], state.notes + limits
    if state.pinned:
        changed = ", ".join(PANEL.differences(state.pinned, state.settings))
        notes.append(f"Pinned: {changed}. {views[1].sentence}" if changed else _NOW_CHANGE)
        view = replace(view, charts=_side_by_side(view, views[1]))
    draw_view(view, notes, views[1].readouts if state.pinned else ())

    with st.container(horizontal=True, gap="xsmall"):
        if view.proposal:
            st.button("Adopt this, and compare", on_click=_adopt, args=(state, view))
        st.download_button(
            "Download a summary",
            lambda: _summaries(compared, views, tab.key),
            "design-summary.md",
            "text/markdown",
            on_click="ignore",
            disabled=not view.readouts,
        )
    draw_explanation(tab, view)
    draw_exports(view.charts, view.script, f"design-{tab.key}")


def _draw_run_button(waiting: list[jobs.Job]) -> None:
    """Streamlit ends a run at its next drawing call once a setting changes: here, the bar's."""
    slot = st.empty()
    if not waiting or not slot.button("Run the virtual experiments", type="primary"):
        return
    with slot.container(horizontal=True, vertical_alignment="center"):
        st.button("Stop")
        text = "Simulating. Changing a setting stops it."
        bar = st.progress(0.0, text)

    def report(share_done: float) -> None:
        bar.progress(share_done, text)

    for job in dict.fromkeys(waiting):
        jobs.run(job, report)
    st.rerun()


def _adopt(state: PageState, view: PlanView) -> None:
    state.pinned = state.settings
    state.change(view.proposal)
    state.open_tab("outcome")


def _side_by_side(view: PlanView, pinned: PlanView) -> Sequence[Chart]:
    """Pinned curves are drawn faded. Two sets of 50 intervals would hide each other."""
    if not view.charts or not pinned.charts:
        return view.charts
    overlaid = [
        now.with_pinned(then) if _comparable(now, then) else now
        for now, then in zip(view.charts, pinned.charts, strict=True)
    ]
    if not view.study:
        return overlaid
    now, then = view.charts[1], pinned.charts[1]
    y_now, y_then = (overlaid[1].y,) * 2 if _comparable(now, then) else (now.y, then.y)
    return [
        overlaid[0],
        replace(now, y=y_now, title="50 intervals: this design"),
        replace(then, y=y_then, title="50 intervals: pinned design"),
    ]


def _comparable(now: Chart, then: Chart) -> bool:
    """Rankings are not: their rows stand for other protocols."""
    same_axes = (now.x.title, now.y.title) == (then.x.title, then.y.title)
    return same_axes and now.title != RANKING


def _summaries(compared: dict[str, Settings], views: list[PlanView], tab: str) -> str:
    parts = (
        f"## {name}\n\n{summary(settings, view, tab)}"
        for (name, settings), view in zip(compared.items(), views, strict=True)
    )
    return "\n".join(["# Experiment plan from Quantal Lab\n", *parts])
