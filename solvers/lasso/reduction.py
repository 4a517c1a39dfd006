"""A tall quadratic problem, restated with only as many rows as features.

With X = QR, ‖y − Xβ‖² and ‖Qᵀy − Rβ‖² differ by a constant, so both have the same path. R comes
from the Cholesky factor of XᵀX, from which a fold's rows are cheap to subtract. Where that would
cost more than half of the digits, it comes from the rows themselves.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.lasso.problem import Problem

MIN_ROWS_PER_FEATURE = 1.5
# The least share of a column's sum of squares that is left by the columns before it.
MIN_PIVOT = 1e-7
# The least share that is left of it when rows are subtracted.
MIN_REMAINDER = 1e-2
BLOCK_ROWS = 2048


def is_reducible(problem: Problem, rows: int) -> bool:
    """Return whether so many rows of the problem are worth reducing."""
    is_tall = rows >= MIN_ROWS_PER_FEATURE * len(problem.columns) + 1
    return is_tall and problem.loss.constant_curvature is not None


def reduced(problem: Problem) -> Problem:
    """Return a problem with the same path and no intercept, or this one if nothing is gained."""
    if not is_reducible(problem, len(problem.y)):
        return problem
    return Products.of(problem.columns, problem.y).factorise(problem) or _by_qr(problem)


@dataclass(frozen=True, eq=False)
class Products:
    """The products of some rows' columns, the intercept's last, with each other and with y."""

    gram: Floats
    cross: Floats
    squares: float

    @classmethod
    def of(cls, columns: Floats, y: Floats) -> "Products":
        return cls(columns @ columns.T, columns @ y, float(y @ y))

    def without(self, problem: Problem, rows: Ints, l2: float) -> Problem | None:
        """Return the reduced problem of the other rows, unless it would lose too many digits."""
        gram = self.gram.copy()
        cross = self.cross.copy()
        squares = self.squares
        for first in range(0, len(rows), BLOCK_ROWS):
            block = rows[first : first + BLOCK_ROWS]
            part = Products.of(problem.columns.take(block, axis=1), problem.y[block])
            gram -= part.gram
            cross -= part.cross
            squares -= part.squares
        count = gram[-1, -1] or 1.0  # without an intercept, the means come out as zero
        means = gram[-1] / count
        mean_label = cross[-1] / count
        gram -= count * np.outer(means, means)
        cross -= count * mean_label * means
        squares -= count * mean_label**2
        remainders = np.append(gram.diagonal()[:-1], squares)
        if (remainders < MIN_REMAINDER * np.append(self.gram.diagonal()[:-1], self.squares)).any():
            return None
        x_centre = problem.x_centre + means[:-1]
        moved = replace(problem, l2=l2, x_centre=x_centre, y_centre=problem.y_centre + mean_label)
        return Products(gram, cross, squares).factorise(moved)

    def factorise(self, problem: Problem) -> Problem | None:
        """Return the reduced problem of centred rows, unless columns are nearly dependent."""
        gram = self.gram[:-1, :-1].copy()
        varies = gram.diagonal() > 0
        diagonal = np.where(varies, gram.diagonal(), 1.0)
        np.fill_diagonal(gram, diagonal)
        lower, failed = lapack.dpotrf(gram, lower=True)
        if failed or not (lower.diagonal() ** 2 >= MIN_PIVOT * diagonal).all():
            return None
        y = blas.dtrsv(lower, self.cross[:-1], lower=True)
        return _with_rows(problem, lower * varies[:, None], y)


def _by_qr(problem: Problem) -> Problem:
    factor: Any = np.empty((0, len(problem.columns)))
    for first in range(0, len(problem.y), BLOCK_ROWS):
        rows = slice(first, first + BLOCK_ROWS)
        block = np.column_stack([problem.columns[:-1, rows].T, problem.y[rows]])
        factor = np.linalg.qr(np.vstack([factor, block]), mode="r")
    return _with_rows(problem, factor[:, :-1].T, factor[:, -1].copy())


def _with_rows(problem: Problem, features: Floats, y: Floats) -> Problem:
    columns = np.zeros((len(features) + 1, len(y)))
    columns[:-1] = features
    return replace(problem, columns=columns, y=y, fit_intercept=False)
