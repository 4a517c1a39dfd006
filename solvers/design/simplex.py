"""Minimises a quadratic model of φ over the simplex, by an active-set method."""

import math

import numpy as np
from scipy.linalg import lapack

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled, inner
from pathlens.solvers.design.budget import WorkBudget, chunks
from pathlens.solvers.design.triangular import add, delete_column, dot, solve, solve_transposed
from pathlens.solvers.work import Work

# Duplicates and symmetric grids make the Hessian singular.
DAMPING = 1e-12
AT_BOUND, FREE, EXCLUDED = range(3)


def newton_step(
    hessian: Floats, gains: Floats, weights: Floats, budget: WorkBudget
) -> Work[Floats]:
    """Return the d that minimises ½dᵀHd − gainsᵀd, with Σd = 0 and weights + d ≥ 0.

    Positive weights come first. Every pivot lowers the model, so running out of pivots only makes
    the step less good.
    """
    count = len(weights)
    size = int(np.count_nonzero(weights))
    scales = np.sqrt(hessian.diagonal())
    normal = 1 / scales / np.linalg.norm(1 / scales)
    # The outer product is zero along the simplex, and keeps the matrix regular across it.
    matrix = hessian / scales / scales[:, None] + np.outer(normal, normal)
    factor = np.zeros((count, count))
    damping = DAMPING
    failed = True
    while failed:
        matrix.flat[:: count + 1] += damping
        factor[:size, :size], failed = lapack.dpotrf(matrix[:size, :size])
        damping *= 100
    yield from budget.spend(size**3 / 2 + 200 * count**2)

    start = weights * scales
    moved = np.zeros(count)
    slopes = -gains / scales
    noise = 1e-14 * float(np.abs(gains).max()) / scales
    order = np.arange(count)
    state = (weights > 0).astype(np.intp)
    scratch = np.zeros((2, count))
    no_basis = np.zeros((count, 0))
    cost = 16.0 * count**2
    for pivots in chunks(4 * count + 20, cost):
        allowed = min(pivots.stop - pivots.start, 4 * count + 20)
        arrays = matrix, normal, factor, start, moved, slopes, noise, scratch, no_basis
        size, used = _pivot(*arrays, order, state, size, allowed)
        yield from budget.spend(used * cost)
        if used < allowed:
            break
    step: Floats = np.where(state == FREE, np.maximum(moved / scales, -weights), -weights)
    return step


@inner
def _free(matrix: Floats, factor: Floats, order: Ints, size: int, j: int, work: Floats) -> None:
    for slot in range(size):
        work[slot] = matrix[j, order[slot]]
    solve_transposed(factor, size, work)
    for slot in range(size):
        factor[slot, size] = work[slot]
    factor[size, size] = math.sqrt(max(matrix[j, j] - dot(work[:size], work), DAMPING))
    order[size] = j


@inner
def _direction(
    factor: Floats, order: Ints, size: int, slopes: Floats, normal: Floats, scratch: Floats
) -> float:
    """Write the way to the face's minimum into `scratch[0]`, and return the multiplier."""
    direction, across = scratch[0], scratch[1]
    for slot in range(size):
        direction[slot], across[slot] = -slopes[order[slot]], normal[order[slot]]
    solve_transposed(factor, size, direction)
    solve_transposed(factor, size, across)
    multiplier = -dot(direction[:size], across) / dot(across[:size], across)
    add(direction[:size], multiplier, across)
    solve(factor, size, direction)
    return multiplier


@compiled
def _pivot(
    matrix: Floats,
    normal: Floats,
    factor: Floats,
    start: Floats,
    moved: Floats,
    slopes: Floats,
    noise: Floats,
    scratch: Floats,
    no_basis: Floats,
    order: Ints,
    state: Ints,
    size: int,
    allowed: int,
) -> tuple[int, int]:
    """Pivot, and return the number of free weights and that of pivots made."""
    direction = scratch[0]
    for used in range(allowed):
        add(slopes, -_direction(factor, order, size, slopes, normal, scratch), normal)
        share = 1.0
        blocking = size
        if size > 1:
            for slot in range(size):
                slack = max(start[order[slot]] + moved[order[slot]], 0.0)
                if slack < -share * direction[slot]:
                    share = slack / -direction[slot]
                    blocking = slot
            for slot in range(size):
                moved[order[slot]] += share * direction[slot]
                add(slopes, share * direction[slot], matrix[order[slot]])
        if blocking < size:
            # One that is thrown out as soon as it is freed was freed by rounding.
            state[order[blocking]] = EXCLUDED if share == 0 and blocking == size - 1 else AT_BOUND
            delete_column(factor, size, blocking, no_basis)
            size -= 1
            for slot in range(blocking, size):
                order[slot] = order[slot + 1]
            continue
        best = -1
        steepest = 0.0
        for j in range(len(state)):
            if state[j] == AT_BOUND and slopes[j] < min(steepest, -noise[j]):
                best = j
                steepest = slopes[j]
        if best < 0:
            return size, used
        _free(matrix, factor, order, size, best, direction)
        state[best] = FREE
        size += 1
    return size, allowed
