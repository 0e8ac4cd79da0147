"""Show the list of lessons, or one lesson: its question, and after a prediction its answer."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import streamlit as st

from quantal_ui.charts.draw import draw_charts
from quantal_ui.frame import Choice, Panel, Settings
from quantal_ui.frame.page import draw_exports, draw_title
from quantal_ui.frame.panel import SEED
from quantal_ui.frame.results import notes_html, readouts_html, sentence_html
from quantal_ui.frame.state import PageState, page_state
from quantal_ui.frame.text import rich
from quantal_ui.frame.widgets import draw_controls
from quantal_ui.lessons import CHAPTERS, LESSONS
from quantal_ui.lessons.lesson import UNANSWERED, Chapter, Lesson, Outcome
from quantal_ui.navigation import PAGES, link_to, streamlit_page

PATH = "pitfalls"
CHART_HEIGHT = 340
PICTURE_HEIGHT = 460
SLUGS = list(LESSONS)
_OPTIONS = {"all": "the list of lessons"} | {slug: each.myth for slug, each in LESSONS.items()}
OVERVIEW = Panel(PATH, (Choice("lesson", "Lesson", default="all", options=_OPTIONS, help=""),))


def show_overview() -> None:
    state = page_state(OVERVIEW)
    notes, state.notes = state.notes, []
    _style()
    draw_title(PATH)
    st.html(
        f'<p class="ql-scene">Each of these {len(LESSONS)} claims is tempting, and wrong. Pick '
        "one, <strong>predict</strong> what a simulated synapse will do, then see the result, its "
        f"cause and the remedy. A lesson takes about three minutes.</p>{notes_html(notes, 'notes')}"
    )
    with st.container(key="lesson-list"):
        for row in (CHAPTERS[:2], CHAPTERS[2:]):
            for chapter, column in zip(row, st.columns(len(row), border=True), strict=True):
                with column:
                    _draw_chapter(chapter)


def show_lesson(lesson: Lesson) -> None:
    state = page_state(lesson.panel)
    _style()
    _draw_heading(lesson)
    if state.settings["guess"] == UNANSWERED:
        _draw_question(lesson, state)
    else:
        _draw_answer(lesson, state)


def _style() -> None:
    st.html(Path(__file__).with_name("lessons.css"))


def _draw_chapter(chapter: Chapter) -> None:
    st.html(f'<h2 class="ql-chapter">{chapter.name}<small>{chapter.method}</small></h2>')
    for lesson in chapter.lessons:
        _link(f"**{SLUGS.index(lesson.slug) + 1}**\u2002“{lesson.myth}”", lesson.slug)


def _link(label: str, slug: str = "", icon: str = "") -> None:
    st.page_link(
        streamlit_page(PATH),
        label=label,
        icon=f":material/{icon}:" if icon else None,
        query_params={"lesson": slug or "all"},
    )


def _draw_heading(lesson: Lesson) -> None:
    index = SLUGS.index(lesson.slug)
    with st.container(horizontal=True, vertical_alignment="center", key="lesson-heading"):
        st.html(
            f'<h1 class="ql-title"><small>Myth {index + 1} of {len(SLUGS)}</small> '
            f"“{rich(lesson.myth)}”</h1>"
        )
        _link("All lessons", icon="list")
        if index:
            _link("Previous", SLUGS[index - 1], "arrow_back")
        if index + 1 < len(SLUGS):
            _link("Next", SLUGS[index + 1], "arrow_forward")


def _draw_question(lesson: Lesson, state: PageState) -> None:
    with st.container(key="lesson-question"):
        question, picture = st.columns(2, gap="large")
    with question:
        text = rich(lesson.opening(lesson.question))
        heading = f'<h2 class="ql-question"><small>Predict first</small>{text}</h2>'
        st.html(notes_html(state.notes, "notes") + _scene_html(lesson) + heading)
        for code, option in lesson.options.items():
            # A button takes Markdown, which has no subscripts.
            label = f"**{code.upper()}**\u2003{lesson.opening(option).replace('N_', 'N')}"
            st.button(label, width="stretch", on_click=state.change, args=({"guess": code},))
    with picture:
        draw_charts([replace(lesson.picture(lesson.settings()[0]), height=PICTURE_HEIGHT)])


def _draw_answer(lesson: Lesson, state: PageState) -> None:
    settings, limits = lesson.settings(**state.settings)
    outcome = _cached(lesson.outcome, settings)
    st.html(_scene_html(lesson) + _verdict_html(lesson, state.settings["guess"]))
    result, words = st.columns([9, 4], gap="medium")
    with result:
        _draw_sliders(lesson, state)
        st.html(sentence_html(outcome.sentence) + notes_html(state.notes + limits, "notes"))
        charts = [replace(chart, height=CHART_HEIGHT) for chart in outcome.charts]
        draw_charts(charts)
        st.html(f'<div class="ql-results">{readouts_html(outcome.readouts)}</div>')
    with words:
        st.html(
            f'<div class="ql-words"><h2>Why</h2><p>{rich(lesson.cause)}</p>'
            f"<h2>The remedy</h2><p>{rich(outcome.remedy)}</p></div>"
        )
        _draw_links(lesson, settings)
        st.html(f'<p class="ql-source">Simulated data. {rich(lesson.source)}</p>')
        fresh = lesson.panel.defaults | {"lesson": lesson.slug}
        st.button("Hide the answer and reset", on_click=state.change, args=(fresh,))
    draw_exports(charts, "", lesson.slug)


@lru_cache(maxsize=64)
def _cached(outcome: Callable[[Settings], Outcome], settings: Settings) -> Outcome:
    return outcome(settings)


def _scene_html(lesson: Lesson) -> str:
    return f'<p class="ql-scene">{rich(lesson.opening(lesson.scene))}</p>'


def _verdict_html(lesson: Lesson, guess: str) -> str:
    chosen, right = (lesson.opening(lesson.options[code]) for code in (guess, lesson.answer))
    if guess == lesson.answer:
        kind, text = "right", f"✓ {right}, as you predicted."
    else:
        kind, text = "wrong", f"✗ You predicted “{chosen}”. The answer is “{right}”."
    lines = rich(f"{lesson.opening(lesson.question)} {text}") + rich(f"**{lesson.fact}**")
    return f'<p class="ql-verdict ql-{kind}" role="status">{lines}</p>'


def _draw_sliders(lesson: Lesson, state: PageState) -> None:
    widths = [6 / len(lesson.sliders)] * len(lesson.sliders)
    *columns, last = st.columns([*widths, 1.5], gap="medium", vertical_alignment="center")
    for control, column in zip(lesson.sliders, columns, strict=True):
        with column:
            draw_controls([control], state)
    next_seed = {SEED.key: (state.settings[SEED.key] + 1) % (SEED.high + 1)}
    last.button("New experiment", type="primary", on_click=state.change, args=(next_seed,))


def _draw_links(lesson: Lesson, settings: Settings) -> None:
    page = lesson.page
    label = f"Open these settings in **{PAGES[page.path].title}**"
    link_to(page.path, label, page.query(settings, tab=lesson.tab))
    if lesson.cure:
        query = page.query(settings | lesson.cure(settings), tab=lesson.cure_tab or lesson.tab)
        link_to(page.path, "Open the remedy there", query)
