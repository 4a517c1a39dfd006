"""The equations of one problem, with a count of the work spent on them."""

import math

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import TraceError
from pathlens.solvers.hierarchical import kernels
from pathlens.solvers.hierarchical.hessian import DenseHessian, Hessian, WideHessian
from pathlens.solvers.hierarchical.priors import Shape
from pathlens.solvers.hierarchical.problem import Problem
from pathlens.solvers.hierarchical.route import Rates
from pathlens.solvers.work import Work

TOLERANCE = 1e-9
# Curvature within this of zero counts as positive: the residual's tolerance moves it by as much.
FLAT = 1e-9
# In multiply-adds: one segment, and what the interpreter adds to each factorisation.
SEGMENT_WORK = 1.2e8
OVERHEAD = 8e5
ILL_POSED = (
    "The prior's variances are so large that the columns of A are dependent to rounding. "
    "Lower the scale, raise sigma, or drop columns that repeat others."
)


class System:
    def __init__(self, columns: Floats, b: Floats) -> None:
        self.columns = columns
        self.b = b
        self.count, rows = columns.shape
        self.factorisations = 0
        self._signal = float(np.linalg.norm(b))
        self._gram = columns @ columns.T if rows >= self.count else None
        self._pull = columns @ b
        self._ones = np.ones(self.count)
        work = self.count * rows * (rows / (2 if self._gram is None else 4) + 40)
        self.batch = max(1, int(SEGMENT_WORK / (OVERHEAD + work)))
        """How many factorisations make a segment."""

    def linearise(
        self, point: Floats, shape: Shape, rates: Rates, shift: float = FLAT
    ) -> tuple[float, Floats]:
        terms = np.empty((kernels.TERMS, self.count))
        errors = np.empty(len(self.b))
        residual = kernels.linearise(
            self.columns, self.b, point, shape[:], rates, shift, errors, terms
        )
        return residual, terms

    def rounding(self, terms: Floats) -> float:
        """Return the residual below which a stall is put down to the last digits of z."""
        size = float(terms[kernels.ROOT] @ np.abs(terms[kernels.W])) + self._signal
        return max(1e-15 * size, min(2e-14 * size, 5 * TOLERANCE))

    def factor(self, root: Floats, d: Floats) -> Hessian:
        self.factorisations += 1
        if self._gram is None:
            return WideHessian(self.columns, root, d)
        return DenseHessian(self._gram, root, d)

    def ridge(self, log_variances: Floats) -> Floats:
        """Return q at the best coefficients for these variances."""
        root = np.exp(log_variances / 2)
        hessian = self.factor(root, self._ones)
        if not hessian.is_definite:
            raise TraceError(ILL_POSED)
        if isinstance(hessian, WideHessian):
            return hessian.ridge(self.b)
        q: Floats = hessian.solve((root * self._pull)[None])[0] / root
        return q

    def first_log_variances(self, shape: Shape, z: Floats | None) -> Floats:
        """Return the log variances that suit z, or for a cold start the scale, within the data's
        reach.
        """
        if z is not None:
            return shape.best_log_variances(z)
        ample = max(shape.log_floor, math.log1p(self._signal**2) + 5)
        return np.full(self.count, min(max(shape.log_scale, shape.log_floor - 30), ample))


def prepare_system(problem: Problem) -> Work[System]:
    return System(*(yield from problem.reduce_rows()))
