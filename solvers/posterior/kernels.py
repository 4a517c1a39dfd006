"""The loops over regression models.

Columns and labels are centred and have length 1, so a model's `rest` is 1 − R². For each model and
column, `centres` has least squares, and `sharpness` is 1/√((XᵀX)⁻¹)ⱼⱼ, or 0 if it is left out.
"""

import math

import numpy as np

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.compiling import compiled, inner

# A column depends on others if no more of its squared length is left. Sweeps lose more digits.
DEPENDENT = 1e-18
DEPENDENT_IN_SWEEPS = 1e-8
NEGLIGIBLE = 1e-18
# Student's tail is tabulated evenly in |x|/(BEND + |x|).
BEND = 4.0


@compiled
def enumerate_models(
    root: Floats, first: int, unexplained: Floats, centres: Floats, sharpness: Floats
) -> None:
    """Fit the models whose bits count on from `first`.

    Dependent columns give an `unexplained` of −1.

    `root` has a row for each column and, last, the labels; its Gram matrix is theirs. Each model is
    one Gram-Schmidt step from the one that lacks its lowest bit, and that step need only reach the
    lower columns. Each vector carries its coefficients along behind its first `height` entries.
    """
    p = root.shape[0] - 1
    height = root.shape[1]
    vectors = np.zeros((p + 1, p + 1, height + p))
    variances = np.zeros((p + 1, p))
    is_independent = np.ones(p + 1)
    for j in range(p + 1):
        for i in range(height):
            vectors[0, j, i] = root[j, i]
        if j < p:
            vectors[0, j, height + j] = 1.0
    for row in range(len(unexplained)):
        bits = first + row
        depth = 0
        for j in range(p - 1, -1, -1):
            depth += (bits >> j) & 1
            if (bits >> j) & 1 and (row == 0 or bits & ((1 << j) - 1) == 0):
                added = is_independent[depth - 1] > 0 and _add(vectors, variances, depth, j, height)
                is_independent[depth] = 1.0 if added else 0.0
        rest = 0.0
        for i in range(height):
            rest += vectors[depth, p, i] ** 2
        unexplained[row] = min(rest, 1.0) if is_independent[depth] else -1.0
        for j in range(p):
            inside = is_independent[depth] > 0 and (bits >> j) & 1 == 1
            centres[row, j] = -vectors[depth, p, height + j] if inside else 0.0
            sharpness[row, j] = 1 / math.sqrt(variances[depth, j]) if inside else 0.0


@inner
def _add(vectors: Floats, variances: Floats, depth: int, j: int, height: int) -> bool:
    p = variances.shape[1]
    old = depth - 1
    square = 0.0
    for i in range(height):
        square += vectors[old, j, i] ** 2
    if square < DEPENDENT:
        return False
    for position in range(j + 1):
        other = position if position < j else p
        product = 0.0
        for i in range(height):
            product += vectors[old, j, i] * vectors[old, other, i]
        product /= square
        for i in range(height + p):
            vectors[depth, other, i] = vectors[old, other, i] - product * vectors[old, j, i]
    for i in range(p):
        variances[depth, i] = variances[old, i] + vectors[old, j, height + i] ** 2 / square
    return True


@compiled
def add_tails(
    weights: Floats,
    steepness: Floats,
    centres: Floats,
    sharpness: Floats,
    values: Floats,
    cubics: Floats,
    sums: Floats,
) -> None:
    """Add to the rows of `sums` each column's weight above its value, and below. Not its atom."""
    pieces = len(cubics)
    for row in range(len(weights)):
        weight = weights[row]
        if weight < NEGLIGIBLE:
            continue
        for j in range(len(values)):
            if sharpness[row, j] > 0:
                x = (centres[row, j] - values[j]) * sharpness[row, j] * steepness[row]
                position = pieces - pieces * BEND / (BEND + abs(x))
                i = min(int(position), pieces - 1)
                s = position - i
                tail = cubics[i, 0] + s * (cubics[i, 1] + s * (cubics[i, 2] + s * cubics[i, 3]))
                sums[0, j] += weight * (1 - tail if x > 0 else tail)
                sums[1, j] += weight * (tail if x > 0 else 1 - tail)


