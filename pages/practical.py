"""Can you measure an unknown synapse? Plan, record, analyse and answer; then see the truth."""

import streamlit as st

from quantal_ui.practical import state
from quantal_ui.practical.link import read_code
from quantal_ui.practical.report import STYLE
from quantal_ui.practical.screens import start
from quantal_ui.practical.screens.attempt import draw_attempt
from quantal_ui.practical.words import FOR_PRACTICE

if __name__ == "__main__":
    st.html(STYLE)
    try:
        visit = state.resume()
        code = read_code(st.query_params) if "code" in st.query_params else None
    except ValueError as error:
        start.draw_refusal(error)
    else:
        if visit:
            draw_attempt(visit)
        elif code:
            start.draw_seats(code)
        else:
            start.draw_cases()
    st.html(f'<p class="ql-source">{FOR_PRACTICE}</p>')
