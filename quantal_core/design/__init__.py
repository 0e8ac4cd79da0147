"""Will an experiment answer its question? Virtual experiments through the real estimators."""

from quantal_core.design.base import Design
from quantal_core.design.bias import Bias, incurable_bias
from quantal_core.design.cv import CVDesign
from quantal_core.design.protocol import Recommendation, recommend_protocol
from quantal_core.design.shot_noise import ShotNoiseDesign
from quantal_core.design.study import Goal, Performance, Score, Study, run_study
from quantal_core.design.trains import TrainDesign
from quantal_core.design.trials import TrialsNeeded, trials_needed
from quantal_core.design.variance_mean import VarianceMeanDesign

__all__ = [
    "Bias",
    "CVDesign",
    "Design",
    "Goal",
    "Performance",
    "Recommendation",
    "Score",
    "ShotNoiseDesign",
    "Study",
    "TrainDesign",
    "TrialsNeeded",
    "VarianceMeanDesign",
    "incurable_bias",
    "recommend_protocol",
    "run_study",
    "trials_needed",
]
