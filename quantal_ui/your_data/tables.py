"""The tables that the page, the report and the terminal share, as rows of plain values."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from quantal_core import Estimate, Estimates
from quantal_core.evoked.stability import STABLE_WITHIN
from quantal_core.reading import Note
from quantal_ui.frame import number, percent
from quantal_ui.your_data.options import ABOUT
from quantal_ui.your_data.results import Analysis, CellResult, Quantity

Value = str | Estimate


@dataclass(frozen=True)
class Listing:
    """The first value of each row names it. All text is plain, and may come from the file."""

    title: str
    rows: Sequence[Sequence[Value]]
    header: Sequence[str] = ()

    def html(self) -> str:
        if not self.rows:
            return ""
        header = "".join(f'<th scope="col">{escape(name)}</th>' for name in self.header)
        body = "".join(
            f'<tr><th scope="row">{_cell(name)}</th>'
            + "".join(f"<td>{_cell(value)}</td>" for value in values)
            + "</tr>"
            for name, *values in self.rows
        )
        return (
            f'<h2 class="ql-heading">{escape(self.title)}</h2><div class="ql-results">'
            f'<table class="ql-readouts"><tr>{header}</tr>{body}</table></div>'
        )

    def text(self) -> str:
        if not self.rows:
            return ""
        rows = [[_words(value) for value in row] for row in (self.header, *self.rows) if row]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        return "\n  ".join([self.title, *lines])


def _cell(value: Value) -> str:
    if isinstance(value, str):
        return escape(value)
    return f"<strong>{number(value.value)}</strong> <small>{value.interval_text}</small>"


def _words(value: Value) -> str:
    if isinstance(value, str):
        return printable(value)
    return number(value.value) + (f" ({value.interval_text})" if value.interval_text else "")


def printable(text: str) -> str:
    """Text without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in text)


def estimates(analysis: Analysis, cell: CellResult) -> Listing:
    rows = [(analysis.heading(quantity), value) for quantity, value in cell.singles]
    return Listing("Estimates, with 95% intervals", rows)


def side_by_side(analysis: Analysis, cell: CellResult) -> Listing:
    if not (fit := cell.likelihood) or fit.verdict == "refused":
        return Listing("", [])
    rows: list[Sequence[Value]] = [
        (analysis.heading(each), fit.moments.get(each.key, ""), each.value)
        for each in fit.quantities
        if isinstance(each.value, Estimate)
    ]
    noise = analysis.in_own_unit("Recording noise assumed (pA)"), "", number(fit.facts["noise_pa"])
    rows += [noise, ("The model's checks", "", fit.verdict)]
    return Listing("Side by side, with 95% intervals", rows, ["", "Moments", "Likelihood"])


def responses(analysis: Analysis, cell: CellResult) -> Listing:
    series = [(q, list(each)) for q, each in cell.series if any(e.determined for e in each)]
    rows = [
        [label, f"{n_trials:,}", *(each[i] if i < len(each) else "" for _, each in series)]
        for i, (label, n_trials) in enumerate(zip(cell.labels, cell.trials, strict=True))
    ]
    return Listing("Each response", rows, ["", "Trials", *(analysis.heading(q) for q, _ in series)])


def stability(cell: CellResult) -> Listing:
    rows = [
        (label, _drift(change, label in cell.drifting)) for label, change in cell.stability.items()
    ]
    return Listing(f"Stability: change of the regression line, limit {STABLE_WITHIN:.0%}", rows)


def _drift(change: Estimate, drifts: bool) -> str:
    if not change.determined:
        return "not determined"
    if drifts:
        verdict = "past the limit"
    elif abs(change.value) >= STABLE_WITHIN:
        verdict = "no evidence of drift" if change.covers(0) else "some evidence of drift"
    elif not change.covers(0):
        verdict = "drifts, but within the limit"
    else:
        verdict = "stable" if change.high - change.low < 2 else "too few trials to tell"
    interval = f"{percent(change.low)} to {percent(change.high)}"
    return f"{'+' * (change.value > 0)}{percent(change.value)} ({interval}): {verdict}"


def all_cells(analysis: Analysis) -> Listing:
    cells = analysis.findings.cells
    columns = [quantity for quantity, _ in max(map(_in_brief, cells), key=len)]
    rows = [
        [
            cell.cell,
            *([value for _, value in _in_brief(cell)] or ["not analysed"] * len(columns)),
            _steadiness(cell),
            str(len(cell.caveats)),
        ]
        for cell in cells
    ]
    header = ["Cell", *map(analysis.heading, columns), "Stable", "Caveats"]
    return Listing("All cells, with 95% intervals", rows, header)


def _in_brief(cell: CellResult) -> list[tuple[Quantity, Value]]:
    """The single estimates, and of likelihood its verdict, N and q."""
    more = [(q, q.value) for q in cell.by_likelihood[:3] if not isinstance(q.value, Estimates)]
    return [*cell.singles, *more]


def _steadiness(cell: CellResult) -> str:
    if cell.stable is None:
        known = [each for each in cell.stability.values() if each.determined]
        amount = "no" if all(each.covers(0) for each in known) else "some"
        return f"{amount} evidence of drift" * bool(known)
    return "yes" if cell.stable else "no"


def reading(notes: Sequence[Note], *, from_file: bool = True) -> Listing:
    rows = [(note.topic, "Check: " * note.doubtful + note.text) for note in notes]
    return Listing("How the file was read" if from_file else "What the analysis took", rows)


def settings(analysis: Analysis) -> Listing:
    rows = [
        (ABOUT[key].label, ", ".join(value) if isinstance(value, tuple) else str(value))
        for key, value in analysis.settings.items()
        if value not in (None, (), "") and (value is not False or key == "transpose")
    ]
    return Listing(
        "Settings", rows + [("All others", "off, or found from the file")] * analysis.from_file
    )
