"""Was the change presynaptic or postsynaptic? The CV method, and where it misleads."""

from quantal_ui.frame import LivePage, Tab
from quantal_ui.frame.page import show
from quantal_ui.topics.cv_method import views
from quantal_ui.topics.cv_method.panel import PANEL

MOMENTS = (
    "M is the mean response and CV = σ/M. Sums run over afferents, and f is the chance that one is "
    "not excited. Faber & Korn 1991, Fig. 1 and Eqs. 1 and 2, with the c_p term corrected."
)

PAGE = LivePage(
    PANEL,
    tabs=[
        Tab(
            "plane",
            "One experiment",
            views.experiment_view,
            source=MOMENTS,
            things_to_try=[
                "Change q, then n, then p. Which leaves r at 1, and which follows the diagonal?",
                "With q changing, press New experiment a few times. How often is the point read "
                "as postsynaptic?",
                "Choose the Fig. 2 preset. Then, under Afferents, lower x to 0 and watch the "
                "wrong verdict come right.",
            ],
        ),
        Tab(
            "paths",
            "Paths of n, p and q",
            views.paths_view,
            source=f"The change follows Eq. 5 or Eq. 7 of the paper. {MOMENTS}",
            things_to_try=[
                "Hover over a path to read its λ or κ.",
                "Under Afferents, give the one afferent an f of 0.3. Which paths leave their "
                "domain?",
                "Choose the Fig. 4 preset and raise κ. Only p changes, yet the path turns back "
                "towards r = 1.",
            ],
        ),
        Tab(
            "cloud",
            "Many experiments",
            views.cloud_view,
            source=MOMENTS,
            things_to_try=[
                "With how many trials do 9 experiments in 10 rule out domains I and III?",
                "Change q. The truth lies on the edge of domain I, so about half of the cloud "
                "falls outside, however many trials you take.",
                "Choose the Fig. 4 preset and raise the trials. More data only make the wrong "
                "verdict surer.",
            ],
        ),
        Tab(
            "poisson",
            "Imitating a Poisson",
            views.poisson_view,
            source=(
                "m is the mean number of quanta before the change. The product is taken site by "
                "site when p or n varies. Faber & Korn 1991, Discussion."
            ),
            things_to_try=[
                "Choose the preset “A false Poisson”. Could 500 trials tell you that "
                "p is as high as 0.5?",
                "With one afferent, raise f to 1/n. The variance now equals the Poisson's. Do the "
                "failures?",
            ],
        ),
    ],
)

if __name__ == "__main__":
    show(PAGE)
