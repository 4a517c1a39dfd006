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
from pathlens.solvers.gaussian_process.blas_threads import with_one_blas_thread
from pathlens.solvers.gaussian_process.labels import LabelScale, clip_outliers
from pathlens.solvers.gaussian_process.learning import learn_process
from pathlens.solvers.losses import check_loss
from pathlens.solvers.path import Certificate, LazyPath, Segment
from pathlens.solvers.quantile.distribution import validate_taus
from pathlens.solvers.quantile.fits import Fit, predictions
from pathlens.solvers.quantile.kernels import CalibrationKernel, GivenKernel, Kernel, LearnedKernel
from pathlens.solvers.quantile.problem import (
    Problem,
    check_size,
    validate_kernel,
    validate_lam_range,
)
from pathlens.solvers.quantile.slices import QuantilePath
from pathlens.solvers.work import Work, with_pauses
from pathlens.solvers.workers import Workers

if TYPE_CHECKING:
    import pandas as pd

FOLDS = 5
MIN_ROWS = 5
# With this many rows predicted, the remaining folds would add time but little precision.
ENOUGH_HELD_OUT = 600
DECILES = tuple(k / 10 for k in range(1, 10))
LAM_RANGE = (0.0125, 0.8)
LAM_COUNT = 13
# At an end of that range, the summed loss counts as larger by this many rows' worth.
CENTRE_PENALTY = 5
# Paths begin this far above the range, so that labels with no noise get a certified fit too.
HEADROOM = 1e6
# A fit through more rows than this follows their noise, and each step to it is very slow.
MAX_ELBOW = 600
# Of the labels' standard deviation. A label this near a quantile lies on it.
ON_FIT_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Calibration(FrozenArrays):
    """Labels and fits are on the kernel's scale."""

    kernel: CalibrationKernel
    lam: float
    fits: tuple[Fit, ...]
    labels: Floats
    held_out: Floats
    """The sorted fits at those rows, each from the fold that left it out."""
    cross_checked: Floats
    """The same when shifted, with λ and the shifts from other rows than each one's own fold."""


@dataclass(frozen=True, eq=False)
class CalibrationSegment(Segment):
    first_kernel: CalibrationKernel | None = None
    calibration: Calibration | None = None


