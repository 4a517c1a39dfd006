"""Newton's method from a good guess. It gives up rather than change branch."""

import math
from dataclasses import dataclass

import numpy as np

from pathlens.solvers.arrays import Floats, FrozenArrays
from pathlens.solvers.hierarchical import kernels
from pathlens.solvers.hierarchical.route import Leg
from pathlens.solvers.hierarchical.system import FLAT, TOLERANCE, System

MAX_STEPS = 8
MAX_STEP = 0.5
CONTRACTION = 0.6
# A step this short leaves the Hessian definite.
SAME_HESSIAN = 1e-4


@dataclass(frozen=True, eq=False)
class Node(FrozenArrays):
    """A point (q, u, t) on the path, and its derivative by t."""

    point: Floats
    tangent: Floats
    t: float
    pivot: int | None
    """The entry of the point that led the step to here; None if no smooth step did."""

    @property
    def log_variances(self) -> Floats:
        return self.point[len(self.point) // 2 : -1]


def coefficients(points: Floats) -> Floats:
    """Return z, for one point or for rows of them."""
    count = points.shape[-1] // 2
    root = np.exp(points[..., count:-1] / 2)
    return root * (root * points[..., :count])


def correct(
    system: System, leg: Leg, guess: Floats, pivot: int, precision: float = 0.0
) -> Node | None:
    """Return the local minimum near `guess` that shares its entry `pivot`, if there is one.

    It ends when the residual meets the tolerance, or after a step shorter than `precision`.
    """
    point, limit = guess, MAX_STEP
    for _ in range(MAX_STEPS):
        t = float(point[-1])
        if not leg.start <= t <= leg.stop:
            return None
        residual, terms = system.linearise(point, *leg.at(t))
        step = _newton(system, point, terms, pivot) if residual < math.inf else None
        if step is None:
            return None
        moved, tangent, size = step
        if size < min(precision, limit) and leg.start <= moved[-1] <= leg.stop:
            return Node(moved, tangent, float(moved[-1]), pivot)
        if residual < TOLERANCE or (size > limit and residual < system.rounding(terms)):
            return Node(point, tangent, t, pivot)
        if size > limit:
            return None
        point = moved
        limit = CONTRACTION * size
    return None


def polish(system: System, leg: Leg, guess: Floats, shift: float = FLAT) -> Floats | None:
    """Correct at fixed t, for queries. It needs no tangent, which saves a factorisation.

    With a larger `shift`, the result is stationary but may be a saddle.
    """
    point = guess
    size = math.inf
    last = math.inf
    prior = leg.at(float(point[-1]))
    for _ in range(2 * MAX_STEPS):
        residual, terms = system.linearise(point, *prior, shift)
        done = residual < TOLERANCE or last / 2 < residual < system.rounding(terms)
        if done and size < SAME_HESSIAN:
            return point
        step = _newton(system, point, terms, len(point) - 1) if residual < math.inf else None
        if step is None or done:
            return None if step is None else point
        point, _tangent, size = step
        if size > MAX_STEP:
            return None
        last = residual
    return None


def _newton(
    system: System, point: Floats, terms: Floats, pivot: int
) -> tuple[Floats, Floats, float] | None:
    """Return the next iterate, the tangent and the step's size, if the Hessian is definite."""
    hessian = system.factor(terms[kernels.ROOT], terms[kernels.D])
    if not hessian.is_definite:
        return None
    moved, tangent = np.empty(len(point)), np.empty(len(point))
    solved = hessian.solve(terms[kernels.NEWTON :])
    return moved, tangent, kernels.advance(point, terms, solved, pivot, moved, tangent)
