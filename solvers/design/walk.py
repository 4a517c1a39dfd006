"""Algorithm 1 on a working set: from one breakpoint of the lasso to the next.

At a tie the direction solves a non-negative least-squares problem. That is done by Lawson and
Hanson's method, in steps of length zero, so no face comes twice and no noise need be added.
"""

import numpy as np

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.compiling import compiled
from pathlens.solvers.design.face import Face, Kink
from pathlens.solvers.design.problem import Problem

TIE = 1e-12


class Walk:
    """`working` is sorted, and includes the members of `face`, which is at the kink `start`."""

    def __init__(
        self, problem: Problem, face: Face, working: Ints, start: Kink, lam_min: float
    ) -> None:
        self._face = face
        self._working = working
        self._lam_min = lam_min
        self._rows = problem.exact
        self._norms = np.sqrt(problem.sizes)
        self._sums = np.empty((len(working), 3))
        self._lam = start.lam
        self._alpha = start.alpha
        self._closed = np.zeros(len(working), bool)
        """Whether each row is active, or found to be of no use on this face."""
        self._newest = -1
        self._open_inactive()

    def pivot(self) -> Kink | None:
        """Change the face by one candidate. Return the kink reached, if α fell on the way."""
        face = self._face
        lam_min = self._lam_min
        x = face.x
        rates = face.rates()
        slot, share = _first_blocked(x, rates, face.feasible, face.members, self._norms)
        if slot >= 0:
            self._drop(slot, is_immediate=share == 0)
            return None
        self._rows.pair_products(
            self._working, self._closed, face.remainder, face.direction, self._sums
        )
        index, sign, entry = _next_entry(self._sums, self._closed, self._alpha, x, lam_min)
        kink = None
        if entry < self._alpha:
            self._alpha, lam = _move(x, rates, self._alpha, entry, lam_min)
            if not 0 < lam < np.inf:
                raise FloatingPointError("the norm of x must grow")
            self._lam = min(max(lam, lam_min), self._lam)
            self._newest = -1
            kink = face.kink(self._lam, self._alpha)
        if entry >= self._alpha * (1 - TIE) and self._lam > lam_min:
            self._closed[index] = True
            if face.add(int(self._working[index]), sign):
                self._newest = int(self._working[index])
        return kink

    def _drop(self, slot: int, is_immediate: bool) -> None:
        face = self._face
        # In exact arithmetic the newest never blocks at once. If it does, it must not come back.
        spurious = is_immediate and face.members[slot] == self._newest
        face.remove(slot)
        self._newest = -1
        if not spurious:
            self._open_inactive()

    def _open_inactive(self) -> None:
        self._closed[:] = False
        self._closed[self._working.searchsorted(self._face.members)] = True


@compiled
def _first_blocked(
    x: Floats, rates: Floats, feasible: Floats, members: Ints, norms: Floats
) -> tuple[int, float]:
    """Move `feasible` towards `rates` until a zero coefficient would stop growing.

    Return its slot, or −1, and the share of the way that was gone.
    """
    fastest = 0.0
    for slot in range(len(x)):
        fastest = max(fastest, abs(rates[slot]) * norms[members[slot]])
    blocked = -1
    min_share = 2.0
    for slot in range(len(x)):
        if x[slot] == 0 and rates[slot] * norms[members[slot]] <= TIE * fastest:
            slack = feasible[slot]
            share = slack / (slack - min(rates[slot], 0.0)) if slack > 0 else 0.0
            if share < min_share:
                blocked, min_share = slot, share
    for slot in range(len(x)):
        feasible[slot] += min(min_share, 1.0) * (rates[slot] - feasible[slot])
    return blocked, min_share


@compiled
def _move(
    x: Floats, rates: Floats, alpha: float, entry: float, lam_min: float
) -> tuple[float, float]:
    """Lower α to `entry`, or until a coefficient is zero or λ at its end. Returns α and λ."""
    drop = alpha - entry
    total = 0.0
    growth = 0.0
    for slot in range(len(x)):
        total += x[slot]
        growth += rates[slot]
        if x[slot] < -drop * rates[slot]:
            drop = x[slot] / -rates[slot]
            entry = alpha - drop
    lam = entry / (total + drop * growth)
    if lam <= lam_min * (1 + TIE) and growth > 0:
        drop = max(alpha - lam_min * total, 0.0) / (1 + lam_min * growth)
        entry = lam_min * (total + drop * growth)
        lam = lam_min
    for slot in range(len(x)):
        moved = x[slot] + drop * rates[slot]
        x[slot] = moved if moved > TIE * x[slot] else 0.0
    return entry, lam


@compiled
def _next_entry(
    sums: Floats, closed: Bools, alpha: float, x: Floats, lam_min: float
) -> tuple[int, float, float]:
    """Return the next entering row's index in `working`, its sign, and the α of its entry."""
    negligible = 0.0
    for slot in range(len(x)):
        negligible += 1e-11 * lam_min * x[slot]
    best = -1
    sign = 0.0
    entry = 0.0
    strength = 0.0
    for index in range(len(closed)):
        if closed[index]:
            continue
        fixed, moving, magnitude = sums[index, 0], sums[index, 1], sums[index, 2]
        if abs(fixed) <= max(negligible, 1e-14 * magnitude):
            continue
        side = 1.0 if fixed > 0 else -1.0
        slack = 1 - side * moving
        at = abs(fixed) / slack if abs(fixed) < alpha * slack * (1 - TIE) else alpha
        if at > entry or (at == entry and abs(fixed) > strength):
            best = index
            sign = side
            entry = at
            strength = abs(fixed)
    return best, sign, entry
