"""The lasso, the elastic net and ridge, with the penalty that exact cross-validation chooses."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils.multiclass import type_of_target
from sklearn.utils.validation import check_is_fitted, validate_data

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.estimators.checks import RandomState, make_seed, validate_input
from pathlens.solvers.estimators.nested import Estimator
from pathlens.solvers.lasso.cross_validation import penalty_cross_validation
from pathlens.solvers.likelihoods import Likelihood, Logistic, Poisson
from pathlens.solvers.losses import Loss, Quadratic


class _CrossValidated(Estimator):
    def __init__(
        self,
        *,
        penalty: Literal["lasso", "ridge"] = "lasso",
        l2: float = 0.0,
        rule: Literal["best", "one_se"] = "best",
        folds: int | Literal["loo"] = 10,
        fit_intercept: bool = True,
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        self.penalty = penalty
        self.l2 = l2
        self.rule = rule
        self.folds = folds
        self.fit_intercept = fit_intercept
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.scheduler = scheduler

    def _fit(
        self, X: ArrayLike, features: Floats, y: Floats, loss: Loss | Likelihood, smallest: int
    ) -> tuple[Floats, float]:
        """Return β and b. `smallest` is the number of rows, or of those in the smaller class."""
        rule = validation.choice("rule", self.rule, ("best", "one_se"))
        folds = self.folds
        if folds != "loo":
            folds = max(2, min(validation.whole_number("folds", folds, minimum=2), smallest))
        cv = penalty_cross_validation(
            features,
            y,
            loss=loss,
            l2=self.l2,
            folds=folds,
            seed=make_seed(self.random_state),
            penalty=self.penalty,
            fit_intercept=self.fit_intercept,
            n_jobs=self.n_jobs,
            scheduler=self.scheduler,
        )
        lam = cv.best_lam() if rule == "best" else cv.one_se_lam()
        coef = cv.path.coef(lam)
        intercept = cv.path.intercept(lam)
        validate_data(self, X, skip_check_array=True)  # last, so a refused fit changes nothing
        self.lam_ = lam
        self.curve_ = cv.to_frame()
        return coef, intercept

    def _predictor(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        rows = validation.finite_array("X", validate_input(self, X, reset=False))
        predictor: Floats = rows @ self.coef_.ravel() + self.intercept_
        return predictor


class LassoRegressorCV(RegressorMixin, _CrossValidated):  # type: ignore[misc]
    """A penalised regression for numbers or counts, with λ at the true minimum of the curve.

    Parameters
    ----------
    loss : Loss or Poisson, optional
        By default it is `Quadratic()`.
    penalty : {"lasso", "ridge"}, default "lasso"
        The penalty that λ weighs. The lasso with `l2` is the elastic net.
    l2 : float, default 0.0
        The fixed weight of a ridge penalty (l2/2)‖β‖² beside the lasso's.
    rule : {"best", "one_se"}, default "best"
        Whether λ has the least validation loss, or is the largest within a standard error of it.
    folds : int or "loo", default 10
        The number of folds. There are fewer if there are fewer rows.
    fit_intercept : bool, default True
        Whether to fit an intercept, which is never penalised.
    random_state : int, Generator or RandomState, default 0
        It decides how the rows are dealt. None is 0.
    n_jobs : int, optional
        The number of processes, or -1 for one on each core. None follows `joblib.parallel_config`.
    scheduler : str, optional
        The address of a Dask scheduler. It overrides `n_jobs`.

    Attributes
    ----------
    coef_ : ndarray of shape (p,)
    intercept_ : float
    lam_ : float
        The chosen λ. The loss is a sum, so it is n times scikit-learn's `alpha`.
    curve_ : DataFrame
        The `validation_loss` and its `standard_error` along `lam`.

    Examples
    --------
    >>> from pathlens import datasets
    >>> from pathlens.solvers.estimators import LassoRegressorCV
    >>> data = datasets.load("sparse", rows=100, features=8, informative=2)
    >>> LassoRegressorCV(rule="one_se").fit(data.X, data.y).coef_.nonzero()[0].tolist()
    [0, 7]
    """

    def __init__(
        self,
        *,
        loss: Loss | Poisson | None = None,
        penalty: Literal["lasso", "ridge"] = "lasso",
        l2: float = 0.0,
        rule: Literal["best", "one_se"] = "best",
        folds: int | Literal["loo"] = 10,
        fit_intercept: bool = True,
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        super().__init__(
            penalty=penalty,
            l2=l2,
            rule=rule,
            folds=folds,
            fit_intercept=fit_intercept,
            random_state=random_state,
            n_jobs=n_jobs,
            scheduler=scheduler,
        )
        self.loss = loss

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = isinstance(self.loss, Poisson)
        return tags

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Choose λ, and fit all rows with it.

        Parameters
        ----------
        X : array_like of shape (n, p)
            The features. They are not standardised, so put a `StandardScaler` before this.
        y : array_like of shape (n,)
            The labels.

        Returns
        -------
        self
        """
        if isinstance(self.loss, Logistic):
            raise InputError("loss is Logistic(), which is for classes. Use LassoClassifierCV.")
        features, labels = validate_input(
            LassoRegressorCV(), X, y, y_numeric=True, ensure_min_samples=3
        )
        loss = Quadratic() if self.loss is None else self.loss
        self.coef_, self.intercept_ = self._fit(X, features, labels, loss, len(labels))
        self._is_rate = isinstance(loss, Poisson)
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Return the fit at new rows, which under `Poisson()` is the expected count.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.

        Returns
        -------
        ndarray of shape (rows,)
        """
        predictor = self._predictor(X)
        return np.exp(predictor) if self._is_rate else predictor


class LassoClassifierCV(ClassifierMixin, _CrossValidated):  # type: ignore[misc]
    """A penalised logistic regression for two classes, with λ at the true minimum of the deviance.

    Parameters
    ----------
    penalty, l2, rule, fit_intercept, random_state, n_jobs, scheduler
        As for `LassoRegressorCV`.
    folds : int or "loo", default 10
        The number of folds, which are stratified. There are fewer if a class has fewer rows.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        The second is the event.
    coef_ : ndarray of shape (1, p)
    intercept_ : ndarray of shape (1,)
    lam_, curve_
        As for `LassoRegressorCV`.

    Examples
    --------
    >>> from pathlens import datasets
    >>> from pathlens.solvers.estimators import LassoClassifierCV
    >>> data = datasets.load("sparse", rows=100, features=8, informative=2)
    >>> labels = ["high" if value > 0 else "low" for value in data.y]
    >>> LassoClassifierCV().fit(data.X, labels).predict([[2.0] + [0.0] * 7]).tolist()
    ['high']
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Choose λ, and fit all rows with it.

        Parameters
        ----------
        X : array_like of shape (n, p)
            The features. They are not standardised, so put a `StandardScaler` before this.
        y : array_like of shape (n,)
            The labels: two different words or numbers.

        Returns
        -------
        self
        """
        features, labels = validate_input(LassoClassifierCV(), X, y, ensure_min_samples=4)
        kind = type_of_target(labels, input_name="y", raise_unknown=True)
        classes, codes, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        if kind != "binary":
            raise InputError(
                f"Only binary classification is supported. y is {kind}, with {len(classes):,} "
                "different values. Pass two classes, or wrap this in OneVsRestClassifier."
            )
        if len(classes) == 1:
            raise InputError(f"y has only one class, {classes[0]}. Pass rows of two classes.")
        coef, intercept = self._fit(X, features, codes.astype(float), Logistic(), int(sizes.min()))
        self.classes_ = classes
        self.coef_ = coef[None]
        self.intercept_ = np.array([intercept])
        return self

    def decision_function(self, X: ArrayLike) -> Floats:
        """Return the log odds of the second class.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.

        Returns
        -------
        ndarray of shape (rows,)
        """
        return self._predictor(X)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return the probability of each class.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.

        Returns
        -------
        ndarray of shape (rows, 2)
            The columns are in the order of `classes_`.
        """
        log_odds = self._predictor(X)
        return np.column_stack([expit(-log_odds), expit(log_odds)])

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the likelier class.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.

        Returns
        -------
        ndarray of shape (rows,)
        """
        is_event = self._predictor(X) > 0
        labels: NDArray[Any] = self.classes_[is_event.astype(int)]
        return labels
