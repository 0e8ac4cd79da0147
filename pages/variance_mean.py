"""Variance–mean analysis across release probabilities."""

from quantal_ui.frame import LivePage, Tab
from quantal_ui.frame.page import show
from quantal_ui.topics.variance_mean import biology_views, fit_views
from quantal_ui.topics.variance_mean.panel import PANEL

PAGE = LivePage(
    PANEL,
    tabs=[
        Tab(
            "parabola",
            "The parabola",
            fit_views.parabola_view,
            source="I is the mean response and σ² its variance. CV_QI and CV_QII are the quantal "
            "scatter within and between sites. Lanore & Silver 2016, Eqs. 3, 7 and 13.",
            things_to_try=[
                "Lower the highest release probability to 0.3. Which estimate survives, q or N?",
                "Press New experiment a few times with 20 trials, then with 500.",
                "Under Fit, choose the binomial model. The curve stays put. Why does q change?",
            ],
        ),
        Tab(
            "models",
            "Three models",
            fit_views.models_view,
            source="α sets how evenly sites release: under 2 is uneven. Lanore & Silver 2016, "
            "Eqs. 12 and 13.",
            things_to_try=[
                "Raise the uneven release to 0.8. How many trials does χ² need to reject the "
                "parabola?",
                "Under Conditions, drop to three. Which model can no longer be fitted?",
            ],
        ),
        Tab(
            "weights",
            "Weights",
            fit_views.weights_view,
            source="m₂ and m₄ are a sample's central moments, and n its size. Eq. 16 is from "
            "Lanore & Silver 2016; the weights from the curve are ours.",
            things_to_try=[
                "With 20 trials, press New experiment several times. Which weights jump about?",
                "Raise the trials to 2,000. Does the choice still matter?",
            ],
        ),
        Tab(
            "variability",
            "Quantal variability",
            biology_views.variability_view,
            source="Lanore & Silver 2016, Eq. 8 and section 3.3. We also allow for the successes "
            "that hold two quanta.",
            things_to_try=[
                "Under Variability, add scatter between sites. Why is its share 0 at full release?",
                "Lower P in the high condition to 0.9, and watch CV_QI.",
                "Drop to 100 trials. How many single quanta are left to measure?",
            ],
        ),
        Tab(
            "traces",
            "Traces and jitter",
            biology_views.traces_view,
            source="F is the quantum's time course. Lanore & Silver 2016, Fig. 4 and section "
            "2.4.3.",
            things_to_try=[
                "Add jitter until Q_P is a fifth below q, as reported for cerebellar granule "
                "cells.",
                "Raise the noise until single quanta are lost in it. Does the fit still find them?",
            ],
        ),
        Tab(
            "saturation",
            "Saturation",
            biology_views.saturation_view,
            source="ω is the share of a contact's receptors that one vesicle binds. The test is "
            "that of Lanore & Silver 2016, section 3.4.",
            things_to_try=[
                "Move ω from 0 to 1. The fit goes from counting sites to counting contacts.",
                "Set one site at each contact. The block no longer depends on P.",
            ],
        ),
        Tab(
            "spillover",
            "Spillover",
            biology_views.spillover_view,
            source="s is the spillover over the direct response. Lanore & Silver 2016, sections "
            "2.4.1 and 2.4.3.",
            things_to_try=[
                "Find the spillover that doubles the apparent N.",
                "Does anything about the uncorrected fit warn you that it is wrong?",
            ],
        ),
    ],
)

if __name__ == "__main__":
    show(PAGE)
