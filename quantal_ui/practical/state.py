"""One visitor's attempt, kept in step with the URL."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from quantal_ui.practical.debrief import Debrief
from quantal_ui.practical.link import Attempt, read_link, write_link
from quantal_ui.practical.notebook import Notebook

_KEY = "practical"


@dataclass
class Visit:
    """`notes` are shown once. `edited` says that the attempt is newer than the browser's URL.

    `recorded_at` is when the last block was taken, on the monotonic clock.
    """

    attempt: Attempt
    notebook: Notebook
    notes: list[str] = field(default_factory=list)
    edited: bool = False
    recorded_at: float = -math.inf
    _debrief: Debrief | None = None

    def change(self, **changes: Any) -> None:
        """For every widget's callback, also one that changes nothing of the attempt."""
        self.attempt, self.edited = replace(self.attempt, **changes), True

    def key(self, *parts: object) -> str:
        """For a widget that starts afresh with each synapse."""
        unknown = self.attempt.unknown
        return ":".join(map(str, (_KEY, unknown.code, unknown.seat, *parts)))

    def debrief(self) -> Debrief:
        if (
            not self._debrief
            or replace(self._debrief.attempt, tab=self.attempt.tab) != self.attempt
        ):
            self._debrief = Debrief.of(self.attempt, self.notebook)
        return self._debrief


class TakenBack(ValueError):
    """The URL is an earlier one of the attempt in hand, as after the browser's Back."""


def latest() -> Visit | None:
    return st.session_state.get(_KEY)


def resume() -> Visit | None:
    """The visit that the URL asks for; None until it has a seat. A bad link is a ValueError."""
    visit, query = latest(), st.query_params.to_dict()
    from_the_menu = st.session_state.pop("arrived", False) and not query
    if not (visit and (visit.edited or from_the_menu)):
        if not query.keys() & {"seat", "blocks"}:
            return None
        attempt, notes = read_link(query)
        if visit and attempt.undoes(visit.attempt):
            raise TakenBack(
                "This is an earlier address of your attempt. Neither a block nor an answer can be "
                "taken back. Return to it before you reload, which would lose the later steps."
            )
        if not visit or visit.attempt.unknown != attempt.unknown:
            visit = st.session_state[_KEY] = Visit(attempt, Notebook(attempt.unknown))
        visit.attempt, visit.notes = attempt, notes
    elif query != (written := write_link(visit.attempt)):
        st.query_params.from_dict(written)
    visit.edited = False
    return visit


def go(query: Mapping[str, str]) -> None:
    """Open another address of this page."""
    st.query_params.from_dict(query)


def address() -> str:
    """The page's own URL, as the visitor's browser has it."""
    return (st.context.url or "/practical").rstrip("/")
