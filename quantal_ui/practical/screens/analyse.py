"""The second tab: choose a method and blocks, and keep each analysis for the report."""

from functools import partial
from html import escape
from typing import Any

import streamlit as st

from quantal_core.practical.samples import EVOKED, METHODS, OPTIONS, Recipe, plain_recipe, suits
from quantal_ui.frame.results import notes_html, sentence_html
from quantal_ui.practical import blocks, words
from quantal_ui.practical.link import MOST_ANALYSES
from quantal_ui.practical.methods import as_table
from quantal_ui.practical.notebook import Entry, describe, findings, remarks
from quantal_ui.practical.state import Visit
from quantal_ui.your_data import analysis, display


def draw(visit: Visit) -> None:
    if not visit.attempt.schedule.slots:
        st.html(sentence_html("There is nothing to analyse yet. **Record a block** first."))
        return
    controls, shown = st.columns([1, 3], gap="medium")
    with controls:
        if visit.attempt.done:
            st.html("<p>The answer is in, so these analyses are final.</p>")
        else:
            _draw_choices(visit)
    with shown, st.container(key="practical-analysis"):
        if visit.attempt.analyses:
            _draw_analyses(visit)
        elif not visit.attempt.done:
            text = (
                "Choose a method and its blocks, and press **Analyse**. Each analysis goes into "
                "your report. It costs no recording time, so you can analyse, and then record "
                "more. For your own code, the first tab has the data as CSV."
            )
            st.html(sentence_html(text))


def _draw_choices(visit: Visit) -> None:
    attempt = visit.attempt
    common: dict[str, Any] = {"on_change": visit.change, "persist_state": "session"}
    last = attempt.analyses[-1] if attempt.analyses else Recipe(attempt.unknown.case.method, ())
    st.session_state.setdefault(visit.key("method"), last.method)
    for option in last.options:
        st.session_state.setdefault(visit.key(last.method, option), True)
    method = st.selectbox(
        "Method",
        METHODS,
        format_func=lambda key: analysis.METHODS[key].title,
        key=visit.key("method"),
        **common,
    )
    st.caption(words.NEEDS[method])
    slots = [slot for slot in attempt.schedule.slots if suits(method, slot)]
    if not slots:
        st.html(notes_html(["None of your blocks suits this method yet."], "notes"))
        return
    usual = plain_recipe(method, attempt.schedule).blocks
    numbers, options = [], []
    with st.container(key="practical-choices"):
        for slot in slots:
            label = f"**{slot.number}**\u2002{blocks.describe(slot)}"
            key = visit.key(method, len(slots), slot.number)
            if st.checkbox(label, slot.number in usual, key=key, **common):
                numbers.append(slot.number)
        for option, (label, hint) in words.OPTIONS.items():
            key = visit.key(method, option)
            if method in OPTIONS[option] and st.toggle(label, key=key, help=hint, **common):
                options.append(option)

    if st.button("Analyse", type="primary", width="stretch", on_click=visit.change):
        with st.spinner("Analysing"):
            refusal = _add(visit, Recipe(method, tuple(numbers), frozenset(options)))
        if not refusal:
            st.rerun()
        st.html(f'<div role="alert">{notes_html([refusal], "caveats", escape)}</div>')


def _add(visit: Visit, recipe: Recipe) -> str:
    """Put an analysis last in the attempt, or say why not."""
    others = tuple(each for each in visit.attempt.analyses if each != recipe)
    if len(others) == MOST_ANALYSES:
        return f"A report holds {MOST_ANALYSES} analyses. Remove one first."
    if refusal := visit.notebook.entry(recipe, visit.attempt.schedule).refusal:
        return refusal
    visit.change(analyses=(*others, recipe))
    return ""


def _draw_analyses(visit: Visit) -> None:
    attempt = visit.attempt
    with st.container(horizontal=True, vertical_alignment="center"):
        index = st.selectbox(
            "Your analyses",
            range(len(attempt.analyses)),
            len(attempt.analyses) - 1,
            lambda i: f"{i + 1}. {describe(attempt.analyses[i])}",
            key=visit.key("analysis", hash(attempt.analyses)),
            on_change=visit.change,
            label_visibility="collapsed",
        )
        recipe = attempt.analyses[index]
        if not attempt.done:
            others = tuple(each for each in attempt.analyses if each != recipe)
            st.button(
                "Remove",
                key=visit.key("remove", hash(attempt.analyses)),
                icon=":material/delete:",
                on_click=partial(visit.change, analyses=others),
            )
    with st.spinner("Analysing"):
        entry = visit.notebook.entry(recipe, attempt.schedule)
    if entry.refusal:
        st.html(notes_html([entry.refusal], "caveats", escape))
    else:
        _draw_entry(visit, entry)


def _draw_entry(visit: Visit, entry: Entry) -> None:
    table = findings(visit.attempt.unknown.case, entry, "For the question").html()
    st.html(table or notes_html(["This analysis gives none of the numbers asked for."], "notes"))
    periods = {sample.period: (sample, found) for sample, found in entry.parts}
    period = next(iter(periods))
    if len(periods) > 1:
        period = st.radio(
            "Period",
            list(periods),
            format_func=lambda name: f"{name.capitalize()} the tetanus",
            horizontal=True,
            on_change=visit.change,
            label_visibility="collapsed",
        )
    sample, found = periods[period]
    display.draw_headline(found, remarks(entry.recipe, sample))
    display.draw_findings(found, visit.key(hash(entry.recipe), period))
    if entry.recipe.method in EVOKED:
        st.download_button(
            "The amplitudes as analysed (CSV)",
            partial(as_table, sample),
            f"simulated-{entry.recipe.method}.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )
