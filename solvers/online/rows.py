"""Rows on their way to a learner: their checks, and a buffer that joins batches into one stream."""

from collections.abc import Mapping, Sequence
from operator import is_
from typing import Any, SupportsFloat, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.online.learner import Learner
from pathlens.solvers.online.recipe import Recipe


def validate_rows(X: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Check as `validation.regression_data` does, but return X itself where it can be used.

    Learning from a wide row takes little longer than copying it.
    """
    if _is_plain(X) and X.ndim == 2:
        with np.errstate(all="ignore"):
            if _is_in_range(X.size, np.vdot(X, X)):
                if _is_plain(y) and y.shape == (len(X),) and _is_in_range(len(y), np.vdot(y, y)):
                    return X, y.copy()
                return X, validation.regression_data(np.ones((len(X), 1)), y, min_rows=1)[1]
    return validation.regression_data(X, y, min_rows=1)


def _is_plain(values: object) -> TypeGuard[Floats]:
    return type(values) is np.ndarray and values.dtype == np.float64 and values.flags.c_contiguous


def _is_in_range(count: int, squares: SupportsFloat) -> bool:
    return count * validation.MIN_MAGNITUDE**2 < float(squares) < validation.MAX_MAGNITUDE**2


def check_columns(X: Floats) -> None:
    """Refuse a column so small that its variance would vanish, and it would pass for constant."""
    for column in np.flatnonzero(np.abs(X[:100]).max(axis=0) < validation.MIN_MAGNITUDE):
        if 0 < np.abs(X[:, column]).max() < validation.MIN_MAGNITUDE:
            raise InputError(
                f"All of column {column} of X is below {validation.MIN_MAGNITUDE:g}, so its "
                "products vanish. Use smaller units."
            )


class Feed:
    """A learner, with a copy of the few past rows that it may look back on."""

    _accepted: Sequence[Any] = ()

    def __init__(self, recipe: Recipe, features: int) -> None:
        recipe.check_size(features)
        self.learner = Learner(recipe, np.zeros(features + 1))
        self.restarts: list[int] = []
        self._lookback = recipe.lookback
        self._filled = 0
        # Room for twice the reach, so that rows which come one by one are seldom moved.
        self._X = np.zeros((2 * self._lookback, features))
        self._y = np.zeros(2 * self._lookback)

    def matches(self, options: Mapping[str, Any]) -> bool:
        """Return whether they make its recipe.

        The very objects that did so before need no new check.
        """
        given = [options[name] for name in vars(self.learner.recipe)]
        if not self._accepted or not all(map(is_, given, self._accepted)):
            if Recipe.from_options(options) != self.learner.recipe:
                return False
            mutable = any(isinstance(value, np.ndarray) for value in given)
            self._accepted = () if mutable else given
        return True

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_accepted"}

    def learn(self, X: Floats, y: Floats) -> None:
        lookback = self._lookback
        head = min(len(y), self._lookback)
        if self._filled + head > len(self._y):
            self._keep_last_rows(self._X[: self._filled], self._y[: self._filled])
        first = self._filled
        self._filled = self._filled + head
        self._X[first : self._filled], self._y[first : self._filled] = X[:head], y[:head]
        self._advance(self._X[: self._filled], self._y[: self._filled], first)
        if len(y) > lookback:  # from here on, the batch holds its own past
            self._advance(X, y, lookback)
            self._keep_last_rows(X, y)

    def _keep_last_rows(self, X: Floats, y: Floats) -> None:
        self._filled = lookback = self._lookback
        self._X[:lookback], self._y[:lookback] = X[-lookback:], y[-lookback:]

    def _advance(self, X: Floats, y: Floats, first: int) -> None:
        while first < len(y):
            block = self.learner.advance(X, y, first)
            first += len(block.records)
            if block.restarted:
                self.restarts.append(self.learner.seen)
