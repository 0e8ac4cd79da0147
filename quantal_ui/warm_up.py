"""Work done once as the server starts, so that a class arriving together does not wait for it."""

import runpy
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from quantal_ui.charts.spec import chart_spec
from quantal_ui.frame import LivePage
from quantal_ui.frame.page import cached_view
from quantal_ui.navigation import PAGES, page_script


def live_pages() -> dict[str, LivePage]:
    """The pages built on the frame, by URL path. Loading a page's script does not show it."""
    found = {path: runpy.run_path(str(page_script(path))).get("PAGE") for path in PAGES}
    return {path: page for path, page in found.items() if isinstance(page, LivePage)}


@asynccontextmanager
async def warm_up(_: object) -> AsyncIterator[None]:
    """Import every page, and build each opening view with its charts' specifications."""
    for page in live_pages().values():
        for chart in cached_view(page.tabs[0].view, page.panel.defaults).charts:
            chart_spec(chart)
    yield
