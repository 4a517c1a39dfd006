"""The candidates in the forms that give quick products: without their zeros, or rounded."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pathlens.solvers.arrays import Bools, Floats, Ints, aligned_copy, aligned_empty
from pathlens.solvers.compiling import compiled

# Counts of numbers. A compact copy saves nothing below the first, and is too big above the second.
SMALL = 100_000
LARGE = 20_000_000
SPARSE = 0.3
"""Up to this share of non-zero entries, as in images and dummies, skipping zeros beats BLAS."""

Indices = NDArray[np.unsignedinteger]


class DenseRows:
    def __init__(self, rows: NDArray[np.floating], columns: Ints | slice) -> None:
        self._rows = rows
        self._columns = columns
        self.precision = np.finfo(rows.dtype)

    def matmul(self, part: slice | Ints, vectors: Floats) -> NDArray[np.floating]:
        """Multiply some rows by a vector, or by each column of a matrix."""
        kept = vectors[self._columns].astype(self._rows.dtype)
        products: NDArray[np.floating] = self._rows[part] @ kept
        return products

    def pair_products(
        self, chosen: Ints, skipped: Bools, first: Floats, second: Floats, sums: Floats
    ) -> None:
        """Fill in each row's products with both vectors, and the first's sum of |terms|.

        Chosen rows that are `skipped` keep what `sums` had.
        """
        _dense_pair(self._rows, chosen, skipped, first, second, sums)


class SparseRows:
    precision = np.finfo(np.float64)

    def __init__(self, rows: Floats, nonzeros: int) -> None:
        self._bounds = np.zeros((len(rows), 2), np.uint32)
        # A product is as quick as memory can deliver these two.
        index_type: Any = np.uint16 if rows.shape[1] < 2**16 else np.uint32
        self._columns: Indices = np.empty(nonzeros + 1, index_type)
        self._values = np.empty(nonzeros + 1)
        _pack(rows, self._bounds, self._columns, self._values)

    def matmul(self, part: slice | Ints, vectors: Floats) -> NDArray[np.floating]:
        bounds = self._bounds[part]
        products = aligned_empty(len(bounds), *vectors.shape[1:])
        packed = bounds, self._columns, self._values
        if vectors.size == len(vectors):
            _multiply_one(*packed, vectors.flatten(), products.reshape(-1))
        else:
            _multiply(*packed, aligned_copy(vectors), products)
        return products

    def pair_products(
        self, chosen: Ints, skipped: Bools, first: Floats, second: Floats, sums: Floats
    ) -> None:
        _sparse_pair(
            self._bounds, self._columns, self._values, chosen, skipped, first, second, sums
        )


def compact_copy(rows: Floats, counts: Ints) -> DenseRows | SparseRows:
    """Return the quickest form. `counts` has the number of non-zero entries in each column."""
    if not SMALL < rows.size <= LARGE:
        return DenseRows(rows, slice(None))
    if counts.sum() <= SPARSE * rows.size:
        return SparseRows(rows, int(counts.sum()))
    columns = np.flatnonzero(counts)
    return DenseRows(rows.astype(np.float32).take(columns, axis=1), columns)


def summarise_columns(rows: Floats) -> tuple[Ints, Floats]:
    """Return each column's number of non-zero entries, and its largest absolute value."""
    counts = np.zeros(rows.shape[1], np.intp)
    largest = np.zeros(rows.shape[1])
    _summarise_columns(rows, counts, largest)
    return counts, largest


@compiled
def _summarise_columns(rows: Floats, counts: Ints, largest: Floats) -> None:
    for i in range(len(rows)):
        for j in range(len(largest)):
            counts[j] += rows[i, j] != 0
            largest[j] = max(largest[j], abs(rows[i, j]))


@compiled
def _dense_pair(
    rows: NDArray[np.floating],
    chosen: Ints,
    skipped: Bools,
    first: Floats,
    second: Floats,
    sums: Floats,
) -> None:
    for k in range(len(chosen)):
        if not skipped[k]:
            row = rows[chosen[k]]
            one = other = magnitude = 0.0
            for j in range(len(row)):
                term = row[j] * first[j]
                one += term
                magnitude += abs(term)
                other += row[j] * second[j]
            sums[k, 0], sums[k, 1], sums[k, 2] = one, other, magnitude


@compiled
def _sparse_pair(
    bounds: Indices,
    columns: Indices,
    values: Floats,
    chosen: Ints,
    skipped: Bools,
    first: Floats,
    second: Floats,
    sums: Floats,
) -> None:
    for k in range(len(chosen)):
        if not skipped[k]:
            one = other = magnitude = 0.0
            for position in range(bounds[chosen[k], 0], bounds[chosen[k], 1]):
                term = values[position] * first[columns[position]]
                one += term
                magnitude += abs(term)
                other += values[position] * second[columns[position]]
            sums[k, 0], sums[k, 1], sums[k, 2] = one, other, magnitude


@compiled
def _pack(rows: Floats, bounds: Indices, columns: Indices, values: Floats) -> None:
    """Store the non-zero entries.

    Zeros are written and overwritten, which spares a branch but needs one more slot.
    """
    position = np.uintp(0)  # unsigned, so that no index is tested for its sign
    for i in range(len(rows)):
        bounds[i, 0] = position
        for j in range(rows.shape[1]):
            value = rows[i, j]
            columns[position], values[position] = j, value
            position += np.uintp(value != 0)
        bounds[i, 1] = position


@compiled
def _multiply(
    bounds: Indices, columns: Indices, values: Floats, vectors: Floats, products: Floats
) -> None:
    """Multiply sparse rows by a matrix.

    Four entries at a time share one pass over the sums; SciPy's product is no gain on BLAS.
    """
    for i in range(len(bounds)):
        sums = products[i]
        position = int(bounds[i, 0])
        end = int(bounds[i, 1])
        for j in range(len(sums)):
            sums[j] = 0.0
        while position + 4 <= end:
            a, b = vectors[columns[position]], vectors[columns[position + 1]]
            c, d = vectors[columns[position + 2]], vectors[columns[position + 3]]
            p = values[position]
            q = values[position + 1]
            r = values[position + 2]
            s = values[position + 3]
            for j in range(len(sums)):
                sums[j] += p * a[j] + q * b[j] + r * c[j] + s * d[j]
            position += 4
        while position < end:
            a, p = vectors[columns[position]], values[position]
            for j in range(len(sums)):
                sums[j] += p * a[j]
            position += 1


@compiled
def _multiply_one(
    bounds: Indices, columns: Indices, values: Floats, vector: Floats, products: Floats
) -> None:
    for i in range(len(bounds)):
        total = 0.0
        for position in range(bounds[i, 0], bounds[i, 1]):
            total += values[position] * vector[columns[position]]
        products[i] = total
