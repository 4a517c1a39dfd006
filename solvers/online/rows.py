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


def checked_rows(X: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Check as `validation.regression_data` does, but return X itself where it can be used.

    Learning from a wide row takes little longer than copying it.
    """
    if _is_plain(X) and X.ndim == 2:
        with np.errstate(all="ignore"):
            if _is_in_range(X.size, np.vdot(X, X)):
                if _is_plain(y) and y.shape == (len(X),) and _is_in_range(len(y), np.vdot(y, y)):
                    return X, y.copy()
                return X, validation.regression_data(np.ones((len(X), 1)), y, least_rows=1)[1]
    return validation.regression_data(X, y, least_rows=1)


def _is_plain(values: object) -> TypeGuard[Floats]:
    return type(values) is np.ndarray and values.dtype == np.float64 and values.flags.c_contiguous


def _is_in_range(count: int, squares: SupportsFloat) -> bool:
    return count * validation.SMALLEST**2 < float(squares) < validation.LARGEST**2


def check_columns(X: Floats) -> None:
    """Refuse a column so small that its variance would vanish, and it would pass for constant."""
    for column in np.flatnonzero(np.abs(X[:100]).max(axis=0) < validation.SMALLEST):
        if 0 < np.abs(X[:, column]).max() < validation.SMALLEST:
            raise InputError(
                f"All of column {column} of X is below {validation.SMALLEST:g}, so its products "
                "vanish. Use smaller units."
            )


class Feed:
    """A learner, with a copy of the few past rows that it may look back on."""

    _accepted: Sequence[Any] = ()

    def __init__(self, recipe: Recipe, features: int) -> None:
        recipe.check_size(features)
        self.learner = Learner(recipe, np.zeros(features + 1))
        self.restarts: list[int] = []
        self._reach = recipe.reach
        self._filled = 0
        # Room for twice the reach, so that rows which come one by one are seldom moved.
        self._X = np.zeros((2 * self._reach, features))
        self._y = np.zeros(2 * self._reach)

    def follows(self, options: Mapping[str, Any]) -> bool:
        """Whether they make its recipe. The very objects that did so before need no new check."""
        given = [options[name] for name in vars(self.learner.recipe)]
        if not self._accepted or not all(map(is_, given, self._accepted)):
            if Recipe.checked(options) != self.learner.recipe:
                return False
            mutable = any(isinstance(value, np.ndarray) for value in given)
            self._accepted = () if mutable else given
        return True

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_accepted"}

    def learn(self, X: Floats, y: Floats) -> None:
        reach = self._reach
        head = min(len(y), self._reach)
        if self._filled + head > len(self._y):
            self._hold(self._X[: self._filled], self._y[: self._filled])
        first = self._filled
        self._filled = self._filled + head
        self._X[first : self._filled], self._y[first : self._filled] = X[:head], y[:head]
        self._advance(self._X[: self._filled], self._y[: self._filled], first)
        if len(y) > reach:  # from here on, the batch holds its own past
            self._advance(X, y, reach)
            self._hold(X, y)

    def _hold(self, X: Floats, y: Floats) -> None:
        self._filled = reach = self._reach
        self._X[:reach], self._y[:reach] = X[-reach:], y[-reach:]

    def _advance(self, X: Floats, y: Floats, first: int) -> None:
        while first < len(y):
            block = self.learner.advance(X, y, first)
            first += len(block.records)
            if block.restarted:
                self.restarts.append(self.learner.seen)
