"""Regressors with full conformal prediction sets."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import check_is_fitted, validate_data

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.conformal.adaptive import LEAST_ROWS, MODELS, adaptive_sets
from pathlens.solvers.conformal.penalty import penalty_path
from pathlens.solvers.conformal.ranks import Intervals
from pathlens.solvers.conformal.rows import sets_of
from pathlens.solvers.conformal.training import Training
from pathlens.solvers.estimators.checks import RandomState, seed_of, validated
from pathlens.solvers.estimators.nested import Estimator
from pathlens.solvers.losses import Loss, Quadratic
from pathlens.solvers.replications import Replications
from pathlens.solvers.workers import Workers

DEFAULT_SHARE = 1 / 20


class _SetRegressor(RegressorMixin, Estimator):  # type: ignore[misc]
    def predict_set(self, X: ArrayLike, alpha: float = 0.1) -> list[Intervals]:
        """For each row, its set at level 1 − α as a sorted list of (low, high)."""
        return [result["set"] for result in self._sets(self._rows(X), alpha).results()]

    def predict_interval(self, X: ArrayLike, alpha: float = 0.1) -> Floats:
        """For each row, the ends of the smallest interval that holds its set: shape (rows, 2)."""
        return np.array([(pieces[0][0], pieces[-1][1]) for pieces in self.predict_set(X, alpha)])

    def _rows(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return validation.finite_array("X", validated(self, X, reset=False))


class ConformalLasso(_SetRegressor):
    """Minimises Σ ℓ(yᵢ − b − xᵢᵀβ) + lam·‖β‖₁ + (l2/2)‖β‖², and gives exact prediction sets.

    `lam=None` takes a twentieth of the least λ that selects nothing. That λ depends on the training
    labels, which bends the coverage guarantee slightly; fix `lam` to keep it exact. `loss=None` is
    the quadratic loss. The loss is a sum, so `lam` is n times scikit-learn's lasso `alpha`.
    `n_jobs` or `scheduler` spread the new rows' sets over processes or a cluster.

    Under a curved loss a set may have far pieces that the search leaves out. Each set of
    `predict_set` has the range `searched`, and is `complete` if there are none. `exhaustive`
    searches out to 1,000 spreads of y.
    """

    def __init__(
        self,
        lam: float | None = None,
        *,
        loss: Loss | None = None,
        l2: float = 0.0,
        fit_intercept: bool = True,
        exhaustive: bool = False,
        n_jobs: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        self.lam = lam
        self.loss = loss
        self.l2 = l2
        self.fit_intercept = fit_intercept
        self.exhaustive = exhaustive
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

    def _sets(self, rows: Floats, alpha: float) -> Replications:
        workers = Workers.checked(self.n_jobs, self.scheduler)
        exhaustive = validation.flag("exhaustive", self.exhaustive)
        return sets_of(self._training, rows, alpha, exhaustive, workers)


class ConformalKernelRegressor(_SetRegressor):
    """A curved fit, with exact prediction sets whose widths adapt. It needs no scaling.

    `model="auto"` takes a lasso with a cross-validated λ where that predicts better. `ranked` rows,
    drawn with `random_state`, are kept out of every choice; a bounded set needs 1/α − 1 of them.
    With too few rows it warns, and is a `ConformalLasso` on standardised features.
    """

    def __init__(
        self,
        model: str = "kernel",
        *,
        ranked: int | None = None,
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        self.model = model
        self.ranked = ranked
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.scheduler = scheduler

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        # Checked on a stand-in first, so that a refused fit leaves the last one whole.
        features, labels = validated(ConformalLasso(), X, y, y_numeric=True, ensure_min_samples=2)
        model = validation.choice("model", self.model, MODELS)
        seed = seed_of(self.random_state)
        fitted: Any
        if self.ranked is None and len(labels) < LEAST_ROWS:
            warnings.warn(
                f"{len(labels)} rows are too few to choose a model and keep the guarantee, which "
                f"takes {LEAST_ROWS}. The lasso is used.",
                stacklevel=2,
            )
            scaler = StandardScaler().fit(features)
            fitted = ConformalLasso().fit(scaler.transform(features), labels)
            self._scaler = scaler
            self.model_ = "lasso"
            self.scale_ = "plain"
        else:
            fitted = adaptive_sets(features, labels, model=model, ranked=self.ranked, seed=seed)
            self._scaler = None
            self.model_ = fitted.model
            self.scale_ = fitted.scale
        validate_data(self, X, skip_check_array=True)
        self._fitted = fitted
        return self

    def predict(self, X: ArrayLike) -> Floats:
        rows = self._rows(X)
        return np.asarray(self._fitted.predict(rows))

    def _rows(self, X: ArrayLike) -> Floats:
        rows = super()._rows(X)
        return self._scaler.transform(rows) if self._scaler else rows

    def _sets(self, rows: Floats, alpha: float) -> Replications:
        workers = {"n_jobs": self.n_jobs, "scheduler": self.scheduler}
        if self._scaler:
            return sets_of(self._fitted._training, rows, alpha, False, Workers.checked(**workers))
        found: Replications = self._fitted.prediction_sets(rows, alpha, **workers)
        return found
