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
    """Find the exact conformal sets of many new rows, from one lasso fit.

    Each set is a `PredictionSet`, which may have further pieces outside its range `searched`.

    Parameters
    ----------
    X : array_like of shape (n, p)
        The features, a row for each observation. They are not standardised.
    y : array_like of shape (n,)
        The labels.
    X_new : array_like of shape (rows, p)
        The features of the rows to predict.
    lam : float
        The weight λ > 0 of the penalty in Σ ℓ(yᵢ − b − xᵢᵀβ) + λ‖β‖₁ + (l2/2)‖β‖². The loss is a
        sum, so λ is n times the `alpha` of scikit-learn's `Lasso`.
    alpha : float, default 0.1
        The error rate, between 0 and 1. A set covers with probability at least 1 − α.
    loss : Loss, default Quadratic()
        `Quadratic()`, `Power(q)`, `Linex(gamma)` or `LogCosh(scale)`.
    l2 : float, default 0.0
        The weight of the ridge penalty (l2/2)‖β‖².
    fit_intercept : bool, default True
        Whether to fit an intercept, which is never penalised.
    exhaustive : bool, default False
        Whether a curved path is always followed out to 1,000 spreads of y.
    n_jobs : int, optional
        The number of processes, or -1 for one on each core. None follows `joblib.parallel_config`.
    scheduler : str, optional
        The address of a Dask scheduler, such as "tcp://127.0.0.1:8786". It overrides `n_jobs`.

    Returns
    -------
    Replications
        Its `results()` have a dictionary for each row, with its "prediction" and its "set".

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import prediction_sets
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 2 * X[:, 0] + rng.normal(size=60)
    >>> results = prediction_sets(X, y, np.eye(3), lam=5.0).results()
    >>> np.round(results[0]["set"], 2)
    array([[-0.32,  3.37]])
    """
    training = Training.from_input(X, y, lam, loss, l2, fit_intercept)
    rows = validation.table("X_new", X_new, len(training.names), validation.column_names(X))
    workers = Workers.from_options(n_jobs, scheduler)
    return map_prediction_sets(
        training, rows, alpha, validation.flag("exhaustive", exhaustive), workers
    )


def map_prediction_sets(
    training: Training, rows: Floats, alpha: float, exhaustive: bool, workers: Workers
) -> Replications:
    work = partial(_predict_row, training, rows, validation.fraction("alpha", alpha), exhaustive)
    return Replications(work, list(range(len(rows))), workers, prepare=training.run_fit)


def _predict_row(
    training: Training, rows: Floats, alpha: float, exhaustive: bool, row: int
) -> Work[dict[str, object]]:
    path = make_path(training, rows[row], exhaustive=exhaustive)
    pieces = yield from path.find_set(alpha)
    path.rest()
    return {"prediction": path.prediction, "set": pieces}
