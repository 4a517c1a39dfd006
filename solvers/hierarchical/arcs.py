"""The cubic between two nodes, which predicts the next node and starts every query.

It is a cubic in the pivot, and not in t: at a fold t stands still, while the pivot goes on.
"""

import numpy as np
import scipy

from pathlens.solvers.arrays import Floats
from pathlens.solvers.hierarchical.corrector import Node


class Arc:
    """Its parameter s is 0 at the first node and 1 at the last."""

    def __init__(self, first: Node, last: Node, pivot: int) -> None:
        self.length = float(last.point[pivot] - first.point[pivot])
        self._stretch = (
            self.length / float(first.tangent[pivot]),
            self.length / float(last.tangent[pivot]),
        )
        self._first = first
        self._span = last.t - first.t
        self._rows = np.array([first.point, last.point - first.point, first.tangent, last.tangent])

    def _weights(self, s: float) -> tuple[float, float, float, float]:
        early, late = self._stretch
        return 1.0, s * s * (3 - 2 * s), early * s * (1 - s) ** 2, late * s * s * (s - 1)

    def at(self, s: float) -> Floats:
        point: Floats = np.dot(self._weights(s), self._rows)
        return point

    def defect(self) -> float:
        """Return how far the trapezoid rule misses the change in u.

        A hidden jump makes this large.
        """
        early, late = self._stretch
        residuals = np.dot((0.0, 1.0, -early / 2, -late / 2), self._rows)
        return float(np.abs(residuals[len(residuals) // 2 : -1]).max())

    def at_time(self, t: float) -> Floats:
        def overshoot(s: float) -> float:
            _, span, early, late = self._weights(s)
            return span * self._span + early + late - (t - self._first.t)

        point = self.at(scipy.optimize.brentq(overshoot, 0.0, 1.0, xtol=1e-10))
        point[-1] = t
        return point
