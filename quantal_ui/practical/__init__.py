"""The practical: one attempt at a hidden synapse, from its link to its report.

Only `state` and the package `screens` import Streamlit. Only `debrief`, `explanations` and `key`
read the truth.
"""
