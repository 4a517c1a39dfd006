"""The path in the candidate label z, and the full conformal prediction sets that it gives."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.conformal import ranks, tracer
from pathlens.solvers.conformal.branches import LabelSegment, outward
from pathlens.solvers.conformal.coefficients import CoefficientPath, Polyline, joined
from pathlens.solvers.conformal.descent import descend, minimise
from pathlens.solvers.conformal.ends import DOUBT, polished_set
from pathlens.solvers.conformal.homotopy import LabelHomotopy, Stepper
from pathlens.solvers.conformal.linearized import LinearizedStepper
from pathlens.solvers.conformal.problem import Fit
from pathlens.solvers.conformal.ranks import Intervals, PredictionSet, RankSteps
from pathlens.solvers.conformal.training import Training
from pathlens.solvers.losses import Loss, Quadratic
from pathlens.solvers.path import Certificate
from pathlens.solvers.work import Work, finish, pausing

METHODS = ("exact", "linearized")


def conformal_path(
    X: ArrayLike,
    y: ArrayLike,
    x_new: ArrayLike,
    lam: float,
    *,
    loss: Loss = Quadratic(),
    l2: float = 0.0,
    fit_intercept: bool = True,
    method: str = "exact",
    exhaustive: bool = False,
) -> "ConformalPath":
    """The fit on the rows of (X, y) plus the candidate row (x_new, z), for every label z.

    `method="linearized"` gives the published approximation in place of the exact path.

    The quadratic loss is traced along the whole line. For the others, each side ends once the
    candidate has had the largest score for one spread of y, or else 1,000 spreads out; with
    `exhaustive`, only there. A set's `searched` tells whether that may have left out a piece.
    Nothing is solved until the path is used.
    """
    training, row = Training.checked_with_row(X, y, x_new, lam, loss, l2, fit_intercept)
    method = validation.choice("method", method, METHODS)
    return make_path(training, row, method, validation.flag("exhaustive", exhaustive))


class ConformalPath(CoefficientPath[LabelSegment]):
    """Traced outward from the prediction, both ways. Events say what a feature does as z rises."""

    parameter = "z"

    def __init__(
        self,
        training: Training,
        x_new: Floats,
        method: str,
        exhaustive: bool,
        weights: Floats | None,
    ) -> None:
        homotopy = LabelHomotopy(training.problem.with_row(x_new), training.lam)
        super().__init__(homotopy, training.names)
        self._training = training
        self._exhaustive = exhaustive
        self._weights = weights
        self.method = method
        self.lam = training.lam
        self.rows = len(homotopy.problem.y) if weights is None else int(np.count_nonzero(weights))

    def coef(self, z: ArrayLike) -> Floats:
        return self._coef(z)

    def intercept(self, z: ArrayLike) -> Any:
        return self._intercept(z)

    def residuals(self, z: ArrayLike) -> Floats:
        """All n + 1 residuals, the candidate's last. Their sizes are the scores."""
        return self._residuals(z)

    def certificate(self, z: float) -> Certificate:
        """The duality gap of `coef(z)` and `intercept(z)`."""
        return self._certificate(z)

    @cached_property
    def prediction(self) -> float:
        """What the fit on the training rows alone predicts."""
        row = self.problem.columns[:, -1]
        return float(row @ self._training.fit.theta) + self._offset

    def typicalness(self, z: ArrayLike) -> Any:
        """π(z) = 1 − rank/(n + 1), with ties counted in the candidate's favour."""
        return self._each(z, lambda label: 1 - self._rank(label) / self.rows)

    def threshold(self, alpha: float) -> float:
        """z is in `prediction_set(alpha)` exactly when `typicalness(z)` is at least this."""
        return 1 - ranks.largest_rank(self.rows, alpha) / self.rows

    def prediction_set(self, alpha: float) -> PredictionSet:
        """The labels that conform at level 1 − α, as sorted closed intervals.

        Under a curved loss, there may be more of them outside the result's `searched` range.
        """
        return finish(self.finding_set(alpha))

    def finding_set(self, alpha: float) -> Work[PredictionSet]:
        """`prediction_set`, with a pause after each segment that it needs."""
        largest = ranks.largest_rank(self.rows, alpha)
        if largest == self.rows:
            return PredictionSet([ranks.WHOLE_LINE])
        yield from self.settling(largest)
        return self._read_set(self.rank_steps(), largest)

    def settling(self, largest: int) -> Work[None]:
        """Trace until no label that is left can have a rank of `largest` or less."""
        while True:
            with self._lock:
                settled = self._stays_out(-1, largest) and self._stays_out(1, largest)
                if settled or not self._advance():
                    return
            yield

    def rank_steps(self) -> RankSteps:
        """The rank and π as step functions, as far as traced. Reading them traces nothing.

        The outer edges are where the trace has got to, and infinite if it covers all that is left.
        """
        segments = self.segments
        sides = []
        for direction in (-1, 1):
            branch = [segment for segment in segments if segment.direction == direction]
            if branch:
                reach = direction * math.inf if branch[-1].unbounded else branch[-1].at[-1]
                edges = np.concatenate([*(segment.crossings for segment in branch), [reach]])
                steps = np.concatenate([branch[0].ranks[:1], *(s.ranks[1:] for s in branch)])
                sides.append((edges[::direction], steps[::direction], branch[0].at[:1]))
        if not sides:
            return RankSteps(np.empty(0), np.empty(0, np.intp), self.rows)
        # The lower branch is always traced first.
        (edges, steps, origin), *upper = sides
        upper_edges, upper_steps, _ = upper[0] if upper else (origin, steps[:1], origin)
        edges = np.append(edges, upper_edges)
        steps = np.append(steps, upper_steps[1:])
        return RankSteps(edges, steps, self.rows)

    def last_refit(self, z: float) -> float:
        """Where the linearised method last solved the problem; for others, the last kink."""
        self._stored_theta(z)
        origin = float(next(segment for segment in self.segments if segment.direction).at[0])
        kinks = self._kinks()
        passed = kinks[(min(origin, z) <= kinks) & (kinks <= max(origin, z))]
        return min([origin, *passed.tolist()], key=lambda kink: abs(kink - z))

    def polyline(self) -> Polyline:
        segments = self.segments
        lower = [
            Polyline(s.at[::-1], s.features, s.coef[::-1], s.intercept[::-1])
            for s in reversed(segments)
            if s.direction < 0
        ]
        return joined([*lower, *(segment for segment in segments if segment.direction > 0)])

    def _trace(self) -> Iterator[LabelSegment]:
        origin, fit = yield from pausing(self._start(), LabelSegment.pause)
        steppers = [self._make_stepper(origin, fit, direction) for direction in (-1, 1)]
        yield from outward(steppers, fit.theta, self._exhaustive, self._weights)

    def _stored_theta(self, at: float) -> Floats:
        def passed(segment: LabelSegment) -> bool:
            return segment.ends_branch and segment.direction * (at - segment.at[-1]) > 0

        return self._theta_in(self._segment_at(at, passed), at)

    def _theta_in(self, segment: LabelSegment, at: float) -> Floats:
        return segment.theta_at(at, len(self.feature_names) + 1)

    def _start(self) -> Work[tuple[float, Fit]]:
        """Start at the prediction, where the new residual is zero and the training fit optimal."""
        fit = yield from self._training.fitting()
        origin = float(self.problem.columns[:, -1] @ fit.theta)
        return origin, Fit(fit.theta, np.append(fit.residuals, 0.0))

    def _make_stepper(self, origin: float, fit: Fit, direction: int) -> Stepper:
        return tracer.exact_stepper(self._homotopy, origin, fit, direction)

    def _kinks(self) -> Floats:
        return np.array([event.where for event in self.events])

    def _rank(self, z: float) -> int:
        return ranks.rank(self._fit(z).residuals)

    def _stays_out(self, direction: int, largest: int) -> bool:
        """Return whether the rest of this branch is known to add nothing to the set."""
        last = next((s for s in reversed(self._segments) if s.direction == direction), None)
        return last is not None and (last.ends_branch or self._can_stop(last, largest))

    def _can_stop(self, last: LabelSegment, largest: int) -> bool:
        """Return whether a bound shows that no label beyond this segment is in the set."""
        return False

    @abstractmethod
    def _read_set(self, steps: RankSteps, largest: int) -> PredictionSet:
        """Return the labels whose rank is at most `largest`, once the trace is long enough."""


