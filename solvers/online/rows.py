"""Rows on their way to a learner: their checks, and a buffer that joins batches into one stream."""

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.online.learner import Learner
from pathlens.solvers.online.recipe import Recipe


def checked_rows(X: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """As `validation.regression_data`, but may return X itself, which it then reads only once.

    Learning from a wide row takes little longer than reading it a few times.
    """
    if type(X) is np.ndarray and X.dtype == np.float64 and X.ndim == 2 and X.flags.c_contiguous:
        with np.errstate(all="ignore"):
            squares = np.vdot(X, X)
        if X.size * validation.SMALLEST**2 < squares < validation.LARGEST**2:
            return X, validation.regression_data(np.ones((len(X), 1)), y, least_rows=1)[1]
    return validation.regression_data(X, y, least_rows=1)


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

    def __init__(self, recipe: Recipe, features: int) -> None:
        recipe.check_size(features)
        self.learner = Learner(recipe, np.zeros(features + 1))
        self.restarts: list[int] = []
        self._reach, self._filled = recipe.reach, 0
        # Room for twice the reach, so that rows which come one by one are seldom moved.
        self._X, self._y = np.zeros((2 * self._reach, features)), np.zeros(2 * self._reach)

    def learn(self, X: Floats, y: Floats) -> None:
        reach, head = self._reach, min(len(y), self._reach)
        if self._filled + head > len(self._y):
            self._hold(self._X[: self._filled], self._y[: self._filled])
        first, self._filled = self._filled, self._filled + head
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
