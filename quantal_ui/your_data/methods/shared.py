"""What several methods need."""

from collections.abc import Mapping

from quantal_core import Estimate
from quantal_core.arrays import Floats
from quantal_core.reading import Note, read_table, select_amplitudes
from quantal_core.reading.notes import quoted
from quantal_ui.frame import number
from quantal_ui.your_data.source import Source

SCHEUSS_NEHER = "Scheuss & Neher (2001), Biophys J 81:1970"
SCHEUSS_2002 = "Scheuss, Schneggenburger & Neher (2002), J Neurosci 22:728"
LANORE_SILVER = "Lanore & Silver (2016), Neuromethods 113:193"


def require_size(responses: Mapping[str, Floats], *, trials: int, at_most: int, of: str) -> None:
    if len(responses) > at_most:
        raise ValueError(f"There are {len(responses):,} {of}, more than the limit of {at_most}.")
    for label, values in responses.items():
        if len(values) < trials:
            raise ValueError(
                f"This method needs {trials} or more trials, and {quoted(label)} has {len(values)}."
            )


def stated(symbol: str, estimate: Estimate, unit: str = "") -> str:
    """A clause such as "q is **20 pA** (18 to 22)", for a result's sentence."""
    if not estimate.determined:
        return f"{symbol} is **not determined**"
    value = f"{number(estimate.value)} {unit}".strip()
    return f"{symbol} is **{value}** ({estimate.interval_text})"


def read_minis(minis: Source) -> tuple[float, float, Note]:
    """The mean and CV of a list of mini amplitudes."""
    try:
        found = select_amplitudes(read_table(minis.data, minis.name))
    except ValueError as error:
        raise ValueError(f"In the list of minis: {error}") from None
    columns = [pair for each in found.recordings for pair in each.responses.items()]
    if len(columns) > 1:
        columns = [pair for pair in columns if "amp" in pair[0].lower()] or columns
    label, values = columns[0]
    if len(columns) > 1 or len(values) < 10 or values.mean() <= 0:
        raise ValueError("The list of minis must have one column of 10 or more amplitudes.")
    mean, cv = float(values.mean()), float(values.std(ddof=1) / values.mean())
    text = (
        f"{len(values):,} amplitudes from {quoted(minis.name)}, column {quoted(label)}: mean "
        f"{number(mean)} {found.unit}, CV {number(cv)}."
    )
    doubts = "".join(f" {note.text}" for note in found.notes if note.doubtful)
    return mean, cv, Note("Minis", text + doubts, doubtful=bool(doubts))
