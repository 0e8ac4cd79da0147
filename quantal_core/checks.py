"""Argument checks. Each raises a ValueError that names the argument and the rule."""

import math
from collections.abc import Collection
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from quantal_core.arrays import Floats, Seed


def check_number(
    name: str,
    value: object,
    *,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
    below: float | None = None,
    infinite: bool = False,
) -> None:
    """Require a real number within the given bounds, finite unless `infinite` is set."""
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
        raise ValueError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if math.isinf(number) and not infinite:
        raise ValueError(f"{name} must be finite, not {number}")
    if at_least is not None and number < at_least:
        raise ValueError(f"{name} must be at least {at_least:g}, not {number:g}")
    if above is not None and number <= above:
        raise ValueError(f"{name} must be above {above:g}, not {number:g}")
    if at_most is not None and number > at_most:
        raise ValueError(f"{name} must be at most {at_most:g}, not {number:g}")
    if below is not None and number >= below:
        raise ValueError(f"{name} must be below {below:g}, not {number:g}")


def check_count(name: str, value: object, *, at_least: int = 1, at_most: int | None = None) -> None:
    """Require a whole number within the given bounds."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    check_number(name, value, at_least=at_least, at_most=at_most)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Require one of a few named options."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def as_finite_array(name: str, values: ArrayLike, *, axes: tuple[str, ...]) -> Floats:
    """Convert to a finite float array with one dimension for each of the named `axes`."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    if array.ndim != len(axes):
        raise ValueError(f"{name} must have the shape ({', '.join(axes)}), not {array.shape}")
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0]
        place = ", ".join(map(str, index))
        raise ValueError(f"{name} must be finite, but {name}[{place}] is {array[tuple(index)]}")
    return array


def as_generator(rng: Seed) -> np.random.Generator:
    """Turn a seed into a generator. A generator passes through, so calls can share a stream."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise ValueError(f"rng must be a whole number ≥ 0 or a Generator, not {rng!r}") from error
