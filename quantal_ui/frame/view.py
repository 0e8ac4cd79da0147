"""What a live page shows for one choice of settings, as plain data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from quantal_core.estimate import Caveat, Estimate
from quantal_ui.charts import Chart
from quantal_ui.frame.panel import Panel, Settings


@dataclass(frozen=True)
class Readout:
    """A row of the results table. Theory is what the method gives on endless data."""

    name: str
    truth: float | str | None = None
    theory: float | str | None = None
    estimate: Estimate | str | None = None


@dataclass(frozen=True)
class View:
    """Prose may hold **bold** and symbols such as N_var.

    Attributes:
        sentence: What the picture shows, with today's numbers.
        caveats: Broken assumptions, and what the data cannot tell.
        equations: LaTeX, with today's numbers in it. Short lines suit narrow screens.
        script: Python that prints the estimates of `readouts`.
    """

    sentence: str
    charts: Sequence[Chart]
    readouts: Sequence[Readout] = ()
    caveats: Sequence[Caveat | str] = ()
    equations: Sequence[str] = ()
    script: str = ""


@dataclass(frozen=True)
class Tab:
    """`view` is a pure function of the settings, and is called only while the tab is open."""

    key: str
    label: str
    view: Callable[[Settings], View]
    source: str
    things_to_try: Sequence[str]


@dataclass(frozen=True)
class LivePage:
    panel: Panel
    tabs: Sequence[Tab]
