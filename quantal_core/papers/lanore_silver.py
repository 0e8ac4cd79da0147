"""Lanore & Silver 2016: Figs. 1, 2 and 4. The legends give settings, which the fits must return."""

from dataclasses import replace
from functools import partial

import numpy as np

from quantal_core import variance_mean as vm
from quantal_core.arrays import Floats
from quantal_core.estimate import Estimate
from quantal_core.estimate import format_number as number
from quantal_core.evoked import Moments, amplitude_distribution
from quantal_core.papers.checks import (
    REACH,
    Check,
    Claim,
    Comparison,
    Exact,
    Item,
    Margin,
    Paper,
    Printed,
    standard_error,
)
from quantal_core.variance_mean.batch import fit_moments
from quantal_core.variance_mean.model import cv_qi
from quantal_core.variance_mean.theory import connection_shares

PROBABILITIES = (0.1, 0.5, 0.9)
N_EVENTS = 200
ALL_P = np.linspace(0, 1, 51)

BINOMIAL = vm.Connection(n_sites=5, q=20.0)
UNEVEN_Q = replace(BINOMIAL, cv_intra=0.3 / cv_qi(1.0, 0.3), cv_inter=0.3)  # CV_QI = CV_QII = 0.3
UNEVEN_P = replace(UNEVEN_Q, alpha=1.0)
# Fig. 4's legend gives only P and the share of failures. The rest is our choice.
SPARSE = replace(UNEVEN_Q, n_sites=7, jitter_ms=0.15, noise_pa=2.0)
SPARSE_P = 0.05

Conditions = list[vm.Condition]


def record(connection: vm.Connection, probabilities: tuple[float, ...], seed: int) -> Conditions:
    return vm.simulate_conditions(connection, probabilities, N_EVENTS, rng=seed)


def fit(connection: vm.Connection, conditions: Conditions) -> vm.VarianceMeanFit:
    amplitudes = [condition.amplitudes for condition in conditions]
    return vm.fit_variance_mean(
        amplitudes, cv_intra=connection.cv_intra, cv_inter=connection.cv_inter
    )


def _recovered(source: str, n_sites: Estimate, q: Estimate) -> list[Comparison]:
    return [
        Comparison(
            f"{name}, fitted to {source}",
            Exact(printed),
            found.value,
            Margin(error, "three standard errors of our fit" if error else ""),
        )
        for name, printed, found in (("N", "5", n_sites), ("Q (pA)", "20", q))
        for error in [REACH * standard_error(found)]
    ]


def _exact_and_simulated(connection: vm.Connection, conditions: Conditions) -> list[Comparison]:
    moments = vm.predict_conditions(connection, PROBABILITIES)
    exact = fit_moments(moments, cv_intra=connection.cv_intra, cv_inter=connection.cv_inter)
    simulated = fit(connection, conditions)
    return [
        *_recovered("exact values", exact.n_sites.item(), exact.q.item()),
        *_recovered(f"{N_EVENTS} simulated events at each P", simulated.n_sites, simulated.q),
    ]


def _variance(connection: vm.Connection) -> Floats:
    return connection_shares(connection, ALL_P).variance


def compare_figure_1(conditions: Conditions) -> list[Check]:
    low, middle, high = (condition.amplitudes.var(ddof=1) for condition in conditions)
    return [
        *_exact_and_simulated(BINOMIAL, conditions),
        Claim(
            "The variance rises and falls again as P grows.",
            f"The simulated variances are {number(low)}, {number(middle)} and {number(high)} pA².",
            low < middle > high,
        ),
    ]


