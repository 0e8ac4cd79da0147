"""The sweeps against closed forms. Tolerances are four standard errors."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

import quantal_core as qc
from quantal_core.coupling import root_key
from quantal_core.practical.cell import Cell
from quantal_core.practical.codes import Code, Unknown
from quantal_core.practical.recording import record
from quantal_core.practical.rig import Block, Induction, Schedule, Solution
from quantal_core.practical.rundown import fit_rundown
from quantal_core.variance_mean import Connection, predict_conditions

CELL = Cell(Connection(20, 20.0, 0.3), p=0.38, minis_per_s=50, rundown_per_min=0.0)


def sweeps(cell, *steps, density=100):
    return record(cell, Schedule.of(steps).slots[-1], root_key(1), density=density).values


def assert_mean(samples, expected):
    error = samples.std(axis=0) / len(samples) ** 0.5
    assert np.abs((samples.mean(axis=0) - expected) / error).max() < 4


def assert_moments(values, mean, variance):
    """The noise adds 1 pA²."""
    assert_mean(values, mean)
    assert_mean((values - mean) ** 2, variance + 1)


@pytest.mark.parametrize(("calcium", "p"), [(1, 0.95 / 13), (2, 0.38), (4, 0.8)])
@pytest.mark.parametrize(("drug", "q"), [("none", 20), ("kyn", 4)])
def test_single_responses_are_binomial_at_the_p_of_the_hill_curve(calcium, p, drug, q):
    values = sweeps(CELL, Block("single", 200, Solution(calcium, drug)))
    assert_moments(values, 20 * p * q, 20 * q**2 * p * (1.09 - p))


@pytest.mark.parametrize(("drug", "desensitization"), [("none", 0.4), ("ctz", 0.0)])
def test_trains_have_the_exact_moments_and_cyclothiazide_works(drug, desensitization):
    cell = replace(CELL, desensitization=0.4, refill_tau_ms=50)
    values = sweeps(cell, Block("train", 200, Solution(2, drug)))
    synapse = qc.Synapse(20, 0.38, 20, cv_intra=0.3, refill_tau_ms=50, group_size=4)
    exact = qc.predict_trains(replace(synapse, desensitization=desensitization), qc.Train(5, 20))
    assert_moments(values, exact.mean, exact.variance)
    assert_mean((values - exact.mean)[:, 1:] * (values - exact.mean)[:, :-1], exact.covariance)


@pytest.mark.parametrize(
    "wiring", [{"alpha": 0.5}, {"sites_per_contact": 3, "receptor_occupancy": 0.7}]
)
def test_uneven_and_saturated_synapses_match_their_theory(wiring):
    connection = replace(CELL.connection, **wiring)
    exact = predict_conditions(connection, [0.8])
    values = sweeps(replace(CELL, connection=connection), Block("single", 200, Solution(4)))
    assert_moments(values, exact.mean, exact.variance)


def test_a_stimulus_that_fails_leaves_the_vesicles_for_the_next():
    values = sweeps(replace(CELL, failure_rate=0.3, refill_tau_ms=1e9), Block("train", 200))
    working = 0.7 * 0.38
    assert_mean(values, 20 * 20 * working * (1 - working) ** np.arange(5))
    assert_mean(values[:, 0] < 4, 0.3 + 0.7 * 0.62**20)


@pytest.mark.parametrize(("on_p", "on_q"), [(2.0, 1.0), (1.0, 2.0)])
def test_the_tetanus_changes_only_what_follows_it(on_p, on_q):
    cell, block = replace(CELL, p_factor=on_p, q_factor=on_q), Block("single", 200)
    assert (sweeps(cell, block) == sweeps(CELL, block)).all()
    p, q = 0.38 * on_p, 20 * on_q
    assert_moments(sweeps(cell, Induction(), block), 20 * p * q, 20 * q**2 * p * (1.09 - p))


def test_minis_follow_campbells_theorem_at_a_rate_that_follows_calcium():
    shape = qc.Mini(1, 0, 0.4, 3).waveform(0.2)
    values, rate = sweeps(CELL, Block("minis", 100, Solution(4)), density=2), 0.05 * 0.8 / 0.38
    mean = rate * 20 * shape.sum() * 0.2
    assert_mean(values.mean(axis=1), mean)
    assert_mean(((values - mean) ** 2).mean(axis=1), rate * 400 * 1.09 * (shape**2).sum() * 0.2 + 9)


def test_rundown_goes_by_the_clock_and_counts_the_wash():
    cell = replace(CELL, rundown_per_min=0.02)
    values = sweeps(cell, Block("single", 300), Block("single", 30, Solution(4)), density=1000)
    assert_mean(values, 20 * 0.8 * 20 * (1 - 0.02 * 12))


def test_the_fit_of_rundown_covers_its_rate():
    cell = replace(CELL, rundown_per_min=0.015, failure_rate=0.1)
    plan = [Block("single", 100), Block("pair", 60, Solution(4)), Block("single", 100)]
    slots = Schedule.of(plan).slots
    fits = [fit_rundown(record(cell, s, root_key(seed)) for s in slots) for seed in range(200)]
    assert stats.binomtest(sum(fit.covers(0.015) for fit in fits), 200, 0.95).pvalue > 1e-4


def test_blocks_and_seats_are_independent_and_repeat_exactly():
    code, slots = Code("sites", 1, 0), Schedule.of([Block("single", 400)] * 2).slots
    recorded = [Unknown(code, seat).record(s).values[:, 0] for seat, s in product((1, 2), slots)]
    assert np.abs(np.corrcoef(recorded) - np.eye(4)).max() < 4 / 400**0.5
    assert (Unknown(code, 1).record(slots[0]).values[:, 0] == recorded[0]).all()
