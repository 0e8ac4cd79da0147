"""The factors that lie between N_var or N_cov and the true number of sites."""

from quantal_ui.frame import LivePage, Tab
from quantal_ui.frame.page import show
from quantal_ui.topics.corrections import factors, waterfall
from quantal_ui.topics.corrections.panel import PANEL

PAGE = LivePage(
    PANEL,
    tabs=[
        Tab(
            "waterfall",
            "From estimate to truth",
            waterfall.waterfall_view,
            source="Scheuss & Neher 2001, Eqs. 18 and 48. The factors for desensitization and "
            "refill are exact ratios, with and without each. What is unexplained comes mostly from "
            "CV_p changing along the train.",
            things_to_try=[
                "Set desensitization to 0 and raise the uneven release. Which estimate suffers?",
                "Now move p to 0.2, and to 0.7. Which way does N_cov err?",
                "With 10% desensitization, raise M to 20.",
            ],
        ),
        Tab(
            "uneven",
            "Uneven release",
            factors.uneven_view,
            source="α and β are the beta distribution's parameters. Scheuss & Neher 2001, Eqs. 37 "
            "to 40 and Fig. 2, with Eq. 40a corrected.",
            things_to_try=[
                "Move p from 0.3 through 0.5 to 0.7. Where does the solid curve lie flat?",
                "At p = 0.3, compare the two distributions. Which is kinder to N_cov?",
            ],
        ),
        Tab(
            "desensitization",
            "Desensitization",
            factors.desensitization_view,
            source="q₀ is the rested quantum, and q₁ the quantum after one release nearby. "
            "Scheuss & Neher 2001, Eq. 47. Its M counts a site's neighbours, and ours the group.",
            things_to_try=[
                "Set M to 1. Why does desensitization then leave N_cov alone?",
                "Raise M until the formula and the exact curve part.",
            ],
        ),
        Tab(
            "routes",
            "Measuring (1 − D)",
            factors.routes_view,
            source="ρ is the correlation of the first two responses. Scheuss & Neher 2001, Eqs. "
            "45, 47 and 49.",
            things_to_try=[
                "Choose the control calyx preset, with its 70 trains. How well is the factor "
                "known?",
                "Raise M to 20. Which route stays on the exact line, in theory?",
            ],
        ),
    ],
)

if __name__ == "__main__":
    show(PAGE)
