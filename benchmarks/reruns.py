"""Time from a slider change to the end of the script's run, on a real server.

Each of a page's first sliders is moved to the six stops around its default in turn, so every
value is new and nothing comes from a cache. The time includes the trip through the socket.
"""

import asyncio
import sys

import numpy as np

from benchmarks.server import LIVE_PAGES, Server, n_stops, running, stop_of, visitor


async def rerun_times(server: Server, path: str) -> list[float]:
    times = []
    for index in range(3):
        async with visitor(server) as guest:
            await guest.open(path)
            slider = guest.sliders[index]
            stops = sorted(range(n_stops(slider)), key=lambda stop: abs(stop - stop_of(slider)))
            times += [await guest.move(guest.sliders[index], stop) for stop in stops[1:7]]
            if guest.errors:
                raise RuntimeError(guest.errors)
    return times


def main(*paths: str) -> None:
    print("| Page | Median (ms) | Slowest (ms) |\n|---|---|---|")
    with running() as server:
        for path in paths or (*LIVE_PAGES, "design"):
            times = 1000 * np.array(asyncio.run(rerun_times(server, path)))
            print(f"| `/{path}` | {np.median(times):.0f} | {times.max():.0f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
