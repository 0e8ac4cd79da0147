"""Before an attempt: choosing a case or a seat, or learning what is wrong with a link."""

import secrets
from html import escape
from urllib.parse import urlencode

import streamlit as st

from quantal_core.practical import rig
from quantal_core.practical.cases import CASES
from quantal_core.practical.codes import NUMBERS, Code, Unknown
from quantal_ui.frame.glossary import explained
from quantal_ui.frame.page import draw_title
from quantal_ui.frame.results import notes_html
from quantal_ui.practical import state, words
from quantal_ui.practical.link import (
    PATH,
    Attempt,
    BadBlocks,
    about_strangers,
    as_query,
    class_link,
    read_link,
    write_link,
)

_MADE_HERE = "practical:made"


def draw_cases() -> None:
    _draw_heading()
    intro = (
        f"A simulated synapse is hidden from you. **Plan** {rig.BUDGET_MIN:g} minutes of "
        "recording, **analyse** what you get, and **commit** to an answer. Only then do you see "
        "the truth."
    )
    st.html(f'<p class="ql-first">{explained(intro)}</p>')
    level = st.radio(
        "Level. A complication is not announced: finding it is part of the task.",
        list(words.LEVELS),
        format_func=lambda level: f"**{level}**\u2002{words.LEVELS[level]}",
        horizontal=True,
        key="practical:level",
        persist_state="session",
    )
    with st.container(key="practical-cases"):
        columns = st.columns(len(CASES), border=True)
    for index, ((key, case), column) in enumerate(zip(CASES.items(), columns, strict=True), 1):
        column.html(
            f'<h2 class="ql-case"><small>Case {index}</small>{case.title}</h2>'
            f"<p>{explained(case.question)}</p>"
        )
        for label, alone in (("Start", True), ("Set for a class", False)):
            column.button(
                label,
                key=f"practical:{key}:{alone}",
                type="primary" if alone else "secondary",
                width="stretch",
                on_click=_open_new,
                args=(key, level, alone),
            )
    _draw_way_back()
    _draw_code_entry()


def _open_new(case: str, level: int, alone: bool) -> None:
    code = st.session_state[_MADE_HERE] = Code(case, level, secrets.randbelow(NUMBERS))
    state.go(write_link(Attempt(Unknown(code))) if alone else class_link(code))


def _draw_code_entry() -> None:
    def open_code() -> None:
        if text := st.session_state["practical:code"].strip():
            state.go(as_query(text))

    with (
        st.form("practical:entry", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        example = str(Code("sites", 2, 4821))
        st.text_input("Have a case code?", placeholder=example, key="practical:code", width=260)
        st.form_submit_button("Open", on_click=open_code)


def draw_seats(code: Code) -> None:
    """What the link for a class opens. Whoever has just made it sees how to hand it out."""
    case, link = CASES[code.case], class_link(code)
    _draw_heading()
    st.html(f'<p class="ql-first">{explained(f"**{case.question}** {words.goal(case)}")}</p>')
    student, lecturer = st.columns(2)
    with student, st.form("practical:sit"):
        st.html(
            f'<h2 class="ql-case"><small>Case {code}</small>Take your seat</h2>'
            "<p>Each seat has a synapse of its own.</p>"
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            seat = st.text_input("Seat number", width=180)
            seated = st.form_submit_button("Start", type="primary")
        if seated:
            try:
                state.go(write_link(read_link(link | {"seat": seat})[0]))
                st.rerun()
            except ValueError as error:
                st.html(_alert(error))
    if st.session_state.get(_MADE_HERE) == code:
        with lecturer, st.container(border=True):
            st.html('<h2 class="ql-case"><small>For the lecturer</small>Hand out this link</h2>')
            st.code(f"{state.address()}?{urlencode(link)}", None, wrap_lines=True)
            st.html("<p>Keep this command, which prints the answers. Students do not see it.</p>")
            st.code(f"quantal-lab practical-key {code} --seats 1-30", None, wrap_lines=True)
    _draw_way_back()


def draw_refusal(error: ValueError) -> None:
    """The URL stays as it is, so that nothing in it is lost."""
    draw_title(PATH)
    st.html(_alert(error))
    with st.container(horizontal=True):
        if isinstance(error, BadBlocks):
            label = "Go on with the blocks before that one"
            st.button(label, type="primary", on_click=state.go, args=(write_link(error.usable),))
        _draw_way_back()
        st.button("Choose a case", on_click=state.go, args=({},))
    if not isinstance(error, BadBlocks | state.TakenBack):
        _draw_code_entry()


def _alert(error: ValueError) -> str:
    return f'<div role="alert">{notes_html([error], "caveats", escape)}</div>'


def _draw_heading() -> None:
    draw_title(PATH)
    if notes := about_strangers(st.query_params):
        st.html(notes_html(notes, "notes", escape))


def _draw_way_back() -> None:
    if visit := state.latest():
        unknown = visit.attempt.unknown
        label = f"Return to my attempt: {unknown.code}, seat {unknown.seat}"
        st.button(label, icon=":material/undo:", on_click=visit.change)
