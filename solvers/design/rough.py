"""Copies of the candidates for quick products, where a bound on the rounding will do."""

import numpy as np
from numpy.typing import NDArray

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled

# Counts of numbers. A rough copy saves nothing below the first, and is too big above the second.
SMALL, LARGE = 100_000, 20_000_000
SPARSE = 0.3
"""Up to this share of non-zero entries, as in images and dummies, skipping zeros beats BLAS."""

Singles = NDArray[np.float32]
Places = NDArray[np.uint32]


class DenseRows:
    def __init__(self, rows: NDArray[np.floating], columns: Ints | slice) -> None:
        self._rows, self._columns, self.precision = rows, columns, np.finfo(rows.dtype)

    def times(self, part: slice, vectors: Floats) -> NDArray[np.floating]:
        kept = vectors[self._columns].astype(self._rows.dtype)
        products: NDArray[np.floating] = self._rows[part] @ kept
        return products


class SparseRows:
    precision = np.finfo(np.float32)

    def __init__(self, rows: Floats, filled: int) -> None:
        self._bounds = np.zeros((len(rows), 2), np.uint32)
        self._columns = np.zeros(filled + 1, np.uint32)
        self._values = np.zeros(filled + 1, np.float32)
        _pack(rows, self._bounds, self._columns, self._values)

    def times(self, part: slice, vectors: Floats) -> NDArray[np.floating]:
        bounds, single = self._bounds[part], np.ascontiguousarray(vectors, np.float32)
        products = np.zeros((len(bounds), single.shape[1]), np.float32)
        _multiply(bounds, self._columns, self._values, single, products)
        return products


def rough_copy(rows: Floats) -> DenseRows | SparseRows:
    if not SMALL < rows.size <= LARGE:
        return DenseRows(rows, slice(None))
    nonzero = rows != 0
    if (filled := int(np.count_nonzero(nonzero))) <= SPARSE * rows.size:
        return SparseRows(rows, filled)
    columns = np.flatnonzero(nonzero.any(axis=0))
    return DenseRows(rows.astype(np.float32).take(columns, axis=1), columns)


@compiled
def _pack(rows: Floats, bounds: Places, columns: Places, values: Singles) -> None:
    """Zeros are written and then overwritten, which spares a branch but needs one more place."""
    place = 0
    for i in range(len(rows)):
        bounds[i, 0] = place
        for j in range(rows.shape[1]):
            columns[place], values[place] = j, rows[i, j]
            place += rows[i, j] != 0
        bounds[i, 1] = place


@compiled
def _multiply(
    bounds: Places, columns: Places, values: Singles, vectors: Singles, products: Singles
) -> None:
    """Four entries at a time share one pass over the sums; SciPy's product is no gain on BLAS."""
    for i in range(len(bounds)):
        sums, place, end = products[i], int(bounds[i, 0]), int(bounds[i, 1])
        while place + 4 <= end:
            a, b = vectors[columns[place]], vectors[columns[place + 1]]
            c, d = vectors[columns[place + 2]], vectors[columns[place + 3]]
            p, q, r, s = values[place], values[place + 1], values[place + 2], values[place + 3]
            for j in range(len(sums)):
                sums[j] += p * a[j] + q * b[j] + r * c[j] + s * d[j]
            place += 4
        while place < end:
            a, p = vectors[columns[place]], values[place]
            for j in range(len(sums)):
                sums[j] += p * a[j]
            place += 1
