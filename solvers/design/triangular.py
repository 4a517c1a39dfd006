"""Compiled upkeep of an upper triangular factor R, held in the corner of a larger array."""

import math

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.compiling import compiled, inner


@inner
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@inner
def add(vector: Floats, factor: float, other: Floats) -> None:
    for i in range(len(vector)):
        vector[i] += factor * other[i]


@inner
def _rotate(upper: Floats, lower: Floats, cos: float, sin: float) -> None:
    for i in range(len(upper)):
        upper[i], lower[i] = cos * upper[i] + sin * lower[i], cos * lower[i] - sin * upper[i]


@compiled
def solve(factor: Floats, size: int, vector: Floats) -> None:
    """Set vector ← R⁻¹ vector."""
    whole = size - size % 4
    for i in range(size - 1, whole - 1, -1):
        vector[i] = (vector[i] - dot(factor[i, i + 1 : size], vector[i + 1 : size])) / factor[i, i]
    for i in range(whole - 4, -1, -4):  # four rows share each pass over the vector
        b, c, d = i + 1, i + 2, i + 3
        p, q, r, s = vector[i], vector[b], vector[c], vector[d]
        for j in range(np.uint64(i + 4), np.uint64(size)):  # unsigned, or it would not vectorise
            known = vector[j]
            p -= factor[i, j] * known
            q -= factor[b, j] * known
            r -= factor[c, j] * known
            s -= factor[d, j] * known
        vector[d] = s = s / factor[d, d]
        vector[c] = r = (r - factor[c, d] * s) / factor[c, c]
        vector[b] = q = (q - factor[b, c] * r - factor[b, d] * s) / factor[b, b]
        vector[i] = (p - factor[i, b] * q - factor[i, c] * r - factor[i, d] * s) / factor[i, i]


@compiled
def solve_transposed(factor: Floats, size: int, vector: Floats) -> None:
    """Set vector ← R⁻ᵀ vector."""
    for i in range(size):
        vector[i] /= factor[i, i]
        add(vector[i + 1 : size], -vector[i], factor[i, i + 1 : size])


@compiled
def delete_column(factor: Floats, size: int, column: int, basis: Floats) -> None:
    """Delete a column of R, and rotate `basis` with it.

    Row `size - 1` ends as the direction lost.
    """
    for i in range(size):
        tail = factor[i, max(column, i - 1) : size]
        for j in range(len(tail) - 1):
            tail[j] = tail[j + 1]
    for i in range(column, size - 1):
        radius = math.hypot(factor[i, i], factor[i + 1, i])
        cos, sin = factor[i, i] / radius, factor[i + 1, i] / radius
        _rotate(factor[i, i : size - 1], factor[i + 1, i : size - 1], cos, sin)
        _rotate(basis[i], basis[i + 1], cos, sin)


@compiled
def project_out(basis: Floats, size: int, vector: Floats, overlaps: Floats) -> None:
    """Take from `vector` its parts along the first rows of `basis`, and add them to `overlaps`.

    Those rows may be longer than `vector`, if they end in zeros.
    """
    for i in range(0, size - 3, 4):  # four rows share each pass over the vector
        a, b, c, d = basis[i], basis[i + 1], basis[i + 2], basis[i + 3]
        p = q = r = s = 0.0
        for j in range(len(vector)):
            p += a[j] * vector[j]
            q += b[j] * vector[j]
            r += c[j] * vector[j]
            s += d[j] * vector[j]
        for j in range(len(vector)):
            vector[j] -= p * a[j] + q * b[j] + r * c[j] + s * d[j]
        for j, overlap in enumerate((p, q, r, s)):
            overlaps[i + j] += overlap
    for i in range(size - size % 4, size):
        overlap = dot(vector, basis[i])
        overlaps[i] += overlap
        add(vector, -overlap, basis[i])
