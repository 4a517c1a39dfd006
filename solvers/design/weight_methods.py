"""First-order methods that move the weights: the multiplicative update and Frank–Wolfe."""

import numpy as np
import scipy
from scipy.linalg import lapack

from pathlens.solvers.arrays import Bools, Floats
from pathlens.solvers.design import newton, screening
from pathlens.solvers.design.budget import CALL_COST, WorkBudget, product_cost
from pathlens.solvers.design.first_order import Method
from pathlens.solvers.design.information import Assessment, assess
from pathlens.solvers.design.problem import Design, Problem
from pathlens.solvers.work import Work


class _WeightMethod(Method):
    def __init__(self, problem: Problem, lam: float, budget: WorkBudget) -> None:
        super().__init__(problem, lam, budget)
        self._weights = np.ones(problem.count)
        self._state: Assessment | None = None

    def design(self) -> Design:
        support = np.flatnonzero(self._weights)
        return Design(support, self._weights[support] / self._weights.sum())

    def inspect(self, rule: str | None) -> Work[tuple[float, Bools | None]]:
        state = yield from self._assess()
        return state.delta, screening.by_weights(state, rule) if rule else None

    def _assess(self) -> Work[Assessment]:
        if self._state is None:
            self._state = yield from assess(self.problem, self.design(), self.lam, self.budget)
        return self._state

    def _keep(self, kept: Bools) -> None:
        self._weights = self._weights[kept]
        self._state = None
        if not self._weights.any():
            self._weights[0] = 1


class Multiplicative(_WeightMethod):
    """wᵢ ← wᵢ·gᵢ^exponent, from uniform weights: (3.9) with ½, and (5.3) with 1."""

    exponent = 0.5

    def step(self) -> Work[None]:
        gains = (yield from self._assess()).gains
        # On a symmetric grid a support point can start with no gain, and zero would be for ever.
        factors = np.maximum(gains / (gains.max() or 1.0), 1e-12) ** self.exponent
        weights = self._weights * factors
        self._weights = np.maximum(weights / weights.sum(), 1e-40)
        self._state = None


class FrankWolfe(_WeightMethod):
    """Pairwise steps: weight goes to the best candidate from the worst one in the support.

    Steps that take from all of the support alike need about 1/δ iterations.
    """

    _started = False

    def inspect(self, rule: str | None) -> Work[tuple[float, Bools | None]]:
        gap, dropped = yield from super().inspect(rule)
        if dropped is not None and self.problem.is_determinant:
            dropped &= self._weights == 0  # without them so small a support could be singular
        return gap, dropped

    def step(self) -> Work[None]:
        if not self._started:
            start = yield from newton.first_design(self.problem, self.lam, self.budget)
            self._weights = start.dense(self.problem.count)
            self._state = None
            self._started = True
            return
        state = yield from self._assess()
        support = state.design.support
        pair = np.array([np.argmax(state.gains), support[np.argmin(state.gains[support])]])
        rows = self.problem.rows(pair)
        weights = state.design.dense(self.problem.count)
        between = state.information.between(rows)
        pulls = rows @ state.information.solved
        moved = _best_transfer(between, pulls, weights[pair[1]], self.problem.is_determinant)
        weights[pair[1]] -= moved
        weights[pair[0]] += moved
        self._weights = weights
        self._state = None
        yield from self.budget.spend(8 * CALL_COST + product_cost(state.information.factor.size, 2))


def _best_transfer(between: Floats, pulls: Floats, limit: float, determinant: bool) -> float:
    """Return the weight to move from the second block to the first, after which their gains are
    equal.
    """
    half = len(pulls) // 2
    signs = np.repeat([1.0, -1.0], half)
    identity = np.eye(2 * half)
    signed = between * signs

    def advantage(moved: float) -> float:
        after, singular = lapack.dgesv(identity + moved * signed, pulls)[2:]
        other = pulls if determinant else after
        to = np.vdot(after[:half], other[:half])
        away = np.vdot(after[half:], other[half:])
        return -1.0 if singular or away < 0 else float((to - away) / (to + away + 1e-300))

    if advantage(0.0) <= 0:
        return 0.0
    if advantage(limit) >= 0:
        return limit
    return float(scipy.optimize.brentq(advantage, 0.0, limit, xtol=1e-300, rtol=1e-3, disp=False))
