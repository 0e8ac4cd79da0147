"""Measuring a linear rundown from the responses, and taking it out of them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import optimize

from quantal_core import intervals
from quantal_core.arrays import Floats
from quantal_core.design.timing import MOST_RUNDOWN, response_left
from quantal_core.estimate import Estimate, format_number
from quantal_core.practical import rig
from quantal_core.practical.recording import Sweeps, by_condition

MOST_DOUBT = 0.35  # past this, a correction is likely to do more harm than the rundown


def fit_rundown(blocks: Iterable[Sweeps]) -> Estimate:
    """The share of the response lost each minute, from one line through all conditions.

    Each condition has a first response of its own. What determines the slope is therefore a long
    block in high calcium, or a return to an earlier condition. Failures do not count.
    """
    conditions = []
    for own in by_condition(each.responding() for each in blocks).values():
        first = np.concatenate([each.values[:, 0] for each in own])
        if len(first) >= rig.FEWEST_SWEEPS:
            scatter = max(np.diff(first).std() / 2**0.5, rig.AMPLITUDE_NOISE_PA)
            conditions.append((np.concatenate([each.minutes for each in own]), first / scatter))
    if not conditions:
        raise ValueError("Rundown is measured on evoked responses, and there are too few so far.")

    def residuals(rate: Floats) -> Floats:
        courses = ((response_left(minutes, rate[0]), first) for minutes, first in conditions)
        return np.concatenate([y - left * (left @ y) / (left @ left) for left, y in courses])

    limit = MOST_RUNDOWN / rig.BUDGET_MIN
    fit = optimize.least_squares(residuals, [0.0], bounds=(-limit, limit), x_scale=limit)
    df = fit.fun.size - len(conditions) - 1
    return intervals.symmetric(fit.x[0], (2 * fit.cost / df / (fit.jac**2).sum()) ** 0.5, df).item()


def corrected(sweeps: Sweeps, rundown: Estimate) -> Sweeps:
    left = response_left(sweeps.minutes, rundown.value)
    return replace(sweeps, values=sweeps.values / left[:, None])


def noise_gain(blocks: Iterable[Sweeps], rundown: Estimate) -> float:
    """The factor that the correction puts on the variance of the noise."""
    minutes = np.concatenate([each.minutes for each in blocks])
    return float(np.mean(response_left(minutes, rundown.value) ** -2))


def doubt(blocks: Iterable[Sweeps], rundown: Estimate) -> float:
    """The 95% error that the slope gives to these blocks' corrected size, on a log scale."""
    minute = np.concatenate([each.minutes for each in blocks]).mean()
    error = (rundown.high - rundown.value) * minute / response_left(minute, rundown.value)
    if not error <= MOST_DOUBT:
        raise ValueError(
            f"Your blocks leave the rundown too uncertain to correct for: {in_words(rundown)}. "
            "Return to an earlier condition, or record a long block in high calcium."
        )
    return float(error)


def in_words(rundown: Estimate) -> str:
    rate, low, high = (format_number(100 * x, 2) for x in vars(rundown).values())
    return f"{rate}% a minute ({low} to {high})"
