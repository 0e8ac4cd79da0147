"""The figures of Faber & Korn 1991, redrawn."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quantal_core.cv import Afferent, Change, Pathway
from quantal_core.cv.figures import FIGURE_2, FIGURE_3, FIGURE_4, Example
from quantal_core.papers.faber_korn import FIGURE_1
from quantal_ui.charts import Axis, Chart, Role, line
from quantal_ui.papers.exhibit import Exhibit
from quantal_ui.topics.cv_method.charts import HEIGHT, Range, path, plane
from quantal_ui.topics.cv_method.panel import PANEL, values_for


def _paths(examples: Sequence[Example], pi: Range, r: Range, title: str = "") -> Chart:
    layers = [
        layer
        for variant, example in enumerate(examples)
        for layer in path(
            example.label, example.pathway, example.change, example.strengths, variant=variant
        )
    ]
    return plane(layers, linear=(pi, r), title=title or "The r–π plane")


def _rule(change: Change, symbol: str, strengths: Sequence[float], y: Axis) -> Chart:
    """The left panel: what the change does to an afferent, by how often that fails to fire."""
    failures = np.linspace(0, 1, 21)
    layers = []
    for variant, strength in enumerate(strengths):
        scaled = replace(change, strength=strength)
        after = [scaled.apply(Pathway((Afferent(6, 0.3, 1.0, f),))).afferents[0] for f in failures]
        values = [getattr(afferent, change.parameter) for afferent in after]
        layers.append(
            line(Role.THEORY, f"{symbol} = {strength}", failures, values, variant=variant)
        )
    alt = "The change is largest at an afferent that always fires, and nil at one that never does."
    x = Axis("Chance of not firing, f", 0, 1)
    return Chart("Active afferents change most", x, y, layers, alt, height=HEIGHT)


def figure_1() -> list[Chart]:
    both_ways = [
        layer
        for variant, e in enumerate(FIGURE_1)
        for layer in path(e.label, e.pathway, e.change, np.arange(-8, 16) / 10, variant=variant)
    ]
    return [plane(both_ways, linear=((0, 2.5), (0, 2.5)))]


def figure_2() -> list[Chart]:
    rule = _rule(FIGURE_2[0].change, "λ", (1, 2), Axis("q after / q before", 1, 3))
    return [rule, _paths(FIGURE_2, (1, 3.5), (0.8, 3))]


def figure_3() -> list[Chart]:
    return [
        _paths(FIGURE_3, (1, 3.5), (0.8, 3)),
        _paths(FIGURE_3, (1, 1.6), (0.95, 1.6), "Its start, enlarged"),
    ]


def figure_4() -> list[Chart]:
    return [
        _rule(FIGURE_4[-1].change, "κ", (1, 5, 30), Axis("p afterwards", 0.3, 0.7)),
        _paths(FIGURE_4[:3], (1, 2.4), (0.8, 2.4), "Unequal p at the start"),
        _paths(FIGURE_4[3:], (1, 2.4), (0.8, 2.4), "Equal p at the start"),
    ]


EXHIBITS = {
    "fig-1": Exhibit(figure_1, PANEL, "paths", values_for(FIGURE_1[0])),
    "fig-2": Exhibit(figure_2, PANEL, "plane", values_for(FIGURE_2[0])),
    "fig-3": Exhibit(figure_3, PANEL, "plane", values_for(FIGURE_3[1])),
    "fig-4": Exhibit(figure_4, PANEL, "plane", values_for(FIGURE_4[0])),
}
