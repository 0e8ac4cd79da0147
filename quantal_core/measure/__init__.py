"""Amplitudes of evoked responses, measured on raw traces."""

from quantal_core.measure.evoked import Measurement, Windows, measure_evoked
from quantal_core.measure.stimuli import Stimuli, find_stimuli

__all__ = ["Measurement", "Stimuli", "Windows", "find_stimuli", "measure_evoked"]
