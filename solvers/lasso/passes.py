"""Compiled passes over some of the columns, which stay where they are.

A pass is bound by the memory, so it serves two vectors at the price of one. It takes four columns
at a time, to read those vectors less often. A last group that is short repeats its last column.
"""

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled, inlined

# So many rows of the active columns stay in the cache while their products are summed.
BLOCK_ROWS = 512


@inlined
def correlate(columns: Floats, chosen: Ints, count: int, pair: Floats, products: Floats) -> None:
    """Fill in the products of the first `count` chosen columns with both rows of `pair`."""
    last = count - 1
    for first in range(0, count, 4):
        second, third, fourth = min(first + 1, last), min(first + 2, last), min(first + 3, last)
        a, b, c, d = chosen[first], chosen[second], chosen[third], chosen[fourth]
        a0 = b0 = c0 = d0 = a1 = b1 = c1 = d1 = 0.0
        for i in range(pair.shape[1]):
            u, v = pair[0, i], pair[1, i]
            a0 += columns[a, i] * u
            a1 += columns[a, i] * v
            b0 += columns[b, i] * u
            b1 += columns[b, i] * v
            c0 += columns[c, i] * u
            c1 += columns[c, i] * v
            d0 += columns[d, i] * u
            d1 += columns[d, i] * v
        products[0, first], products[1, first] = a0, a1
        products[0, second], products[1, second] = b0, b1
        products[0, third], products[1, third] = c0, c1
        products[0, fourth], products[1, fourth] = d0, d1


@inlined
def subtract(columns: Floats, chosen: Ints, factors: Floats, pair: Floats) -> None:
    """Take from each row of `pair` the chosen columns, times that row of `factors`."""
    # Backwards, since the columns that `correlate` read last are still in the cache.
    for first in range(len(chosen) - 1, -1, -4):
        second, third, fourth = max(first - 1, 0), max(first - 2, 0), max(first - 3, 0)
        a, b, c, d = chosen[first], chosen[second], chosen[third], chosen[fourth]
        a0, a1 = factors[0, first], factors[1, first]
        b0, b1 = factors[0, second] * (first > 0), factors[1, second] * (first > 0)
        c0, c1 = factors[0, third] * (first > 1), factors[1, third] * (first > 1)
        d0, d1 = factors[0, fourth] * (first > 2), factors[1, fourth] * (first > 2)
        for i in range(pair.shape[1]):
            w, x, y, z = columns[a, i], columns[b, i], columns[c, i], columns[d, i]
            pair[0, i] -= a0 * w + b0 * x + c0 * y + d0 * z
            pair[1, i] -= a1 * w + b1 * x + c1 * y + d1 * z


@compiled
def residuals(columns: Floats, y: Floats, theta: Floats) -> Floats:
    """Return y − Zθ."""
    used = np.empty(len(theta), np.intp)
    factors = np.empty((2, len(theta)))
    count = 0
    for j in range(len(theta)):
        if theta[j] != 0:
            used[count] = j
            factors[0, count] = factors[1, count] = theta[j]
            count += 1
    pair = np.empty((2, len(y)))
    for i in range(len(y)):
        pair[0, i] = pair[1, i] = 0.0
    subtract(columns, used[:count], factors, pair)
    differences = np.empty(len(y))
    for i in range(len(y)):
        differences[i] = y[i] + pair[0, i]
    return differences


@compiled
def gram(columns: Floats, chosen: Ints, weights: Floats, matrix: Floats) -> None:
    """Add the lower triangle of ZᵀWZ to `matrix`.

    Unlike BLAS, this needs no copy of the chosen columns, and is quick on few of them too.
    """
    rows = len(weights)
    last = len(chosen) - 1
    weighted = np.empty((4, BLOCK_ROWS))
    for top in range(0, rows, BLOCK_ROWS):
        height = min(BLOCK_ROWS, rows - top)
        factors = weights[top:]
        for j in range(0, last + 1, 4):
            for slot in range(4):
                column = columns[chosen[min(j + slot, last)], top:]
                for i in range(height):
                    weighted[slot, i] = column[i] * factors[i]
            for k in range(0, j + 1, 4):
                a = columns[chosen[k], top:]
                b = columns[chosen[min(k + 1, last)], top:]
                c = columns[chosen[min(k + 2, last)], top:]
                d = columns[chosen[min(k + 3, last)], top:]
                a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = 0.0
                c0 = c1 = c2 = c3 = d0 = d1 = d2 = d3 = 0.0
                for i in range(height):
                    w, x, y, z = weighted[0, i], weighted[1, i], weighted[2, i], weighted[3, i]
                    a0, a1, a2, a3 = a0 + a[i] * w, a1 + a[i] * x, a2 + a[i] * y, a3 + a[i] * z
                    b0, b1, b2, b3 = b0 + b[i] * w, b1 + b[i] * x, b2 + b[i] * y, b3 + b[i] * z
                    c0, c1, c2, c3 = c0 + c[i] * w, c1 + c[i] * x, c2 + c[i] * y, c3 + c[i] * z
                    d0, d1, d2, d3 = d0 + d[i] * w, d1 + d[i] * x, d2 + d[i] * y, d3 + d[i] * z
                _add_four(matrix, j, k, a0, b0, c0, d0)
                _add_four(matrix, j + 1, k, a1, b1, c1, d1)
                _add_four(matrix, j + 2, k, a2, b2, c2, d2)
                _add_four(matrix, j + 3, k, a3, b3, c3, d3)


@inlined
def _add_four(matrix: Floats, row: int, first: int, a: float, b: float, c: float, d: float) -> None:
    last = len(matrix) - 1
    if row <= last:
        # A repeated last column writes the same sum again, so all are read before any is written.
        w, x = matrix[row, first], matrix[row, min(first + 1, last)]
        y, z = matrix[row, min(first + 2, last)], matrix[row, min(first + 3, last)]
        matrix[row, min(first + 3, last)] = z + d
        matrix[row, min(first + 2, last)] = y + c
        matrix[row, min(first + 1, last)] = x + b
        matrix[row, first] = w + a
