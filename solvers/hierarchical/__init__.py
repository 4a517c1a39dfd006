"""Hierarchical MAP estimates along a path of hyperpriors, and what depends on the prior."""

from pathlens.solvers.hierarchical.discrepancy import ScaleSearch, discrepancy_scale
from pathlens.solvers.hierarchical.ias import IasPath, ias_path
from pathlens.solvers.hierarchical.noise import NoiseEstimate, estimate_noise
from pathlens.solvers.hierarchical.path import CrossCheck, Jump, MapPath, map_path
from pathlens.solvers.hierarchical.priors import CentredPrior, Hyperprior
from pathlens.solvers.hierarchical.sensitivity import Effect, SensitivityReport, sensitivity_report
from pathlens.solvers.hierarchical.solution import Derivatives, LocalCertificate, Solution

__all__ = [
    "CentredPrior",
    "CrossCheck",
    "Derivatives",
    "Effect",
    "Hyperprior",
    "IasPath",
    "Jump",
    "LocalCertificate",
    "MapPath",
    "NoiseEstimate",
    "ScaleSearch",
    "SensitivityReport",
    "Solution",
    "discrepancy_scale",
    "estimate_noise",
    "ias_path",
    "map_path",
    "sensitivity_report",
]
