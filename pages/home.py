"""What N, p and q are, and where to go next."""

import streamlit as st

from quantal_ui.frame import LivePage, Tab
from quantal_ui.frame.page import show
from quantal_ui.frame.text import rich
from quantal_ui.navigation import PAGES, link_to
from quantal_ui.topics.home import views
from quantal_ui.topics.home.panel import PANEL

SOURCE = (
    "I is the mean response, and P the chance that a site releases: p times its occupancy. "
    "The binomial model, as in Lanore & Silver 2016, Eqs. 1 to 5."
)

PAGE = LivePage(
    PANEL,
    tabs=[
        Tab(
            "quanta",
            "Sites, currents, histogram",
            views.quanta_view,
            source=SOURCE,
            things_to_try=[
                "Press Start over, then Stimulate once a few times. Count the dots, and find that "
                "many steps of q in the current.",
                "Raise N and lower p until the exact curve meets its Poisson limit.",
                "Under Quantal variability, raise the scatter within a site. The peaks vanish, "
                "though release is as quantal as ever.",
            ],
        ),
        Tab(
            "parabola",
            "The parabola",
            views.parabola_view,
            source=SOURCE,
            things_to_try=[
                "Move p from 0 to 1. Where is the variance largest?",
                "Double q, then double N instead. Which changes the starting slope, and which "
                "only the width?",
            ],
        ),
    ],
)


def show_guide() -> None:
    st.html('<h2 class="ql-heading">Where next</h2>')
    destinations = [(path, page) for path, page in PAGES.items() if path]
    for start in range(0, len(destinations), 3):
        for (path, page), column in zip(destinations[start:], st.columns(3), strict=False):
            with column:
                link_to(path, f"**{page.title}**")
                st.html(f'<p class="ql-guide">{rich(page.question)}</p>')


if __name__ == "__main__":
    show(PAGE)
    show_guide()
