"""The script that Streamlit runs for every request: common styling, then the chosen page."""

from pathlib import Path

import streamlit as st

from quantal_ui.frame.state import note_page
from quantal_ui.navigation import PAGES, streamlit_page

page = st.navigation([streamlit_page(path) for path in PAGES], position="top")
st.set_page_config(page_title=f"{page.title} · Quantal Lab", page_icon="🔬", layout="wide")
st.html(Path(__file__).with_name("style.css"))
st.logo(str(Path(__file__).with_name("logo.svg")), size="medium")
note_page(page.url_path)
page.run()
