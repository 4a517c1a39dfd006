"""Compiled loops on a factor L of H = LLᵀ. Only its lower triangle is ever read."""

import math

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled, inlined
from pathlens.solvers.lasso.passes import correlate


@inlined
def _forward(factor: Floats, pair: Floats) -> None:
    for row in range(len(factor)):
        first = second = 0.0
        for i in range(row):
            first += factor[row, i] * pair[0, i]
            second += factor[row, i] * pair[1, i]
        inverse = 1 / factor[row, row]
        pair[0, row] = (pair[0, row] - first) * inverse
        pair[1, row] = (pair[1, row] - second) * inverse


@compiled
def solve(factor: Floats, pair: Floats) -> None:
    """Replace both rows of `pair` by H⁻¹ times them."""
    _forward(factor, pair)
    for row in range(len(factor) - 1, -1, -1):
        inverse = 1 / factor[row, row]
        first = pair[0, row] * inverse
        second = pair[1, row] * inverse
        pair[0, row], pair[1, row] = first, second
        for i in range(row):
            entry = factor[row, i]
            pair[0, i] -= first * entry
            pair[1, i] -= second * entry


@compiled
def append(
    factor: Floats, columns: Floats, active: Ints, weights: Floats, ridge: float
) -> tuple[Floats, float]:
    """Return the factor with the last active column too, and the share of that column that the
    others leave unexplained.
    """
    last = len(factor)
    j = active[last]
    weighted = np.empty((2, len(weights)))
    for i in range(len(weights)):
        weighted[0, i] = weighted[1, i] = weights[i] * columns[j, i]
    overlaps = np.empty((2, last + 1))
    correlate(columns, active, last + 1, weighted, overlaps)
    grown = np.empty((last + 1, last + 1))
    for row in range(last):
        for i in range(row + 1):
            grown[row, i] = factor[row, i]
    size = overlaps[0, last] + ridge
    _forward(factor, overlaps)
    pivot = size
    for i in range(last):
        grown[last, i] = overlaps[0, i]
        pivot -= overlaps[0, i] * overlaps[0, i]
    grown[last, last] = math.sqrt(max(pivot, 0.0))
    return grown, float(pivot / size)


@compiled
def remove(factor: Floats, slot: int) -> Floats:
    """Return the factor without one column. Rotations fold its entries into the later ones."""
    size = len(factor) - 1
    shrunk = np.empty((size, size))
    spare = np.empty(size)
    for row in range(size):
        source = row + (row >= slot)
        for i in range(row + 1):
            shrunk[row, i] = factor[source, i + (i >= slot)]
        spare[row] = factor[source, slot] if row >= slot else 0.0
    for i in range(slot, size):
        radius = math.sqrt(shrunk[i, i] * shrunk[i, i] + spare[i] * spare[i])
        cos, sin = shrunk[i, i] / radius, spare[i] / radius
        for row in range(i, size):
            a, b = shrunk[row, i], spare[row]
            shrunk[row, i], spare[row] = cos * a + sin * b, cos * b - sin * a
    return shrunk


@compiled
def scale(factor: Floats, by: float) -> None:
    for row in range(len(factor)):
        for i in range(row + 1):
            factor[row, i] *= by


@compiled
def add_ridge(matrix: Floats, ridge: Floats, diagonal: Floats) -> None:
    for j in range(len(ridge)):
        diagonal[j] = matrix[j, j] = matrix[j, j] + ridge[j]


@compiled
def min_pivot(factor: Floats, diagonal: Floats) -> float:
    """Return the least share of a column that those before it leave unexplained."""
    least = 1.0
    for j in range(len(diagonal)):
        share = factor[j, j] * factor[j, j] / diagonal[j]
        least = min(least, share) if share > 0 else 0.0
    return least
