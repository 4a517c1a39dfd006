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
from pathlens.solvers.replications import case_by_case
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
    """Empty while a trial is under way."""


def method_path(
    method: str, X: Floats, y: Floats, row: int, lam: float, seed: int = 0, **model: Any
) -> ConformalPath | BaselinePath:
    """The path that `method` needs to predict one row of (X, y) from the others."""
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
    """Hold out `trials` rows (by default all) in a random order, and predict each from the rest."""
    features, labels = validation.regression_data(X, y, least_rows=3)
    lam = Training.checked(features, labels, lam, loss, l2, fit_intercept).lam
    if isinstance(methods, str) or not len(methods):
        raise InputError(f"methods is {methods!r}. Pass a list of names from {ALL_METHODS}.")
    names = tuple(dict.fromkeys(validation.choice("methods", m, ALL_METHODS) for m in methods))
    if trials is not None and validation.whole_number("trials", trials, least=1) > len(labels):
        raise InputError(f"trials is {trials}, but X has {len(labels)} rows. Pass no more.")
    random = np.random.default_rng(validation.whole_number("seed", seed, least=0))
    rows = random.permutation(len(labels))[:trials]
    model = {"lam": lam, "loss": loss, "l2": l2, "fit_intercept": fit_intercept, "seed": seed}
    alpha = validation.fraction("alpha", alpha)
    workers = Workers.checked(n_jobs, scheduler)
    return CoverageStudy(features, labels, rows, alpha, names, model, workers)


class CoverageStudy(LazyPath[StudySegment]):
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
        """The results so far, for each method that has any. Reading them traces nothing."""
        summaries = []
        trials = self.trials
        for method in self.methods:
            own = [(t.covered, t.length, t.seconds) for t in trials if t.method == method]
            if own:
                covered, lengths, seconds = np.array(own).T
                summaries.append(
                    Summary(
                        method,
                        len(own),
                        float(covered.mean()),
                        float(np.median(lengths)),
                        int(np.isinf(lengths).sum()),
                        float(np.median(seconds)),
                    )
                )
        return summaries

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        self._trace_all_that_can_be()
        columns = [field.name for field in fields(Trial)]
        return pd.DataFrame([asdict(trial) for trial in self.trials], columns=columns)

    def _trace(self) -> Iterator[StudySegment]:
        cases = [(row, method) for row in self.rows.tolist() for method in self.methods]
        attempt = partial(_trial, self._X, self._y, self.alpha, self._model)
        return case_by_case(StudySegment, self._workers, attempt, cases)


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
