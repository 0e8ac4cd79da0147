"""What the results of a method say about the numbers that a case asks for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from quantal_core.cv import CVComparison, compare_cv
from quantal_core.cv.ratios import dispersion, ratio
from quantal_core.estimate import Estimate, Estimates
from quantal_core.evoked import TrainAnalysis, analyze_trains
from quantal_core.likelihood import ConditionsFit, TrainsFit, infer_conditions, infer_trains
from quantal_core.minis import MiniEvents, SpontaneousResult, analyze_spontaneous, detect_minis
from quantal_core.practical.rig import DT_MS, PROTOCOLS, QUANTAL_CV, Schedule
from quantal_core.practical.samples import Recipe, Recorder, Sample, prepare
from quantal_core.variance_mean import VarianceMeanFit, fit_variance_mean

CEILING = "ceiling"  # N·q, the response if every site released: not asked for, but a way to N

BY_LIKELIHOOD = "by likelihood"
BY_FIT = "from the parabola"
BY_COVARIANCE = "from variance and covariance"
BY_MEANS = "from the means, if quantal size holds"
AS_COUNTED = "of the events found"
WITH_MISSED = "corrected for those missed"
BY_CUMULANTS = "from variance and skew"
BY_PI = "as π, if quantal content holds"
BY_PI_OVER_R = "as π/r, if p stays low"


@dataclass(frozen=True)
class Reading:
    """One way in which a recipe gives the number that an `Asked` with this `key` asks for.

    `warning` says what speaks against the value, if anything does.
    """

    recipe: Recipe
    key: str
    way: str
    estimate: Estimate
    warning: str


def read(recipe: Recipe, schedule: Schedule, record: Recorder) -> list[Reading]:
    """Run a recipe. A refusal is a ValueError."""
    samples = prepare(recipe, schedule, record)
    return readings(recipe, samples, [list(run(recipe, sample)) for sample in samples])


def readings(
    recipe: Recipe, samples: Sequence[Sample], results: Sequence[Sequence[object]]
) -> list[Reading]:
    """Given the results for each sample. Two samples give the ratio of their quantal sizes."""
    found = [
        {
            (key, way): Reading(recipe, key, way, value, _warning(result, key))
            for result in own
            for key, way, value in _told(result, sample)
        }
        for sample, own in zip(samples, results, strict=True)
    ]
    plain = list(found[0].values()) if len(found) == 1 else list(_across(*found))
    reach = _reach_of_doubts(recipe, samples)
    return [
        replace(each, estimate=widened(each.estimate, reach.get(each.key, 0))) for each in plain
    ]


def _reach_of_doubts(recipe: Recipe, samples: Sequence[Sample]) -> dict[str, float]:
    """How far a slope of rundown at the end of its interval moves each number, on a log scale.

    It scales sizes, and tilts the conditions against each other. A parabola is fitted again to see
    what that does.
    """
    doubts = [each for sample in samples for each in sample.doubts]
    reach = dict.fromkeys(("q", CEILING), max(doubts))
    reach |= dict.fromkeys(("n_sites", "q_factor"), max(doubts) - min(doubts))
    if recipe.method == "variance-mean" and len(samples) == 1 and any(doubts):
        sample, pairs = samples[0], zip(samples[0].series.items(), doubts, strict=True)
        tilted = replace(sample, series={name: x * math.exp(doubt) for (name, x), doubt in pairs})
        fits = (_told(next(run(recipe, each)), each) for each in (sample, tilted))
        for (key, _, plain), (*_, moved) in zip(*fits, strict=True):
            if plain.value > 0 and moved.value > 0:
                reach[key] = abs(math.log(moved.value / plain.value))
    return reach


def _across(
    before: dict[tuple[str, str], Reading], after: dict[tuple[str, str], Reading]
) -> Iterator[Reading]:
    for how, first in before.items():
        if first.key == "q" and (second := after.get(how)):
            factor = quotient(second.estimate, first.estimate)
            yield Reading(
                first.recipe, "q_factor", first.way, factor, first.warning or second.warning
            )


def _warning(result: object, key: str) -> str:
    at_limit = isinstance(result, VarianceMeanFit) and result.release_probability.value.max() >= 1
    if at_limit and key == CEILING:
        return "only a lower bound, as the fit puts P at 1"
    return "rejected by its checks" * _rejected(result)


def _rejected(result: object) -> bool:
    """Whether the method's own checks speak against its numbers."""
    match result:
        case MiniEvents() | SpontaneousResult():
            return bool(result.rejections)
        case ConditionsFit() | TrainsFit():
            return result.verdict == "rejected"
        case VarianceMeanFit():
            return any(each.code == "rejected" for each in result.caveats)
    return False


