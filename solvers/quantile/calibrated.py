"""Quantiles that hold on new rows.

Each fold learns a kernel, unless one is given, and fits every τ at a ladder of λ, without the rows
that it then predicts. Those predictions choose one λ for all τ, and say how far each quantile must
be shifted to have a share τ of unseen rows below it. The final fit uses all rows.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, FrozenArrays, Ints
from pathlens.solvers.errors import InputError, TraceError
from pathlens.solvers.losses import check_loss
from pathlens.solvers.path import Certificate, LazyPath, Segment
from pathlens.solvers.process.labels import LabelScale, tamed
from pathlens.solvers.process.learning import learning
from pathlens.solvers.process.threads import on_one_thread
from pathlens.solvers.quantile.distribution import checked_taus
from pathlens.solvers.quantile.fits import Fit, predictions
from pathlens.solvers.quantile.kernels import CalibrationKernel, GivenKernel, Kernel, LearnedKernel
from pathlens.solvers.quantile.problem import Problem, check_size, checked_kernel, checked_range
from pathlens.solvers.quantile.slices import QuantilePath
from pathlens.solvers.work import Work, pausing
from pathlens.solvers.workers import Workers

if TYPE_CHECKING:
    import pandas as pd

FOLDS = 5
LEAST_ROWS = 5
# With this many rows predicted, the remaining folds would add time but little precision.
ENOUGH_HELD = 600
DECILES = tuple(k / 10 for k in range(1, 10))
LAM_RANGE = (0.0125, 0.8)
RUNGS = 13
# At an end of that range, the summed loss counts as larger by this many rows' worth.
PULL = 5
# Paths begin this far above the range, so that labels with no noise get a certified fit too.
HEADROOM = 1e6
# A fit through more rows than this follows their noise, and each step to it is very slow.
MOST_ELBOW = 600
# Of the labels' standard deviation. A label this near a quantile lies on it.
ON_THE_FIT = 1e-9


@dataclass(frozen=True, eq=False)
class Calibration(FrozenArrays):
    """Labels and fits are on the kernel's scale."""

    kernel: CalibrationKernel
    lam: float
    fits: tuple[Fit, ...]
    labels: Floats
    held: Floats
    """The sorted fits at those rows, each from the fold that left it out."""
    checked: Floats
    """The same when shifted, with λ and the shifts from other rows than each one's own fold."""


@dataclass(frozen=True, eq=False)
class CalibrationSegment(Segment):
    first_kernel: CalibrationKernel | None = None
    calibration: Calibration | None = None


