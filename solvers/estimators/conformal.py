"""The lasso with full conformal prediction sets."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.conformal.penalty import penalty_path
from pathlens.solvers.conformal.ranks import Intervals
from pathlens.solvers.conformal.rows import sets_of
from pathlens.solvers.conformal.training import Training
from pathlens.solvers.estimators.checks import validated
from pathlens.solvers.losses import Loss, Quadratic
from pathlens.solvers.workers import Workers

DEFAULT_SHARE = 1 / 20


class ConformalLasso(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Minimises Σ ℓ(yᵢ − b − xᵢᵀβ) + lam·‖β‖₁ + (l2/2)‖β‖², and gives exact prediction sets.

    `lam=None` takes a twentieth of the least λ that selects nothing. That λ depends on the training
    labels, which bends the coverage guarantee slightly; fix `lam` to keep it exact. `loss=None` is
    the quadratic loss. The loss is a sum, so `lam` is n times scikit-learn's lasso `alpha`.
    `n_jobs` or `scheduler` spread the new rows' sets over processes or a cluster.
    """

    def __init__(
        self,
        lam: float | None = None,
        *,
        loss: Loss | None = None,
        l2: float = 0.0,
        fit_intercept: bool = True,
        n_jobs: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        self.lam = lam
        self.loss = loss
        self.l2 = l2
        self.fit_intercept = fit_intercept
        self.n_jobs = n_jobs
        self.scheduler = scheduler

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        # Checked on a stand-in first, so that a refused fit leaves the last one whole.
        features, labels = validated(ConformalLasso(), X, y, y_numeric=True, ensure_min_samples=2)
        loss = Quadratic() if self.loss is None else self.loss
        lam = self.lam
        if lam is None:
            path = penalty_path(features, labels, loss=loss, fit_intercept=self.fit_intercept)
            lam = DEFAULT_SHARE * path.lam_max or 1.0
        training = Training.checked(features, labels, lam, loss, self.l2, self.fit_intercept)
        theta = training.fit.theta
        validate_data(self, X, skip_check_array=True)
        self._training = training
        self.lam_ = training.lam
        self.coef_ = theta[:-1].copy()
        self.intercept_ = float(training.problem.intercept_of(theta))
        return self

    def predict(self, X: ArrayLike) -> Floats:
        predictions: Floats = self._rows(X) @ self.coef_ + self.intercept_
        return predictions

    def predict_set(self, X: ArrayLike, alpha: float = 0.1) -> list[Intervals]:
        """For each row, its set at level 1 − α as a sorted list of (low, high)."""
        rows, workers = self._rows(X), Workers.checked(self.n_jobs, self.scheduler)
        found = sets_of(self._training, rows, alpha, False, workers).results()
        return [result["set"] for result in found]

    def predict_interval(self, X: ArrayLike, alpha: float = 0.1) -> Floats:
        """For each row, the ends of the smallest interval that holds its set: shape (rows, 2)."""
        return np.array([(pieces[0][0], pieces[-1][1]) for pieces in self.predict_set(X, alpha)])

    def _rows(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return validation.finite_array("X", validated(self, X, reset=False))
