"""The same trials at the drawn synapse, as traces and as a histogram, and on the parabola."""

from dataclasses import dataclass

import numpy as np

from quantal_core import Synapse, evoked
from quantal_core.evoked.single import SingleResponses, mean_and_variance_over_p, response_history
from quantal_core.evoked.synapse import SINGLE_STIMULUS
from quantal_core.evoked.traces import response_traces
from quantal_ui.charts import Axis, Chart, Role, bars, estimates, line, points, snug, steady
from quantal_ui.frame import (
    Drawing,
    Readout,
    Settings,
    View,
    coupling,
    number,
    percent,
    python_script,
    tex,
)
from quantal_ui.topics.drawn_synapse import beat, current_cues, scene
from quantal_ui.topics.home.panel import N_TRIALS, PANEL
from quantal_ui.topics.synapse import synapse_from

TRIALS_SHOWN = 12


@dataclass(frozen=True)
class _Experiment:
    synapse: Synapse
    trials: SingleResponses
    summary: evoked.ResponseSummary
    exact: evoked.TrainPrediction
    distribution: evoked.AmplitudeDistribution
    script: str


def _run(settings: Settings) -> _Experiment:
    synapse, n_trials, noise = synapse_from(settings), settings["n_trials"], settings["noise_pa"]
    seed = settings["seed"]
    trials = evoked.simulate_responses(
        synapse, n_trials, noise_pa=noise, rng=seed, coupled=settings["coupled"]
    )
    script = python_script(
        f"""
        trials = qc.evoked.simulate_responses(
            synapse, {n_trials}, noise_pa={noise}, rng={seed}{coupling(settings)}
        )
        summary = qc.evoked.summarize_responses(trials.amplitudes, trials.failed, noise_pa={noise})
        print("mean (pA):", summary.mean)
        print("variance (pA²):", summary.variance)
        print("failure rate:", summary.failure_rate)
        """,
        synapse=synapse,
    )
    return _Experiment(
        synapse,
        trials,
        evoked.summarize_responses(trials.amplitudes, trials.failed, noise_pa=noise),
        evoked.predict_trains(synapse, SINGLE_STIMULUS),
        evoked.amplitude_distribution(synapse, noise_pa=noise),
        script,
    )


def quanta_view(settings: Settings) -> View:
    run = _run(settings)
    synapse, distribution = run.synapse, run.distribution
    symbol = "p" if synapse.occupancy == 1 else "P"
    return View(
        sentence=(
            f"Each of **N = {synapse.n_sites:,}** sites releases with chance **{symbol} = "
            f"{number(synapse.release_probability)}**, so a response is a random number of steps "
            f"of about **q = {number(synapse.q)} pA**. {_poisson_remark(distribution)}"
        ),
        charts=[_traces_chart(run), _histogram(run)],
        readouts=_readouts(run),
        caveats=_caveats(run),
        equations=[
            _mean_equation(run),
            rf"\text{{failures}} = \textstyle\prod (1 - P) = {tex(distribution.failure_rate)}",
            rf"\text{{Poisson limit: }} e^{{-NP}} = {tex(distribution.poisson_failure_rate)}",
        ],
        script=run.script,
        drawing=_drawing(run, settings),
    )


def _drawing(run: _Experiment, settings: Settings) -> Drawing:
    """The latest trial. Playing on gives the next stimulus of the same experiment."""
    synapse, n_trials = run.synapse, settings["n_trials"]
    history = response_history(
        synapse, n_trials - 1, rng=settings["seed"], coupled=settings["coupled"]
    )
    caption = (
        f"Stimulus {n_trials:,}: **{history.released.sum():,} of {synapse.n_sites:,}** sites "
        f"released, giving {number(history.amplitudes[0])} pA. With noise it measures "
        f"**{number(run.trials.amplitudes[-1])} pA**."
    )
    following = settings | {"n_trials": n_trials + 1}
    more = N_TRIALS.allows(n_trials + 1) and PANEL.limited(following)[0] == following
    return Drawing(
        [beat(scene(history, 0, synapse.q, caption, shared=False), large=True)],
        onward={N_TRIALS.key: str(n_trials + 1)} if more else {},
    )


