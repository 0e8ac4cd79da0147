"""Script time after a slider change, on a real server.

Each of a page's first three sliders is moved to the six stops around its default in turn, so
every value is new and no view comes from a cache. The round trip adds Streamlit's own work on
both sides of the script, and the socket.
"""

import asyncio
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.server import LIVE_PAGES, Server, n_stops, running, stop_of, visitor

# The app as `quantal-lab app` starts it, with a stopwatch around each run of the script.
TIMED_APP = """
import os, pathlib, sys, time
os.environ["OPENBLAS_NUM_THREADS"] = "1"
from streamlit.runtime.scriptrunner import script_runner
from quantal_ui.launch import serve

def timed(*arguments, run=script_runner.exec_func_with_error_handling, log=sys.argv[1]):
    start = time.perf_counter()
    outcome = run(*arguments)
    pathlib.Path(log).write_text(str(time.perf_counter() - start))
    return outcome

script_runner.exec_func_with_error_handling = timed
serve(sys.argv[2:])
"""


async def rerun_times(server: Server, path: str, log: Path) -> list[tuple[float, float]]:
    """Seconds in the script, and for the round trip, of each change."""
    times = []
    for index in range(3):
        async with visitor(server) as guest:
            await guest.open(path)
            slider = guest.sliders[index]
            stops = sorted(range(n_stops(slider)), key=lambda stop: abs(stop - stop_of(slider)))
            for stop in stops[1:7]:
                round_trip = await guest.move(guest.sliders[index], stop)
                times.append((float(log.read_text()), round_trip))
            if guest.errors:
                raise RuntimeError(guest.errors)
    return times


def main(*paths: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "seconds")
        with running((sys.executable, "-c", TIMED_APP, str(log))) as server:
            print(
                "| Page | Script, median (ms) | Slowest | Round trip, median |\n|---|---|---|---|"
            )
            for path in paths or (*LIVE_PAGES, "design"):
                script, round_trip = 1000 * np.array(asyncio.run(rerun_times(server, path, log))).T
                figures = (np.median(script), script.max(), np.median(round_trip))
                print(f"| `/{path}` |", *(f"{ms:.0f} |" for ms in figures), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
