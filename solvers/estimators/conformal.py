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
from pathlens.solvers.conformal.adaptive import MIN_ROWS, MODELS, adaptive_sets
from pathlens.solvers.conformal.ranks import Intervals
from pathlens.solvers.conformal.rows import map_prediction_sets
from pathlens.solvers.conformal.training import Training
from pathlens.solvers.estimators.checks import RandomState, make_seed, validate_input
from pathlens.solvers.estimators.nested import Estimator
from pathlens.solvers.lasso.penalty import penalty_path
from pathlens.solvers.losses import Loss, Quadratic
from pathlens.solvers.replications import Replications
from pathlens.solvers.workers import Workers

DEFAULT_SHARE = 1 / 20


class _SetRegressor(RegressorMixin, Estimator):  # type: ignore[misc]
    def predict_set(self, X: ArrayLike, alpha: float = 0.1) -> list[Intervals]:
        """Return each row's exact conformal prediction set at level 1 − α.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.
        alpha : float, default 0.1
            The error rate, between 0 and 1. A set covers with probability at least 1 − α.

        Returns
        -------
        list of list of (float, float)
            Each set is a sorted list of closed intervals, whose ends may be infinite.
        """
        return [result["set"] for result in self._sets(self._rows(X), alpha).results()]

    def predict_interval(self, X: ArrayLike, alpha: float = 0.1) -> Floats:
        """Return, for each row, the smallest interval that holds its set.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.
        alpha : float, default 0.1
            The error rate, between 0 and 1. A set covers with probability at least 1 − α.

        Returns
        -------
        ndarray of shape (rows, 2)
        """
        return np.array([(pieces[0][0], pieces[-1][1]) for pieces in self.predict_set(X, alpha)])

    def _rows(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return validation.finite_array("X", validate_input(self, X, reset=False))


class ConformalLasso(_SetRegressor):
    """A lasso regressor with exact full conformal prediction sets.

    Under a curved loss a set may have far pieces that the search leaves out. Each set of
    `predict_set` has the range `searched`, and is `complete` if there are none.

    Parameters
    ----------
    lam : float, optional
        The weight λ of the penalty in Σ ℓ(yᵢ − b − xᵢᵀβ) + λ‖β‖₁ + (l2/2)‖β‖², which is n times the
        `alpha` of scikit-learn's `Lasso`. By default it is a twentieth of the least λ that selects
        nothing. That depends on the training labels, which bends the coverage guarantee slightly,
        so fix `lam` to keep it exact.
    loss : Loss, optional
        By default it is `Quadratic()`.
    l2 : float, default 0.0
        The weight of the ridge penalty (l2/2)‖β‖².
    fit_intercept : bool, default True
        Whether to fit an intercept, which is never penalised.
    exhaustive : bool, default False
        Whether a curved path is always followed out to 1,000 spreads of y.
    n_jobs : int, optional
        The number of processes, or -1 for one on each core. None follows `joblib.parallel_config`.
    scheduler : str, optional
        The address of a Dask scheduler, such as "tcp://127.0.0.1:8786". It overrides `n_jobs`.

    Attributes
    ----------
    coef_ : ndarray of shape (p,)
    intercept_ : float
    lam_ : float
        The λ that was used.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers.estimators import ConformalLasso
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 2 * X[:, 0] + rng.normal(size=60)
    >>> ConformalLasso(5.0).fit(X, y).predict_interval([[1.0, 0.0, 0.0]]).round(2)
    array([[-0.32,  3.37]])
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
        """Fit the lasso.

        Parameters
        ----------
        X : array_like of shape (n, p)
            The features, a row for each observation. They are not standardised.
        y : array_like of shape (n,)
            The labels.

        Returns
        -------
        self
        """
        # Checked on a stand-in first, so that a refused fit leaves the last one whole.
        features, labels = validate_input(
            ConformalLasso(), X, y, y_numeric=True, ensure_min_samples=2
        )
        loss = Quadratic() if self.loss is None else self.loss
        lam = self.lam
        if lam is None:
            path = penalty_path(features, labels, loss=loss, fit_intercept=self.fit_intercept)
            lam = DEFAULT_SHARE * path.lam_max or 1.0
        training = Training.from_input(features, labels, lam, loss, self.l2, self.fit_intercept)
        theta = training.fit.theta
        validate_data(self, X, skip_check_array=True)
        self._training = training
        self.lam_ = training.lam
        self.coef_ = theta[:-1].copy()
        self.intercept_ = float(training.problem.raw_intercept(theta))
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Return the fit at new rows.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.

        Returns
        -------
        ndarray of shape (rows,)
        """
        predictions: Floats = self._rows(X) @ self.coef_ + self.intercept_
        return predictions

    def _sets(self, rows: Floats, alpha: float) -> Replications:
        workers = Workers.from_options(self.n_jobs, self.scheduler)
        exhaustive = validation.flag("exhaustive", self.exhaustive)
        return map_prediction_sets(self._training, rows, alpha, exhaustive, workers)


class ConformalKernelRegressor(_SetRegressor):
    """A curved fit, with exact prediction sets whose widths adapt. It needs no scaling.

    With fewer than 39 rows it warns, and is a `ConformalLasso` on standardised features.

    Parameters
    ----------
    model : {"kernel", "auto"}, default "kernel"
        "auto" takes a lasso with a cross-validated λ where that predicts better.
    ranked : int, optional
        How many rows are ranked, and so kept out of every choice. By default it is 45% of them, and
        at least 19. A bounded set needs 1/α − 1.
    random_state : int, Generator or RandomState, default 0
        It decides how the rows are dealt. None is 0.
    n_jobs : int, optional
        The number of processes, or -1 for one on each core. None follows `joblib.parallel_config`.
    scheduler : str, optional
        The address of a Dask scheduler, such as "tcp://127.0.0.1:8786". It overrides `n_jobs`.

    Attributes
    ----------
    model_ : {"kernel", "lasso"}
        The model that was chosen.
    scale_ : {"plain", "log", "root"}
        The scale on which the labels are fitted.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers.estimators import ConformalKernelRegressor
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(-3, 3, size=(80, 1))
    >>> y = np.sin(X[:, 0]) + rng.normal(0, 0.3, size=80)
    >>> ConformalKernelRegressor().fit(X, y).predict_interval([[1.5]]).round(1)
    array([[0.4, 1.5]])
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
        """Choose the model, and fit all rows.

        Parameters
        ----------
        X : array_like of shape (n, p)
            The features.
        y : array_like of shape (n,)
            The labels.

        Returns
        -------
        self
        """
        # Checked on a stand-in first, so that a refused fit leaves the last one whole.
        features, labels = validate_input(
            ConformalLasso(), X, y, y_numeric=True, ensure_min_samples=2
        )
        model = validation.choice("model", self.model, MODELS)
        seed = make_seed(self.random_state)
        fitted: Any
        if self.ranked is None and len(labels) < MIN_ROWS:
            warnings.warn(
                f"{len(labels)} rows are too few to choose a model and keep the guarantee, which "
                f"takes {MIN_ROWS}. The lasso is used.",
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
        """Return the fit at new rows.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.

        Returns
        -------
        ndarray of shape (rows,)
        """
        rows = self._rows(X)
        return np.asarray(self._fitted.predict(rows))

    def _rows(self, X: ArrayLike) -> Floats:
        rows = super()._rows(X)
        return self._scaler.transform(rows) if self._scaler else rows

    def _sets(self, rows: Floats, alpha: float) -> Replications:
        workers = {"n_jobs": self.n_jobs, "scheduler": self.scheduler}
        if self._scaler:
            return map_prediction_sets(
                self._fitted._training, rows, alpha, False, Workers.from_options(**workers)
            )
        sets: Replications = self._fitted.prediction_sets(rows, alpha, **workers)
        return sets
