"""The state of the homotopy: the active candidates, in an updated QR factor.

The lasso ½‖Aᵀx − c‖² + α‖x‖₁ has the same solutions as the design problem at λ = α/‖x‖₁. Each
active row is stored with the sign of its coefficient, so x ≥ 0. On one face the residual is
`remainder + α·direction`, where `remainder` is the part of c that the active rows cannot reach.
Held apart, the two keep their digits when α is tiny.

The basis holds the columns in the order in which active rows first used them. On sparse candidates
its rows therefore end in zeros, which need not be read.
"""

import math
from typing import NamedTuple

import numpy as np

from pathlens.solvers.arrays import Floats, Ints, aligned_empty
from pathlens.solvers.compiling import compiled, inner
from pathlens.solvers.design import triangular
from pathlens.solvers.design.problem import Problem

DEPENDENT = 1e-12
REACHED = 1e-14
# From this size on, a row is projected a second time only if a cosine above ORTHOGONAL remains.
LARGE_FACE = 64
ORTHOGONAL = 1e-14
SPANNED, ADDED, MOSTLY_REACHED = range(3)


class Kink(NamedTuple):
    """A breakpoint of the lasso path, with all that is needed to return to it."""

    lam: float
    alpha: float
    members: Ints
    signs: Floats
    x: Floats
    residual: Floats


class Face:
    def __init__(self, problem: Problem) -> None:
        self._rows = problem.rows()
        self._target = problem.target[:, 0].copy()
        max_size = min(self._rows.shape)
        width = len(self._target)
        self._basis = aligned_empty(max_size, width)
        self._factor = np.zeros((max_size, max_size))
        self._basis.fill(0.0)
        self._scratch = aligned_empty(width), np.empty(max_size)
        # Whether a vector is zero is judged column by column, as raw powers differ widely in size.
        self._column_scales = 1 / np.maximum(problem.column_sizes, 1e-100)
        self._members = np.zeros(max_size, np.intp)
        self._slots = np.zeros((4, max_size))
        self._positions = np.full(width, width - 1)
        """Each column's position in the basis. Unused ones share the last, which holds zero."""
        self._columns = np.zeros(width, np.intp)
        self.size = self._used = 0
        self.remainder = self._target.copy()
        self.direction = np.zeros(width)

    @property
    def members(self) -> Ints:
        return self._members[: self.size]

    @property
    def x(self) -> Floats:
        return self._slots[0, : self.size]

    @property
    def signs(self) -> Floats:
        return self._slots[1, : self.size]

    @property
    def feasible(self) -> Floats:
        """The last rates of x under which no zero coefficient turned negative."""
        return self._slots[2, : self.size]

    @property
    def _direction_coordinates(self) -> Floats:
        return self._slots[3, : self.size]

    def rates(self) -> Floats:
        """Return how fast x grows as α falls."""
        rates = self._direction_coordinates.copy()
        triangular.solve(self._factor, self.size, rates)
        return rates

    def add(self, candidate: int, sign: float) -> bool:
        """Add a candidate. Return False, and change nothing, if the active rows already span it."""
        size = self.size
        row = self._rows[candidate]
        if size == len(self._basis):
            return False
        self._used = _register_columns(row, self._columns, self._positions, self._used)
        state = self._basis, self._factor, self._slots, self.remainder, self.direction
        columns = self._columns[: self._used]
        outcome = _append(*state, size, row, sign, columns, self._column_scales, *self._scratch)
        if outcome == SPANNED:
            return False
        self._members[size] = candidate
        self.size += 1
        if outcome == MOSTLY_REACHED:
            self._reproject_remainder()
        return True

    def remove(self, slot: int) -> None:
        triangular.delete_column(self._factor, self.size, slot, self._basis)
        self.size -= 1
        self._members[slot : self.size] = self._members[slot + 1 : self.size + 1]
        self._slots[:3, slot : self.size] = self._slots[:3, slot + 1 : self.size + 1]
        lost = self._basis[self.size].take(self._positions)
        self.remainder += (lost @ self._target) * lost
        self._direction_coordinates[:] = 1
        triangular.solve_transposed(self._factor, self.size, self._direction_coordinates)
        along = lost @ self.direction
        self.direction -= along * lost
        if along**2 > self.direction @ self.direction:  # the difference has lost digits
            self._recompute_direction()

    def kink(self, lam: float, alpha: float) -> Kink:
        slots = self._slots[:2, : self.size].copy()
        residual = self.remainder + alpha * self.direction
        return Kink(lam, alpha, self.members.copy(), slots[1], slots[0], residual)

    def return_to(self, kink: Kink) -> None:
        target_signs = dict(zip(kink.members.tolist(), kink.signs.tolist(), strict=True))
        for slot in range(self.size - 1, -1, -1):
            if target_signs.get(int(self.members[slot])) != self.signs[slot]:
                self.remove(slot)
        for candidate in np.setdiff1d(kink.members, self.members).tolist():
            self.add(candidate, target_signs[candidate])
        x = dict(zip(kink.members.tolist(), kink.x.tolist(), strict=True))
        self.x[:] = [x[candidate] for candidate in self.members.tolist()]
        self.feasible[:] = 0
        self._recompute_direction()
        self._reproject_remainder()

    def _recompute_direction(self) -> None:
        self.direction = (self._direction_coordinates @ self._basis[: self.size])[self._positions]

    def _measure(self, vector: Floats) -> float:
        return float(np.abs(vector * self._column_scales).max())

    def _reproject_remainder(self) -> None:
        columns = self._columns[: self._used]
        remainder = self.remainder[columns]
        triangular.project_out(self._basis, self.size, remainder, np.zeros(self.size))
        self.remainder[columns] = remainder
        if self._measure(self.remainder) <= REACHED * self._measure(self._target):
            self.remainder[:] = 0


