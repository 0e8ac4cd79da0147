"""The controls, charts and views of each page."""
