"""The linearised homotopy of Guha, Ndiaye and Huo (2023), Algorithm 1, as a stepper.

It follows the tangent to the next kink that the tangent predicts, and only there solves the
problem again. So its path is straight between kinks, and jumps back to the true path at each.
"""

import numpy as np

from pathlens.solvers.lasso.descent import minimise, step_cost
from pathlens.solvers.lasso.face import Face
from pathlens.solvers.lasso.homotopy import Homotopy, PathChunk
from pathlens.solvers.lasso.problem import Fit

# A mispredicted kink is predicted again, ever closer, and tied features predict steps of length
# zero. A least step, which doubles while it is needed, ends both.
MIN_STEP = 1e-6


class LinearizedStepper:
    def __init__(self, homotopy: Homotopy, at: float, start: Fit, direction: int) -> None:
        self.homotopy = homotopy
        self.direction = direction
        self.at = at
        self._shortest = MIN_STEP
        self._linearise(start, Face.of(homotopy, direction, start.theta), None)

    def _linearise(self, fit: Fit, face: Face, crossed: int | None) -> None:
        """Take the tangent on `face`, and predict the kink. The one just crossed is not it."""
        self._face = face
        reach = 1e6 * self.homotopy.unit_at(self.at)
        with np.errstate(all="ignore"):
            self._node = face.node(self.at, fit)
            if crossed is not None:
                self._node.margins[1, crossed] = 0.0
            distance, kink = self._node.first_event(reach)
        self._margin = kink.margin if kink else None
        shortest = self._shortest * self.homotopy.unit_at(self.at)
        self._kink = self.at + self.direction * max(distance, shortest)
        self._shortest = max(MIN_STEP, self._shortest * (2 if distance < shortest else 0.8))

    def advance(self, stop: float, budget: float) -> PathChunk:
        homotopy = self.homotopy
        node = self._node
        checkpoint = self.at + self.direction * homotopy.unit_at(self.at) / 4
        end = min(stop, self._kink, checkpoint, key=lambda at: self.direction * at)
        at = np.array([self.at, end])
        distances = np.abs(at - node.at)[:, None]
        theta = node.point.theta[0] + distances * node.point.theta[1]
        residuals = node.point.residuals[0] + distances * node.point.residuals[1]
        self.at = end
        cost = step_cost(homotopy.problem, len(self._face.active))
        if end != self._kink:
            return PathChunk(at, theta, residuals, cost)

        margin = self._margin
        if margin is not None and self._face.signs[margin // 2]:
            theta[-1, margin // 2] = 0.0
        problem = homotopy.problem_at(end)
        fit = minimise(problem, homotopy.lam_at(end), problem.fit_from(theta[-1]))
        face = Face.of(homotopy, self.direction, fit.theta)
        if margin is not None and face.signs[margin // 2] == self._face.signs[margin // 2]:
            way_back = margin // 2 * 2 + int(face.signs[margin // 2] < 0)
            self._linearise(fit, face.across(margin), way_back)
        else:
            self._linearise(fit, face, None)
        return PathChunk(
            np.append(at, end),
            np.vstack([theta, fit.theta]),
            np.vstack([residuals, fit.residuals]),
            8 * cost,
        )
