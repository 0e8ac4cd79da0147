"""Two lessons in which the CV method names the wrong side of the synapse."""

from dataclasses import replace
from typing import Any

import numpy as np

from quantal_core import cv
from quantal_core.cv import figures
from quantal_ui.charts import Axis, Chart, Role, points, vertical
from quantal_ui.frame import Readout, Settings, Slider, number
from quantal_ui.lessons.lesson import Lesson, Outcome, slider
from quantal_ui.topics.cv_method.charts import comparisons, plane
from quantal_ui.topics.cv_method.experiment import Scenario
from quantal_ui.topics.cv_method.panel import (
    EXPONENT,
    FACTOR,
    KAPPA,
    PANEL,
    Q_PA,
    SATURATING,
    values_for,
)

DOTS = 150
RULE = (
    "The CV is the standard deviation over the mean. The method compares π, the factor on the "
    "mean, with r, the factor on 1/CV². It reads r ≤ 1 as postsynaptic and r ≥ π as presynaptic."
)
VERDICTS = {"a": "Presynaptic", "b": "Postsynaptic", "c": "Both sides"}


def reliable(settings: Settings) -> dict[str, Any]:
    """The same afferents under a stimulus that never misses."""
    return {"afferents": tuple((n, p, q, 0.0) for n, p, q, _ in settings["afferents"])}


def picture(settings: Settings) -> Chart:
    before, after = Scenario.of(settings).simulate()
    return Chart(
        "Simulated responses around the change",
        Axis("Trial, counted from the change", -DOTS, DOTS),
        Axis("Amplitude (pA)"),
        [
            vertical(Role.GUIDE, "", 0),
            points(Role.DATA, "Before", np.arange(-DOTS, 0), before[-DOTS:], variant=1),
            points(Role.DATA, "After", np.arange(DOTS) + 1, after[:DOTS]),
        ],
        alt="Response amplitudes trial by trial. They are larger after the change.",
    )


def _analyse(
    settings: Settings, title: str, suffix: str
) -> tuple[cv.CVComparison, Chart, list[Readout]]:
    scenario = Scenario.of(settings)
    result, theory = cv.compare_cv(*scenario.simulate()), scenario.theory
    chart = plane(
        [
            points(Role.THEORY, "Endless data", theory.pi, theory.r, size=260),
            comparisons("This experiment", [result]),
        ],
        title=title,
        linear=((1, 2.6), (0, 3.6)),
    )
    chart = replace(
        chart,
        x=replace(chart.x, title="π, factor on the mean"),
        y=replace(chart.y, title="r, factor on 1/CV²"),
    )
    rows = [
        Readout(f"Factor on the mean, π{suffix}", None, theory.pi, result.pi),
        Readout(f"Factor on 1/CV², r{suffix}", None, theory.r, result.r),
    ]
    return result, chart, rows


def outcome(settings: Settings) -> Outcome:
    found, chart, rows = _analyse(settings, "Some axons are missed", "")
    cured, cured_chart, cured_rows = _analyse(
        settings | reliable(settings), "Every axon fires every time", ", no axon missed"
    )
    locus = Scenario.of(settings).truth.locus
    allowed = " or ".join(f"“{each}”" for each in cured.allowed)
    edge = " A change in quantal size alone lies on the border of the two, at r = 1."
    on_edge = locus == cv.Locus.POSTSYNAPTIC and len(cured.allowed) == 2
    return Outcome(
        f"The change is purely **{locus}**. It gives π = {number(found.pi.value)} and r = "
        f"{number(found.r.value)}, which the rule reads as “**{found.verdict}**”.",
        "Make sure that the same axons fire on every trial, best by recording from a connected "
        f"pair of cells. With no axon missed, π = {number(cured.pi.value)} and r = "
        f"{number(cured.r.value)}. The intervals then allow **{allowed}**.{edge * on_edge}",
        [chart, cured_chart],
        [*rows, *cured_rows],
    )


LOOKS_PRESYNAPTIC = Lesson(
    slug="looks-presynaptic",
    myth="Only a presynaptic gain can lower the CV",
    scene="Your electrode excites one axon every time, and several others only now and then. After "
    "a tetanus the quanta are larger, most of all at the axons that fired most. Release itself "
    f"does not change. {RULE}",
    picture=picture,
    question="Which side will the method name?",
    options=VERDICTS,
    answer="a",
    fact="A purely postsynaptic change can land in the presynaptic domain.",
    cause="Axons that come and go supply most of "
    "the variance, while the reliable one supplies the gain. So the response gets steadier as it "
    "grows, just as if more vesicles were released. The slider x sets how strongly firing is "
    "favoured: at 0 all quanta grow alike, and r returns to 1.",
    source="The five axons of Faber & Korn 1991, Fig. 2. The value of x is our choice.",
    page=PANEL,
    tab="plane",
    values=values_for(figures.FIGURE_2[0]) | {"trials": 5000},
    sliders=(
        slider(EXPONENT, 4.0, help="0: every axon's quanta grow alike. Higher: firing counts."),
        slider(FACTOR, 2.5, low=1.2, high=2.5, shown=None, name="Growth of the quanta", symbol=""),
    ),
    outcome=outcome,
    cure=reliable,
)


def _with_misses(own: Settings) -> dict[str, Any]:
    return {"afferents": ((10, 0.6, Q_PA, 0.0), *[(10, 0.25, Q_PA, own["miss"])] * 2)}


LOOKS_POSTSYNAPTIC = Lesson(
    slug="looks-postsynaptic",
    myth="A presynaptic gain always lowers the CV",
    scene="Your electrode excites one strong axon every time, and misses each of two weak ones on "
    "{miss:.0%} of trials. After a tetanus the release probability p rises towards {p_max} at all "
    f"three. The quanta do not change. {RULE}",
    picture=picture,
    question="Which side will the method name?",
    options=VERDICTS,
    answer="b",
    fact="A purely presynaptic change can look postsynaptic.",
    cause="A higher p makes release steadier, and should lower the CV. But the "
    "strong axon was already near the limit, so the gain goes to the axons that come and go. The "
    "more they release, the more it matters whether they fire, and that variance cancels the "
    "expected fall.",
    source="After Faber & Korn 1991, Eq. 7 and Fig. 4, with three axons of our own.",
    page=PANEL,
    tab="plane",
    values={"changes": SATURATING, "c_q": 0.3, "trials": 1000},
    sliders=(
        Slider(
            "miss",
            "Chance of missing a weak axon",
            default=0.5,
            low=0,
            high=0.8,
            help="The share of stimuli that fail to excite each of the two weak axons.",
        ),
        slider(KAPPA, 3.0, low=0.5, high=5, shown=None, name="Strength of the tetanus", symbol=""),
    ),
    outcome=outcome,
    cure=reliable,
    translate=_with_misses,
)
