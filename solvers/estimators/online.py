"""Sparse quantile regression on a stream, in constant memory."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.estimators.checks import validated
from pathlens.solvers.estimators.nested import Estimator
from pathlens.solvers.online.detectors import Detector
from pathlens.solvers.online.recipe import Recipe
from pathlens.solvers.online.rows import Feed, check_columns, checked_rows
from pathlens.solvers.online.rules import Epochs, Steps, Switch

# `checked_rows` looks for values that are not finite, and says where they are.
_CHECKS: dict[str, Any] = {"y_numeric": True, "ensure_all_finite": False, "order": "C"}


class OnlineQuantileRegressor(RegressorMixin, Estimator):  # type: ignore[misc]
    """Learns from each row once, in order. The parameters are those of `online_path`.

    How the rows are split among calls of `partial_fit` makes no difference. `restarts_` lists the
    numbers of rows seen at each restart, after which the fit rests on later rows alone.

    It does not take `start`. Each call has a fixed cost, so wide rows go fastest in batches of
    hundreds. After steps that diverge, it needs a new `fit`.
    """

    _usual_parts: ClassVar = {"epochs": Epochs()}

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
        """Forget all earlier rows, and learn from these."""
        return self._begin(X, y, whole=True)

    def partial_fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from further rows. A batch that is refused changes nothing."""
        if not hasattr(self, "_feed"):
            return self._begin(X, y, whole=False)
        if not self._feed.follows(vars(self)):
            raise InputError(
                "The parameters have changed since the stream began. "
                "Set them back, or call fit to start a new stream."
            )
        if not self._is_plain(X):
            X, y = validated(self, X, y, reset=False, **_CHECKS)
        self._feed.learn(*checked_rows(X, y))
        return self._publish()

    def _is_plain(self, X: ArrayLike) -> bool:
        """Whether scikit-learn's checks, which are slow beside a small batch, can add nothing."""
        fits = isinstance(X, np.ndarray) and X.shape[1:] == (self.n_features_in_,)
        return fits and not hasattr(self, "feature_names_in_")

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self, "coef_")
        rows = validation.finite_array("X", validated(self, X, reset=False))
        predictions: Floats = rows @ self.coef_ + self.intercept_
        return predictions

    def _begin(self, X: ArrayLike, y: ArrayLike, whole: bool) -> Self:
        recipe = Recipe.checked(vars(self))
        # Checked on a stand-in first, so that a refused fit leaves the last one whole.
        features, labels = checked_rows(*validated(OnlineQuantileRegressor(1), X, y, **_CHECKS))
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
