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
from pathlens.solvers.lasso.face import Face, Kink, Node
from pathlens.solvers.lasso.homotopy import Homotopy, PathChunk
from pathlens.solvers.lasso.problem import Fit

# Step lengths, as shares of the homotopy's unit.
MAX_LABEL_STEP = 0.25
MAX_PENALTY_STEP = 0.6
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


class _Step(NamedTuple):
    """A step, with what the values and tangents at its two ends say of its inside."""

    end: Node
    length: float
    start_margins: Floats
    """Those of the features that have margins at the end."""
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
        self._max_step = MAX_LABEL_STEP if homotopy.moves_label else MAX_PENALTY_STEP
        self._leap_share = MIN_STEP
        self._stalls = 0
        self._kinks: deque[tuple[int | None, bytes]] = deque(maxlen=8)
        self.at = at

    def advance(self, stop: float, budget: float) -> PathChunk:
        """Take one step, whatever the budget."""
        # Trial points may lie anywhere; those that are not finite fail their checks.
        with np.errstate(all="ignore"):
            self._face.factorisations = 0
            self._face.corrections = 0
            chunk = self._step(stop)
        chunk = chunk or self._leap(stop)
        self.at = float(chunk.at[-1])
        return chunk

    def _step(self, stop: float) -> PathChunk | None:
        """Take one step, after any exchanges of length zero. Return None if none is accepted."""
        unit = self.homotopy.unit_at(self.at)
        remaining = abs(stop - self.at)
        longest = min(max(self._length, 4 * MIN_STEP * unit), self._max_step * unit, remaining)
        distance, kink = self._node.first_event(longest)
        for _ in range(60 + 4 * min(self.homotopy.problem.columns.shape)):
            if kink is not None and distance == 0:
                self._face, self._node = self._face.cross(self._node, kink.margin)
                distance, kink = self._node.first_event(longest)
                continue
            step = self._attempt(distance, kink)
            covered = step.length if step else distance
            if step and kink is not None and covered > remaining:
                distance = remaining
                kink = None
                continue
            error = step.error if step else math.inf
            if step is None or not error <= 1:
                longest = min(covered, longest) * max(0.2, 0.7 / error ** (1 / 3))
                if not longest >= MIN_STEP * unit:
                    return None
                self._length = longest
                distance, kink = self._node.first_event(longest)
                continue
            skipped = _skipped_event(step) if step.dips else None
            if skipped:
                distance, kink = skipped
                self._node = self._node._replace(
                    features=step.end.features, margins=step.start_margins
                )
                continue
            growth = min(4.0, 0.8 / max(error, 1e-6) ** (1 / 3))
            self._length = max(covered * growth, self._length if growth > 1.5 else 0.0)
            return self._accept(step, kink, stop if distance == remaining else None)
        return None

    def _attempt(self, distance: float, kink: Kink | None) -> _Step | None:
        start = self._node
        end = self._face.follow(start, distance, kink)
        if end is None:
            return None
        length = abs(end.at - start.at)
        margins = self._face.margins_of(end.features, start.at, start.point, start.correlations)
        in_residuals, bend = cubics.term_in_residuals(
            start.point.residuals, end.point.residuals, length
        )
        in_margins, dips = cubics.term_in_margins(margins, end.margins, length)
        return _Step(end, length, margins, max(in_residuals / CUBIC_TERM, in_margins), bend, dips)

    def _accept(self, step: _Step, kink: Kink | None, stop: float | None) -> PathChunk | None:
        start = self._node
        end = step.end
        face = self._face
        share = step.length / self.homotopy.unit_at(start.at)
        if share >= STALL_LENGTH:
            self._stalls = max(0, self._stalls - 4)
            self._leap_share = max(MIN_STEP, self._leap_share / 2)
        else:
            place = kink.margin if kink else None, face.signs.tobytes()
            self._stalls += kink is None or share < MIN_STEP or place in self._kinks
            self._kinks.append(place)
        if self._stalls > MAX_STALLS:
            return None
        at, theta, residuals = _polyline(start, step, self.homotopy.moves_label)
        self._node = end
        if kink is not None:
            self._face, self._node = face.cross(end, kink.margin)
            theta[-1, kink.margin // 2] = 0.0
        elif stop is not None:
            at[-1] = stop
        cubics.keep_on_face(theta, face.signs, end.features, step.start_margins, end.margins)
        return PathChunk(at, theta, residuals, _cost(face))

    def _leap(self, stop: float) -> PathChunk:
        start = self._node.point
        homotopy = self.homotopy
        distance = self._leap_share * homotopy.unit_at(self.at)
        at = stop if distance >= abs(stop - self.at) else self.at + self.direction * distance
        problem = homotopy.problem_at(at)
        fit = minimise(problem, homotopy.lam_at(at), problem.fit_from(start.theta[0]))
        self._face = Face.of(homotopy, self.direction, fit.theta)
        with np.errstate(all="ignore"):
            self._node = self._face.node(at, fit)
        # Leaps in a row grow, so that no stretch can hold the stepper for long.
        self._length = 4 * distance
        self._stalls = max(0, self._stalls - 8)
        self._leap_share = min(MAX_LEAP, 4 * self._leap_share)
        residuals = [start.residuals[0], fit.residuals] if homotopy.moves_label else [[], []]
        return PathChunk(
            np.array([self.at, at]),
            np.array([start.theta[0], fit.theta]),
            np.array(residuals),
            cost=30 * step_cost(problem, len(self._face.active)),
        )


def _cost(face: Face) -> float:
    """Return the work of a step on this face, as a share of what fits into one segment."""
    rows = len(face.problem.y)
    active = len(face.active)
    correction = 1 / 1024 + 10 * (rows + active) * (active + 20) / 4e8
    # The margins, and the turn at a kink, cost about as much as two corrections and a full pass.
    rest = (face.corrections + 2) * correction + face.problem.columns.size / 4e7
    return face.factorisations * step_cost(face.problem, active) + rest


def _skipped_event(step: _Step) -> tuple[float, Kink] | None:
    """Return the first margin that runs out inside the step, and about where."""
    _, rates, slack = step.start_margins
    curves = np.empty((PROBES + 1, len(slack)))
    cubics.sample(step.start_margins, step.end.margins, step.length, curves)
    broken = curves[1:] < -np.maximum(slack, step.end.margins[2])
    if not broken.any():
        return None
    events = []
    for m in np.flatnonzero(broken[broken.any(axis=1).argmax()]):
        curve = curves[: broken[:, m].argmax() + 2, m]
        clear = np.flatnonzero(curve > slack[m])
        rise = step.length * rates[m]
        share = 0.0
        if len(clear):
            last = clear[-1]
            share = (last + min(1.0, curve[last] / (curve[last] - curve[last + 1]))) / PROBES
        elif rise > slack[m]:
            # It rises, and turns before any probe.
            share = rise / (rise - PROBES * curve[1]) / PROBES
        kink = Kink(int(2 * step.end.features[m // 2] + m % 2), float(slack[m]))
        events.append((float(step.length * min(share, 1.0)), kink))
    return min(events)


def _polyline(start: Node, step: _Step, with_residuals: bool) -> tuple[Floats, Floats, Floats]:
    end = step.end
    pieces = min(32, 1 + int(math.sqrt(step.length * step.bend / 8 / POLYLINE_ERROR)))
    between = [start.at + (end.at - start.at) * point / pieces for point in range(pieces)]
    theta = np.empty((pieces + 1, start.point.theta.shape[1]))
    cubics.sample(start.point.theta, end.point.theta, step.length, theta)
    residuals = np.empty((pieces + 1, start.point.residuals.shape[1] if with_residuals else 0))
    if with_residuals:
        cubics.sample(start.point.residuals, end.point.residuals, step.length, residuals)
    return np.array([*between, end.at]), theta, residuals
