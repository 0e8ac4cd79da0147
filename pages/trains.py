"""Mean, variance and covariance in trains of responses."""

from quantal_ui.frame import LivePage, Tab
from quantal_ui.frame.page import show
from quantal_ui.topics.trains import moment_views, quantal_views
from quantal_ui.topics.trains.panel import PANEL

Q_STAR = (
    "I is a response's mean, and Cov its covariance with a neighbour. q* is the quantal size times "
    "(1 + CV²). (1 − D) is 1 unless you apply a correction. Scheuss & Neher 2001, Eq. 45."
)

PAGE = LivePage(
    PANEL,
    tabs=[
        Tab(
            "depression",
            "Depression",
            quantal_views.depression_view,
            source=Q_STAR,
            things_to_try=[
                "Set desensitization to 0. The currents still depress: which factor is left?",
                "Lower p to 0.1 and raise desensitization to 0.8. Which factor leads now?",
                "Drop to 70 trains, as in a real experiment. Can you still tell them apart?",
            ],
        ),
        Tab(
            "variance",
            "Variance",
            moment_views.variance_view,
            source="I is a response's mean. Scheuss & Neher 2001, Eqs. 15 to 18.",
            things_to_try=[
                "Set desensitization to 0, and the points fall on one parabola.",
                "Then lower p to 0.2. Why does N_var lose its upper bound?",
            ],
        ),
        Tab(
            "covariance",
            "Covariance",
            moment_views.covariance_view,
            source="I₁ and I₂ are the first two mean responses. Scheuss & Neher 2001, Eq. 27.",
            things_to_try=[
                "Raise p to 0.9, and the cloud tilts further.",
                "Under Vesicle supply, shorten the refill time to 10 ms. What is left of the tilt?",
                "Change N tenfold. Does the correlation change?",
            ],
        ),
        Tab(
            "size",
            "Quantal size",
            quantal_views.size_view,
            source=Q_STAR,
            things_to_try=[
                "Apply each correction in turn, and compare the first response with the truth.",
                "Lower p to 0.1. The bounds meet, and the correction no longer matters.",
            ],
        ),
        Tab(
            "line",
            "Var/mean line",
            moment_views.line_view,
            source="The fit allows for the errors in both variables. Scheuss, Schneggenburger & "
            "Neher 2002, Eq. 6 and Figs. 1 and 2.",
            things_to_try=[
                "Choose the control calyx preset, then the one with CTZ + KYN.",
                "Set desensitization to 0. Why is the late line still a little shallow?",
            ],
        ),
        Tab(
            "pool",
            "Pool size",
            quantal_views.pool_view,
            source="CV_q is the minis' CV; the bounds allow for that alone. Scheuss, "
            "Schneggenburger & Neher 2002, Fig. 7, and Scheuss & Neher 2001, Eq. 32.",
            things_to_try=[
                "Lengthen the train to 20 stimuli. Does the pool size reach the truth?",
                "Set desensitization to 0. Why did it mislead the pool size more than N_cum?",
            ],
        ),
        Tab(
            "release",
            "P and Q",
            quantal_views.release_view,
            source="CV_QI and CV_QII are the quantal scatter within and between sites. Lanore & "
            "Silver 2016, Eq. 14 and Fig. 3.",
            things_to_try=[
                "Choose the small, facilitating synapse, and watch P rise before it falls.",
                "Make release uneven, which this method assumes it is not. Which way does P err?",
            ],
        ),
        Tab(
            "rundown",
            "Rundown",
            moment_views.rundown_view,
            source="r counts trials, and A is the matrix of the estimator as a quadratic form. "
            "Scheuss & Neher 2001, Fig. 1E and Appendix.",
            things_to_try=[
                "Set rundown to 0.15. It passes the check: is the plain variance still right?",
                "With rundown at 0.5, take the variance from all trials at once and watch N_cov.",
            ],
        ),
    ],
)

if __name__ == "__main__":
    show(PAGE)
