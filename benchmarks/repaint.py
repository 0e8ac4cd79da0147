"""Time from a key press on a slider to repainted charts in Chromium, beside a text-only page.

The two are measured in turns, so that they share the machine's load. A blank flash is any frame
in which a chart is missing or holds no marks.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.server import LIVE_PAGES, running

TEXT_ONLY = """
import streamlit as st
st.html(f'<p class="ql-sentence">{st.sidebar.slider("Value", 0, 1000, 500)}</p>')
"""
QUIET = ["--server.address", "127.0.0.1", "--browser.gatherUsageStats", "false"]
SAME_TUNING = ["--runner.postScriptGC", "false", "--server.fileWatcherType", "none"]

# Notes the frame that follows the last change to the sentence or a chart, and counts blank frames.
WATCH = """
() => {
  const charts = () => [...document.querySelectorAll('[data-testid=stVegaLiteChart]')];
  const drawn = () => charts().filter(c => c.querySelector('svg .role-mark > *')).length;
  const expected = drawn(), watch = window.watch = {blanks: 0};
  const pressed = () => { watch.pressed = performance.now(); watch.painted = 0; };
  addEventListener('keydown', pressed, true);
  new MutationObserver(changes => {
    const matters = node => node.closest?.('[data-testid=stVegaLiteChart], [data-testid=stHtml]');
    if (changes.some(change => matters(change.target)))
      requestAnimationFrame(() => {
        watch.blanks += drawn() < expected;
        setTimeout(() => { watch.painted = performance.now(); });
      });
  }).observe(document.body, {subtree: true, childList: true, attributeFilter: ['d', 'transform']});
}
"""
AT_REST = "watch.painted && performance.now() - watch.painted > 500"


def prepare(page: Page, url: str) -> None:
    page.goto(url)
    page.wait_for_selector(".ql-sentence")
    page.wait_for_timeout(3000)
    page.evaluate(WATCH)


def press(page: Page, turn: int) -> float:
    """Step the sliders up in turn, so that each press brings new settings and none hits an end."""
    page.bring_to_front()
    sliders = page.get_by_test_id("stSidebar").get_by_role("slider")
    sliders.nth(turn % min(sliders.count(), 3)).press("ArrowRight")
    page.wait_for_function(AT_REST, polling=200)
    return page.evaluate("watch.painted - watch.pressed")


def main(*paths: str) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        script = Path(folder, "text_only.py")
        script.write_text(TEXT_ONLY)
        plain = (sys.executable, "-m", "streamlit", "run", str(script))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        size = {"width": 1366, "height": 768}
        with running() as app, running(plain, *QUIET, *SAME_TUNING) as text:
            baseline, page = browser.new_page(viewport=size), browser.new_page(viewport=size)
            prepare(baseline, text.address)
            print(
                "| Page | Median (ms) | Text only (ms) | Ratio | Blank frames |"
                "\n|---|---|---|---|---|"
            )
            for path in paths or LIVE_PAGES:
                prepare(page, f"{app.address}/{path}")
                times = [(press(page, turn), press(baseline, turn)) for turn in range(9)]
                ours, theirs = np.median(times, axis=0)
                blanks = page.evaluate("watch.blanks")
                print(
                    f"| `/{path}` | {ours:.0f} | {theirs:.0f} | {ours / theirs:.1f} | {blanks} |",
                    flush=True,
                )


if __name__ == "__main__":
    main(*sys.argv[1:])
