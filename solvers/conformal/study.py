"""Coverage, length and time of each method, over rows that are held out in turn."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.conformal.baselines import BASELINES, BaselinePath, baseline_path
from pathlens.solvers.conformal.label import METHODS, ConformalPath, conformal_path
from pathlens.solvers.conformal.training import Training
from pathlens.solvers.errors import InputError
from pathlens.solvers.losses import Loss, Quadratic
from pathlens.solvers.path import LazyPath, Segment
from pathlens.solvers.replications import trace_cases
from pathlens.solvers.work import Work
from pathlens.solvers.workers import Workers

if TYPE_CHECKING:
    import pandas as pd

ALL_METHODS = (*METHODS, *BASELINES)


@dataclass(frozen=True, slots=True)
class Trial:
    """One method on one held-out row. `seconds` includes the first fit."""

    row: int
    method: str
    covered: bool
    length: float
    seconds: float


@dataclass(frozen=True, slots=True)
class Summary:
    """One method over its trials so far. Length and time are medians: a set can be infinite."""

    method: str
    trials: int
    coverage: float
    length: float
    unbounded: int
    seconds: float


@dataclass(frozen=True, eq=False)
class StudySegment(Segment):
    trials: tuple[Trial, ...]
    """It is empty while a trial is under way."""


def method_path(
    method: str, X: Floats, y: Floats, row: int, lam: float, seed: int = 0, **model: Any
) -> ConformalPath | BaselinePath:
    """Return the path that `method` needs to predict one row of (X, y) from the others."""
    others = np.arange(len(y)) != row
    arguments = X[others], y[others], X[row], lam
    if method in METHODS:
        return conformal_path(*arguments, method=method, **model)
    return baseline_path(*arguments, method, y_new=y[row], seed=seed, **model)


def coverage_study(
    X: ArrayLike,
    y: ArrayLike,
    lam: float,
    alpha: float = 0.1,
    *,
    loss: Loss = Quadratic(),
    l2: float = 0.0,
    fit_intercept: bool = True,
    methods: Sequence[str] = ALL_METHODS,
    trials: int | None = None,
    seed: int = 0,
    n_jobs: int | None = None,
    scheduler: str | None = None,
) -> "CoverageStudy":
    """Measure the coverage, length and time of conformal methods on held-out rows.

    The rows are held out one at a time, in a random order, and each is predicted from the rest.

    Parameters
    ----------
    X : array_like of shape (n, p)
        The features, a row for each observation. They are not standardised.
    y : array_like of shape (n,)
        The labels.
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
    methods : sequence of str, default all
        Some of "exact", "linearized", "grid", "split", "oracle" and "approximate".
    trials : int, optional
        How many rows are held out. By default all are.
    seed : int, default 0
        It decides their order, and the halves of "split".
    n_jobs : int, optional
        The number of processes, or -1 for one on each core. None follows `joblib.parallel_config`.
    scheduler : str, optional
        The address of a Dask scheduler, such as "tcp://127.0.0.1:8786". It overrides `n_jobs`.

    Returns
    -------
    CoverageStudy
        A lazy path over the trials.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import coverage_study
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 2 * X[:, 0] + rng.normal(size=60)
    >>> study = coverage_study(X, y, 5.0, methods=["exact"])
    >>> round(float(study.to_frame()["covered"].mean()), 2)
    0.9
    """
    features, labels = validation.regression_data(X, y, min_rows=3)
    lam = Training.from_input(features, labels, lam, loss, l2, fit_intercept).lam
    if isinstance(methods, str) or not len(methods):
        raise InputError(f"methods is {methods!r}. Pass a list of names from {ALL_METHODS}.")
    names = tuple(dict.fromkeys(validation.choice("methods", m, ALL_METHODS) for m in methods))
    if trials is not None and validation.whole_number("trials", trials, minimum=1) > len(labels):
        raise InputError(f"trials is {trials}, but X has {len(labels)} rows. Pass no more.")
    random = np.random.default_rng(validation.whole_number("seed", seed, minimum=0))
    rows = random.permutation(len(labels))[:trials]
    model = {"lam": lam, "loss": loss, "l2": l2, "fit_intercept": fit_intercept, "seed": seed}
    alpha = validation.fraction("alpha", alpha)
    workers = Workers.from_options(n_jobs, scheduler)
    return CoverageStudy(features, labels, rows, alpha, names, model, workers)


class CoverageStudy(LazyPath[StudySegment]):
    """The trials of several methods, as `coverage_study` returns them.

    Examples
    --------
    >>> from pathlens.solvers import coverage_study
    >>> study = coverage_study([[0.0], [1.0], [2.0]], [0.0, 1.0, 3.0], 0.5, methods=["exact"])
    >>> len(study.to_frame()), study.summary()[0].coverage
    (3, 1.0)
    """

    def __init__(
        self,
        X: Floats,
        y: Floats,
        rows: Ints,
        alpha: float,
        methods: tuple[str, ...],
        model: dict[str, Any],
        workers: Workers,
    ) -> None:
        super().__init__()
        self._X = X
        self._y = y
        self._model = model
        self._workers = workers
        self.rows = rows
        self.alpha = alpha
        self.methods = methods

    @property
    def trials(self) -> list[Trial]:
        """The trials finished so far."""
        return [trial for segment in self.segments for trial in segment.trials]

    def summary(self) -> list[Summary]:
        """Return the results so far, for each method that has any. Reading them traces nothing.

        Returns
        -------
        list of Summary
            Each has `method`, `trials`, `coverage`, the median `length` and `seconds`, and how many
            sets are `unbounded`.
        """
        summaries = []
        trials = self.trials
        for method in self.methods:
            rows = [(t.covered, t.length, t.seconds) for t in trials if t.method == method]
            if rows:
                covered, lengths, seconds = np.array(rows).T
                summaries.append(
                    Summary(
                        method,
                        len(rows),
                        float(covered.mean()),
                        float(np.median(lengths)),
                        int(np.isinf(lengths).sum()),
                        float(np.median(seconds)),
                    )
                )
        return summaries

    def to_frame(self) -> "pd.DataFrame":
        """Run all trials, and return a row for each.

        Returns
        -------
        DataFrame
            It has `row`, `method`, `covered`, `length` and `seconds`.
        """
        import pandas as pd

        self._trace_unless_failed()
        columns = [field.name for field in fields(Trial)]
        return pd.DataFrame([asdict(trial) for trial in self.trials], columns=columns)

    def _trace(self) -> Iterator[StudySegment]:
        cases = [(row, method) for row in self.rows.tolist() for method in self.methods]
        attempt = partial(_trial, self._X, self._y, self.alpha, self._model)
        return trace_cases(StudySegment, self._workers, attempt, cases)


def _trial(
    X: Floats, y: Floats, alpha: float, model: dict[str, Any], case: tuple[int, str]
) -> Work[Trial]:
    row, method = case
    path = method_path(method, X, y, row, **model)
    yield from (None for _ in path)
    started = time.perf_counter()
    pieces = path.prediction_set(alpha)
    seconds = path.seconds + time.perf_counter() - started
    covered = any(low <= y[row] <= high for low, high in pieces)
    return Trial(row, method, covered, sum(high - low for low, high in pieces), seconds)
