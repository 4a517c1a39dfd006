"""The ring of the latest rows: their slopes, the active columns, and the screening, compiled."""

import math
from functools import partial
from typing import Any

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled, inner
from pathlens.solvers.online.selection import keep_largest, kth_largest
from pathlens.solvers.online.state import HUBER, QUANTILE, Plan, Scratch, State

# Huber's usual bend, 1.345 standard deviations, in median absolute residuals.
BEND = 2.0


@inner
def precision(mean: float, variance: float) -> float:
    """Zero for a column that is constant, or is so but for rounding."""
    return 1 / variance if variance > 1e-24 * mean * mean + 1e-200 else 0.0


@inner
def lag_of(i: int, head: int, ring: int) -> int:
    return head - i + (ring if i > head else 0)


@inner
def find_slopes(plan: Plan, clock: Any, residuals: Floats, rows: int, slopes: Floats) -> float:
    """Fill in ψ/rows for the latest `rows` of the ring and 0 for the rest.

    Return their check loss.
    """
    ring = len(residuals)
    rows = min(rows, clock.age)
    loss = 0.0
    head = (clock.age - 1) % ring
    bend = BEND * clock.scale if plan.loss == HUBER else math.inf
    for i in range(ring):
        residual = residuals[i]
        share = 1 / rows if lag_of(i, head, ring) < rows else 0.0
        side = plan.tau if residual > 0 else plan.tau - 1
        slopes[i] = share * (side if plan.loss == QUANTILE else min(max(residual, -bend), bend))
        loss += share * side * residual
    return loss


@inner
def gather(X: Floats, row: int, clock: Any, active: Ints, columns: Floats, kept: int) -> None:
    """Copy the window of each active feature but the first `kept`."""
    ring = columns.shape[1]
    features = active[kept : clock.count]
    new = columns[kept:]
    head = (clock.age - 1) % ring
    for i in range(min(ring, clock.age)):
        x = X[row - lag_of(i, head, ring)]
        for slot in range(len(features)):
            new[slot, i] = x[np.uintp(features[slot])]


# Sums keep their order, so that equal columns tie exactly wherever they lie.
@partial(compiled, fastmath={"contract"}, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _rescore(state: State, work: Scratch, X: Floats, row: int) -> None:
    """Give the rows in the score the weights in `work.slopes`, four rows at a time."""
    age = state.clock[0].age
    score = state.score
    rows = work.rows
    changes = work.moves
    count = 0
    ring = len(state.scored)
    for i in range(min(ring, age)):
        # The check loss has two slopes, so most rows weigh what they did at the last screening.
        rows[count] = row - lag_of(i, (age - 1) % ring, ring)
        changes[count], state.scored[i] = work.slopes[i] - state.scored[i], work.slopes[i]
        count += changes[count] != 0
    for i in range(count, count + 3):
        rows[i] = row
        changes[i] = 0.0
    for i in range(0, count, 4):
        x0, x1, x2, x3 = X[rows[i]], X[rows[i + 1]], X[rows[i + 2]], X[rows[i + 3]]
        c0, c1, c2, c3 = changes[i], changes[i + 1], changes[i + 2], changes[i + 3]
        for j in range(len(score)):
            score[j] = score[j] + c0 * x0[j] + c1 * x1[j] + c2 * x2[j] + c3 * x3[j]


@inner
def screen(plan: Plan, state: State, work: Scratch, X: Floats, row: int) -> None:
    """Make the support and the features with the steepest gradients the active ones."""
    clock = state.clock[0]
    ring = len(state.residuals)
    features = X.shape[1]
    find_slopes(plan, clock, state.residuals, plan.screening, work.slopes)
    _rescore(state, work, X, row)
    total = 0.0
    support = 0
    for i in range(min(ring, clock.age)):
        total += work.slopes[i]
    for j in range(features):
        score = state.score[j] - total * state.mean[j]
        work.sizes[j] = score * (score * precision(state.mean[j], state.variance[j]))
    # Rows that leave the ring before the next screening are cheaper taken out together.
    for ahead in range(min(clock.epoch, ring)):
        work.slopes[(clock.age + ahead) % ring] = 0.0
    _rescore(state, work, X, row)
    for slot in range(clock.count):
        if state.iterate[state.active[slot]] != 0:
            work.sizes[state.active[slot]] = math.inf
            support += 1
    count = support + plan.candidates
    if count < features:
        cutoff = kth_largest(work.sizes, features, count, work.pool)
        keep_largest(work.sizes, features, count, cutoff)
    kept = 0
    for slot in range(clock.count):  # most stay, and moving a column is cheaper than gathering it
        j = state.active[slot]
        if work.sizes[j] >= 0:
            target, source = work.columns[kept], work.columns[slot]
            if kept < slot:
                for i in range(ring):
                    target[i] = source[i]
            state.active[kept] = j
            work.sizes[j] = -1.0
            kept += 1
    clock.count = kept
    for j in range(features):
        if work.sizes[j] >= 0 and clock.count < len(state.active):
            state.active[clock.count] = j
            clock.count += 1
    gather(X, row, clock, state.active, work.columns, int(kept))
