"""The prediction sets of many new rows, from one fit."""

from functools import partial

from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.conformal.label import make_path
from pathlens.solvers.conformal.training import Training
from pathlens.solvers.losses import Loss, Quadratic
from pathlens.solvers.replications import Replications
from pathlens.solvers.work import Work
from pathlens.solvers.workers import Workers


def prediction_sets(
    X: ArrayLike,
    y: ArrayLike,
    X_new: ArrayLike,
    lam: float,
    alpha: float = 0.1,
    *,
    loss: Loss = Quadratic(),
    l2: float = 0.0,
    fit_intercept: bool = True,
    exhaustive: bool = False,
    n_jobs: int | None = None,
    scheduler: str | None = None,
) -> Replications:
    """For each row of `X_new`, a dictionary with its "prediction" and its "set".

    Each set is a `PredictionSet`, which may have further pieces outside its range `searched`.
    """
    training = Training.checked(X, y, lam, loss, l2, fit_intercept)
    rows = validation.table("X_new", X_new, len(training.names), validation.column_names(X))
    workers = Workers.checked(n_jobs, scheduler)
    return sets_of(training, rows, alpha, validation.flag("exhaustive", exhaustive), workers)


def sets_of(
    training: Training, rows: Floats, alpha: float, exhaustive: bool, workers: Workers
) -> Replications:
    work = partial(_one_set, training, rows, validation.fraction("alpha", alpha), exhaustive)
    return Replications(work, list(range(len(rows))), workers, first=training.fitting)


def _one_set(
    training: Training, rows: Floats, alpha: float, exhaustive: bool, row: int
) -> Work[dict[str, object]]:
    path = make_path(training, rows[row], exhaustive=exhaustive)
    pieces = yield from path.finding_set(alpha)
    path.rest()
    return {"prediction": path.prediction, "set": pieces}
