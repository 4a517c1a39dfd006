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
    """Each array has a value for each of `t`, the rows of the path's history."""

    t: Ints
    error: Floats
    """The squared distance from the thresholded estimate to the true coefficients."""
    raw_error: Floats
    """The same for the iterate, before thresholding."""
    f1: Floats
    """Of the estimate's support, which counts every spare coefficient as a false one."""
    leading_f1: Floats
    """Of as many of the largest coefficients as there are true ones."""
    excess_loss: Floats
    """The check loss one row ahead, less that of the truth, summed so far."""
    regret: Floats
    """The iterate's mean check loss on its window, less that of the truth, summed so far."""
    delays: tuple[int | None, ...]
    """For each change, the rows until a restart. None if there was none before the next change."""
    false_restarts: int


def losses_ahead(path: OnlinePath) -> Floats:
    """For each row traced so far, the check loss of the prediction made before its label came."""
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
    """Compare a path with the truth: `coef` has a row for the start and one for each change.

    A change at t alters the rows after the first t. With `so_far`, nothing more is traced.

    The result has `error`, `raw_error`, `f1`, `leading_f1`, `excess_loss` and `regret` at each
    snapshot of the history, and also the `delays` and the `false_restarts`.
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
    least = check_loss(path.y - means - level, path.recipe.tau)[: len(records)]
    ahead = losses_ahead(path)[: len(records)]
    window = records["window_loss"] - _window_means(least, path.recipe.window, restarts)
    found = [[t - first for t in restarts if first < t <= last] for first, last in pairwise(edges)]
    delays = tuple(times[0] if times else None for times in found[1:])
    return Measures(
        history.t,
        error=np.square(history.coef - truth).sum(axis=1),
        raw_error=np.square(history.iterate - truth).sum(axis=1),
        f1=_f1(history.coef != 0, truth != 0),
        leading_f1=_f1(_leading(history.coef, np.count_nonzero(truth, axis=1)), truth != 0),
        excess_loss=np.cumsum(ahead - least)[history.t - 1],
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
    """The mean of the last `window` values, going back no further than the latest restart."""
    ends = np.arange(1, len(values) + 1)
    starts = np.array([0, *restarts])
    firsts = np.maximum(ends - window, starts[np.searchsorted(starts, ends) - 1])
    sums = np.r_[0.0, np.cumsum(values)]
    means: Floats = (sums[ends] - sums[firsts]) / (ends - firsts)
    return means


def _leading(coef: Floats, counts: Ints) -> Bools:
    """The `counts` largest of each row, but no zeros. Of equal ones, the first are taken."""
    sizes = np.abs(coef)
    least = np.sort(sizes, axis=1)[np.arange(len(coef)), -np.maximum(counts, 1), None]
    above = sizes > least
    tied = (sizes == least) & (least > 0)
    room = counts - above.sum(axis=1)
    return np.asarray(above | (tied & (tied.cumsum(axis=1) <= room[:, None])))


def _f1(chosen: Bools, true: Bools) -> Floats:
    sizes = chosen.sum(axis=1) + true.sum(axis=1)
    return np.where(sizes > 0, 2 * (chosen & true).sum(axis=1) / np.maximum(sizes, 1), 1.0)
