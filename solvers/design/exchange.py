"""Improves a design of whole runs by moving runs from one candidate to another."""

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design.information import Assessment, assess
from pathlens.solvers.design.meter import CALL, Meter, product
from pathlens.solvers.design.problem import Design, Problem, union
from pathlens.solvers.work import Work

OUTSIDERS = 300
LEAST_GAIN = 1e-9
SWEEPS = 25


def exchange(
    problem: Problem, lam: float, counts: Ints, favoured: Ints, meter: Meter
) -> Work[Ints]:
    """Runs may go to the `favoured` candidates, and to those with the largest gains.

    With many runs to a point they move in lots, which are halved down to single runs.
    """
    state = yield from assess(problem, Design.of(counts.astype(float)), lam, meter)
    lot = max(int(counts.max()) // 16, 1)
    while lot:
        for _ in range(SWEEPS):
            best = np.argsort(-state.gains, kind="stable")[:OUTSIDERS]
            pool = union(state.design.support, favoured, best)
            trial = counts.copy()
            trial[pool] = yield from _sweep(problem, state, pool, counts[pool], lot, meter)
            if (trial == counts).all():
                break
            # A sweep works on updated products. Only a fresh φ may accept it.
            after = yield from assess(problem, Design.of(trial.astype(float)), lam, meter)
            if not after.information.criterion < state.information.criterion:
                break
            counts, state = trial, after
        lot //= 2
    return counts


def _sweep(
    problem: Problem, state: Assessment, pool: Ints, counts: Ints, lot: int, meter: Meter
) -> Work[Ints]:
    """Offer a lot of each point, the least useful first, to its best taker in the pool."""
    rows = problem.rows(pool)
    responses = problem.blocks.shape[1]
    between = state.information.between(rows)
    pulls = rows @ state.information.solved
    yield from meter.spend(product(rows.size, (len(rows) + rows.shape[1]) // 2))
    places = np.arange(len(rows)).reshape(len(pool), responses)
    inverse_change = np.diag(np.repeat([1.0, -1.0], responses)) * (counts.sum() / lot)
    products = pulls @ pulls.T
    for giver in np.argsort(state.gains[pool], kind="stable").tolist():
        if counts[giver] < lot:
            continue
        pairs = np.hstack([places, np.broadcast_to(places[giver], places.shape)])
        entries = pairs[:, :, None], pairs[:, None, :]
        cores = inverse_change + between[entries]
        if problem.is_determinant:
            savings = state.information.criterion * _growths(cores, counts.sum() / lot)
        else:
            savings = _savings(cores, products[entries])
        savings[giver] = 0
        taker = int(np.argmax(savings))
        yield from meter.spend(2 * CALL + 3000.0 * cores.size)
        if savings[taker] > LEAST_GAIN * state.information.criterion:
            counts[giver] -= lot
            counts[taker] += lot
            reach = np.linalg.solve(cores[taker], between[pairs[taker]]).T
            pulls -= reach @ pulls[pairs[taker]]
            between -= reach @ between[pairs[taker]]
            products = pulls @ pulls.T
            yield from meter.spend(product(4 * between.size, pulls.shape[1] // 4 + 4))
    return counts


def _savings(cores: Floats, products: Floats) -> Floats:
    """By Woodbury's identity, φ falls by trace(core⁻¹ · BBᵀ) on the rows of a pair."""
    savings = np.zeros(len(cores))
    regular = np.linalg.slogdet(cores).sign != 0
    savings[regular] = np.linalg.solve(cores[regular], products[regular]).trace(axis1=1, axis2=2)
    return savings


def _growths(cores: Floats, inverse_share: float) -> Floats:
    """det M is multiplied by |det core| over that of the change's inverse."""
    logarithms = np.linalg.slogdet(cores).logabsdet - cores.shape[1] * np.log(inverse_share)
    return np.asarray(logarithms)
