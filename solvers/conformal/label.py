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
from pathlens.solvers.conformal import ranks
from pathlens.solvers.conformal.branches import LabelSegment, trace_outward
from pathlens.solvers.conformal.endpoints import CROSSING_ERROR, refine_set
from pathlens.solvers.conformal.linearized import LinearizedStepper
from pathlens.solvers.conformal.ranks import Intervals, PredictionSet, RankSteps
from pathlens.solvers.conformal.training import Training
from pathlens.solvers.lasso import tracer
from pathlens.solvers.lasso.coefficients import CoefficientPath, Polyline, joined
from pathlens.solvers.lasso.descent import descend, minimise
from pathlens.solvers.lasso.homotopy import LabelHomotopy, Stepper
from pathlens.solvers.lasso.problem import Fit
from pathlens.solvers.losses import Loss, Quadratic
from pathlens.solvers.path import Certificate
from pathlens.solvers.work import Work, finish, with_pauses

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
    """Trace the lasso on (X, y) and a new row (x_new, z), for every candidate label z.

    The fit minimises Σ ℓ(yᵢ − b − xᵢᵀβ) + λ‖β‖₁ + (l2/2)‖β‖² over the n + 1 rows. The ranks of its
    absolute residuals give exact full conformal prediction sets.

    The quadratic loss is traced along the whole line. For the others, each side ends once the
    candidate has had the largest score for one spread of y, or else 1,000 spreads out. A set's
    `searched` tells whether that may have left out a piece.

    Parameters
    ----------
    X : array_like of shape (n, p)
        The features, a row for each observation. They are not standardised.
    y : array_like of shape (n,)
        The labels.
    x_new : array_like of shape (p,)
        The features of the row to predict.
    lam : float
        The weight λ > 0 of the penalty in Σ ℓ(yᵢ − b − xᵢᵀβ) + λ‖β‖₁ + (l2/2)‖β‖². The loss is a
        sum, so λ is n times the `alpha` of scikit-learn's `Lasso`.
    loss : Loss, default Quadratic()
        `Quadratic()`, `Power(q)`, `Linex(gamma)` or `LogCosh(scale)`.
    l2 : float, default 0.0
        The weight of the ridge penalty (l2/2)‖β‖².
    fit_intercept : bool, default True
        Whether to fit an intercept, which is never penalised.
    method : {"exact", "linearized"}, default "exact"
        The exact path, or the approximation of Guha, Ndiaye and Huo (2023).
    exhaustive : bool, default False
        Whether a curved path is always followed out to 1,000 spreads of y.

    Returns
    -------
    ConformalPath
        A lazy path. Nothing is solved until it is used.

    Raises
    ------
    InputError
        If an argument cannot be used.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import conformal_path
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 2 * X[:, 0] + rng.normal(size=60)
    >>> path = conformal_path(X, y, [1.0, 0.0, 0.0], lam=5.0)
    >>> np.round(path.prediction_set(0.1), 2)
    array([[-0.32,  3.37]])
    """
    training, row = Training.from_input_with_row(X, y, x_new, lam, loss, l2, fit_intercept)
    method = validation.choice("method", method, METHODS)
    return make_path(training, row, method, validation.flag("exhaustive", exhaustive))


