"""First-order methods on the quadratic lasso (A.4): block coordinate descent and FISTA.

X has a q × r block for each candidate, and the weights are in proportion to the blocks' norms.
"""

import math

import numpy as np

from pathlens.solvers.arrays import Bools, Floats
from pathlens.solvers.compiling import compiled
from pathlens.solvers.design import screening
from pathlens.solvers.design.first_order import Method
from pathlens.solvers.design.information import assess
from pathlens.solvers.design.meter import CALL, Meter, chunks, product
from pathlens.solvers.design.problem import Design, Problem, squared_norms
from pathlens.solvers.design.triangles import add, dot
from pathlens.solvers.work import Work


def _norms(x: Floats) -> Floats:
    return np.sqrt(squared_norms(x, len(x)))


class _OnCoefficients(Method):
    def __init__(self, problem: Problem, lam: float, meter: Meter) -> None:
        super().__init__(problem, lam, meter)
        self._x = np.zeros((*problem.blocks.shape[:2], problem.target.shape[1]))

    def design(self) -> Design:
        norms = _norms(self._x)
        return Design.of(norms if norms.any() else np.ones(len(norms)))

    def inspect(self, rule: str | None) -> Work[tuple[float, Bools | None]]:
        problem = self.problem
        if rule == "D2":
            state = yield from assess(problem, self.design(), self.lam, self.meter)
            return state.delta, screening.by_weights(state, rule)
        residual = self._residual(self._x)
        pulls = (problem.rows() @ residual).reshape(self._x.shape)
        length = float(np.linalg.norm(residual))
        penalty = float(_norms(self._x).sum()) ** 2
        alignment = float(np.vdot(self._x, pulls))
        pair = screening.Pair(self.lam, _norms(pulls), length, penalty, alignment, mismatch=0.0)
        yield from self.meter.spend(2 * self._pass_cost() + 3 * CALL)
        dropped = screening.inessential(problem, pair) if rule else None
        return pair.gap / (length**2 + self.lam * penalty), dropped

    def _pass_cost(self) -> float:
        return product(self.problem.blocks.size, self._x.shape[2]) + 100.0 * self._x.size

    def _residual(self, x: Floats) -> Floats:
        used = np.flatnonzero(x.any(axis=(1, 2)))
        chosen = used if 4 * len(used) < len(x) else slice(None)
        return self.problem.target - self.problem.rows(chosen).T @ x[chosen].reshape(-1, x.shape[2])

    def _keep(self, kept: Bools) -> None:
        self._x = self._x[kept]


class CoordinateDescent(_OnCoefficients):
    """An iteration visits every candidate once.

    With a small λ, sweep after sweep creeps the same way. So every few sweeps X goes on along that
    way for as long as the objective falls.
    """

    def __init__(self, problem: Problem, lam: float, meter: Meter) -> None:
        super().__init__(problem, lam, meter)
        self._earlier = self._x.copy()
        self._sweeps = 0

    def _keep(self, kept: Bools) -> None:
        self._x = self._x[kept]
        self._earlier = self._earlier[kept]

    def _extrapolate(self) -> Work[None]:
        used = np.flatnonzero(self._x.any(axis=(1, 2)))
        x = self._x[used]
        residual = self._residual(self._x)
        way = x - self._earlier[used]
        change = self.problem.rows(used).T @ way.reshape(-1, x.shape[2])
        least = math.inf
        best = 0.0
        for reach in (0.0, *2.0 ** np.arange(30)):
            misfit = residual - reach * change
            value = np.vdot(misfit, misfit) + self.lam * _norms(x + reach * way).sum() ** 2
            if not value < least:
                break
            least, best = value, reach
        self._x[used] = x + best * way
        yield from self.meter.spend(self._pass_cost() + 3 * CALL)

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
            yield from self.meter.spend(len(norms[part]) * cost + CALL)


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
    """Exact for one response. For several, `sizes` bounds the curvature. Returns Σ‖Xᵢ‖."""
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


class Fista(_OnCoefficients):
    """The step grows and backtracks, so it gains from screening. Momentum restarts when uphill."""

    def __init__(self, problem: Problem, lam: float, meter: Meter) -> None:
        super().__init__(problem, lam, meter)
        self._curvature = float(problem.sizes.max())
        self._restart()

    def _restart(self) -> None:
        self._ahead = self._x
        self._momentum = 1.0
        self._ahead_residual = self._x_residual = self._residual(self._x)

    def _keep(self, kept: Bools) -> None:
        in_use = self._x[~kept].any() or self._ahead[~kept].any()
        self._x = self._x[kept]
        self._ahead = self._ahead[kept]
        if in_use:
            self._restart()

    def step(self) -> Work[None]:
        problem = self.problem
        ahead = self._ahead
        pulls = (problem.rows() @ self._ahead_residual).reshape(ahead.shape)
        self._curvature *= 0.95
        while True:
            x = _shrink(ahead + pulls / self._curvature, self.lam / self._curvature)
            residual = self._residual(x)
            yield from self.meter.spend(2 * self._pass_cost() + 3 * CALL)
            move = x - ahead
            change = residual - self._ahead_residual
            if np.vdot(change, change) <= self._curvature * np.vdot(move, move):
                break
            if self._curvature >= problem.sizes.sum():  # a true bound: the excess is rounding
                break
            self._curvature *= 2
        if np.vdot(move, x - self._x) < 0:
            self._momentum = 1.0
        momentum = (1 + math.sqrt(1 + 4 * self._momentum**2)) / 2
        push = (self._momentum - 1) / momentum
        self._ahead = x + push * (x - self._x)
        self._ahead_residual = residual + push * (residual - self._x_residual)
        self._x = x
        self._x_residual = residual
        self._momentum = momentum


def _shrink(values: Floats, strength: float) -> Floats:
    """The X that minimises ‖X − values‖² + strength·(Σ‖Xᵢ‖)²."""
    norms = _norms(values)
    ranked = np.sort(norms)[::-1]
    sums = np.cumsum(ranked)
    counts = np.arange(1, len(norms) + 1)
    last = max(int(np.count_nonzero(ranked > strength * (sums - counts * ranked))) - 1, 0)
    # Written so that a huge `strength` cancels nothing.
    kept = (norms + strength * (counts[last] * norms - sums[last])) / (1 + strength * counts[last])
    shrunk: Floats = values * (np.maximum(kept, 0) / np.maximum(norms, 1e-300))[:, None, None]
    return shrunk
