"""Fits to some of a problem's rows, and their loss on others.

The loss is a sum, so a fit to a share of the rows takes that share of each penalty. Every λ here is
that of the whole problem.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from pathlens.solvers.arrays import Bools, Floats, FrozenArrays, Ints
from pathlens.solvers.lasso.descent import step_cost
from pathlens.solvers.lasso.homotopy import stack
from pathlens.solvers.lasso.parabolas import Parabolas, midpoints
from pathlens.solvers.lasso.problem import Problem
from pathlens.solvers.lasso.reduction import Products, is_reducible
from pathlens.solvers.lasso.solver import LassoSolver, Stretch
from pathlens.solvers.work import Work

# Beside its kinks, a curved path keeps about so many points as starts for Newton's method.
STARTS = 32
# Residuals are made in blocks of about so many.
BLOCK_SIZE = 2**16
# In log λ, the widest piece of a polished curve, unless that would make too many.
MAX_PIECE = 0.03
MAX_PIECES = 12


@dataclass(frozen=True, eq=False)
class Starts(FrozenArrays):
    """Some points of a curved path, in increasing λ, with the entries of θ that are ever used."""

    at: Floats
    kinks: Floats
    used: Ints
    theta: Floats

    @classmethod
    def of(cls, at: Floats, used: Ints, theta: Floats) -> "Starts":
        nonzero = theta != 0
        between = nonzero[1:] | nonzero[:-1]
        is_kink = np.ones(len(at), dtype=bool)
        is_kink[1:-1] = (between[1:] != between[:-1]).any(axis=1)
        kept = is_kink | (np.arange(len(at)) % (len(at) // STARTS + 1) == 0)
        return cls(at[kept], at[is_kink], used, theta[kept])

    def theta_at(self, lam: float, size: int) -> Floats:
        position = np.interp(lam, self.at, np.arange(len(self.at)))
        before = self.theta[math.floor(position)]
        theta = np.zeros(size)
        theta[self.used] = before + position % 1 * (self.theta[math.ceil(position)] - before)
        return theta


@dataclass(frozen=True)
class FoldCurve:
    """The summed deviance of one fold's rows along λ, under the fit to the other rows."""

    deviance: Parabolas
    starts: Starts | None
    """None if the path is straight, which makes `deviance` exact."""


