"""Quantal analysis of synapses: models, simulators, exact theory and estimators."""

from quantal_core import cv, evoked, shot_noise
from quantal_core.cv import compare_cv
from quantal_core.estimate import Caveat, Estimate, Estimates
from quantal_core.evoked import Synapse, Train, predict_trains, simulate_trains
from quantal_core.shot_noise import Mini, analyze_shot_noise, simulate_shot_noise

__all__ = [
    "Caveat",
    "Estimate",
    "Estimates",
    "Mini",
    "Synapse",
    "Train",
    "analyze_shot_noise",
    "compare_cv",
    "cv",
    "evoked",
    "predict_trains",
    "shot_noise",
    "simulate_shot_noise",
    "simulate_trains",
]