class _StraightPath(ConformalPath):
    """Under a loss of constant curvature, the stored polyline is the path itself."""

    def _read_set(self, steps: RankSteps, largest: int) -> PredictionSet:
        return PredictionSet(steps.accepted(largest))

    def _rank(self, z: float) -> int:
        # Read from the same table as the sets, so that the two agree even at their ends.
        self._stored_theta(z)
        return self.rank_steps().rank_at(z)

    def _can_stop(self, last: LabelSegment, largest: int) -> bool:
        if last.ranks[-1] <= largest or not math.isfinite(self._leverage_odds):
            return False
        # To get back in, `rivals` training scores must reach the candidate's. The vector of
        # training residuals moves at most √odds times as fast as the candidate's score grows.
        rivals = self.rows - largest
        scores = np.abs(ranks.weighted(self._fit(last.at[-1]).residuals, self._weights))
        strongest = np.partition(scores[:-1], -rivals)[-rivals:]
        leads = strongest @ strongest < 0.99 * rivals * scores[-1] ** 2
        return bool(leads and self._leverage_odds < 0.99 * rivals)

    @cached_property
    def _leverage_odds(self) -> float:
        odds = self._training.leverage_odds(self.problem.columns[:, -1])
        weights = self._weights
        return odds if weights is None else odds * float(weights[:-1].max() / weights[-1]) ** 2


