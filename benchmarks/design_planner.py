"""How fast the design page answers, and whether its answers hold with fresh seeds.

Run from the checkout: python -m benchmarks.design_planner [speed] [accuracy]
"""

import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from streamlit.testing.v1 import AppTest

import quantal_core as qc
import quantal_ui
from quantal_core.design import Goal, ShotNoiseDesign, TrainDesign, run_study, trials_needed
from quantal_ui.navigation import page_script
from quantal_ui.topics.design import jobs
from quantal_ui.topics.design.controls import METHOD
from quantal_ui.topics.design.designs import design_from, goal_from
from quantal_ui.topics.design.panel import PANEL

FRESH = 4000


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """Elapsed and processor milliseconds. They differ when the machine is busy."""
    clock, processor = time.perf_counter(), time.process_time()
    work()
    return 1e3 * (time.perf_counter() - clock), 1e3 * (time.process_time() - processor)


def report(name: str, times: list[tuple[float, float]]) -> None:
    elapsed, processor = map(statistics.median, zip(*times, strict=True))
    print(f"{name}: {elapsed:.0f} ms elapsed, {processor:.0f} ms of processor", flush=True)


def speed() -> None:
    app = AppTest.from_file(Path(quantal_ui.__file__).with_name("main.py"), default_timeout=60)
    app.run()
    report("Default view, first visit", [timed(app.switch_page(str(page_script("design"))).run)])
    values = [n for n in PANEL.controls["n_sites"].stops(10) if n != 10][:25]
    report(
        "New N", [timed(app.select_slider(key="design:n_sites").set_value(n).run) for n in values]
    )
    assert not app.exception
    for method in METHOD.options:
        settings = PANEL.settings(method=method)
        for build in (jobs.study_job, jobs.search_job, jobs.protocol_job):
            report(f"{method}, {build.__name__}", [timed(build(settings))])


def accuracy() -> None:
    synapse = qc.Synapse(500, 0.5, cv_intra=0.5, occupancy=0.8, refill_tau_ms=4000)
    fresh = partial(run_study, n_experiments=FRESH, rng=0)
    for n_trains in (70, 200):
        share = fresh(TrainDesign(synapse, n_trials=n_trains)).performance("n_cov").unbounded
        print(f"N_cov unbounded with {n_trains} trains: {share}")
    scatter = fresh(ShotNoiseDesign(qc.Mini(), n_trials=1)).performance("amplitude").scatter
    print(f"Scatter of the amplitude from 500 ms: {scatter}")

    # Records of 100 ms, so that the shot-noise answer is not simply 1.
    for method in METHOD.options:
        settings = PANEL.settings(method=method, changes="q", duration_ms=100)
        design, goal = design_from(settings), goal_from(settings)
        if method == "shot-noise":
            goal = Goal("amplitude", tolerance=0.15)
        found = trials_needed(design, goal, n_experiments=settings["experiments"], rng=1).n_trials
        chance = fresh(replace(design, n_trials=int(found.value))).score(goal).chance
        print(f"{method}, {goal}: {found} trials; fresh chance {chance}", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("speed", "accuracy"):
        {"speed": speed, "accuracy": accuracy}[part]()
