"""Short lessons on where the methods mislead. Each asks for a prediction before it answers."""

import streamlit as st

from quantal_ui.lessons import LESSONS
from quantal_ui.lessons.render import show_lesson, show_overview

if __name__ == "__main__":
    if lesson := LESSONS.get(st.query_params.get("lesson", "")):
        show_lesson(lesson)
    else:
        show_overview()
