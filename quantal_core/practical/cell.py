"""The hidden synapse, and how calcium, drugs and plasticity act on it."""

from dataclasses import dataclass, replace

from quantal_core.evoked import Synapse
from quantal_core.practical.rig import CONTROL, KYNURENATE_BLOCK, QUANTAL_CV, Solution
from quantal_core.shot_noise import Mini
from quantal_core.variance_mean import Connection

HIGHEST_P = 0.95
HILL = 3
GROUP_SIZE = 4
RISE_MS, DECAY_MS = 0.4, 3.0


@dataclass(frozen=True)
class Cell:
    """One connection, as it is in control solution when the recording starts.

    Attributes:
        connection: Its sites, its quantum, and any uneven release or saturation.
        p: The mean release probability.
        minis_per_s: The rate of spontaneous release, which follows calcium as p does.
        refill_tau_ms, desensitization: As for `Synapse`, with groups of `GROUP_SIZE` sites.
        rundown_per_min: The share of the first quantal size that each minute takes.
        failure_rate: The chance that a stimulus does not excite the axon.
        p_factor, q_factor: What the induction of plasticity multiplies p and q by.
    """

    connection: Connection
    p: float
    minis_per_s: float
    refill_tau_ms: float = 300.0
    desensitization: float = 0.0
    rundown_per_min: float = 0.001
    failure_rate: float = 0.0
    p_factor: float = 1.0
    q_factor: float = 1.0

    def release_probability(self, solution: Solution, induced: bool = False) -> float:
        """A Hill curve in calcium. Plasticity shifts it along the calcium axis."""
        p = self.p * (self.p_factor if induced else 1)
        odds = p / (HIGHEST_P - p) * (solution.calcium_mm / CONTROL.calcium_mm) ** HILL
        return HIGHEST_P * odds / (1 + odds)

    def contacts(self, solution: Solution, induced: bool = False) -> Connection:
        """Kynurenate, a low-affinity antagonist, shrinks the quantum and relieves saturation."""
        q = self.connection.q * (self.q_factor if induced else 1)
        block = KYNURENATE_BLOCK if solution.drug in ("kyn", "both") else 0.0
        return replace(self.connection, q=q).with_antagonist(block)

    def synapse(self, solution: Solution = CONTROL, induced: bool = False) -> Synapse:
        """The release sites, without saturation. Cyclothiazide stops desensitization."""
        return replace(
            self.contacts(solution, induced).at(self.release_probability(solution, induced)),
            refill_tau_ms=self.refill_tau_ms,
            desensitization=0.0 if solution.drug in ("ctz", "both") else self.desensitization,
            group_size=GROUP_SIZE,
        )

    def mini(self, solution: Solution, induced: bool = False) -> Mini:
        return Mini(self.contacts(solution, induced).q, QUANTAL_CV, RISE_MS, DECAY_MS)

    def mini_rate_per_ms(self, solution: Solution, induced: bool = False) -> float:
        return self.minis_per_s / 1000 * self.release_probability(solution, induced) / self.p
