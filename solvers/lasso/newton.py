"""The one matrix behind every Newton step and tangent: H = ZᵀWZ + l2, on the active columns Z."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import blas, lapack

from pathlens.solvers.arrays import Floats
from pathlens.solvers.compiling import compiled


class NewtonSystem:
    """A factorisation of H. `columns` has one row for each active column."""

    def __init__(self, columns: Floats, weights: Floats, ridge: Floats) -> None:
        self.weights = weights
        weighted = np.empty(columns.shape)
        _weigh(columns, np.sqrt(weights), weighted)
        self.solve: Callable[[Floats], Floats]
        self.is_well_conditioned = False
        """Whether no column is nearly dependent on the others."""
        if not len(columns):
            self.solve = np.copy
        elif len(columns) > 2 * len(weights) and np.vdot(weighted, weighted) < 1e7 * ridge.max():
            self.solve = _solver_over_rows(weighted, ridge)
        else:
            factor, min_pivot = _factorise(weighted, ridge)
            self.solve = partial(_solve, factor)
            self.is_well_conditioned = min_pivot > 1e-4


def _solve(factor: Floats, right_side: Floats) -> Floats:
    solution: Floats = blas.dtrsv(factor, blas.dtrsv(factor, right_side, trans=1))
    return solution


def _solver_over_rows(weighted: Floats, ridge: Floats) -> Callable[[Floats], Floats]:
    """Solve by Woodbury's identity, for far more columns than rows and a ridge that is not tiny."""
    l2 = ridge.max()
    free = ridge == 0
    # The intercept has no ridge, so it is eliminated first. Without one, these are all zero.
    ones = weighted[free].sum(axis=0)
    total = ones @ ones or 1.0
    means = np.where(free, 0.0, weighted @ ones / total)
    centred = (weighted - np.outer(means, ones)) * ~free[:, None]
    factor, _ = _factorise(centred.T, np.full(len(ones), l2))

    def solve(right_side: Floats) -> Floats:
        pull = right_side[free].sum()
        reduced = right_side - pull * means
        solution: Floats = (reduced - centred @ _solve(factor, reduced @ centred)) / l2
        solution[free] = pull / total - means @ solution
        return solution

    return solve


def _factorise(weighted: Floats, ridge: Floats) -> tuple[Floats, float]:
    """Return H's factor, and the least share of a column that those before it leave unexplained."""
    size = len(weighted)
    diagonal = np.empty(len(weighted))
    # The transpose of LAPACK's matrix has the layout that the kernels are compiled for.
    matrix = blas.dsyrk(1.0, weighted.T, trans=1)
    _add_ridge(matrix.T, ridge, diagonal)
    factor: Floats
    factor, failed = lapack.dpotrf(matrix, overwrite_a=True, clean=False)
    min_pivot = 0.0 if failed else _min_pivot(factor.T, diagonal)
    if min_pivot > 1e-8:
        return factor, min_pivot
    # Forming H squares the condition number; QR does not. The trace of ridge turns a dependent
    # column into a very long step along the null direction, which ends where a feature leaves.
    stacked = np.concatenate([weighted, np.diag(np.sqrt(ridge + 1e-26 * diagonal))], axis=1)
    factor = lapack.dgeqrf(stacked.T, lwork=64 * size, overwrite_a=True)[0][:size]
    return np.asfortranarray(factor), 0.0


@compiled
def _weigh(columns: Floats, roots: Floats, weighted: Floats) -> None:
    for j in range(len(columns)):
        for i in range(len(roots)):
            weighted[j, i] = columns[j, i] * roots[i]


@compiled
def _add_ridge(matrix: Floats, ridge: Floats, diagonal: Floats) -> None:
    for j in range(len(ridge)):
        diagonal[j] = matrix[j, j] = matrix[j, j] + ridge[j]


@compiled
def _min_pivot(factor: Floats, diagonal: Floats) -> float:
    min_pivot = 1.0
    for j in range(len(diagonal)):
        share = factor[j, j] * factor[j, j] / diagonal[j]
        min_pivot = min(min_pivot, share) if share > 0 else 0.0
    return min_pivot


def floor_weights(weights: Floats, slopes: Floats, scale: float, share: float = 1e-12) -> Floats:
    """Return the weights, raised where the loss is so flat that a step would have no bound."""
    return np.maximum(weights, share / scale * np.abs(slopes))
