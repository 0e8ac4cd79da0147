"""A class on one server: thirty visitors, each moving a slider about every five seconds.

Visitors move any first slider to any stop, and change page now and then. Afterwards a sample of
their links is opened alone on a fresh server, and must show the same numbers.

python -m benchmarks.classroom [--minutes 5] [--hog] [Streamlit options]
"""

import argparse
import asyncio
import random
import time
from dataclasses import dataclass, field

import numpy as np

from benchmarks.server import APP, LIVE_PAGES, Server, n_stops, running, visitor

N_VISITORS = 30
PAUSE_S = 5.0
HEAVIEST = "n_sites=5000&group_size=50&n_stimuli=100&n_trials=10000&cv_p=0.5&cv_inter=0.5"


@dataclass
class Log:
    seconds: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    views: list[tuple[str, str, str]] = field(default_factory=list)
    memory_mb: list[float] = field(default_factory=list)
    hog_seconds: list[float] = field(default_factory=list)


async def student(server: Server, number: int, end: float, log: Log) -> None:
    rng = random.Random(number)
    await asyncio.sleep(rng.uniform(0, PAUSE_S))
    async with visitor(server) as guest:
        while time.monotonic() < end:
            if not guest.sliders or rng.random() < 0.1:
                seconds = await guest.open(rng.choice(LIVE_PAGES), f"seed={100 + number}")
            else:
                slider = rng.choice(guest.sliders)
                seconds = await guest.move(slider, rng.randrange(n_stops(slider)))
            log.seconds.append(seconds)
            log.views.append((guest.path, guest.query, guest.digest))
            await asyncio.sleep(max(0, rng.uniform(0.5, 1.5) * PAUSE_S - seconds))
        log.errors += guest.errors


async def hog(server: Server, end: float, log: Log) -> None:
    """One more visitor, who asks for the largest synapse again and again without a pause."""
    async with visitor(server) as guest:
        while time.monotonic() < end:
            seed = len(log.hog_seconds)
            log.hog_seconds.append(await guest.open("trains", f"{HEAVIEST}&seed={seed}"))
        log.errors += guest.errors


async def watch_memory(server: Server, end: float, log: Log) -> None:
    while time.monotonic() < end:
        await asyncio.sleep(5)
        log.memory_mb.append(server.memory_mb())


async def lecture(server: Server, minutes: float, with_hog: bool) -> Log:
    log, end = Log(), time.monotonic() + 60 * minutes
    tasks = [student(server, number, end, log) for number in range(N_VISITORS)]
    tasks += [watch_memory(server, end, log), *([hog(server, end, log)] if with_hog else [])]
    await asyncio.gather(*tasks)
    return log


async def count_mismatches(server: Server, views: list[tuple[str, str, str]]) -> int:
    mismatches = 0
    for path, query, digest in views:
        async with visitor(server) as guest:
            await guest.open(path, query)
            mismatches += guest.digest != digest
    return mismatches


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=5)
    parser.add_argument("--hog", action="store_true", help="add a visitor with the heaviest view")
    arguments, options = parser.parse_known_args()
    with running(APP, *options) as server:
        log = asyncio.run(lecture(server, arguments.minutes, arguments.hog))
    sample = random.Random(0).sample(log.views, min(200, len(log.views)))
    with running() as server:
        mismatches = asyncio.run(count_mismatches(server, sample))

    median, slow, slowest = np.percentile(log.seconds, [50, 95, 100])
    print(f"{len(log.seconds)} runs, {len(log.errors)} errors", *set(log.errors), sep="\n")
    print(f"median {median:.3f} s, 95th percentile {slow:.3f} s, slowest {slowest:.2f} s")
    print(f"{mismatches} of {len(sample)} views differ from the same link opened alone")
    by_fifth = [f"{part.max():.0f}" for part in np.array_split(np.array(log.memory_mb), 5)]
    print("peak memory in each fifth of the run (MB):", ", ".join(by_fifth))
    if log.hog_seconds:
        print(
            f"the heaviest view: {len(log.hog_seconds)} runs, median "
            f"{np.median(log.hog_seconds):.2f} s"
        )


if __name__ == "__main__":
    main()
