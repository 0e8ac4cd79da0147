"""Evoked release: the synapse, trains of responses, and what their fluctuations tell."""

from quantal_core.evoked.distribution import AmplitudeDistribution, amplitude_distribution
from quantal_core.evoked.segments import Segments
from quantal_core.evoked.simulate import simulate_trains
from quantal_core.evoked.single import (
    ResponseSummary,
    SingleResponses,
    simulate_responses,
    summarize_responses,
)
from quantal_core.evoked.synapse import Synapse, Train
from quantal_core.evoked.theory import TrainPrediction, predict_trains

__all__ = [
    "AmplitudeDistribution",
    "ResponseSummary",
    "Segments",
    "SingleResponses",
    "Synapse",
    "Train",
    "TrainPrediction",
    "amplitude_distribution",
    "predict_trains",
    "simulate_responses",
    "simulate_trains",
    "summarize_responses",
]
