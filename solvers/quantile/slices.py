"""The path in λ at one τ: a slice of the surface."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.errors import InputError, TraceError
from pathlens.solvers.losses import check_loss
from pathlens.solvers.path import Certificate, Event, LazyPath, Segment
from pathlens.solvers.quantile import descent, ties, walk
from pathlens.solvers.quantile.descent import END, KIND, LAM, LOSS, ROW
from pathlens.solvers.quantile.fits import Fit, predictions, split_count, start_walk
from pathlens.solvers.quantile.kernels import Kernel
from pathlens.solvers.quantile.problem import Problem
from pathlens.solvers.work import with_pauses

if TYPE_CHECKING:
    import pandas as pd

BUDGET = 3 * 10**7
MAX_POINTS = 2048
# Half and a tenth of what is promised, since the gap is checked only where a segment ends.
TOLERANCE = 5e-9
TIED_TOLERANCE = 1e-7
# Below this inner λ rounding may begin to matter, and the gap is checked at every quartering.
SAFE_LAM = 1e-4
CROSSES = -1
KINDS = {
    walk.ENTERS: "enter",
    walk.LEAVES_ABOVE: "leave",
    walk.LEAVES_BELOW: "leave",
    CROSSES: "cross",
}


@dataclass(frozen=True, eq=False)
class SliceSegment(Segment):
    """A stretch of falling λ. Between its points the loss is linear in 1/λ."""

    lams: Floats
    """Its knots, its crossings and a few plain points."""
    losses: Floats
    """The mean validation loss at each."""


@dataclass(frozen=True, eq=False)
class _DescentSegment(SliceSegment):
    points: Floats
    """The descent's log, in inner units. It holds changes to `start`, which is u."""
    rows: Ints
    values: Floats
    start: Floats


