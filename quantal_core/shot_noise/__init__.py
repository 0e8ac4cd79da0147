"""Amplitude and rate of overlapping minis, from the cumulants of the current.

After Neher & Sakaba (2001), J Neurosci 21:9638. Equation numbers are theirs.
"""

from quantal_core.shot_noise.background import event_free_variance, quiet_variance
from quantal_core.shot_noise.estimators import (
    ShotNoiseResult,
    analyze_shot_noise,
    analyze_shot_noise_batch,
    relative_scatter,
)
from quantal_core.shot_noise.filtering import BandPass, calibrate
from quantal_core.shot_noise.model import CALYX_NOISE, Mini, Noise, TimeCourse
from quantal_core.shot_noise.simulation import simulate_shot_noise
from quantal_core.shot_noise.theory import ShotNoisePrediction, predict_shot_noise
from quantal_core.shot_noise.tracking import ShotNoiseTrack, deconvolve_release, track_shot_noise

__all__ = [
    "CALYX_NOISE",
    "BandPass",
    "Mini",
    "Noise",
    "ShotNoisePrediction",
    "ShotNoiseResult",
    "ShotNoiseTrack",
    "TimeCourse",
    "analyze_shot_noise",
    "analyze_shot_noise_batch",
    "calibrate",
    "deconvolve_release",
    "event_free_variance",
    "predict_shot_noise",
    "quiet_variance",
    "relative_scatter",
    "simulate_shot_noise",
    "track_shot_noise",
]
