"""K-fold cross-validation at one τ, exact in λ."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.errors import InputError, TraceError
from pathlens.solvers.path import LazyPath, Segment
from pathlens.solvers.quantile import problem as problems
from pathlens.solvers.quantile import ties
from pathlens.solvers.quantile.kernels import Kernel
from pathlens.solvers.quantile.slices import QuantilePath
from pathlens.solvers.work import Work, with_pauses
from pathlens.solvers.workers import Workers

if TYPE_CHECKING:
    import pandas as pd

# Up to this many entries in all, the folds' kernel matrices are kept for other τ.
MAX_KEPT_ENTRIES = 1_250_000
ProblemCache = dict[bytes, problems.Problem]


@dataclass(frozen=True, eq=False)
class FoldSegment(Segment):
    """One fold's loss on its held-out rows at falling λ. Empty while it is under way."""

    lams: Floats
    losses: Floats
    rows: int


class QuantileFolds(LazyPath[FoldSegment]):
    """The K-fold loss along λ, as `quantile_cross_validation` returns it.

    Each fold's loss is piecewise linear in 1/λ, so their mean is least at a corner of one.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import GaussianKernel, quantile_cross_validation
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(-3, 3, size=(80, 1))
    >>> y = np.sin(X[:, 0]) + rng.normal(0, 0.3, size=80)
    >>> folds = quantile_cross_validation(X, y, 0.5, kernel=GaussianKernel(), folds=4)
    >>> np.bincount(folds.fold_of_row)
    array([20, 20, 20, 20])
    """

    def __init__(
        self,
        X: Floats,
        y: Floats,
        tau: float,
        kernel: Kernel,
        lam_range: tuple[float, float],
        fold_of_row: Ints,
        workers: Workers,
    ) -> None:
        super().__init__()
        self._X = X
        self._y = y
        self.fold_of_row = fold_of_row
        self._workers = workers
        self.tau = tau
        self.kernel = kernel
        self.lam_range = lam_range
        small = (int(fold_of_row.max()) + 1) * len(y) ** 2 <= MAX_KEPT_ENTRIES
        self._cache: ProblemCache | None = {} if small else None

    def at_tau(self, tau: float) -> "QuantileFolds":
        """Return the same folds at another τ. They share their kernel matrices, if those are small.

        Parameters
        ----------
        tau : float
            Between 0 and 1.

        Returns
        -------
        QuantileFolds
            Not yet traced.
        """
        tau = validation.fraction("tau", tau)
        other = QuantileFolds(
            self._X, self._y, tau, self.kernel, self.lam_range, self.fold_of_row, self._workers
        )
        other._cache = self._cache
        return other

    def loss_curve(self) -> tuple[Floats, Floats]:
        """Return falling values of λ, and the mean held-out loss over all rows at each.

        Returns
        -------
        lams, losses : ndarray
            Between them the loss is linear in 1/λ.
        """
        self._trace_or_warn(self._has_result)
        return self._curve()

    def validation_loss(self, lam: float) -> float:
        """Return the mean held-out check loss over all rows at λ.

        Parameters
        ----------
        lam : float
            The penalty λ, within `lam_range`.

        Returns
        -------
        float
            It is in the units of y.
        """
        lams, losses = self.loss_curve()
        lam = validation.within("lam", lam, "lam_range", (lams[-1], lams[0]))
        return float(np.interp(1 / lam, 1 / lams, losses))

    def best_lam(self) -> float:
        """Return the λ with the least held-out loss, or the largest of several that tie.

        Returns
        -------
        float
        """
        lams, losses = self.loss_curve()
        flat = ties.NEGLIGIBLE * problems.spread(self._y)
        return float(lams[np.argmax(losses <= losses.min() + flat)])

    def to_frame(self) -> "pd.DataFrame":
        """Return `loss_curve` as a table.

        Returns
        -------
        DataFrame
            It has `lam` and `validation_loss`.
        """
        import pandas as pd

        self._trace_unless_failed()
        return pd.DataFrame(dict(zip(("lam", "validation_loss"), self._curve(), strict=True)))

    def _has_result(self) -> bool:
        return sum(segment.rows for segment in self._segments) == len(self._y)

    def _curve(self) -> tuple[Floats, Floats]:
        if not self._has_result():
            return np.empty(0), np.empty(0)
        folds = [segment for segment in self._segments if segment.rows]
        lowest = max(fold.lams[-1] for fold in folds)
        lams = np.unique(np.concatenate([fold.lams for fold in folds]).clip(lowest))[::-1]
        sums = [fold.rows * np.interp(1 / lams, 1 / fold.lams, fold.losses) for fold in folds]
        return lams, np.sum(sums, axis=0) / len(self._y)

    def _trace(self) -> Iterator[FoldSegment]:
        folds = int(self.fold_of_row.max()) + 1
        masks = [self.fold_of_row == fold for fold in range(folds)]
        attempt = partial(
            _fold, self._X, self._y, self.tau, self.kernel, self.lam_range, self._cache
        )
        failures: list[tuple[float, TraceError]] = []
        for fold, work in enumerate(self._workers.map(attempt, masks)):
            pause = partial(FoldSegment, fold / folds, (), *_NOTHING)
            lams, losses, failure = yield from with_pauses(work, pause)
            if failure:
                failures.append((float(lams[-1]), failure))
            progress = min((fold + 1) / folds, 0.999 if failures else 1.0)
            yield FoldSegment(progress, (), lams, losses, int(masks[fold].sum()))
        if failures:
            raise max(failures, key=lambda failure: failure[0])[1]


