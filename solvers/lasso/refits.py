"""Fits to some of a problem's rows, and their loss on others.

The loss is a sum, so a fit to a share of the rows takes that share of each penalty. Every λ here is
that of the whole problem.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.lasso import parabolas
from pathlens.solvers.lasso.descent import step_cost
from pathlens.solvers.lasso.homotopy import stack
from pathlens.solvers.lasso.parabolas import Parabolas
from pathlens.solvers.lasso.problem import Problem
from pathlens.solvers.lasso.reduction import Products, is_reducible
from pathlens.solvers.lasso.solver import LassoSolver, Stretch
from pathlens.solvers.work import Work

# Beside its kinks, a curved path keeps about so many points as starts for Newton's method.
STARTS = 32
# Residuals are made in blocks of about so many.
BLOCK_SIZE = 2**16
BLOCKS_PER_STEP = 32
# In log λ, the widest piece of a polished curve, unless that would make too many.
MAX_PIECE = 0.03
MAX_PIECES = 12
# A piece of a curved fold's curve is halved while it sags by more than this share of its value.
TRACED_SAG = 1e-2
POLISHED_SAG = 3e-4
# Beyond so many times the deviance without features, a curved fold's curve is cut off.
CEILING = 1e4


@dataclass(frozen=True, eq=False)
class Starts:
    """Enough of a curved path's polyline to start Newton's method on the right face."""

    line: Stretch
    kinks: Floats

    @classmethod
    def of(cls, line: Stretch) -> "Starts":
        at, used, theta = line
        nonzero = theta != 0
        between = nonzero[1:] | nonzero[:-1]
        is_kink = np.ones(len(at), dtype=bool)
        is_kink[1:-1] = (between[1:] != between[:-1]).any(axis=1)
        kept = is_kink | (np.arange(len(at)) % (len(at) // STARTS + 1) == 0)
        return cls(Stretch(at[kept], used, theta[kept]), at[is_kink])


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
        self._ceiling = CEILING * float(problem.loss.deviance(whole.null.residuals).sum())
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
        stretches = []
        for stretch in solver.stretches():
            stretches.append(stretch)
            if stretch.at[-1] > solver.lam_min:
                yield
        at = np.concatenate([each.at for each in stretches]) / share
        at[at <= at[-1]] = lam_min
        used, theta = stack([each.used for each in stretches], [each.theta for each in stretches])
        knots, rows = np.unique(at, return_index=True)
        line = Stretch(knots[::-1], used, theta[rows[::-1]])
        if len(knots) == 1:  # no feature ever enters
            knots = knots * [1.0, 2.0]
        evaluate = partial(_deviances, held, line)
        if solver.is_straight:
            return FoldCurve((yield from parabolas.through(evaluate, knots)), None)
        deviance = yield from parabolas.fitted(evaluate, knots, TRACED_SAG, self._ceiling)
        return FoldCurve(deviance, Starts.of(line))

    def solve_fold(self, fold_of_row: Ints, fold: int, starts: Starts, at: Floats) -> Work[Floats]:
        """Return one fold's summed deviance at each λ, from fits of full precision."""
        solver, share = self.solver((fold_of_row != fold) & (fold_of_row >= 0), None)
        held = self.held_out(solver.problem, np.flatnonzero(fold_of_row == fold))
        deviances = []
        spent = 0.0
        for lam, entries in zip(at.tolist(), starts.line.theta_at(at), strict=True):
            start = np.zeros(len(held.columns))
            start[starts.line.used] = entries
            theta = solver.solve(share * lam, start).theta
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
            evaluate = partial(self.solve_fold, fold_of_row, fold, curve.starts)
            part = yield from parabolas.fitted(evaluate, knots, POLISHED_SAG, self._ceiling)
            deviance = deviance.with_part(part)
        return FoldCurve(deviance, curve.starts)


def _deviances(held: Problem, line: Stretch, at: Floats) -> Work[Floats]:
    """Return the summed deviance at each λ, on the polyline."""
    columns = held.columns[line.used] if len(line.used) < len(held.columns) else held.columns
    deviances = np.empty(len(at))
    count = max(1, BLOCK_SIZE // len(held.y))
    for block, first in enumerate(range(0, len(at), count), start=1):
        residuals = held.y - line.theta_at(at[first : first + count]) @ columns
        deviances[first : first + count] = held.loss.deviance(residuals).sum(axis=1)
        if not block % BLOCKS_PER_STEP:
            yield
    return deviances
