"""Variance taken within short runs of trials, so that slow drift hardly enters it.

After Scheuss & Neher 2001, Fig. 1E and Appendix. Each such estimator is a quadratic form xᵀAx,
whose variance for Gaussian data is 2σ⁴·tr(A²). Working from that also avoids their Eq. A30, where
the last denominator lacks its square.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quantal_core.arrays import Floats
from quantal_core.checks import check_choice, check_count

OVERLAPS = ("separate", "half", "full")


@dataclass(frozen=True)
class Segments:
    """Runs of `size` trials that are "separate", or overlap by "half" or in "full".

    The default is half the mean squared difference of successive trials. A size of None takes
    all trials as one run, which is the plain sample variance.
    """

    size: int | None = 2
    overlap: str = "full"

    def __post_init__(self) -> None:
        if self.size is not None:
            check_count("size", self.size, at_least=2)
        check_choice("overlap", self.overlap, OVERLAPS)

    def covariance(self, x: Floats, y: Floats) -> Floats:
        """The mean over segments of the covariance of x and y, both (..., n_trials, k)."""
        size, starts = self._layout(x.shape[-2])
        if self == SUCCESSIVE:
            steps = np.einsum("...tk,...tk->...k", np.diff(x, axis=-2), np.diff(y, axis=-2))
            return steps / (2 * len(starts))

        def sums(values: Floats) -> Floats:
            running = np.cumsum(values, axis=-2)
            through_end = running[..., starts + size - 1, :]
            return through_end - running[..., starts, :] + values[..., starts, :]

        x, y = x - x[..., :1, :], y - y[..., :1, :]  # keeps the digits of the running sums
        return (sums(x * y) - sums(x) * sums(y) / size).mean(axis=-2) / (size - 1)

    def trial_weights(self, n_trials: int) -> Floats:
        """The share that each trial's own variance has in the estimate: the diagonal of A."""
        size, starts = self._layout(n_trials)
        steps = np.bincount(starts, minlength=n_trials + 1)
        steps -= np.bincount(starts + size, minlength=n_trials + 1)
        return np.cumsum(steps)[:-1] / (len(starts) * size)

    def relative_error(self, n_trials: int) -> float:
        """Standard error of the variance over the variance, for Gaussian data: √(2·tr A²)."""
        size, starts = self._layout(n_trials)
        shared = np.maximum(size - starts, 0)  # trials that the first segment shares with each
        pairs = 2 * np.arange(len(starts), 0, -1)
        pairs[0] = len(starts)
        trace = pairs @ (shared * (1 - 2 / size) + (shared / size) ** 2)
        return math.sqrt(2 * trace) / (len(starts) * (size - 1))

    def signal_to_noise(self, n_trials: int) -> float:
        """The variance over its standard error, for Gaussian data.

        >>> round(Segments(2, "separate").signal_to_noise(100), 3)
        5.0
        """
        return 1 / self.relative_error(n_trials)

    def _layout(self, n_trials: int) -> tuple[int, NDArray[np.intp]]:
        check_count("n_trials", n_trials, at_least=2)
        size = min(self.size or n_trials, n_trials)
        step = {"separate": size, "half": size // 2, "full": 1}[self.overlap]
        return size, np.arange(0, n_trials - size + 1, step)


SUCCESSIVE = Segments()
PLAIN = Segments(size=None)
