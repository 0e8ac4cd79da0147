"""The amplitude and rate of minis too many to count, from the shape of the noise that they make."""

from quantal_ui.frame import LivePage, Tab
from quantal_ui.frame.page import show
from quantal_ui.topics.shot_noise import method_views, time_views, views
from quantal_ui.topics.shot_noise.panel import PANEL

PAPER = "Neher & Sakaba 2001, J Neurosci 21:9638"

PAGE = LivePage(
    PANEL,
    tabs=[
        Tab(
            "quanta",
            "Hidden quanta",
            views.quanta_view,
            source="λ₂ is the variance of the filtered current and λ₃ its skew, or third moment. "
            f"H′ₛ and Z′ₛ follow from the mini's shape and CV. {PAPER}, Eqs. 10 to 13.",
            things_to_try=[
                "Lower the rate until you can count the minis, then raise it to 100. Which pair of "
                "cumulants gives up first?",
                "Pin, then halve the amplitude and take four times the rate. The filtered noise is "
                "as large as before: what tells the two apart?",
                "Press New experiment a few times. How often does an interval miss the truth?",
            ],
        ),
        Tab(
            "cumulants",
            "Cumulants",
            views.cumulants_view,
            source="⟨hⁿ⟩ is a moment of the amplitudes, and I_n the area under the n-th power of "
            f"the filtered mini. λ₄ = μ₄ − 3λ₂². {PAPER}, Eqs. 1 to 3, 6 and 16.",
            things_to_try=[
                "Raise the rate. The histogram turns Gaussian, and λ₄ drowns in its own error.",
                "Add residual current and channel noise. Only λ₂ leaves the line, and the three "
                "cumulants together give i′.",
            ],
        ),
        Tab(
            "methods",
            "Methods compared",
            views.methods_view,
            source="σ² and I are the variance and mean before filtering, and v is λ₂ less channel "
            f"and background variance. {PAPER}, Eqs. 1, 10 to 15 and 25.",
            things_to_try=[
                "Under Residual current and noise, add residual current. Which method breaks?",
                "Add channel noise and stop subtracting it. λ₃ and λ₄ never notice.",
            ],
        ),
        Tab(
            "time",
            "Over time",
            time_views.time_view,
            source="v is λ₂ less channel and background variance. Gaps are windows that determine "
            f"nothing; the table is for whole records. {PAPER}, Eqs. 17 to 20 and 25, Figs. 4, 5.",
            things_to_try=[
                "Choose four steps and a 5 ms window, then subtract the mean record and watch the "
                "spikes at each step.",
                "Under Changes in release, add desensitization. Which estimate of the rate "
                "mistakes it for less release?",
            ],
        ),
        Tab(
            "deconvolution",
            "Deconvolution",
            time_views.deconvolution_view,
            source="F is the mini's shape and ∗ is convolution. The interval allows for the "
            f"counting of quanta only. {PAPER}, Eqs. 21 to 23 and Figs. 12 and 13.",
            things_to_try=[
                "Add 250 pA of residual current, and misjudge it by 20%. Does the interval warn "
                "you?",
                "Choose a brief burst and a 2 ms window. Which method follows it better?",
            ],
        ),
        Tab(
            "filter",
            "Filter",
            method_views.filter_view,
            source="The factors are computed for this filter and this mini, so they differ by a "
            f"few per cent from the printed ones. {PAPER}, Eqs. 12 to 15 and Fig. 1.",
            things_to_try=[
                "Under Filter and recording, make the high-pass window four times longer. The "
                "spike widens, and so do the intervals.",
                "Add a slow share to the mini's decay. How little do the factors change?",
            ],
        ),
        Tab(
            "precision",
            "Precision",
            method_views.precision_view,
            source="Curves come from the covariance of the cumulants, and points from up to 40 "
            f"simulated records. {PAPER}, Eq. 24, Fig. 3 and Table 2.",
            things_to_try=[
                "Find the rate at which the amplitude is best determined. Why is it worse on "
                "either side?",
                "Pin, then change the filter's windows, with and without recording noise.",
            ],
        ),
    ],
)

if __name__ == "__main__":
    show(PAGE)
