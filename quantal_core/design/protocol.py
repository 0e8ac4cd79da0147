"""The best use of a fixed recording time."""

from dataclasses import dataclass

from quantal_core.arrays import Seed
from quantal_core.checks import as_generator, check_choice, check_number
from quantal_core.design.base import VERDICT, Design
from quantal_core.design.study import (
    N_EXPERIMENTS,
    Goal,
    Progress,
    Score,
    Study,
    no_progress,
    part_of,
    run_study,
)


@dataclass(frozen=True, eq=False)
class Recommendation:
    """The protocols that were tried, best first, and a fair test of the winner.

    The winner of a noisy ranking looks better than it is. `best` and `planned` are therefore
    fresh studies of it and of the design that was given, which took no part in the choice.
    """

    ranking: tuple[Score, ...]
    best: Study
    planned: Study


def candidates(design: Design, highest_p: float) -> list[Design]:
    """The design itself, then each alternative that differs from it."""
    others = {other.protocol: other for other in design.alternatives(highest_p)}
    return [design, *(other for name, other in others.items() if name != design.protocol)]


def recommend_protocol(
    design: Design,
    goal: Goal,
    *,
    highest_p: float = 0.9,
    n_experiments: int = N_EXPERIMENTS,
    rng: Seed = None,
    progress: Progress = no_progress,
) -> Recommendation:
    """Rank a grid of protocols that last `design.minutes` by precision, bias included.

    The grid varies the conditions and the split of trials for variance–mean, the initial p for
    trains, the split for the CV method, and the filter for shot noise. `highest_p` is the highest
    release probability that the preparation allows: a design that exceeds it is ranked, but
    does not win. A verdict is ranked by its chance.
    """
    check_choice("quantity", goal.quantity, design.quantities)
    check_number("highest_p", highest_p, above=0, at_most=1)
    generator, designs = as_generator(rng), candidates(design, highest_p)
    size = 1 / (len(designs) + 2)

    def study(step: int, candidate: Design) -> Study:
        report = part_of(progress, step * size, size)
        return run_study(candidate, n_experiments=n_experiments, rng=generator, progress=report)

    def shortfall(score: Score) -> tuple[float, float]:
        return 0 if goal.quantity == VERDICT else score.precision.value, -score.chance.value

    ranking = sorted((study(*each).score(goal) for each in enumerate(designs)), key=shortfall)
    winner = min((score.design for score in ranking), key=lambda each: each.top_p > highest_p)
    planned = study(len(designs), design)
    best = planned if winner == design else study(len(designs) + 1, winner)
    progress(1.0)
    return Recommendation(tuple(ranking), best, planned)
