"""Compiled products of a matrix's rows with a vector.

Rows are short, so the loops take four at a time: starting and ending one costs as much as its work.
"""

from pathlens.solvers.arrays import Floats
from pathlens.solvers.compiling import inlined


@inlined
def dot_pair(matrix: Floats, row: int, first: Floats, second: Floats) -> tuple[float, float]:
    one = 0.0
    other = 0.0
    for i in range(matrix.shape[1]):
        one += matrix[row, i] * first[i]
        other += matrix[row, i] * second[i]
    return one, other


@inlined
def remove_projections(basis: Floats, size: int, vector: Floats, overlaps: Floats) -> None:
    """Subtract the vector's parts along the first `size` rows, and add them to `overlaps`."""
    for row in range(0, size - 3, 4):
        a = b = c = d = 0.0
        for i in range(len(vector)):
            a += basis[row, i] * vector[i]
            b += basis[row + 1, i] * vector[i]
            c += basis[row + 2, i] * vector[i]
            d += basis[row + 3, i] * vector[i]
        for i in range(len(vector)):
            pair = a * basis[row, i] + b * basis[row + 1, i]
            vector[i] -= pair + c * basis[row + 2, i] + d * basis[row + 3, i]
        overlaps[row] += a
        overlaps[row + 1] += b
        overlaps[row + 2] += c
        overlaps[row + 3] += d
    for row in range(size - size % 4, size):
        a = 0.0
        for i in range(len(vector)):
            a += basis[row, i] * vector[i]
        for i in range(len(vector)):
            vector[i] -= a * basis[row, i]
        overlaps[row] += a
