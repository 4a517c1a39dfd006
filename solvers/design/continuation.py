"""The path in λ for any target: a secant predictor, with Newton's method as the corrector."""

import math
from collections.abc import Iterator

import numpy as np

from pathlens.solvers.design import newton
from pathlens.solvers.design.budget import WorkBudget
from pathlens.solvers.design.correction import correct_design
from pathlens.solvers.design.knots import Knot
from pathlens.solvers.design.problem import Design, Problem, union

# Above this multiple of the largest squared candidate, the design has all but stopped moving.
TOP = 100.0
MIN_STEP = math.log(10) / 24
MAX_STEP = math.log(10) / 4
TARGET_PREDICTION_ERROR = 0.02
"""The weight that the predictor may misplace."""


def continue_in_lam(
    problem: Problem, lam_min: float, budget: WorkBudget, last: Knot | None = None
) -> Iterator[Knot | None]:
    """Yield knots below `last`, or from the top, down to `lam_min`. None is a pause."""
    if last is None:
        lam = max(TOP * problem.max_squared_norm, lam_min)
        start = yield from newton.first_design(problem, lam, budget)
        last = Knot(
            lam,
            newton.require_optimal((yield from correct_design(problem, start, lam, budget))).design,
        )
        yield last
    before, length = last, MAX_STEP
    while last.lam > lam_min:
        lam = last.lam * math.exp(-length)
        if lam < lam_min * math.exp(MIN_STEP / 2):
            lam = lam_min
        guess = _predict(before, last, lam)
        state = yield from correct_design(problem, guess, lam, budget, lam_min=lam_min)
        # Once the caller's coordinates have failed, they would fail at every smaller λ.
        problem = state.problem
        error = _distance(guess, state.design)
        if error > 4 * TARGET_PREDICTION_ERROR and length > 2 * MIN_STEP:
            length /= 2
            continue
        before, last = last, Knot(lam, newton.require_optimal(state).design)
        yield last
        length *= min(math.sqrt(TARGET_PREDICTION_ERROR / (error + 1e-12)), 2.0)
        length = min(max(length, MIN_STEP), MAX_STEP)


def _predict(before: Knot, last: Knot, lam: float) -> Design:
    if before.lam == last.lam:
        return last.design
    support = union(before.design.support, last.design.support)
    old, new = before.design.weights_on(support), last.design.weights_on(support)
    reach = math.log(lam / last.lam) / math.log(last.lam / before.lam)
    return Design.from_support(support, new + reach * (new - old))


def _distance(first: Design, second: Design) -> float:
    support = union(first.support, second.support)
    return float(np.abs(first.weights_on(support) - second.weights_on(support)).sum()) / 2
