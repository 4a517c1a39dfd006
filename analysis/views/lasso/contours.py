"""With two features, the level sets of the loss, whose intercept is fitted at every point."""

from dataclasses import dataclass

import numpy as np

from pathlens.analysis.steps import Computation, Step
from pathlens.solvers import PenaltyPath
from pathlens.solvers.arrays import Floats
from pathlens.solvers.lasso.problem import Problem

RAYS = 72
# In units that a quadratic loss would need to rise to its value at zero.
RADII = np.r_[0.0, np.geomspace(0.004, 12, 28)]
INTERCEPT_STEPS = 6


@dataclass(frozen=True, eq=False)
class Contours:
    """The loss along rays from the path's end, which lies inside each contour that it meets."""

    centre: Floats
    directions: Floats
    heights: Floats
    """For each ray, the root of the loss's rise at each of `RADII`."""
    floor: float

    def at(self, deviances: Floats) -> Floats:
        """Return a closed line of shape (2, points) for each of these mean deviances."""
        levels = np.sqrt(np.maximum(deviances - self.floor, 0.0))
        radii = np.array([np.interp(levels, ray, RADII) for ray in self.heights]).T
        lines = self.centre[:, None] + radii[:, None, :] * self.directions
        return np.concatenate([lines, lines[:, :, :1]], axis=2)


def trace_contours(path: PenaltyPath) -> Computation[Contours]:
    problem = path.problem
    centre = path.coef(path.lam_min)
    features = problem.columns[:-1]
    residuals = problem.y + problem.y_centre - path.intercept(path.lam_min)
    residuals = residuals - centre @ (features + problem.x_centre[:, None])
    # The rays are even in the loss's own metric, so that a long, thin contour stays smooth.
    weights = np.minimum(problem.loss.curvature(residuals), 1e6)
    hessian = np.cov(features, aweights=weights + 1e-12 * weights.max(), ddof=0)
    values, vectors = np.linalg.eigh(hessian + 1e-4 * np.trace(hessian) * np.eye(2))
    angles = np.linspace(0, 2 * np.pi, RAYS, endpoint=False)
    length = np.sqrt(centre @ hessian @ centre)
    directions = length * (vectors / np.sqrt(values)) @ np.array([np.cos(angles), np.sin(angles)])
    deviances = []
    for ray, direction in enumerate(directions.T):
        deviances.append(_profile(problem, residuals - np.outer(RADII, direction @ features)))
        yield Step(ray / RAYS, "the contours of the loss")
    floor = float(deviances[0][0])
    rises = np.maximum.accumulate(np.maximum(np.array(deviances) - floor, 0.0), axis=1)
    return Contours(centre, directions, np.sqrt(rises), floor)


def _profile(problem: Problem, residuals: Floats) -> Floats:
    """Return the mean deviance of each row of residuals, after the best shift of the intercept."""
    loss = problem.loss
    deviances: Floats = loss.deviance(residuals).mean(axis=1)
    damping = np.ones(len(residuals))
    for _ in range(0 if loss.constant_curvature else INTERCEPT_STEPS):
        steps = loss.slope(residuals).sum(axis=1) / (loss.curvature(residuals).sum(axis=1) + 1e-300)
        shifted = residuals - (damping * steps).clip(-10, 10)[:, None]
        trial = loss.deviance(shifted).mean(axis=1)
        is_better = trial < deviances
        residuals = np.where(is_better[:, None], shifted, residuals)
        deviances = np.minimum(trial, deviances)
        damping = np.where(is_better, 1.0, damping / 4)
    return deviances
