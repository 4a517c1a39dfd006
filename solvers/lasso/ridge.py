"""The path in the weight of a ridge penalty alone. It is smooth, and no coefficient is zero."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.lasso.descent import minimise, null_fit
from pathlens.solvers.lasso.homotopy import PenaltyHomotopy
from pathlens.solvers.lasso.newton import NewtonSystem, floor_weights
from pathlens.solvers.lasso.problem import Fit, Problem
from pathlens.solvers.lasso.solver import LassoSolver, Stretch

# At `lam_max`, no direction keeps more than one part in so many of its unpenalised coefficient.
MAX_SHRINKAGE = 100
# Under a curved loss, a cubic in log λ joins the solved points.
SOLVED_PER_DECADE = 4
POINTS_PER_STEP = 8


class RidgeHomotopy(PenaltyHomotopy):
    """The parameter is l2."""

    def lam_at(self, at: float) -> float:
        return 0.0

    def problem_at(self, at: float) -> Problem:
        changed = replace(self.problem, l2=at)
        vars(changed)["norms"] = self.problem.norms
        return changed


class RidgeSolver(LassoSolver):
    default_range = 1e7

    @property
    def homotopy(self) -> PenaltyHomotopy:
        return RidgeHomotopy(self.problem)

    @property
    def is_straight(self) -> bool:
        return False

    @cached_property
    def lam_max(self) -> float:
        problem = self.problem
        curvature = np.median(problem.loss.curvature(self.null.residuals))
        return float(MAX_SHRINKAGE * curvature * self._spectrum[0].max(initial=0.0))

    @property
    def lam_min(self) -> float:
        """By default, the path ends once every direction has all but a thousandth of its size."""
        if self.end or not self.lam_max:
            return self.end or 0.0
        values = self._spectrum[0]
        share = values.min() / values.max() / MAX_SHRINKAGE / LassoSolver.default_range
        return self.lam_max * max(float(share), 1 / self.default_range)

    @cached_property
    def _spectrum(self) -> tuple[Floats, Floats]:
        """The eigenvalues of XᵀX that rounding leaves above zero, and a row for each vector."""
        features = self.problem.columns[:-1]
        is_wide = len(features) > features.shape[1]
        values, vectors = np.linalg.eigh(
            features.T @ features if is_wide else features @ features.T
        )
        kept = values > 1e-14 * values.max()
        values = values[kept]
        vectors = vectors[:, kept]
        if is_wide:
            vectors = features @ (vectors / np.sqrt(values))
        return values, vectors.T

    def solve(self, lam: float, start: Floats) -> Fit:
        problem = self.homotopy.problem_at(lam)
        return minimise(problem, 0.0, problem.fit_from(start))

    def stretches(self, budget: float = 1.0) -> Iterator[Stretch]:
        if self.lam_min >= self.lam_max:
            lam = self.lam_min
            fit = self.solve(lam, self.null.theta) if lam else self.null
            yield Stretch.of_all(np.array([lam]), fit.theta[None])
            return
        steps = math.ceil(SOLVED_PER_DECADE * math.log10(self.lam_max / self.lam_min))
        at = np.geomspace(self.lam_max, self.lam_min, POINTS_PER_STEP * steps + 1)
        curvature = self.problem.loss.constant_curvature
        if curvature is None:
            yield from self._curved_stretches(at)
            return
        values, vectors = self._spectrum
        pulls = vectors @ (self.problem.columns[:-1] @ self.problem.y)
        theta = np.zeros((len(at), len(self.problem.columns)))
        theta[:, :-1] = pulls / (values + at[:, None] / curvature) @ vectors
        yield Stretch.of_all(at, theta)

    def _curved_stretches(self, at: Floats) -> Iterator[Stretch]:
        problem = self.problem
        vectors = self._spectrum[1]
        is_wide = len(problem.columns) > len(problem.y)
        if is_wide:  # the fit lies in the span of the rows
            columns = np.vstack([vectors @ problem.columns[:-1], problem.columns[-1]])
            problem = replace(problem, columns=columns)
        homotopy = RidgeHomotopy(problem)
        theta, rates = _solve_with_rates(homotopy.problem_at(at[0]), null_fit(problem).theta)
        share = np.linspace(0, 1, POINTS_PER_STEP + 1)[:, None]
        for first, last in pairwise(range(0, len(at), POINTS_PER_STEP)):
            length = math.log(at[last] / at[first])
            end, end_rates = _solve_with_rates(
                homotopy.problem_at(at[last]), theta + length * rates
            )
            rise = end - theta
            bend = (1 - share) * (length * rates - rise) - share * (length * end_rates - rise)
            cubic = theta + share * (rise + (1 - share) * bend)
            if is_wide:
                cubic = np.column_stack([cubic[:, :-1] @ vectors, cubic[:, -1]])
            yield Stretch.of_all(at[first : last + 1], cubic)
            theta = end
            rates = end_rates


def _solve_with_rates(problem: Problem, start: Floats) -> tuple[Floats, Floats]:
    """Return θ, and its derivative by the log of l2."""
    fit = minimise(problem, 0.0, problem.fit_from(start))
    slopes = problem.loss.slope(fit.residuals)
    weights = floor_weights(problem.loss.curvature(fit.residuals), slopes, problem.scale)
    free = np.arange(len(start) if problem.fit_intercept else len(start) - 1)
    system = NewtonSystem(problem.columns, weights, problem.ridge, free)
    rates = np.zeros(len(start))
    rates[free] = -system.solve((problem.ridge * fit.theta)[free])
    return fit.theta, rates
