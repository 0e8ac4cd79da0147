"""From records to five statistics: mean current, raw variance, and the filtered λ₂, λ₃, λ₄."""

import numpy as np
from numpy.typing import ArrayLike

from quantal_core.arrays import Floats
from quantal_core.checks import as_finite_array
from quantal_core.shot_noise.filtering import BandPass
from quantal_core.shot_noise.sampling import ORDERS, ensemble_factor

_CHUNK = 2**18  # samples filtered at once
_LARGEST_PA = 1e15  # keeps the eighth powers in a covariance finite


def as_records(records: ArrayLike, name: str = "records") -> Floats:
    """Check one record (n_samples,) or several, and return (n_records, n_samples)."""
    try:
        records = np.atleast_2d(records)
    except ValueError as error:
        raise ValueError(f"{name} must all have the same length") from error
    array = as_finite_array(name, records, axes=("n_records", "n_samples"))
    if not array.size or max(array.max(), -array.min()) > _LARGEST_PA:
        raise ValueError(f"{name} must hold samples, in pA and smaller than {_LARGEST_PA:g}")
    return array


def usable_samples(records: Floats, band: BandPass, dt_ms: float) -> int:
    """How many samples of each record the filter leaves."""
    length = band.kernel(dt_ms).size
    if records.shape[-1] < 2 * length:
        raise ValueError(
            f"records must be at least twice as long as the filter: {2 * length} samples "
            f"({2 * length * dt_ms:.3g} ms), not {records.shape[-1]}"
        )
    return records.shape[-1] - length + 1


def subtract_ensemble_mean(records: Floats) -> tuple[Floats, Floats]:
    """Fit the mean record to each record with a scale and an offset, and subtract it (Eq. 17).

    `records` has the shape (..., n_records, n_samples). Returns the differences and the scales.
    """
    if records.shape[-2] < 3:
        raise ValueError("subtract_mean needs at least 3 records: two differences have no skew")
    differences = records - records.mean(axis=-1, keepdims=True)
    mean = differences.mean(axis=-2)[..., None, :]
    overlap = np.einsum("...rt,...t->...r", differences, mean[..., 0, :])
    norm = overlap.mean(axis=-1, keepdims=True)
    scales = np.divide(overlap, norm, out=np.ones_like(overlap), where=norm > 0)
    for record in range(records.shape[-2]):
        differences[..., record, :] -= scales[..., record, None] * mean[..., 0, :]
    return differences, scales


def block_moments(
    records: Floats, fluctuations: Floats, band: BandPass, dt_ms: float, block: int
) -> Floats:
    """Means over consecutive blocks of samples, with the shape (..., n_records, n_blocks, 7).

    They are the current, the first two powers of `fluctuations` (the records, or their differences
    from the ensemble mean), and the first four powers of the filtered fluctuations.
    """
    lost, first = band.kernel(dt_ms).size - 1, band.first_sample(dt_ms)
    n_samples = records.shape[-1]
    n_blocks = (n_samples - lost) // block
    current, rows = records.reshape(-1, n_samples), fluctuations.reshape(-1, n_samples)
    moments = np.empty((len(rows), n_blocks, 7))
    height, width = max(_CHUNK // n_samples, 1), max(_CHUNK // block, 1)
    for top in range(0, len(rows), height):
        for left in range(0, n_blocks, width):
            down, out = slice(top, top + height), moments[top : top + height, left : left + width]
            start, stop = left * block, (left + out.shape[1]) * block
            shape = (*out.shape[:2], block)
            y = band.apply(rows[down, start : stop + lost], dt_ms).reshape(shape)
            i, x = (a[down, first + start : first + stop].reshape(shape) for a in (current, rows))
            square = y * y
            sums = [i.sum(-1), x.sum(-1), np.vecdot(x, x), y.sum(-1), square.sum(-1)]
            out[:] = np.stack([*sums, np.vecdot(square, y), np.vecdot(square, square)], -1) / block
    return moments.reshape(*records.shape[:-1], n_blocks, 7)


def block_statistics(moments: Floats, ensemble: int = 0) -> Floats:
    """Each block's share of the five statistics: (..., n_records, n_blocks, 5).

    Their mean over the last two axes but one is the pooled statistic, with λ₄ = μ₄ − 3λ₂² formed
    after pooling. They are linear in the block's moments, so their scatter gives its error.
    `ensemble` is the number of records whose mean has been subtracted, if any.
    """
    current, x, x2, y, y2, y3, y4 = np.moveaxis(moments, -1, 0)
    centre, k2, k3 = (m.mean(axis=(-2, -1), keepdims=True) for m in (x, y2, y3))
    raw_variance = x2 - 2 * centre * x + centre**2
    fourth = y4 - 6 * k2 * y2 + 3 * k2**2 - 4 * k3 * y
    statistics = np.stack([current, raw_variance, y2, y3 - 3 * k2 * y, fourth], axis=-1)
    if ensemble:
        statistics[..., 1:] /= [ensemble_factor(order, ensemble) for order in ORDERS[1:]]
    return statistics


def observed_covariance(statistics: Floats) -> Floats:
    """Covariance (..., 5, 5) of the pooled statistics, from the scatter of the blocks.

    Several records are compared at equal times, so a shared time course is not taken for error.
    """
    n_records, n_blocks = statistics.shape[-3:-1]
    axis, df = (-3, (n_records - 1) * n_blocks) if n_records > 1 else (-2, max(n_blocks - 1, 1))
    scatter = statistics - statistics.mean(axis=axis, keepdims=True)
    scatter = scatter.reshape(*scatter.shape[:-3], -1, 5)
    return scatter.mT @ scatter / (df * n_records * n_blocks)
