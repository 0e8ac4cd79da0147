"""Why a count of minis should not be believed, or should be read with care."""

import numpy as np
from scipy import stats

from quantal_core.estimate import Caveat, format_number
from quantal_core.minis.events import MiniEvents
from quantal_core.minis.survey import OUTLIER, Harvest

_MAX_OVERLAP = 0.15
_MAX_MISSED = 0.45
# Minis that are dense enough pass for noise, which lifts the limit until only their chance pile-ups
# are counted. Then there are over `_BUSY` of them in a decay time, and the limit is past `_NEAR` of
# the mean amplitude.
_BUSY, _NEAR = 0.4, 0.55
_WORTH_SAYING = 0.05  # a share of the minis, of their skew, or of the recording
_FEW = 50
_NOISIER = 1.25  # times the usual noise


def find_caveats(events: MiniEvents, harvest: Harvest, overlap: float) -> tuple[Caveat, ...]:
    """The caveats of a count: on whether it holds the minis, then on the recording."""
    found = _of_the_count(events, overlap) | _of_the_recording(events, harvest)
    return tuple(Caveat(code, message) for code, message in found.items())


def _of_the_count(events: MiniEvents, overlap: float) -> dict[str, str]:
    n_events, missed = events.amplitudes.size, events.missed_share.value
    limit = format_number(events.detection_limit)
    n_false = 1.5 * events.false_per_ms * events.searched_ms  # with room for its own error
    if not events.measured and stats.poisson.sf(n_events - 1, n_false) > 1e-3:
        return {
            "no-minis": f"No more events pass the detection limit of {limit} than noise alone "
            "would give. There are no minis, or they are too small or too many to stand out."
        }
    if not events.measured:
        return {
            "too-few": "Too few events stand clear of the noise to give a waveform, so their "
            "amplitudes are not to be trusted. The minis are too rare, too small or too many."
        }
    busy = events.corrected_rate_per_ms.value * events.decay_ms.value > _BUSY
    if overlap > _MAX_OVERLAP or (busy and events.detection_limit > _NEAR * events.amplitude.value):
        return {
            "too-crowded": "The minis overlap too much to be counted: many events are two or more "
            "of them."
        }
    if missed > _MAX_MISSED:
        return {
            "too-faint": f"The amplitudes crowd against the detection limit of {limit}, so the "
            "events are only the largest of the minis. The rest are lost in the noise, or in one "
            "another."
        }
    found = {}
    if missed > _WORTH_SAYING:
        found["missed-events"] = (
            f"About {missed:.0%} of the minis are missed, being under the detection limit of "
            f"{limit} or too close to another. That raises the mean amplitude and lowers the rate. "
            "The corrected values assume gamma or lognormal amplitudes."
        )
    if n_events < _FEW:
        found["few-events"] = f"With only {n_events} events, the intervals are rough."
    return found


def _of_the_recording(events: MiniEvents, harvest: Harvest) -> dict[str, str]:
    found, catches, amplitudes = {}, harvest.catches, events.amplitudes
    skew, top = np.sum(amplitudes**3), max(catch.top for catch in catches)
    n_clipped = sum(catch.n_plateaus for catch in catches if catch.top == top)
    if n_clipped >= max(3, 0.01 * amplitudes.size):
        found["clipped"] = (
            f"The recording is clipped: it rests at its limit in {n_clipped:,} places, so large "
            "minis are cut short. Record with a lower gain."
        )
    opposite = np.concatenate([catch.opposite for catch in catches])
    if opposite.size >= 5 and np.sum(opposite**3) > _WORTH_SAYING * skew:
        found["both-signs"] = (
            f"There are events of both signs: {opposite.size:,} clear ones point the other way. "
            "They are not counted, and they cancel the skew that shot-noise analysis needs."
        )
    sizes = np.abs(harvest.artefacts[2])
    # The largest minis of the other sign pass for artefacts too, and need not be named twice.
    if sizes.size and ("both-signs" not in found or sizes.max() > OUTLIER * np.median(opposite)):
        large = np.sum(sizes**3) > _WORTH_SAYING * skew
        (record, time_ms), count = events.artefacts[0], len(events.artefacts)
        found["artefacts" if large else "minor-artefacts"] = (
            f"Large transients that are not minis: {count:,}, the first in record {record + 1}, "
            f"{time_ms:,.0f} ms after its start. The count leaves out the time around them, but "
            "cumulants cannot. If they are test pulses or stimuli, choose a time range without "
            "them."
        )
    if events.measured and (n := np.count_nonzero(amplitudes > OUTLIER * np.median(amplitudes))):
        found["outliers"] = (
            f"Events over {OUTLIER} times the median size: {n:,}. They are taken for minis. If "
            "they are evoked responses, choose a time range without them."
        )
    noisy = np.mean([catch.level.sd > _NOISIER * events.amplitude_noise for catch in catches])
    if noisy > _WORTH_SAYING and harvest.stack.count:
        found["noise-changes"] = (
            f"The noise is higher than usual in {noisy:.0%} of the recording. More minis are "
            "missed there than is estimated, or more events are false."
        )
    return found
