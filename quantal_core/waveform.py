"""The time course of the current from one quantum."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from quantal_core.arrays import Floats


def quantal_shape(
    time_ms: ArrayLike,
    rise_ms: float = 0.2,
    decay_ms: float = 2.0,
    slow_fraction: float = 0.0,
    slow_decay_ms: float = 10.0,
) -> Floats:
    """(1 − exp(−t/rise))·exp(−t/decay), scaled to a peak of 1, and zero before t = 0.

    A share `slow_fraction` decays with `slow_decay_ms` instead (Neher & Sakaba 2001).
    """
    kinetics = (rise_ms, decay_ms, slow_fraction, slow_decay_ms)
    return _unscaled(np.maximum(time_ms, 0.0), *kinetics) / _peak(*kinetics)


def _unscaled(t: Floats, rise: float, decay: float, slow: float, slow_decay: float) -> Floats:
    return -np.expm1(-t / rise) * ((1 - slow) * np.exp(-t / decay) + slow * np.exp(-t / slow_decay))


@lru_cache(maxsize=256)
def _peak(rise: float, decay: float, slow: float, slow_decay: float) -> float:
    latest = rise * np.log1p(max(decay, slow_decay) / rise)  # the slower component's own peak
    best = optimize.minimize_scalar(
        lambda t: -_unscaled(t, rise, decay, slow, slow_decay),
        bounds=(0, 2 * latest),
        options={"xatol": 1e-9},
    )
    return float(-best.fun)
