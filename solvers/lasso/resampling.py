"""What cross-validation cannot say of itself: how its choice predicts, and how stable it is."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from pathlens.solvers.arrays import Bools, Floats, FrozenArrays, Ints
from pathlens.solvers.lasso.cross_validation import CurveTracer, PenaltyCrossValidation
from pathlens.solvers.lasso.folds import deal, strata_of
from pathlens.solvers.lasso.refits import Refits
from pathlens.solvers.replications import Replications
from pathlens.solvers.work import Work, with_pauses
from pathlens.solvers.workers import Workers

OUTER_FOLDS = 5
MAX_INNER_FOLDS = 10
# Once so many rows are held out, more outer folds would add little.
ENOUGH_ROWS = 4000


@dataclass(frozen=True, eq=False)
class OuterFold(FrozenArrays):
    """Some rows, with what was predicted for them by a fit and a λ that never saw them.

    `predictions` and `deviances` have a row for the best λ, one for the one-standard-error λ, and
    one for the fit without features.
    """

    rows: Ints
    predictions: Floats
    deviances: Floats


def nested_folds(cv: PenaltyCrossValidation, seed: int) -> Replications:
    """Return the `OuterFold`s, each with λ chosen afresh. Every fit needs rows of both strata."""
    strata = strata_of(cv.default_path.problem)
    outer_of_row = deal(strata, OUTER_FOLDS, np.random.default_rng([seed, 1]))
    count = min(OUTER_FOLDS, math.ceil(ENOUGH_ROWS * OUTER_FOLDS / len(strata)))
    inner_folds = min(int(cv.fold_of_row.max()) + 1, MAX_INNER_FOLDS)
    y_centre = cv.default_path.problem.y_centre
    work = partial(_outer_fold, cv.refits, outer_of_row, inner_folds, seed, y_centre)
    return Replications(work, list(range(count)), cv.workers)


def _outer_fold(
    refits: Refits, outer_of_row: Ints, inner_folds: int, seed: int, y_centre: float, outer: int
) -> Work[OuterFold]:
    is_fitted = outer_of_row != outer
    strata = strata_of(refits.problem)[is_fitted]
    fold_of_row = np.full(len(is_fitted), -1)
    fold_of_row[is_fitted] = deal(strata, inner_folds, np.random.default_rng([seed, 2, outer]))
    steps = CurveTracer(refits, fold_of_row, Workers()).trace(None)
    curve = yield from with_pauses(steps, lambda: None)
    solver, share = refits.solver(is_fitted, curve.best_lam)
    chosen = share * np.array([curve.best_lam, curve.one_se_lam])
    starts = yield from solver.polyline_at(chosen)
    fits = [solver.solve(lam, start) for lam, start in zip(chosen.tolist(), starts, strict=True)]
    rows = np.flatnonzero(~is_fitted)
    held = refits.held_out(solver.problem, rows)
    fitted = np.array([fit.theta for fit in (*fits, solver.null)]) @ held.columns
    predictions = held.loss.mean(fitted + held.y_centre + y_centre)
    return OuterFold(rows, predictions, held.loss.deviance(held.y - fitted))


def half_samples(cv: PenaltyCrossValidation, lam: Floats, count: int, seed: int) -> Replications:
    """Return, for each of `count` random halves of the rows, which β are kept at each increasing λ.

    The halves come in pairs that share no row, which makes their mean steadier.
    """
    strata = strata_of(cv.default_path.problem)
    return Replications(
        partial(_kept, cv.refits, strata, lam, seed), list(range(count)), cv.workers
    )


def _kept(refits: Refits, strata: Bools, lam: Floats, seed: int, half: int) -> Work[Bools]:
    pair, side = divmod(half, 2)
    is_fitted = deal(strata, 2, np.random.default_rng([seed, 3, pair])) == side
    solver, share = refits.solver(is_fitted, float(lam[0]))
    theta = yield from solver.polyline_at(share * lam)
    is_kept: Bools = theta[:, :-1] != 0
    return is_kept
