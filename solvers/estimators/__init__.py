"""scikit-learn estimators, thin over the paths."""

from pathlens.solvers.estimators.conformal import ConformalLasso
from pathlens.solvers.estimators.online import OnlineQuantileRegressor
from pathlens.solvers.estimators.quantile import KernelQuantileRegressor

__all__ = ["ConformalLasso", "KernelQuantileRegressor", "OnlineQuantileRegressor"]
