"""The path in λ for any target: a secant predictor, with Newton's method as the corrector."""

import math
from collections.abc import Iterator

import numpy as np

from pathlens.solvers.design import newton
from pathlens.solvers.design.knots import Knot
from pathlens.solvers.design.meter import Meter
from pathlens.solvers.design.problem import Design, Problem, union
from pathlens.solvers.design.settling import settle

# Above this multiple of the largest squared candidate, the design has all but stopped moving.
TOP = 100.0
SHORTEST = math.log(10) / 24
LONGEST = math.log(10) / 4
WANTED_MISS = 0.02
"""The weight that the predictor may misplace."""


def continue_in_lam(
    problem: Problem, lam_min: float, meter: Meter, last: Knot | None = None
) -> Iterator[Knot | None]:
    """Knots below `last`, or from the top, down to `lam_min`. None is a pause."""
    if last is None:
        lam = max(TOP * problem.reach, lam_min)
        start = yield from newton.first_design(problem, lam, meter)
        last = Knot(lam, newton.require((yield from settle(problem, start, lam, meter))).design)
        yield last
    before, length = last, LONGEST
    while last.lam > lam_min:
        lam = last.lam * math.exp(-length)
        if lam < lam_min * math.exp(SHORTEST / 2):
            lam = lam_min
        guess = _predict(before, last, lam)
        state = yield from settle(problem, guess, lam, meter, lam_min=lam_min)
        # Once the caller's coordinates have failed, they would fail at every smaller λ.
        problem = state.problem
        miss = _distance(guess, state.design)
        if miss > 4 * WANTED_MISS and length > 2 * SHORTEST:
            length /= 2
            continue
        before, last = last, Knot(lam, newton.require(state).design)
        yield last
        length *= min(math.sqrt(WANTED_MISS / (miss + 1e-12)), 2.0)
        length = min(max(length, SHORTEST), LONGEST)


def _predict(before: Knot, last: Knot, lam: float) -> Design:
    if before.lam == last.lam:
        return last.design
    support = union(before.design.support, last.design.support)
    old, new = before.design.spread_over(support), last.design.spread_over(support)
    reach = math.log(lam / last.lam) / math.log(last.lam / before.lam)
    return Design.on(support, new + reach * (new - old))


def _distance(first: Design, second: Design) -> float:
    support = union(first.support, second.support)
    return float(np.abs(first.spread_over(support) - second.spread_over(support)).sum()) / 2
