"""The cross-validated λ at every τ of a range."""

import math
import warnings
from bisect import bisect_right
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import ShortPathWarning, TraceError
from pathlens.solvers.path import Certificate, Event, LazyPath, Segment
from pathlens.solvers.quantile import ties
from pathlens.solvers.quantile.distribution import ConditionalDistribution, rearrange, validate_taus
from pathlens.solvers.quantile.envelope import FIRST, LAM_LEFT, LAM_RIGHT, LAST, LEFT, RIGHT
from pathlens.solvers.quantile.fits import split_count
from pathlens.solvers.quantile.kernels import Kernel
from pathlens.solvers.quantile.problem import Problem
from pathlens.solvers.quantile.slices import SAFE_LAM, QuantilePath
from pathlens.solvers.quantile.strips import Optimum, Strip, trace_strip
from pathlens.solvers.threads import Threads, map_on_threads, validate_threads
from pathlens.solvers.work import Work, with_pauses
from pathlens.solvers.workers import Workers

if TYPE_CHECKING:
    import pandas as pd

# λ* jumps if it changes by more than this share between two pieces.
JUMP = 1e-6
# A strip this narrow in s is one τ, and a slice answers for it.
NARROWEST = 1e-9


@dataclass(frozen=True, eq=False)
class SurfaceSegment(Segment):
    """Straight pieces of λ*(τ), in rising τ. A row of each array has a piece's two ends."""

    taus: Floats
    lams: Floats
    losses: Floats
    cells: int
    """How many cells were examined."""
    gap: float
    """The relative duality gap at a small λ of this stretch."""


@dataclass(frozen=True, eq=False)
class _Strip(SurfaceSegment):
    whole: int
    pieces: Floats
    lowest_lam: float


