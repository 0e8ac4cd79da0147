"""The CV method, for one cell or many."""

import re
from collections import Counter
from collections.abc import Sequence

from quantal_core import compare_cv
from quantal_core.arrays import Floats
from quantal_core.cv import Afferent, CVComparison, Locus, Pathway, pathway_moments
from quantal_core.cv.estimator import MIN_TRIALS
from quantal_core.evoked.stability import about_pooling
from quantal_core.reading import Note, Recording
from quantal_core.reading.names import words
from quantal_core.reading.notes import listed, quoted
from quantal_ui.charts import Chart
from quantal_ui.topics.cv_method import charts, panel
from quantal_ui.your_data import figures
from quantal_ui.your_data.methods.shared import require_size, stated
from quantal_ui.your_data.methods.stability import with_drift
from quantal_ui.your_data.options import CV, Options
from quantal_ui.your_data.responses import load_responses
from quantal_ui.your_data.results import (
    CellResult,
    Extras,
    Findings,
    Link,
    Method,
    Quantity,
    for_each_cell,
    within,
)
from quantal_ui.your_data.source import Source

_EARLIER = re.compile(r"before|pre(?!s)\w*|base\w*|bsl|control|ctrl")
_LATER = re.compile(r"after|post(?!syn)\w*")


def run(source: Source, options: Options, _extras: Extras) -> Findings:
    responses = load_responses(source, options, train=False)
    if responses.measured and len(options.condition_sweeps) != 2:
        raise ValueError("Give the sweeps of two conditions: before the change, and after it.")
    labels = list(dict.fromkeys(name for each in responses.recordings for name in each.responses))
    periods, note = _periods(labels, options)
    compared: dict[str, CVComparison] = {}

    def analyze(recording: Recording) -> CellResult:
        if lacking := [label for label in periods if label not in recording.responses]:
            raise ValueError(f"This cell has no responses in {listed(lacking)}.")
        pair = {label: recording.responses[label] for label in periods}
        require_size(pair, trials=MIN_TRIALS, at_most=2, of="periods")
        result = compare_cv(*pair.values(), background_variance=responses.background_variance)
        compared[recording.cell] = result
        return with_drift(_cell(recording.cell, pair, result, responses.background_variance), pair)

    cells = for_each_cell(responses, analyze)

    def overview() -> list[Chart]:
        if len(cells) == 1:
            return figures.measured(responses)
        layer = charts.comparisons("One cell", list(compared.values()), list(compared))
        return [charts.plane([layer], title="All cells on the r–π plane", wide=True)]

    tally = Counter(result.verdict.value for result in compared.values())
    counts = ", ".join(f"{count} {verdict}" for verdict, count in tally.most_common())
    settled = sum(len(result.allowed) == 1 for result in compared.values())
    sentence = (
        f"The classical verdicts of **{len(compared)} cells**: {counts}. The intervals rule out "
        f"every other reading in **{settled}** of them."
    )
    return Findings.of(responses, cells, note, overview=overview, summary=sentence)


def _periods(labels: Sequence[str], options: Options) -> tuple[tuple[str, str], Note]:
    for given in (options.before, options.after):
        if given is not None and given not in labels:
            raise ValueError(f"There is no condition {quoted(given)}, only {listed(labels)}.")
    rest = [label for label in labels if label not in (options.before, options.after)]
    if not (options.before and options.after) and len(labels) != 2:
        raise ValueError(f"Choose two conditions, before and after, from {listed(labels)}.")
    rest.sort(key=_lateness)
    before, after = options.before or rest[0], options.after or rest[-1]
    if before == after:
        raise ValueError("Before and after must be different conditions.")
    settled = options.before or options.after or _lateness(before) < _lateness(after)
    by_order = not (settled or options.condition_sweeps)
    text = f"Before: {quoted(before)}. After: {quoted(after)}."
    return (before, after), Note(
        "Periods",
        text + " Taken in the file's order: confirm it with --before." * by_order,
        by_order,
    )


def _lateness(label: str) -> int:
    """1 if a label says that its period came after the change, and −1 if before."""
    own = words(label)
    return any(map(_LATER.fullmatch, own)) - any(map(_EARLIER.fullmatch, own))


def _cell(cell: str, pair: dict[str, Floats], result: CVComparison, noise: float) -> CellResult:
    others = ", ".join(locus for locus in result.allowed if locus != result.verdict)
    reading = f"The classical verdict is **{result.verdict}**"
    if result.verdict != Locus.NONE and others:
        reading += ", but the intervals allow others"
    return CellResult(
        cell,
        f"{stated('The ratio of means π', result.pi)}, and {stated('r', result.r)}. {reading}.",
        [
            Quantity("pi", "π, mean after / before", result.pi),
            Quantity("r", "r, CV² before / after", result.r),
            Quantity("verdict", "Classical verdict", result.verdict.value),
            Quantity("also_allowed", "Intervals also allow", others or "no other"),
        ],
        labels=list(pair),
        trials=[len(values) for values in pair.values()],
        caveats=[*result.caveats, *about_pooling(list(pair.values()))],
        charts=lambda: [
            charts.plane([charts.comparisons("This cell", [result])]),
            figures.stability(pair, "Before (1) and after (2)"),
        ],
        link=_link(pair, result, noise),
        results=[result],
    )


def _link(pair: dict[str, Floats], result: CVComparison, noise: float) -> Link | None:
    """The method gives no n, p or q. The page's own afferent is matched to the mean and CV."""
    if not (result.pi.determined and result.r.determined):
        return None
    before = next(iter(pair.values()))
    n_control, p_control, q_control, _ = panel.AFFERENTS.columns
    p, cv_q = p_control.default, panel.CV_Q.default
    site_mean, site_variance = pathway_moments(Pathway((Afferent(1, p, 1.0, 0.0),), cv_q))
    sites = site_variance / site_mean**2 * before.mean() ** 2 / (before.var(ddof=1) - noise)
    n_sites = within(n_control, sites)
    q = within(q_control, before.mean() / (n_sites * site_mean))
    by_p = result.verdict == Locus.PRESYNAPTIC and p * result.pi.value < 1
    changes = "q" if result.verdict == Locus.POSTSYNAPTIC else "p" if by_p else "n"
    values = {
        "afferents": ((n_sites, p, q, 0.0),),
        "changes": changes,
        "factor": result.pi.value,
        "trials": len(before),
        "background_pa": noise**0.5,
    }
    note = f"With this mean, CV and π, assuming p = {p} and a change in {changes} alone."
    return Link(panel.PANEL, values, note)


METHOD = Method(
    CV,
    "CV method",
    "Was a change presynaptic or postsynaptic? From amplitudes before and after it.",
    ["Faber & Korn (1991), Biophys J"],
    run,
)
