"""The one matrix behind every Newton step and tangent: H = ZᵀWZ + l2, on the active columns Z."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.lasso import cholesky, passes

# A column of which the others leave a smaller share unexplained is nearly dependent on them.
MIN_PIVOT = 1e-4
# No weight is below this share of its slope over the spread of the labels.
WEIGHT_FLOOR = 1e-12


class NewtonSystem:
    """A factorisation of H, on the `active` rows of `columns` or else on all of them.

    `ridge` has an entry for each row of `columns`.
    """

    def __init__(
        self, columns: Floats, weights: Floats, ridge: Floats, active: Ints | None = None
    ) -> None:
        if active is None:
            active = np.arange(len(columns))
        ridge = ridge[active]
        self.weights = weights
        self.is_well_conditioned = False
        """Whether no column is nearly dependent on the others. Only then can it be updated."""
        self._factor = np.empty((0, 0))
        self._over_rows = None
        if len(active) > 2 * len(weights):
            self._over_rows = _solver_over_rows(columns[active] * np.sqrt(weights), ridge)
        if len(active) and not self._over_rows:
            self._factor, min_pivot = _factorise(columns, active, weights, ridge)
            self.is_well_conditioned = min_pivot > MIN_PIVOT

    def solve(self, right_side: Floats) -> Floats:
        if self._over_rows:
            return self._over_rows(right_side)
        return _solve(self._factor, right_side) if len(right_side) else right_side.copy()

    def solve_pair(self, pair: Floats) -> None:
        """Solve for both rows, in place."""
        if self._over_rows:
            pair[:] = self._over_rows(pair[0]), self._over_rows(pair[1])
        else:
            cholesky.solve(self._factor, pair)

    def rescale(self, growth: float) -> None:
        """Multiply all weights by one number. There must be no ridge."""
        self.weights = growth * self.weights
        cholesky.scale(self._factor, growth**0.5)

    def append(self, columns: Floats, active: Ints, ridge: float) -> bool:
        """Take in the last of the active columns. Return False if it is nearly dependent."""
        self._factor, pivot = cholesky.append(self._factor, columns, active, self.weights, ridge)
        self.is_well_conditioned = pivot > MIN_PIVOT
        return self.is_well_conditioned

    def remove(self, slot: int) -> None:
        self._factor = cholesky.remove(self._factor, slot)


def _solve(factor: Floats, right_side: Floats) -> Floats:
    upper = factor.T
    solution: Floats = blas.dtrsv(upper, blas.dtrsv(upper, right_side, trans=1))
    return solution


def _solver_over_rows(weighted: Floats, ridge: Floats) -> Callable[[Floats], Floats] | None:
    """Solve by Woodbury's identity, for far more columns than rows. None if the ridge is tiny."""
    l2 = ridge.max()
    if not np.vdot(weighted, weighted) < 1e7 * l2:
        return None
    free = ridge == 0
    # The intercept has no ridge, so it is eliminated first. Without one, these are all zero.
    ones = weighted[free].sum(axis=0)
    total = ones @ ones or 1.0
    means = np.where(free, 0.0, weighted @ ones / total)
    centred = (weighted - np.outer(means, ones)) * ~free[:, None]
    rows = len(ones)
    factor, _ = _factorise(centred.T.copy(), np.arange(rows), np.ones(len(free)), np.full(rows, l2))

    def solve(right_side: Floats) -> Floats:
        pull = right_side[free].sum()
        reduced = right_side - pull * means
        solution: Floats = (reduced - centred @ _solve(factor, reduced @ centred)) / l2
        solution[free] = pull / total - means @ solution
        return solution

    return solve


def _factorise(
    columns: Floats, active: Ints, weights: Floats, ridge: Floats
) -> tuple[Floats, float]:
    """Return H's factor, and the least share of a column that those before it leave unexplained."""
    size = len(active)
    diagonal = np.empty(size)
    matrix = np.zeros((size, size))
    passes.gram(columns, active, weights, matrix)
    cholesky.add_ridge(matrix, ridge, diagonal)
    # The transpose of LAPACK's matrix has the layout that the kernels are compiled for.
    failed = lapack.dpotrf(matrix.T, overwrite_a=True, clean=False)[1]
    min_pivot = 0.0 if failed else cholesky.min_pivot(matrix, diagonal)
    if min_pivot > 1e-8:
        return matrix, min_pivot
    # Forming H squares the condition number; QR does not. The trace of ridge turns a dependent
    # column into a very long step along the null direction, which ends where a feature leaves.
    upper = np.diag(np.sqrt(ridge + 1e-26 * diagonal))
    height = max(4 * size, passes.BLOCK_ROWS)
    for top in range(0, len(weights), height):
        rows = slice(top, top + height)
        stacked = np.concatenate([columns[active, rows] * np.sqrt(weights[rows]), upper.T], axis=1)
        upper = np.triu(lapack.dgeqrf(stacked.T, lwork=64 * size, overwrite_a=True)[0][:size])
    return upper.T.copy(), 0.0


def floor_weights(
    weights: Floats, slopes: Floats, scale: float, share: float = WEIGHT_FLOOR
) -> Floats:
    """Return the weights, raised where the loss is so flat that a step would have no bound."""
    return np.maximum(weights, share / scale * np.abs(slopes))