class QuantileSurface(LazyPath[SurfaceSegment]):
    """The best λ along τ, as `quantile_surface` returns it.

    As an event, that λ may "jump" from one local minimum of the validation loss to another.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import GaussianKernel, quantile_surface
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(-3, 3, size=(80, 1))
    >>> y = np.sin(X[:, 0]) + rng.normal(0, 0.3, size=80)
    >>> surface = quantile_surface(X[:50], y[:50], X[50:], y[50:], kernel=GaussianKernel())
    >>> round(surface.validation_loss(0.25), 2)
    0.11
    """

    def __init__(
        self,
        problem: Problem,
        tau_range: tuple[float, float],
        workers: Workers,
        threads: Threads = 1,
    ) -> None:
        super().__init__()
        self._threads = threads
        self._problem = problem
        self.tau_range = tau_range
        self._workers = workers
        self.kernel = problem.kernel
        self.lam_range = problem.lam_range
        self._strips: dict[int, _Strip] = {}
        self._indexed = 0
        self._last_slice: QuantilePath | None = None

    @property
    def lowest_lam(self) -> float:
        """The lower end of `lam_range`, unless conditioning has forced a higher one."""
        return self._strip(split_count(self._problem.rows, self.tau_range[0])[0]).lowest_lam

    def best_lam(self, tau: float) -> float:
        """Return the λ with the least validation loss at τ.

        Parameters
        ----------
        tau : float
            The quantile τ, within `tau_range`.

        Returns
        -------
        float
        """
        return self._look_up(tau)[0]

    def validation_loss(self, tau: float, lam: float | None = None) -> float:
        """Return the mean check loss of the validation rows.

        Parameters
        ----------
        tau : float
            The quantile τ, within `tau_range`.
        lam : float, optional
            The penalty λ. By default it is the best one.

        Returns
        -------
        float
            It is in the units of y.
        """
        return self._look_up(tau)[1] if lam is None else self.slice(tau).validation_loss(lam)

    def predict(self, X: ArrayLike, tau: float, lam: float | None = None) -> Floats:
        """Return the fitted τ-quantile at new rows.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.
        tau : float
            The quantile τ, within `tau_range`.
        lam : float, optional
            The penalty λ. By default it is the best one.

        Returns
        -------
        ndarray of shape (rows,)
        """
        return self.slice(tau).predict(X, self.best_lam(tau) if lam is None else lam)

    def certificate(self, tau: float, lam: float | None = None) -> Certificate:
        """Return the duality gap of the fit at τ and λ.

        Parameters
        ----------
        tau : float
            The quantile τ, within `tau_range`.
        lam : float, optional
            The penalty λ. By default it is the best one.

        Returns
        -------
        Certificate
        """
        return self.slice(tau).certificate(self.best_lam(tau) if lam is None else lam)

    def slice(self, tau: float) -> QuantilePath:
        """Return the path in λ at one τ. It shares the surface's kernel matrix.

        Parameters
        ----------
        tau : float
            The quantile τ, within `tau_range`.

        Returns
        -------
        QuantilePath
        """
        tau = validation.within("tau", tau, "tau_range", self.tau_range)
        path = self._last_slice
        if path is None or path.tau != tau:
            self._last_slice = path = QuantilePath(self._problem, tau)
        return path

    def quantiles(self, X: ArrayLike, taus: ArrayLike, rearranged: bool = True) -> Floats:
        """Return the fits at several τ, each at its best λ.

        `rearranged` sorts them where they cross.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.
        taus : array_like of shape (levels,)
            Rising values of τ, between 0 and 1.
        rearranged : bool, default True
            Whether to sort each row's quantiles, so that they never cross.

        Returns
        -------
        ndarray of shape (rows, levels)
        """
        levels = validate_taus("taus", taus).tolist()
        fits = np.column_stack([self.predict(X, tau) for tau in levels])
        return rearrange(fits) if validation.flag("rearranged", rearranged) else fits

    def conditional_distribution(
        self, x: ArrayLike, taus: ArrayLike | None = None
    ) -> ConditionalDistribution:
        """Return the distribution of y at one row.

        Parameters
        ----------
        x : array_like of shape (p,)
            The row's features.
        taus : array_like of shape (levels,), optional
            Rising values of τ. By default 41 of them span `tau_range`.

        Returns
        -------
        ConditionalDistribution
        """
        levels = validate_taus("taus", np.linspace(*self.tau_range, 41) if taus is None else taus)
        row = self._problem.new_row(x)
        return ConditionalDistribution(levels, self.quantiles(row, levels, rearranged=False)[0])

    def jumps(self) -> list[float]:
        """Trace to the end, and return each τ at which the best λ jumps.

        Returns
        -------
        list of float
        """
        self._trace_until()
        return [event.where for event in self.events]

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each straight piece of λ*(τ).

        Returns
        -------
        DataFrame
            It has `tau`, `lam` and `loss`, each with the endings `_from` and `_to`.
        """
        import pandas as pd

        self._trace_unless_failed()
        rows = [np.hstack([s.taus, s.lams, s.losses]) for s in self._segments]
        names = [f"{name}_{end}" for name in ("tau", "lam", "loss") for end in ("from", "to")]
        return pd.DataFrame(np.vstack([np.empty((0, 6)), *rows]), columns=names)

    def _strip(self, whole: int) -> _Strip:
        def is_indexed() -> bool:
            for segment in self._segments[self._indexed :]:
                if isinstance(segment, _Strip):
                    self._strips[segment.whole] = segment
            self._indexed = len(self._segments)
            return whole in self._strips

        if whole not in self._strips:
            self._trace_until(is_indexed)
        return self._strips[whole]

    def _look_up(self, tau: float) -> tuple[float, float]:
        tau = validation.within("tau", tau, "tau_range", self.tau_range)
        whole, s = split_count(self._problem.rows, tau)
        strip = self._strip(whole)
        index = bisect_right(strip.pieces[:, LEFT].tolist(), s, 1) - 1
        left, right, lam_left, lam_right, first, middle, last = strip.pieces[index].tolist()
        x = min(max((s - left) / ((right - left) or 1), 0), 1)
        lam = (1 - x) * lam_left + x * lam_right
        loss = ((1 - x) ** 2 * first + 2 * x * (1 - x) * middle + x**2 * last) / lam
        return min(max(lam, strip.lowest_lam), self.lam_range[1]), max(loss, 0.0)

    def _trace(self) -> Iterator[SurfaceSegment]:
        problem = self._problem
        progress = 0.0
        yield from with_pauses(problem.build_gram(), partial(_pause, 0.0))
        lowest = yield from self._find_lowest_lam()
        strips = _strips(problem.rows, self.tau_range)
        lam_before = math.nan
        work_on = partial(_optimum, problem, lowest)
        if self._threads != 1 and self._workers == Workers(n_jobs=1):
            works = map_on_threads(work_on, strips, self._threads)
        else:
            works = self._workers.map(work_on, strips)
        for index, (strip, work) in enumerate(zip(strips, works, strict=True), 1):
            optimum = yield from with_pauses(work, partial(_pause, progress))
            progress = index / len(strips)
            segment = self._segment(strip, optimum, lowest, lam_before, progress)
            lam_before = segment.lams[-1, 1]
            yield segment

    def _find_lowest_lam(self) -> Generator[SurfaceSegment, None, float]:
        """Trace three slices, to see how far down the kernel matrix can be trusted."""
        lowest = self.lam_range[0]
        if lowest >= SAFE_LAM * self._problem.gram.lam_unit:
            return lowest
        for tau in np.linspace(*self.tau_range, 3).tolist():
            path = QuantilePath(self._problem, tau)
            try:
                yield from (_pause(0.0) for _ in path)
            except TraceError:
                # Slices at other τ may end a little sooner, and queries rest on them.
                lowest = max(lowest, 4 * path.lowest_lam)
                if lowest >= self.lam_range[1]:
                    raise
        if lowest > self.lam_range[0]:
            message = (
                f"The surface ends at λ = {lowest:.4g}: below that, the kernel matrix is too "
                "ill-conditioned to certify the fit. The best λ is sought above it."
            )
            warnings.warn(message, ShortPathWarning, stacklevel=2)
        return lowest

    def _segment(
        self, strip: Strip, optimum: Optimum, lowest: float, lam_before: float, progress: float
    ) -> _Strip:
        pieces = optimum.pieces
        taus = ((strip.whole + pieces[:, [LEFT, RIGHT]]) / self._problem.rows).clip(*self.tau_range)
        lams = pieces[:, [LAM_LEFT, LAM_RIGHT]].clip(lowest, self.lam_range[1])
        jumps = np.abs(lams[:, 0] / np.append(lam_before, lams[:-1, 1]) - 1) > JUMP
        return _Strip(
            progress=progress,
            events=tuple(Event(tau, "jump", -1) for tau in taus[jumps, 0].tolist()),
            taus=taus,
            lams=lams,
            losses=(pieces[:, [FIRST, LAST]] / lams).clip(0),
            cells=optimum.cells,
            gap=optimum.gap,
            whole=strip.whole,
            pieces=pieces,
            lowest_lam=lowest,
        )


def _optimum(problem: Problem, lowest: float, strip: Strip) -> Work[Optimum]:
    if strip.right - strip.left > NARROWEST and not problem.constant:
        return (yield from trace_strip(problem, strip, (lowest, problem.lam_range[1])))
    # λ* cannot change on this strip: it has no width, or the labels are all the same.
    losses = []
    ends = [strip.left]
    if problem.constant and strip.right != strip.left:
        ends.append(strip.right)
    for s in ends:
        path = QuantilePath(problem, (strip.whole + s) / problem.rows)
        for _ in path:
            if path.lowest_lam <= lowest:
                break
            yield
        lams = path.traced_curve()[0].clip(lowest)
        curve = np.array([path.validation_loss(lam) for lam in lams.tolist()])
        lam = ties.best(lams, curve, problem)
        losses.append(lam * path.validation_loss(lam))
    piece = [strip.left, strip.right, lam, lam, losses[0], np.mean(losses), losses[-1]]
    return Optimum(np.array([piece]), 0, path.certificate(lam).relative_gap)


def _pause(progress: float) -> SurfaceSegment:
    none = np.empty((0, 2))
    return SurfaceSegment(progress, (), none, none, none, 0, 0.0)


def _strips(rows: int, tau_range: tuple[float, float]) -> list[Strip]:
    """Return the strips that cover the range.

    If the range ends at a multiple of 1/n, that τ is the first of one more strip.
    """
    (first, left), (last, right) = (split_count(rows, tau) for tau in tau_range)
    return [
        Strip(whole, left if whole == first else 0.0, right if whole == last else 1.0)
        for whole in range(first, last + 1)
    ]


def quantile_surface(
    X: ArrayLike,
    y: ArrayLike,
    X_val: ArrayLike,
    y_val: ArrayLike,
    *,
    kernel: Kernel,
    tau_range: Any = (0.1, 0.9),
    lam_range: Any = None,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    threads: Threads = 1,
) -> QuantileSurface:
    """Trace the λ with the least validation loss, for every τ of a range.

    The model is that of `quantile_path`, and the surface is traced from the least τ up.
    `best_lam(tau)` and `validation_loss(tau)` are look-ups. The other queries are read from
    `slice(tau)`.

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
    kernel : Kernel
        `GaussianKernel()`, `LaplacianKernel()`, `PolynomialKernel(degree)` or `LinearKernel()`.
    tau_range : (float, float), default (0.1, 0.9)
        The range of τ, between 0 and 1.
    lam_range : (float, float), optional
        The range of the penalty λ in Σ ρ_τ(yᵢ − f(xᵢ)) + (λ/2)‖f‖². By default it is 1e-3 to 1e3,
        times the size of the kernel's values and divided by the spread of y.
    n_jobs : int, optional
        The number of processes, or -1 for one on each core. None follows `joblib.parallel_config`.
    scheduler : str, optional
        The address of a Dask scheduler, such as "tcp://127.0.0.1:8786". It overrides `n_jobs`.
    threads : int or "idle", default 1
        The number of threads, unless `n_jobs` or `scheduler` sends the work elsewhere. It changes
        no digit of the result. "idle" means the cores of this process, and at most 4. Under the
        dashboard it means only those for which nobody else is waiting.

    Returns
    -------
    QuantileSurface
        A lazy path along τ.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import GaussianKernel, quantile_surface
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(-3, 3, size=(80, 1))
    >>> y = np.sin(X[:, 0]) + rng.normal(0, 0.3, size=80)
    >>> surface = quantile_surface(X[:50], y[:50], X[50:], y[50:], kernel=GaussianKernel())
    >>> surface.quantiles([[1.5]], [0.1, 0.5, 0.9]).round(1)
    array([[0.6, 1. , 1.2]])
    """
    taus = validation.interval("tau_range", tau_range, validation.fraction)
    problem = Problem.from_input(X, y, X_val, y_val, kernel, lam_range)
    return QuantileSurface(
        problem, taus, Workers.from_options(n_jobs, scheduler), validate_threads(threads)
    )
