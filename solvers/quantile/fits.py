"""The solution at one (τ, λ): where a walk starts, what it predicts, and its duality gap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pathlens.solvers.arrays import Floats, Ints, aligned_empty
from pathlens.solvers.losses import check_loss
from pathlens.solvers.path import Certificate
from pathlens.solvers.quantile import walk
from pathlens.solvers.quantile.marks import RowMask
from pathlens.solvers.quantile.problem import Problem
from pathlens.solvers.quantile.walk import WalkState

# Tied labels are told apart by this many spreads, in an order that is fixed but looks random.
JITTER = 1e-12
# A whole nτ is taken to be this much larger, which picks the limit from larger τ.
ABOVE_WHOLE = 1e-12
# A fit through every row has an objective near zero, of which no gap can be a small share. To
# decide whether a trace goes on, the objective counts as at least this share of a constant fit's.
MIN_OBJECTIVE = 1e-3
# Nor may one wild label excuse any gap, so a row counts for at most this many spreads.
MAX_LOSS = 100
# Keeps refinement from chasing rounding where rows of the elbow depend on each other.
DAMPING = 1e-10


def split_count(rows: int, tau: float) -> tuple[int, float]:
    """Return nτ as a whole number and the rest, s. 0.1·200 is the whole number that it is meant to
    be.
    """
    count = rows * tau
    nearest = round(count)
    if 0 < nearest < rows and abs(count - nearest) < 16 * walk.EPSILON * rows:
        return nearest, 0.0
    whole = min(math.floor(count), rows - 1)
    return whole, count - whole


def start_walk(
    problem: Problem, whole: int, s: float, lam: float, planar: bool = False
) -> tuple[WalkState, float]:
    """Return a walker at the sample quantile, at an inner λ of at least `lam`, and that quantile.

    A `planar` one keeps its slopes in both s and λ, and so turns at little cost.
    """
    n = problem.rows
    gram = problem.gram.values
    slopes = 3 if planar else 1
    s = s or ABOVE_WHOLE
    level = float(np.partition(problem.y, whole)[whole])
    y = (np.concatenate([problem.y, problem.y_val]) - level) / problem.unit
    if problem.tied:
        y[:n] += JITTER * np.random.default_rng(0).random(n)
    order = np.argsort(y[:n], kind="stable")
    first = order[whole]
    y[:n] -= y[first]
    side, u = np.ones(n), np.zeros(n)
    side[order[:whole]] = u[order[:whole]] = -1
    side[first] = 0
    u[first] = -s
    norms = np.sqrt(gram.diagonal().clip(0) + 1)
    h = u @ gram
    h[:n] += walk.RIDGE * norms**2 * u
    offset = -h[first]
    h += offset
    apart = y[:n] != 0
    lam = 2 * max(lam, (h[:n][apart] / y[:n][apart]).max(initial=0))
    vectors = aligned_empty(3 + slopes, -(-len(y) // 8) * 8)  # each row starts on a cache line
    vectors.fill(0.0)
    vectors[0, :n], vectors[1, : len(y)], vectors[2, : len(y)] = side, y, h
    factor = np.empty((n, n))
    factor[0, 0] = norms[first] * math.sqrt(1 + walk.RIDGE)
    walker = WalkState(
        gram=gram,
        y=vectors[1, : len(y)],
        norms=norms,
        side=vectors[0, :n],
        barred=np.full(n, -1, np.intp),
        elbow=np.full(n, first, np.intp),
        factor=factor,
        u=u,
        h=vectors[2, : len(y)],
        du=np.empty((slopes, n + 3)),
        dh=vectors[3:],
        marks=RowMask.empty(n),
        scratch=np.empty(n),
        numbers=np.zeros(walk.NUMBERS),
        counts=np.zeros(walk.EFFORT + 1, np.intp),
    )
    walker.numbers[[walk.S, walk.LAM, walk.OFFSET]] = s, lam, offset
    walker.counts[walk.SIZE] = 1
    return walker, level


@dataclass(frozen=True, eq=False)
class Fit:
    """f = level + unit·(offset + Gθ)/lam, with `lam` in inner units."""

    problem: Problem
    tau: float
    lam: float
    theta: Floats
    offset: float
    level: float
    elbow: Ints

    @classmethod
    def of(cls, walker: WalkState, problem: Problem, tau: float, level: float) -> "Fit":
        numbers = walker.numbers
        lam = numbers[walk.LAM] - numbers[walk.LEFT] * numbers[walk.DLAM]
        rows = walker.elbow[: walker.counts[walk.SIZE]].copy()
        return cls(problem, tau, lam, walker.u.clip(-1, 0) + tau, numbers[walk.OFFSET], level, rows)

    @cached_property
    def _sums(self) -> Floats:
        return self.problem.gram.values[:, : self.problem.rows] @ self.theta

    @cached_property
    def _labels(self) -> Floats:
        return (self.problem.y - self.level) / self.problem.unit

    @cached_property
    def _residuals(self) -> Floats:
        """The residuals of the labels as they were given, without the jitter."""
        return self._labels - (self.offset + self._sums) / self.lam

    @property
    def _penalty(self) -> float:
        return max(float(self.theta @ self._sums), 0) / (2 * self.lam)

    @cached_property
    def certificate(self) -> Certificate:
        losses = check_loss(self._residuals, self.tau)
        gap = np.sum(losses - self.theta * self._residuals)
        unit = self.problem.unit
        return Certificate(float(unit * (losses.sum() + self._penalty)), float(unit * max(gap, 0)))

    def is_within(self, tolerance: float) -> bool:
        """Return whether the gap is within this share, whatever the kernel's last digits."""
        rounding_error = self.problem.gram.rounding * np.linalg.norm(self.theta) / self.lam
        min_objective = MIN_OBJECTIVE * check_loss(self._labels, self.tau).clip(0, MAX_LOSS).sum()
        objective = check_loss(self._residuals, self.tau).clip(0, MAX_LOSS).sum() + self._penalty
        gap = self.certificate.gap / self.problem.unit + rounding_error * len(self.elbow) / 4
        return bool(gap <= tolerance * max(objective, min_objective))

    def certify(self, tolerance: float) -> "Fit | None":
        """Return this fit or its refinement, if either is within the tolerance."""
        if self.is_within(tolerance / 1000):
            return self
        fit = self.refine()
        return fit if fit.is_within(tolerance) else None

    def refine(self) -> "Fit":
        """Refine once on the elbow, if it helps, to remove the jitter, ridge and drift."""
        if not self.certificate.objective:
            return self
        rows = self.elbow
        system = np.ones((len(rows) + 1, len(rows) + 1))
        system[0, 0], system[1:, 1:] = 0, self.problem.gram.values[np.ix_(rows, rows)]
        system[1:, 1:] += DAMPING * np.diag(system.diagonal()[1:] + 1)
        residuals = np.append(-self.theta.sum(), self.lam * self._residuals[rows])
        try:
            change = np.linalg.solve(system, residuals)
        except np.linalg.LinAlgError:
            return self
        theta = self.theta.copy()
        theta[rows] += change[1:]
        clipped = theta.clip(self.tau - 1, self.tau)
        if not np.abs(clipped - theta).sum() < ABOVE_WHOLE / 2:
            return self
        better = replace(self, theta=clipped, offset=self.offset + change[0])
        good_enough = max(self.certificate.gap, 1e-12 * self.certificate.objective)
        return better if better.certificate.gap <= good_enough else self


def predictions(fits: Sequence[Fit], rows: Floats) -> Floats:
    """Return a column for each of some fits of one problem."""
    problem = fits[0].problem
    levels, offsets, lams = np.array([(fit.level, fit.offset, fit.lam) for fit in fits]).T
    sums = problem.combine(rows, np.column_stack([fit.theta for fit in fits]))
    return np.asarray(levels + problem.unit * (offsets + sums) / lams)
