"""Peaks in an amplitude histogram: those that catch the eye, and those that beat counting error."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import signal

from quantal_core.arrays import Floats
from quantal_core.checks import as_finite_array, check_number


def visible_peaks(counts: ArrayLike, *, share: float = 0.25) -> NDArray[np.intp]:
    """The bins that rise above the valleys on both sides by `share` of the tallest bin.

    >>> visible_peaks([1, 8, 4, 7, 6, 7, 0]).tolist()
    [1, 5]
    """
    check_number("share", share, above=0, at_most=1)
    bins, height, valley = _peaks(counts)
    return bins[height - valley >= share * height.max(initial=0)]


def significant_peaks(counts: ArrayLike, *, errors: float = 3.0) -> NDArray[np.intp]:
    """The tallest bin, and those that rise above both valleys by `errors` standard errors.

    Counts are Poisson, so a peak less its valley has the standard error √(peak + valley). Three
    errors, and not two, allow roughly for having searched some tens of bins. It is a screen and
    has no exact error rate.

    >>> significant_peaks([1, 8, 4, 7, 0]).tolist(), significant_peaks([10, 800, 400, 700]).tolist()
    ([1], [1, 3])
    """
    check_number("errors", errors, above=0)
    bins, height, valley = _peaks(counts)
    clear = height - valley >= errors * np.sqrt(height + valley)
    return bins[clear | (height == height.max(initial=0))]


def _peaks(counts: ArrayLike) -> tuple[NDArray[np.intp], Floats, Floats]:
    """Each local maximum's bin, its height, and the higher of its two valleys."""
    values = as_finite_array("counts", counts, axes=("n_bins",))
    if (values < 0).any():
        raise ValueError("counts must be at least 0")
    # A slight tilt breaks ties. Of two equal peaks, only one is then measured from the floor.
    tilted = np.pad(values * (1 + 1e-12 * np.arange(len(values))), 1)
    bins, found = signal.find_peaks(tilted, prominence=0)
    return bins - 1, tilted[bins], tilted[bins] - found["prominences"]
