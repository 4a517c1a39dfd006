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
from pathlens.solvers.frames import deduplicate_names
from pathlens.solvers.hierarchical.arcs import Arc
from pathlens.solvers.hierarchical.corrector import Node, coefficients, polish
from pathlens.solvers.hierarchical.descent import descend
from pathlens.solvers.hierarchical.ias import MAX_ITERATIONS, IasPath
from pathlens.solvers.hierarchical.priors import Prior
from pathlens.solvers.hierarchical.problem import Problem
from pathlens.solvers.hierarchical.route import Route
from pathlens.solvers.hierarchical.solution import LocalCertificate, Solution
from pathlens.solvers.hierarchical.system import System, prepare_system
from pathlens.solvers.hierarchical.tracer import Fold, follow
from pathlens.solvers.path import Event, LazyPath, Segment
from pathlens.solvers.work import Work, finish, with_pauses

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
    """A fold: the minimum `before` ceases to exist at t, and descent leads to `after`.

    Examples
    --------
    >>> from pathlens.solvers import Hyperprior, map_path
    >>> path = map_path([[1.0]], [3.0], 1.0, [Hyperprior(0.5, 1e-5, s) for s in (1, 1e-4)])
    >>> [jump.energy_drop > 0 for jump in path.jump_states()]
    [True]
    """

    t: float
    index: int
    """The coefficient that moves most, in standard errors."""
    before: Solution
    after: Solution

    @property
    def energy_drop(self) -> float:
        """The energy before the jump, less that after it."""
        return self.before.energy - self.after.energy


@dataclass(frozen=True)
class CrossCheck:
    """Two solutions under one prior. Either can have the lower energy, and neither is global.

    `path` is the path's `Solution`, and `cold` is that of IAS from θ = ϑ.

    Examples
    --------
    >>> from pathlens.solvers import Hyperprior, map_path
    >>> check = map_path([[1.0]], [3.0], 1.0, [Hyperprior(1.5, 1.5)]).cross_check(1)
    >>> check.path.coef.round(3), check.cold.coef.round(3)
    (array([1.77]), array([1.77]))
    """

    path: Solution
    cold: Solution


