"""The MAP estimate along a route of hyperpriors: the public path and its queries."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError, TraceError
from pathlens.solvers.frames import set_apart
from pathlens.solvers.hierarchical.arcs import Arc
from pathlens.solvers.hierarchical.corrector import Node, coefficients, polish
from pathlens.solvers.hierarchical.descent import descend
from pathlens.solvers.hierarchical.ias import MOST_ITERATIONS, IasPath
from pathlens.solvers.hierarchical.priors import Prior
from pathlens.solvers.hierarchical.problem import Problem
from pathlens.solvers.hierarchical.route import Route
from pathlens.solvers.hierarchical.solution import LocalCertificate, Solution
from pathlens.solvers.hierarchical.system import System, preparing
from pathlens.solvers.hierarchical.tracer import Fold, follow
from pathlens.solvers.path import Event, LazyPath, Segment
from pathlens.solvers.work import Work, finish, pausing

if TYPE_CHECKING:
    import pandas as pd

# Sums such as 0.1 * 3 + 0.7 may miss the end of the path by this much.
_SLACK = 1e-12


@dataclass(frozen=True, eq=False)
class MapSegment(Segment):
    nodes: tuple[Node, ...] = ()
    factorisations: int = 0


@dataclass(frozen=True)
class Jump:
    """A fold: the minimum `before` ceases to exist at t, and descent leads to `after`."""

    t: float
    index: int
    """The coefficient that moves most, in standard errors."""
    before: Solution
    after: Solution

    @property
    def energy_drop(self) -> float:
        return self.before.energy - self.after.energy


@dataclass(frozen=True)
class CrossCheck:
    """Two solutions under one prior. Either can have the lower energy, and neither is global.

    `path` is the path's `Solution`, and `cold` is that of IAS from θ = ϑ.
    """

    path: Solution
    cold: Solution


class MapPath(LazyPath[MapSegment]):
    """A local minimum of the Gibbs energy for each t in [0, 1]. At a jump it is the later one."""

    def __init__(self, problem: Problem, route: Route, start: "Floats | MapPath | None") -> None:
        super().__init__()
        self.problem = problem
        self.route = route
        self._start = start
        self._nodes: list[Node] = []
        self._indexed = 0

    @property
    def waypoints(self) -> tuple[Prior, ...]:
        return self.route.waypoints

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know about the data, and about the part traced so far."""
        points = (node.point for segment in self.segments for node in segment.nodes[-1:])
        sizes = [float(np.abs(coefficients(point)).sum()) for point in points]
        return self.problem.notes(max(sizes, default=0.0))

    def _beginning(self) -> Work[tuple[System, Floats]]:
        system = yield from preparing(self.problem)
        if not isinstance(self._start, MapPath):
            return system, system.first_log_variances(self.route.shape(0.0), self._start)
        for _ in self._start:
            yield
        return system, self._start._traced_nodes()[-1].log_variances

    def _trace(self) -> Iterator[MapSegment]:
        system, first = yield from pausing(self._beginning(), lambda: MapSegment(0.0, ()))
        nodes: list[Node] = []
        events: list[Event] = []
        reached = 0.0
        spent = 0
        for found in follow(system, self.route, first):
            if isinstance(found, Fold):
                move = coefficients(found.after.point) - coefficients(found.before.point)
                events.append(Event(found.before.t, "jump", int(np.abs(move).argmax())))
                continue
            if found:
                nodes.append(found)
                reached = found.t
            if reached == 1 or system.factorisations - spent >= system.batch:
                work = system.factorisations - spent
                spent = system.factorisations
                yield MapSegment(reached, tuple(events), tuple(nodes), work)
                nodes, events = [], []

    def _traced_nodes(self) -> list[Node]:
        with self._lock:
            for segment in self._segments[self._indexed :]:
                self._nodes += segment.nodes
            self._indexed = len(self._segments)
            return self._nodes

    @cached_property
    def _system(self) -> System:
        return finish(preparing(self.problem))

    def _settled(self, guess: Floats, t: float) -> Solution:
        system = self._system
        leg = self.route.leg(t)
        point = polish(system, leg, np.append(guess[:-1], t))
        if point is None:
            point = finish(descend(system, leg, t, guess[system.count : -1])).point
        return Solution(self.problem, system, leg.at(t)[0], point)

    def solution(self, t: float) -> Solution:
        """The estimate at t, solved to full precision from the traced steps."""
        t = _checked_time(t)
        self._trace_until(lambda: self.progress > t or (self.progress == t > 0 and self._failed))
        nodes = self._traced_nodes()
        later = min(bisect_right(nodes, t, key=lambda node: node.t), len(nodes) - 1)
        node = nodes[later]
        if node.pivot is None or node.t == t:
            return self._settled(node.point, t)
        return self._settled(Arc(nodes[later - 1], node, node.pivot).at_time(t), t)

    @property
    def _failed(self) -> bool:
        return self._failure is not None

    def coef(self, t: float) -> Floats:
        return self.solution(t).coef

    def variances(self, t: float) -> Floats:
        return self.solution(t).variances

    def certificate(self, t: float) -> LocalCertificate:
        """It has the `residual` and the `energy`, and `is_minimum`."""
        return self.solution(t).certificate()

    def hyperprior(self, t: float) -> Prior:
        return self.route.prior(_checked_time(t))

    def jumps(self) -> list[float]:
        """The places of all jumps; after a failure, of those traced."""
        self._trace_all_that_can_be()
        return [event.where for event in self.events]

    def jump_states(self) -> list[Jump]:
        """A `Jump` for each, with the solutions `before` and `after` it and its `energy_drop`."""
        self._trace_all_that_can_be()
        nodes = self._traced_nodes()
        jumps = []
        for event in self.events:
            later = bisect_right(nodes, event.where, key=lambda node: node.t)
            sides = (self._settled(nodes[i].point, event.where) for i in (later - 1, later))
            jumps.append(Jump(event.where, event.index, *sides))
        return jumps

    def reverse(self) -> "MapPath":
        """The way back from this path's end. Its t has the prior that this path has at 1 − t."""
        return MapPath(self.problem, self.route.reversed(), self)

    def is_reverse_of(self, other: "MapPath") -> bool:
        return self._start is other

    def cold_start(self, t: float, most_iterations: int = MOST_ITERATIONS) -> IasPath:
        """IAS under the prior at t, knowing nothing of this path."""
        shape = self.route.shape(_checked_time(t))
        return IasPath(self.problem, shape, most_iterations=most_iterations)

    def cross_check(self, t: float, most_iterations: int = MOST_ITERATIONS) -> CrossCheck:
        return CrossCheck(self.solution(t), self.cold_start(t, most_iterations).solution())

    def sketches(self, parts: int = 4) -> Iterator[tuple[Floats, Floats]]:
        """For each step traced so far, `parts` + 1 values of t and rows of z, ends included.

        They are read from the cubics, for drawing. A jump has just two rows, which share their t.
        """
        shares = np.linspace(0, 1, validation.whole_number("parts", parts, 1) + 1).tolist()
        jumps = {event.where for event in self.events}
        for first, last in pairwise(self._traced_nodes()[:]):
            if last.pivot is None:
                times = np.array([first.t, first.t if first.t in jumps and last.t < 1 else last.t])
                yield times, coefficients(np.array([first.point, last.point]))
            else:
                arc = Arc(first, last, last.pivot)
                points = np.array([arc.at(share) for share in shares])
                times = np.clip(np.maximum.accumulate(points[:, -1]), first.t, last.t)
                times[-1] = last.t
                yield times, coefficients(points)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each step of the tracer, and so for both sides of each jump."""
        import pandas as pd

        self._trace_all_that_can_be()
        heads = ["t", "r", "eta", "scale", "energy", "misfit"]
        nodes = {node.t: node for node in self._traced_nodes()}
        rows = []
        for t, node in nodes.items():
            try:
                found = self._settled(node.point, t)
                prior = self.route.prior(t)
            except TraceError:
                if self._failed:  # the last steps before a failure can be past repair too
                    break
                raise
            head = [t, prior.r, prior.eta, prior.scale, found.energy, found.misfit]
            rows.append(np.concatenate([head, found.coef]))
        return pd.DataFrame(rows, columns=[*heads, *set_apart(self.problem.names, heads)])


def _checked_time(t: float) -> float:
    t = validation.number("t", t)
    if not -_SLACK <= t <= 1 + _SLACK:
        raise InputError(f"t is {t:g}, but the path runs from 0 to 1. Pass a value in that range.")
    return min(max(t, 0.0), 1.0)


def map_path(
    A: ArrayLike,
    b: ArrayLike,
    sigma: float,
    waypoints: Sequence[Prior],
    *,
    start: ArrayLike | None = None,
    eta_spacing: str = "geometric",
) -> MapPath:
    """Follow the MAP estimate of x in b = Ax + N(0, σ²I) while the prior moves through `waypoints`.

    The path begins at the minimum that descent reaches from the coefficients `start`, or from
    θ = ϑ. That matters only if the first waypoint has r < 1.

    The legs between waypoints share t equally. On a leg, r is linear, and |η| and the scale are
    geometric. `eta_spacing="linear"` makes η linear, which can lead to other minima.

    η and the scale diverge at r = 0, but κ = rη and the floor θ₀ do not. On a leg that crosses
    there, r and log θ₀ are linear. κ is geometric up to the crossing, and beyond it κ − 3|r|/2 is,
    which keeps every prior proper. Very near r = 0, `hyperprior(t)` returns a `CentredPrior`. At
    r = 0, η is infinite, in `to_frame()` too.

    Events are of the kind "jump", and name the coefficient that moves most. An all-zero column gets
    a zero coefficient and a note.
    """
    problem = Problem(A, b, sigma)
    route = Route(waypoints, eta_spacing)
    return MapPath(problem, route, None if start is None else problem.standardised("start", start))
