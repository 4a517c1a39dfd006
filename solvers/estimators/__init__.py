"""scikit-learn estimators, thin over the paths.

After `fit`, they have these attributes:

- `ConformalLasso` has `coef_`, `intercept_` and `lam_`.
- `ConformalKernelRegressor` has `model_` and `scale_`. It needs 39 rows to choose a model.
- `KernelQuantileRegressor` has `lam_`, `kernel_` and `lam_range_`.
- `LassoRegressorCV` and `LassoClassifierCV` have `coef_`, `intercept_`, `lam_` and `curve_`.
- `OnlineQuantileRegressor` has `coef_`, `intercept_`, `restarts_` and `n_samples_seen_`.

For the first two, `predict_set` gives each row a list of (low, high), and `predict_interval` gives
their hulls as an array of two columns. All new rows share the one fit.

`checks` has scikit-learn's checks of input, and `nested` lets a search reach the fields of a part.
"""

from pathlens.solvers.estimators.conformal import ConformalKernelRegressor, ConformalLasso
from pathlens.solvers.estimators.lasso import LassoClassifierCV, LassoRegressorCV
from pathlens.solvers.estimators.online import OnlineQuantileRegressor
from pathlens.solvers.estimators.quantile import KernelQuantileRegressor

__all__ = [
    "ConformalKernelRegressor",
    "ConformalLasso",
    "KernelQuantileRegressor",
    "LassoClassifierCV",
    "LassoRegressorCV",
    "OnlineQuantileRegressor",
]