class MapPath(LazyPath[MapSegment]):
    """A local minimum of the Gibbs energy for each t in [0, 1]. At a jump it is the later one.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import Hyperprior, map_path
    >>> path = map_path(np.eye(2), [5.0, 0.5], 0.5, [Hyperprior(1.5, 1.5), Hyperprior(1.0, 0.1)])
    >>> path.hyperprior(0.5).r, path.jumps(), path.certificate(1).is_minimum
    (1.25, [], True)
    """

    def __init__(self, problem: Problem, route: Route, start: "Floats | MapPath | None") -> None:
        super().__init__()
        self.problem = problem
        self.route = route
        self._start = start
        self._nodes: list[Node] = []
        self._indexed = 0

    @property
    def waypoints(self) -> tuple[Prior, ...]:
        """The priors that the path passes through."""
        return self.route.waypoints

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know about the data, and about the part traced so far."""
        points = (node.point for segment in self.segments for node in segment.nodes[-1:])
        sizes = [float(np.abs(coefficients(point)).sum()) for point in points]
        return self.problem.notes(max(sizes, default=0.0))

    def _start_state(self) -> Work[tuple[System, Floats]]:
        system = yield from prepare_system(self.problem)
        if not isinstance(self._start, MapPath):
            return system, system.first_log_variances(self.route.shape(0.0), self._start)
        for _ in self._start:
            yield
        return system, self._start._traced_nodes()[-1].log_variances

    def _trace(self) -> Iterator[MapSegment]:
        system, first = yield from with_pauses(self._start_state(), lambda: MapSegment(0.0, ()))
        nodes: list[Node] = []
        events: list[Event] = []
        reached = 0.0
        spent = 0
        for item in follow(system, self.route, first):
            if isinstance(item, Fold):
                move = coefficients(item.after.point) - coefficients(item.before.point)
                events.append(Event(item.before.t, "jump", int(np.abs(move).argmax())))
                continue
            if item:
                nodes.append(item)
                reached = item.t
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
        return finish(prepare_system(self.problem))

    def _solve_at(self, guess: Floats, t: float) -> Solution:
        system = self._system
        leg = self.route.leg(t)
        point = polish(system, leg, np.append(guess[:-1], t))
        if point is None:
            point = finish(descend(system, leg, t, guess[system.count : -1])).point
        return Solution(self.problem, system, leg.at(t)[0], point)

    def solution(self, t: float) -> Solution:
        """Return the estimate at t, solved to full precision from the traced steps.

        Parameters
        ----------
        t : float
            The position on the path, from 0 to 1.

        Returns
        -------
        Solution
        """
        t = _validate_t(t)
        self._trace_until(lambda: self.progress > t or (self.progress == t > 0 and self._failed))
        nodes = self._traced_nodes()
        later = min(bisect_right(nodes, t, key=lambda node: node.t), len(nodes) - 1)
        node = nodes[later]
        if node.pivot is None or node.t == t:
            return self._solve_at(node.point, t)
        return self._solve_at(Arc(nodes[later - 1], node, node.pivot).at_time(t), t)

    @property
    def _failed(self) -> bool:
        return self._failure is not None

    def coef(self, t: float) -> Floats:
        """Return the estimate of x at t.

        Parameters
        ----------
        t : float
            The position on the path, from 0 to 1.

        Returns
        -------
        ndarray of shape (n,)
        """
        return self.solution(t).coef

    def variances(self, t: float) -> Floats:
        """Return the prior variances θ at t, in the squared units of x.

        Parameters
        ----------
        t : float
            The position on the path, from 0 to 1.

        Returns
        -------
        ndarray of shape (n,)
        """
        return self.solution(t).variances

    def certificate(self, t: float) -> LocalCertificate:
        """Return the proof that the estimate at t is a local minimum.

        Parameters
        ----------
        t : float
            The position on the path, from 0 to 1.

        Returns
        -------
        LocalCertificate
            It has `residual`, `energy` and `is_minimum`.
        """
        return self.solution(t).certificate()

    def hyperprior(self, t: float) -> Prior:
        """Return the prior at t. This traces nothing.

        Parameters
        ----------
        t : float
            The position on the path, from 0 to 1.

        Returns
        -------
        Hyperprior or CentredPrior
            It is a `CentredPrior` very near r = 0.
        """
        return self.route.prior(_validate_t(t))

    def jumps(self) -> list[float]:
        """Trace to the end, and return the t of each jump. After a failure, return those traced.

        Returns
        -------
        list of float
        """
        self._trace_unless_failed()
        return [event.where for event in self.events]

    def jump_states(self) -> list[Jump]:
        """Return a `Jump` for each, with the solutions `before` and `after` it and its
        `energy_drop`.

        Returns
        -------
        list of Jump
        """
        self._trace_unless_failed()
        nodes = self._traced_nodes()
        jumps = []
        for event in self.events:
            later = bisect_right(nodes, event.where, key=lambda node: node.t)
            sides = (self._solve_at(nodes[i].point, event.where) for i in (later - 1, later))
            jumps.append(Jump(event.where, event.index, *sides))
        return jumps

    def reverse(self) -> "MapPath":
        """Return the way back from this path's end.

        Returns
        -------
        MapPath
            Its t has the prior that this path has at 1 − t.
        """
        return MapPath(self.problem, self.route.reversed(), self)

    def is_reverse_of(self, other: "MapPath") -> bool:
        """Return whether this path came from `other.reverse()`.

        Parameters
        ----------
        other : MapPath
            Any path.

        Returns
        -------
        bool
        """
        return self._start is other

    def cold_start(self, t: float, most_iterations: int = MAX_ITERATIONS) -> IasPath:
        """Run IAS under the prior at t, knowing nothing of this path.

        Parameters
        ----------
        t : float
            The position on the path, from 0 to 1.
        most_iterations : int, default 100000
            After so many iterations, IAS raises `TraceError`.

        Returns
        -------
        IasPath
            A lazy path over its iterations.
        """
        shape = self.route.shape(_validate_t(t))
        return IasPath(self.problem, shape, most_iterations=most_iterations)

    def cross_check(self, t: float, most_iterations: int = MAX_ITERATIONS) -> CrossCheck:
        """Compare the path's solution at t with that of a cold start.

        Parameters
        ----------
        t : float
            The position on the path, from 0 to 1.
        most_iterations : int, default 100000
            After so many iterations, IAS raises `TraceError`.

        Returns
        -------
        CrossCheck
        """
        return CrossCheck(self.solution(t), self.cold_start(t, most_iterations).solution())

    def sketches(self, parts: int = 4) -> Iterator[tuple[Floats, Floats]]:
        """Yield points along each step traced so far, ends included.

        They are read from the cubics, for drawing. A jump has just two rows, which share their t.

        Parameters
        ----------
        parts : int, default 4
            Each step is cut into so many.

        Returns
        -------
        iterator of (ndarray, ndarray)
            Values of t, and a row of coefficients in standard errors for each.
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
        """Return a row for each step of the tracer, and so for both sides of each jump.

        Returns
        -------
        DataFrame
            It has `t`, `r`, `eta`, `scale`, `energy`, `misfit` and each coefficient.
        """
        import pandas as pd

        self._trace_unless_failed()
        heads = ["t", "r", "eta", "scale", "energy", "misfit"]
        nodes = {node.t: node for node in self._traced_nodes()}
        rows = []
        for t, node in nodes.items():
            try:
                solution = self._solve_at(node.point, t)
                prior = self.route.prior(t)
            except TraceError:
                if self._failed:  # the last steps before a failure can be past repair too
                    break
                raise
            head = [t, prior.r, prior.eta, prior.scale, solution.energy, solution.misfit]
            rows.append(np.concatenate([head, solution.coef]))
        return pd.DataFrame(rows, columns=[*heads, *deduplicate_names(self.problem.names, heads)])