def _fold(
    X: Floats,
    y: Floats,
    tau: float,
    kernel: Kernel,
    lam_range: tuple[float, float],
    cache: ProblemCache | None,
    held: Bools,
) -> Work[tuple[Floats, Floats, TraceError | None]]:
    """Return the held rows' loss along λ, and what ended it early."""
    key = held.tobytes()
    known = {} if cache is None else cache
    if key not in known:
        known[key] = problems.Problem(X[~held], y[~held], X[held], y[held], kernel, lam_range)
    path = QuantilePath(known[key], tau)
    try:
        yield from (None for segment in path if segment.progress < 1)
    except TraceError as failure:
        if path.lowest_lam == np.inf:
            raise
        return *path.traced_curve(), failure
    return *path.traced_curve(), None


_NOTHING = np.empty(0), np.empty(0), 0


def quantile_cross_validation(
    X: ArrayLike,
    y: ArrayLike,
    tau: float,
    *,
    kernel: Kernel,
    folds: int = 5,
    lam_range: Any = None,
    seed: int = 0,
    n_jobs: int | None = None,
    scheduler: str | None = None,
) -> QuantileFolds:
    """Trace the exact K-fold loss of kernel quantile regression at one τ, for every λ.

    Rows are dealt to the folds at random.

    All folds share one λ, and `fold_of_row` tells how the rows were dealt with this `seed`.

    Parameters
    ----------
    X : array_like of shape (n, p)
        The features, a row for each observation. They are not standardised.
    y : array_like of shape (n,)
        The labels.
    tau : float
        The quantile τ, between 0 and 1.
    kernel : Kernel
        `GaussianKernel()`, `LaplacianKernel()`, `PolynomialKernel(degree)` or `LinearKernel()`.
    folds : int, default 5
        The number of folds K, from 2 up.
    lam_range : (float, float), optional
        The range of the penalty λ in Σ ρ_τ(yᵢ − f(xᵢ)) + (λ/2)‖f‖². By default it is 1e-3 to 1e3,
        times the size of the kernel's values and divided by the spread of y.
    seed : int, default 0
        It decides how the rows are dealt to the folds.
    n_jobs : int, optional
        The number of processes, or -1 for one on each core. None follows `joblib.parallel_config`.
    scheduler : str, optional
        The address of a Dask scheduler, such as "tcp://127.0.0.1:8786". It overrides `n_jobs`.

    Returns
    -------
    QuantileFolds
        A lazy path over the folds.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import GaussianKernel, quantile_cross_validation
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(-3, 3, size=(80, 1))
    >>> y = np.sin(X[:, 0]) + rng.normal(0, 0.3, size=80)
    >>> folds = quantile_cross_validation(X, y, 0.5, kernel=GaussianKernel())
    >>> round(folds.validation_loss(folds.best_lam()), 2)
    0.12
    """
    features, labels = validation.regression_data(X, y, min_rows=3)
    tau = validation.fraction("tau", tau)
    folds = validation.whole_number("folds", folds, 2)
    rows = len(labels)
    if folds > rows or rows - -(-rows // folds) < 2:
        raise InputError(
            f"folds is {folds}, but {rows} rows cannot give each fold one row and leave two to "
            f"train on. Pass {min(rows, 5)}, say."
        )
    problems.check_size(rows - rows // folds, rows // folds)
    kernel = problems.validate_kernel(kernel, features)
    lam_range = problems.validate_lam_range(lam_range, kernel, features, labels)
    # A stream of its own: data simulated from the plain seed would be correlated with the folds.
    random = np.random.default_rng([validation.whole_number("seed", seed, 0), 1])
    fold_of_row = random.permutation(rows) % folds
    fold_of_row.setflags(write=False)
    workers = Workers.from_options(n_jobs, scheduler)
    return QuantileFolds(features, labels, tau, kernel, lam_range, fold_of_row, workers)
