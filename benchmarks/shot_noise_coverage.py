"""Bias and interval coverage of the shot-noise estimators, as a Markdown table.

Records last 500 ms and hold residual current and channel noise; the true i′ is subtracted.
"""

import argparse

import numpy as np

from quantal_core.estimate import Estimates
from quantal_core.shot_noise import CALYX_NOISE, Mini, analyze_shot_noise_batch, simulate_shot_noise

RATES_PER_MS = (0.5, 2.0, 8.0, 24.0)
QUANTITIES = ("amplitude", "rate_per_ms", "amplitude_fourth", "rate_fourth_per_ms")
RECORDS_AT_ONCE = 500


def run(
    rate: float, n_records: int, n_experiments: int, rng: np.random.Generator
) -> dict[str, Estimates]:
    mini, batches = Mini(), []
    size = max(RECORDS_AT_ONCE // n_records, 1)
    for done in range(0, n_experiments, size):
        count = min(size, n_experiments - done)
        records = simulate_shot_noise(
            mini, rate, 500, count * n_records, noise=CALYX_NOISE, rng=rng
        ).reshape(count, n_records, -1)
        batches.append(analyze_shot_noise_batch(records, mini, channel_pa=CALYX_NOISE.channel_pa))
    return {
        name: Estimates(*np.hstack([list(vars(getattr(b, name)).values()) for b in batches]))
        for name in QUANTITIES
    }


def summary(estimates: Estimates, truth: float) -> str:
    determined = np.isfinite(estimates.value)
    text = f"{np.median(estimates.value[determined]) / truth - 1:+.1%}" if determined.any() else "–"
    text += f", {estimates.covers(truth).mean():.1%}"
    return text if determined.mean() >= 0.995 else f"{text} ({1 - determined.mean():.0%} n.d.)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--single", type=int, default=2000, help="experiments of one record")
    parser.add_argument("--pooled", type=int, default=400, help="experiments of 50 records")
    arguments = parser.parse_args()
    rng = np.random.default_rng(1)
    print("| Records | Events/ms | h (λ₂, λ₃) | ξ (λ₂, λ₃) | h (λ₃, λ₄) | ξ (λ₃, λ₄) |")
    print("|---|---|---|---|---|---|")
    for n_records, n_experiments in ((1, arguments.single), (50, arguments.pooled)):
        for rate in RATES_PER_MS if n_experiments else ():
            results = run(rate, n_records, n_experiments, rng).values()
            cells = map(summary, results, (Mini().amplitude, rate) * 2)
            print(f"| {n_records} | {rate:g} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
