"""The blocks of a recording in pictures and words. They show nothing but the data."""

from collections.abc import Iterator, Sequence
from html import escape

import numpy as np

from quantal_core.arrays import Floats
from quantal_core.cv.ratios import mean_response
from quantal_core.estimate import Estimate
from quantal_core.evoked import Train
from quantal_core.evoked.traces import response_traces
from quantal_core.practical import rig
from quantal_core.practical.recording import Sweeps
from quantal_core.practical.rig import Schedule, Slot
from quantal_ui.charts import Axis, Chart, Role, bars, labels, line, points, snug, vertical
from quantal_ui.frame import number
from quantal_ui.your_data.tables import Listing

_MOST_TRACES = 20
_BIN = 8  # samples of a sweep of minis that are drawn as one, so that faint minis show
_SHORT_DRUGS = {"none": "", "ctz": " + CTZ", "kyn": " + Kyn", "both": " + both"}


def minutes_text(minutes: float) -> str:
    """
    >>> minutes_text(2.5), minutes_text(1 / 3)
    ('2:30', '0:20')
    """
    return "{}:{:02}".format(*divmod(round(60 * minutes), 60))


def describe(slot: Slot) -> str:
    block = slot.block
    what = rig.PROTOCOLS[block.protocol].name if block.train else "sweeps of minis"
    return f"{block.sweeps} {what} in {block.solution}" + ", after the tetanus" * slot.induced


def clock_html(schedule: Schedule) -> str:
    """The 30 minutes as a bar, with each block and wash in its place."""

    def span(kind: str, start: float, minutes: float, title: str, text: str = "") -> str:
        left, width = (100 * each / rig.BUDGET_MIN for each in (start, minutes))
        place = f"left:{left:.2f}%;width:{width:.2f}%"
        return f'<span class="{kind}" style="{place}" title="{escape(title)}">{text}</span>'

    def spans() -> Iterator[str]:
        for slot in schedule.slots:
            block, solution = slot.block, slot.block.solution
            if slot.wash_min:
                yield span("wash", slot.start_min - slot.wash_min, slot.wash_min, "Washing in")
            text = f"{block.protocol}, {solution.calcium_mm:g} mM{_SHORT_DRUGS[solution.drug]}"
            text = f"<b>{slot.number}</b> <small>{text}</small>"
            kind = "evoked" if block.train else "minis"
            yield span(kind, slot.start_min, block.minutes, describe(slot), text)
        if schedule.induced_min is not None:
            text = "<small>tetanus</small>"
            yield span("tetanus", schedule.induced_min, rig.INDUCTION_MIN, "The tetanus", text)

    return (
        f'<div class="ql-clock"><div aria-hidden="true">{"".join(spans())}</div>'
        f'<p role="timer"><strong>{minutes_text(schedule.left_min)}</strong> left</p></div>'
    )


def listing(recording: Sequence[Sweeps]) -> Listing:
    rows = [
        (
            str(each.slot.number),
            f"{minutes_text(each.slot.start_min)} to {minutes_text(each.slot.end_min)}",
            describe(each.slot),
            _first_response(each) if each.slot.block.train else "",
        )
        for each in recording
    ]
    return Listing("The blocks", rows, ["Block", "Time", "Recorded", "Mean first response (pA)"])


def _first_response(sweeps: Sweeps) -> Estimate:
    return mean_response(sweeps.values[None, :, 0]).item()


def sentence(sweeps: Sweeps) -> str:
    text = f"**Block {sweeps.slot.number}:** {describe(sweeps.slot)}."
    if not (train := sweeps.slot.block.train):
        return f"{text} Each dip is a mini, or several."
    which, mean = "first " * (train.n_stimuli > 1), _first_response(sweeps)
    text += f" The mean {which}response is **{number(mean.value)} pA** ({mean.interval_text})"
    return text + f", and the last {number(sweeps.values[:, -1].mean())} pA" * bool(which) + "."


def sweeps_chart(sweeps: Sweeps) -> Chart:
    train, title = sweeps.slot.block.train, f"Sweeps of block {sweeps.slot.number}"
    return (
        _evoked_chart(title, sweeps.values, train) if train else _minis_chart(title, sweeps.values)
    )


def _evoked_chart(title: str, amplitudes: Floats, train: Train) -> Chart:
    shown = amplitudes[:: -(-len(amplitudes) // _MOST_TRACES)]
    time_ms, currents = response_traces(np.vstack([shown, amplitudes.mean(axis=0)]), train)
    return Chart(
        title,
        Axis("Time (ms)", time_ms[0], time_ms[-1]),
        Axis("Current (pA)"),
        [
            line(Role.DATA, f"{len(shown)} of {len(amplitudes)} sweeps", time_ms, -currents[:-1]),
            line(Role.ESTIMATE, "Mean of all", time_ms, -currents[-1], solid=True, size=2),
        ],
        alt="Inward currents of single sweeps, superimposed, with their mean.",
    )


def _minis_chart(title: str, records: Floats) -> Chart:
    rows = np.array([0, (len(records) - 1) // 2, len(records) - 1])
    smooth = records[rows].reshape(len(rows), -1, _BIN).mean(axis=2)
    time_ms = (np.arange(smooth.shape[1]) + 0.5) * _BIN * rig.DT_MS
    step = snug(1.25 * np.ptp(smooth))
    shifted = -smooth - step * np.arange(len(rows))[:, None]
    tops = shifted.max(axis=1)
    return Chart(
        title,
        Axis("Time (ms)", 0, rig.MINI_SWEEP_MS),
        Axis("Current (pA), sweeps shifted", shifted.min(), tops[0] + step / 4),
        [
            line(
                Role.DATA, f"Smoothed over {_BIN * rig.DT_MS:g} ms", time_ms, shifted, opacity=1.0
            ),
            labels(0, tops, (f"Sweep {row + 1}" for row in rows), align="left"),
        ],
        alt="The first, the middle and the last sweep, one below the other, with inward minis.",
    )


def course_charts(recording: Sequence[Sweeps], schedule: Schedule) -> list[Chart]:
    """Every first response so far, on the clock; no chart until there is one."""
    if not (evoked := [each for each in recording if each.slot.block.train]):
        return []
    quiet = [each.slot for each in recording if not each.slot.block.train]
    minutes = np.concatenate([each.minutes for each in evoked])
    first = np.concatenate([each.values[:, 0] for each in evoked])
    top = snug(1.12 * first.max(initial=10))
    spans = [slot.start_min for slot in quiet], [slot.end_min for slot in quiet]
    middles = [each.minutes.mean() for each in recording]
    layers = [
        *[bars(Role.GUIDE, "Minis", *spans, -np.inf, np.inf, opacity=0.2)] * bool(quiet),
        points(Role.DATA, "One sweep", minutes, first, size=14),
        labels(middles, 0.92 * top, (str(each.slot.number) for each in recording)),
    ]
    if schedule.induced_min is not None:
        layers.append(vertical(Role.GUIDE, "Tetanus", schedule.induced_min, variant=2, size=2))
    chart = Chart(
        "The whole recording",
        Axis("Time (min)", 0, rig.BUDGET_MIN),
        Axis("First response (pA)", -top / 25, top),
        layers,
        alt="The first response of every sweep against time, with the number of its block above.",
    )
    return [chart]
