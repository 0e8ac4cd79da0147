"""Verdicts, comparisons and misprints as HTML. Nothing here needs Streamlit."""

from collections import Counter
from collections.abc import Iterable, Sequence

from quantal_core.papers import PAPERS
from quantal_core.papers.checks import Check, Claim, Comparison, Exact, Verdict
from quantal_core.papers.misprints import MISPRINTS
from quantal_ui.frame.text import number, rich

MOST_OPEN = 14  # with more rows than this, the numbers that agree are folded away
MARKS = {Verdict.AGREES: "✓", Verdict.DIFFERS: "≠", Verdict.QUALITATIVE: "≈", Verdict.BUILT_IN: "="}
MEANINGS = {
    Verdict.AGREES: "within tolerance",
    Verdict.DIFFERS: "shown with its likely cause",
    Verdict.QUALITATIVE: "no number printed; we see the pattern",
    Verdict.BUILT_IN: "we set it to match",
}


def _chip(verdict: Verdict, text: str, spoken: str = "") -> str:
    mark = f'<span aria-hidden="true">{MARKS[verdict]}</span>'
    hidden = f'<span class="ql-spoken"> {spoken}</span>' if spoken else ""
    look = f'class="ql-chip ql-{verdict.name.lower()}" title="{verdict}"'
    return f"<span {look}>{mark} {text}{hidden}</span>"


def tally_html(checks: Iterable[Check], *, words: bool = True) -> str:
    counts = Counter(check.verdict for check in checks)
    return " ".join(
        _chip(verdict, f"{verdict}: {count}") if words else _chip(verdict, str(count), verdict)
        for verdict in Verdict
        if (count := counts[verdict])
    )


def key_html() -> str:
    entries = "".join(f"<span>{_chip(v, v)} {meaning}</span>" for v, meaning in MEANINGS.items())
    return f'<p class="ql-key">{entries}</p>'


def checks_html(checks: Sequence[Check]) -> str:
    """Differences first, each group under its cause; then the rest, and notes on tolerances."""
    numbers = [check for check in checks if isinstance(check, Comparison)]
    notes = {basis: i for i, basis in enumerate(dict.fromkeys(c.basis for c in numbers), start=1)}
    rows = []
    for cause in dict.fromkeys(check.cause for check in checks if not check.holds):
        why = rich(f"**Likely cause of the differences below.** {cause or 'We have found none.'}")
        rows.append(f'<tr><td colspan="5" class="ql-cause">{why}</td></tr>')
        rows += [_row(c, notes) for c in checks if not c.holds and c.cause == cause]
    folded = [c for c in numbers if c.holds] if len(checks) > MOST_OPEN else []
    rows += [_row(check, notes) for check in checks if check.holds and check not in folded]

    head = ("What is compared", "The paper", "Ours", "Tolerance", "Verdict")
    html = _table(head if numbers else ("The paper says", "We find", "Verdict"), rows)
    if not numbers:
        return html.replace(' colspan="3"', "").replace('colspan="5"', 'colspan="3"')
    if folded:
        rest = _table(head, [_row(check, notes) for check in folded])
        html += f"<details><summary>The other {len(folded)} numbers</summary>{rest}</details>"
    return f'{html}<ol class="ql-bases">{"".join(f"<li>{rich(b)}</li>" for b in notes)}</ol>'


def misprints_html() -> str:
    rows = []
    for code, misprints in MISPRINTS.items():
        name = PAPERS[code].name.removesuffix(" (simulated)")
        rows.append(f'<tr><th scope="rowgroup" colspan="4">{rich(name)}</th></tr>')
        rows += [
            f'<tr><th scope="row">{rich(m.place)}</th>'
            + "".join(f"<td>{rich(text)}</td>" for text in (m.printed, m.used, m.reason))
            + "</tr>"
            for m in misprints
        ]
    return _table(("Where", "Printed", "We use", "Why"), rows)


def _row(check: Check, notes: dict[str, int]) -> str:
    if isinstance(check, Claim):
        heading = "<small>We find:</small> " if notes else ""  # the columns are those of numbers
        cells = f'<td colspan="3">{heading}{rich(check.found)}</td>'
    else:
        negligible = isinstance(check.printed, Exact) and not check.margin.size
        tolerance = "exact" if negligible else f"± {_like(check.printed, check.tolerance, 2)}"
        note = f"<small>note {notes[check.basis]}</small>"
        values = (rich(check.printed), _like(check.printed, check.ours, 4), f"{tolerance} {note}")
        cells = "".join(f'<td class="ql-number">{value}</td>' for value in values)
    verdict = _chip(check.verdict, check.verdict)
    return f'<tr><th scope="row">{rich(check.name)}</th>{cells}<td>{verdict}</td></tr>'


def _like(printed: str, value: float, digits: int) -> str:
    """A number with the same power of ten as the printed one, if that has any."""
    _, e, power = printed.partition("e")
    return number(value / 10 ** int(power or 0), digits) + e + power


def _table(head: Sequence[str], rows: Iterable[str]) -> str:
    header = "".join(f'<th scope="col">{name}</th>' for name in head)
    table = f'<table class="ql-readouts ql-checks"><tr>{header}</tr>{"".join(rows)}</table>'
    return f'<div class="ql-results">{table}</div>'
