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
from pathlens.solvers.quantile.distribution import ConditionalDistribution, checked_taus, rearrange
from pathlens.solvers.quantile.envelope import FIRST, LAM_LEFT, LAM_RIGHT, LAST, LEFT, RIGHT
from pathlens.solvers.quantile.fits import split_count
from pathlens.solvers.quantile.kernels import Kernel
from pathlens.solvers.quantile.problem import Problem
from pathlens.solvers.quantile.slices import SAFE_LAM, QuantilePath
from pathlens.solvers.quantile.strips import Optimum, Strip, trace_strip
from pathlens.solvers.threads import Threads, map_on_threads, validate_threads
from pathlens.solvers.work import Work, pausing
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
    """Events: λ* may "jump" from one local minimum of the validation loss to another."""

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
        return self._look_up(tau)[0]

    def validation_loss(self, tau: float, lam: float | None = None) -> float:
        return self._look_up(tau)[1] if lam is None else self.slice(tau).validation_loss(lam)

    def predict(self, X: ArrayLike, tau: float, lam: float | None = None) -> Floats:
        return self.slice(tau).predict(X, self.best_lam(tau) if lam is None else lam)

    def certificate(self, tau: float, lam: float | None = None) -> Certificate:
        return self.slice(tau).certificate(self.best_lam(tau) if lam is None else lam)

    def slice(self, tau: float) -> QuantilePath:
        """The path in λ at one τ. It shares the surface's kernel matrix."""
        tau = validation.within("tau", tau, "tau_range", self.tau_range)
        path = self._last_slice
        if path is None or path.tau != tau:
            self._last_slice = path = QuantilePath(self._problem, tau)
        return path

    def quantiles(self, X: ArrayLike, taus: ArrayLike, rearranged: bool = True) -> Floats:
        """The best fits at rising τ, a column each. `rearranged` sorts them where they cross."""
        levels = checked_taus("taus", taus).tolist()
        fits = np.column_stack([self.predict(X, tau) for tau in levels])
        return rearrange(fits) if validation.flag("rearranged", rearranged) else fits

    def conditional_distribution(
        self, x: ArrayLike, taus: ArrayLike | None = None
    ) -> ConditionalDistribution:
        """At one row. By default it rests on 41 τ across the range."""
        levels = checked_taus("taus", np.linspace(*self.tau_range, 41) if taus is None else taus)
        row = self._problem.new_row(x)
        return ConditionalDistribution(levels, self.quantiles(row, levels, rearranged=False)[0])

    def jumps(self) -> list[float]:
        self._trace_until()
        return [event.where for event in self.events]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each straight piece of λ*(τ)."""
        import pandas as pd

        self._trace_all_that_can_be()
        rows = [np.hstack([s.taus, s.lams, s.losses]) for s in self._segments]
        names = [f"{name}_{end}" for name in ("tau", "lam", "loss") for end in ("from", "to")]
        return pd.DataFrame(np.vstack([np.empty((0, 6)), *rows]), columns=names)

    def _strip(self, whole: int) -> _Strip:
        def found() -> bool:
            for segment in self._segments[self._indexed :]:
                if isinstance(segment, _Strip):
                    self._strips[segment.whole] = segment
            self._indexed = len(self._segments)
            return whole in self._strips

        if whole not in self._strips:
            self._trace_until(found)
        return self._strips[whole]

    def _look_up(self, tau: float) -> tuple[float, float]:
        tau = validation.within("tau", tau, "tau_range", self.tau_range)
        whole, s = split_count(self._problem.rows, tau)
        strip = self._strip(whole)
        place = bisect_right(strip.pieces[:, LEFT].tolist(), s, 1) - 1
        left, right, lam_left, lam_right, first, middle, last = strip.pieces[place].tolist()
        x = min(max((s - left) / ((right - left) or 1), 0), 1)
        lam = (1 - x) * lam_left + x * lam_right
        loss = ((1 - x) ** 2 * first + 2 * x * (1 - x) * middle + x**2 * last) / lam
        return min(max(lam, strip.lowest_lam), self.lam_range[1]), max(loss, 0.0)

    def _trace(self) -> Iterator[SurfaceSegment]:
        problem = self._problem
        progress = 0.0
        yield from pausing(problem.building(), partial(_pause, 0.0))
        lowest = yield from self._find_lowest_lam()
        strips = _strips(problem.rows, self.tau_range)
        lam_before = math.nan
        work_on = partial(_optimum, problem, lowest)
        if self._threads != 1 and self._workers == Workers(n_jobs=1):
            works = map_on_threads(work_on, strips, self._threads)
        else:
            works = self._workers.map(work_on, strips)
        for place, (strip, work) in enumerate(zip(strips, works, strict=True), 1):
            optimum = yield from pausing(work, partial(_pause, progress))
            progress = place / len(strips)
            segment = self._segment(strip, optimum, lowest, lam_before, progress)
            lam_before = segment.lams[-1, 1]
            yield segment

    def _find_lowest_lam(self) -> Generator[SurfaceSegment, None, float]:
        """Three slices show how far down the kernel matrix can be trusted."""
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
    """If the range ends at a multiple of 1/n, that τ is the first of one more strip."""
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
    """For every τ in `tau_range`, the λ in `lam_range` with the least mean validation loss.

    It is traced from the least τ up. The model and the default range are as in `quantile_path`.
    Unless `n_jobs` or `scheduler` sends the work elsewhere, it runs on this many `threads`, or with
    "idle" on the idle cores. That changes no digit of the result.

    "idle" means the cores of this process, and at most 4. Under the dashboard it means only those
    for which nobody else is waiting.

    `best_lam(tau)` and `validation_loss(tau)` are look-ups. `predict`, `certificate` and the loss
    at a given λ are read from `slice(tau)`. In those queries, `lam=None` means the best λ.
    """
    taus = validation.interval("tau_range", tau_range, validation.fraction)
    problem = Problem.checked(X, y, X_val, y_val, kernel, lam_range)
    return QuantileSurface(
        problem, taus, Workers.checked(n_jobs, scheduler), validate_threads(threads)
    )
