"""One visitor's settings, kept in step with the URL and carried between pages.

Streamlit's own `bind="query-params"` is not used: it writes option labels into links, and drops
bad values without a word.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, urlencode

import streamlit as st

from quantal_ui.frame.panel import LINK_VERSION, Panel, Settings


@dataclass
class PageState:
    """`notes` are about the link or the last edit; `query` is what we last put in the URL."""

    settings: Settings
    tab: str = ""
    pinned: Settings | None = None
    notes: list[str] = field(default_factory=list)
    query: dict[str, str] = field(default_factory=dict)
    edited: bool = False

    def change(self, values: Mapping[str, Any]) -> None:
        self.settings = self.settings | values
        self.notes, self.edited = [], True

    def open_tab(self, tab: str) -> None:
        self.tab, self.edited = tab, True

    def toggle_pin(self) -> None:
        self.pinned, self.edited = None if self.pinned else self.settings, True


def note_page(path: str) -> None:
    """Record which page runs, so that a page can tell an arrival from a rerun."""
    st.session_state["arrived"] = st.session_state.get("page") != path
    st.session_state["page"] = path


def page_state(panel: Panel, tabs: tuple[str, ...] = ("",)) -> PageState:
    """The state of this page: from a link if one was opened, otherwise as the visitor left it."""
    key = f"state:{panel.path}"
    state: PageState | None = st.session_state.get(key)
    query = st.query_params.to_dict()
    arrived = st.session_state.pop("arrived", False)
    if arrived and not query:
        state = state or PageState(panel.defaults)
        state.settings |= _shared_for(panel)
    elif state is None or (query != state.query and not state.edited):
        state = _from_link(panel, query, tabs)
    state.tab, state.edited = state.tab or tabs[0], False
    st.session_state[key] = state
    _share(panel, state.settings)

    state.query = _to_link(panel, state, tabs)
    if state.query != query:
        st.query_params.from_dict(state.query)
    return state


def reset(panel: Panel, state: PageState) -> None:
    """Back to the page's opening example, and let the other pages open on theirs."""
    state.change(panel.defaults)
    state.pinned = None
    st.session_state["shared"] = {}


def _shared_for(panel: Panel) -> dict[str, Any]:
    shared = st.session_state.get("shared", {})
    return {key: shared.get(key, c.default) for key, c in panel.controls.items() if c.shared}


def _share(panel: Panel, settings: Settings) -> None:
    """Each page opens on its own example until the synapse is changed. Then it goes along."""
    values = {key: settings[key] for key, control in panel.controls.items() if control.shared}
    shared = st.session_state.setdefault("shared", {})
    if shared or any(value != panel.defaults[key] for key, value in values.items()):
        shared.update(values)


def _from_link(panel: Panel, query: dict[str, str], tabs: tuple[str, ...]) -> PageState:
    values = dict(query)
    version, tab, pin = values.pop("v", LINK_VERSION), values.pop("tab", ""), values.pop("pin", "")
    settings, notes = panel.decode(values)
    if version != LINK_VERSION:
        notes.append("The link's “v” is not a format that this version knows. Check the settings.")
    if tab and tab not in tabs:
        notes.append(f"The link's “tab” must be one of {', '.join(tabs)}. Showing the first.")
    pinned = None
    if pin:
        pinned_values = dict(parse_qsl(pin))
        versioned = pinned_values.pop("v", None) == LINK_VERSION
        pinned, problems = panel.decode(pinned_values)
        if problems or not versioned:
            pinned = None
            notes.append("The link's “pin” does not hold valid settings, so nothing is pinned.")
    return PageState(settings, tab if tab in tabs else "", pinned, notes)


def _to_link(panel: Panel, state: PageState, tabs: tuple[str, ...]) -> dict[str, str]:
    query = panel.query(state.settings, tab="" if state.tab == tabs[0] else state.tab)
    if state.pinned:
        query["pin"] = urlencode(panel.query(state.pinned))
    return query if len(query) > 1 else {}