class ConformalPath(CoefficientPath[LabelSegment]):
    """The fit along the candidate label z, as `conformal_path` returns it.

    It is traced outward from the prediction, both ways. Events say whether a feature does "enter"
    or "leave" as z rises.

    Examples
    --------
    >>> from pathlens.solvers import conformal_path
    >>> path = conformal_path([[0.0], [1.0], [2.0]], [0.0, 1.0, 2.0], [3.0], lam=0.5)
    >>> round(path.prediction, 2), path.coef(3.0).round(2)
    (2.5, array([0.9]))
    """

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
        """Return the coefficients β of the fit in which the new row has the label z.

        Parameters
        ----------
        z : float or array_like
            Candidate labels, in the units of y.

        Returns
        -------
        ndarray of shape (p,)
            An array of z puts its shape in front.
        """
        return self._coef(z)

    def intercept(self, z: ArrayLike) -> Any:
        """Return the intercept b of the fit in which the new row has the label z.

        Parameters
        ----------
        z : float or array_like
            Candidate labels, in the units of y.

        Returns
        -------
        float or ndarray
            It has the shape of z.
        """
        return self._intercept(z)

    def residuals(self, z: ArrayLike) -> Floats:
        """Return all n + 1 residuals, the candidate's last. Their sizes are the scores.

        Parameters
        ----------
        z : float or array_like
            Candidate labels, in the units of y.

        Returns
        -------
        ndarray of shape (n + 1,)
            An array of z puts its shape in front.
        """
        return self._residuals(z)

    def certificate(self, z: float) -> Certificate:
        """Return the duality gap of `coef(z)` and `intercept(z)`.

        Parameters
        ----------
        z : float
            A candidate label.

        Returns
        -------
        Certificate
        """
        return self._certificate(z)

    @cached_property
    def prediction(self) -> float:
        """What the fit on the training rows alone predicts."""
        row = self.problem.columns[:, -1]
        return float(row @ self._training.fit.theta) + self._offset

    def typicalness(self, z: ArrayLike) -> Any:
        """Return the conformal p-value π(z) = 1 − rank/(n + 1).

        Ties count in the candidate's favour.

        Parameters
        ----------
        z : float or array_like
            Candidate labels, in the units of y.

        Returns
        -------
        float or ndarray
            It has the shape of z.
        """
        return self._map_points(z, lambda label: 1 - self._rank(label) / self.rows)

    def threshold(self, alpha: float) -> float:
        """Return the least `typicalness` of a label in `prediction_set(alpha)`.

        Parameters
        ----------
        alpha : float
            The error rate, between 0 and 1. A set covers with probability at least 1 − α.

        Returns
        -------
        float
        """
        return 1 - ranks.largest_rank(self.rows, alpha) / self.rows

    def prediction_set(self, alpha: float) -> PredictionSet:
        """Return the labels that conform at level 1 − α, as sorted closed intervals.

        Under a curved loss, there may be more of them outside the result's `searched` range.

        Parameters
        ----------
        alpha : float
            The error rate, between 0 and 1. A set covers with probability at least 1 − α.

        Returns
        -------
        PredictionSet
            A list of (low, high), whose ends may be infinite.
        """
        return finish(self.find_set(alpha))

    def find_set(self, alpha: float) -> Work[PredictionSet]:
        """Find `prediction_set`, with a pause after each segment that it needs.

        Parameters
        ----------
        alpha : float
            The error rate, between 0 and 1. A set covers with probability at least 1 − α.

        Returns
        -------
        generator
            It yields None at each pause, and returns the set.
        """
        largest = ranks.largest_rank(self.rows, alpha)
        if largest == self.rows:
            return PredictionSet([ranks.WHOLE_LINE])
        yield from self.trace_until_decided(largest)
        return self._read_set(self.rank_steps(), largest)

    def trace_until_decided(self, largest: int) -> Work[None]:
        """Trace until no label that is left can have a rank of `largest` or less."""
        while True:
            with self._lock:
                is_decided = self._is_branch_excluded(-1, largest) and self._is_branch_excluded(
                    1, largest
                )
                if is_decided or not self._advance():
                    return
            yield

    def rank_steps(self) -> RankSteps:
        """Return the rank and π as step functions, as far as traced. Reading them traces nothing.

        The outer edges are where the trace has got to, and infinite if it covers all that is left.

        Returns
        -------
        RankSteps
            `ranks[i]` and `typicalness[i]` hold from `edges[i]` to `edges[i + 1]`.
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
        """Return the last kink on the way to z, where the linearised method solves the problem
        again.

        Parameters
        ----------
        z : float
            A candidate label.

        Returns
        -------
        float
            The label at that kink, or at the start of the path.
        """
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
        origin, fit = yield from with_pauses(self._start(), LabelSegment.pause)
        steppers = [self._make_stepper(origin, fit, direction) for direction in (-1, 1)]
        yield from trace_outward(steppers, fit.theta, self._exhaustive, self._weights)

    def _stored_theta(self, at: float) -> Floats:
        def passed(segment: LabelSegment) -> bool:
            return segment.ends_branch and segment.direction * (at - segment.at[-1]) > 0

        return self._theta_in(self._segment_at(at, passed), at)

    def _theta_in(self, segment: LabelSegment, at: float) -> Floats:
        return segment.theta_at(at, len(self.feature_names) + 1)

    def _start(self) -> Work[tuple[float, Fit]]:
        """Start at the prediction, where the new residual is zero and the training fit optimal."""
        fit = yield from self._training.run_fit()
        origin = float(self.problem.columns[:, -1] @ fit.theta)
        return origin, Fit(fit.theta, np.append(fit.residuals, 0.0))

    def _make_stepper(self, origin: float, fit: Fit, direction: int) -> Stepper:
        return tracer.exact_stepper(self._homotopy, origin, fit, direction)

    def _kinks(self) -> Floats:
        return np.array([event.where for event in self.events])

    def _rank(self, z: float) -> int:
        return ranks.rank(self._fit(z).residuals)

    def _is_branch_excluded(self, direction: int, largest: int) -> bool:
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
        pieces = refine_set(steps, largest, residuals_at, self.prediction, self.problem.scale)
        return _with_searched_range(
            pieces, steps, partial(self._is_tail_excluded, residuals_at, largest)
        )

    def _theta_in(self, segment: LabelSegment, at: float) -> Floats:
        return super()._theta_in(segment, at if segment.covers(at) else segment.at[-1])

    def _fit(self, at: float) -> Fit:
        if at == self.prediction:
            # Solving again could turn the rounding in z into the largest of some tiny residuals.
            fit = self._training.fit
            return Fit(fit.theta.copy(), np.append(fit.residuals, 0.0))
        problem = self._problem_at(at)
        return minimise(problem, self.lam, problem.fit_from(self._stored_theta(at)))

    def _residuals_near(self, errors: dict[float, Floats], z: float) -> Floats:
        """Return the exact residuals at z.

        `errors` gathers the polyline's errors in θ, which hardly differ between near labels.
        """
        if z == self.prediction:
            return self._fit(z).residuals
        problem, stored = self._problem_at(z), self._stored_theta(z)
        start = stored
        nearest = min(errors, key=lambda label: abs(label - z), default=math.inf)
        if abs(nearest - z) < 2 * CROSSING_ERROR * problem.scale:
            corrected = stored + errors[nearest]
            start = np.where(corrected * stored > 0, corrected, stored)
        # A start just within the tolerance would cost an end of the set its last digits.
        fit = minimise(
            problem, self.lam, problem.fit_from(start), min_steps=int(start is not stored)
        )
        errors[z] = fit.theta - stored
        return fit.residuals

    def _is_tail_excluded(
        self, residuals_at: Callable[[float], Floats], largest: int, z: float
    ) -> bool:
        """Return whether no label beyond z, seen from the prediction, has a rank of `largest` or
        less.
        """
        proof = self._training.tail_bound
        if proof is None or self._mixture is None:
            return False
        return proof.excludes(self._mixture, float(residuals_at(z)[-1]), self.rows - largest)

    @cached_property
    def _mixture(self) -> Floats | None:
        proof = self._training.tail_bound
        return proof.mixture(self.problem.columns[:, -1]) if proof else None


class _LinearizedPath(ConformalPath):
    """The published approximation follows tangents, from the largest training label."""

    def _read_set(self, steps: RankSteps, largest: int) -> PredictionSet:
        return _with_searched_range(steps.accepted(largest), steps, lambda edge: False)

    def _start(self) -> Work[tuple[float, Fit]]:
        fit = yield from self._training.run_fit()
        origin = float(self._training.problem.y.max())
        problem = self._homotopy.problem_at(origin)
        return origin, (yield from descend(problem, self.lam, problem.fit_from(fit.theta)))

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
    pieces: Intervals, steps: RankSteps, is_tail_excluded: Callable[[float], bool]
) -> PredictionSet:
    searched = []
    for infinity, edge in ((-math.inf, float(steps.edges[0])), (math.inf, float(steps.edges[-1]))):
        is_complete = any(infinity in piece for piece in pieces) or is_tail_excluded(edge)
        searched.append(infinity if is_complete else edge)
    return PredictionSet.within(pieces, (searched[0], searched[1]))
