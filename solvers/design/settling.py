"""Brings a design to the optimum: by Newton's method, and by surer means where that fails."""

from collections.abc import Callable

import numpy as np

from pathlens.solvers.design import newton
from pathlens.solvers.design.information import Assessment, assess, factorise
from pathlens.solvers.design.meter import Meter
from pathlens.solvers.design.posing import steadied
from pathlens.solvers.design.problem import Design, Problem, union
from pathlens.solvers.work import Work

FLOOR = 1e-7
"""The weight that the anchors share when the optimal M is singular."""

IsDone = Callable[[Assessment], bool]


def settle(
    problem: Problem,
    start: Design,
    lam: float,
    meter: Meter,
    is_done: IsDone = newton.is_settled,
    tol: float = newton.PROMISED_DELTA,
    *,
    cold: bool = False,
    lam_min: float | None = None,
) -> Work[Assessment]:
    """The least δ met. A `cold` start may be far off. A new basis serves down to `lam_min`."""
    if problem.basis is not None:
        return (yield from _in_basis(problem, start, lam, meter, is_done, tol))
    state = yield from newton.descend(problem, start, lam, meter, is_done)
    if cold and state.delta > tol:
        state = _better(state, (yield from _approach(problem, lam, meter)))
    if state.delta <= tol:
        return state
    steady = steadied(problem, lam_min or lam)
    return _better(state, (yield from _in_basis(steady, start, lam, meter, is_done, tol)))


def _better(*states: Assessment) -> Assessment:
    return min(states, key=lambda state: np.nan_to_num(state.delta, nan=np.inf))


def _approach(problem: Problem, lam: float, meter: Meter) -> Work[Assessment]:
    """Reach λ in strides from above, for when Newton's method cannot find it from a vertex."""
    stage = max(problem.reach, lam)
    design = yield from newton.first_design(problem, stage, meter)
    while True:
        state = yield from newton.descend(problem, design, stage, meter)
        if stage == lam:
            return state
        design = state.design
        stage = max(stage / 30, lam)


def _in_basis(
    problem: Problem, start: Design, lam: float, meter: Meter, is_done: IsDone, tol: float
) -> Work[Assessment]:
    if problem.is_determinant:  # its optimum is never near a singular M, but a start can be
        if (yield from factorise(problem, start, lam, meter)).error is not None:
            start = _anchored(problem, start, 1.0)
        return (yield from newton.descend(problem, start, lam, meter, is_done))
    state = yield from _above_floors(problem, start, lam, meter, is_done, tol, FLOOR)
    if state.delta <= tol:
        return state
    floors = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, FLOOR)
    start = newton.on_anchors(problem)
    return _better(
        state, (yield from _above_floors(problem, start, lam, meter, is_done, tol, *floors))
    )


def _above_floors(
    problem: Problem,
    design: Design,
    lam: float,
    meter: Meter,
    is_done: IsDone,
    tol: float,
    *floors: float,
) -> Work[Assessment]:
    """A little weight on the anchors keeps M regular. It is taken off if M can do without it."""
    anchors = len(newton.on_anchors(problem).support)
    for floor in floors:
        floored = problem.changed(floor=floor / anchors)
        rule = is_done if floor == floors[-1] else newton.is_settled
        design = (yield from newton.descend(floored, design, lam, meter, rule)).design
    bare = yield from assess(problem, design, lam, meter)
    if 1e-8 < bare.delta < 1e-3 and bare.doubt < 1e-8 * bare.mean_gain:
        bare = yield from newton.descend(problem, design, lam, meter, is_done)
    if bare.delta <= tol:
        return bare
    anchored = yield from assess(problem, _anchored(problem, design, floors[-1]), lam, meter)
    return _better(bare, anchored)


def _anchored(problem: Problem, design: Design, share: float) -> Design:
    anchors = newton.on_anchors(problem)
    support = union(design.support, anchors.support)
    return Design.on(support, design.spread_over(support) + share * anchors.spread_over(support))
