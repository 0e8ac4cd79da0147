"""The low-affinity antagonist test for multivesicular release (Lanore & Silver 2016, 3.4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from quantal_core import intervals
from quantal_core.estimate import Estimate, Estimates
from quantal_core.evoked.moments import Moments, Values
from quantal_core.variance_mean.fit import as_conditions
from quantal_core.variance_mean.weighting import condition_moments


@dataclass(frozen=True, eq=False)
class AntagonistTest:
    """The share of the response that remains in each condition, and the last over the first.

    A `relief` above 1 means less block at high release probability: several vesicles compete
    with the antagonist for the same receptors.
    """

    remaining: Estimates
    relief: Estimate


def compare_antagonist(
    control: Sequence[ArrayLike], blocked: Sequence[ArrayLike]
) -> AntagonistTest:
    """Compare the same conditions, from low to high P, without and with the antagonist."""
    without, under = as_conditions("control", control), as_conditions("blocked", blocked)
    if len(without) != len(under):
        raise ValueError(
            f"blocked must hold {len(without)} conditions, like control, not {len(under)}"
        )
    return antagonist_from_moments(condition_moments(without), condition_moments(under))


def antagonist_from_moments(control: Moments, blocked: Moments) -> AntagonistTest:
    """The same test on the moments of each condition, measured or exact."""
    k, df = len(control.mean), min(control.df, blocked.df)
    means = np.concatenate([control.mean, blocked.mean])
    errors = linalg.block_diag(control.errors[:k, :k], blocked.errors[:k, :k])

    def ratios(mean: Values) -> Values:
        remaining = mean[..., k:] / mean[..., :k]
        return np.concatenate([remaining, remaining[..., -1:] / remaining[..., :1]], axis=-1)

    found = intervals.logarithmic(*intervals.propagate(ratios, means, errors), df)
    usable = control.responds & blocked.responds
    found = found.where([*usable, usable[0] and usable[-1] and k > 1])
    return AntagonistTest(found.select(np.s_[:k]), found[k])
