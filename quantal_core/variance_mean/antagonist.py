"""The low-affinity antagonist test for multivesicular release (Lanore & Silver 2016, 3.4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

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
    return antagonist_from_moments(condition_moments(without + under))


def antagonist_from_moments(moments: Moments) -> AntagonistTest:
    """`moments` holds the control conditions, then the same under the antagonist."""
    k = len(moments.mean) // 2

    def remaining(mean: Values, *_: Values) -> Values:
        return mean[..., k:] / mean[..., :k]

    usable = np.logical_and(*np.split(moments.responds, 2))
    relief = moments.estimate_positive(lambda m, *_: remaining(m)[..., -1:] / remaining(m)[..., :1])
    return AntagonistTest(
        moments.estimate_positive(remaining).where(usable),
        relief.where(usable[0] & usable[-1] & (k > 1)).item(),
    )
