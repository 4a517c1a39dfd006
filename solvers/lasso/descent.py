"""The solution at one point, from any start: Newton's method on an active set.

Every step lowers the objective, so this needs no luck with ties or rank. It gives the first fit,
polishes queries, and carries the tracer over stretches that are too sharp to follow.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.errors import InputError, TraceError
from pathlens.solvers.lasso import descent_loops
from pathlens.solvers.lasso.face import Face
from pathlens.solvers.lasso.homotopy import PenaltyHomotopy
from pathlens.solvers.lasso.newton import NewtonSystem, floor_weights
from pathlens.solvers.lasso.problem import Fit, Problem
from pathlens.solvers.likelihoods import LabelledLoss
from pathlens.solvers.losses import MAX_EXPONENT
from pathlens.solvers.work import Work, finish

TOLERANCE = 1e-12
# This many times the tolerance will do, once rounding has kept this many steps from doing better.
LOOSE_FACTOR = 1000
MAX_CLOSE_STEPS = 12


def minimise(problem: Problem, lam: float, start: Fit, min_steps: int = 0) -> Fit:
    return finish(descend(problem, lam, start, min_steps))


def polish(problem: Problem, lam: float, theta: Floats) -> Fit:
    """Return the solution from a θ that is close to it, and most likely has its signs.

    That takes one factor and no line search. Where it fails, the descent takes over.
    """
    start = problem.fit_from(theta)
    fit = Face.of(PenaltyHomotopy(problem), -1, theta).polish(lam, start, TOLERANCE / 10)
    if fit and _Descent(problem, lam, fit).error <= 1:
        return fit
    return minimise(problem, lam, fit or start)


def null_fit(problem: Problem) -> Fit:
    """Return the best fit with no features."""
    theta = np.zeros(len(problem.columns))
    if problem.loss.constant_curvature:
        return problem.fit_from(theta)  # y is centred
    if isinstance(problem.loss, LabelledLoss):
        theta[-1] = problem.loss.null_predictor if problem.fit_intercept else 0.0
        return problem.fit_from(theta)
    bare = replace(problem, columns=problem.columns[-1:])
    fit = minimise(bare, 0.0, bare.fit_from(theta[-1:]))
    theta[-1] = fit.theta[0]
    return Fit(theta, fit.residuals)


def descend(problem: Problem, lam: float, start: Fit, min_steps: int = 0) -> Work[Fit]:
    descent = _Descent(problem, lam, start)
    for _ in range(min_steps):
        descent.step()
    rows, size = len(problem.y), len(problem.columns)
    spent = 0.0
    close_steps = 0
    for _ in range(1000 + 50 * (rows + min(size, 20 * rows))):
        if descent.error < LOOSE_FACTOR:
            close_steps += 1
            if descent.error <= 1 or close_steps > MAX_CLOSE_STEPS:
                if not descent.has_drifted():
                    return descent.result()
                descent = _Descent(problem, lam, problem.fit_from(descent.theta))
                continue
        descent.step()
        spent += step_cost(problem, int(descent.active.sum()))
        if spent >= 1:
            spent = 0.0
            yield
    raise TraceError(
        f"The fit at lam = {lam:.6g} did not converge: the loss is too sharp, or the columns too "
        "nearly dependent, for double precision. Standardise X and y, add a little l2, or choose "
        "a smoother loss."
    )


def step_cost(problem: Problem, active: int) -> float:
    """Return the work of one Newton step, as a share of what fits into one segment."""
    rows = len(problem.y)
    arithmetic = (rows + active) * active**2 + 10 * problem.columns.size + 1000 * rows
    return 1 / 64 + arithmetic / 4e8


class _Descent:
    def __init__(self, problem: Problem, lam: float, start: Fit) -> None:
        self.problem = problem
        self.lam = lam
        self.theta = start.theta.copy()
        self.residuals = start.residuals.copy()
        self._measure()
        self.expected = self.slopes
        self.stuck = False

    def _measure(self) -> None:
        problem = self.problem
        self.active: Bools = problem.active_mask(self.theta)
        if problem.l2 and not self.lam:  # A ridge fit has no corners, so no feature has to wait.
            self.active[:-1] = True
        self.slopes = problem.loss.slope(self.residuals)
        self.signs = np.empty(len(self.theta))
        self.descent_rhs = problem.columns @ self.slopes
        self.excess = problem.tolerances(self.slopes, self.lam, TOLERANCE)
        self.error, self.violated = descent_loops.measure_optimality(
            self.theta,
            self.active,
            problem.ridge,
            self.lam,
            self.signs,
            self.descent_rhs,
            self.excess,
        )
        # A perfect fit has no slopes to measure against. Under a likelihood, r = 0 is not one.
        if (
            not isinstance(problem.loss, LabelledLoss)
            and not np.count_nonzero(self.theta[:-1])
            and np.abs(self.residuals).max() < 1e-40 * problem.scale
        ):
            self.error = 0.0

    def has_drifted(self) -> bool:
        """Return whether long steps have lost the digits that tie the residuals to θ."""
        problem = self.problem
        drift = np.abs(problem.fit_from(self.theta).residuals - self.residuals).max()
        size = problem.scale + abs(problem.y[-1]) + np.abs(self.theta) @ problem.norms
        return bool(drift > 1e-13 * size)

    def result(self) -> Fit:
        if self.problem.loss.exponent(self.residuals) >= MAX_EXPONENT:
            raise InputError(
                "The loss overflows at this label, which lies too far from any possible fit. "
                "Ask for a z nearer to the labels, or use a smaller gamma."
            )
        return Fit(self.theta, self.residuals)

    def step(self) -> None:
        problem = self.problem
        weights = problem.loss.newton_weights(self.residuals, self.slopes, self.expected)
        # Where the loss is flat, rounding noise can swamp the step. Damping takes it out.
        damped = floor_weights(weights, self.slopes, problem.scale, 1e-3)
        flat = not self.stuck and bool(np.count_nonzero(damped > weights))
        weights = floor_weights(weights, self.slopes, problem.scale) if flat else damped
        free, direction = self._direction(weights)
        change, slack = np.zeros(len(weights)), np.empty(len(free))
        longest, initial, penalty, stiffness, reach = descent_loops.summarise_step(
            problem.columns,
            problem.norms,
            problem.ridge,
            self.lam,
            self.theta,
            self.signs,
            self.descent_rhs,
            free,
            direction,
            change,
            slack,
        )

        def derivative(length: float) -> float:
            slopes = problem.loss.slope(self.residuals + length * change)
            return float(slopes @ change + penalty + length * stiffness) / initial

        noise = 1e-15 * math.sqrt(self.slopes @ self.slopes) * reach
        if initial > noise:
            length = _line_search(derivative, longest)
        else:  # The gain is too small to measure, so only a damped step can be trusted.
            length = 0.0 if flat else min(1.0, longest)
        self.stuck = flat and length * np.abs(change).max() < 1e-13 * problem.scale
        self.theta[free] += length * direction
        if longest <= length * (1 + 1e-14):
            self.theta[free[slack <= length * (1 + 1e-14)]] = 0.0
        self.residuals += length * change
        self.expected = self.slopes + min(length, 1.0) * weights * change
        self._measure()

    def _direction(self, weights: Floats) -> tuple[Ints, Floats]:
        """Return Newton's step on the active features, and entering ones that move outward."""
        problem = self.problem
        free = self.active.nonzero()[0]
        if self.violated:
            free = np.concatenate([free, self._entering_features()])
        while True:
            system = NewtonSystem(problem.columns, weights, problem.ridge, free)
            direction = system.solve(self.descent_rhs[free])
            if not self.violated:
                return free, direction
            kept = self.active[free] | (self.signs[free] * direction > 0)
            if kept.all():
                return free, direction
            free = free[kept]

    def _entering_features(self) -> Ints:
        """Return the worst violators, once they matter more than the active features' error."""
        problem = self.problem
        excess = self.excess / np.where(problem.norms > 0, problem.norms, 1.0)
        inside = excess.max(where=self.active, initial=0.0)
        violators = np.flatnonzero(~self.active & (excess > 4 * inside))
        count = int(self.active.sum())
        limit = 2 + count // 4
        if not problem.l2:
            limit = max(1, min(limit, (len(problem.y) - count) // 2))
        return violators[np.argsort(-excess[violators], kind="stable")[:limit]]


class _CloseEnoughError(Exception):
    """This leaves the root finder as soon as a length will do."""


def _line_search(derivative: Callable[[float], float], longest: float) -> float:
    """Return a good step length along a convex function whose derivative at 0 is −1."""
    low, high = 0.0, min(1.0, longest)
    slope = derivative(high)
    if -0.1 <= slope <= 0 or (0 < slope <= 0.1 and derivative(high / 2) < -slope):
        return high
    while slope < 0:
        if high >= min(longest, 1e30):
            return high
        low, high = high, min(4 * high, longest)
        slope = derivative(high)
    while not low and high > 1e-40:
        if derivative(high / 16) < 0:
            low = high / 16
        else:
            high /= 16
    best = low

    def tracked(length: float) -> float:
        nonlocal best
        slope = derivative(length)
        if slope <= 0:
            best = max(best, length)
            if slope > -1e-3:
                raise _CloseEnoughError
        return slope

    # A nearly sharp loss needs the step to end right in its corner, hence the full precision.
    with suppress(_CloseEnoughError):
        if low:
            return float(
                scipy.optimize.brentq(tracked, low, high, xtol=1e-300, rtol=1e-15, disp=False)
            )
    return best
