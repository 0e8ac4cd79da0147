"""The sweeps that a cell gives in a block.

Each random number has an address, from the cell's key through the block's number to the sweep. A
block therefore comes out the same whatever is recorded after it.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from quantal_core import coupling
from quantal_core.arrays import Floats
from quantal_core.coupling import Integers, Keys, branch
from quantal_core.design.timing import response_left, trial_minutes
from quantal_core.evoked import Train
from quantal_core.evoked.coupled import CHUNK, CoupledTrains
from quantal_core.practical import rig
from quantal_core.practical.cell import Cell
from quantal_core.practical.rig import Slot
from quantal_core.shot_noise import simulate_shot_noise
from quantal_core.variance_mean import Connection


@dataclass(frozen=True, eq=False)
class Sweeps:
    """One block as the student gets it, in pA with responses positive.

    `values` holds amplitudes, (sweeps, stimuli), or for minis the current, (sweeps, samples).
    `minutes` is the time of each sweep.
    """

    slot: Slot
    minutes: Floats
    values: Floats

    def responding(self, *, throughout: bool = False) -> "Sweeps":
        """The sweeps with a first response, or with every response."""
        kept = (self.values[:, : None if throughout else 1] > rig.FAILURE_PA).all(axis=1)
        return Sweeps(self.slot, self.minutes[kept], self.values[kept])


def by_condition(blocks: Iterable[Sweeps]) -> dict[str, list[Sweeps]]:
    """Blocks by their solution, and by their side of the tetanus."""
    conditions = defaultdict(list)
    for each in blocks:
        conditions[f"{each.slot.block.solution}{' after' * each.slot.induced}"].append(each)
    return conditions


def record(cell: Cell, slot: Slot, key: Keys, *, density: int = 1) -> Sweeps:
    """`density` packs that many times the sweeps into the same minutes, as no rig could."""
    block = slot.block
    count, every_s = block.sweeps * density, rig.PROTOCOLS[block.protocol].every_s / density
    minutes = slot.start_min + trial_minutes([count], every_s)
    release, failing, hiss = coupling.purposes(branch(key, slot.number), 3)
    if block.train:
        clean = _evoked(cell, slot, block.train, count, release, failing)
    else:
        clean = _spontaneous(cell, slot, count, release)
    noise_pa = rig.AMPLITUDE_NOISE_PA if block.train else rig.SAMPLE_NOISE_PA
    noise = noise_pa * coupling.normal(_addresses(hiss, *clean.shape))
    values = clean * response_left(minutes, cell.rundown_per_min)[:, None] + noise
    return Sweeps(slot, minutes, values.round(2))


def _addresses(key: Keys, n_sweeps: int, each: int) -> Keys:
    return branch(branch(key, np.arange(n_sweeps))[:, None], np.arange(each))


def _spontaneous(cell: Cell, slot: Slot, count: int, key: Keys) -> Floats:
    state = slot.block.solution, slot.induced
    mini, rate = cell.mini(*state), cell.mini_rate_per_ms(*state)
    seed = int(key[0])
    return simulate_shot_noise(
        mini, rate, rig.MINI_SWEEP_MS, count, rig.DT_MS, rng=seed, coupled=True
    )


def _evoked(cell: Cell, slot: Slot, train: Train, count: int, key: Keys, failing: Keys) -> Floats:
    """A stimulus that fails leaves the terminal alone, so its sweep is a train without it."""
    state = slot.block.solution, slot.induced
    works = coupling.uniform(_addresses(failing, count, train.n_stimuli)) >= cell.failure_rate
    amplitudes = np.zeros(works.shape)
    patterns, which = np.unique(works, axis=0, return_inverse=True)
    for index, pattern in enumerate(patterns):
        if pattern.any():
            reached = Train(times_ms=train.stimulus_times_ms[pattern])
            trains = CoupledTrains(cell.synapse(*state), reached, key)
            sweeps = np.flatnonzero(which == index)
            amplitudes[np.ix_(sweeps, pattern)] = _responses(trains, cell.contacts(*state), sweeps)
    return amplitudes


def _responses(trains: CoupledTrains, contacts: Connection, sweeps: Integers) -> Floats:
    """Quanta that are released together at one contact share its receptors."""
    amplitudes = np.empty((len(sweeps), trains.train.n_stimuli))
    contact_of = trains.sites.ravel() // contacts.sites_per_contact
    for rows in coupling.blocks(0, len(sweeps), CHUNK // contact_of.size):
        for i, now in enumerate(trains.follow(sweeps[rows])):
            row, place = np.divmod(now.where, contact_of.size)
            contact = row * contacts.n_contacts + contact_of[place]
            quanta = now.quanta * contacts.saturation(np.bincount(contact)[contact])
            amplitudes[rows, i] = np.bincount(row, quanta, len(rows))
    return amplitudes
