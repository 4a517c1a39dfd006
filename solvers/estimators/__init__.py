"""scikit-learn estimators, thin over the paths."""

from pathlens.solvers.estimators.conformal import ConformalKernelRegressor, ConformalLasso
from pathlens.solvers.estimators.online import OnlineQuantileRegressor
from pathlens.solvers.estimators.quantile import KernelQuantileRegressor

__all__ = [
    "ConformalKernelRegressor",
    "ConformalLasso",
    "KernelQuantileRegressor",
    "OnlineQuantileRegressor",
]