def parabola_view(settings: Settings) -> View:
    run = _run(settings)
    synapse, mean, variance = run.synapse, run.exact.mean[0], run.exact.variance[0]
    curve = mean_and_variance_over_p(synapse)
    parabola = Chart(
        "One point on the parabola",
        Axis("Mean response (pA)"),
        Axis("Variance (pA²)", high=snug(1.3 * max(curve[1].max(), variance))),
        [
            line(Role.THEORY, "Every p from 0 to 1", *curve),
            points(Role.TRUTH, "This p", mean, variance, size=220),
            estimates("These trials", run.summary.mean, run.summary.variance),
        ],
        alt="Variance against mean response: an arch, with one point at the present p.",
    )
    return View(
        sentence=(
            "Responses vary most when release is a toss-up, and least when it is rare or certain. "
            f"At **p = {number(synapse.p)}** the mean is **{number(mean)} pA** and the variance "
            f"**{number(variance)} pA²**. Move p, and the point travels along the parabola."
        ),
        charts=[parabola, _histogram(run)],
        readouts=_readouts(run),
        caveats=_caveats(run),
        equations=[
            _mean_equation(run),
            r"\sigma^2 = \textstyle\sum_\text{sites} q^2 P\,(1 - P + CV_\text{intra}^2)"
            rf" = {tex(variance)}\ \text{{pA}}^2",
        ],
        script=run.script,
    )


def _mean_equation(run: _Experiment) -> str:
    synapse, mean = run.synapse, run.exact.mean[0]
    factors = (synapse.n_sites, synapse.release_probability, synapse.q)
    sign = r"\approx" if synapse.cv_p and synapse.cv_inter else "="
    product = r" \times ".join(map(tex, factors))
    return rf"I = N P q = {product} {sign} {tex(mean)}\ \text{{pA}}"


def _poisson_remark(distribution: evoked.AmplitudeDistribution) -> str:
    if distribution.poisson_failure_rate < 0.001:
        return "With this many quanta, a stimulus almost never fails."
    return (
        f"In the long run {percent(distribution.failure_rate)} of stimuli fail; Poisson "
        f"statistics would say {percent(distribution.poisson_failure_rate)}."
    )


def _readouts(run: _Experiment) -> list[Readout]:
    summary, exact, distribution = run.summary, run.exact, run.distribution
    return [
        Readout("Mean response (pA)", exact.mean[0], estimate=summary.mean),
        Readout("Variance, less the noise (pA²)", exact.variance[0], estimate=summary.variance),
        Readout("Failure rate", distribution.failure_rate, estimate=summary.failure_rate),
    ]


def _caveats(run: _Experiment) -> list[str]:
    synapse, caveats = run.synapse, [*map(str, run.summary.caveats)]
    if synapse.cv_p or synapse.cv_inter:
        caveats.append(
            "The sites are not alike, as the simple binomial model assumes. The exact values here "
            "allow for that."
        )
    return caveats


def _traces_chart(run: _Experiment) -> Chart:
    amplitudes = run.trials.amplitudes[-TRIALS_SHOWN:, None]
    time_ms, currents = response_traces(amplitudes, SINGLE_STIMULUS)
    _, mean = response_traces(run.exact.mean[None], SINGLE_STIMULUS)
    return Chart(
        "The latest currents",
        Axis("Time (ms)", -1, 8),
        Axis("Current (pA)", low=-_largest(run), high=_largest(run) / 20),
        [
            line(Role.DATA, "Earlier", time_ms, -currents[:-1]),
            line(Role.TRUTH, "Mean", time_ms, -mean[0]),
            line(Role.ESTIMATE, "Latest", time_ms, -currents[-1], solid=True).played(
                "draw", current_cues(time_ms, SINGLE_STIMULUS)
            ),
        ],
        alt="Inward currents of the latest trials, superimposed, with the true mean.",
    )


def _histogram(run: _Experiment) -> Chart:
    distribution, amplitudes = run.distribution, run.trials.amplitudes
    edges, centres = distribution.edges, (distribution.edges[:-1] + distribution.edges[1:]) / 2
    share = 100 * np.histogram(amplitudes, edges)[0] / len(amplitudes)
    exact, poisson = 100 * distribution.probability, 100 * distribution.poisson_probability
    top = snug(1.15 * max(exact.max(), poisson.max()))
    return Chart(
        "All amplitudes",
        Axis("Amplitude (pA)", -_largest(run) / 15, _largest(run)),
        Axis("Share of trials (%)", 0, top if share.max() <= top else steady(share.max())),
        [
            bars(Role.DATA, "Trials", edges[:-1], edges[1:], 0, share),
            line(Role.THEORY, "Poisson", centres, poisson, variant=2, size=1.8),
            line(Role.THEORY, "Exact", centres, exact, size=2),
            points(Role.ESTIMATE, "Latest", amplitudes[-1], 0, size=130).played("drop", 1),
        ],
        alt="Histogram of all amplitudes under the exact distribution and its Poisson limit.",
    )


def _largest(run: _Experiment) -> float:
    """A round amplitude that very few responses exceed."""
    edges, below = run.distribution.edges, np.cumsum(run.distribution.probability)
    likely = edges[min(int(np.searchsorted(below, 0.995)) + 1, len(edges) - 1)]
    return snug(max(likely, run.synapse.q * min(run.synapse.n_sites, 4) * 1.2))
