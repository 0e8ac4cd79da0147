"""The factors between the apparent and the true number of sites."""
