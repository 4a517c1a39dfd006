"""The optimal design as a function of λ."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design import knots, newton
from pathlens.solvers.design.continuation import continue_in_lam
from pathlens.solvers.design.homotopy import homotopy
from pathlens.solvers.design.information import Assessment, assess, assess_together, criterion_of
from pathlens.solvers.design.knots import Knot, KnotSegment
from pathlens.solvers.design.meter import Meter
from pathlens.solvers.design.optimal import SolverPath
from pathlens.solvers.design.posing import for_target, posed
from pathlens.solvers.design.problem import Design, Problem, orthogonality_message
from pathlens.solvers.design.rounding import RunSheet
from pathlens.solvers.design.settling import settle
from pathlens.solvers.errors import InputError, TraceError
from pathlens.solvers.path import Certificate, LazyPath
from pathlens.solvers.work import Work, finish

if TYPE_CHECKING:
    import pandas as pd


def design_path(
    candidates: ArrayLike,
    target: ArrayLike,
    *,
    lam_min: float,
    made: ArrayLike | None = None,
    runs: int | None = None,
) -> "DesignPath":
    """The optimal weights at every λ from infinity down to `lam_min`.

    `candidates` is (p, m), or (p, q, m) for q responses. `target` is c (m,), K (m, r), or "D" for
    the determinant. `made` has the rows of runs already made, which `runs` new ones will join.
    """
    return DesignPath(posed(candidates, target, ("lam_min", lam_min), made, runs), lam_min)


class Reading(NamedTuple):
    """What the queries of these names give at one λ."""

    weights: Floats
    certificate: Certificate
    sensitivity: Floats


class DesignPath(LazyPath[KnotSegment]):
    """Every query is certified on all candidates, and corrected by Newton's method if need be."""

    def __init__(self, problem: Problem, lam_min: float) -> None:
        super().__init__()
        self._problem = problem
        self._end = problem.scaled("lam_min", lam_min)
        self.lam_min = self._end * problem.lam_unit
        self.message = orthogonality_message(problem, self._end)
        """Why the weights are uniform, or else empty."""
        self._recent: Assessment | None = None

    def weights(self, lam: float) -> Floats:
        return self._at(lam).design.dense(self._problem.count)

    def criterion(self, lam: float) -> float:
        """φ at the optimal weights, or log det M. The posterior variance of the target is λφ."""
        return criterion_of(self.certificate(lam))

    def certificate(self, lam: float) -> Certificate:
        """Its `relative_gap` is δ, and the design's efficiency is at least 1/(1 + δ)."""
        return self._at(lam).certificate()

    def sensitivity(self, lam: float) -> Floats:
        """Each candidate's gain over the design's mean gain: 1 on the support, and nowhere more."""
        return np.ones(self._problem.count) if self.message else self._at(lam).sensitivity

    def readings(self, lams: Sequence[float]) -> Work[list[Reading]]:
        """The three queries at several λ. A lasso's share one pass over the candidates.

        Parameters
        ----------
        lams : sequence of float
            Each is at least `lam_min`.

        Returns
        -------
        generator
            It yields None at each pause, and returns a `Reading` for each λ.
        """
        problem = self._problem
        meter = Meter()
        found = []
        if self.message or not problem.is_lasso or not lams:
            for lam in lams:
                found.append(
                    Reading(self.weights(lam), self.certificate(lam), self.sensitivity(lam))
                )
                yield
            return found
        scaled = [self._scaled(lam) for lam in lams]
        starts, exacts = zip(*map(self._interpolate, scaled), strict=True)
        states = yield from assess_together(problem, starts, scaled, meter)
        for rough, exact in zip(states, exacts, strict=True):
            state = yield from self._corrected(rough, exact, meter)
            weights = state.design.dense(problem.count)
            found.append(Reading(weights, state.certificate(), state.sensitivity))
        return found

    def run_sheet(self, lam: float, runs: int, *, restarts: int | None = None) -> RunSheet:
        """The weights at λ, rounded to whole runs."""
        return RunSheet(self._problem, lam, self.weights(lam), runs, restarts=restarts)

    def solver(self, lam: float, **options: Any) -> SolverPath:
        """`optimal_design` with these options, without another copy of the candidates."""
        return SolverPath(self._problem, lam, **options)

    def for_target(self, target: ArrayLike, *, lam_min: float) -> "DesignPath":
        """The path for another target, its rows in the candidates' order. It shares their copy."""
        return DesignPath(for_target(self._problem, target, lam_min), lam_min)

    def knots(self) -> tuple[Floats, Ints, Floats]:
        """What is traced so far: λ at each knot, the candidates ever used, and their weights."""
        found = [self._knot(part, row) for part in self.segments for row in range(len(part.lams))]
        lams, support, weights = knots.table(found)
        return lams * self._problem.lam_unit, support, weights

    def to_frame(self) -> "pd.DataFrame":
        """A row for each knot and each candidate that has weight there."""
        import pandas as pd

        self._trace_all_that_can_be()
        lams, support, weights = self.knots()
        rows, columns = np.nonzero(weights)
        return pd.DataFrame(
            {"lam": lams[rows], "candidate": support[columns], "weight": weights[rows, columns]}
        )

    def _at(self, given: float) -> Assessment:
        lam = self._scaled(given)
        recent = self._recent
        if recent is not None and recent.information.lam == lam:
            return recent
        start, exact = self._interpolate(lam)
        if self._problem.is_lasso:  # this reads the sparse copy of the candidates, if there is one
            (state,) = finish(assess_together(self._problem, [start], [lam], Meter()))
        else:
            state = finish(assess(self._problem, start, lam, Meter()))
        self._recent = state = finish(self._corrected(state, exact, Meter()))
        return state

    def _scaled(self, given: float) -> float:
        if validation.positive("lam", given) < self.lam_min * (1 - 1e-9):
            raise InputError(
                f"lam is {given:g}, but the path ends at {self.lam_min:g}. Pass a smaller lam_min."
            )
        return self._problem.scaled("lam", given)

    def _corrected(self, state: Assessment, exact: bool, meter: Meter) -> Work[Assessment]:
        if self.message or newton.is_settled(state) or (exact and state.delta <= 1e-8):
            return state
        settled = yield from settle(self._problem, state.design, state.information.lam, meter)
        return newton.require(settled)

    def _interpolate(self, lam: float) -> tuple[Design, bool]:
        lam = max(lam, self._end)
        upper = None
        given = lam * self._problem.lam_unit
        for segment in self:
            above = int(np.count_nonzero(segment.lams > given))
            if above:
                upper = segment, above - 1
            if above < len(segment.lams):
                lower = self._knot(segment, above)
                return knots.between(
                    self._knot(*upper) if upper else lower, lower, lam
                ), segment.exact
        raise AssertionError("a finished path has a knot at lam_min")

    def _knot(self, segment: KnotSegment, row: int) -> Knot:
        design = Design.on(segment.support, segment.weights[row])
        return Knot(float(segment.lams[row]) / self._problem.lam_unit, design)

    def _trace(self) -> Iterator[KnotSegment]:
        first = math.nan
        done = list[Knot]()
        for exact, found in self._stretches():
            first = found[0].lam if found and not done else first
            lams, support, weights = knots.table(done + found)
            events = knots.changes(lams, support, weights, self._problem.lam_unit)
            used = weights[len(done) :].any(axis=0)
            lams = lams[len(done) :]
            support = support[used]
            weights = weights[len(done) :].compress(used, axis=1)
            done = (done + found)[-1:]
            progress = 0.0
            if done and done[0].lam <= self._end:
                progress = 1.0
            elif done:
                progress = min(math.log(first / done[0].lam) / math.log(first / self._end), 0.999)
            yield KnotSegment(
                progress, events, lams * self._problem.lam_unit, support, weights, exact
            )

    def _stretches(self) -> Iterator[tuple[bool, list[Knot]]]:
        """The knots found from one pause to the next, and whether the homotopy found them."""
        problem = self._problem
        meter = Meter()
        if self.message:
            yield True, [Knot(self._end, Design.of(np.ones(problem.count)))]
            return
        last = None
        if problem.is_lasso:
            for found in _until_pauses(homotopy(problem, self._end, meter)):
                last = found[-1] if found else last
                yield True, found
        for found in _until_pauses(continue_in_lam(problem, self._end, meter, last)):
            yield False, found


def _until_pauses(steps: Iterator[Knot | None]) -> Iterator[list[Knot]]:
    found: list[Knot] = []
    try:
        for knot in steps:
            if knot is None:
                yield found
                found = []
            else:
                found.append(knot)
    except TraceError:
        yield found
        raise
    yield found