def _validate_t(t: float) -> float:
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

    Each xⱼ is N(0, θⱼ), and θⱼ has the `Hyperprior`. The estimate is a local minimum over x and θ
    of ‖b − Ax‖²/(2σ²) + Σ [xⱼ²/(2θⱼ) + (θⱼ/ϑⱼ)^r − η log(θⱼ/ϑⱼ)].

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

    Parameters
    ----------
    A : array_like of shape (m, n)
        The forward matrix or the features in b = Ax + N(0, σ²I).
    b : array_like of shape (m,)
        The observations.
    sigma : float
        The standard deviation σ of the noise, in the units of b.
    waypoints : sequence of Hyperprior
        The priors that the path passes through, from t = 0 to t = 1.
    start : array_like of shape (n,), optional
        The coefficients to start from. By default the start is θ = ϑ.
    eta_spacing : {"geometric", "linear"}, default "geometric"
        How η moves between two waypoints.

    Returns
    -------
    MapPath
        A lazy path along t, from 0 to 1.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import Hyperprior, map_path
    >>> A, b = np.eye(3), [5.0, 0.5, 0.0]
    >>> waypoints = [Hyperprior(1.5, 1.5), Hyperprior(0.5, 1e-5)]
    >>> path = map_path(A, b, 0.5, waypoints)
    >>> path.coef(0).round(2), path.coef(1).round(2)
    (array([3.9 , 0.26, 0.  ]), array([4.76, 0.  , 0.  ]))
    """
    problem = Problem(A, b, sigma)
    route = Route(waypoints, eta_spacing)
    return MapPath(problem, route, None if start is None else problem.standardised("start", start))
