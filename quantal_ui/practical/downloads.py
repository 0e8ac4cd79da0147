"""The sweeps as CSV, for a student's own code."""

from collections.abc import Sequence

from quantal_core.practical import rig
from quantal_core.practical.recording import Sweeps
from quantal_ui.charts.export import csv_bytes

_STIMULI = max(each.train.n_stimuli for each in rig.PROTOCOLS.values() if each.train)


def amplitudes_csv(recording: Sequence[Sweeps]) -> bytes:
    """A row for each evoked sweep, with responses positive."""
    tetanus = any(each.slot.induced for each in recording)
    header = ["block", "sweep", "time (min)", "calcium (mM)", "drug", *["period"] * tetanus]
    rows: list[Sequence[object]] = [
        [*header, *(f"stimulus {i + 1} (pA)" for i in range(_STIMULI)), "origin"]
    ]
    for each in recording:
        slot, solution = each.slot, each.slot.block.solution
        period = ["after" if slot.induced else "before"] * tetanus
        setting = solution.calcium_mm, solution.drug, *period
        if slot.block.train:
            rest = [*[""] * (_STIMULI - slot.block.train.n_stimuli), "simulated"]
            timed = zip(each.minutes.round(3).tolist(), each.values.tolist(), strict=True)
            rows += [[slot.number, i, t, *setting, *x, *rest] for i, (t, x) in enumerate(timed, 1)]
    return csv_bytes(rows)


def traces_csv(sweeps: Sweeps) -> bytes:
    """A column for each sweep of minis, which point down."""
    names = (f"simulated sweep {i + 1} (pA)" for i in range(len(sweeps.values)))
    samples = ([i * rig.DT_MS, *row] for i, row in enumerate((0 - sweeps.values).T.tolist()))
    return csv_bytes([["time (ms)", *names], *samples])
