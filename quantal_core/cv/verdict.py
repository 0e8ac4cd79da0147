"""The classical reading of the r–π plane (Faber & Korn 1991, Fig. 1)."""

from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

ROUNDING = 1e-9


class Locus(StrEnum):
    """Where a change is expressed."""

    POSTSYNAPTIC = "postsynaptic"
    PRESYNAPTIC = "presynaptic"
    BOTH = "both"
    NONE = "not determined"


DOMAINS = {Locus.POSTSYNAPTIC: "I", Locus.PRESYNAPTIC: "II", Locus.BOTH: "III"}


def classical_verdicts(pi: ArrayLike, r: ArrayLike) -> NDArray[np.str_]:
    """The `Locus` that the classical rule reads from each point.

    For potentiation, r ≤ 1 is postsynaptic, r ≥ π presynaptic, and anything between is both.
    Depression mirrors this. A point within rounding error of a boundary lies on it, as exact
    moments do. There is no verdict when π is 1, or π or r is not determined.

    >>> classical_verdicts([2, 2, 2, 0.5, 1], [1, 1.5, 2, 0.4, 3]).tolist()
    ['postsynaptic', 'both', 'presynaptic', 'presynaptic', 'not determined']
    """
    with np.errstate(all="ignore"):
        log_pi = np.log(np.asarray(pi, dtype=float))
        slope = np.log(np.asarray(r, dtype=float)) / log_pi
        slack = ROUNDING / np.abs(log_pi)
    unreadable = ~np.isfinite(log_pi) | np.isnan(slope) | (slack > 0.5)
    return np.select(
        [unreadable, slope <= slack, slope >= 1 - slack],
        [Locus.NONE.value, Locus.POSTSYNAPTIC.value, Locus.PRESYNAPTIC.value],
        Locus.BOTH.value,
    )
