"""The afferents that a stimulus may excite, and how plasticity changes them (Faber & Korn 1991)."""

import math
from dataclasses import dataclass, replace

from quantal_core.checks import check_choice, check_count, check_number

PARAMETERS = ("n", "p", "q")


@dataclass(frozen=True)
class Afferent:
    """One axon with binomial release, which the stimulus fails to excite with chance `failure`."""

    n_sites: int = 10
    p: float = 0.3
    q: float = 1.0
    failure: float = 0.0

    def __post_init__(self) -> None:
        check_count("n_sites", self.n_sites)
        check_number("p", self.p, at_least=0, at_most=1)
        check_number("q", self.q, above=0)
        check_number("failure", self.failure, at_least=0, at_most=1)


@dataclass(frozen=True)
class Pathway:
    """Independent afferents onto one cell, with three sources of variability common to all.

    The paper fixes only the size of each source. These distributions have exactly those sizes:

    - `cv_q`, from quantum to quantum: gamma.
    - `cv_p`, from site to site: half the sites above p and half below (`site_groups`).
    - `cv_n`, from trial to trial: a branch of sites is lost or gained (`site_counts`).
    """

    afferents: tuple[Afferent, ...] = (Afferent(),)
    cv_q: float = 0.0
    cv_p: float = 0.0
    cv_n: float = 0.0

    def __post_init__(self) -> None:
        afferents = tuple(self.afferents) if isinstance(self.afferents, list | tuple) else ()
        if not afferents or not all(isinstance(afferent, Afferent) for afferent in afferents):
            raise ValueError(f"afferents must list at least one Afferent, not {self.afferents!r}")
        object.__setattr__(self, "afferents", afferents)
        check_number("cv_q", self.cv_q, at_least=0)
        check_number("cv_p", self.cv_p, at_least=0)
        check_number("cv_n", self.cv_n, at_least=0, at_most=1)

    def site_counts(self, afferent: Afferent) -> dict[int, float]:
        """The chance of each number of sites on a trial: n − d, n or n + d, with CV `cv_n`.

        The branch d is about √3 standard deviations, which gives a Gaussian's kurtosis. It never
        leaves a lone site, whose p could have no spread.
        """
        n, sd = afferent.n_sites, self.cv_n * afferent.n_sites
        if sd == 0:
            return {n: 1.0}
        branch = math.ceil(math.sqrt(3) * sd)
        if branch >= n - 1:
            branch = n
        moved = (sd / branch) ** 2
        return {n - branch: moved / 2, n: 1 - moved, n + branch: moved / 2}

    def reached_cv_p(self, afferent: Afferent) -> float:
        """`cv_p`, limited to what keeps every site of this afferent between 0 and 1."""
        if self.cv_p == 0 or afferent.n_sites == 1 or afferent.p == 0:
            return 0.0
        room = min(1, (1 - afferent.p) / afferent.p)
        return min(self.cv_p, room / max(map(_stretch, self.site_counts(afferent))))

    def site_groups(self, afferent: Afferent, n_sites: int) -> list[tuple[int, float]]:
        """Split `n_sites` into (count, p) groups with the afferent's mean p and its reached CV."""
        p, cv = afferent.p, self.reached_cv_p(afferent)
        if cv == 0:
            return [(n_sites, p)]
        spread, half = p * cv * _stretch(n_sites), n_sites // 2
        groups = [(half, max(p - spread, 0.0)), (n_sites % 2, p), (half, min(p + spread, 1.0))]
        return [group for group in groups if group[0]]


def _stretch(n_sites: int) -> float:
    """How much further the outer sites must lie from p when an odd one stays in the middle."""
    return math.sqrt(n_sites / (n_sites - 1)) if n_sites % 2 else 1.0


@dataclass(frozen=True)
class Change:
    """Plasticity of n, p or q, which may favour the afferents that fire most often.

    With f an afferent's failure probability and x the `exponent`, the parameter is multiplied by

        1 + λ·(1 − f)^x                                      (Faber & Korn 1991, Eq. 5)

    where λ is `strength`, negative for depression. At x = 0 the change is uniform. n is rounded to
    whole sites, at least one, and p stops at 1. Given `p_max`, `strength` is κ instead:

        p + (p_max − p)·[1 − exp(−κ·(1 − f)^x)]              (Eq. 7, which misprints f as p)

    and a `p_max` below p gives depression. `cv_q_after`, if given, replaces the pathway's `cv_q`.
    """

    parameter: str = "p"
    strength: float = 1.0
    exponent: float = 0.0
    p_max: float | None = None
    cv_q_after: float | None = None

    def __post_init__(self) -> None:
        check_choice("parameter", self.parameter, PARAMETERS)
        check_number("exponent", self.exponent, at_least=0)
        if self.p_max is None:
            check_number("strength", self.strength, above=-1)
        elif self.parameter == "p":
            check_number("p_max", self.p_max, at_least=0, at_most=1)
            check_number("strength", self.strength, at_least=0)
        else:
            raise ValueError(f"p_max must be None when the parameter is {self.parameter!r}")
        if self.cv_q_after is not None:
            check_number("cv_q_after", self.cv_q_after, at_least=0)

    def apply(self, pathway: Pathway) -> Pathway:
        """The pathway after the change. Apply two changes in turn to alter both sides."""
        cv_q = pathway.cv_q if self.cv_q_after is None else self.cv_q_after
        return replace(pathway, afferents=tuple(map(self._alter, pathway.afferents)), cv_q=cv_q)

    def _alter(self, afferent: Afferent) -> Afferent:
        dose = self.strength * (1 - afferent.failure) ** self.exponent
        if self.parameter == "q":
            return replace(afferent, q=afferent.q * (1 + dose))
        if self.parameter == "n":
            return replace(afferent, n_sites=max(1, round(afferent.n_sites * (1 + dose))))
        if self.p_max is None:
            p = afferent.p * (1 + dose)
        else:
            p = afferent.p - (self.p_max - afferent.p) * math.expm1(-dose)
        return replace(afferent, p=min(p, 1.0))