@compiled
def _register_columns(row: Floats, columns: Ints, positions: Ints, used: int) -> int:
    """Give a position to each column that this row is the first to use, and count those used."""
    for j in range(len(row)):
        if row[j] != 0 and used < len(row) and positions[j] >= used:
            columns[used], positions[j] = j, used
            used += 1
    return used


@inner
def _is_orthogonal(row: Floats, squares_before: float, columns: Ints, probe: Floats) -> bool:
    """Return whether a projection cancelled little, and left nothing along a vector in the span."""
    along = 0.0
    squares = triangular.dot(row, row)
    for j in range(len(row)):
        along += row[j] * probe[columns[j]]
    bound = ORTHOGONAL**2 * squares * triangular.dot(probe, probe)
    return squares > 1e-4 * squares_before and along * along <= bound


@compiled
def _append(
    basis: Floats,
    factor: Floats,
    slots: Floats,
    remainder: Floats,
    direction: Floats,
    size: int,
    candidate: Floats,
    sign: float,
    columns: Ints,
    scales: Floats,
    row: Floats,
    overlaps: Floats,
) -> int:
    """Put the candidate into slot `size`. `row` and `overlaps` are scratch space."""
    row = row[: len(columns)]
    overlaps = overlaps[:size]
    direction_coordinates = slots[3]
    for j in range(len(row)):
        row[j] = sign * candidate[columns[j]]
    for i in range(size):
        overlaps[i] = 0.0
    squares = triangular.dot(row, row)
    triangular.project_out(basis, size, row, overlaps)
    if size < LARGE_FACE or not _is_orthogonal(row, squares, columns, direction):
        triangular.project_out(basis, size, row, overlaps)  # what rounding left of the first pass
    before = left = 0.0
    for j in range(len(row)):
        before = max(before, abs(candidate[columns[j]] * scales[columns[j]]))
        left = max(left, abs(row[j] * scales[columns[j]]))
    if left <= DEPENDENT * before:
        return SPANNED
    slots[0, size] = 0.0
    slots[1, size] = sign
    slots[2, size] = 0.0
    factor[size, size] = length = math.sqrt(triangular.dot(row, row))
    for i in range(size):
        factor[i, size] = overlaps[i]
    for j in range(len(row)):
        basis[size, j] = row[j] = row[j] / length
    direction_coordinates[size] = (1 - triangular.dot(overlaps, direction_coordinates)) / length
    reached = 0.0
    for j in range(len(row)):
        reached += row[j] * remainder[columns[j]]
    for j in range(len(row)):
        direction[columns[j]] += direction_coordinates[size] * row[j]
        remainder[columns[j]] -= reached * row[j]
    return MOSTLY_REACHED if reached**2 > triangular.dot(remainder, remainder) else ADDED