class _CurvedPath(ConformalPath):
    """Under any other loss, the polyline only starts Newton's method for each query."""

    def _read_set(self, steps: RankSteps, largest: int) -> PredictionSet:
        residuals_at = cache(partial(self._residuals_near, {}))
        pieces = polished_set(steps, largest, residuals_at, self.prediction, self.problem.scale)
        return _with_searched_range(pieces, steps, partial(self._proved_out, residuals_at, largest))

    def _theta_in(self, segment: LabelSegment, at: float) -> Floats:
        return super()._theta_in(segment, at if segment.covers(at) else segment.at[-1])

    def _fit(self, at: float) -> Fit:
        if at == self.prediction:
            # Solving again could turn the rounding in z into the largest of some tiny residuals.
            fit = self._training.fit
            return Fit(fit.theta.copy(), np.append(fit.residuals, 0.0))
        problem = self._problem_at(at)
        return minimise(problem, self.lam, problem.fit_of(self._stored_theta(at)))

    def _residuals_near(self, errors: dict[float, Floats], z: float) -> Floats:
        """`errors` gathers the polyline's errors in θ, which hardly differ between near labels."""
        if z == self.prediction:
            return self._fit(z).residuals
        problem, stored = self._problem_at(z), self._stored_theta(z)
        start = stored
        nearest = min(errors, key=lambda label: abs(label - z), default=math.inf)
        if abs(nearest - z) < 2 * DOUBT * problem.scale:
            corrected = stored + errors[nearest]
            start = np.where(corrected * stored > 0, corrected, stored)
        # A start just within the tolerance would cost an end of the set its last digits.
        fit = minimise(
            problem, self.lam, problem.fit_of(start), least_steps=int(start is not stored)
        )
        errors[z] = fit.theta - stored
        return fit.residuals

    def _proved_out(self, residuals_at: Callable[[float], Floats], largest: int, z: float) -> bool:
        """Whether no label beyond z, seen from the prediction, has a rank of `largest` or less."""
        proof = self._training.far_proof
        if proof is None or self._mixture is None:
            return False
        return proof.stays_out(self._mixture, float(residuals_at(z)[-1]), self.rows - largest)

    @cached_property
    def _mixture(self) -> Floats | None:
        proof = self._training.far_proof
        return proof.mixture(self.problem.columns[:, -1]) if proof else None


class _LinearizedPath(ConformalPath):
    """The published approximation follows tangents, from the largest training label."""

    def _read_set(self, steps: RankSteps, largest: int) -> PredictionSet:
        return _with_searched_range(steps.accepted(largest), steps, lambda edge: False)

    def _start(self) -> Work[tuple[float, Fit]]:
        fit = yield from self._training.fitting()
        origin = float(self._training.problem.y.max())
        problem = self._homotopy.problem_at(origin)
        return origin, (yield from descend(problem, self.lam, problem.fit_of(fit.theta)))

    def _make_stepper(self, origin: float, fit: Fit, direction: int) -> Stepper:
        return LinearizedStepper(self._homotopy, origin, fit, direction)

    def _kinks(self) -> Floats:
        # A refit shows as two points at one label.
        return np.concatenate([s.at[1:][s.at[1:] == s.at[:-1]] for s in self.segments])


def make_path(
    training: Training,
    x_new: Floats,
    method: str = "exact",
    exhaustive: bool = False,
    weights: Floats | None = None,
) -> ConformalPath:
    """Return the path for one new row, from arguments that are validated already.

    `weights` multiply the n + 1 scores of the quadratic loss, and a zero leaves a row unranked.
    """
    arguments = training, x_new, method, exhaustive, weights
    if training.problem.loss.constant_curvature:  # a straight path is its own linearisation
        return _StraightPath(*arguments)
    if method == "linearized":
        return _LinearizedPath(*arguments)
    return _CurvedPath(*arguments)


def _with_searched_range(
    pieces: Intervals, steps: RankSteps, is_proved_out: Callable[[float], bool]
) -> PredictionSet:
    searched = []
    for infinity, edge in ((-math.inf, float(steps.edges[0])), (math.inf, float(steps.edges[-1]))):
        is_complete = any(infinity in piece for piece in pieces) or is_proved_out(edge)
        searched.append(infinity if is_complete else edge)
    return PredictionSet.within(pieces, (searched[0], searched[1]))
