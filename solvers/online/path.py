"""The path of an online learner through a table, row by row."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Bools, Floats, FrozenArrays, Ints
from pathlens.solvers.errors import InputError
from pathlens.solvers.losses import Quadratic
from pathlens.solvers.online.detectors import Detector
from pathlens.solvers.online.learner import CHECK, Learner, read_only, run
from pathlens.solvers.online.recipe import Recipe
from pathlens.solvers.online.rows import check_columns
from pathlens.solvers.online.rules import Epochs, Steps, Switch
from pathlens.solvers.online.state import ROW, Records, Snapshots, State
from pathlens.solvers.path import Event, LazyPath, Segment

if TYPE_CHECKING:
    import pandas as pd

MAX_SNAPSHOTS = 400


@dataclass(frozen=True, eq=False)
class History(FrozenArrays):
    """The model at evenly spaced rows. Each array has an entry or a row for each of `t`.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import online_path
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(1000, 20))
    >>> y = 2 * X[:, 0] + rng.normal(size=1000)
    >>> path = online_path(X, y, sparsity=3)
    >>> _ = path.coef()
    >>> path.history().coef.shape
    (334, 20)
    """

    t: Ints
    coef: Floats
    intercept: Floats
    iterate: Floats
    """The coefficients before thresholding."""
    active: Bools
    """The support and the candidates: the features that the epoch may move."""


@dataclass(frozen=True, eq=False)
class StreamSegment(Segment):
    """The rows after the first `start`, up to the first `stop`."""

    start: int
    stop: int
    records: Records
    checks: Records
    snapshot_at: Ints
    snapshots: Snapshots
    checkpoint: State
    """The learner at `start`, from which any row of the segment can be reached again."""
    last: Floats | None
    """The estimate at `stop`, with the intercept at its end, unless the next row diverged."""

    @property
    def history(self) -> History:
        return _history(self.snapshot_at, self.snapshots, len(self.checkpoint.mean))


class OnlinePath(LazyPath[StreamSegment]):
    """A learner's way through the rows, as `online_path` returns it.

    Everywhere, t is the number of rows seen.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import online_path
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(1000, 20))
    >>> y = 2 * X[:, 0] + rng.normal(size=1000)
    >>> y[500:] *= -1
    >>> [500 < t < 700 for t in online_path(X, y, sparsity=3).restarts()]
    [True]
    """

    def __init__(self, X: Floats, y: Floats, recipe: Recipe, start: Floats | None = None) -> None:
        """Take validated arrays, and share them."""
        super().__init__()
        recipe.check_size(X.shape[1])
        self.X = read_only(X)
        self.y = read_only(y)
        self.recipe = recipe
        self.start = np.zeros(X.shape[1]) if start is None else start
        self.stride = math.ceil(len(y) / MAX_SNAPSHOTS)
        self._replayed: tuple[int, Floats] | None = None

    def varied(self, **changes: Any) -> "OnlinePath":
        """Return a new path on the same rows, without a copy of them, and with some options
        changed.

        Parameters
        ----------
        **changes
            Keywords of `online_path`, apart from `start`.

        Returns
        -------
        OnlinePath
            It is not yet traced.
        """
        unknown = set(changes) - set(vars(self.recipe))
        if unknown:
            known = ", ".join(vars(self.recipe))
            raise InputError(f"There is no option {min(unknown)!r} to vary. Choose from {known}.")
        recipe = Recipe.from_options(vars(self.recipe) | changes)
        return OnlinePath(self.X, self.y, recipe, _start(self.start, recipe, self.X.shape[1]))

    def _trace(self) -> Iterator[StreamSegment]:
        learner = Learner(self.recipe, np.append(self.start, 0.0))
        X = self.X
        y = self.y
        phase = 1
        while learner.seen < len(y):
            start = learner.seen
            checkpoint = State(*map(read_only, learner.state.copy()))
            block = learner.advance(X, y, start, self.stride)
            if learner.seen == start:
                continue  # diverged, as the next call will say
            phases = np.concatenate([[phase], block.records["phase"]])
            rises = (phases[1:] > phases[:-1]).nonzero()[0].tolist()
            events = [(start + row, "switch") for row in rises]
            if block.restarted:
                events.append((learner.seen, "restart"))
            phase = phases[-1]
            yield StreamSegment(
                learner.seen / len(y),
                tuple(Event(t, kind, t - 1) for t, kind in events),
                start,
                learner.seen,
                block.records,
                block.checks,
                block.snapshot_at,
                Snapshots(*map(read_only, block.snapshots)),
                checkpoint,
                None if learner.failure else learner.state.estimate.copy(),
            )

    @property
    def seen(self) -> int:
        """The rows traced so far."""
        return self._segments[-1].stop if self._segments else 0

    def coef(self, t: int | None = None) -> Floats:
        """Return the thresholded coefficients after t rows.

        Parameters
        ----------
        t : int, optional
            The number of rows seen. By default it is all of them.

        Returns
        -------
        ndarray of shape (p,)
        """
        return self._estimate(t)[:-1].copy()

    def intercept(self, t: int | None = None) -> float:
        """Return the intercept after t rows.

        Parameters
        ----------
        t : int, optional
            The number of rows seen. By default it is all of them.

        Returns
        -------
        float
        """
        return float(self._estimate(t)[-1])

    def restarts(self) -> list[int]:
        """Return each t at which the detector raised an alarm. The next row starts afresh.

        Returns
        -------
        list of int
        """
        self._trace_until()
        return self.times("restart")

    def switches(self) -> list[int]:
        """Return each t after which phase II began.

        Returns
        -------
        list of int
        """
        self._trace_until()
        return self.times("switch")

    def times(self, kind: str) -> list[int]:
        """Return the t of each event of one kind that has been traced so far.

        Parameters
        ----------
        kind : {"restart", "switch"}
            The kind of event.

        Returns
        -------
        list of int
        """
        return [int(event.where) for event in self.events if event.kind == kind]

    def records(self) -> Records:
        """Return what the learner reports for each row traced so far.

        Returns
        -------
        structured ndarray
            It has `prediction`, `window_loss`, `step`, `phase`, `epoch`, `mass` and `ratio`.
        """
        return np.concatenate([np.zeros(0, ROW), *(part.records for part in self.segments)])

    def checks(self) -> Records:
        """Return the detector's checks so far.

        Returns
        -------
        structured ndarray
            It has `t`, `statistic` and `threshold`.
        """
        return np.concatenate([np.zeros(0, CHECK), *(part.checks for part in self.segments)])

    def history(self) -> History:
        """Return at most 400 snapshots of what has been traced so far.

        Returns
        -------
        History
        """
        segments = self.segments
        features = self.X.shape[1]
        if not segments:
            return _history(np.zeros(0, np.intp), Snapshots.empty(0, 0), features)
        snapshots = map(np.concatenate, zip(*(part.snapshots for part in segments), strict=True))
        times = np.concatenate([part.snapshot_at for part in segments])
        return _history(times, Snapshots(*snapshots), features)

    def to_frame(self) -> "pd.DataFrame":
        """Trace to the end, and return a row for each t.

        The detector's columns are there at rows with a check, else 0.

        Returns
        -------
        DataFrame
            It has the label, the fields of `records`, with the prediction made before the label
            came, and the detector's columns, which are 0 at rows without a check.
        """
        import pandas as pd

        self._trace_unless_failed()
        frame = pd.DataFrame(self.records())
        checks = self.checks()
        frame.insert(0, "t", np.arange(1, self.seen + 1))
        frame.insert(1, "y", self.y[: self.seen])
        frame["checked"] = frame["t"].isin(checks["t"])
        for name in ("statistic", "threshold"):
            frame[name] = np.bincount(checks["t"] - 1, checks[name], self.seen).astype(float)
        frame["restart"] = frame["t"].isin(self.times("restart"))
        return frame

    def _estimate(self, t: object) -> Floats:
        rows = len(self.y) if t is None else validation.number("t", t)
        if rows != int(rows) or not 0 <= rows <= len(self.y):
            raise InputError(f"t is {t!r}. Pass a whole number of rows from 0 to {len(self.y):,}.")
        if rows == 0:
            return np.append(self.start, 0.0)
        self._trace_until(lambda: self.seen >= rows)
        segment = self._segments[bisect_left(self._segments, rows, key=lambda part: part.stop)]
        if rows == segment.stop and segment.last is not None:
            return segment.last
        replayed = self._replayed
        if replayed is None or replayed[0] != segment.start:
            self._replayed = replayed = segment.start, self._replay(segment)
        estimate: Floats = replayed[1][int(rows) - segment.start - 1]
        return estimate

    def _replay(self, segment: StreamSegment) -> Floats:
        """Return the estimate after each row of a segment.

        Keeping them all would take as much as X.
        """
        rows = range(segment.start, segment.stop)
        plan = self.recipe.plan(self.X.shape[1])
        X = read_only(self.X)
        y = read_only(self.y)
        state = segment.checkpoint.copy()
        snapshots = run(plan, state, None, X, y, rows, range(len(rows)))[1]
        return snapshots.to_dense(snapshots.estimates, X.shape[1])


def online_path(
    X: ArrayLike,
    y: ArrayLike,
    *,
    sparsity: int,
    tau: float = 0.5,
    loss: str | Quadratic = "quantile",
    method: str = "aiht",
    fit_intercept: bool = True,
    window: int = 200,
    screening: int = 200,
    candidates: int | None = None,
    steps: Steps | str = "scaled",
    epochs: Epochs | None = None,
    switch: Switch | str | None = "drift",
    detector: Detector | str | None = "loss",
    start: ArrayLike | None = None,
) -> OnlinePath:
    """Learn a sparse linear τ-quantile of y online, from the rows in their order.

    Each row brings one subgradient step on the mean check loss ρ_τ(yᵢ − b − xᵢᵀβ) of the latest
    rows. An epoch moves only the support and the candidates with the steepest gradients, and ends
    by keeping the `sparsity` largest coefficients.

    With scaled steps, the first ten rows after a start fit only the intercept. A restart discards
    everything, so `coef(t)` is zero there. Events are of the kinds "restart" and "switch".

    Parameters
    ----------
    X : array_like of shape (n, p)
        The features, in the order of time.
    y : array_like of shape (n,)
        The labels.
    sparsity : int
        The largest number of features in the model, not counting the intercept.
    tau : float, default 0.5
        The quantile τ, between 0 and 1.
    loss : {"quantile", "squared", "huber"}, default "quantile"
        The last two need τ = 0.5. Huber's loss bends at twice the median absolute residual.
    method : {"aiht", "periodic", "every-step", "truncated", "sgd"}, default "aiht"
        Adaptive iterative hard thresholding, or a rival. The last two ignore `sparsity` and never
        refine.
    fit_intercept : bool, default True
        Whether to fit an intercept, which is never thresholded.
    window : int, default 200
        Each step takes the subgradient on so many of the latest rows.
    screening : int, default 200
        Candidates are chosen by their gradients on so many of the latest rows.
    candidates : int, optional
        How many features beside the support an epoch may move. By default it is `sparsity`.
    steps : {"scaled", "paper"} or Steps, default "scaled"
        The step sizes. "paper" is α₁ = α₂ = 5 without scaling.
    epochs : Epochs, optional
        The numbers of rows between thresholdings. By default it is `Epochs()`.
    switch : {"drift", "mapping"}, DriftSwitch, FixedSwitch, MappingSwitch or None, default "drift"
        When discovery gives way to refinement. None means never.
    detector : {"loss", "score"}, LossDetector, ScoreDetector or None, default "loss"
        When to start again after a change. None means never.
    start : array_like of shape (p,), optional
        The first coefficients. By default they are zero.

    Returns
    -------
    OnlinePath
        A lazy path along the number t of rows seen.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import online_path
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(1000, 20))
    >>> y = 2 * X[:, 0] + rng.normal(size=1000)
    >>> coef = online_path(X, y, sparsity=1).coef()
    >>> np.flatnonzero(coef), coef[0].round(1).item()
    (array([0]), 1.9)
    """
    recipe = Recipe.from_options(locals())
    features, labels = validation.regression_data(X, y, min_rows=1)
    check_columns(features)
    return OnlinePath(features, labels, recipe, _start(start, recipe, features.shape[1]))


def _start(start: ArrayLike | None, recipe: Recipe, features: int) -> Floats:
    coef = np.zeros(features) if start is None else validation.finite_array("start", start)
    if coef.shape != (features,):
        raise InputError(f"start has shape {coef.shape}. Pass one value for each column of X.")
    if not recipe.dense and np.count_nonzero(coef) > recipe.sparsity:
        raise InputError(
            f"start has {np.count_nonzero(coef)} coefficients that are not zero. "
            f"Pass at most sparsity = {recipe.sparsity}."
        )
    return coef


def _history(t: Ints, snapshots: Snapshots, features: int) -> History:
    parts = snapshots.estimates, snapshots.iterates, np.ones(snapshots.features.shape, bool)
    estimates, iterates, active = (snapshots.to_dense(part, features) for part in parts)
    return History(t, estimates[:, :-1], estimates[:, -1], iterates[:, :-1], active[:, :-1])
