"""The answers of a practical, for the lecturer."""

from quantal_core.practical.cases import CASES
from quantal_core.practical.codes import MOST_SEATS, Unknown
from quantal_core.reading.sweeps import parse_ranges
from quantal_ui.charts.export import csv_bytes
from quantal_ui.practical.explanations import COMPLICATIONS
from quantal_ui.practical.link import as_query, read_code


def answer_key(code_or_link: str, seats: str) -> str:
    """CSV with a row for each seat. A bad code or list of seats is a ValueError."""
    code = read_code(as_query(code_or_link))
    case = CASES[code.case]
    numbers = [f"{asked.key} ({asked.unit})" if asked.unit else asked.key for asked in case.asked]
    rows: list[list[object]] = [
        ["code", "seat", *numbers, *["cause"] * bool(case.causes), "complication"]
    ]
    for seat in parse_ranges(seats, at_most=MOST_SEATS):
        unknown = Unknown(code, seat)
        truth = [float(f"{value:.4g}") for value in unknown.truth.values()]
        cause = [case.causes[unknown.cause]] if case.causes else []
        twist = COMPLICATIONS[unknown.complication].name if unknown.complication else "none"
        rows.append([code, seat, *truth, *cause, twist])
    return "\n".join(csv_bytes(rows).decode("utf-8-sig").splitlines())
