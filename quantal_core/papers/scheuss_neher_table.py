"""Table 1 of Scheuss & Neher 2001, and the simulations of Fig. 3 that it summarises."""

import math
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from quantal_core import evoked
from quantal_core.estimate import format_number as number
from quantal_core.evoked.corrections import scatter_factor
from quantal_core.papers.checks import (
    REACH,
    Check,
    Claim,
    Comparison,
    Margin,
    Printed,
    standard_error,
)

SYNAPSE = evoked.Synapse(n_sites=500, p=0.5, cv_intra=0.5, occupancy=0.8, refill_tau_ms=4000.0)
TRAIN = evoked.Train(n_stimuli=5, interval_ms=10.0)
N_TRAINS = 10_000
SCATTERS = ("intrasite", "intersite")

# The groups' p; CV_p, 1 + CV_p², 1 + C₁₂; then N/N_var and N/N_cov for each of SCATTERS.
# The last row is printed with 0.55/0.95: see the misprints.
_TABLE = """
0.30 0.30  0.00 1.00 1.00  1.14 0.96  1.40 1.18
0.25 0.35  0.17 1.03 1.02  1.21 1.00  1.46 1.22
0.20 0.40  0.33 1.11 1.07  1.43 1.07  1.30 1.40
0.15 0.45  0.50 1.25 1.16  1.28 1.13  1.58 1.45
0.10 0.50  0.67 1.45 1.31  1.61 1.32  1.94 1.58
0.05 0.55  0.83 1.70 1.56  1.86 1.34  2.42 1.71
0.50 0.50  0.00 1.00 1.00  1.01 0.82  1.31 1.21
0.45 0.55  0.10 1.01 1.00  0.97 0.97  1.32 1.23
0.35 0.65  0.30 1.09 1.00  1.17 0.91  1.39 1.15
0.25 0.75  0.50 1.25 1.00  1.14 0.87  1.53 1.20
0.15 0.85  0.70 1.49 1.00  1.54 0.87  1.98 1.09
0.70 0.70  0.00 1.00 1.00  0.94 0.91  1.28 1.14
0.65 0.75  0.07 1.01 0.99  0.97 0.94  1.29 1.08
0.60 0.80  0.14 1.02 0.97  1.02 0.87  1.28 1.13
0.55 0.85  0.21 1.05 0.93  1.08 0.88  1.32 1.05
0.50 0.90  0.29 1.08 0.87  1.12 0.79  1.35 0.93
0.45 0.95  0.36 1.13 0.76  1.10 0.61  1.40 0.83
"""


@dataclass(frozen=True)
class Case:
    """One row of the table with one kind of quantal scatter, and the numbers printed for it."""

    low_p: float
    high_p: float
    scatter: str
    factors: tuple[Printed, ...]
    over_n_var: Printed
    over_n_cov: Printed

    @property
    def groups(self) -> str:
        return f"p = {self.low_p:g}/{self.high_p:g}"

    @property
    def synapse(self) -> evoked.Synapse:
        p = round((self.low_p + self.high_p) / 2, 9)
        uneven = replace(SYNAPSE, p=p, cv_p=(self.high_p - p) / p, p_distribution="two-group")
        if self.scatter == "intrasite":
            return uneven
        return replace(uneven, cv_intra=0.0, cv_inter=SYNAPSE.cv_intra)

    @property
    def ratios(self) -> dict[str, Printed]:
        return {"N/N_var": self.over_n_var, "N/N_cov": self.over_n_cov}


def _cases() -> tuple[Case, ...]:
    rows = [tuple(map(Printed, line.split())) for line in _TABLE.strip().splitlines()]
    return tuple(
        Case(row[0].value, row[1].value, scatter, row[2:5], row[5 + 2 * i], row[6 + 2 * i])
        for i, scatter in enumerate(SCATTERS)
        for row in rows
    )


CASES = _cases()
ROWS = tuple(case for case in CASES if case.scatter == "intrasite")