class QuantilePath(LazyPath[SliceSegment]):
    """The fits along λ at one τ, as `quantile_path` returns them.

    As events, a training row may "enter" or "leave" the elbow, and a validation row "cross" the
    fit.

    Examples
    --------
    >>> from pathlens.solvers import LinearKernel, quantile_path
    >>> X, y = [[0.0], [1.0], [2.0]], [0.0, 1.0, 2.0]
    >>> path = quantile_path(X, y, [[3.0]], [3.0], 0.5, kernel=LinearKernel())
    >>> path.predict([[3.0]], 0.1).round(2)
    array([3.])
    """

    def __init__(self, problem: Problem, tau: float) -> None:
        super().__init__()
        self._problem = problem
        self.tau = tau
        self.kernel = problem.kernel
        self.lam_range = problem.lam_range
        whole, _ = split_count(problem.rows, tau)
        self._level = float(np.partition(problem.y, whole)[whole])
        self._last_fit: tuple[float, Fit] | None = None

    def at_tau(self, tau: float) -> "QuantilePath":
        """Return the path at another τ. It shares this one's data and kernel matrix.

        Parameters
        ----------
        tau : float
            The quantile τ, between 0 and 1.

        Returns
        -------
        QuantilePath
            It is not yet traced.
        """
        return QuantilePath(self._problem, validation.fraction("tau", tau))

    @property
    def lowest_lam(self) -> float:
        """How far down the path has been traced: infinity before it starts."""
        return next((float(s.lams[-1]) for s in self.segments[::-1] if len(s.lams)), math.inf)

    def dual(self, lam: float) -> Floats:
        """Return the dual solution θ, with f(x) = (θ₀ + Σ θᵢ K(x, xᵢ))/λ.

        Parameters
        ----------
        lam : float
            The penalty λ, within `lam_range`.

        Returns
        -------
        ndarray of shape (n,)
            Each value is from τ − 1 to τ, and they sum to 0.
        """
        return self._fit(lam).theta.copy()

    def elbow(self, lam: float) -> Ints:
        """Return the training rows that carry the fit. It passes through them.

        Parameters
        ----------
        lam : float
            The penalty λ, within `lam_range`.

        Returns
        -------
        ndarray of int
            Their sorted indices.
        """
        return np.sort(self.unrefined_fit(lam).elbow)

    def predict(self, X: ArrayLike, lam: float) -> Floats:
        """Return the fitted τ-quantile at new rows.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.
        lam : float
            The penalty λ, within `lam_range`.

        Returns
        -------
        ndarray of shape (rows,)
        """
        rows = self._problem.new_rows(X)
        return predictions([self._fit(lam)], rows)[:, 0]

    def predict_along(self, X: ArrayLike, lams: ArrayLike) -> Floats:
        """Predict at several λ, without the last refinement of each fit, which no plot needs.

        It skips the last refinement of each fit, which no plot needs.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.
        lams : array_like of shape (count,)
            Values of λ, within `lam_range`.

        Returns
        -------
        ndarray of shape (rows, count)
        """
        values = validation.finite_array("lams", lams)
        if values.ndim != 1 or not values.size:
            raise InputError(f"lams has shape {values.shape}. Pass a list of at least one λ.")
        fits = [self.unrefined_fit(lam) for lam in values.tolist()]
        return predictions(fits, self._problem.new_rows(X))

    def certificate(self, lam: float) -> Certificate:
        """Return the duality gap of the fit at λ.

        Parameters
        ----------
        lam : float
            The penalty λ, within `lam_range`.

        Returns
        -------
        Certificate
        """
        return self._fit(lam).certificate

    def validation_loss(self, lam: float) -> float:
        """Return the mean check loss of the validation rows at λ.

        Parameters
        ----------
        lam : float
            The penalty λ, within `lam_range`.

        Returns
        -------
        float
            It is in the units of y.
        """
        lam, segment = self._find(lam)
        return float(np.interp(1 / lam, 1 / segment.lams, segment.losses))

    def loss_curve(self) -> tuple[Floats, Floats]:
        """Return falling values of λ, and the validation loss at each.

        In between it is linear in 1/λ.

        Returns
        -------
        lams, losses : ndarray
        """
        self._trace_or_warn(self._has_result)
        return self.traced_curve()

    def traced_curve(self) -> tuple[Floats, Floats]:
        """Return as much of `loss_curve` as has been traced.

        Returns
        -------
        lams, losses : ndarray
        """
        segments = (_pause(), *self.segments)
        lams, losses = [s.lams for s in segments], [s.losses for s in segments]
        return np.concatenate(lams), np.concatenate(losses)

    def best_lam(self) -> float:
        """Return the λ with the least validation loss, or the largest of several that tie.

        Returns
        -------
        float
        """
        return ties.best(*self.loss_curve(), self._problem)

    def sic_curve(self) -> tuple[Floats, Floats]:
        """Return Schwarz's criterion, log(mean training loss) + elbow size · log(n)/(2n), along λ.

        It falls without end as the fit comes to pass through every row, so it is left out where
        the elbow holds more than half of them.

        Returns
        -------
        lams, criterion : ndarray
            The values of λ fall.
        """
        self._trace_or_warn(self._has_result)
        walked = [s.points for s in self._segments if isinstance(s, _DescentSegment)]
        if not walked:
            return np.array(self.lam_range[1:]), np.array([-np.inf])
        points = np.concatenate(walked)
        n = self._problem.rows
        # A row that is about to enter is not yet a free parameter.
        sizes = points[:, descent.SIZE] - (points[:, KIND] == walk.ENTERS)
        losses = self._problem.unit * points[:, descent.TRAINING_LOSS].clip(ties.NEGLIGIBLE)
        kept = sizes <= max(n / 2, sizes[0])
        lams = (points[:, LAM] * self._problem.gram.lam_unit).clip(*self.lam_range)
        return lams[kept], (np.log(losses) + sizes * math.log(n) / (2 * n))[kept]

    def sic_lam(self) -> float:
        """Return the λ with the least Schwarz criterion. It uses no validation rows.

        Returns
        -------
        float
        """
        lams, criterion = self.sic_curve()
        return float(lams[np.argmax(criterion <= criterion.min() + ties.NEGLIGIBLE)])

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each event and for both ends, from the largest λ down.

        Returns
        -------
        DataFrame
            It has `lam`, `event`, `row` and `validation_loss`.
        """
        import pandas as pd

        self._trace_unless_failed()
        lams = self.traced_curve()[0]
        rows = [(event.where, event.kind, event.index) for event in self.events]
        if len(lams):
            rows = [(lams[0], "start", -1), *rows, (lams[-1], "end", -1)]
        frame = pd.DataFrame(rows, columns=["lam", "event", "row"])
        frame["validation_loss"] = [self.validation_loss(lam) for lam in frame["lam"]]
        return frame

    def _has_result(self) -> bool:
        return self.lowest_lam < math.inf

    def _find(self, lam: float) -> tuple[float, SliceSegment]:
        lam = validation.within("lam", lam, "lam_range", self.lam_range)
        if not self._done:
            self._trace_until(lambda: self.lowest_lam <= lam)
        return lam, next(s for s in self._segments if len(s.lams) and s.lams[-1] <= lam)

    def _fit(self, lam: float) -> Fit:
        lam = validation.number("lam", lam)
        last = self._last_fit
        if last is None or last[0] != lam:
            self._last_fit = last = lam, self.unrefined_fit(lam).refine()
        return last[1]

    def unrefined_fit(self, lam: float) -> Fit:
        """Return the solution before its last refinement.

        It outlives the path, and is far smaller.

        Parameters
        ----------
        lam : float
            The penalty λ, within `lam_range`.

        Returns
        -------
        Fit
            `fits.predictions` takes several of these.
        """
        return self._fit_in(*self._find(lam))

    def _fit_in(self, lam: float, segment: SliceSegment) -> Fit:
        problem = self._problem
        inner = lam / self._problem.gram.lam_unit
        if not isinstance(segment, _DescentSegment):
            theta, rows = np.zeros(problem.rows), np.arange(problem.rows)
            return Fit(problem, self.tau, inner, theta, 0.0, self._level, rows)
        theta = segment.start.copy()
        offset, first, last = descent.replay(
            segment.points, segment.rows, segment.values, inner, self.tau, theta
        )
        return Fit(problem, self.tau, inner, theta, offset, self._level, segment.rows[first:last])

    def _trace(self) -> Iterator[SliceSegment]:
        problem = self._problem
        low, high = self.lam_range
        if problem.constant:
            loss = check_loss(problem.y_val - self._level, self.tau).mean()
            yield SliceSegment(1.0, (), np.array([high, low]), np.array([loss, loss]))
            return
        unit = (yield from with_pauses(problem.build_gram(), _pause)).lam_unit
        walker, _ = start_walk(problem, *split_count(problem.rows, self.tau), high / unit)
        log = _empty_log(problem)
        status = descent.descend(walker, log, self.tau, high / unit, BUDGET)
        while status == descent.PAUSED:
            yield _pause()
            status = descent.descend(walker, log, self.tau, high / unit, BUDGET)
        reached = high
        while reached > low:
            start = walker.u.copy()
            goal = max(low / unit, min(SAFE_LAM, reached / unit / 4))
            if status == descent.STUCK:
                raise TraceError(_early_end_message(self.tau, reached, high))
            status = descent.descend(walker, log, self.tau, goal, BUDGET)
            done = status == descent.ARRIVED and goal == low / unit
            segment = self._segment(log, start, reached, done)
            while not self._is_certified(segment):
                status = descent.STUCK
                if not _shorten(log):
                    raise TraceError(_early_end_message(self.tau, reached, high))
                segment = self._segment(log, start, reached, done=False)
            reached = float(segment.lams[-1])
            yield segment

    def _is_certified(self, segment: _DescentSegment) -> bool:
        tolerance = TIED_TOLERANCE if self._problem.tied else TOLERANCE
        return self._fit_in(segment.lams[-1], segment).certify(tolerance) is not None

    def _segment(self, log: descent.Log, start: Floats, top: float, done: bool) -> _DescentSegment:
        problem = self._problem
        low, high = self.lam_range
        points = log.points[: log.used[0]].copy()
        crossings = log.crossings[: log.used[1]]
        both = np.concatenate([points[:, : ROW + 1], crossings])
        kinds = np.append(points[:, KIND].astype(np.intp), np.full(len(crossings), CROSSES))
        order = np.argsort(-both[:, LAM], kind="stable")
        lams = (both[order, LAM] * problem.gram.lam_unit).clip(low, top)
        lams[0], lams[-1] = top, low if done else lams[-1]
        happens = kinds[order] != walk.NOTHING
        names = map(KINDS.__getitem__, kinds[order[happens]].tolist())
        rows = both[order[happens], ROW].astype(np.intp)
        end = int(points[-1, END])
        return _DescentSegment(
            progress=1.0 if lams[-1] == low else min(math.log(high / lams[-1], high / low), 0.999),
            events=tuple(map(Event, lams[happens].tolist(), names, rows.tolist())),
            lams=lams,
            losses=problem.unit * both[order, LOSS],
            points=points,
            rows=log.rows[:end].copy(),
            values=log.values[:end].copy(),
            start=start,
        )


def _pause() -> SliceSegment:
    return SliceSegment(0.0, (), np.empty(0), np.empty(0))


def _shorten(log: descent.Log) -> bool:
    """Forget the last quartering of λ. False if no step would be left."""
    lams = log.points[: log.used[0], LAM]
    kept = int(np.sum(lams >= 4 * lams[-1]))
    crossings = log.crossings[: log.used[1], LAM]
    log.used[:] = kept, np.sum(crossings >= lams[kept - 1])
    return kept > 1


def _empty_log(problem: Problem) -> descent.Log:
    held = len(problem.y_val)
    changes = 2**16 + 16 * problem.rows
    return descent.Log(
        points=np.empty((MAX_POINTS, END + 1)),
        crossings=np.empty((MAX_POINTS + held, ROW + 1)),
        rows=np.empty(changes, np.intp),
        values=np.empty(changes),
        before=np.empty(held),
        used=np.zeros(2, np.intp),
    )


def _early_end_message(tau: float, reached: float, high: float) -> str:
    kept = f"The path from {high:.4g} down to there is kept. " if reached < high else ""
    return (
        f"At τ = {tau:.6g} the path ends at λ = {reached:.4g}: below that, the kernel matrix is "
        f"too ill-conditioned to certify the fit. {kept}Raise the lower end of lam_range, "
        "standardise the features, or choose a narrower kernel."
    )


def quantile_path(
    X: ArrayLike,
    y: ArrayLike,
    X_val: ArrayLike,
    y_val: ArrayLike,
    tau: float,
    *,
    kernel: Kernel,
    lam_range: Any = None,
) -> QuantilePath:
    """Trace kernel quantile regression at one τ, for every λ from the largest down.

    The fit minimises Σ ρ_τ(yᵢ − f(xᵢ)) + (λ/2)‖f‖², where ρ_τ is `check_loss` and ‖f‖ is the
    kernel's norm. So λ has the units of the kernel over those of y. The spread of y is its median
    distance from its median.

    Parameters
    ----------
    X : array_like of shape (n, p)
        The features, a row for each observation. They are not standardised.
    y : array_like of shape (n,)
        The labels.
    X_val : array_like of shape (m, p)
        The features of the validation rows.
    y_val : array_like of shape (m,)
        Their labels.
    tau : float
        The quantile τ, between 0 and 1.
    kernel : Kernel
        `GaussianKernel()`, `LaplacianKernel()`, `PolynomialKernel(degree)` or `LinearKernel()`.
    lam_range : (float, float), optional
        The range of the penalty λ in Σ ρ_τ(yᵢ − f(xᵢ)) + (λ/2)‖f‖². By default it is 1e-3 to 1e3,
        times the size of the kernel's values and divided by the spread of y.

    Returns
    -------
    QuantilePath
        A lazy path, with the `kernel` and the `lam_range` that it uses. A query outside that range
        raises `InputError`.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import GaussianKernel, quantile_path
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(-3, 3, size=(80, 1))
    >>> y = np.sin(X[:, 0]) + rng.normal(0, 0.3, size=80)
    >>> path = quantile_path(X[:50], y[:50], X[50:], y[50:], 0.9, kernel=GaussianKernel())
    >>> path.predict([[1.5]], path.best_lam()).round(1)
    array([1.2])
    """
    tau = validation.fraction("tau", tau)
    return QuantilePath(Problem.from_input(X, y, X_val, y_val, kernel, lam_range), tau)
