"""How well a path does: against the truth where that is known, and one row ahead where not."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Bools, Floats, FrozenArrays, Ints
from pathlens.solvers.errors import InputError
from pathlens.solvers.losses import check_loss
from pathlens.solvers.online.path import OnlinePath


@dataclass(frozen=True, eq=False)
class Measures(FrozenArrays):
    """Each array has a value for each of `t`, the rows of the path's history.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import online_path
    >>> from pathlens.solvers.online import measure
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(1000, 20))
    >>> y = 2 * X[:, 0] + rng.normal(size=1000)
    >>> measure(online_path(X, y, sparsity=1), 2 * np.eye(20)[0]).false_restarts
    0
    """

    t: Ints
    error: Floats
    """The squared distance from the thresholded estimate to the true coefficients."""
    raw_error: Floats
    """The same for the iterate, before thresholding."""
    f1: Floats
    """The F1 score of the estimate's support, which counts every spare coefficient as a false one.
    """
    leading_f1: Floats
    """The F1 score of as many of the largest coefficients as there are true ones."""
    excess_loss: Floats
    """The check loss one row ahead, less that of the truth, summed so far."""
    regret: Floats
    """The iterate's mean check loss on its window, less that of the truth, summed so far."""
    delays: tuple[int | None, ...]
    """For each change, the rows until a restart. None if there was none before the next change."""
    false_restarts: int


def losses_ahead(path: OnlinePath) -> Floats:
    """Return, for each row traced so far, the check loss of the prediction made before it came.

    Parameters
    ----------
    path : OnlinePath
        The result of `online_path`.

    Returns
    -------
    ndarray of shape (rows traced,)

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import online_path
    >>> from pathlens.solvers.online import losses_ahead
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(1000, 20))
    >>> y = 2 * X[:, 0] + rng.normal(size=1000)
    >>> path = online_path(X, y, sparsity=3)
    >>> _ = path.coef()
    >>> round(float(losses_ahead(path)[500:].mean()), 1)
    0.4
    """
    predictions = path.records()["prediction"]
    return check_loss(path.y[: len(predictions)] - predictions, path.recipe.tau)


def measure(
    path: OnlinePath,
    coef: ArrayLike,
    changes: Sequence[int] = (),
    intercept: float = 0.0,
    *,
    so_far: bool = False,
) -> Measures:
    """Compare a path with the known truth.

    Parameters
    ----------
    path : OnlinePath
        The result of `online_path`.
    coef : array_like of shape (p,) or (changes + 1, p)
        The true coefficients, at the start and after each change.
    changes : sequence of int, default ()
        A change at t alters the rows after the first t.
    intercept : float, default 0.0
        The true intercept of the τ-quantile.
    so_far : bool, default False
        If true, nothing more is traced.

    Returns
    -------
    Measures
        It has `error`, `raw_error`, `f1`, `leading_f1`, `excess_loss` and `regret` at each snapshot
        of the history, and also the `delays` and the `false_restarts`.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import online_path
    >>> from pathlens.solvers.online import measure
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(1000, 20))
    >>> y = 2 * X[:, 0] + rng.normal(size=1000)
    >>> float(measure(online_path(X, y, sparsity=1), 2 * np.eye(20)[0]).f1[-1])
    1.0
    """
    regimes, edges = _truth(path, coef, changes)
    level = validation.number("intercept", intercept)
    if not so_far:
        path.coef()
    # In this order, since another thread may be tracing: each reaches at least as far as the last.
    history, records = path.history(), path.records()
    restarts = path.times("restart")
    truth = regimes[np.searchsorted(edges[1:], history.t)]
    parts = zip(pairwise(edges), regimes, strict=True)
    means = np.concatenate([_fit(path.X[first:last], row) for (first, last), row in parts])
    true_losses = check_loss(path.y - means - level, path.recipe.tau)[: len(records)]
    ahead = losses_ahead(path)[: len(records)]
    window = records["window_loss"] - _window_means(true_losses, path.recipe.window, restarts)
    delays_by_regime = [
        [t - first for t in restarts if first < t <= last] for first, last in pairwise(edges)
    ]
    delays = tuple(times[0] if times else None for times in delays_by_regime[1:])
    return Measures(
        history.t,
        error=np.square(history.coef - truth).sum(axis=1),
        raw_error=np.square(history.iterate - truth).sum(axis=1),
        f1=_f1(history.coef != 0, truth != 0),
        leading_f1=_f1(_leading(history.coef, np.count_nonzero(truth, axis=1)), truth != 0),
        excess_loss=np.cumsum(ahead - true_losses)[history.t - 1],
        regret=np.cumsum(window)[history.t - 1],
        delays=delays,
        false_restarts=len(restarts) - sum(delay is not None for delay in delays),
    )


def _truth(path: OnlinePath, coef: ArrayLike, changes: Sequence[int]) -> tuple[Floats, list[int]]:
    rows, features = path.X.shape
    times = validation.finite_array("changes", changes).ravel()
    edges = [0, *times.tolist(), rows]
    if (times % 1).any() or any(last <= first for first, last in pairwise(edges)):
        raise InputError(f"changes is {changes!r}. Pass rising whole numbers from 1 to {rows - 1}.")
    regimes = np.atleast_2d(validation.finite_array("coef", coef))
    if regimes.shape != (len(times) + 1, features):
        raise InputError(
            f"coef has shape {regimes.shape}. Pass {len(times) + 1} by {features}: "
            "a row for the start and for each change, and a column for each feature."
        )
    return regimes, [int(edge) for edge in edges]


def _fit(X: Floats, coef: Floats) -> Floats:
    support = np.flatnonzero(coef)
    return X.take(support, axis=1) @ coef[support]


def _window_means(values: Floats, window: int, restarts: Sequence[int]) -> Floats:
    """Return the mean of the last `window` values, going back no further than a restart."""
    ends = np.arange(1, len(values) + 1)
    starts = np.array([0, *restarts])
    firsts = np.maximum(ends - window, starts[np.searchsorted(starts, ends) - 1])
    sums = np.r_[0.0, np.cumsum(values)]
    means: Floats = (sums[ends] - sums[firsts]) / (ends - firsts)
    return means


def _leading(coef: Floats, counts: Ints) -> Bools:
    """Return the `counts` largest of each row, but no zeros. Of equal ones, the first are taken."""
    sizes = np.abs(coef)
    minimum = np.sort(sizes, axis=1)[np.arange(len(coef)), -np.maximum(counts, 1), None]
    above = sizes > minimum
    tied = (sizes == minimum) & (minimum > 0)
    vacancies = counts - above.sum(axis=1)
    return np.asarray(above | (tied & (tied.cumsum(axis=1) <= vacancies[:, None])))


def _f1(chosen: Bools, true: Bools) -> Floats:
    sizes = chosen.sum(axis=1) + true.sum(axis=1)
    return np.where(sizes > 0, 2 * (chosen & true).sum(axis=1) / np.maximum(sizes, 1), 1.0)
