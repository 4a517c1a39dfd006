"""The stepper for losses of constant curvature, whose paths are straight between kinks."""

import numpy as np
from scipy.linalg import lapack

from pathlens.solvers.arrays import Floats, aligned_empty, aligned_zeros
from pathlens.solvers.errors import TraceError
from pathlens.solvers.lasso import kernels
from pathlens.solvers.lasso.homotopy import Homotopy, PathChunk
from pathlens.solvers.lasso.problem import Fit

KINKS_PER_SEGMENT = 256


class StraightStepper:
    """The state of the compiled walk. The start's active columns must be independent."""

    def __init__(self, homotopy: Homotopy, at: float, start: Fit, direction: int) -> None:
        problem = homotopy.problem
        self.homotopy = homotopy
        self.at = at
        self.direction = direction
        self.fit = start
        # The kernel's loss is r²/2; another curvature only rescales the penalties.
        self._curvature = problem.loss.constant_curvature or 1.0
        self._root_l2 = float(np.sqrt(problem.l2 / self._curvature))
        active = problem.active_mask(start.theta)
        self._status = active.astype(np.intp)
        self._signs = np.sign(start.theta)
        self._signs[-1] = 0.0
        self._correlations = problem.columns @ start.residuals
        self._drift = aligned_zeros(len(problem.y))
        self._order = np.flatnonzero(active)
        self._size = len(self._order)
        self._basis, self._triangle = self._factorise()
        self._grow()

    def _factorise(self) -> tuple[Floats, Floats]:
        columns = self.homotopy.problem.columns
        extended = columns[self._order]
        if self._root_l2:
            ridge = np.diag(self._order < len(columns) - 1)
            extended = np.concatenate([extended, self._root_l2 * ridge], axis=1)
        if not self._size:
            return extended, np.empty((0, 0))
        workspace = 64 * self._size
        packed, reflectors, *_ = lapack.dgeqrf(extended.T, lwork=workspace, overwrite_a=True)
        triangle = packed[: self._size].T.copy()
        return lapack.dorgqr(packed, reflectors, lwork=workspace, overwrite_a=True)[0].T, triangle

    def _grow(self) -> None:
        size = self._size
        width, rows = self.homotopy.problem.columns.shape
        rank = width if self._root_l2 else min(width, rows)
        capacity = max(min(2 * size + 96, rank + 1), size + 1)
        basis = aligned_zeros(capacity, rows + capacity if self._root_l2 else rows)
        triangle = np.zeros((capacity, capacity))
        order = np.zeros(capacity, dtype=np.intp)
        basis[:size, : self._basis.shape[1]] = self._basis[:size]
        triangle[:size, :size] = self._triangle[:size, :size]
        order[:size] = self._order[:size]
        self._basis = basis
        self._triangle = triangle
        self._order = order

    def advance(self, stop: float, budget: float) -> PathChunk:
        homotopy = self.homotopy
        problem = self.homotopy.problem
        width, rows = problem.columns.shape
        kink_cost = 1 / KINKS_PER_SEGMENT + (width * rows + 3 * self._basis.size) / 2e8
        points = 1 + max(1, int(budget / kink_cost))
        at = np.empty(points)
        active = self._order[: self._size]
        column_of = np.full(width, -1)
        column_of[active] = np.arange(self._size)
        # The last column stays zero, for an intercept that is not fitted.
        theta = np.zeros((points, min(width, len(self._order) + points) + 1))
        residuals = np.empty((points, rows))
        unit = 1.0 if homotopy.moves_label else self._curvature
        at[0] = self.at / unit
        theta[0, : self._size] = self.fit.theta[active]
        residuals[0] = self.fit.residuals
        label_rate = float(self.direction) if homotopy.moves_label else 0.0
        outcome, points, self._size = kernels.walk(
            problem.columns,
            problem.norms,
            self._root_l2,
            self._basis,
            self._triangle,
            self._order,
            self._size,
            self._status,
            self._signs,
            self._correlations,
            label_rate,
            self.direction - label_rate,
            homotopy.lam_at(self.at) / self._curvature,
            stop / unit,
            problem.scale,
            at,
            theta,
            column_of,
            residuals,
            np.empty(len(self._order)),
            np.empty(len(self._order)),
            aligned_empty(rows),
            np.zeros(width),
            aligned_empty(self._basis.shape[1]),
            self._drift,
            np.empty(rows),
            np.empty(width, dtype=bool),
        )
        self.at = float(at[points - 1]) * unit
        used = np.append(np.flatnonzero(column_of[:-1] >= 0), width - 1)
        theta = theta[:points].take(column_of[used], axis=1)
        last = np.zeros(width)
        last[used] = theta[-1]
        self.fit = Fit(last, residuals[points - 1])
        if outcome == kernels.CYCLING or not self._is_optimal():
            raise TraceError(
                f"Rounding errors took over near {homotopy.describe(self.at)}: the columns are too "
                "nearly dependent, or their units too far apart. Standardise X, or add a little l2."
            )
        if outcome == kernels.FULL:
            self._grow()
        cost = budget if outcome == kernels.PAUSED else points * kink_cost
        is_unbounded = outcome == kernels.UNBOUNDED
        return PathChunk(at[:points] * unit, theta, residuals[:points], cost, is_unbounded, used)

    def _is_optimal(self) -> bool:
        """Check the walk's last point afresh, since the walk itself only adds up changes."""
        problem = self.homotopy.problem
        theta = self.fit.theta
        residuals = problem.fit_from(theta).residuals
        size = problem.scale + np.abs(theta) @ problem.norms
        if self.homotopy.moves_label:
            residuals[-1] += self.at - problem.y[-1]
            size += abs(self.at)
        lam = self.homotopy.lam_at(self.at)
        pull = self._curvature * (problem.columns @ residuals) - problem.ridge * theta
        violations = np.where(theta, np.abs(pull - lam * self._signs), np.abs(pull) - lam)
        return bool((violations <= 1e-7 * lam + 1e-9 * size * problem.norms).all())
