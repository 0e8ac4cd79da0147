"""The coefficient-of-variation method, and where it misleads (Faber & Korn 1991)."""

from quantal_core.cv.distribution import predict_amplitudes
from quantal_core.cv.estimator import CVComparison, CVComparisons, compare_cv, compare_cv_batch
from quantal_core.cv.model import Afferent, Change, Pathway
from quantal_core.cv.simulation import simulate_pathway
from quantal_core.cv.theory import CVPrediction, pathway_moments, predict_cv, predict_path
from quantal_core.cv.verdict import Locus
from quantal_core.intervals import proportion

__all__ = [
    "Afferent",
    "CVComparison",
    "CVComparisons",
    "CVPrediction",
    "Change",
    "Locus",
    "Pathway",
    "compare_cv",
    "compare_cv_batch",
    "pathway_moments",
    "predict_amplitudes",
    "predict_cv",
    "predict_path",
    "proportion",
    "simulate_pathway",
]
