"""The optimal design as a function of λ."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design import knots, newton
from pathlens.solvers.design.budget import WorkBudget
from pathlens.solvers.design.continuation import continue_in_lam
from pathlens.solvers.design.correction import correct_design
from pathlens.solvers.design.formulation import for_target, formulate
from pathlens.solvers.design.homotopy import homotopy
from pathlens.solvers.design.information import Assessment, assess, assess_together, criterion_of
from pathlens.solvers.design.knots import Knot, KnotSegment
from pathlens.solvers.design.optimal import SolverPath
from pathlens.solvers.design.problem import Design, Problem, orthogonality_message
from pathlens.solvers.design.rounding import RunSheet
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
    """Trace the optimal design at every λ, from infinity down to `lam_min`.

    The weights w ≥ 0 sum to 1, and minimise φ(w) = trace(KᵀM(w)⁻¹K) with M(w) = Σ wᵢaᵢaᵢᵀ + λI.
    That is the Bayesian c-, A- or L-optimal design. With "D" they maximise log det M(w).

    Parameters
    ----------
    candidates : array_like of shape (p, m) or (p, q, m)
        A row aᵢ of m regressors for each of p candidate runs, or a block of q responses.
    target : array_like of shape (m,) or (m, r), or "D"
        The combination c or the combinations K of coefficients to estimate, or "D" for the
        determinant.
    lam_min : float
        The least λ of the path, above 0. λ is σ²/(runs × prior variance).
    made : array_like of shape (runs made, m), optional
        The rows of runs already made, which the new runs will join.
    runs : int, optional
        The number of new runs, which only `made` needs.

    Returns
    -------
    DesignPath
        A lazy path. Nothing is solved until it is used.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import design_path
    >>> candidates = np.vander([-1, -0.5, 0, 0.5, 1], 2)  # a slope and an intercept
    >>> path = design_path(candidates, [2.0, 1.0], lam_min=0.01)  # to predict at 2
    >>> path.weights(0.01).round(2)
    array([0.25, 0.  , 0.  , 0.  , 0.75])
    """
    return DesignPath(formulate(candidates, target, ("lam_min", lam_min), made, runs), lam_min)


class Reading(NamedTuple):
    """What the queries of these names give at one λ."""

    weights: Floats
    certificate: Certificate
    sensitivity: Floats


class DesignPath(LazyPath[KnotSegment]):
    """The optimal weights along λ, as `design_path` returns them.

    Every query is certified on all candidates, and corrected by Newton's method if need be. As
    events, a candidate may "enter" or "leave" the support.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import design_path
    >>> path = design_path(np.eye(2), [3.0, 1.0], lam_min=0.1)
    >>> path.weights(1.0), round(path.criterion(1.0), 2)
    (array([1., 0.]), 5.5)
    """

    def __init__(self, problem: Problem, lam_min: float) -> None:
        super().__init__()
        self._problem = problem
        self._end = problem.scaled("lam_min", lam_min)
        self.lam_min = self._end * problem.lam_unit
        self.message = orthogonality_message(problem, self._end)
        """Why the weights are uniform, or else empty."""
        self._recent: Assessment | None = None

    def weights(self, lam: float) -> Floats:
        """Return the optimal weights at λ.

        Parameters
        ----------
        lam : float
            The prior's precision λ, from `lam_min` up.

        Returns
        -------
        ndarray of shape (p,)
            They sum to 1.
        """
        return self._at(lam).design.dense(self._problem.count)

    def criterion(self, lam: float) -> float:
        """Return φ at the optimal weights, or log det M.

        Parameters
        ----------
        lam : float
            The prior's precision λ, from `lam_min` up.

        Returns
        -------
        float
            The posterior variance of the target is λφ, under a prior variance of 1.
        """
        return criterion_of(self.certificate(lam))

    def certificate(self, lam: float) -> Certificate:
        """Return the certificate of the weights at λ, on all candidates.

        Parameters
        ----------
        lam : float
            The prior's precision λ, from `lam_min` up.

        Returns
        -------
        Certificate
            Its `relative_gap` is δ, and the design's efficiency is at least 1/(1 + δ).
        """
        return self._at(lam).certificate()

    def sensitivity(self, lam: float) -> Floats:
        """Return each candidate's gain over the design's mean gain.

        Parameters
        ----------
        lam : float
            The prior's precision λ, from `lam_min` up.

        Returns
        -------
        ndarray of shape (p,)
            It is 1 on the support, and nowhere more.
        """
        return np.ones(self._problem.count) if self.message else self._at(lam).sensitivity

    def readings(self, lams: Sequence[float]) -> Work[list[Reading]]:
        """Return the three queries at several λ. A lasso's share one pass over the candidates.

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
        budget = WorkBudget()
        results = []
        if self.message or not problem.is_lasso or not lams:
            for lam in lams:
                results.append(
                    Reading(self.weights(lam), self.certificate(lam), self.sensitivity(lam))
                )
                yield
            return results
        scaled = [self._scale_lam(lam) for lam in lams]
        starts, exacts = zip(*map(self._interpolate, scaled), strict=True)
        states = yield from assess_together(problem, starts, scaled, budget)
        for interpolated, exact in zip(states, exacts, strict=True):
            state = yield from self._correct(interpolated, exact, budget)
            weights = state.design.dense(problem.count)
            results.append(Reading(weights, state.certificate(), state.sensitivity))
        return results

    def run_sheet(self, lam: float, runs: int, *, restarts: int | None = None) -> RunSheet:
        """Return the weights at λ, rounded to whole runs.

        Parameters
        ----------
        lam : float
            The prior's precision λ, from `lam_min` up.
        runs : int
            The number of new runs.
        restarts : int, optional
            How often the exchanges start again from a perturbed design. By default it depends on
            the problem, and is at most 120.

        Returns
        -------
        RunSheet
            A lazy path, whose `counts()` sum to `runs`.
        """
        return RunSheet(self._problem, lam, self.weights(lam), runs, restarts=restarts)

    def solver(self, lam: float, **options: Any) -> SolverPath:
        """Run `optimal_design` on this problem, without another copy of the candidates.

        Parameters
        ----------
        lam : float
            The prior's precision λ.
        **options
            Keywords of `optimal_design`, such as `method`, `screening` and `tol`.

        Returns
        -------
        SolverPath
        """
        return SolverPath(self._problem, lam, **options)

    def for_target(self, target: ArrayLike, *, lam_min: float) -> "DesignPath":
        """Return the path for another target. It shares this one's copy of the candidates.

        It shares their copy.

        Parameters
        ----------
        target : array_like of shape (m,) or (m, r), or "D"
            The combination c or the combinations K of coefficients to estimate, or "D" for the
            determinant.
        lam_min : float
            The least λ of the path, above 0. λ is σ²/(runs × prior variance).

        Returns
        -------
        DesignPath
            It is not yet traced.
        """
        return DesignPath(for_target(self._problem, target, lam_min), lam_min)

    def knots(self) -> tuple[Floats, Ints, Floats]:
        """Return the knots that are traced so far.

        Returns
        -------
        lams : ndarray of shape (knots,)
            They decrease.
        support : ndarray of shape (used,)
            The candidates that are ever used.
        weights : ndarray of shape (knots, used)
            Their weights at each knot.
        """
        results = [self._knot(part, row) for part in self.segments for row in range(len(part.lams))]
        lams, support, weights = knots.table(results)
        return lams * self._problem.lam_unit, support, weights

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each knot and each candidate that has weight there.

        Returns
        -------
        DataFrame
            It has `lam`, `candidate` and `weight`.
        """
        import pandas as pd

        self._trace_unless_failed()
        lams, support, weights = self.knots()
        rows, columns = np.nonzero(weights)
        return pd.DataFrame(
            {"lam": lams[rows], "candidate": support[columns], "weight": weights[rows, columns]}
        )

    def _at(self, raw_lam: float) -> Assessment:
        lam = self._scale_lam(raw_lam)
        recent = self._recent
        if recent is not None and recent.information.lam == lam:
            return recent
        start, exact = self._interpolate(lam)
        if self._problem.is_lasso:  # this reads the sparse copy of the candidates, if there is one
            (state,) = finish(assess_together(self._problem, [start], [lam], WorkBudget()))
        else:
            state = finish(assess(self._problem, start, lam, WorkBudget()))
        self._recent = state = finish(self._correct(state, exact, WorkBudget()))
        return state

    def _scale_lam(self, raw_lam: float) -> float:
        if validation.positive("lam", raw_lam) < self.lam_min * (1 - 1e-9):
            raise InputError(
                f"lam is {raw_lam:g}, but the path ends at {self.lam_min:g}. Pass a smaller "
                "lam_min."
            )
        return self._problem.scaled("lam", raw_lam)

    def _correct(self, state: Assessment, exact: bool, budget: WorkBudget) -> Work[Assessment]:
        if self.message or newton.is_optimal(state) or (exact and state.delta <= 1e-8):
            return state
        corrected = yield from correct_design(
            self._problem, state.design, state.information.lam, budget
        )
        return newton.require_optimal(corrected)

    def _interpolate(self, lam: float) -> tuple[Design, bool]:
        lam = max(lam, self._end)
        upper = None
        raw_lam = lam * self._problem.lam_unit
        for segment in self:
            above = int(np.count_nonzero(segment.lams > raw_lam))
            if above:
                upper = segment, above - 1
            if above < len(segment.lams):
                lower = self._knot(segment, above)
                return knots.between(
                    self._knot(*upper) if upper else lower, lower, lam
                ), segment.exact
        raise AssertionError("a finished path has a knot at lam_min")

    def _knot(self, segment: KnotSegment, row: int) -> Knot:
        design = Design.from_support(segment.support, segment.weights[row])
        return Knot(float(segment.lams[row]) / self._problem.lam_unit, design)

    def _trace(self) -> Iterator[KnotSegment]:
        first = math.nan
        done = list[Knot]()
        for exact, new_knots in self._knot_batches():
            first = new_knots[0].lam if new_knots and not done else first
            lams, support, weights = knots.table(done + new_knots)
            events = knots.changes(lams, support, weights, self._problem.lam_unit)
            used = weights[len(done) :].any(axis=0)
            lams = lams[len(done) :]
            support = support[used]
            weights = weights[len(done) :].compress(used, axis=1)
            done = (done + new_knots)[-1:]
            progress = 0.0
            if done and done[0].lam <= self._end:
                progress = 1.0
            elif done:
                progress = min(math.log(first / done[0].lam) / math.log(first / self._end), 0.999)
            yield KnotSegment(
                progress, events, lams * self._problem.lam_unit, support, weights, exact
            )

    def _knot_batches(self) -> Iterator[tuple[bool, list[Knot]]]:
        """Yield the knots found from one pause to the next, and whether the homotopy found them."""
        problem = self._problem
        budget = WorkBudget()
        if self.message:
            yield True, [Knot(self._end, Design.from_dense(np.ones(problem.count)))]
            return
        last = None
        if problem.is_lasso:
            for new_knots in _until_pauses(homotopy(problem, self._end, budget)):
                last = new_knots[-1] if new_knots else last
                yield True, new_knots
        for new_knots in _until_pauses(continue_in_lam(problem, self._end, budget, last)):
            yield False, new_knots


def _until_pauses(steps: Iterator[Knot | None]) -> Iterator[list[Knot]]:
    new_knots: list[Knot] = []
    try:
        for knot in steps:
            if knot is None:
                yield new_knots
                new_knots = []
            else:
                new_knots.append(knot)
    except TraceError:
        yield new_knots
        raise
    yield new_knots
