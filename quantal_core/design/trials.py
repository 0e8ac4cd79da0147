"""The inverse question: how many trials does a goal take?"""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

import numpy as np
from scipy import optimize, special

from quantal_core.arrays import Seed
from quantal_core.checks import as_generator, check_choice, check_count, check_number
from quantal_core.design.base import VERDICT, Design
from quantal_core.design.study import (
    N_EXPERIMENTS,
    Goal,
    Progress,
    Score,
    no_progress,
    part_of,
    run_study,
)
from quantal_core.estimate import Estimate

Obstacle = Literal["", "bias", "rundown", "search_limit"]
_HALVINGS = 3
_PAST_THE_GOAL = 8


@dataclass(frozen=True)
class TrialsNeeded:
    """The answer to a goal.

    Attributes:
        n_trials, minutes: The least that reaches it, with a 95% Monte Carlo interval. Not
            determined when there is an obstacle.
        obstacle: "bias" if no number will do, "rundown" if the response fades first,
            "search_limit" if the search ended first, and otherwise empty.
        curve: The score at each number that was tried, in rising order.
        cut_short: Whether `max_work` left out any number that the search would have tried.
    """

    n_trials: Estimate
    minutes: Estimate
    obstacle: Obstacle
    curve: tuple[Score, ...]
    cut_short: bool


def trials_needed(
    design: Design,
    goal: Goal,
    *,
    n_experiments: int = N_EXPERIMENTS,
    most_trials: int = 10_000,
    max_work: float = 60.0,
    rng: Seed = None,
    progress: Progress = no_progress,
) -> TrialsNeeded:
    """Double the trials until the goal is clearly met, then close in on where it is first met.

    The split of the trials stays as designed. Under rundown the curve is followed well past the
    goal, since it may fall again. `max_work` bounds the sum of `Design.work`, and
    `progress` is told the share of that which is spent.
    """
    check_choice("quantity", goal.quantity, design.quantities)
    check_count("n_experiments", n_experiments)
    check_count("most_trials", most_trials, at_least=design.fewest_trials)
    check_number("max_work", max_work, above=0)
    search = _Search(design, goal, n_experiments, max_work, as_generator(rng), progress)
    bias = abs(replace(design, rundown_per_min=0.0).bias(goal.quantity))
    hopeless = goal.quantity != VERDICT and bias > goal.tolerance
    last = int(min(most_trials, design.most_trials))
    if hopeless or math.isinf(bias):  # a short curve is enough to show that it levels off
        last = min(last, max(16 * design.fewest_trials, 2 * design.n_trials))
    doublings = range(math.ceil(math.log2(last / design.fewest_trials)))
    ladder = [*(design.fewest_trials * 2**k for k in doublings), last]

    for n in ladder:
        if not search.visit(n) or search.scores[n].chance.low >= goal.confidence:
            break
    for _ in range(0 if hopeless else _HALVINGS):
        search.halve()
    beyond = _PAST_THE_GOAL * search.crossing().value if design.rundown_per_min else 0
    for before, n in pairwise(ladder):
        if before < design.n_trials or before < beyond:
            search.visit(n)

    n_trials = Estimate() if hopeless else search.answer()
    obstacle: Obstacle = "search_limit"
    if n_trials.determined:
        obstacle = ""
    elif hopeless or (goal.quantity == VERDICT and bias):
        obstacle = "bias"
    elif design.rundown_per_min and search.has_peaked():
        obstacle = "rundown"
    each = design.repetition_s / 60
    minutes = Estimate(n_trials.value * each, n_trials.low * each, n_trials.high * each)
    return TrialsNeeded(n_trials, minutes, obstacle, search.curve, search.cut_short)


@dataclass
class _Search:
    design: Design
    goal: Goal
    n_experiments: int
    max_work: float
    generator: np.random.Generator
    progress: Progress
    scores: dict[int, Score] = field(default_factory=dict)
    spent: float = 0.0  # as a share of max_work
    cut_short: bool = False

    @property
    def curve(self) -> tuple[Score, ...]:
        return tuple(score for _, score in sorted(self.scores.items()))

    def visit(self, n_trials: int) -> bool:
        """Score this number of trials, if the budget allows."""
        if n_trials in self.scores:
            return True
        design = replace(self.design, n_trials=n_trials)
        cost = design.work * self.n_experiments / self.max_work
        if self.spent + cost > 1:
            self.cut_short = True
            return False
        report = part_of(self.progress, self.spent, cost)
        study = run_study(
            design, n_experiments=self.n_experiments, rng=self.generator, progress=report
        )
        self.scores[n_trials], self.spent = study.score(self.goal), self.spent + cost
        return True

    def halve(self) -> None:
        """Try the middle of the step in which the goal is first met."""
        if (crossing := self.crossing()).determined:
            below = max((n for n in self.scores if n < crossing.value), default=None)
            above = min(n for n in self.scores if n >= crossing.value)
            self.visit(round(math.sqrt(below * above)) if below else above)

    def crossing(self) -> Estimate:
        """Where the chance first meets the goal, and where the two ends of its interval do."""
        value, low, high = map(self._first_met, ("value", "high", "low"))
        return Estimate(value, low, high) if math.isfinite(value) else Estimate()

    def answer(self) -> Estimate:
        """The crossing, read from a probit line through the nearby points if one fits them all.

        That pools their experiments, where interpolation would follow the luck of just two.
        """
        rough = self.crossing()
        near = [n for n in self.scores if rough.value / 2 <= n <= 2 * rough.value]
        if len(near) < 4:
            return rough
        chances = [self.scores[n].chance for n in near]
        probits = special.ndtri(np.clip([chance.value for chance in chances], 0.001, 0.999))
        slope, intercept = np.polyfit(np.log(near), probits, 1)
        fitted = special.ndtr(intercept + slope * np.log(near))
        if slope <= 0 or not all(map(Estimate.covers, chances, fitted)):
            return rough
        log_n = (special.ndtri(self.goal.confidence) - intercept) / slope
        log_n = np.clip(log_n, math.log(rough.low), math.log(min(rough.high, max(near))))
        return replace(rough, value=math.ceil(math.exp(log_n) - 1e-6))

    def has_peaked(self) -> bool:
        """Whether the recording has ended, or the chance has clearly begun to fall."""
        curve = self.curve
        return bool(curve) and (
            curve[-1].design.n_trials == self.design.most_trials
            or curve[-1].chance.high < max(score.chance.low for score in curve)
        )

    def _first_met(self, end: str) -> float:
        """Interpolate in log trials, after evening out chance dips on the way up to the peak."""
        chance = np.array([getattr(score.chance, end) for score in self.curve])
        target, trials = self.goal.confidence, sorted(self.scores)
        if not (chance >= target).any():
            return math.inf
        rising = optimize.isotonic_regression(chance[: chance.argmax() + 1]).x
        i = int(np.argmax(rising >= target))
        step = slice(max(i - 1, 0), i + 1)
        return math.ceil(np.exp(np.interp(target, rising[step], np.log(trials[step]))) - 1e-6)
