"""Improves a design of whole runs by moving runs from one candidate to another."""

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design.budget import CALL_COST, WorkBudget, product_cost
from pathlens.solvers.design.information import Assessment, assess
from pathlens.solvers.design.problem import Design, Problem, union
from pathlens.solvers.work import Work

MAX_OUTSIDE_CANDIDATES = 300
MIN_GAIN = 1e-9
SWEEPS = 25


def exchange(
    problem: Problem, lam: float, counts: Ints, preferred: Ints, budget: WorkBudget
) -> Work[Ints]:
    """Return the counts after exchanges.

    Runs may go to the `preferred` candidates, and to those with the largest gains.

    With many runs to a point they move in batches, which are halved down to single runs.
    """
    state = yield from assess(problem, Design.from_dense(counts.astype(float)), lam, budget)
    batch = max(int(counts.max()) // 16, 1)
    while batch:
        for _ in range(SWEEPS):
            best = np.argsort(-state.gains, kind="stable")[:MAX_OUTSIDE_CANDIDATES]
            pool = union(state.design.support, preferred, best)
            trial = counts.copy()
            trial[pool] = yield from _sweep(problem, state, pool, counts[pool], batch, budget)
            if (trial == counts).all():
                break
            # A sweep works on updated products. Only a fresh φ may accept it.
            after = yield from assess(problem, Design.from_dense(trial.astype(float)), lam, budget)
            if not after.information.criterion < state.information.criterion:
                break
            counts, state = trial, after
        batch //= 2
    return counts


def _sweep(
    problem: Problem, state: Assessment, pool: Ints, counts: Ints, batch: int, budget: WorkBudget
) -> Work[Ints]:
    """Offer a batch of each point, the least useful first, to its best receiver in the pool."""
    rows = problem.rows(pool)
    responses = problem.blocks.shape[1]
    between = state.information.between(rows)
    pulls = rows @ state.information.solved
    yield from budget.spend(product_cost(rows.size, (len(rows) + rows.shape[1]) // 2))
    positions = np.arange(len(rows)).reshape(len(pool), responses)
    inverse_change = np.diag(np.repeat([1.0, -1.0], responses)) * (counts.sum() / batch)
    products = pulls @ pulls.T
    for donor in np.argsort(state.gains[pool], kind="stable").tolist():
        if counts[donor] < batch:
            continue
        pairs = np.hstack([positions, np.broadcast_to(positions[donor], positions.shape)])
        entries = pairs[:, :, None], pairs[:, None, :]
        cores = inverse_change + between[entries]
        if problem.is_determinant:
            savings = state.information.criterion * _growths(cores, counts.sum() / batch)
        else:
            savings = _savings(cores, products[entries])
        savings[donor] = 0
        receiver = int(np.argmax(savings))
        yield from budget.spend(2 * CALL_COST + 3000.0 * cores.size)
        if savings[receiver] > MIN_GAIN * state.information.criterion:
            counts[donor] -= batch
            counts[receiver] += batch
            reach = np.linalg.solve(cores[receiver], between[pairs[receiver]]).T
            pulls -= reach @ pulls[pairs[receiver]]
            between -= reach @ between[pairs[receiver]]
            products = pulls @ pulls.T
            yield from budget.spend(product_cost(4 * between.size, pulls.shape[1] // 4 + 4))
    return counts


def _savings(cores: Floats, products: Floats) -> Floats:
    """Return how much each exchange lowers φ.

    By Woodbury's identity, φ falls by trace(core⁻¹ · BBᵀ) on the rows of a pair.
    """
    savings = np.zeros(len(cores))
    regular = np.linalg.slogdet(cores).sign != 0
    savings[regular] = np.linalg.solve(cores[regular], products[regular]).trace(axis1=1, axis2=2)
    return savings


def _growths(cores: Floats, inverse_share: float) -> Floats:
    """Return how much each exchange raises log det M.

    det M is multiplied by |det core| over that of the change's inverse.
    """
    logarithms = np.linalg.slogdet(cores).logabsdet - cores.shape[1] * np.log(inverse_share)
    return np.asarray(logarithms)
