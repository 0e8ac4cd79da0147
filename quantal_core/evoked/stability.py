"""Whether a recording drifts."""

import numpy as np

from quantal_core import intervals
from quantal_core.arrays import Floats
from quantal_core.estimate import Estimates

STABLE_WITHIN = 0.2  # Scheuss, Schneggenburger & Neher 2002


def trend(amplitudes: Floats) -> tuple[Floats, Floats]:
    """Where the regression line through (..., n_trials) starts and ends, and their covariance."""
    n_trials = amplitudes.shape[-1]
    progress = np.linspace(0, 1, n_trials)
    design = np.column_stack([1 - progress, progress])
    inverse = np.linalg.inv(design.T @ design)
    ends = amplitudes @ design @ inverse
    scatter = ((amplitudes - ends @ design.T) ** 2).sum(axis=-1) / (n_trials - 2)
    return ends, scatter[..., None, None] * inverse


def relative_change(amplitudes: Floats) -> Estimates:
    """How much that line changes over the recording, as a share of where it starts."""
    ends, covariance = trend(amplitudes)
    value, error = intervals.propagate(lambda e: e[..., 1:] / e[..., :1] - 1, ends, covariance)
    change = intervals.symmetric(value[..., 0], error[..., 0], amplitudes.shape[-1] - 2)
    return change.where(ends[..., 0] > 0)
