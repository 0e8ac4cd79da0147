"""A planned variance–mean experiment (Lanore & Silver 2016)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from quantal_core.arrays import Floats
from quantal_core.checks import as_finite_array, check_number
from quantal_core.design.base import Batch, Design, fewest_to_split, split, with_drift
from quantal_core.estimate import Caveat, Estimates
from quantal_core.evoked import Moments, simulate_trains
from quantal_core.evoked.moments import FEWEST_TRIALS
from quantal_core.evoked.synapse import SINGLE_STIMULUS
from quantal_core.variance_mean import Connection, predict_conditions, simulate_conditions
from quantal_core.variance_mean.batch import fit_moments
from quantal_core.variance_mean.weighting import condition_moments

# Release probabilities as shares of the highest, and splits of the trials over them.
_CONDITIONS = ((0.1, 0.55, 1), (0.1, 0.25, 1), (0.3, 0.65, 1), (0.1, 0.85, 1))
_SPLITS = ((1, 1, 1), (2, 1, 1), (1, 1, 2), (2, 1, 2))


@dataclass(frozen=True)
class VarianceMeanDesign(Design):
    """Conditions recorded one after another, and the multinomial fit (Eq. 7) to them.

    `shares` splits `n_trials` over the `probabilities`, equally if empty. With `scatter_known`,
    the fit is given the two quantal CVs, as if they had been measured without error.
    """

    quantities = ("n_sites", "q")

    connection: Connection
    probabilities: tuple[float, ...] = (0.1, 0.5, 0.9)
    shares: tuple[float, ...] = ()
    scatter_known: bool = True

    def __post_init__(self) -> None:
        for name in ("probabilities", "shares"):
            values = as_finite_array(name, getattr(self, name), axes=("n_conditions",))
            object.__setattr__(self, name, tuple(values.tolist()))
        if not self.probabilities or len(self._shares) != len(self.probabilities):
            raise ValueError("probabilities must list the conditions, and shares one for each")
        for p, share in zip(self.probabilities, self._shares, strict=True):
            check_number("probabilities", p, at_least=0, at_most=1)
            check_number("shares", share, above=0)
        super().__post_init__()

    @property
    def trials_each(self) -> tuple[int, ...]:
        return split(self.n_trials, self._shares)

    @property
    def top_p(self) -> float:
        return max(self.probabilities)

    @property
    def fewest_trials(self) -> int:
        return fewest_to_split(FEWEST_TRIALS, self._shares)

    @property
    def work(self) -> float:
        c = self.connection
        if self._needs_traces:
            each = 3e-6 + 4e-6 * c.jitter_ms + 5e-8 * c.n_sites
        else:
            each = 1.5e-7 + 1.2e-8 * c.n_sites * bool(c.cv_inter or math.isfinite(c.alpha))
        return 1e-5 * len(self.probabilities) + self.n_trials * (each + 1e-5 * bool(c.noise_pa))

    @property
    def protocol(self) -> str:
        conditions = ", ".join(f"{p:g}" for p in self.probabilities)
        return f"P = {conditions} with {' + '.join(map(str, self.trials_each))} trials"

    def truth(self) -> dict[str, float]:
        return {"n_sites": self.connection.n_sites, "q": self.connection.q}

    def analyze_exact(self) -> dict[str, float]:
        exact = predict_conditions(self.connection, self.probabilities)
        drifting = map(with_drift, exact.mean, exact.variance, self._gains())
        mean, variance = np.array(list(drifting)).T
        # Endless trials in the planned proportions, which set the weights when the curve misfits.
        endless = 1e12 * np.array(self._shares) / min(self._shares)
        fits = self._fit(replace(Moments.exact(mean, variance), n_trials=endless))
        return {name: estimates.item().value for name, estimates in fits.items()}

    def simulate(self, n_experiments: int, generator: np.random.Generator) -> Batch:
        conditions, background = [], np.zeros((n_experiments, len(self.probabilities)))
        for i, (p, gain) in enumerate(zip(self.probabilities, self._gains(), strict=True)):
            shape, count = (n_experiments, len(gain)), n_experiments * len(gain)
            amplitudes = gain * self._responses(p, count, generator).reshape(shape)
            if self.connection.noise_pa:  # added afterwards, since noise does not run down
                silent = replace(self.connection, n_sites=1)
                (blank,) = simulate_conditions(silent, [0.0], count, rng=generator)
                amplitudes += blank.amplitudes.reshape(shape)
                background[:, i] = blank.noise.reshape(shape).var(axis=1, ddof=1)
            conditions.append(amplitudes)
        return Batch(self._fit(condition_moments(conditions, background)))

    def alternatives(self, highest_p: float) -> list[Self]:
        return [
            replace(self, probabilities=tuple(round(highest_p * x, 2) for x in ps), shares=shares)
            for ps in _CONDITIONS
            for shares in _SPLITS
            if fewest_to_split(FEWEST_TRIALS, shares) <= self.n_trials
        ]

    def repairs(self) -> Iterator[tuple[str, Self]]:
        yield from super().repairs()
        c = self.connection
        yield "uneven release probability", replace(self, connection=replace(c, alpha=math.inf))
        yield "latency jitter", replace(self, connection=replace(c, jitter_ms=0.0))
        yield "receptor saturation", replace(self, connection=replace(c, receptor_occupancy=0.0))
        yield "spillover", replace(self, connection=replace(c, spillover=0.0))
        yield "uncorrected quantal scatter", replace(self, scatter_known=True)

    def caveats(self) -> Iterator[Caveat]:
        if len({p for p in self.probabilities if p}) < 3:
            yield Caveat(
                "few_conditions",
                "A parabola needs two different conditions with release, and a third to show "
                "whether it fits.",
            )

    @property
    def _shares(self) -> tuple[float, ...]:
        return self.shares or (1,) * len(self.probabilities)

    @property
    def _needs_traces(self) -> bool:
        c = self.connection
        return bool(
            c.jitter_ms or c.spillover or (c.receptor_occupancy and c.sites_per_contact > 1)
        )

    def _gains(self) -> list[Floats]:
        return np.split(self.gain, np.cumsum(self.trials_each)[:-1])

    def _responses(self, p: float, count: int, generator: np.random.Generator) -> Floats:
        if self._needs_traces:
            quiet = replace(self.connection, noise_pa=0.0)
            return simulate_conditions(quiet, [p], count, rng=generator)[0].amplitudes
        return simulate_trains(self.connection.at(p), SINGLE_STIMULUS, count, rng=generator)

    def _fit(self, moments: Moments) -> dict[str, Estimates]:
        sites, known = self.connection.at(0.0), self.scatter_known
        fits = fit_moments(
            moments, cv_intra=known * sites.cv_intra, cv_inter=known * sites.reached_cv_inter
        )
        return {"n_sites": fits.n_sites, "q": fits.q}
