"""Brings a design to the optimum: by Newton's method, and by surer means where that fails."""

from collections.abc import Callable

import numpy as np

from pathlens.solvers.design import newton
from pathlens.solvers.design.budget import WorkBudget
from pathlens.solvers.design.formulation import in_orthonormal_basis
from pathlens.solvers.design.information import Assessment, assess, factorise
from pathlens.solvers.design.problem import Design, Problem, union
from pathlens.solvers.work import Work

FLOOR = 1e-7
"""The weight that the anchors share when the optimal M is singular."""

IsDone = Callable[[Assessment], bool]


def correct_design(
    problem: Problem,
    start: Design,
    lam: float,
    budget: WorkBudget,
    is_done: IsDone = newton.is_optimal,
    tol: float = newton.MAX_DELTA,
    *,
    cold: bool = False,
    lam_min: float | None = None,
) -> Work[Assessment]:
    """Return the least δ met.

    A `cold` start may be far off. A new basis serves down to `lam_min`.
    """
    if problem.basis is not None:
        return (yield from _in_basis(problem, start, lam, budget, is_done, tol))
    state = yield from newton.descend(problem, start, lam, budget, is_done)
    if cold and state.delta > tol:
        state = _best(state, (yield from _approach_from_above(problem, lam, budget)))
    if state.delta <= tol:
        return state
    rebased = in_orthonormal_basis(problem, lam_min or lam)
    return _best(state, (yield from _in_basis(rebased, start, lam, budget, is_done, tol)))


def _best(*states: Assessment) -> Assessment:
    return min(states, key=lambda state: np.nan_to_num(state.delta, nan=np.inf))


def _approach_from_above(problem: Problem, lam: float, budget: WorkBudget) -> Work[Assessment]:
    """Reach λ in strides from above, for when Newton's method cannot find it from a vertex."""
    stage = max(problem.max_squared_norm, lam)
    design = yield from newton.first_design(problem, stage, budget)
    while True:
        state = yield from newton.descend(problem, design, stage, budget)
        if stage == lam:
            return state
        design = state.design
        stage = max(stage / 30, lam)


def _in_basis(
    problem: Problem, start: Design, lam: float, budget: WorkBudget, is_done: IsDone, tol: float
) -> Work[Assessment]:
    if problem.is_determinant:  # its optimum is never near a singular M, but a start can be
        if (yield from factorise(problem, start, lam, budget)).error is not None:
            start = _mix_with_anchors(problem, start, 1.0)
        return (yield from newton.descend(problem, start, lam, budget, is_done))
    state = yield from _above_floors(problem, start, lam, budget, is_done, tol, FLOOR)
    if state.delta <= tol:
        return state
    floors = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, FLOOR)
    start = newton.on_anchors(problem)
    return _best(
        state, (yield from _above_floors(problem, start, lam, budget, is_done, tol, *floors))
    )


def _above_floors(
    problem: Problem,
    design: Design,
    lam: float,
    budget: WorkBudget,
    is_done: IsDone,
    tol: float,
    *floors: float,
) -> Work[Assessment]:
    """Descend with each of the `floors` of weight on the anchors in turn.

    A little weight on the anchors keeps M regular. It is taken off if M can do without it.
    """
    anchors = len(newton.on_anchors(problem).support)
    for floor in floors:
        floored = problem.with_basis(floor=floor / anchors)
        rule = is_done if floor == floors[-1] else newton.is_optimal
        design = (yield from newton.descend(floored, design, lam, budget, rule)).design
    bare = yield from assess(problem, design, lam, budget)
    if 1e-8 < bare.delta < 1e-3 and bare.rounding_error < 1e-8 * bare.mean_gain:
        bare = yield from newton.descend(problem, design, lam, budget, is_done)
    if bare.delta <= tol:
        return bare
    anchored = yield from assess(
        problem, _mix_with_anchors(problem, design, floors[-1]), lam, budget
    )
    return _best(bare, anchored)


def _mix_with_anchors(problem: Problem, design: Design, share: float) -> Design:
    anchors = newton.on_anchors(problem)
    support = union(design.support, anchors.support)
    return Design.from_support(
        support, design.weights_on(support) + share * anchors.weights_on(support)
    )
