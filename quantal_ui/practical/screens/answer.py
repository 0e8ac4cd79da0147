"""The third tab: the answer, and once it is handed in, the truth."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from quantal_core import Estimate
from quantal_core.practical.cases import Asked
from quantal_core.practical.marking import Answer
from quantal_ui.frame import View
from quantal_ui.frame.glossary import explained
from quantal_ui.frame.page import draw_still
from quantal_ui.frame.results import notes_html
from quantal_ui.frame.widgets import mirror
from quantal_ui.navigation import link_to
from quantal_ui.practical import report, state, words
from quantal_ui.practical.link import LONGEST, Attempt, read_number, write_link, write_number
from quantal_ui.practical.notebook import describe, findings
from quantal_ui.practical.state import Visit

_PARTS = {"value": "Best value", "low": "Low end", "high": "High end"}


def draw(visit: Visit) -> None:
    (_draw_debrief if visit.attempt.done else _draw_form)(visit)


def _draw_form(visit: Visit) -> None:
    """Each field goes into the link as it is left, so a draft outlasts a reload too."""
    attempt, case = visit.attempt, visit.attempt.unknown.case
    form, evidence = st.columns(2, gap="large")
    with form:
        if case.causes:
            key = visit.key("cause")
            mirror(key, attempt.answer.cause or None)
            st.radio(
                "The cause",
                list(case.causes),
                None,
                case.causes.__getitem__,
                key=key,
                horizontal=True,
                on_change=lambda: _amend(visit, cause=st.session_state[key]),
            )
        for asked in case.asked:
            _draw_number(visit, asked)
        st.text_area("Your reasoning, in a sentence or two", height=80, **_text(visit, "why"))
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.text_input("Name on the report (optional)", **_text(visit, "name"))
            pressed = st.button("Hand in, and see the truth", type="primary", on_click=visit.change)
        if pressed and not attempt.faults:
            visit.change(done=True)
            st.rerun()
        faults = notes_html([*attempt.faults * pressed, *_warnings(attempt)], "caveats")
        st.html(f'<div role="alert">{faults}</div><p class="ql-source">Handing in is final.</p>')
    with evidence:
        st.html(f"<p>{explained(words.goal(case))}</p>")
        with st.spinner("Analysing"):
            entries = visit.notebook.entries(attempt)
        for number, entry in enumerate(entries, 1):
            if table := findings(case, entry, f"{number}. {describe(entry.recipe)}").html():
                st.html(table)


def _amend(visit: Visit, **changes: Any) -> None:
    visit.change(answer=replace(visit.attempt.answer, **changes))


def _text(visit: Visit, field: str) -> dict[str, Any]:
    key = visit.key(field)
    mirror(key, getattr(visit.attempt, field))
    return {
        "key": key,
        "max_chars": LONGEST[field],
        "on_change": lambda: visit.change(**{field: st.session_state[key]}),
    }


def _draw_number(visit: Visit, asked: Asked) -> None:
    """In text fields, since a number field drops a decimal comma and takes 21,4 for 214."""
    keys = {part: visit.key(asked.key, part) for part in _PARTS}

    def take() -> None:
        given = Estimate(*(read_number(st.session_state[key]) for key in keys.values()))
        _amend(visit, values={**visit.attempt.answer.values, asked.key: given})

    given = visit.attempt.answer.values.get(asked.key, Estimate())
    st.html(f'<h2 class="ql-heading">{explained(asked.heading)}</h2>')
    with st.container(horizontal=True, key=f"practical-number-{asked.key}"):
        for part, label in _PARTS.items():
            key, written = keys[part], write_number(getattr(given, part))
            if write_number(read_number(st.session_state.get(key, ""))) != written:
                st.session_state[key] = written
            st.text_input(
                f"{label} of {asked.symbol}", key=key, placeholder=asked.unit, on_change=take
            )


def _warnings(attempt: Attempt) -> Iterator[str]:
    """What can be said of a draft without the truth."""
    for asked in attempt.unknown.case.asked:
        given = attempt.answer.values.get(asked.key, Estimate())
        if given.high >= given.low and not asked.is_narrow(given):
            yield f"{asked.name}: an interval over a factor of {asked.widest:g} will not count."
        if asked.unit == "%" and given.high < 2:
            yield f"{asked.name} is in percent: for a half, write 50."


def _draw_debrief(visit: Visit) -> None:
    with st.spinner("Repeating your analysis with far more sweeps, and running a good protocol"):
        debrief = visit.debrief()
    unknown = visit.attempt.unknown
    with st.container(horizontal=True, vertical_alignment="center", key="practical-verdict"):
        st.html(debrief.verdict_html())
        st.download_button(
            "Report to hand in (HTML)",
            partial(report.as_html, debrief, visit.notebook, state.address()),
            f"practical-{unknown.code}-seat-{unknown.seat}.html",
            "text/html",
            type="primary",
            on_click="ignore",
            icon=":material/download:",
        )
    with st.container(key="practical-marks"):
        draw_still(View("", debrief.charts()), "practical-marks")
    errors, cell = st.columns(2, gap="large")
    errors.html(debrief.split_html() + debrief.words_html())
    with cell:
        st.html(debrief.complication_html())
        for link in debrief.complication.links() if debrief.complication else ():
            link_to(*link)
        st.html(debrief.synapse_html())
    st.html(debrief.model_html())
    query = urlencode(write_link(replace(debrief.model, answer=Answer())))
    st.link_button(
        "Open its sweeps and analyses", f"{state.address()}?{query}", icon=":material/open_in_new:"
    )