def compare_figure_2(uneven_q: Conditions, _: Conditions) -> list[Check]:
    def alpha(moments: Moments) -> float:
        within, between = UNEVEN_P.cv_intra, UNEVEN_P.cv_inter
        fits = fit_moments(moments, cv_intra=within, cv_inter=between, model="uneven-p")
        return fits.alpha.item().value

    five_p = (0.1, 0.3, 0.5, 0.7, 0.9)  # Eq. 13 has three unknowns
    closed, sites = connection_shares(UNEVEN_P, five_p), vm.predict_conditions(UNEVEN_P, five_p)
    gap = 100 * np.abs(sites.variance / closed.variance - 1).max()
    binomial, multinomial, uneven = map(_variance, (BINOMIAL, UNEVEN_Q, UNEVEN_P))
    drop = multinomial - uneven
    return [
        *_exact_and_simulated(UNEVEN_Q, uneven_q),
        Comparison(
            "α, fitted to Eq. 13's values at five P",
            Exact("1"),
            alpha(Moments.exact(closed.mean, closed.variance)),
        ),
        Comparison(
            "α, fitted to the exact moments of our five sites",
            Exact("1"),
            alpha(sites),
            cause="Eq. 13 takes p and q to be independent across sites, which five sites cannot "
            f"quite be. The variance of ours departs from it by up to {number(gap, 2)}%, and α is "
            "very sensitive to that.",
        ),
        Claim(
            "Quantal variability adds variance, and the intrasite part remains at P = 1.",
            f"At P = 1 the variance is {number(multinomial[-1])} pA², against "
            f"{number(binomial[-1])} for the binomial.",
            (multinomial > binomial)[1:].all(),
        ),
        Claim(
            "Uneven release lowers the variance, most of all at high P.",
            f"The drop is largest at P = {number(ALL_P[drop.argmax()])}: {number(drop.max())} pA².",
            drop.min() > -1e-9 and ALL_P[drop.argmax()] > 0.5,
        ),
    ]


def compare_figure_4(conditions: Conditions) -> list[Check]:
    def failures(n_sites: int) -> float:
        synapse = replace(SPARSE, n_sites=n_sites).at(SPARSE_P)
        return 100 * amplitude_distribution(synapse).failure_rate

    silent = conditions[1]
    ratio = silent.background_variance / silent.amplitudes.var(ddof=1)
    log_error = np.sqrt(4 / (N_EVENTS - 1))  # of a ratio of two Gaussian variances
    return [
        Comparison(
            "Failures at P = 0.05 with the five sites of Figs. 1 and 2 (%)",
            Printed("70"),
            failures(BINOMIAL.n_sites),
            cause="The legend gives no N, and the figure comes from another source than Figs. 1 "
            "and 2. Seven sites fit it.",
        ),
        Comparison(
            "Failures at P = 0.05 with seven sites (%)",
            Printed("70"),
            failures(SPARSE.n_sites),
            built_in=True,
        ),
        Claim(
            "A window that mirrors the peak window about the baseline picks up the same noise.",
            f"Without release, the variance in Wn is {number(ratio)} times that in Wp, with a "
            f"standard error of {number(100 * log_error, 2)}%.",
            abs(np.log(ratio)) < REACH * log_error,
        ),
    ]


PAPER = Paper(
    "lanore-silver",
    "Lanore & Silver 2016",
    "Lanore F, Silver RA (2016). Extracting quantal properties of transmission at central "
    "synapses. In Korngreen A (ed), Advanced Patch-Clamp Analysis for Neuroscientists. "
    "Neuromethods 113:193–211.",
    (
        Item(
            "fig-1",
            "Fig. 1",
            "The binomial parabola",
            "The legend prints its synapse and no variances. We simulate that synapse, and check "
            "that the fit returns it.",
            compare_figure_1,
            (partial(record, BINOMIAL, PROBABILITIES),),
        ),
        Item(
            "fig-2",
            "Fig. 2",
            "Uneven quanta and release",
            "The same synapse with CV_QI = CV_QII = 0.3, and then with α = 1 as well. The fits "
            "are told the two CVs.",
            compare_figure_2,
            tuple(partial(record, c, PROBABILITIES) for c in (UNEVEN_Q, UNEVEN_P)),
        ),
        Item(
            "fig-4",
            "Fig. 4",
            "Measuring windows",
            "200 simulated currents at P = 0.05. The sites, quanta, jitter and noise are our "
            "choices.",
            compare_figure_4,
            (partial(record, SPARSE, (SPARSE_P, 0.0)),),
        ),
    ),
)
