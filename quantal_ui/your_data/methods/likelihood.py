"""The answer by likelihood, beside that of a moment method."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace

from quantal_core import Caveat, Estimate, Train, infer_conditions, infer_trains
from quantal_core.arrays import Floats
from quantal_core.checks import check_number
from quantal_core.likelihood import ConditionsFit, TooLargeError, TrainsFit
from quantal_ui.your_data.options import Options
from quantal_ui.your_data.responses import Responses
from quantal_ui.your_data.results import CellResult, Likelihood, Quantity

_OF_CONDITIONS = {
    "n_sites": ("Release sites, N", ""),
    "q": ("Quantal size, q", "pA"),
    "cv_intra": ("Quantal CV within a site", ""),
}
_OF_TRAINS = _OF_CONDITIONS | {
    "p": ("Release probability, p", ""),
    "refill_tau_ms": ("Time constant of refill", "ms"),
    "facilitation_tau_ms": ("Time constant of facilitation", "ms"),
}
_TOO_LARGE = "the synapse or the recording is too large for it, so use the moment estimates"
_NO_CV_INTER = Caveat("no_cv_inter", "Its sites all have the same q, so CV_inter is ignored.")

Add = Callable[[CellResult, Sequence[Floats], Mapping[str, Estimate]], CellResult]
"""Takes a cell's result, its responses, and the moment estimates to set beside the fit's."""


def for_trains(responses: Responses, options: Options) -> Add:
    if not options.likelihood:
        return _as_it_is
    noise, times, interval = _noise(responses, options), responses.times_ms, options.interval_ms
    if times is None and interval is None and not responses.measured:
        raise ValueError("Likelihood needs --interval-ms or --stimulus-times-ms.")

    def fit(columns: Sequence[Floats]) -> TrainsFit:
        train = Train(len(columns), interval) if times is None else Train(times_ms=times - times[0])
        amplitudes = list(zip(*columns, strict=True))
        return infer_trains(amplitudes, train, noise_pa=noise, cv_intra=options.cv_q or None)

    return _adding(fit, _OF_TRAINS, noise)


def for_conditions(responses: Responses, options: Options) -> Add:
    if not options.likelihood:
        return _as_it_is
    noise = _noise(responses, options)

    def fit(conditions: Sequence[Floats]) -> ConditionsFit:
        found = infer_conditions(conditions, noise_pa=noise, cv_intra=options.cv_intra or None)
        return replace(found, notes=(*found.notes, _NO_CV_INTER)) if options.cv_inter else found

    return _adding(fit, _OF_CONDITIONS, noise)


def _as_it_is(cell: CellResult, *_: object) -> CellResult:
    return cell


def _noise(responses: Responses, options: Options) -> float:
    if options.noise_pa is not None:
        check_number("noise_pa", options.noise_pa, at_least=1e-6, at_most=1e6)
        return options.noise_pa
    if responses.background_variance > 0:
        return math.sqrt(responses.background_variance)
    raise ValueError(
        "Likelihood needs the recording noise, which this file does not give. Set --noise-pa to "
        "the SD of amplitudes measured where there is no stimulus."
    )


def _adding(
    infer: Callable[[Sequence[Floats]], ConditionsFit | TrainsFit],
    names: Mapping[str, tuple[str, str]],
    noise: float,
) -> Add:
    def add(
        cell: CellResult, data: Sequence[Floats], moments: Mapping[str, Estimate]
    ) -> CellResult:
        fit, caveats = None, []
        try:
            fit = infer(data)
        except TooLargeError:
            headline = f"Likelihood is not used: {_TOO_LARGE}."
            caveats.append(Caveat("too_large", f"Not used: {_TOO_LARGE}."))
        except ValueError as error:  # the moments have an answer, which is not to be lost
            headline = "Likelihood is not used: see the caveats."
            caveats.append(Caveat("refused", f"Not used: {error}."))
        else:
            headline, caveats = fit.headline, list(fit.caveats)
        found = Likelihood(
            [Quantity(k, name, getattr(fit, k, Estimate()), u) for k, (name, u) in names.items()],
            moments,
            fit.verdict if fit else "refused",
            {
                "headline": headline,
                "noise_pa": noise,
                "checks": [asdict(check) for check in fit.checks] if fit else [],
                "caveats": caveats,
            },
        )
        own = [Caveat(f"likelihood_{c.code}", f"Likelihood: {c.message}") for c in caveats]
        return replace(
            cell,
            sentence=f"{cell.sentence} {'**By likelihood**, ' * bool(fit)}{headline}",
            caveats=[*cell.caveats, *own],
            likelihood=found,
            results=[*cell.results, *filter(None, [fit])],
        )

    return add
