"""How often the 95% intervals on r and π cover the truth: `python -m benchmarks.cv_coverage`."""

from dataclasses import replace

import numpy as np

from quantal_core import cv
from quantal_core.cv import Afferent, Change, Pathway, figures

N_EXPERIMENTS = 4000
TRIALS = [(20, 20), (50, 50), (50, 200), (200, 200), (1000, 1000)]


def single(n_sites: int, p: float, cv_q: float = 0.3) -> Pathway:
    return Pathway((Afferent(n_sites, p),), cv_q=cv_q)


# Each case is a pathway, its change, and the SD of background noise, which is subtracted.
CASES = {
    "n = 10, p = 0.3, p doubles": (single(10, 0.3), Change("p", 1), 0),
    "n = 500, p = 0.5, q doubles": (single(500, 0.5), Change("q", 1), 0),
    "n = 5, p = 0.1, p triples": (single(5, 0.1), Change("p", 2), 0),
    "n = 5, p = 0.1, c_q = 1, q doubles": (single(5, 0.1, 1), Change("q", 1), 0),
    "n = 10, p = 0.3, c_q = 1, n halves": (single(10, 0.3, 1), Change("n", -0.5), 0),
    "n = 5, p = 0.9, c_q = 0, p halves": (single(5, 0.9, 0), Change("p", -0.5), 0),
    "n = 1, p = 0.2, p doubles": (single(1, 0.2), Change("p", 1), 0),
    "n = 10, p = 0.3, noise 1.5 q, q doubles": (single(10, 0.3), Change("q", 1), 1.5),
    "n = 5, p = 0.2, noise 1 q, p doubles": (single(5, 0.2), Change("p", 1), 1),
    "Fig. 2": (figures.FIGURE_2[0].pathway, figures.FIGURE_2[0].change, 0),
    "Fig. 4, c_q = 0.5": (
        replace(figures.FIGURE_4[0].pathway, cv_q=0.5),
        figures.FIGURE_4[0].change,
        0,
    ),
    "n = 20, c_n = 0.3, n doubles": (figures.VARYING_N.pathway, figures.VARYING_N.change, 0),
}


def main() -> None:
    rng = np.random.default_rng(1)
    print(f"Coverage in % as r / π, from {N_EXPERIMENTS} experiments, by trials before + after\n")
    print("| Case |", " | ".join(f"{first} + {second}" for first, second in TRIALS), "|")
    print("|---" * (len(TRIALS) + 1) + "|")
    for name, (before, change, noise_sd) in CASES.items():
        after = change.apply(before)
        exact = cv.predict_cv(before, after)
        cells = []
        for trials in TRIALS:
            first, second = (
                cv.simulate_pathway(
                    pathway, n_trials=n, n_experiments=N_EXPERIMENTS, noise_sd=noise_sd, rng=rng
                )
                for pathway, n in zip((before, after), trials, strict=True)
            )
            batch = cv.compare_cv_batch(first, second, background_variance=noise_sd**2)
            r, pi = batch.r.covers(exact.r).mean(), batch.pi.covers(exact.pi).mean()
            cells.append(f"{100 * r:.1f} / {100 * pi:.1f}")
        print(f"| {name} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
