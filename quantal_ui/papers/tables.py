"""Verdicts, comparisons and misprints as HTML. Nothing here needs Streamlit."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from quantal_core.papers import PAPERS
from quantal_core.papers.checks import Check, Claim, Comparison, Exact, Overall, Verdict, tally
from quantal_core.papers.misprints import MISPRINTS
from quantal_ui.frame.text import number, rich

MOST_OPEN = 14  # with more rows than this, the numbers that agree are folded away
MARKS = {
    Verdict.AGREES: "✓",
    Verdict.WEAK: "?",
    Verdict.DIFFERS: "≠",
    Verdict.QUALITATIVE: "≈",
    Verdict.BUILT_IN: "=",
}
MEANINGS = {
    Verdict.AGREES: "within tolerance",
    Verdict.WEAK: "tolerance over 30%",
    Verdict.DIFFERS: "shown with its likely cause",
    Verdict.QUALITATIVE: "no number printed; we see the pattern",
    Verdict.BUILT_IN: "we set it to match",
}


def _chip(verdict: Verdict, text: str, spoken: str = "") -> str:
    mark = f'<span aria-hidden="true">{MARKS[verdict]}</span>'
    hidden = f'<span class="ql-spoken"> {spoken}</span>' if spoken else ""
    look = f'class="ql-chip ql-{verdict.name.lower()}" title="{verdict}"'
    return f"<span {look}>{mark} {text}{hidden}</span>"


def tally_html(checks: Sequence[Check], *, words: bool = True) -> str:
    """The counts of single checks, then the verdict on the whole if there is one."""
    counts = tally(checks)
    chips = [
        _chip(verdict, f"{verdict}: {count}") if words else _chip(verdict, str(count), verdict)
        for verdict in Verdict
        if (count := counts[verdict])
    ]
    if wholes := [c for c in checks if isinstance(c, Overall) and not c.control]:
        verdict = Verdict.AGREES if all(check.holds for check in wholes) else Verdict.DIFFERS
        chips.append(
            _chip(verdict, f"as a whole: {verdict}") if words else _chip(verdict, "χ²", verdict)
        )
    return " ".join(chips)


def key_html() -> str:
    entries = "".join(f"<span>{_chip(v, v)} {meaning}</span>" for v, meaning in MEANINGS.items())
    return f'<p class="ql-key">{entries}</p>'


def checks_html(checks: Sequence[Check], inference: str = "") -> str:
    """The whole first, then single differences under their causes, the rest, and notes.

    With an `inference`, one more column holds our numbers under that reading.
    """
    numbers = [check for check in checks if not isinstance(check, Claim)]
    notes = {basis: i for i, basis in enumerate(dict.fromkeys(c.basis for c in numbers), start=1)}
    head = ["What is compared", "The paper", "Ours", "Tolerance", "Verdict"]
    if not numbers:
        head = ["The paper says", "We find", "Verdict"]
    elif inference:
        head = [*head[:2], "Ours, as stated", *head[3:], "Our inference"]
    row = partial(_row, notes=notes, inferred=bool(inference))

    def by_cause(group: Sequence[Check]) -> Iterator[str]:
        for cause in dict.fromkeys(check.cause for check in group if not check.holds):
            why = f"**Likely cause of the differences below.** {cause or 'We have found none.'}"
            yield f'<tr><td colspan="{len(head)}" class="ql-cause">{rich(why)}</td></tr>'
            yield from (row(check) for check in group if not check.holds and check.cause == cause)

    wholes = [check for check in checks if isinstance(check, Overall)]
    singles = [check for check in checks if not isinstance(check, Overall)]
    passing = [check for check in singles if check.holds]
    folded = [c for c in passing if isinstance(c, Comparison)] if len(singles) > MOST_OPEN else []
    html = ""
    if inference:
        said = rich(f"**Our inference, which the paper does not state.** {inference}")
        html = f'<p class="ql-inference">{said} The verdicts do not use it.</p>'
    if wholes:
        rows = [*(row(check) for check in wholes if check.holds), *by_cause(wholes)]
        html += _table(["As a whole", "Numbers", head[2], "Limit", *head[4:]], rows)
    rows = [*by_cause(singles), *(row(check) for check in passing if check not in folded)]
    html += _table(head, rows) if rows else ""
    if folded:
        rest = _table(head, map(row, folded))
        html += (
            f"<details><summary>{len(folded)} numbers within tolerance</summary>{rest}</details>"
        )
    bases = "".join(f"<li>{rich(basis)}</li>" for basis in notes)
    return f'{html}<ol class="ql-bases">{bases}</ol>' if bases else html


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


def _row(check: Check, notes: dict[str, int], inferred: bool) -> str:
    other = ""
    if isinstance(check, Claim):
        cells = f"<td>{rich(check.found)}</td>"
        if notes:  # the columns are those of numbers
            cells = f'<td colspan="3"><small>We find:</small> {rich(check.found)}</td>'
    else:
        *values, tolerance, other = _values(check)
        values.append(f"{tolerance} <small>note {notes[check.basis]}</small>")
        cells = "".join(f'<td class="ql-number">{value}</td>' for value in values)
        if other:
            other += " <small>fits</small>" if check.holds_as_inferred else " <small>misses</small>"
    cells += f"<td>{_chip(check.verdict, check.verdict)}</td>"
    cells += f'<td class="ql-number ql-inferred">{other}</td>' * inferred
    return f'<tr><th scope="row">{rich(check.name)}</th>{cells}</tr>'


def _values(check: Comparison | Overall) -> list[str]:
    """The paper's column, ours, the tolerance, and our inferred number if there is one."""
    if isinstance(check, Overall):
        ours, other = (
            "" if x is None else f"χ² = {x:.0f}" for x in (check.chi_square, check.inferred)
        )
        return [str(len(check.scores)), ours, f"{check.limit:.0f}", other]
    ours, other = (
        "" if x is None else _like(check.printed, x, 4) for x in (check.ours, check.inferred)
    )
    negligible = isinstance(check.printed, Exact) and not check.margin.size
    tolerance = "exact" if negligible else f"± {_like(check.printed, check.tolerance, 2)}"
    return [rich(check.printed), ours, tolerance, other]


def _like(printed: str, value: float, digits: int) -> str:
    """A number with the same power of ten as the printed one, if that has any."""
    _, e, power = printed.partition("e")
    return number(value / 10 ** int(power or 0), digits) + e + power


def _table(head: Sequence[str], rows: Iterable[str]) -> str:
    header = "".join(f'<th scope="col">{name}</th>' for name in head)
    table = f'<table class="ql-readouts ql-checks"><tr>{header}</tr>{"".join(rows)}</table>'
    labels = ";".join(f"--column-{i}:'{name}: '" for i, name in enumerate(head, 1))  # for a phone
    return f'<div class="ql-results" style="{labels}">{table}</div>'