class CalibratedQuantiles(LazyPath[CalibrationSegment]):
    """Quantile curves that never cross, as `calibrated_quantiles` returns them.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import calibrated_quantiles
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(-3, 3, size=(80, 1))
    >>> y = np.sin(X[:, 0]) + rng.normal(0, 0.3, size=80)
    >>> calibrated_quantiles(X, y, [0.1, 0.9]).shares_below().round(1)
    array([0.1, 0.9])
    """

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
        count = min(FOLDS, math.ceil(ENOUGH_HELD_OUT * FOLDS / len(y)))
        self._folds = [np.arange(ends[fold + 1], ends[fold]) for fold in range(count)]
        self._floor = 0.0 if y.min() >= 0 else -np.inf

    @property
    def folds(self) -> list[Ints]:
        """The rows that each fold leaves out. A long table does not need all five."""
        return [self._order[fold] for fold in self._folds]

    @property
    def first_kernel(self) -> CalibrationKernel:
        """The kernel of the first fold, whose rows it has not seen. All folds take its scale."""
        return next(segment.first_kernel for segment in self if segment.first_kernel)

    @property
    def kernel(self) -> Kernel:
        """The kernel of the final fit, whether given or learned."""
        return self._given.kernel if self._given else self._calibration.kernel

    def best_lam(self) -> float:
        """Return the λ that the folds chose for all τ.

        Returns
        -------
        float
        """
        return self._calibration.lam

    def quantiles(self, X: ArrayLike, taus: ArrayLike | None = None) -> Floats:
        """Return the calibrated quantiles at new rows.

        Between the τ that were fitted they are interpolated. Beyond them they follow the outer
        curve, as far off as the residuals of the left-out rows say.

        Parameters
        ----------
        X : array_like of shape (rows, p)
            The features of the rows.
        taus : array_like of shape (levels,), optional
            Rising values of τ. By default they are those that were fitted.

        Returns
        -------
        ndarray of shape (rows, levels)
        """
        rows = validation.table("X", X, self._X.shape[1], self._names)
        calibration = self._calibration
        levels = self.taus if taus is None else validate_taus("taus", taus)
        residuals = calibration.labels[:, None] - calibration.held_out
        shifts = _shifts(residuals, self.taus)
        fitted = np.sort(np.sort(predictions(calibration.fits, rows)) + shifts)
        between = np.array([np.interp(levels, self.taus, unit) for unit in np.eye(len(shifts))])
        lower, upper = (_shifts(residuals[:, [end] * len(levels)], levels) for end in (0, -1))
        beyond = np.minimum(lower - shifts[0], 0) + np.maximum(upper - shifts[-1], 0)
        return np.sort(
            calibration.kernel.scale.inverse_transform(fitted @ between + beyond).clip(self._floor)
        )

    def shares_below(self) -> Floats:
        """Return, for each τ, the share of the left-out rows that lie below their quantile or on
        it.

        Returns
        -------
        ndarray of shape (levels,)
        """
        calibration = self._calibration
        return np.asarray(
            (calibration.labels[:, None] <= calibration.cross_checked + ON_FIT_TOLERANCE).mean(
                axis=0
            )
        )

    def coverage(self) -> tuple[int, int]:
        """Return how many left-out rows lie between the outer quantiles, and of how many.

        Returns
        -------
        covered, rows : int
        """
        labels = self._calibration.labels
        low, *_, high = self._calibration.cross_checked[:, [0, -1]].T
        return int(
            ((low - ON_FIT_TOLERANCE <= labels) & (labels <= high + ON_FIT_TOLERANCE)).sum()
        ), len(low)

    def certificate(self) -> Certificate:
        """Return the worst duality gap among the final fits, before they are sorted and shifted.

        Returns
        -------
        Certificate
        """
        return max((fit.certificate for fit in self._calibration.fits), key=float)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each τ.

        Returns
        -------
        DataFrame
            It has `tau`, `lam`, `shift` on the kernel's scale, and `share_below`.
        """
        import pandas as pd

        calibration = self._calibration
        shifts = _shifts(calibration.labels[:, None] - calibration.held_out, self.taus)
        columns = {"tau": self.taus, "lam": calibration.lam, "shift": shifts}
        return pd.DataFrame(columns | {"share_below": self.shares_below()})

    @property
    def _calibration(self) -> Calibration:
        self._trace_until()
        calibration = self._segments[-1].calibration
        assert calibration is not None
        return calibration

    def _trace(self) -> Iterator[CalibrationSegment]:
        return with_one_blas_thread(self._trace_folds())

    def _trace_folds(self) -> Iterator[CalibrationSegment]:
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
            process = yield from with_pauses(learn_process(X[seen], y[seen]), partial(pause, 0))
            first = LearnedKernel(process)
        yield replace(pause(0), first_kernel=first)
        lams = np.geomspace(*self.lam_range[::-1], LAM_COUNT)
        fits = []
        attempt = partial(_fold, X, y, first, self.taus, lams)
        for done, work in enumerate(self._workers.map(attempt, self._folds)):
            fits.append((yield from with_pauses(work, partial(pause, done))))
        last = self._final_fit(first, lams, np.concatenate(fits))
        calibration = yield from with_pauses(last, partial(pause, len(self._folds)))
        yield CalibrationSegment(1.0, (), calibration=calibration)

    def _final_fit(self, first: CalibrationKernel, lams: Floats, fits: Floats) -> Work[Calibration]:
        """Choose λ and fit all rows.

        `fits` has an axis for the left-out rows, one for λ and one for τ.
        """
        labels = first.scale.transform(self._y[np.concatenate(self._folds)])
        cross_checked = []
        # A single fold is cut in five for the check.
        groups = self._folds if len(self._folds) == FOLDS else np.array_split(labels, FOLDS)
        group_of_row = np.repeat(range(FOLDS), [len(group) for group in groups])
        for in_group in (group_of_row == group for group in range(FOLDS)):
            lam_index = _best_lam_index(labels[~in_group], fits[~in_group], self.taus)
            shifts = _shifts(
                labels[~in_group, None] - fits[~in_group, lam_index], self.taus, final=False
            )
            cross_checked.append(np.sort(fits[in_group, lam_index] + shifts))
        lam_index = _best_lam_index(labels, fits, self.taus)
        kernel = yield from _relearn_kernel(first, self._X, self._y)
        unrefined = yield from _fits(self._X, self._y, kernel, self.taus, lams[[lam_index]])
        final = tuple(fit.refine() for fit in unrefined)
        lam = float(min(fit.lam * fit.problem.gram.lam_unit for fit in final))
        return Calibration(kernel, lam, final, labels, fits[:, lam_index], np.vstack(cross_checked))


def _relearn_kernel(first: CalibrationKernel, X: Floats, y: Floats) -> Work[CalibrationKernel]:
    if isinstance(first, GivenKernel):
        return first
    return LearnedKernel((yield from learn_process(X, y, first.scale)))


def _fits(
    X: Floats, y: Floats, kernel: CalibrationKernel, taus: Floats, lams: Floats
) -> Work[list[Fit]]:
    """Return the fit at each τ, for each falling λ.

    Where a path ends early, its last fit serves below.
    """
    labels = kernel.labels(y)
    fits = dict[float, list[Fit]]()
    min_lam = float(lams[-1])
    # A path needs a validation row, used or not.
    problem = Problem(X, labels, X[:1], labels[:1], kernel, (min_lam, HEADROOM * lams[0]))
    # The middle τ has the largest elbow, and settles the least λ for all.
    for tau in sorted(taus.tolist(), key=lambda tau: abs(tau - 0.5)):
        path = QuantilePath(problem, tau)
        try:
            for segment in path:
                yield
                reached = float(segment.lams[-1]) if len(segment.lams) else math.inf
                if not fits and reached < math.inf and len(path.elbow(reached)) > MAX_ELBOW:
                    min_lam = reached
                if reached <= min_lam:
                    break
        except TraceError:
            if path.lowest_lam == math.inf:
                raise
        fits[tau] = [
            path.unrefined_fit(max(lam, min_lam, path.lowest_lam)) for lam in lams.tolist()
        ]
        path.rest()
    return [fit for tau in taus.tolist() for fit in fits[tau]]


def _fold(
    X: Floats, y: Floats, first: CalibrationKernel, taus: Floats, lams: Floats, held_out: Ints
) -> Work[Floats]:
    others = np.delete(X, held_out, axis=0)
    labels = np.delete(y, held_out)
    kernel = first
    if held_out[-1] < len(y) - 1:
        kernel = yield from _relearn_kernel(first, others, labels)
    fits = yield from _fits(others, labels, kernel, taus, lams)
    fitted = predictions(fits, X[held_out]).reshape(len(held_out), len(taus), len(lams))
    return np.sort(fitted.transpose(0, 2, 1))


def _best_lam_index(labels: Floats, fits: Floats, taus: Floats) -> int:
    """Choose λ by the mean of each τ's loss over its least.

    Few rows cannot move it far from the middle.
    """
    residuals = labels[:, None, None] - fits
    losses = np.array(
        [check_loss(residuals[..., k], tau).mean(axis=0) for k, tau in enumerate(taus)]
    )
    losses += ON_FIT_TOLERANCE
    excess = (losses / losses.min(axis=1, keepdims=True)).mean(axis=0)
    return int(
        np.argmin(excess + CENTRE_PENALTY * np.linspace(-1, 1, LAM_COUNT) ** 2 / len(labels))
    )


def _shifts(residuals: Floats, taus: Floats, final: bool = True) -> Floats:
    """Return, for each column, the value that a new residual stays below with probability τ.

    The `final` fit has more rows than a fold's and smaller residuals, so it gets less of a margin.
    """
    method: Any = "median_unbiased" if final else "weibull"
    pairs = zip(residuals.T, taus, strict=True)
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
    """Fit quantile curves whose kernel, λ and level all come from the data.

    1. The rows, at least 5, are dealt into five folds with `seed`. Each fold learns a kernel on the
       other rows and traces the exact slice at each τ. Once 600 rows have been left out, the
       remaining folds are skipped.
    2. Among 13 values in `lam_range`, by default from 0.0125 to 0.8, λ is the one with the least
       mean of each τ's loss over its best, with a slight pull to the middle.
    3. All rows are fitted at that λ, and each row's quantiles are sorted.
    4. Each is shifted by the τ-quantile of its residuals on the left-out rows, and they are sorted
       again.

    A `kernel` of your own is used as it is, on X as it is, in place of the learned ones. λ then
    refers to standardised labels, and by default spans six powers of ten, as for `quantile_path`.

    The coverage is measured, not guaranteed. If no label is negative, no quantile is. To stay
    quick, λ goes no lower than where the median's fit passes through 600 rows. For the same reason,
    labels with no noise, or with over 100 of one value, get a fixed jitter of a thousandth of their
    standard deviation.

    Parameters
    ----------
    X : array_like of shape (n, p)
        The features, which need no scaling unless a kernel is given.
    y : array_like of shape (n,)
        The labels.
    taus : array_like of shape (levels,), default the nine deciles
        Rising values of τ, between 0 and 1.
    kernel : Kernel, optional
        It takes the place of the learned kernels.
    lam_range : (float, float), optional
        The range of the penalty λ in Σ ρ_τ(yᵢ − f(xᵢ)) + (λ/2)‖f‖².
    seed : int, default 0
        It decides how the rows are dealt to the folds.
    n_jobs : int, optional
        The number of processes, or -1 for one on each core. None follows `joblib.parallel_config`.
    scheduler : str, optional
        The address of a Dask scheduler, such as "tcp://127.0.0.1:8786". It overrides `n_jobs`.

    Returns
    -------
    CalibratedQuantiles
        A lazy path over the folds.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import calibrated_quantiles
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(-3, 3, size=(80, 1))
    >>> y = np.sin(X[:, 0]) + rng.normal(0, 0.3, size=80)
    >>> calibrated_quantiles(X, y, [0.1, 0.5, 0.9]).quantiles([[1.5]]).round(1)
    array([[0.6, 0.9, 1.3]])
    """
    features, labels = validation.regression_data(X, y)
    if len(labels) < MIN_ROWS:
        raise InputError(
            f"{len(labels)} rows are too few for {FOLDS} folds. Bring at least {MIN_ROWS}."
        )
    check_size(len(labels), 1)
    given = None
    ends = LAM_RANGE if lam_range is None else lam_range
    if kernel is not None:
        scale = LabelScale().fit_standardisation(clip_outliers(labels))
        given = GivenKernel(validate_kernel(kernel, features), scale)
        ends = validate_lam_range(lam_range, given.kernel, features, scale.transform(labels))
    return CalibratedQuantiles(
        features,
        labels,
        validate_taus("taus", taus),
        validation.interval("lam_range", ends, validation.positive),
        validation.whole_number("seed", seed, 0),
        Workers.from_options(n_jobs, scheduler),
        validation.column_names(X),
        given,
    )
