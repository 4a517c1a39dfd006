"""The stepper for any smooth loss: predict along the tangent, correct, and land on each kink.

Between two corrected points the path is read from the cubic through their values and tangents.
Where the path turns faster than floating point can follow, as it does when a loss is nearly sharp,
the stepper leaps: it solves the problem afresh a hair further on.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.lasso import cubics
from pathlens.solvers.lasso.descent import minimise, step_cost
from pathlens.solvers.lasso.face import Face, Node
from pathlens.solvers.lasso.homotopy import Homotopy, PathChunk
from pathlens.solvers.lasso.problem import Fit

# Step lengths, as shares of the homotopy's unit.
MAX_STEP = 0.25
MIN_STEP = 1e-8
MAX_LEAP = 1e-2
# After this many steps in a row that are this short and meet no new kink, the stepper leaps.
MAX_STALLS = 40
STALL_LENGTH = 3e-4
# The cubic term allowed in a step, and the error allowed in the polyline that stands for it,
# as shares of the residuals' size. The cubic's own error is of higher order than its cubic term.
CUBIC_TERM = 2e-3
POLYLINE_ERROR = 5e-5
# The margins are looked at in this many places inside a step.
PROBES = 16


class _Cubic(NamedTuple):
    """What the values and tangents at a step's two ends say of its inside."""

    error: float
    """The cubic term in residuals and margins, as a share of what is allowed."""
    bend: float
    dips: bool
    """Whether a margin may run out."""


class CurvedStepper:
    def __init__(self, homotopy: Homotopy, at: float, start: Fit, direction: int) -> None:
        self.homotopy = homotopy
        self.direction = direction
        self._face = Face.of(homotopy, direction, start.theta)
        self._node = self._face.node(at, start)
        self._length = 0.02 * homotopy.unit_at(at)
        self._leap_share = MIN_STEP
        self._stalls = 0
        self._kinks: deque[tuple[int | None, bytes]] = deque(maxlen=8)
        self.at = at

    def advance(self, stop: float, budget: float) -> PathChunk:
        """Take one step, whatever the budget."""
        # Trial points may lie anywhere; those that are not finite fail their checks.
        with np.errstate(all="ignore"):
            self._face.factorisations = 0
            chunk = self._step(stop)
        chunk = chunk or self._leap(stop)
        self.at = float(chunk.at[-1])
        return chunk

    def _step(self, stop: float) -> PathChunk | None:
        """Take one step, after any exchanges of length zero. Return None if none is accepted."""
        unit = self.homotopy.unit_at(self.at)
        remaining = abs(stop - self.at)
        longest = min(max(self._length, 4 * MIN_STEP * unit), MAX_STEP * unit, remaining)
        distance, margin = self._node.first_event(longest)
        for _ in range(60 + 4 * min(self.homotopy.problem.columns.shape)):
            start = self._node
            if margin is not None and distance == 0:
                self._face, self._node = self._face.cross(start, margin)
                distance, margin = self._node.first_event(longest)
                continue
            end = self._face.follow(start, distance, margin)
            covered = abs(end.at - start.at) if end else distance
            if end and margin is not None and covered > remaining:
                distance = remaining
                margin = None
                continue
            error, bend, dips = _cubic(start, end, covered) if end else (math.inf, 0.0, False)
            if end is None or not error <= 1:
                longest = min(covered, longest) * max(0.2, 0.7 / error ** (1 / 3))
                if not longest >= MIN_STEP * unit:
                    return None
                self._length = longest
                distance, margin = start.first_event(longest)
                continue
            skipped = _skipped_event(start, end, covered) if dips else None
            if skipped:
                distance, margin = skipped
                continue
            growth = min(4.0, 0.8 / max(error, 1e-6) ** (1 / 3))
            self._length = max(covered * growth, self._length if growth > 1.5 else 0.0)
            return self._accept(end, bend, margin, stop if distance == remaining else None)
        return None

    def _accept(
        self, end: Node, bend: float, margin: int | None, stop: float | None
    ) -> PathChunk | None:
        start = self._node
        covered = abs(end.at - start.at)
        share = covered / self.homotopy.unit_at(start.at)
        kink = margin, self._face.signs.tobytes()
        if share >= STALL_LENGTH:
            self._stalls = max(0, self._stalls - 4)
            self._leap_share = max(MIN_STEP, self._leap_share / 2)
        elif margin is None or share < MIN_STEP or kink in self._kinks:
            self._stalls += 1
        self._kinks.append(kink)
        if self._stalls > MAX_STALLS:
            return None
        steps = self._face.factorisations + 2
        cost = steps * step_cost(self.homotopy.problem, len(self._face.active))
        signs = self._face.signs
        self._node = end
        if margin is not None:
            self._face, self._node = self._face.cross(end, margin)
        at, theta, residuals = _polyline(start, end, covered, bend)
        theta[-1] = self._node.theta
        cubics.keep_on_face(theta, signs, start.margins, end.margins, end.slack)
        if stop is not None and margin is None:
            at[-1] = stop
        return PathChunk(at, theta, residuals, cost)

    def _leap(self, stop: float) -> PathChunk:
        start = self._node
        homotopy = self.homotopy
        distance = self._leap_share * homotopy.unit_at(self.at)
        at = stop if distance >= abs(stop - self.at) else self.at + self.direction * distance
        problem = homotopy.problem_at(at)
        fit = minimise(problem, homotopy.lam_at(at), problem.fit_from(start.theta))
        self._face = Face.of(homotopy, self.direction, fit.theta)
        with np.errstate(all="ignore"):
            self._node = self._face.node(at, fit)
        # Leaps in a row grow, so that no stretch can hold the stepper for long.
        self._length = 4 * distance
        self._stalls = max(0, self._stalls - 8)
        self._leap_share = min(MAX_LEAP, 4 * self._leap_share)
        return PathChunk(
            np.array([self.at, at]),
            np.array([start.theta, fit.theta]),
            np.array([start.residuals, fit.residuals]),
            cost=30 * step_cost(problem, len(self._face.active)),
        )


