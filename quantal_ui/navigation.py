"""The pages of the app: their URLs, their scripts and the question that each one answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

_PACKAGE = Path(__file__).parent
# An installed package carries app.py and the pages inside it; a checkout has them beside it.
APP_ROOT = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parent


@dataclass(frozen=True)
class Destination:
    title: str
    question: str


PAGES = {
    "": Destination("Quanta", "What are N, p and q?"),
    "variance-mean": Destination("Variance–mean", "How does a parabola give N and q?"),
    "trains": Destination(
        "Trains", "During depression, what falls: quantal content or quantal size?"
    ),
    "corrections": Destination("Corrections", "How wrong are N_var and N_cov, and why?"),
    "cv-method": Destination("CV method", "Was the change presynaptic or postsynaptic?"),
    "shot-noise": Destination("Shot noise", "How many quanta are hidden in this noise?"),
    "likelihood": Destination(
        "Likelihood", "What do the amplitudes say that their moments do not?"
    ),
    "design": Destination("Design", "How many trials do I need?"),
    "pitfalls": Destination("Pitfalls", "Where do these methods mislead?"),
    "practical": Destination("Practical", "Can you measure an unknown synapse?"),
    "your-data": Destination("Your data", "What do my recordings say?"),
    "papers": Destination("Papers", "Does this match the published results?"),
}


@dataclass(frozen=True)
class Way:
    """The pages that one kind of visitor takes, in order."""

    who: str
    paths: tuple[str, ...]


WAYS = {
    "Learn": Way(
        "For a student: one method a page",
        ("", "variance-mean", "trains", "corrections", "cv-method", "shot-noise", "likelihood"),
    ),
    "Teach": Way("For a lecturer: ready for a class", ("pitfalls", "practical", "papers")),
    "Experiment": Way("For an experimenter: before and after the rig", ("design", "your-data")),
}


def next_page(path: str) -> str:
    order = [each for way in WAYS.values() for each in way.paths]
    return order[(order.index(path) + 1) % len(order)]


def page_script(path: str) -> Path:
    return APP_ROOT / "pages" / f"{path.replace('-', '_') or 'home'}.py"


def streamlit_page(path: str) -> StreamlitPage:
    return st.Page(page_script(path), title=PAGES[path].title, url_path=path, default=not path)


def link_to(path: str, label: str, query: Mapping[str, str] | None = None) -> None:
    """A link to another page. With `query`, from `Panel.query`, it opens exactly those settings."""
    st.page_link(
        streamlit_page(path),
        label=label,
        icon=":material/arrow_forward:",
        query_params=dict(query or {}),
    )
