"""The tracer behind both the path in z and the path in λ: a stepper, run in short stretches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pathlens.solvers.errors import TraceError
from pathlens.solvers.lasso.curved import CurvedStepper
from pathlens.solvers.lasso.descent import descend, null_fit
from pathlens.solvers.lasso.homotopy import Homotopy, PathChunk, PenaltyHomotopy, Stepper
from pathlens.solvers.lasso.problem import Fit, Problem
from pathlens.solvers.lasso.straight import StraightStepper
from pathlens.solvers.work import Work

# The first segments are the shortest, so that a plot starts at once and a near query stays cheap.
FIRST_BUDGET = 1 / 64
BUDGET_GROWTH = 6


@dataclass
class Horizon:
    """Where a trace stops. A subclass may move that in the light of what has been traced."""

    stop: float

    def update(self, chunk: PathChunk) -> None:
        pass


def exact_stepper(homotopy: Homotopy, at: float, start: Fit, direction: int) -> Stepper:
    if homotopy.problem.loss.constant_curvature:
        return StraightStepper(homotopy, at, start, direction)
    return CurvedStepper(homotopy, at, start, direction)


def trace(
    stepper: Stepper, horizon: Horizon, budget: float = FIRST_BUDGET
) -> Iterator[tuple[PathChunk, bool]]:
    """Yield stretches of one segment's work each, with whether that was the last."""
    homotopy = stepper.homotopy
    parts: list[PathChunk] = []
    spent = 0.0
    for _ in range(20_000 + 500 * sum(homotopy.problem.columns.shape)):
        try:
            parts.append(stepper.advance(horizon.stop, budget))
        except TraceError:
            if parts:
                yield PathChunk.joined(parts), False
            raise
        horizon.update(parts[-1])
        spent += parts[-1].cost
        finished = parts[-1].unbounded or stepper.direction * (horizon.stop - stepper.at) <= 0
        if finished or spent >= budget:
            yield PathChunk.joined(parts), finished
            parts = []
            spent = 0.0
            budget = min(1.0, BUDGET_GROWTH * budget)
        if finished:
            return
    raise TraceError(
        f"The path turns too often to be followed past {homotopy.describe(stepper.at)}. "
        "Choose a smoother loss, or standardise y."
    )


def largest_penalty(problem: Problem, null: Fit) -> float:
    """Return the least λ at which no feature is active. Zero if that is so for every λ."""
    slopes = problem.loss.slope(null.residuals)
    sizes = np.abs(problem.columns @ slopes)
    real = sizes > problem.tolerances(slopes, 0.0, 0.0)
    return float(sizes[:-1].max(where=real[:-1], initial=0.0))


def first_fit(problem: Problem, lam: float) -> Work[Fit]:
    """Return the solution at one λ, with no start to go by."""
    fit = null_fit(problem)
    if not problem.loss.constant_curvature:
        return (yield from descend(problem, lam, fit))
    lam_max = largest_penalty(problem, fit)
    if lam >= lam_max:
        return fit
    stepper = StraightStepper(PenaltyHomotopy(problem), lam_max, fit, -1)
    for _, finished in trace(stepper, Horizon(lam), budget=1.0):
        if not finished:
            yield
    return Fit(stepper.fit.theta.copy(), stepper.fit.residuals.copy())
