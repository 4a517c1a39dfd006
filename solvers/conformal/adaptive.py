"""Full conformal sets from a model that is chosen on a part of the rows.

Whatever looks at labels is chosen on that part. All rows are fitted, but the new row is ranked only
among the others. Given the part, they are exchangeable with it, so the guarantee stays exact.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.conformal import ranks
from pathlens.solvers.conformal.kernel_scorer import KernelChoice, KernelScorer
from pathlens.solvers.conformal.lasso_scorer import LassoChoice, LassoScorer
from pathlens.solvers.conformal.ranks import Intervals, RankSteps
from pathlens.solvers.conformal.scorer import Candidate, Scorer
from pathlens.solvers.errors import InputError
from pathlens.solvers.gaussian_process import learning
from pathlens.solvers.gaussian_process.blas_threads import with_one_blas_thread
from pathlens.solvers.gaussian_process.labels import clip_outliers
from pathlens.solvers.gaussian_process.learning import Process
from pathlens.solvers.path import Certificate, LazyPath, Segment
from pathlens.solvers.replications import Replications
from pathlens.solvers.work import Work, finish, with_pauses
from pathlens.solvers.workers import Workers

if TYPE_CHECKING:
    import pandas as pd

MODELS = ("kernel", "auto")
RANKED_SHARE = 0.45
MIN_SELECTION_ROWS = 20
MIN_RANKED = 19
MAX_ROWS = 7000
MIN_ROWS = MIN_SELECTION_ROWS + MIN_RANKED
# About how many pauses a fit makes, for its progress.
EXPECTED_PAUSES = 25


def ranked_rows(rows: int, alpha: float | None = None) -> int:
    """Return how many rows are ranked by default, and with `alpha` enough for a bounded set."""
    needed = math.ceil(1 / alpha - 1e-9) - 1 if alpha else 0
    return max(round(RANKED_SHARE * rows), rows - learning.MAX_ROWS, MIN_RANKED, needed)


@dataclass(frozen=True, eq=False)
class Fitted:
    process: Process
    scorer: Scorer


@dataclass(frozen=True, eq=False)
class FitSegment(Segment):
    fitted: Fitted | None = None
    """Only the last segment has it."""


class AdaptiveSets(LazyPath[FitSegment]):
    """The chosen model and its fit, which all new rows share. `adaptive_sets` returns it.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import adaptive_sets
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(-3, 3, size=(80, 1))
    >>> y = np.sin(X[:, 0]) + rng.normal(0, 0.3, size=80)
    >>> sets = adaptive_sets(X, y)
    >>> sets.model, len(sets.choosing), len(sets.scored)
    ('kernel', 44, 36)
    """

    def __init__(
        self, X: Floats, y: Floats, model: str, ranked: int, seed: int, names: Any = None
    ) -> None:
        super().__init__()
        # A stream of its own: data simulated from the plain seed would be correlated with it.
        order = np.random.default_rng([seed, 3]).permutation(len(y))
        self._X = X[order]
        self._y = y[order]
        self._order = order
        self._names = names
        self._model = model
        self._chosen = len(y) - ranked
        self.rows = ranked + 1
        """How many scores are ranked, with the candidate's."""
        negative = np.flatnonzero(self._y < 0)
        self.is_non_negative = not len(negative)
        # A label that is the only negative one of the n + 1 ranks last, whichever row has it.
        lone = negative if len(negative) == 1 else negative[:0]
        self._ranked = np.setdiff1d(np.arange(self._chosen, len(y)), lone)

    @property
    def fitted(self) -> Fitted:
        self._trace_until()
        fitted = self._segments[-1].fitted
        assert fitted is not None
        return fitted

    @property
    def model(self) -> str:
        """What was chosen: "kernel" or "lasso"."""
        return "kernel" if isinstance(self.fitted.scorer, KernelScorer) else "lasso"

    @property
    def scale(self) -> str:
        """The scale on which the labels are fitted: "plain", "log" or "root"."""
        return self.fitted.process.scale.name

    @property
    def choosing(self) -> Ints:
        """The rows that chose the model."""
        return np.sort(self._order[: self._chosen])

    @property
    def scored(self) -> Ints:
        """The rows whose scores a path gives, in that order."""
        return self._order[self._ranked]

    def predict(self, X: ArrayLike) -> Floats:
        """Return the fit at new rows, in the units of y.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.

        Returns
        -------
        ndarray of shape (rows,)
        """
        rows = self._validate("X", X)
        process = self.fitted.process
        parts = np.array_split(rows, -(-len(rows) // 500))
        scaled = [self.fitted.scorer.predict(process.features.of(part)) for part in parts]
        return process.scale.inverse_transform(np.concatenate(scaled))

    def path(self, x_new: ArrayLike) -> "AdaptivePath":
        """Return one new row's path along its candidate label.

        Parameters
        ----------
        x_new : array_like of shape (p,)
            The features of the row to predict.

        Returns
        -------
        AdaptivePath
        """
        return AdaptivePath(self, validation.new_row("x_new", x_new, self._X.shape[1], self._names))

    def prediction_sets(
        self,
        X_new: ArrayLike,
        alpha: float = 0.1,
        *,
        n_jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Replications:
        """Find the sets of many new rows.

        Parameters
        ----------
        X_new : array_like of shape (rows, p)
            The features of the rows to predict.
        alpha : float, default 0.1
            The error rate, between 0 and 1. A set covers with probability at least 1 − α.
        n_jobs : int, optional
            The number of processes, or -1 for one on each core. None follows
            `joblib.parallel_config`.
        scheduler : str, optional
            The address of a Dask scheduler, such as "tcp://127.0.0.1:8786". It overrides `n_jobs`.

        Returns
        -------
        Replications
            Its `results()` have a dictionary for each row, with its "prediction" and its "set".
        """
        rows, alpha = self._validate("X_new", X_new), validation.fraction("alpha", alpha)
        work = partial(_predict_row, self, rows, alpha)
        workers = Workers.from_options(n_jobs, scheduler)
        return Replications(work, list(range(len(rows))), workers, prepare=self.run_fit)

    def run_fit(self) -> Work[None]:
        yield from (None for _ in self)

    def candidate(self, row: Floats) -> Candidate:
        fitted = self.fitted
        return fitted.scorer.candidate(fitted.process.features.of(row[None]), self._ranked)

    def to_frame(self) -> "pd.DataFrame":
        """Return each row's label and fit, and whether it chose the model or is ranked.

        Returns
        -------
        DataFrame
            It has `label`, `fit` and `part`.
        """
        import pandas as pd

        parts = np.where(np.arange(len(self._y)) < self._chosen, "chooses", "ranked")
        columns = {"label": self._y, "fit": self.predict(self._X), "part": parts}
        return pd.DataFrame(columns, self._order).sort_index()

    def _validate(self, name: str, X: ArrayLike) -> Floats:
        return validation.table(name, X, self._X.shape[1], self._names)

    def _trace(self) -> Iterator[FitSegment]:
        return with_one_blas_thread(self._fit_segments())

    def _fit_segments(self) -> Iterator[FitSegment]:
        def pause() -> FitSegment:
            return FitSegment(len(self._segments) / (len(self._segments) + EXPECTED_PAUSES), ())

        yield FitSegment(1.0, (), (yield from with_pauses(self._select_model(), pause)))

    def _select_model(self) -> Work[Fitted]:
        first = slice(self._chosen)
        process = yield from learning.learn_process(self._X[first], self._y[first])
        terms = process.features.of(self._X)
        y = process.scale.transform(
            np.append(clip_outliers(self._y[first]), self._y[self._chosen :])
        )
        kernel = KernelChoice(process, terms.select_rows(first), y[first])
        if self._model == "auto":
            lasso = yield from LassoChoice.cross_validate(terms.select_rows(first), y[first])
            if lasso.error < kernel.error:
                return Fitted(process, (yield from LassoScorer(lasso, terms, y).run_fit()))
        return Fitted(process, (yield from KernelScorer.run_fit(kernel, terms, y)))


def _predict_row(
    sets: AdaptiveSets, rows: Floats, alpha: float, row: int
) -> Work[dict[str, object]]:
    path = AdaptivePath(sets, rows[row])
    return {"set": (yield from path.find_set(alpha)), "prediction": path.prediction}


@dataclass(frozen=True, eq=False)
class RankSegment(Segment):
    steps: RankSteps | None = None
    """Only the last segment has them."""


class AdaptivePath(LazyPath[RankSegment]):
    """One new row along its candidate label z, in the labels' own units.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import adaptive_sets
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(-3, 3, size=(80, 1))
    >>> y = np.sin(X[:, 0]) + rng.normal(0, 0.3, size=80)
    >>> path = adaptive_sets(X, y).path([1.5])
    >>> bool(path.typicalness(path.prediction) > path.threshold(0.1) > path.typicalness(9.0))
    True
    """

    def __init__(self, sets: AdaptiveSets, row: Floats) -> None:
        super().__init__()
        self.sets = sets
        self._row = row
        self.rows = sets.rows

    @cached_property
    def _candidate(self) -> Candidate:
        return self.sets.candidate(self._row)

    @property
    def prediction(self) -> float:
        """What the fit on the training rows predicts, in the units of y."""
        return float(
            self.sets.fitted.process.scale.inverse_transform(np.array(self._candidate.prediction))
        )

    def scores(self, z: ArrayLike) -> Floats:
        """Return the signed scores of the rows `sets.scored`, and then the candidate's.

        Parameters
        ----------
        z : float or array_like
            Candidate labels, in the units of y.

        Returns
        -------
        ndarray of shape (len(sets.scored) + 1,)
            An array of z puts its shape in front.
        """
        scaled = self._scale_labels(z)
        return self._candidate.scores(scaled.ravel()).reshape(*scaled.shape, -1)

    def certificate(self, z: float) -> Certificate:
        """Return the duality gap of the fit on all n + 1 rows.

        Parameters
        ----------
        z : float
            A candidate label.

        Returns
        -------
        Certificate
        """
        return self._candidate.certificate(float(self._scale_labels(validation.number("z", z))))

    def rank_steps(self) -> RankSteps:
        """Trace to the end, and return the rank and π as step functions of z.

        Returns
        -------
        RankSteps
            `ranks[i]` and `typicalness[i]` hold from `edges[i]` to `edges[i + 1]`.
        """
        self._trace_until()
        steps = self._segments[-1].steps
        assert steps is not None
        return steps

    def typicalness(self, z: ArrayLike) -> Any:
        """Return the conformal p-value π(z) = 1 − rank/rows. Ties count in the candidate's favour.

        Parameters
        ----------
        z : float or array_like
            Candidate labels, in the units of y.

        Returns
        -------
        float or ndarray
            It has the shape of z.
        """
        rank = np.vectorize(self.rank_steps().rank_at, otypes=[int])
        return (1 - rank(validation.finite_array("z", z)) / self.rows)[()]

    def threshold(self, alpha: float) -> float:
        """Return the least `typicalness` of a label in `prediction_set(alpha)`.

        Parameters
        ----------
        alpha : float
            The error rate, between 0 and 1. A set covers with probability at least 1 − α.

        Returns
        -------
        float
        """
        return 1 - ranks.largest_rank(self.rows, alpha) / self.rows

    def prediction_set(self, alpha: float) -> Intervals:
        """Return the labels that conform at level 1 − α.

        Parameters
        ----------
        alpha : float
            The error rate, between 0 and 1. A set covers with probability at least 1 − α.

        Returns
        -------
        list of (float, float)
            Sorted closed intervals, whose ends may be infinite.
        """
        return finish(self.find_set(alpha))

    def find_set(self, alpha: float) -> Work[Intervals]:
        """Find `prediction_set`, with pauses.

        Parameters
        ----------
        alpha : float
            The error rate, between 0 and 1. A set covers with probability at least 1 − α.

        Returns
        -------
        generator
            It yields None at each pause, and returns the set.
        """
        largest = ranks.largest_rank(self.rows, alpha)
        steps = self.rank_steps() if self.done else (yield from self._compute_ranks(largest))
        return steps.accepted(largest)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each step of π.

        Returns
        -------
        DataFrame
            It has `low`, `high`, `rank` and `typicalness`.
        """
        import pandas as pd

        steps = self.rank_steps()
        ends = {"low": steps.edges[:-1], "high": steps.edges[1:]}
        return pd.DataFrame(ends | {"rank": steps.ranks, "typicalness": steps.typicalness})

    def _scale_labels(self, z: ArrayLike) -> Floats:
        return self.sets.fitted.process.scale.transform(validation.finite_array("z", z))

    def _compute_ranks(self, largest: int | None) -> Work[RankSteps]:
        scored = len(self.sets.scored) + 1
        steps = yield from self._candidate.compute_ranks(
            largest if (largest or 0) < scored else None
        )
        edges = self.sets.fitted.process.scale.inverse_transform(steps.edges[1:-1])
        order = steps.ranks
        # Far out, a logarithm's steps lie beyond what a float can hold. The best rank there counts.
        order = order.copy()
        order[0] = order[: 1 + np.count_nonzero(edges <= -validation.MAX_MAGNITUDE)].min()
        order[-1] = order[-1 - np.count_nonzero(edges >= validation.MAX_MAGNITUDE) :].min()
        # To keep negative labels where the fit itself is negative can only add to the coverage.
        if self.sets.is_non_negative and self.prediction >= 0:
            below = np.count_nonzero(edges < 0)
            edges = np.append(0.0, edges[below:])
            order = np.append(self.rows, order[below:])
        return RankSteps(np.r_[-np.inf, edges, np.inf], order, self.rows)

    def _trace(self) -> Iterator[RankSegment]:
        for segment in self.sets:
            yield RankSegment(0.95 * segment.progress, ())
        pause = partial(RankSegment, 0.95, ())
        yield RankSegment(1.0, (), (yield from with_pauses(self._compute_ranks(None), pause)))


def adaptive_sets(
    X: ArrayLike, y: ArrayLike, *, model: str = "kernel", ranked: int | None = None, seed: int = 0
) -> AdaptiveSets:
    """Fit a curved model whose exact full conformal sets have widths that adapt to the row.

    The model is a Gaussian process, or a lasso. Everything that looks at labels is chosen on one
    part of the rows, and the new row is ranked among the others.

    Parameters
    ----------
    X : array_like of shape (n, p)
        The features, which need no scaling. There may be up to 7,000 rows.
    y : array_like of shape (n,)
        The labels.
    model : {"kernel", "auto"}, default "kernel"
        "auto" takes a lasso with a cross-validated λ where that predicts better.
    ranked : int, optional
        How many rows are ranked, and so kept out of every choice. By default it is 45% of them, and
        at least 19. A bounded set needs 1/α − 1.
    seed : int, default 0
        It decides which rows are ranked.

    Returns
    -------
    AdaptiveSets
        A lazy path. Nothing is solved until it is used.

    Raises
    ------
    InputError
        Also if fewer than 20 rows are left to choose the model.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import adaptive_sets
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(-3, 3, size=(80, 1))
    >>> y = np.sin(X[:, 0]) + rng.normal(0, 0.3, size=80)
    >>> np.round(adaptive_sets(X, y).path([1.5]).prediction_set(0.1), 1)
    array([[0.4, 1.5]])
    """
    features, labels = validation.regression_data(X, y)
    model = validation.choice("model", model, MODELS)
    rows = len(labels)
    count = ranked_rows(rows) if ranked is None else validation.whole_number("ranked", ranked, 1)
    if rows - count < MIN_SELECTION_ROWS:
        raise InputError(
            f"X has {rows} rows, but {MIN_SELECTION_ROWS} must choose the model beside the {count} "
            "that are ranked. Bring more rows, or use conformal_path."
        )
    if rows > MAX_ROWS:
        raise InputError(
            f"X has {rows:,} rows, and a kernel matrix takes at most {MAX_ROWS:,}. "
            "Pass a random subsample, or use conformal_path."
        )
    seed = validation.whole_number("seed", seed, 0)
    names = validation.column_names(X)
    return AdaptiveSets(features, labels, model, count, seed, names)
