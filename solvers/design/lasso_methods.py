"""First-order methods on the quadratic lasso (A.4): block coordinate descent and FISTA.

X has a q × r block for each candidate, and the weights are in proportion to the blocks' norms.
"""

import math

import numpy as np

from pathlens.solvers.arrays import Bools, Floats
from pathlens.solvers.compiling import compiled
from pathlens.solvers.design import screening
from pathlens.solvers.design.budget import CALL_COST, WorkBudget, chunks, product_cost
from pathlens.solvers.design.first_order import Method
from pathlens.solvers.design.information import assess
from pathlens.solvers.design.problem import Design, Problem, squared_norms
from pathlens.solvers.design.triangular import add, dot
from pathlens.solvers.work import Work


def _norms(x: Floats) -> Floats:
    return np.sqrt(squared_norms(x, len(x)))


class _LassoMethod(Method):
    def __init__(self, problem: Problem, lam: float, budget: WorkBudget) -> None:
        super().__init__(problem, lam, budget)
        self._x = np.zeros((*problem.blocks.shape[:2], problem.target.shape[1]))

    def design(self) -> Design:
        norms = _norms(self._x)
        return Design.from_dense(norms if norms.any() else np.ones(len(norms)))

    def inspect(self, rule: str | None) -> Work[tuple[float, Bools | None]]:
        problem = self.problem
        if rule == "D2":
            state = yield from assess(problem, self.design(), self.lam, self.budget)
            return state.delta, screening.by_weights(state, rule)
        residual = self._residual(self._x)
        pulls = (problem.rows() @ residual).reshape(self._x.shape)
        length = float(np.linalg.norm(residual))
        penalty = float(_norms(self._x).sum()) ** 2
        alignment = float(np.vdot(self._x, pulls))
        pair = screening.PrimalDualPair(
            self.lam, _norms(pulls), length, penalty, alignment, mismatch=0.0
        )
        yield from self.budget.spend(2 * self._pass_cost() + 3 * CALL_COST)
        dropped = screening.find_inessential(problem, pair) if rule else None
        return pair.gap / (length**2 + self.lam * penalty), dropped

    def _pass_cost(self) -> float:
        return product_cost(self.problem.blocks.size, self._x.shape[2]) + 100.0 * self._x.size

    def _residual(self, x: Floats) -> Floats:
        used = np.flatnonzero(x.any(axis=(1, 2)))
        chosen = used if 4 * len(used) < len(x) else slice(None)
        return self.problem.target - self.problem.rows(chosen).T @ x[chosen].reshape(-1, x.shape[2])

    def _keep(self, kept: Bools) -> None:
        self._x = self._x[kept]


class CoordinateDescent(_LassoMethod):
    """An iteration visits every candidate once.

    With a small λ, sweep after sweep creeps the same way. So every few sweeps X goes on along that
    way for as long as the objective falls.
    """

    def __init__(self, problem: Problem, lam: float, budget: WorkBudget) -> None:
        super().__init__(problem, lam, budget)
        self._earlier = self._x.copy()
        self._sweeps = 0

    def _keep(self, kept: Bools) -> None:
        self._x = self._x[kept]
        self._earlier = self._earlier[kept]

    def _extrapolate(self) -> Work[None]:
        used = np.flatnonzero(self._x.any(axis=(1, 2)))
        x = self._x[used]
        residual = self._residual(self._x)
        direction = x - self._earlier[used]
        change = self.problem.rows(used).T @ direction.reshape(-1, x.shape[2])
        min_value = math.inf
        best = 0.0
        for length in (0.0, *2.0 ** np.arange(30)):
            misfit = residual - length * change
            value = np.vdot(misfit, misfit) + self.lam * _norms(x + length * direction).sum() ** 2
            if not value < min_value:
                break
            min_value, best = value, length
        self._x[used] = x + best * direction
        yield from self.budget.spend(self._pass_cost() + 3 * CALL_COST)

    def step(self) -> Work[None]:
        self._sweeps += 1
        # The first sweeps after a leap only settle it, and show nothing of the way ahead.
        if self._sweeps % 10 == 6:
            self._earlier = self._x.copy()
        if self._sweeps % 10 == 1 and self._x.any():
            yield from self._extrapolate()
        problem = self.problem
        x = self._x
        residual = self._residual(x).T.copy()
        norms = _norms(x)
        total = float(norms.sum())
        pull = np.empty(x.shape[1:])
        cost = 3 * self._pass_cost() / len(x) + 600
        for part in chunks(len(x), cost):
            state = x[part], norms[part], residual, pull
            total = _sweep(problem.blocks[part], problem.sizes[part], *state, total, self.lam)
            yield from self.budget.spend(len(norms[part]) * cost + CALL_COST)


