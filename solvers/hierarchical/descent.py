"""A local minimum from any start: the first point of a path, and the landing after a fold.

This is a damped Newton method in u = log θ, with the coefficients eliminated by a ridge solve.
It ends only at a point whose Hessian is definite.
"""

from dataclasses import dataclass, replace

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import TraceError
from pathlens.solvers.hierarchical import kernels
from pathlens.solvers.hierarchical.corrector import Node, correct, polish
from pathlens.solvers.hierarchical.hessian import Hessian
from pathlens.solvers.hierarchical.route import Leg
from pathlens.solvers.hierarchical.system import ILL_POSED, System
from pathlens.solvers.work import Work

MAX_STEPS = 1000
# Relative changes in θ: the longest step, one that the corrector can finish, and a stalled one.
MAX_STEP = 4.0
NEAR = 0.3
STUCK = 1e-2
# One step leaves each θ at least this share of itself, and log θ stays below the ceiling.
MIN_SHARE = 0.1
CEILING = 150.0
FIRST_DAMPING = 0.016
MAX_SETBACKS = 3
# Dependent columns under a lasso-like prior make a valley that is level to rounding. Newton's
# method would wander along it, unless it is stiffened by this much.
VALLEY_SHIFT = 1e-3


@dataclass(frozen=True)
class _State:
    u: Floats
    q: Floats
    cost: Floats


class _Descent:
    def __init__(self, system: System, leg: Leg, t: float, log_variances: Floats) -> None:
        self._system = system
        self._leg = leg
        self._t = t
        self._shape, self._rates = leg.at(t)
        self._state = self._at(log_variances)
        self._damping = 0.0
        self._setbacks = 0

    def _at(self, u: Floats) -> _State:
        u = u.clip(self._shape.log_floor, CEILING)  # no minimum lies outside
        return _State(u, self._system.ridge(u), self._shape.cost(u))

    def _change(self, new: _State) -> float:
        """Return the change in energy.

        The misfits themselves would cancel and hide a small gain.
        """
        old = self._state
        growth = np.exp(old.u) * np.expm1(new.u - old.u)
        return float((new.cost - old.cost - growth * old.q * new.q / 2).sum())

    def step(self) -> Work[Node | None]:
        point = np.concatenate([self._state.q, self._state.u, [self._t]])
        terms = self._system.linearise(point, self._shape, self._rates)[1]
        direction, saddle = yield from self._direction(terms)
        size = float(np.abs(direction).max())
        if size < (STUCK if self._damping else NEAR):
            node = self._try_corrector(point)
            if node:
                return node
        whole = yield from self._search(direction * min(1.0, MAX_STEP / (size or 1.0)))
        self._setbacks += not whole or size < STUCK
        if self._setbacks < MAX_SETBACKS:
            return None
        self._setbacks = 0
        return (yield from self._rescue(terms, saddle))

    def _rescue(self, terms: Floats, saddle: Hessian | None) -> Work[Node | None]:
        """Escape a saddle, or a valley so level that rounding hides the change in energy."""
        self._alternate()
        point = np.concatenate([self._state.q, self._state.u, [self._t]])
        level = polish(self._system, self._leg, point, VALLEY_SHIFT)
        yield
        if level is not None:
            node = self._try_corrector(level)
            if node:
                return node
            terms = self._system.linearise(level, self._shape, self._rates)[1]
            saddle = self._system.factor(terms[kernels.ROOT], terms[kernels.D])
            self._state = self._at(level[self._system.count : -1])
        if saddle is not None and not saddle.is_definite:
            yield from self._leave_saddle(saddle, terms)
        return None

    def _try_corrector(self, point: Floats) -> Node | None:
        node = correct(self._system, self._leg, point, len(point) - 1)
        return node and replace(node, pivot=None)

    def _direction(self, terms: Floats) -> Work[tuple[Floats, Hessian | None]]:
        """Return Newton's direction, with negative curvature damped until it is definite."""
        root, w, g = terms[kernels.ROOT], terms[kernels.W], terms[kernels.GRADIENT]
        # The part in |g| vanishes at a minimum, and keeps each variance's own step bounded.
        bend = terms[kernels.BEND] + np.maximum(g, 0) + np.maximum(-g, 0) / MAX_STEP
        concave = np.minimum(bend, 0)
        saddle = None
        self._damping = self._damping / 8 if self._damping > FIRST_DAMPING / 2 else 0.0
        while True:
            e = bend - self._damping * concave
            c = e + w * w
            hessian = self._system.factor(root, e / c)
            yield
            if hessian.is_definite:
                return (w * hessian.solve((-w * g / c)[None])[0] - g) / c, saddle
            if self._damping > 1:
                raise TraceError(ILL_POSED)
            saddle = hessian
            self._damping = max(4 * self._damping, FIRST_DAMPING)

    def _leave_saddle(self, saddle: Hessian, terms: Floats) -> Work[None]:
        """Equal columns hold the gradient at zero on a saddle, so follow its curvature."""
        w = terms[kernels.W]
        direction = w * saddle.negative_curvature() / (terms[kernels.STIFFNESS] + w * w / 2)
        if direction.any():
            direction *= NEAR / direction[np.abs(direction).argmax()]
            step = min(direction, -direction, key=lambda way: self._change(self._state_after(way)))
            self._damping = max(self._damping, FIRST_DAMPING / 2)
            yield from self._search(step)

    def _state_after(self, step: Floats) -> _State:
        """Step linearly in θ. Near r = 1, that is how the valley between similar columns runs."""
        return self._at(self._state.u + np.log(np.maximum(1 + step, MIN_SHARE)))

    def _search(self, step: Floats) -> Work[bool]:
        """Shorten the step until the energy falls, and tell whether it could be taken whole.

        A damped step may be lengthened instead.
        """
        whole = True
        for _ in range(8):
            best = self._state_after(step)
            gain = -self._change(best)
            yield
            if gain > 0:
                break
            step = step / 3
            whole = False
        else:
            return False
        while self._damping and whole and 2 * np.abs(step).max() < MAX_STEP:
            step = 2 * step
            further = self._state_after(step)
            yield
            if not -self._change(further) > gain:
                break
            best = further
            gain = -self._change(further)
        self._state = best
        return whole

    def _alternate(self) -> None:
        """Take a step of IAS, which needs no comparison of energies."""
        u, q = self._state.u, self._state.q
        self._state = self._at(self._shape.best_log_variances(np.exp(u) * q, u))


def descend(system: System, leg: Leg, t: float, log_variances: Floats) -> Work[Node]:
    descent = _Descent(system, leg, t, log_variances)
    for _ in range(MAX_STEPS):
        node = yield from descent.step()
        if node:
            return node
    raise TraceError(f"No local minimum was reached at t = {t:.6g}. {ILL_POSED}")
