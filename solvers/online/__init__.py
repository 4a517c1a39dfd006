"""Online sparse quantile regression by adaptive iterative hard thresholding (AIHT)."""

from pathlens.solvers.online.detectors import LossDetector, ScoreDetector
from pathlens.solvers.online.measures import Measures, losses_ahead, measure
from pathlens.solvers.online.path import History, OnlinePath, online_path
from pathlens.solvers.online.presets import paper_options
from pathlens.solvers.online.rules import DriftSwitch, Epochs, FixedSwitch, MappingSwitch, Steps
from pathlens.solvers.online.tuning import Tuning

__all__ = [
    "DriftSwitch",
    "Epochs",
    "FixedSwitch",
    "History",
    "LossDetector",
    "MappingSwitch",
    "Measures",
    "OnlinePath",
    "ScoreDetector",
    "Steps",
    "Tuning",
    "losses_ahead",
    "measure",
    "online_path",
    "paper_options",
]
