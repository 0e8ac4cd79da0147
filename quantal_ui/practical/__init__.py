"""The practical: one attempt at a hidden synapse, from its link to its report.

Only `state` and the package `screens` import Streamlit. Only `debrief` and `key` read the truth.
"""