def _cubic(start: Node, end: Node, length: float) -> _Cubic:
    in_residuals, bend = cubics.term_in_residuals(
        start.residuals, end.residuals, start.d_residuals, end.d_residuals, length
    )
    in_margins, dips = cubics.term_in_margins(
        start.margins, end.margins, start.d_margins, end.d_margins, end.slack, length
    )
    return _Cubic(max(in_residuals / CUBIC_TERM, in_margins), bend, dips)


def _skipped_event(start: Node, end: Node, length: float) -> tuple[float, int] | None:
    """Return the first margin that runs out inside the step, and about where."""
    curves = np.empty((PROBES + 1, len(start.margins)))
    cubics.sample(start.margins, end.margins, start.d_margins, end.d_margins, length, curves)
    broken = curves[1:] < -np.maximum(start.slack, end.slack)
    if not broken.any():
        return None
    events = []
    for margin in np.flatnonzero(broken[broken.any(axis=1).argmax()]):
        curve = curves[: broken[:, margin].argmax() + 2, margin]
        clear = np.flatnonzero(curve > start.slack[margin])
        rise = length * start.d_margins[margin]
        share = 0.0
        if len(clear):
            last = clear[-1]
            share = (last + min(1.0, curve[last] / (curve[last] - curve[last + 1]))) / PROBES
        elif rise > start.slack[margin]:
            # It rises, and turns before any probe.
            share = rise / (rise - PROBES * curve[1]) / PROBES
        events.append((float(length * min(share, 1.0)), int(margin)))
    return min(events)


def _polyline(start: Node, end: Node, length: float, bend: float) -> tuple[Floats, Floats, Floats]:
    pieces = min(32, 1 + int(math.sqrt(length * bend / 8 / POLYLINE_ERROR)))
    between = (start.at + (end.at - start.at) * point / pieces for point in range(pieces))
    theta = np.empty((pieces + 1, len(start.theta)))
    residuals = np.empty((pieces + 1, len(start.residuals)))
    cubics.sample(start.theta, end.theta, start.d_theta, end.d_theta, length, theta)
    cubics.sample(
        start.residuals, end.residuals, start.d_residuals, end.d_residuals, length, residuals
    )
    return np.array([*between, end.at]), theta, residuals
