"""Real recordings: one analysis that feeds the page, the commands, the CSV and the report.

Only `widgets` and `display` import Streamlit.
"""
