"""Sparse quantile regression on a stream, in constant memory."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.estimators.checks import validate_input
from pathlens.solvers.estimators.nested import Estimator
from pathlens.solvers.online.detectors import Detector
from pathlens.solvers.online.recipe import Recipe
from pathlens.solvers.online.rows import Feed, check_columns, validate_rows
from pathlens.solvers.online.rules import Epochs, Steps, Switch

# `validate_rows` looks for values that are not finite, and says where they are.
_CHECKS: dict[str, Any] = {"y_numeric": True, "ensure_all_finite": False, "order": "C"}


class OnlineQuantileRegressor(RegressorMixin, Estimator):  # type: ignore[misc]
    """A sparse linear quantile regressor that learns from each row once, in constant memory.

    It gives the estimates of `online_path`, however the rows are split among calls of
    `partial_fit`. Each call has a fixed cost, so wide rows go fastest in batches of hundreds. After
    steps that diverge, it needs a new `fit`.

    Parameters
    ----------
    sparsity : int
        The largest number of features in the model, not counting the intercept.
    tau : float, default 0.5
        The quantile τ, between 0 and 1.
    loss : {"quantile", "squared", "huber"}, default "quantile"
        The last two need τ = 0.5. Huber's loss bends at twice the median absolute residual.
    method : {"aiht", "periodic", "every-step", "truncated", "sgd"}, default "aiht"
        Adaptive iterative hard thresholding, or a rival. The last two ignore `sparsity` and never
        refine.
    fit_intercept : bool, default True
        Whether to fit an intercept, which is never thresholded.
    window : int, default 200
        Each step takes the subgradient on so many of the latest rows.
    screening : int, default 200
        Candidates are chosen by their gradients on so many of the latest rows.
    candidates : int, optional
        How many features beside the support an epoch may move. By default it is `sparsity`.
    steps : {"scaled", "paper"} or Steps, default "scaled"
        The step sizes. "paper" is α₁ = α₂ = 5 without scaling.
    epochs : Epochs, optional
        The numbers of rows between thresholdings. By default it is `Epochs()`.
    switch : {"drift", "mapping"}, DriftSwitch, FixedSwitch, MappingSwitch or None, default "drift"
        When discovery gives way to refinement. None means never.
    detector : {"loss", "score"}, LossDetector, ScoreDetector or None, default "loss"
        When to start again after a change. None means never.

    Attributes
    ----------
    coef_ : ndarray of shape (p,)
    intercept_ : float
    restarts_ : list of int
        The number of rows seen at each restart, after which the fit rests on later rows alone.
    n_samples_seen_ : int

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers.estimators import OnlineQuantileRegressor
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(1000, 20))
    >>> y = 2 * X[:, 0] + rng.normal(size=1000)
    >>> model = OnlineQuantileRegressor(sparsity=1).partial_fit(X[:500], y[:500])
    >>> model.partial_fit(X[500:], y[500:]).coef_[0].round(1).item()
    1.9
    """

    _default_parts: ClassVar = {"epochs": Epochs()}

    def __init__(
        self,
        sparsity: int,
        tau: float = 0.5,
        *,
        loss: str = "quantile",
        method: str = "aiht",
        fit_intercept: bool = True,
        window: int = 200,
        screening: int = 200,
        candidates: int | None = None,
        steps: Steps | str = "scaled",
        epochs: Epochs | None = None,
        switch: Switch | str | None = "drift",
        detector: Detector | str | None = "loss",
    ) -> None:
        self.sparsity = sparsity
        self.tau = tau
        self.loss = loss
        self.method = method
        self.fit_intercept = fit_intercept
        self.window = window
        self.screening = screening
        self.candidates = candidates
        self.steps = steps
        self.epochs = epochs
        self.switch = switch
        self.detector = detector

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Forget all earlier rows, and learn from these.

        Parameters
        ----------
        X : array_like of shape (n, p)
            The features, in the order of time.
        y : array_like of shape (n,)
            The labels.

        Returns
        -------
        self
        """
        return self._begin(X, y, whole=True)

    def partial_fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from further rows. A batch that is refused changes nothing.

        Parameters
        ----------
        X : array_like of shape (n, p)
            The features, in the order of time.
        y : array_like of shape (n,)
            The labels.

        Returns
        -------
        self
        """
        if not hasattr(self, "_feed"):
            return self._begin(X, y, whole=False)
        if not self._feed.matches(vars(self)):
            raise InputError(
                "The parameters have changed since the stream began. "
                "Set them back, or call fit to start a new stream."
            )
        if not self._is_plain(X):
            X, y = validate_input(self, X, y, reset=False, **_CHECKS)
        self._feed.learn(*validate_rows(X, y))
        return self._publish()

    def _is_plain(self, X: ArrayLike) -> bool:
        """Return whether scikit-learn's checks, which are slow beside a small batch, can add
        nothing.
        """
        fits = isinstance(X, np.ndarray) and X.shape[1:] == (self.n_features_in_,)
        return fits and not hasattr(self, "feature_names_in_")

    def predict(self, X: ArrayLike) -> Floats:
        """Return the fitted τ-quantile at new rows.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.

        Returns
        -------
        ndarray of shape (rows,)
        """
        check_is_fitted(self, "coef_")
        rows = validation.finite_array("X", validate_input(self, X, reset=False))
        predictions: Floats = rows @ self.coef_ + self.intercept_
        return predictions

    def _begin(self, X: ArrayLike, y: ArrayLike, whole: bool) -> Self:
        recipe = Recipe.from_options(vars(self))
        # Checked on a stand-in first, so that a refused fit leaves the last one whole.
        features, labels = validate_rows(
            *validate_input(OnlineQuantileRegressor(1), X, y, **_CHECKS)
        )
        if whole:
            check_columns(features)
        feed = Feed(recipe, features.shape[1])
        feed.learn(features, labels)
        validate_data(self, X, skip_check_array=True)
        self._feed = feed
        return self._publish()

    def _publish(self) -> Self:
        learner = self._feed.learner
        self.coef_ = np.array(learner.state.estimate[:-1])
        self.intercept_ = float(learner.state.estimate[-1])
        self.restarts_ = list(self._feed.restarts)
        self.n_samples_seen_ = learner.seen
        return self
