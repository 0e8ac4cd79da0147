"""What several methods need."""

import re
from collections.abc import Iterable, Mapping

from quantal_core import Estimate
from quantal_core.arrays import Floats
from quantal_core.reading import Note
from quantal_core.reading.minis import read_mini_list
from quantal_core.reading.notes import quoted
from quantal_ui.frame import number
from quantal_ui.your_data.source import Source

SCHEUSS_NEHER = "Scheuss & Neher (2001), Biophys J 81:1970"
SCHEUSS_2002 = "Scheuss, Schneggenburger & Neher (2002), J Neurosci 22:728"
LANORE_SILVER = "Lanore & Silver (2016), Neuromethods 113:193"

_CAUSES = {
    "no-minis": "no minis stand out of the noise",
    "too-few": "too few events stand clear of the noise",
    "too-crowded": "the minis overlap too much",
    "too-faint": "too many minis are lost in the noise",
    "not-calibrated": "the minis' waveform is unknown",
    "clipped": "the recording is clipped",
    "both-signs": "there are events of both signs",
    "artefacts": "there are large transients that are not minis",
    "count-disagrees": "the count of the minis disagrees",
    "flat": "the recording is flat",
    "no-quantal-variance": "the variance is no more than the background",
    "no-skew": "there is no clear skew",
    "wrong-sign": "the skew has the wrong sign",
    "pairs-disagree": "the fourth cumulant disagrees",
}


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


def per_second(rate_per_ms: Estimate) -> Estimate:
    return rate_per_ms.scaled(1000)


def causes(codes: Iterable[str]) -> str:
    """Why a count or the cumulants were rejected, in few enough words for a headline."""
    return "; ".join(_CAUSES[code] for code in codes)


class MinisRefused(ValueError):
    """A fault in a list of minis or a second recording. The message names that file."""


def read_minis(minis: Source) -> tuple[Floats, float, Note]:
    """The amplitudes in a list of minis, and their CV."""
    try:
        found = read_mini_list(minis.data, minis.name)
    except ValueError as error:
        raise MinisRefused(f"In the list of minis, {quoted(minis.name)}: {error}") from None
    ((label, values),) = found.recordings[0].responses.items()
    mean, cv = float(values.mean()), float(values.std(ddof=1) / values.mean())
    text = (
        f"{len(values):,} amplitudes from {quoted(minis.name)}, column {quoted(label)}: mean "
        f"{number(mean)} {found.unit}, CV {number(cv)}."
    )
    # The options that a doubt names apply to the recording, so here the file must be mended.
    doubts = [re.sub(r"[^.]*--\w.*", "", note.text) for note in found.notes if note.doubtful]
    text += "".join(f" {doubt}" for doubt in doubts) + " If that is wrong, edit that file." * bool(
        doubts
    )
    return values, cv, Note("Minis", text, doubtful=bool(doubts))