def widened(estimate: Estimate, reach: float) -> Estimate:
    """With a further 95% error, added to each side in quadrature on a log scale."""

    def factor(ratio: float) -> float:
        return math.exp(math.hypot(math.log(ratio), reach))

    value, low, high = vars(estimate).values()
    if not (reach and 0 < value < math.inf):
        return estimate
    return Estimate(
        value, value / factor(value / low) if low > 0 else low, value * factor(high / value)
    )


def quotient(top: Estimate, bottom: Estimate) -> Estimate:
    """The ratio of two independent, positive estimates."""
    return ratio(*(Estimates.of(each.value, each.low, each.high) for each in (top, bottom))).item()


def run(recipe: Recipe, sample: Sample) -> Iterator[object]:
    """The library's result for a sample, and then any fit by likelihood."""
    data, background = list(sample.series.values()), sample.background_variance
    noise_pa, likelihood = background**0.5, "likelihood" in recipe.options
    if recipe.method == "variance-mean":
        model = "uneven-p" if "uneven" in recipe.options else "multinomial"
        yield fit_variance_mean(
            data, cv_intra=QUANTAL_CV, model=model, background_variance=background
        )
        if likelihood:
            yield infer_conditions(data, noise_pa=noise_pa, cv_intra=QUANTAL_CV)
    elif recipe.method == "trains":
        amplitudes = np.column_stack(data)
        yield analyze_trains(amplitudes, cv_q=QUANTAL_CV, background_variance=background)
        if likelihood and sample.train:
            yield infer_trains(amplitudes, sample.train, noise_pa=noise_pa, cv_intra=QUANTAL_CV)
    elif recipe.method == "cv":
        yield compare_cv(*data, background_variance=background)
    elif recipe.method == "minis":
        yield detect_minis(data[0], DT_MS, sign=1)
    else:
        calibration = sample.series.get("calibration")
        yield analyze_spontaneous(data[0], DT_MS, calibration=calibration, sign=1)


def _told(result: object, sample: Sample) -> Iterator[tuple[str, str, Estimate]]:
    def minis(way: str, size: Estimate, per_ms: Estimate) -> list[tuple[str, str, Estimate]]:
        return [("rate", way, per_ms.scaled(1000)), ("q", way, size)]

    match result:
        case VarianceMeanFit():
            yield from [("n_sites", BY_FIT, result.n_sites), ("q", BY_FIT, result.q)]
            top = int(result.mean.value.argmax())
            yield CEILING, BY_FIT, quotient(result.mean[top], result.release_probability[top])
        case ConditionsFit() | TrainsFit():
            yield from [("n_sites", BY_LIKELIHOOD, result.n_sites), ("q", BY_LIKELIHOOD, result.q)]
        case TrainAnalysis():
            yield from [("n_sites", BY_COVARIANCE, result.n_cov), ("q", BY_COVARIANCE, result.q[0])]
            if sample.train == PROTOCOLS["train"].train:
                fall = result.moments.estimate_positive(lambda mean, *_: mean / mean[..., :1])
                yield "content", BY_COVARIANCE, result.presynaptic[-1].scaled(100)
                yield "content", BY_MEANS, fall[-1].scaled(100)
        case CVComparison() if sample.period == "both":
            background = sample.background_variance
            before, after = (dispersion(x[None], background, 1) for x in sample.series.values())
            yield "q_factor", BY_PI, result.pi
            yield "q_factor", BY_PI_OVER_R, ratio(after, before).item()
        case MiniEvents():
            yield from minis(AS_COUNTED, result.amplitude, result.rate_per_ms)
            if not result.rejections:
                size, rate = result.corrected_amplitude, result.corrected_rate_per_ms
                yield from minis(WITH_MISSED, size, rate)
        case SpontaneousResult():
            yield from minis(BY_CUMULANTS, result.amplitude, result.rate_per_ms)
