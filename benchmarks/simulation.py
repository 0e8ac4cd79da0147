"""Speed of the train simulator beside a plain one and beside NEST, and how the work scales.

NEST is timed only if `nest-simulator` is installed; the project does not depend on it.
"""

import importlib.util
import math
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import quantal_core as qc

UNIFORM = qc.Synapse(n_sites=500, p=0.5, cv_intra=0.5, occupancy=0.8, refill_tau_ms=4000)
UNEVEN = replace(UNIFORM, cv_p=0.5, cv_inter=0.3, desensitization=0.2, group_size=4)
TRAIN, N_TRIALS = qc.Train(5, 10.0), 10_000


def plain_simulation(synapse: qc.Synapse, train: qc.Train, n_trials: int) -> np.ndarray:
    """The model written out directly, on arrays of trials by sites. N must be a multiple of M."""
    rng, shape = np.random.default_rng(1), (n_trials, synapse.n_sites)
    kept, spread = math.exp(-train.interval_ms / synapse.refill_tau_ms), synapse.cv_intra**2
    chance_full = np.full(shape, synapse.occupancy)
    has_released = np.zeros(shape, dtype=bool)
    amplitudes = np.empty((n_trials, train.n_stimuli))
    for i in range(train.n_stimuli):
        full = rng.random(shape) < chance_full
        released = full & (rng.random(shape) < synapse.site_p)
        quanta = released * synapse.site_q * rng.gamma(1 / spread, spread, shape)
        if synapse.desensitization:
            earlier = has_released.reshape(n_trials, -1, synapse.group_size).sum(axis=2)
            quanta /= 1 + synapse.desensitization_strength * earlier.repeat(synapse.group_size, 1)
            has_released |= released
        amplitudes[:, i] = quanta.sum(axis=1)
        chance_full = synapse.occupancy + ((full & ~released) - synapse.occupancy) * kept
    return amplitudes


def nest_simulation() -> np.ndarray:
    """NEST's synapse has full occupancy at rest and no quantal scatter, so it does less work."""
    import nest

    nest.ResetKernel()
    nest.verbosity = nest.VerbosityLevel.ERROR
    nest.resolution = 1.0
    times = 5.0 + TRAIN.interval_ms * np.arange(TRAIN.n_stimuli)
    source, relay = (
        nest.Create("spike_generator", {"spike_times": times}),
        nest.Create("parrot_neuron"),
    )
    recorder = nest.Create("weight_recorder")
    synapse = {"n": 500, "a": 500, "U": 0.5, "u": 0.5, "tau_rec": 4000.0, "tau_fac": 0.0}
    nest.CopyModel("quantal_stp_synapse", "recorded", synapse | {"weight_recorder": recorder})
    nest.Connect(source, relay)
    nest.Connect(
        relay,
        nest.Create("parrot_neuron", N_TRIALS),
        syn_spec={"synapse_model": "recorded", "receptor_type": 1},
    )
    nest.Simulate(times[-1] + 5)
    return np.asarray(recorder.events["weights"])


def seconds(*jobs: Callable[[], object], rounds: int = 5) -> np.ndarray:
    """The median time of each job. They take turns, so that they share the machine's load."""
    times = np.empty((rounds, len(jobs)))
    for turn, index in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[index]()
        times[turn, index] = time.perf_counter() - start
    return np.median(times, axis=0)


def peak_mb(job: Callable[[], object]) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def compare(name: str, synapse: qc.Synapse) -> float:
    exact = qc.predict_trains(synapse, TRAIN)
    error = plain_simulation(synapse, TRAIN, N_TRIALS).mean(axis=0) - exact.mean
    if (np.abs(error) > 5 * np.sqrt(exact.variance / N_TRIALS)).any():
        raise RuntimeError("the plain simulation is not the same model")
    ours, plain = seconds(
        lambda: qc.simulate_trains(synapse, TRAIN, N_TRIALS, rng=1),
        lambda: plain_simulation(synapse, TRAIN, N_TRIALS),
    )
    print(f"| {name} | {1000 * ours:.1f} | {1000 * plain:.0f} | {plain / ours:.1f} |", flush=True)
    return ours


def scaling() -> None:
    mini, refilling = qc.Mini(), replace(UNEVEN, refill_tau_ms=50)
    trains = {n: qc.simulate_trains(UNIFORM, TRAIN, 10_000 * n, rng=1) for n in (1, 10)}
    steady = replace(UNIFORM, refill_tau_ms=50)
    long = {n: qc.simulate_trains(steady, qc.Train(10 * n), 2000, rng=1) for n in (1, 10)}
    noise = {n: qc.simulate_shot_noise(mini, 2.0, 25_000 * n, rng=1) for n in (1, 10)}
    # A train's estimates are worked out when read, and its caveats read most of them.
    jobs: dict[str, Callable[[int], object]] = {
        "Simulate 10,000 trains, uniform": lambda n: qc.simulate_trains(UNIFORM, TRAIN, 10_000 * n),
        "Simulate 2,000 trains, uneven": lambda n: qc.simulate_trains(UNEVEN, TRAIN, 2000 * n),
        "Simulate 10 stimuli, uneven": lambda n: qc.simulate_trains(
            refilling, qc.Train(10 * n), 1000
        ),
        "Exact moments of 10 stimuli": lambda n: qc.predict_trains(refilling, qc.Train(10 * n)),
        "Analyse 10,000 trains": lambda n: qc.analyze_trains(trains[n]).caveats,
        "Analyse 10 stimuli": lambda n: qc.analyze_trains(long[n]).caveats,
        "Simulate 500,000 samples": lambda n: qc.simulate_shot_noise(mini, 2.0, 25_000 * n, rng=1),
        "Analyse 500,000 samples": lambda n: qc.analyze_shot_noise(noise[n], mini, dt_ms=0.05),
    }
    print("\n| Work | Time (ms) | Ten times as much (ms) | Ratio | Its peak memory (MB) |")
    print("|---|---|---|---|---|")
    for name, job in jobs.items():
        small, large = seconds(lambda job=job: job(1), lambda job=job: job(10), rounds=7)
        memory = peak_mb(lambda job=job: job(10))
        print(
            f"| {name} | {1000 * small:.1f} | {1000 * large:.0f} | {large / small:.1f} | "
            f"{memory:.0f} |"
        )


def main() -> None:
    print("| Sites | Ours (ms) | Plain (ms) | Times faster |\n|---|---|---|---|")
    uniform = compare("Uniform", UNIFORM)
    compare("Uneven p and q, desensitizing", UNEVEN)
    if importlib.util.find_spec("nest"):
        (theirs,) = seconds(nest_simulation)
        released = nest_simulation().sum() / N_TRIALS
        print(
            f"\nNEST: {1000 * theirs:.0f} ms, {theirs / uniform:.0f} times ours "
            f"({released:.0f} quanta a train)"
        )
    scaling()


if __name__ == "__main__":
    main()
