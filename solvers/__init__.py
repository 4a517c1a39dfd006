"""Exact solution paths. Every solver returns a lazy path, which traces only when it is used."""

from pathlens.solvers.conformal.adaptive import AdaptivePath, AdaptiveSets, adaptive_sets
from pathlens.solvers.conformal.baselines import BaselinePath, baseline_path
from pathlens.solvers.conformal.label import ConformalPath, conformal_path
from pathlens.solvers.conformal.linearization_error import linearization_error
from pathlens.solvers.conformal.penalty import PenaltyPath, penalty_path
from pathlens.solvers.conformal.ranks import PredictionSet
from pathlens.solvers.conformal.rows import prediction_sets
from pathlens.solvers.conformal.study import CoverageStudy, coverage_study
from pathlens.solvers.design import design_path, design_problem, optimal_design, round_design
from pathlens.solvers.errors import ClusterError, InputError, ShortPathWarning, TraceError
from pathlens.solvers.hierarchical import Hyperprior, map_path, sensitivity_report
from pathlens.solvers.losses import Linex, LogCosh, Loss, Power, Quadratic, check_loss
from pathlens.solvers.online import online_path
from pathlens.solvers.path import Certificate, Event, LazyPath, Segment
from pathlens.solvers.posterior import (
    PosteriorPath,
    UnreliableWarning,
    borrowing_path,
    pooled_path,
    power_path,
    selection_path,
)
from pathlens.solvers.quantile.calibrated import CalibratedQuantiles, calibrated_quantiles
from pathlens.solvers.quantile.distribution import (
    ConditionalDistribution,
    quantile_crossings,
    rearrange,
)
from pathlens.solvers.quantile.folds import QuantileFolds, quantile_cross_validation
from pathlens.solvers.quantile.kernels import (
    GaussianKernel,
    Kernel,
    LaplacianKernel,
    LinearKernel,
    PolynomialKernel,
    default_width,
)
from pathlens.solvers.quantile.slices import QuantilePath, quantile_path
from pathlens.solvers.quantile.surface import QuantileSurface, quantile_surface
from pathlens.solvers.replications import Replications, replications

__all__ = [
    "AdaptivePath",
    "AdaptiveSets",
    "BaselinePath",
    "CalibratedQuantiles",
    "Certificate",
    "ClusterError",
    "ConditionalDistribution",
    "ConformalPath",
    "CoverageStudy",
    "Event",
    "GaussianKernel",
    "Hyperprior",
    "InputError",
    "Kernel",
    "LaplacianKernel",
    "LazyPath",
    "LinearKernel",
    "Linex",
    "LogCosh",
    "Loss",
    "PenaltyPath",
    "PolynomialKernel",
    "PosteriorPath",
    "Power",
    "PredictionSet",
    "Quadratic",
    "QuantileFolds",
    "QuantilePath",
    "QuantileSurface",
    "Replications",
    "Segment",
    "ShortPathWarning",
    "TraceError",
    "UnreliableWarning",
    "adaptive_sets",
    "baseline_path",
    "borrowing_path",
    "calibrated_quantiles",
    "check_loss",
    "conformal_path",
    "coverage_study",
    "default_width",
    "design_path",
    "design_problem",
    "linearization_error",
    "map_path",
    "online_path",
    "optimal_design",
    "penalty_path",
    "pooled_path",
    "power_path",
    "prediction_sets",
    "quantile_cross_validation",
    "quantile_crossings",
    "quantile_path",
    "quantile_surface",
    "rearrange",
    "replications",
    "round_design",
    "selection_path",
    "sensitivity_report",
]
