"""Follows a local minimum along a route, and leaps where it ends in a fold.

Each step is led by t or, when one is racing, by a log-variance. Along that pivot a fold is an
ordinary point at which dt/du passes zero, so a secant finds it in a few steps.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.hierarchical.arcs import Arc
from pathlens.solvers.hierarchical.corrector import Node, correct
from pathlens.solvers.hierarchical.descent import descend
from pathlens.solvers.hierarchical.route import Leg, Route
from pathlens.solvers.hierarchical.system import System
from pathlens.solvers.work import with_pauses

# A stride is measured in log θ. A whole leg counts as at least LEG_LENGTH of them.
MAX_STRIDE = 1.0
MIN_STRIDE = 1e-5
LEG_LENGTH = 12.0
AIMED_ERROR = 0.01
MAX_DEFECT = 0.06
SHORT_STRIDE = 0.02
MAX_SHORT_STEPS = 60
# A node only guides the tracer and starts queries, so this share of a stride is near enough.
PRECISION = 2e-2
# A node whose speed has grown by this factor may mark a fold, and is solved in full.
SURGE = 8.0
# In shares of a leg: how near a fold is approached, the shortest leap, and the longest.
FOLD_DISTANCE = 1e-8
LEAP = 5e-8
MAX_LEAP = 0.01
# How far past a fold, in log θ, the descent starts. At the fold itself the ground is level.
KICK = 0.3
# A leap that moves no log-variance by this much has only crossed a sharp bend.
MIN_JUMP = 0.05


@dataclass(frozen=True)
class Fold:
    """The branch ends at the node before this, and the next node is on another."""

    before: Node
    after: Node


class _Stepper:
    def __init__(self, system: System, leg: Leg, node: Node) -> None:
        self._system = system
        self._leg = leg
        self.node = node
        self._length = leg.stop - leg.start
        self._previous: Node | None = None
        self._stride = MAX_STRIDE / 2
        self._short_steps = 0
        self._gap = LEAP
        self._leapt_at = leg.start
        self._folded = True

    def _choose_pivot(self) -> tuple[int, float]:
        """Return the pivot, and the speed in strides for each unit of t."""
        count = self._system.count
        _, _, floor_rate = self._leg.at(self.node.t)[1]
        rates = self.node.tangent[count:-1]
        # To stay put and to ride on the floor are both uneventful.
        speeds = np.minimum(np.abs(rates), np.abs(rates - floor_rate))
        fastest = int(speeds.argmax())
        base_speed = max(LEG_LENGTH / self._length, abs(floor_rate) / 2)
        if speeds[fastest] > 2 * base_speed:
            return count + fastest, abs(float(rates[fastest]))
        return 2 * count, max(base_speed, float(speeds[fastest]))

    def _previous_arc(self, pivot: int) -> Arc | None:
        previous = self._previous
        node = self.node
        if previous is None or not _is_monotone(previous, node, pivot):
            return None
        return Arc(previous, node, pivot)

    def _strides_to_fold(self, pivot: int, arc: Arc | None) -> float:
        if arc is None or self._previous is None or self._leg.at(self.node.t)[0].r >= 1:
            return math.inf
        growth = float(self.node.tangent[pivot] / self._previous.tangent[pivot])
        return abs(arc.length) / (growth - 1) if growth > 1 else math.inf

    def step(self) -> Generator[Fold | None, None, bool]:
        """Try to move on, and tell whether that worked."""
        pivot, speed = self._choose_pivot()
        arc = self._previous_arc(pivot)
        stride = self._stride
        ahead = self._strides_to_fold(pivot, arc)
        nearness = 2 * speed * FOLD_DISTANCE * self._length / ahead
        at_fold = ahead < KICK / 10 and nearness > 1
        self._short_steps = self._short_steps + 1 if stride < SHORT_STRIDE else 0
        stuck = stride < MIN_STRIDE or self._short_steps > MAX_SHORT_STEPS
        if at_fold or stuck or stride / speed < 1e-11 * self._length:
            yield from self._leap(kick=KICK / speed if at_fold else 0.0)
            return True
        # Stop well short of the fold: right on it, a query at fixed t could slip off the branch.
        left = min(0.3, max(0.02, ahead, math.sqrt(nearness / 2)))
        stride = min(stride, ahead * (1 - left))
        guess, pivot = self._predict(pivot, stride / speed, arc)
        next_node = correct(self._system, self._leg, guess, pivot, PRECISION * stride)
        if next_node and abs(next_node.tangent[pivot]) > SURGE * abs(self.node.tangent[pivot]):
            next_node = correct(self._system, self._leg, next_node.point.copy(), pivot)
        if next_node is None or not self._continues_branch(next_node, pivot):
            self._stride = stride / 3
            return False
        error = float(np.abs(next_node.point - guess)[self._system.count : -1].max())
        growth = min(2.0, max(0.5, (AIMED_ERROR / max(error, 1e-12)) ** (1 / 3)))
        self._stride = min(MAX_STRIDE, stride * growth)
        self._previous = self.node
        self.node = next_node
        return True

    def _predict(self, pivot: int, dt: float, arc: Arc | None) -> tuple[Floats, int]:
        node = self.node
        stop = self._leg.stop
        reach = dt * float(node.tangent[pivot]) / arc.length if arc else math.inf
        guess = arc.at(1 + reach) if arc and reach < 3 else node.point + dt * node.tangent
        if guess[-1] > node.t and guess[-1] + 0.1 * dt >= stop:
            guess = node.point + (guess - node.point) * (stop - node.t) / (guess[-1] - node.t)
            guess[-1], pivot = stop, len(guess) - 1
        return guess, pivot

    def _continues_branch(self, next_node: Node, pivot: int) -> bool:
        if not (next_node.t > self.node.t and _is_monotone(self.node, next_node, pivot)):
            return False
        return Arc(self.node, next_node, pivot).defect() < MAX_DEFECT

    def _leap(self, kick: float) -> Iterator[Fold | None]:
        """Descend a little further on; from a fold, with a `kick` the way it was racing.

        Other leaps grow as long as they come in quick succession, so every trace ends.
        """
        before = self.node
        leg = self._leg
        rates = slice(self._system.count, -1)
        if before.t - self._leapt_at > MAX_LEAP * self._length:
            self._gap = LEAP
        t = min(leg.stop, before.t + (LEAP if kick and self._folded else self._gap) * self._length)
        r_before = leg.at(before.t)[0].r
        r_after = leg.at(t)[0].r
        if r_after < 1 < r_before - 1e-9:  # else a jump would be placed where the energy is convex
            t = before.t + (t - before.t) * (r_before - 1 - 1e-10) / (r_before - r_after)
        start = before.log_variances + kick * before.tangent[rates]
        after = yield from with_pauses(descend(self._system, leg, t, start), lambda: None)
        moved = np.abs(after.log_variances - before.log_variances)
        smooth = (
            2 * (t - before.t) * np.minimum(np.abs(after.tangent), np.abs(before.tangent))[rates]
        )
        convex = min(leg.at(t)[0].r, r_before) >= 1
        self._folded = not convex and (moved - smooth).max() > MIN_JUMP
        if self._folded:
            yield Fold(before, after)
        if not (kick and self._folded):
            self._gap = min(4 * self._gap, MAX_LEAP)
        self.node = after
        self._previous = None
        self._leapt_at = t
        self._stride = MAX_STRIDE / 4
        self._short_steps = 0


def _is_monotone(first: Node, last: Node, pivot: int) -> bool:
    change = float(last.point[pivot] - first.point[pivot])
    return change * float(first.tangent[pivot]) > 0 and change * float(last.tangent[pivot]) > 0


def follow(system: System, route: Route, log_variances: Floats) -> Iterator[Node | Fold | None]:
    """Yield the nodes and folds in order. None stands wherever the work can pause."""
    node = None
    for leg in route.legs:
        # Each leg has a tangent of its own, so its first node repeats the last one's place.
        node = node and correct(system, leg, node.point.copy(), 2 * system.count)
        if node is None:
            node = yield from with_pauses(
                descend(system, leg, leg.start, log_variances), lambda: None
            )
        stepper = _Stepper(system, leg, replace(node, pivot=None))
        yield stepper.node
        while stepper.node.t < leg.stop:
            has_moved = yield from stepper.step()
            yield stepper.node if has_moved else None
        node = stepper.node
        log_variances = stepper.node.log_variances
