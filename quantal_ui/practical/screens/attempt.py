"""An attempt in progress: the question, the clock, and the open tab."""

from html import escape

import streamlit as st

from quantal_ui.frame.glossary import explained
from quantal_ui.frame.results import notes_html
from quantal_ui.frame.widgets import mirror
from quantal_ui.practical import blocks, state
from quantal_ui.practical.link import TABS
from quantal_ui.practical.screens import analyse, answer, record


def draw_attempt(visit: state.Visit) -> None:
    attempt = visit.attempt
    unknown = attempt.unknown
    notes, visit.notes = visit.notes, []
    with st.container(horizontal=True, vertical_alignment="center", key="heading"):
        st.html(
            f'<h1 class="ql-title ql-task">{explained(unknown.case.question)} '
            f'<small class="ql-seat">{unknown.code}, seat {unknown.seat}</small></h1>'
        )
        st.button(
            "Other cases", type="tertiary", icon=":material/list:", on_click=state.go, args=({},)
        )
    st.html(blocks.clock_html(attempt.schedule) + notes_html(notes, "caveats", escape))

    labels, key = ["1  Record", "2  Analyse", "3  Answer"], "practical:tabs"
    mirror(key, labels[TABS.index(attempt.tab)])
    tabs = st.tabs(
        labels,
        key=key,
        on_change=lambda: visit.change(tab=TABS[labels.index(st.session_state[key])]),
    )
    screens = {"record": record.draw, "analyse": analyse.draw, "answer": answer.draw}
    with tabs[TABS.index(attempt.tab)]:
        screens[attempt.tab](visit)