class CalibratedQuantiles(LazyPath[CalibrationSegment]):
    """Traced fold by fold. Its quantiles never cross, at any τ."""

    def __init__(
        self,
        X: Floats,
        y: Floats,
        taus: Floats,
        lam_range: tuple[float, float],
        seed: int,
        workers: Workers,
        names: tuple[str, ...] | None = None,
        given: GivenKernel | None = None,
    ) -> None:
        super().__init__()
        self._given = given
        # A stream of its own: data simulated from the plain seed would be correlated with it.
        self._order = np.random.default_rng([seed, 1]).permutation(len(y))
        self._X = X[self._order]
        self._y = y[self._order]
        self._names = names
        self.taus = taus
        self.lam_range = lam_range
        self.rows = len(y)
        self._workers = workers
        ends = len(y) - np.round(np.arange(FOLDS + 1) * len(y) / FOLDS).astype(np.intp)
        count = min(FOLDS, math.ceil(ENOUGH_HELD * FOLDS / len(y)))
        self._folds = [np.arange(ends[fold + 1], ends[fold]) for fold in range(count)]
        self._least = 0.0 if y.min() >= 0 else -np.inf

    @property
    def folds(self) -> list[Ints]:
        """The rows that each fold leaves out. A long table does not need all five."""
        return [self._order[fold] for fold in self._folds]

    @property
    def first_kernel(self) -> CalibrationKernel:
        """That of the first fold, whose rows it has not seen. All folds take its scale."""
        return next(segment.first_kernel for segment in self if segment.first_kernel)

    @property
    def kernel(self) -> Kernel:
        return self._given.kernel if self._given else self._calibration.kernel

    def best_lam(self) -> float:
        return self._calibration.lam

    def quantiles(self, X: ArrayLike, taus: ArrayLike | None = None) -> Floats:
        """A column for each τ.

        Between the τ that were fitted they are interpolated. Beyond them they follow the outer
        curve, as far off as the misses of the left-out rows say.
        """
        rows = validation.table("X", X, self._X.shape[1], self._names)
        found = self._calibration
        wanted = self.taus if taus is None else checked_taus("taus", taus)
        misses = found.labels[:, None] - found.held
        shifts = _shifts(misses, self.taus)
        fitted = np.sort(np.sort(predictions(found.fits, rows)) + shifts)
        between = np.array([np.interp(wanted, self.taus, unit) for unit in np.eye(len(shifts))])
        lower, upper = (_shifts(misses[:, [end] * len(wanted)], wanted) for end in (0, -1))
        beyond = np.minimum(lower - shifts[0], 0) + np.maximum(upper - shifts[-1], 0)
        return np.sort(found.kernel.scale.back(fitted @ between + beyond).clip(self._least))

    def shares_below(self) -> Floats:
        """For each τ, the share of the left-out rows that lie below their quantile, or on it."""
        found = self._calibration
        return np.asarray((found.labels[:, None] <= found.checked + ON_THE_FIT).mean(axis=0))

    def coverage(self) -> tuple[int, int]:
        """How many left-out rows lie between the outer quantiles, and of how many."""
        labels = self._calibration.labels
        low, *_, high = self._calibration.checked[:, [0, -1]].T
        return int(((low - ON_THE_FIT <= labels) & (labels <= high + ON_THE_FIT)).sum()), len(low)

    def certificate(self) -> Certificate:
        """The worst among the final fits, before they are sorted and shifted."""
        return max((fit.certificate for fit in self._calibration.fits), key=float)

    def to_frame(self) -> "pd.DataFrame":
        """A line for each τ. The shift is on the kernel's scale."""
        import pandas as pd

        found = self._calibration
        shifts = _shifts(found.labels[:, None] - found.held, self.taus)
        columns = {"tau": self.taus, "lam": found.lam, "shift": shifts}
        return pd.DataFrame(columns | {"share_below": self.shares_below()})

    @property
    def _calibration(self) -> Calibration:
        self._trace_until()
        calibration = self._segments[-1].calibration
        assert calibration is not None
        return calibration

    def _trace(self) -> Iterator[CalibrationSegment]:
        return on_one_thread(self._fold_by_fold())

    def _fold_by_fold(self) -> Iterator[CalibrationSegment]:
        pauses = Counter[int]()

        def pause(done: int) -> CalibrationSegment:
            # How long a fold takes is not known beforehand, so its share is only approached.
            pauses[done] += 1
            share = pauses[done] / (pauses[done] + 20 + len(self._y) / 20)
            return CalibrationSegment((done + share) / (len(self._folds) + 1), ())

        X = self._X
        y = self._y
        seen = slice(self._folds[0][0])
        first: CalibrationKernel | None = self._given
        if first is None:
            process = yield from pausing(learning(X[seen], y[seen]), partial(pause, 0))
            first = LearnedKernel(process)
        yield replace(pause(0), first_kernel=first)
        lams = np.geomspace(*self.lam_range[::-1], RUNGS)
        fits = []
        attempt = partial(_fold, X, y, first, self.taus, lams)
        for done, work in enumerate(self._workers.map(attempt, self._folds)):
            fits.append((yield from pausing(work, partial(pause, done))))
        last = self._finishing(first, lams, np.concatenate(fits))
        found = yield from pausing(last, partial(pause, len(self._folds)))
        yield CalibrationSegment(1.0, (), calibration=found)

    def _finishing(self, first: CalibrationKernel, lams: Floats, fits: Floats) -> Work[Calibration]:
        """`fits` has an axis for the left-out rows, one for λ and one for τ."""
        labels = first.scale.of(self._y[np.concatenate(self._folds)])
        checked = []
        # A single fold is cut in five for the check.
        groups = self._folds if len(self._folds) == FOLDS else np.array_split(labels, FOLDS)
        group_of_row = np.repeat(range(FOLDS), [len(group) for group in groups])
        for own in (group_of_row == group for group in range(FOLDS)):
            rung = _best_rung(labels[~own], fits[~own], self.taus)
            shifts = _shifts(labels[~own, None] - fits[~own, rung], self.taus, final=False)
            checked.append(np.sort(fits[own, rung] + shifts))
        rung = _best_rung(labels, fits, self.taus)
        kernel = yield from _relearned(first, self._X, self._y)
        rough = yield from _fits(self._X, self._y, kernel, self.taus, lams[[rung]])
        final = tuple(fit.polished() for fit in rough)
        lam = float(min(fit.lam * fit.problem.gram.lam_unit for fit in final))
        return Calibration(kernel, lam, final, labels, fits[:, rung], np.vstack(checked))


def _relearned(first: CalibrationKernel, X: Floats, y: Floats) -> Work[CalibrationKernel]:
    if isinstance(first, GivenKernel):
        return first
    return LearnedKernel((yield from learning(X, y, first.scale)))