@compiled
def sample_models(
    gram: Floats,
    inside: Bools,
    g: float,
    rows: float,
    by_size: Floats,
    chances: Floats,
    partners: Ints,
    unexplained: Floats,
    centres: Floats,
    sharpness: Floats,
) -> None:
    """Run sweeps of Gibbs's sampler from the model `inside`, and record the model after each.

    A column may also swap places with its partner, which lets near copies take turns. `by_size` is
    the part of the log posterior that depends on the size alone, and `chances` are logarithms of
    uniform numbers. The Gram matrix has the labels last, and is swept on the columns inside.
    """
    p = len(inside)
    swept = np.empty((p + 1, p + 1))
    line = np.empty(p + 1)
    was_inside = np.empty(p)
    size = 0
    for sweep in range(len(unexplained)):
        if sweep % 10 == 0:  # rounding errors pile up
            size = 0
            for i in range(p + 1):
                for j in range(p + 1):
                    swept[i, j] = gram[i, j]
            for j in range(p):
                was_inside[j] = inside[j]
                inside[j] = False
                if was_inside[j] and swept[j, j] > DEPENDENT_IN_SWEEPS:
                    size += _flip(swept, inside, j, line)
        for j in range(p):
            current = math.log1p(g * max(swept[p, p], 0.0))
            if inside[j] or swept[j, j] > DEPENDENT_IN_SWEEPS:
                rest = swept[p, p] - swept[p, j] ** 2 / swept[j, j]
                gain = by_size[size - 1 if inside[j] else size + 1] - by_size[size]
                gain -= (rows - 1) / 2 * (math.log1p(g * max(rest, 0.0)) - current)
                if chances[sweep, j, 0] < -math.log1p(math.exp(-gain)):
                    size += _flip(swept, inside, j, line)
                    current = math.log1p(g * max(swept[p, p], 0.0))
            if inside[j] != inside[partners[sweep, j]]:
                out, new = (j, partners[sweep, j]) if inside[j] else (partners[sweep, j], j)
                shared = swept[max(out, new), min(out, new)]
                ratio = shared / swept[out, out]
                left = swept[new, new] - ratio * shared
                if left > DEPENDENT_IN_SWEEPS:
                    rest = swept[p, p] - swept[p, out] ** 2 / swept[out, out]
                    rest -= (swept[p, new] - ratio * swept[p, out]) ** 2 / left
                    gain = (rows - 1) / 2 * (current - math.log1p(g * max(rest, 0.0)))
                    if chances[sweep, j, 1] < gain:
                        size += _flip(swept, inside, out, line)
                        size += _flip(swept, inside, new, line)
        unexplained[sweep] = min(max(swept[p, p], 0.0), 1.0)
        for j in range(p):
            centres[sweep, j] = swept[p, j] if inside[j] else 0.0
            sharpness[sweep, j] = 1 / math.sqrt(abs(swept[j, j])) if inside[j] else 0.0


@inner
def _flip(swept: Floats, inside: Bools, j: int, line: Floats) -> int:
    """Sweep a column in or out, and return the change in the model's size.

    Only the lower triangle is kept. Two would drift apart, and the gap would grow with each sweep.
    """
    count = len(swept)
    pivot = swept[j, j]
    sign = -1 if inside[j] else 1
    for i in range(count):
        line[i] = swept[max(i, j), min(i, j)]
    for i in range(count):
        factor = line[i] / pivot
        row = swept[i]
        for other in range(i + 1):
            row[other] -= factor * line[other]
    for i in range(count):
        swept[max(i, j), min(i, j)] = sign * line[i] / pivot
    swept[j, j], inside[j] = -1 / pivot, not inside[j]
    return sign
