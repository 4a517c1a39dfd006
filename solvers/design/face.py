"""The state of the homotopy: the active candidates, in an updated QR factor.

The lasso ½‖Aᵀx − c‖² + α‖x‖₁ has the same solutions as the design problem at λ = α/‖x‖₁. Each
active row is stored with the sign of its coefficient, so x ≥ 0. On one face the residual is
`rest + α·tilt`, where `rest` is the part of c that the active rows cannot reach. Held apart, the
two keep their digits when α is tiny.
"""

from dataclasses import dataclass

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled
from pathlens.solvers.design import triangles
from pathlens.solvers.design.problem import Problem

DEPENDENT, REACHED = 1e-12, 1e-14


@dataclass(frozen=True, eq=False)
class Corner:
    """A breakpoint of the lasso path, with all that is needed to return to it."""

    lam: float
    alpha: float
    members: Ints
    signs: Floats
    x: Floats
    residual: Floats


class Face:
    def __init__(self, problem: Problem) -> None:
        self._rows, self._target = problem.rows(), problem.target[:, 0].copy()
        most, width = min(self._rows.shape), len(self._target)
        self._basis, self._factor = np.zeros((most, width)), np.zeros((most, most))
        # Whether a vector is zero is judged column by column, as raw powers differ widely in size.
        largest = np.maximum(self._rows.max(axis=0), -self._rows.min(axis=0))
        self._column_scales = 1 / np.maximum(largest, 1e-100)
        self._members, self._slots = np.zeros(most, np.intp), np.zeros((4, most))
        self.size = 0
        self.rest, self.tilt = self._target.copy(), np.zeros(width)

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
        size, row = self.size, sign * self._rows[candidate]
        if size == len(self._basis):
            return False
        before, overlaps = self._measure(row), np.zeros(size)
        for _ in range(2):  # the second pass removes what rounding left of the first
            triangles.project_out(self._basis, size, row, overlaps)
        if self._measure(row) <= DEPENDENT * before:
            return False
        length = np.sqrt(row @ row)
        self._basis[size] = direction = row / length
        self._factor[:size, size], self._factor[size, size] = overlaps, length
        part = (1 - overlaps @ self._tilt_parts) / length
        self._members[size], self._slots[:, size] = candidate, (0.0, sign, 0.0, part)
        self.size += 1
        self.tilt += part * direction
        reached = direction @ self.rest
        self.rest -= reached * direction
        if reached**2 > self.rest @ self.rest:
            self._clean_rest()
        return True

    def remove(self, slot: int) -> None:
        triangles.delete_column(self._factor, self.size, slot, self._basis)
        for values in (self._members, self._slots):
            values[..., slot : self.size - 1] = values[..., slot + 1 : self.size]
        self.size -= 1
        lost = self._basis[self.size]
        self.rest += (lost @ self._target) * lost
        self._tilt_parts[:] = 1
        triangles.solve_transposed(self._factor, self.size, self._tilt_parts)
        self.tilt = self._tilt_parts @ self._basis[: self.size]

    def corner(self, lam: float, alpha: float) -> Corner:
        active = self.members.copy(), self.signs.copy(), self.x.copy()
        return Corner(lam, alpha, *active, self.rest + alpha * self.tilt)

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
        self._clean_rest()

    def _measure(self, vector: Floats) -> float:
        return _largest_scaled(vector, self._column_scales)

    def _clean_rest(self) -> None:
        triangles.project_out(self._basis, self.size, self.rest, np.zeros(self.size))
        if self._measure(self.rest) <= REACHED * self._measure(self._target):
            self.rest[:] = 0


@compiled
def _largest_scaled(vector: Floats, scales: Floats) -> float:
    largest = 0.0
    for i in range(len(vector)):
        largest = max(largest, abs(vector[i] * scales[i]))
    return largest