@compiled
def _sweep(
    blocks: Floats,
    sizes: Floats,
    x: Floats,
    norms: Floats,
    residual: Floats,
    pull: Floats,
    total: float,
    lam: float,
) -> float:
    """Update each block once, and return Σ‖Xᵢ‖.

    With several responses, `sizes` bounds the curvature.
    """
    responses, targets = pull.shape
    for i in range(len(blocks)):
        length = 0.0
        for j in range(responses):
            for k in range(targets):
                pull[j, k] = dot(residual[k], blocks[i, j]) + sizes[i] * x[i, j, k]
                length += pull[j, k] * pull[j, k]
        length = math.sqrt(length)
        others = max(total - norms[i], 0.0)
        norm = max(length - lam * others, 0.0) / (sizes[i] + lam)
        if norm > 0 or norms[i] > 0:
            for j in range(responses):
                for k in range(targets):
                    value = pull[j, k] * (norm / length) if norm > 0 else 0.0
                    add(residual[k], x[i, j, k] - value, blocks[i, j])
                    x[i, j, k] = value
        total = others + norm
    return total


class Fista(_LassoMethod):
    """The step grows and backtracks, so it gains from screening. Momentum restarts when uphill."""

    def __init__(self, problem: Problem, lam: float, budget: WorkBudget) -> None:
        super().__init__(problem, lam, budget)
        self._curvature = float(problem.sizes.max())
        self._restart()

    def _restart(self) -> None:
        self._extrapolated = self._x
        self._momentum = 1.0
        self._extrapolated_residual = self._x_residual = self._residual(self._x)

    def _keep(self, kept: Bools) -> None:
        in_use = self._x[~kept].any() or self._extrapolated[~kept].any()
        self._x = self._x[kept]
        self._extrapolated = self._extrapolated[kept]
        if in_use:
            self._restart()

    def step(self) -> Work[None]:
        problem = self.problem
        extrapolated = self._extrapolated
        pulls = (problem.rows() @ self._extrapolated_residual).reshape(extrapolated.shape)
        self._curvature *= 0.95
        while True:
            x = _shrink(extrapolated + pulls / self._curvature, self.lam / self._curvature)
            residual = self._residual(x)
            yield from self.budget.spend(2 * self._pass_cost() + 3 * CALL_COST)
            move = x - extrapolated
            change = residual - self._extrapolated_residual
            if np.vdot(change, change) <= self._curvature * np.vdot(move, move):
                break
            if self._curvature >= problem.sizes.sum():  # a true bound: the excess is rounding
                break
            self._curvature *= 2
        if np.vdot(move, x - self._x) < 0:
            self._momentum = 1.0
        momentum = (1 + math.sqrt(1 + 4 * self._momentum**2)) / 2
        push = (self._momentum - 1) / momentum
        self._extrapolated = x + push * (x - self._x)
        self._extrapolated_residual = residual + push * (residual - self._x_residual)
        self._x = x
        self._x_residual = residual
        self._momentum = momentum


def _shrink(values: Floats, strength: float) -> Floats:
    """Return the X that minimises ‖X − values‖² + strength·(Σ‖Xᵢ‖)²."""
    norms = _norms(values)
    ranked = np.sort(norms)[::-1]
    sums = np.cumsum(ranked)
    counts = np.arange(1, len(norms) + 1)
    last = max(int(np.count_nonzero(ranked > strength * (sums - counts * ranked))) - 1, 0)
    # Written so that a huge `strength` cancels nothing.
    kept = (norms + strength * (counts[last] * norms - sums[last])) / (1 + strength * counts[last])
    shrunk: Floats = values * (np.maximum(kept, 0) / np.maximum(norms, 1e-300))[:, None, None]
    return shrunk
