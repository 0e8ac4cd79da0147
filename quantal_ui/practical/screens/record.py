"""The first tab: the rig, and what each block gave."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from quantal_core.practical import rig
from quantal_core.practical.rig import Block, Induction, Solution, Step
from quantal_ui.frame import View
from quantal_ui.frame.glossary import explained
from quantal_ui.frame.page import draw_still
from quantal_ui.frame.results import sentence_html
from quantal_ui.practical import blocks, downloads, words
from quantal_ui.practical.blocks import minutes_text
from quantal_ui.practical.state import Visit

_USUAL_SWEEPS = {"single": 60, "pair": 60, "train": 36, "minis": 12}
_FIRST_PROTOCOLS = {"trains": "train", "minis": "minis"}  # by the case's method
_DOUBLE_CLICK_S = 1.0


def draw(visit: Visit) -> None:
    controls, shown = st.columns([1, 3], gap="medium")
    with controls:
        if visit.attempt.done:
            st.html("<p>The answer is in, and the recording is over.</p>")
        else:
            _draw_rig(visit)
    with shown:
        case = visit.attempt.unknown.case
        facts = "".join(f"<li>{explained(text)}</li>" for text in words.FACTS)
        brief = f'<div class="ql-brief"><p>{explained(words.goal(case))}</p><ul>{facts}</ul></div>'
        if visit.attempt.schedule.slots:
            _draw_blocks(visit)
            st.expander("The task, and what you know").html(brief)
        else:
            st.html(brief)


def _draw_rig(visit: Visit) -> None:
    schedule = visit.attempt.schedule
    first = _FIRST_PROTOCOLS.get(visit.attempt.unknown.case.method, "single")
    last = schedule.slots[-1].block.protocol if schedule.slots else first

    def common(*name: str) -> dict[str, Any]:
        return {"key": visit.key(*name), "on_change": visit.change, "persist_state": "session"}

    for name, value in (("protocol", last), *vars(schedule.solution).items()):
        st.session_state.setdefault(visit.key(name), value)
    st.select_slider(
        "Calcium (mM)", rig.CALCIUM_MM, format_func="{:g}".format, **common("calcium_mm")
    )
    protocol = st.selectbox(
        "Protocol",
        list(rig.PROTOCOLS),
        format_func=words.PROTOCOLS.__getitem__,
        **common("protocol"),
    )
    label = f"Sweeps, one every {rig.PROTOCOLS[protocol].every_s:g} s"
    st.session_state.setdefault(visit.key("sweeps", protocol), _USUAL_SWEEPS[protocol])
    # Without limits: Streamlit would keep the last value within them, and that would be recorded.
    st.number_input(label, step=4, **common("sweeps", protocol))
    st.selectbox(
        "Drug",
        list(rig.DRUGS),
        format_func=words.DRUGS.__getitem__,
        help=words.ABOUT_DRUGS,
        **common("drug"),
    )

    act, (possible, cost) = partial(st.button, width="stretch"), _cost(visit)
    act(
        "Record this block",
        type="primary",
        icon=":material/radio_button_checked:",
        disabled=not possible,
        on_click=lambda: _take(visit, partial(_planned, visit)),
    )
    st.caption(cost)
    if visit.attempt.unknown.case.inducible and schedule.induced_min is None:
        act(
            f"Give the tetanus ({minutes_text(rig.INDUCTION_MIN)} min)",
            icon=":material/bolt:",
            disabled=not (schedule.can_induce and schedule.slots),
            help="Once, and for good. Record what you need of the synapse before it.",
            on_click=lambda: _take(visit, Induction),
        )


def _planned(visit: Visit) -> Block:
    protocol, calcium_mm, drug = (
        st.session_state[visit.key(name)] for name in ("protocol", "calcium_mm", "drug")
    )
    sweeps = st.session_state.get(visit.key("sweeps", protocol), _USUAL_SWEEPS[protocol])
    if sweeps < rig.FEWEST_SWEEPS:
        raise ValueError(f"A block needs {rig.FEWEST_SWEEPS} sweeps or more.")
    return Block(protocol, sweeps, Solution(calcium_mm, drug))


def _cost(visit: Visit) -> tuple[bool, str]:
    """Whether the planned block can be recorded, and what it takes."""
    schedule = visit.attempt.schedule
    if len(schedule.slots) == rig.MOST_BLOCKS:
        return False, f"A recording has at most {rig.MOST_BLOCKS} blocks."
    try:
        block = _planned(visit)
    except ValueError as error:
        return False, str(error)
    fitting = schedule.most_sweeps(block.protocol, block.solution)
    cost = f"It takes {minutes_text(block.minutes)} min"
    if wash_min := schedule.wash_min(block.solution):
        cost += f", after {minutes_text(wash_min)} to wash in"
    if block.sweeps > fitting:
        cost += f". Only {fitting} sweeps still fit" if fitting else ". The time left is too short"
    return block.sweeps <= fitting, f"{cost}."


def _take(visit: Visit, planned: Callable[[], Step]) -> None:
    visit.change()
    schedule, now = visit.attempt.schedule, time.monotonic()
    try:
        step = planned()
        if now - visit.recorded_at > _DOUBLE_CLICK_S or schedule.steps[-1:] != (step,):
            visit.change(schedule=schedule.then(step))
            visit.recorded_at = now
    except ValueError as error:  # a number that was typed just before the click
        visit.notes = [f"Nothing was recorded. {error}"]


def _draw_blocks(visit: Visit) -> None:
    schedule = visit.attempt.schedule
    recording = [visit.notebook.record(slot) for slot in schedule.slots]
    key, count = visit.key("shown", len(recording)), len(recording)
    sweeps = recording[(st.session_state.get(key) or count) - 1]
    st.html(sentence_html(blocks.sentence(sweeps)))
    charts = [blocks.sweeps_chart(sweeps), *blocks.course_charts(recording, schedule)]
    draw_still(View("", charts), "practical-blocks")

    download = partial(st.download_button, on_click="ignore", icon=":material/download:")
    name = f"simulated-{visit.attempt.unknown.code}-seat-{visit.attempt.unknown.seat}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if count > 1:
            numbers = range(1, count + 1)
            st.pills(
                "Show block", numbers, default=count, required=True, key=key, on_change=visit.change
            )
        if any(slot.block.train for slot in schedule.slots):
            amplitudes = partial(downloads.amplitudes_csv, recording)
            download("All amplitudes (CSV)", amplitudes, f"{name}.csv", "text/csv")
        if not sweeps.slot.block.train:
            number, traces = sweeps.slot.number, partial(downloads.traces_csv, sweeps)
            download(f"Traces of block {number} (CSV)", traces, f"{name}-{number}.csv", "text/csv")
    st.html(blocks.listing(recording).html())
