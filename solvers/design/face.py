"""The state of the homotopy: the active candidates, in an updated QR factor.

The lasso ½‖Aᵀx − c‖² + α‖x‖₁ has the same solutions as the design problem at λ = α/‖x‖₁. Each
active row is stored with the sign of its coefficient, so x ≥ 0. On one face the residual is
`rest + α·tilt`, where `rest` is the part of c that the active rows cannot reach. Held apart, the
two keep their digits when α is tiny.

The basis holds the columns in the order in which active rows first used them. On sparse candidates
its rows therefore end in zeros, which need not be read.
"""

import math
from typing import NamedTuple

import numpy as np

from pathlens.solvers.arrays import Floats, Ints, aligned_empty
from pathlens.solvers.compiling import compiled, inner
from pathlens.solvers.design import triangles
from pathlens.solvers.design.problem import Problem

DEPENDENT = 1e-12
REACHED = 1e-14
# From this size on, a row is projected a second time only if a cosine above ORTHOGONAL remains.
LARGE_FACE = 64
ORTHOGONAL = 1e-14
SPANNED, ADDED, MOSTLY_REACHED = range(3)


class Corner(NamedTuple):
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
        most = min(self._rows.shape)
        width = len(self._target)
        self._basis = aligned_empty(most, width)
        self._factor = np.zeros((most, most))
        self._basis.fill(0.0)
        self._scratch = aligned_empty(width), np.empty(most)
        # Whether a vector is zero is judged column by column, as raw powers differ widely in size.
        self._column_scales = 1 / np.maximum(problem.column_sizes, 1e-100)
        self._members = np.zeros(most, np.intp)
        self._slots = np.zeros((4, most))
        self._places = np.full(width, width - 1)
        """Of each column in the basis. Those not used yet share the last place, which is zero."""
        self._columns = np.zeros(width, np.intp)
        self.size = self._used = 0
        self.rest = self._target.copy()
        self.tilt = np.zeros(width)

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
    def _tilt_parts(self) -> Floats:
        return self._slots[3, : self.size]

    def rates(self) -> Floats:
        """How fast x grows as α falls."""
        rates = self._tilt_parts.copy()
        triangles.solve(self._factor, self.size, rates)
        return rates

    def add(self, candidate: int, sign: float) -> bool:
        """Returns False, and changes nothing, if the active rows already span this one."""
        size = self.size
        row = self._rows[candidate]
        if size == len(self._basis):
            return False
        self._used = _take_up(row, self._columns, self._places, self._used)
        state = self._basis, self._factor, self._slots, self.rest, self.tilt
        columns = self._columns[: self._used]
        outcome = _append(*state, size, row, sign, columns, self._column_scales, *self._scratch)
        if outcome == SPANNED:
            return False
        self._members[size] = candidate
        self.size += 1
        if outcome == MOSTLY_REACHED:
            self._clean_rest()
        return True

    def remove(self, slot: int) -> None:
        triangles.delete_column(self._factor, self.size, slot, self._basis)
        self.size -= 1
        self._members[slot : self.size] = self._members[slot + 1 : self.size + 1]
        self._slots[:3, slot : self.size] = self._slots[:3, slot + 1 : self.size + 1]
        lost = self._basis[self.size].take(self._places)
        self.rest += (lost @ self._target) * lost
        self._tilt_parts[:] = 1
        triangles.solve_transposed(self._factor, self.size, self._tilt_parts)
        along = lost @ self.tilt
        self.tilt -= along * lost
        if along**2 > self.tilt @ self.tilt:  # the difference has lost digits
            self._renew_tilt()

    def corner(self, lam: float, alpha: float) -> Corner:
        slots = self._slots[:2, : self.size].copy()
        residual = self.rest + alpha * self.tilt
        return Corner(lam, alpha, self.members.copy(), slots[1], slots[0], residual)

    def return_to(self, corner: Corner) -> None:
        wanted = dict(zip(corner.members.tolist(), corner.signs.tolist(), strict=True))
        for slot in range(self.size - 1, -1, -1):
            if wanted.get(int(self.members[slot])) != self.signs[slot]:
                self.remove(slot)
        for candidate in np.setdiff1d(corner.members, self.members).tolist():
            self.add(candidate, wanted[candidate])
        x = dict(zip(corner.members.tolist(), corner.x.tolist(), strict=True))
        self.x[:] = [x[candidate] for candidate in self.members.tolist()]
        self.feasible[:] = 0
        self._renew_tilt()
        self._clean_rest()

    def _renew_tilt(self) -> None:
        self.tilt = (self._tilt_parts @ self._basis[: self.size])[self._places]

    def _measure(self, vector: Floats) -> float:
        return float(np.abs(vector * self._column_scales).max())

    def _clean_rest(self) -> None:
        columns = self._columns[: self._used]
        rest = self.rest[columns]
        triangles.project_out(self._basis, self.size, rest, np.zeros(self.size))
        self.rest[columns] = rest
        if self._measure(self.rest) <= REACHED * self._measure(self._target):
            self.rest[:] = 0


@compiled
def _take_up(row: Floats, columns: Ints, places: Ints, used: int) -> int:
    """Give a place to each column that this row is the first to use. Returns how many have one."""
    for j in range(len(row)):
        if row[j] != 0 and used < len(row) and places[j] >= used:
            columns[used], places[j] = j, used
            used += 1
    return used


@inner
def _is_orthogonal(row: Floats, squares_before: float, columns: Ints, probe: Floats) -> bool:
    """Return whether a projection cancelled little, and left nothing along a vector in the span."""
    along = 0.0
    squares = triangles.dot(row, row)
    for j in range(len(row)):
        along += row[j] * probe[columns[j]]
    bound = ORTHOGONAL**2 * squares * triangles.dot(probe, probe)
    return squares > 1e-4 * squares_before and along * along <= bound


@compiled
def _append(
    basis: Floats,
    factor: Floats,
    slots: Floats,
    rest: Floats,
    tilt: Floats,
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
    tilt_parts = slots[3]
    for j in range(len(row)):
        row[j] = sign * candidate[columns[j]]
    for i in range(size):
        overlaps[i] = 0.0
    squares = triangles.dot(row, row)
    triangles.project_out(basis, size, row, overlaps)
    if size < LARGE_FACE or not _is_orthogonal(row, squares, columns, tilt):
        triangles.project_out(basis, size, row, overlaps)  # what rounding left of the first pass
    before = left = 0.0
    for j in range(len(row)):
        before = max(before, abs(candidate[columns[j]] * scales[columns[j]]))
        left = max(left, abs(row[j] * scales[columns[j]]))
    if left <= DEPENDENT * before:
        return SPANNED
    slots[0, size] = 0.0
    slots[1, size] = sign
    slots[2, size] = 0.0
    factor[size, size] = length = math.sqrt(triangles.dot(row, row))
    for i in range(size):
        factor[i, size] = overlaps[i]
    for j in range(len(row)):
        basis[size, j] = row[j] = row[j] / length
    tilt_parts[size] = (1 - triangles.dot(overlaps, tilt_parts)) / length
    reached = 0.0
    for j in range(len(row)):
        reached += row[j] * rest[columns[j]]
    for j in range(len(row)):
        tilt[columns[j]] += tilt_parts[size] * row[j]
        rest[columns[j]] -= reached * row[j]
    return MOSTLY_REACHED if reached**2 > triangles.dot(rest, rest) else ADDED
