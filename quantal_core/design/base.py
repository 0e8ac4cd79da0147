"""What the planner needs to know about an experiment, whatever its method."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from quantal_core.arrays import Floats
from quantal_core.checks import check_count, check_number
from quantal_core.estimate import Caveat, Estimates
from quantal_core.evoked.simulate import rundown_gain

MOST_RUNDOWN = 0.9  # a recording ends when this share of the response is gone
VERDICT = "verdict"


@dataclass(frozen=True, eq=False)
class Batch:
    """What virtual experiments gave, as arrays (n_experiments,). Verdicts are the CV method's."""

    estimates: dict[str, Estimates]
    verdicts: dict[str, NDArray[np.bool_]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Design(ABC):
    """An expected synapse and a planned protocol.

    Attributes:
        n_trials: Trials, trains or records in the whole recording.
        repetition_s: Time from the start of one to the start of the next.
        rundown_per_min: Share of the first amplitude that is lost each minute, linearly.
    """

    quantities: ClassVar[tuple[str, ...]]

    n_trials: int
    repetition_s: float = 5.0
    rundown_per_min: float = 0.0

    def __post_init__(self) -> None:
        check_count("n_trials", self.n_trials, at_least=self.fewest_trials)
        check_number("repetition_s", self.repetition_s, above=0, at_least=self.trial_s)
        check_number("rundown_per_min", self.rundown_per_min, at_least=0)
        if self.n_trials > self.most_trials:
            raise ValueError(
                f"n_trials must be at most {self.most_trials:g}, not {self.n_trials}: by then "
                f"rundown has taken {MOST_RUNDOWN:.0%} of the response"
            )

    @property
    def minutes(self) -> float:
        return self.n_trials * self.repetition_s / 60

    @property
    def rundown(self) -> float:
        """The share of the amplitude that is lost by the last trial."""
        return self.rundown_per_min * self.minutes

    @property
    def gain(self) -> Floats:
        """The factor on each trial's amplitude, (n_trials,)."""
        return rundown_gain(self.rundown, self.n_trials)

    @property
    def most_trials(self) -> float:
        return trials_until_lost(self.rundown_per_min, self.repetition_s)

    @property
    def trial_s(self) -> float:
        """How long one trial lasts."""
        return 0.0

    @property
    def top_p(self) -> float:
        """The highest release probability that the protocol sets, if it sets any."""
        return 0.0

    @property
    @abstractmethod
    def fewest_trials(self) -> int:
        """The least that the estimators can work with."""

    @property
    @abstractmethod
    def work(self) -> float:
        """Rough processor seconds for one virtual experiment. A formula, so budgets repeat."""

    @property
    @abstractmethod
    def protocol(self) -> str:
        """The settings that `alternatives` varies, in a few words."""

    @abstractmethod
    def truth(self) -> dict[str, float]:
        """What each estimate aims at, at the start of the recording."""

    @abstractmethod
    def analyze_exact(self) -> dict[str, float]:
        """The estimators applied to the exact moments, with this recording's rundown in them."""

    @abstractmethod
    def simulate(self, n_experiments: int, generator: np.random.Generator) -> Batch:
        """Record and analyse virtual experiments, all at once."""

    @abstractmethod
    def alternatives(self, highest_p: float) -> Sequence[Self]:
        """Other protocols that take the same time, with no release probability over `highest_p`."""

    def repairs(self) -> Iterator[tuple[str, Self]]:
        """Each way to break an assumption, with the design in which that one alone is mended."""
        yield "rundown", replace(self, rundown_per_min=0.0)

    def limit(self) -> dict[str, float]:
        """What endless data would give: `analyze_exact`, remembered, as it can be slow."""
        return dict(_limit(self))

    def bias(self, quantity: str) -> float:
        """The limit over the truth, less 1; infinite where exact moments give no value."""
        limit, truth = self.limit()[quantity], self.truth()[quantity]
        return limit / truth - 1 if math.isfinite(limit) and truth > 0 else math.inf

    def caveats(self) -> Iterator[Caveat]:
        """What the virtual experiments leave out."""
        yield from ()


@lru_cache(maxsize=256)
def _limit(design: Design) -> dict[str, float]:
    return design.analyze_exact()


def trials_until_lost(rundown_per_min: float, repetition_s: float) -> float:
    """The trials that fit in before rundown ends the recording; infinite without rundown."""
    lost_per_trial = rundown_per_min * repetition_s / 60
    return float(np.floor(MOST_RUNDOWN / lost_per_trial + 1e-9)) if lost_per_trial else math.inf


def split(n_trials: int, shares: Sequence[float]) -> tuple[int, ...]:
    """Whole numbers in these proportions that add up to `n_trials`.

    >>> split(100, (1, 1, 1))
    (33, 33, 34)
    """
    ends = np.floor(n_trials * np.cumsum(shares) / sum(shares) + 1e-6).astype(int)
    return tuple(np.diff(ends, prepend=0).tolist())


def fewest_to_split(each: int, shares: Sequence[float]) -> int:
    """The smallest total that `split` turns into `each` or more in every part."""
    return math.ceil(each * sum(shares) / min(shares) - 1e-9)


def with_drift(mean: float, variance: float, gain: Floats) -> tuple[float, float]:
    """The expected mean and plain sample variance of responses that are scaled by `gain`."""
    return mean * gain.mean(), variance * (gain**2).mean() + mean**2 * gain.var(ddof=1)