@cache
def exact_analysis(synapse: evoked.Synapse) -> evoked.TrainAnalysis:
    """The estimators on endless trains. Only the fixed synapses of this package are passed."""
    return evoked.analyze_moments(evoked.expected_moments(evoked.predict_trains(synapse, TRAIN)))


def exact_ratios(case: Case) -> dict[str, float]:
    exact = exact_analysis(case.synapse)
    n_sites = SYNAPSE.n_sites
    return {"N/N_var": n_sites / exact.n_var.value, "N/N_cov": n_sites / exact.n_cov.value}


def compare_table_1() -> list[Check]:
    checks: list[Check] = []
    for case in ROWS:
        p, cv_p = case.synapse.p, case.synapse.reached_cv_p
        ours = {
            "CV_p": cv_p,
            "1 + CV_p²": scatter_factor(cv_p),
            "1 + C₁₂": evoked.one_plus_c(p, cv_p, "two-group"),
        }
        checks += [
            Comparison(f"{name}, {case.groups}", printed, value, cause=_LAST_DIGIT)
            for (name, value), printed in zip(ours.items(), case.factors, strict=True)
        ]
    below = sum(case.over_n_cov.value < exact_ratios(case)["N/N_cov"] for case in CASES)
    causes = {
        "N/N_var": "Sampling error in the paper's runs. At p = 0.3 the parabola hardly bends, "
        "and one standard error is over 10%. Fig. 3 allows for the computed error.",
        "N/N_cov": "Partly sampling error in the paper's runs (see Fig. 3). But its N/N_cov lies "
        f"below the exact value in {below} of {len(CASES)} cases, and we do not know why.",
    }
    for case in CASES:
        for name, ours_exact in exact_ratios(case).items():
            loose = (name, case.synapse.p, case.scatter) == ("N/N_cov", 0.5, "intersite")
            share = 0.2 if loose else 0.1
            margin = Margin(share * ours_exact, _STATED)
            checks.append(_compare(case, name, ours_exact, margin, causes[name]))
    return checks


def simulate_case(index: int, seed: int) -> evoked.TrainAnalysis:
    rng = np.random.default_rng([seed, index])
    amplitudes = evoked.simulate_trains(CASES[index].synapse, TRAIN, N_TRAINS, rng=rng)
    return evoked.analyze_moments(evoked.measure_moments(amplitudes))


STEPS = tuple(partial(simulate_case, index) for index in range(len(CASES)))


def compare_figure_3(*results: evoked.TrainAnalysis) -> list[Check]:
    checks: list[Check] = []
    n_sites, by_scatter = SYNAPSE.n_sites, dict.fromkeys(SCATTERS, 0.0)
    for case, result in zip(CASES, results, strict=True):
        ours = {
            "N/N_var": result.parabola.curvature().scaled(n_sites).item(),
            "N/N_cov": evoked.measured_factor(result.moments, n_sites),
        }
        for name, ratio in ours.items():
            margin = Margin(REACH * math.sqrt(2) * standard_error(ratio), _TWO_RUNS)
            checks.append(_compare(case, name, ratio.value, margin, _CHANCE))
            by_scatter[case.scatter] += ratio.value
    gain = by_scatter["intersite"] / by_scatter["intrasite"]
    return [
        *checks,
        Claim(
            "Intersite scatter makes the ratios larger than intrasite scatter, by about 1.25.",
            f"Summed over all rows, the ratios are {number(gain)} times as large.",
            abs(gain / 1.25 - 1) <= 0.1,  # the accuracy that the table states
        ),
    ]


def _compare(case: Case, name: str, ours: float, margin: Margin, cause: str) -> Comparison:
    title = f"{name}, {case.groups}, {case.scatter}"
    return Comparison(title, case.ratios[name], ours, margin, cause=cause)


_STATED = "the accuracy that the legend states: 10%, or 20% for N_cov at p = 0.5, intersite"
_TWO_RUNS = "three standard errors of the difference between two runs of 10,000 trains"
_LAST_DIGIT = "The printed last digit is one too high for the row's own two values of p."
_CHANCE = (
    "Chance in one of the two runs, on top of the paper's generally low N/N_cov. Table 1 has the "
    "exact value."
)
