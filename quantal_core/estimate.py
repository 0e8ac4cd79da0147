"""What every estimator returns: values with 95% intervals, and caveats."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quantal_core.arrays import Floats


def format_number(value: float, digits: int = 3) -> str:
    """Round for reading: `digits` significant figures, and whole numbers in full.

    >>> [format_number(x) for x in (403.2, 0.012345, -12345.6, 20.0, math.inf)]
    ['403', '0.0123', '−12,346', '20', '∞']
    """
    if math.isnan(value):
        return "not determined"
    size = abs(value)
    if math.isinf(size):
        text = "∞"
    elif 10**digits - 0.5 <= size < 1e7:
        text = f"{size:,.0f}"
    else:
        text = f"{size:.{digits}g}"
    return f"−{text}" if value < 0 else text


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval.

    An open end is infinite. A value that the data do not determine is nan; its interval may
    still bound it from one side.
    """

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan

    def __post_init__(self) -> None:
        for name, number in vars(self).items():  # plain floats, whatever NumPy hands over
            object.__setattr__(self, name, float(number))

    @property
    def determined(self) -> bool:
        return math.isfinite(self.value)

    def covers(self, truth: float) -> bool:
        return bool(self.low <= truth <= self.high)

    def scaled(self, factor: float) -> "Estimate":
        """Multiply by a positive factor that carries no error of its own."""
        return Estimate(self.value * factor, self.low * factor, self.high * factor)

    @property
    def interval_text(self) -> str:
        """The interval in words, or an empty string when it says nothing."""
        low, high = format_number(self.low), format_number(self.high)
        if math.isfinite(self.low) and math.isfinite(self.high):
            return f"{low} to {high}"
        if math.isfinite(self.low):
            return f"{low} or more, no upper bound"
        if math.isfinite(self.high):
            return f"{high} or less, no lower bound"
        return "unbounded" if self.determined else ""

    def __str__(self) -> str:
        value = format_number(self.value)
        return f"{value} (95% interval: {self.interval_text})" if self.interval_text else value


@dataclass(frozen=True, eq=False)
class Estimates:
    """An array of estimates: one for each response of a train, say, or each virtual experiment.

    Indexing a one-dimensional array gives an `Estimate`.
    """

    value: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, value: ArrayLike, low: ArrayLike, high: ArrayLike) -> "Estimates":
        arrays = np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in (value, low, high)))
        return cls(*arrays)

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, index: int | tuple[int, ...]) -> Estimate:
        return Estimate(float(self.value[index]), float(self.low[index]), float(self.high[index]))

    def __iter__(self) -> Iterator[Estimate]:
        return (self[i] for i in range(len(self)))

    def item(self) -> Estimate:
        """The only estimate of an array that holds one."""
        return Estimate(self.value.item(), self.low.item(), self.high.item())

    def select(self, index: Any) -> "Estimates":
        """Index all three arrays alike, as in `estimates.select(np.s_[..., 0])`."""
        return Estimates.of(self.value[index], self.low[index], self.high[index])

    def scaled(self, factor: ArrayLike) -> "Estimates":
        """Multiply by a positive factor that carries no error of its own."""
        scale = np.asarray(factor, dtype=float)
        return Estimates.of(self.value * scale, self.low * scale, self.high * scale)

    def where(self, determined: ArrayLike) -> "Estimates":
        """Keep the estimates where `determined` holds, and mark the rest as not determined."""
        parts = (self.value, self.low, self.high)
        return Estimates.of(*(np.where(determined, part, np.nan) for part in parts))

    def covers(self, truth: ArrayLike) -> NDArray[np.bool_]:
        target = np.asarray(truth, dtype=float)
        return (self.low <= target) & (target <= self.high)


@dataclass(frozen=True)
class Caveat:
    """A reason to read a result with care: a stable `code` for programs, a sentence for people."""

    code: str
    message: str

    def __str__(self) -> str:
        return self.message
