"""A first look at spontaneous currents: which way the minis point, and whether they are steady."""

import numpy as np

from quantal_core.arrays import Floats
from quantal_core.shot_noise import BandPass, Mini, calibrate
from quantal_core.shot_noise.cumulants import block_moments, usable_samples

_STRETCHES = 40


def filtered_course(
    records: Floats, mini: Mini, dt_ms: float, *, band: BandPass
) -> tuple[Floats, Floats]:
    """Variance and skew after the filter, in 40 or more stretches in the order recorded.

    The skew has the sign of the minis. The mean current would not do for that, because it includes
    the holding current.
    """
    usable = usable_samples(records, band, dt_ms)
    block = max(1, usable // -(-_STRETCHES // len(records)))
    moments = block_moments(records, records, band, dt_ms, block).reshape(-1, 7)
    return moments[:, 4], moments[:, 5] * np.sign(calibrate(mini, band, dt_ms).weights[3])
