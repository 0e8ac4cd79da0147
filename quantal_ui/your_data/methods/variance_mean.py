"""Variance against mean across release probabilities."""

from dataclasses import replace

from quantal_core import Caveat, fit_variance_mean
from quantal_core.evoked.stability import about_pooling
from quantal_core.reading import Recording
from quantal_core.variance_mean import VarianceMeanFit
from quantal_ui.topics.variance_mean import charts, panel
from quantal_ui.your_data import figures
from quantal_ui.your_data.methods import likelihood, shared
from quantal_ui.your_data.methods.shared import stated
from quantal_ui.your_data.methods.stability import with_drift, with_reference
from quantal_ui.your_data.options import VARIANCE_MEAN, Options
from quantal_ui.your_data.responses import load_responses
from quantal_ui.your_data.results import (
    CellResult,
    Extras,
    Findings,
    Link,
    Method,
    Quantity,
    for_each_cell,
)
from quantal_ui.your_data.source import Source

MAX_CONDITIONS = 200
_ALONG_TRAIN = Caveat(
    "conditions_from_train",
    "The responses of the train serve as conditions. That holds only if quantal size stays the "
    "same along it, and the intervals ignore the covariance of successive responses.",
)
_APPARENT = (
    " Quantal scatter makes q* larger than q, by 1 + CV_q², and P too low. To correct both, give "
    "the quantal CVs (--cv-intra and --cv-inter)."
)


def run(source: Source, options: Options, extras: Extras) -> Findings:
    responses = load_responses(source, options, train=False)
    with_likelihood = likelihood.for_conditions(responses, options)

    def analyze(recording: Recording) -> CellResult:
        conditions = recording.responses
        shared.require_size(conditions, trials=3, at_most=MAX_CONDITIONS, of="conditions")
        fit = fit_variance_mean(
            list(conditions.values()),
            cv_intra=options.cv_intra,
            cv_inter=options.cv_inter,
            model=options.model,
            weighting=options.weighting,
            background_variance=responses.background_variance,
        )
        if (responses.measured or responses.times_ms is not None) and not options.condition_sweeps:
            fit = replace(fit, caveats=(_ALONG_TRAIN, *fit.caveats))
        trials = [len(values) for values in conditions.values()]
        cell = CellResult(
            recording.cell,
            _sentence(fit, responses.unit),
            _quantities(fit, options.model),
            labels=list(conditions),
            trials=trials,
            caveats=[*fit.caveats, *about_pooling(list(conditions.values()))],
            facts={
                "chi_square": fit.chi_square,
                "df": fit.df,
                "p_value": fit.p_value,
                "apparent": fit.apparent,
            },
            charts=lambda: [charts.parabola_chart({"Fit": fit}), figures.stability(conditions)],
            link=_link(fit, min(trials), options),
            results=[fit],
        )
        moments = {"n_sites": fit.n_sites, "q": fit.q}
        cell = with_likelihood(cell, list(conditions.values()), moments)
        return with_reference(with_drift(cell, conditions), recording, options.reference)

    cells = for_each_cell(responses, analyze, extras.progress if options.likelihood else None)
    return Findings.of(responses, cells, overview=lambda: figures.measured(responses))


def _sentence(fit: VarianceMeanFit, unit: str) -> str:
    size = "the apparent quantal size q*" if fit.apparent else "q"
    text = (
        f"From {len(fit.mean)} condition{'s' * (len(fit.mean) > 1)}, {stated('N', fit.n_sites)} "
        f"and {stated(size, fit.q, unit)}."
    )
    return text + _APPARENT * (fit.apparent and fit.q.determined)


def _quantities(fit: VarianceMeanFit, model: str) -> list[Quantity]:
    return [
        Quantity("n_sites", "Release sites, N", fit.n_sites),
        Quantity(
            "q", "Apparent quantal size, q*" if fit.apparent else "Quantal size, q", fit.q, "pA"
        ),
        *[Quantity("alpha", "Evenness of release, α", fit.alpha)] * (model == "uneven-p"),
        Quantity("fit", "Goodness of fit, χ²", charts.chi_square_text(fit)),
        Quantity("mean", "Mean", fit.mean, "pA", plain=True),
        Quantity("variance", "Variance", fit.variance, "pA²", plain=True),
        Quantity(
            "release_probability",
            "Apparent P" if fit.apparent else "Release probability, P",
            fit.release_probability,
        ),
    ]


def _link(fit: VarianceMeanFit, n_trials: int, options: Options) -> Link | None:
    if not (fit.n_sites.determined and fit.q.determined):
        return None
    values = {
        "n_sites": fit.n_sites.value,
        "q": fit.q.value,
        "low_p": fit.release_probability.value.min(),
        "top_p": fit.release_probability.value.max(),
        "n_conditions": len(fit.mean),
        "n_trials": n_trials,
    }
    kept = {key: getattr(options, key) for key in ("cv_intra", "cv_inter", "model", "weighting")}
    return Link(panel.PANEL, values | kept, "With the fitted N, q and range of P.")


METHOD = Method(
    VARIANCE_MEAN,
    "Variance–mean",
    "N and q, from a column of amplitudes for each release probability.",
    [shared.LANORE_SILVER],
    run,
)
