"""Results that all visitors share. The seed is fixed, so each step has one, and is run once."""

import threading
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

from quantal_core.papers import PAPERS
from quantal_core.papers.checks import SEED, Check, Item, Paper, Step
from quantal_ui.charts import Chart
from quantal_ui.papers import calyx, faber_korn, lanore_silver, neher_sakaba, scheuss_neher
from quantal_ui.papers.exhibit import Exhibit

_EXHIBITS = {
    "scheuss-neher": scheuss_neher.EXHIBITS,
    "lanore-silver": lanore_silver.EXHIBITS,
    "faber-korn": faber_korn.EXHIBITS,
    "neher-sakaba": neher_sakaba.EXHIBITS,
    "calyx": calyx.EXHIBITS,
}
ITEMS = [item for paper in PAPERS.values() for item in paper.items]

_done: dict[Step, Any] = {}  # bounded by the steps of ITEMS
_running = {step: threading.Lock() for item in ITEMS for step in item.steps}


def exhibit(paper: Paper, item: Item) -> Exhibit:
    return _EXHIBITS[paper.code][item.code]


def waiting(item: Item) -> bool:
    """Whether the item is heavy, and nobody has asked for it yet."""
    return item.heavy and not all(step in _done for step in item.steps)


def run(items: Iterable[Item], progress: Callable[[int, int], object]) -> None:
    """Run the missing steps. `progress(done, total)` may raise to stop; what is done is kept."""
    steps = list(dict.fromkeys(s for item in items for s in item.steps if s not in _done))
    for count, step in enumerate(steps):
        progress(count, len(steps))
        _result(step)


@lru_cache(maxsize=len(ITEMS))
def checks(item: Item) -> Sequence[Check]:
    return tuple(item.compare(*map(_result, item.steps)))


@lru_cache(maxsize=len(ITEMS))
def charts(paper: Paper, item: Item) -> Sequence[Chart]:
    return tuple(exhibit(paper, item).draw(*map(_result, item.steps)))


def forget() -> None:
    """Start afresh, as a new server does."""
    _done.clear()
    checks.cache_clear()
    charts.cache_clear()


def _result(step: Step) -> Any:
    with _running[step]:  # a whole class may ask at once
        if step not in _done:
            _done[step] = step(SEED)
        return _done[step]
