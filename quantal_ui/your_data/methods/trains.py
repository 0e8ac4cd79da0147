"""Fluctuations of repeated trains."""

import math
from dataclasses import replace

import numpy as np

from quantal_core import Caveat, analyze_trains
from quantal_core.arrays import Floats
from quantal_core.evoked import TrainAnalysis
from quantal_core.evoked.analysis import before_recovery
from quantal_core.reading import Note, Recording
from quantal_core.reading.notes import numbered
from quantal_core.reading.sweeps import parse_ranges
from quantal_ui.charts import Axis, Chart
from quantal_ui.topics.trains import charts, panel
from quantal_ui.your_data import figures
from quantal_ui.your_data.methods import likelihood, shared
from quantal_ui.your_data.methods.shared import stated
from quantal_ui.your_data.options import TRAINS, Options
from quantal_ui.your_data.responses import load_responses
from quantal_ui.your_data.results import (
    CellResult,
    Extras,
    Findings,
    Link,
    Method,
    Quantity,
    for_each_cell,
)
from quantal_ui.your_data.source import Source

MAX_STIMULI = 500
_QUANTITIES = {
    "n_cov": ("N from covariance, first pair", ""),
    "n_var": ("N from the parabola", ""),
    "q_var": ("q* from the parabola", "pA"),
    "pool_size": ("Pool size", "pA"),
    "refill": ("Refill per stimulus", "pA"),
    "n_cum": ("Vesicles released in a train", ""),
    "mean": ("Mean", "pA"),
    "variance": ("Variance", "pA²"),
    "covariance": ("Covariance with the next", "pA²"),
    "q_star": ("q*", "pA"),
    "quantal_content": ("Quantal content", ""),
}
_PLAIN = ("mean", "variance", "covariance")
_RECOVERY = Caveat(
    "late_recovery",
    "The responses grow again within the late stimuli, which spoils the pool size. If the last "
    "ones are recovery pulses, give --stimulus-times-ms, or leave them out with --stimuli.",
)


def run(source: Source, options: Options, extras: Extras) -> Findings:
    responses = load_responses(source, options, train=True)
    notes = []
    if extras.minis:
        _, cv_q, note = shared.read_minis(extras.minis)
        options = replace(options, cv_q=cv_q)
        notes.append(note)

    interval_ms, times = options.interval_ms, responses.times_ms
    if times is not None and len(times) > 1:
        n_train = before_recovery(times)
        interval_ms = float(np.median(np.diff(times[:n_train])))
        if n_train < len(times) and not options.late:
            pulses = numbered("response", range(n_train + 1, len(times) + 1))
            notes.append(Note("Stimuli", f"Recovery pulses, not in the pool fit: {pulses}."))

    with_likelihood = likelihood.for_trains(responses, options)

    def analyze(recording: Recording) -> CellResult:
        shared.require_size(recording.responses, trials=3, at_most=MAX_STIMULI, of="stimuli")
        amplitudes = np.column_stack(list(recording.responses.values()))
        result = analyze_trains(
            amplitudes,
            cv_q=options.cv_q,
            late=_late(options.late, amplitudes.shape[1]),
            background_variance=responses.background_variance,
            times_ms=responses.times_ms,
        )
        labels = list(recording.responses)
        cell = CellResult(
            recording.cell,
            _sentence(result, len(amplitudes), responses.unit),
            [
                Quantity(key, name, getattr(result, key), unit, plain=key in _PLAIN)
                for key, (name, unit) in _QUANTITIES.items()
            ],
            labels=labels,
            trials=[len(amplitudes)] * len(labels),
            stability={labels[0]: result.stability},
            drifting=labels[:1] * result.drifts,
            caveats=[*result.caveats, *([_RECOVERY] if _recovers(result) else [])],
            facts={"late": list(result.late)},
            charts=lambda: _charts(result, amplitudes),
            link=_link(result, len(amplitudes), interval_ms, options),
            results=[result],
        )
        moments = {"n_sites": result.n_cov, "q": result.q[0]}
        return with_likelihood(cell, list(amplitudes.T), moments)

    cells = for_each_cell(responses, analyze, extras.progress if options.likelihood else None)
    return Findings.of(responses, cells, *notes, overview=lambda: figures.measured(responses))


def _late(text: str | None, n_stimuli: int) -> tuple[int, int] | None:
    if text is None:
        return None
    numbers = parse_ranges(text, at_most=n_stimuli)
    if len(numbers) != max(numbers) - min(numbers) + 1:
        raise ValueError("The late stimuli must be one unbroken range, as in 11-20.")
    return min(numbers), max(numbers)


def _recovers(result: TrainAnalysis) -> bool:
    first, last = result.late
    typical = np.median(result.mean.value[first - 1 : (first + last) // 2])
    return bool(min(result.mean[0].low, result.mean[last - 1].low) > 1.5 * typical > 0)


def _sentence(result: TrainAnalysis, n_trials: int, unit: str) -> str:
    pool = stated("The pool size", result.pool_size, unit)
    if result.pool_size.determined:
        pool += f", from stimuli {result.late[0]} to {result.late[1]}"
    return (
        f"In {n_trials:,} trains, {stated('N from covariance', result.n_cov)} and "
        f"{stated('the first quantal size q*', result.q_star[0], unit)}. {pool}."
    )


def _charts(result: TrainAnalysis, amplitudes: Floats) -> list[Chart]:
    drawn = [charts.along_train("Mean response", Axis("Mean (pA)"), result.mean)]
    if result.pool_size.determined:
        drawn.append(charts.pool_chart(result))
    if np.isfinite(result.q_star.value).any() and len(result.mean) > 1:
        drawn += [charts.parabola_chart(result), charts.pair_chart(amplitudes)]
        drawn.append(charts.depression_chart(result))
    return [*drawn, charts.stability_chart(amplitudes)]


def _link(
    result: TrainAnalysis, n_trials: int, interval_ms: float | None, options: Options
) -> Link | None:
    """A synapse that is full at rest, with the first response and the pool of the recording."""
    q, pool, note = result.q[0].value, result.pool_size.value, "With the fitted N, p and q."
    n_sites = next((n.value for n in (result.n_cov, result.n_var) if n.determined), math.nan)
    if not (n_sites > 0 and q > 0):
        if not pool > 0:
            return None
        q = q if q > 0 else panel.PANEL.defaults["q"]
        n_sites, note = pool / q, "With the pool size and p. The data do not determine N."
    interval_ms = interval_ms or panel.PANEL.defaults["interval_ms"]
    refill = result.refill.value / (n_sites * q)
    emptied = refill > 0 and not any(c.code == "weak_depression" for c in result.caveats)
    values = {
        "n_sites": n_sites,
        "q": q,
        "p": result.mean[0].value / (n_sites * q),
        "cv_intra": options.cv_q,
        "occupancy": 1.0,
        "desensitization": 0.0,
        "refill_tau_ms": interval_ms / refill if emptied else math.inf,
        "interval_ms": interval_ms,
        "n_stimuli": len(result.mean),
        "n_trials": n_trials,
    }
    return Link(panel.PANEL, values, note)


METHOD = Method(
    TRAINS,
    "Trains",
    "N, quantal size and pool size, from a row of amplitudes for each train or from raw traces.",
    [shared.SCHEUSS_NEHER, shared.SCHEUSS_2002],
    run,
    takes_minis=True,
)