def _fits(
    X: Floats, y: Floats, kernel: CalibrationKernel, taus: Floats, lams: Floats
) -> Work[list[Fit]]:
    """At each τ, for each falling λ. Where a path ends early, its last fit serves below."""
    labels = kernel.labels(y)
    fits = dict[float, list[Fit]]()
    least = float(lams[-1])
    # A path needs a validation row, used or not.
    problem = Problem(X, labels, X[:1], labels[:1], kernel, (least, HEADROOM * lams[0]))
    # The middle τ has the largest elbow, and settles the least λ for all.
    for tau in sorted(taus.tolist(), key=lambda tau: abs(tau - 0.5)):
        path = QuantilePath(problem, tau)
        try:
            for segment in path:
                yield
                reached = float(segment.lams[-1]) if len(segment.lams) else math.inf
                if not fits and reached < math.inf and len(path.elbow(reached)) > MOST_ELBOW:
                    least = reached
                if reached <= least:
                    break
        except TraceError:
            if path.lowest_lam == math.inf:
                raise
        fits[tau] = [path.rough_fit(max(lam, least, path.lowest_lam)) for lam in lams.tolist()]
        path.rest()
    return [fit for tau in taus.tolist() for fit in fits[tau]]


def _fold(
    X: Floats, y: Floats, first: CalibrationKernel, taus: Floats, lams: Floats, held: Ints
) -> Work[Floats]:
    others = np.delete(X, held, axis=0)
    labels = np.delete(y, held)
    kernel = first
    if held[-1] < len(y) - 1:
        kernel = yield from _relearned(first, others, labels)
    fits = yield from _fits(others, labels, kernel, taus, lams)
    fitted = predictions(fits, X[held]).reshape(len(held), len(taus), len(lams))
    return np.sort(fitted.transpose(0, 2, 1))


def _best_rung(labels: Floats, fits: Floats, taus: Floats) -> int:
    """By the mean of each τ's loss over its least. Few rows cannot move it far from the middle."""
    misses = labels[:, None, None] - fits
    losses = np.array([check_loss(misses[..., k], tau).mean(axis=0) for k, tau in enumerate(taus)])
    losses += ON_THE_FIT
    excess = (losses / losses.min(axis=1, keepdims=True)).mean(axis=0)
    return int(np.argmin(excess + PULL * np.linspace(-1, 1, RUNGS) ** 2 / len(labels)))


def _shifts(misses: Floats, taus: Floats, final: bool = True) -> Floats:
    """For each column, the value that a further miss stays below with probability τ.

    The `final` fit has more rows than a fold's and misses by less, so it gets less of a margin.
    """
    method: Any = "median_unbiased" if final else "weibull"
    pairs = zip(misses.T, taus, strict=True)
    return np.array([np.quantile(column, tau, method=method) for column, tau in pairs])


def calibrated_quantiles(
    X: ArrayLike,
    y: ArrayLike,
    taus: ArrayLike = DECILES,
    *,
    kernel: Kernel | None = None,
    lam_range: Any = None,
    seed: int = 0,
    n_jobs: int | None = None,
    scheduler: str | None = None,
) -> CalibratedQuantiles:
    """Quantile curves whose kernel, λ and level all come from the data. They need no scaling.

    1. The rows, at least 5, are dealt into five folds with `seed`. Each fold learns a kernel on the
       other rows and traces the exact slice at each τ. Once 600 rows have been left out, the
       remaining folds are skipped.
    2. Among 13 values in `lam_range`, by default from 0.0125 to 0.8, λ is the one with the least
       mean of each τ's loss over its best, with a slight pull to the middle.
    3. All rows are fitted at that λ, and each row's quantiles are sorted.
    4. Each is shifted by the τ-quantile of its misses on the left-out rows, and they are sorted
       again.

    A `kernel` of your own is used as it is, on X as it is, in place of the learned ones. λ then
    refers to standardised labels, and by default spans six powers of ten, as for `quantile_path`.

    The coverage is measured, not guaranteed. If no label is negative, no quantile is. To stay
    quick, λ goes no lower than where the median's fit passes through 600 rows. For the same reason,
    labels with no noise, or with over 100 of one value, get a fixed jitter of a thousandth of their
    standard deviation.
    """
    features, labels = validation.regression_data(X, y)
    if len(labels) < LEAST_ROWS:
        raise InputError(
            f"{len(labels)} rows are too few for {FOLDS} folds. Bring at least {LEAST_ROWS}."
        )
    check_size(len(labels), 1)
    given = None
    ends = LAM_RANGE if lam_range is None else lam_range
    if kernel is not None:
        scale = LabelScale().standardising(tamed(labels))
        given = GivenKernel(checked_kernel(kernel, features), scale)
        ends = checked_range(lam_range, given.kernel, features, scale.of(labels))
    return CalibratedQuantiles(
        features,
        labels,
        checked_taus("taus", taus),
        validation.interval("lam_range", ends, validation.positive),
        validation.whole_number("seed", seed, 0),
        Workers.checked(n_jobs, scheduler),
        validation.column_names(X),
        given,
    )
