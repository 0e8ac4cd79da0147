"""What the page adds to an item: the figure redrawn, and a link to explore it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from quantal_ui.charts import Chart, Layer, Role, points
from quantal_ui.frame import Panel


@dataclass(frozen=True)
class Exhibit:
    """`draw` takes the results of the item's steps. The rest says what the link opens."""

    draw: Callable[..., Sequence[Chart]]
    panel: Panel
    tab: str
    values: Mapping[str, Any]

    @property
    def query(self) -> dict[str, str]:
        return self.panel.query(self.panel.settings(**self.values), tab=self.tab)


def published(x: ArrayLike, y: ArrayLike, notes: Sequence[str] | None = None) -> Layer:
    """The paper's own numbers, as grey rings."""
    return points(Role.DATA, "The paper", x, y, notes=notes, variant=1, size=170, opacity=1.0)