class Refits:
    """What all refits share. It must not change, since workers get copies of it."""

    def __init__(self, whole: LassoSolver) -> None:
        # With centres of zero, a refit's own centres are offsets from those of the whole.
        origin = np.zeros(len(whole.problem.x_centre))
        self.problem = problem = replace(whole.problem, x_centre=origin, y_centre=0.0)
        self._whole = whole
        self._products = None
        if is_reducible(problem, len(problem.y)):
            self._products = Products.of(problem.columns, problem.y)

    def solver(self, is_fitted: Bools, lam_min: float | None) -> tuple[LassoSolver, float]:
        """Return the solver for these rows, and the factor that turns a λ into one of its own."""
        if is_fitted.all():
            return self._whole.down_to(lam_min), 1.0
        count = int(is_fitted.sum())
        share = count / len(is_fitted)
        l2 = share * self.problem.l2
        part = None
        if self._products and is_reducible(self.problem, count):
            part = self._products.without(self.problem, np.flatnonzero(~is_fitted), l2)
        part = part or self.problem.subset(np.flatnonzero(is_fitted), l2)
        return type(self._whole)(part, lam_min and share * lam_min), share

    def held_out(self, fitted: Problem, rows: Ints) -> Problem:
        """Return other rows, centred as the fitted ones are, so that their θ applies."""
        columns = self.problem.columns.take(rows, axis=1)
        columns[:-1] -= fitted.x_centre[:, None]
        y = self.problem.y[rows] - fitted.y_centre
        return replace(fitted, columns=columns, y=y, loss=self.problem.loss.for_rows(rows))

    def trace_fold(self, fold_of_row: Ints, lam_min: float, fold: int) -> Work[FoldCurve]:
        """Return the curve of one fold. Rows of a negative fold play no part."""
        solver, share = self.solver((fold_of_row != fold) & (fold_of_row >= 0), lam_min)
        held = self.held_out(solver.problem, np.flatnonzero(fold_of_row == fold))
        knots: list[Floats] = []
        values = []
        middles = []
        stretches: list[Stretch] = []
        for stretch in solver.stretches():
            at_knots, at_middles = _deviances(held, stretch)
            first = 1 if knots else 0  # each stretch begins where the last one ended
            knots.append(stretch.at[first:] / share)
            values.append(at_knots[first:])
            middles.append(at_middles)
            if not solver.is_straight:
                stretches.append(Stretch(knots[-1], stretch.used, stretch.theta[first:]))
            if stretch.at[-1] > solver.lam_min:
                yield
        at = np.concatenate(knots)[::-1]
        at[0] = lam_min
        deviance = _curve(at, np.concatenate(values)[::-1], np.concatenate(middles)[::-1])
        if solver.is_straight:
            return FoldCurve(deviance, None)
        used, theta = stack([each.used for each in stretches], [each.theta for each in stretches])
        return FoldCurve(deviance, Starts.of(at, used, theta[::-1]))

    def solve_fold(self, fold_of_row: Ints, fold: int, starts: Starts, at: Floats) -> Work[Floats]:
        """Return one fold's summed deviance at each λ, from fits of full precision."""
        solver, share = self.solver((fold_of_row != fold) & (fold_of_row >= 0), None)
        held = self.held_out(solver.problem, np.flatnonzero(fold_of_row == fold))
        deviances = []
        spent = 0.0
        for lam in at.tolist():
            theta = solver.solve(share * lam, starts.theta_at(lam, len(held.columns))).theta
            deviances.append(held.loss.deviance(held.fit_from(theta).residuals).sum())
            spent += 3 * step_cost(solver.problem, int(np.count_nonzero(theta)))
            if spent >= 1:
                spent = 0.0
                yield
        return np.array(deviances)

    def polish_fold(
        self, fold_of_row: Ints, intervals: list[tuple[float, float]], case: tuple[int, FoldCurve]
    ) -> Work[FoldCurve]:
        """Return the curve with short pieces through solved points in these intervals."""
        fold, curve = case
        assert curve.starts is not None
        kinks = curve.starts.kinks
        deviance = curve.deviance
        for low, high in intervals:
            pieces = min(MAX_PIECES, 1 + int(math.log(high / low) / MAX_PIECE))
            inside = kinks[(low < kinks) & (kinks < high)]
            knots = np.union1d(np.geomspace(low, high, pieces + 1), inside)
            points = np.concatenate([knots, midpoints(knots)])
            values = yield from self.solve_fold(fold_of_row, fold, curve.starts, points)
            part = Parabolas(knots, values[: len(knots)], values[len(knots) :])
            deviance = deviance.with_part(part)
        return FoldCurve(deviance, curve.starts)


def _deviances(held: Problem, stretch: Stretch) -> tuple[Floats, Floats]:
    """Return the summed deviance at each θ, and halfway between each two."""
    theta = stretch.theta
    values = np.empty(len(theta))
    middles = np.empty(len(theta) - 1)
    count = max(1, BLOCK_SIZE // len(held.y))
    columns = held.columns[stretch.used] if len(stretch.used) < len(held.columns) else held.columns
    for first in range(0, max(1, len(middles)), count):
        residuals = held.y - theta[first : first + count + 1] @ columns
        values[first : first + count + 1] = held.loss.deviance(residuals).sum(axis=1)
        middles[first : first + count] = held.loss.deviance(midpoints(residuals)).sum(axis=1)
    return values, middles


def _curve(knots: Floats, values: Floats, middles: Floats) -> Parabolas:
    """Leave out the pieces of no length. A path that is one point gives a constant."""
    has_length = knots[1:] > knots[:-1]
    if not has_length.any():
        return Parabolas(knots[0] * np.array([1.0, 2.0]), values[[0, 0]], values[:1])
    kept = np.append(True, has_length)
    return Parabolas(knots[kept], values[kept], middles[has_length])
