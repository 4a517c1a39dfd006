"""Change detectors. Each compares two adjacent windows at a model frozen before both."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import ClassVar

import numpy as np

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled
from pathlens.solvers.errors import InputError
from pathlens.solvers.online.rules import check_fields, rows
from pathlens.solvers.online.selection import kth_largest, outer

# The loss detector spends half of its risk on this many checks, and the rest on all later ones.
HALF_LIFE = 400


@dataclass(frozen=True)
class Detector(ABC):
    """A detector checks every `every` rows, and needs `persistence` high checks in a row.

    After a restart there is no check for `cooldown` rows, nor before two windows have filled.
    """

    window: int = 100
    delta: float = 0.01
    every: int = 10
    persistence: int = 1
    cooldown: int = 0
    freezes_iterate: ClassVar[bool] = False
    """Whether the frozen model is the iterate, and not the thresholded estimate."""

    def __post_init__(self) -> None:
        check_fields(self, window=rows, delta=validation.fraction, every=rows, persistence=rows)
        check_fields(self, cooldown=partial(rows, minimum=0))

    @abstractmethod
    def statistics(self, X: Floats, ends: Ints, residuals: Floats, tau: float) -> Floats:
        """Return one for each row of `residuals`, which has the two windows before X[end]."""

    @abstractmethod
    def thresholds(self, numbers: Ints, features: int) -> Floats:
        """Return the thresholds for checks with these numbers, which count from 1 after each
        restart.
        """


@dataclass(frozen=True)
class LossDetector(Detector):
    """The paired rises in check loss between two windows, summed and divided by their length.

    Without a change each difference is symmetric, whatever the tails of the noise. So on
    independent rows the chance of ever restarting falsely is at most `delta`.

    The differences d are clipped at the upper quartile of |d|. Then z = Σd/√Σd² passes c with a
    chance of at most exp(−c²/2), and check n gets the share 400/((n + 399)(n + 400)) of `delta`.
    The bound is for each start, however long the stream.

    Parameters
    ----------
    window : int, default 100
        The number of rows in each of the two windows.
    delta : float, default 0.01
        The accepted chance of a false restart.
    every : int, default 10
        The number of rows between two checks.
    persistence : int, default 1
        An alarm takes so many checks in a row above the threshold.
    cooldown : int, default 0
        After a restart there is no check for so many rows.

    Examples
    --------
    >>> from pathlens.solvers.online import LossDetector
    >>> LossDetector(window=200).delta
    0.01
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        minimum = math.ceil(self.thresholds(np.array([1]), 1)[0] ** 2)
        if self.window <= minimum:
            raise InputError(
                f"LossDetector.window is {self.window}, too short ever to raise an alarm at "
                f"delta = {self.delta:g}. Pass well above {minimum}, such as {4 * minimum}."
            )

    def statistics(self, X: Floats, ends: Ints, residuals: Floats, tau: float) -> Floats:
        statistics = np.empty(len(residuals))
        scratch = np.empty((3, self.window))
        _paired_rises(residuals, tau, scratch, statistics)
        return statistics

    def thresholds(self, numbers: Ints, features: int) -> Floats:
        # These shares sum to 1 over an endless stream, whose length therefore need not be known.
        shares = HALF_LIFE / (numbers + HALF_LIFE - 1.0) / (numbers + HALF_LIFE)
        limits: Floats = np.sqrt(-2 * (np.log(shares) + math.log(self.delta)))
        return limits


@dataclass(frozen=True)
class ScoreDetector(Detector):
    """The paper's contrast: the largest difference between the two windows' subgradients.

    Its threshold is 2·constant·√(log(p·horizon/delta)/window), and presumes standardised columns.

    Parameters
    ----------
    window : int, default 300
        The number of rows in each of the two windows.
    delta : float, default 0.01
        The accepted chance of a false restart.
    every : int, default 10
        The number of rows between two checks.
    persistence : int, default 1
        An alarm takes so many checks in a row above the threshold.
    cooldown : int, default 0
        After a restart there is no check for so many rows.
    constant : float, default 0.43
        The constant in the threshold.
    horizon : int, default 4000
        The number of rows over which `delta` is spent.

    Examples
    --------
    >>> from pathlens.solvers.online import ScoreDetector
    >>> ScoreDetector().window
    300
    """

    window: int = 300
    constant: float = 0.43
    horizon: int = 4000
    freezes_iterate: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        horizon = partial(validation.whole_number, minimum=1)
        check_fields(self, constant=validation.positive, horizon=horizon)

    def statistics(self, X: Floats, ends: Ints, residuals: Floats, tau: float) -> Floats:
        weights = (tau - (residuals <= 0)) * np.repeat([-1, 1], self.window) / self.window
        pairs = zip(weights, ends, strict=True)
        return np.array([np.abs(row @ X[end - len(row) : end]).max() for row, end in pairs])

    def thresholds(self, numbers: Ints, features: int) -> Floats:
        exponent = math.log(features * self.horizon) - math.log(self.delta)
        return np.full(len(numbers), 2 * self.constant * math.sqrt(exponent / self.window))


@outer
def _paired_rises(residuals: Floats, tau: float, scratch: Floats, statistics: Floats) -> None:
    rises = scratch[0]
    sizes = scratch[1]
    pool = scratch[2]
    window = scratch.shape[1]
    for check in range(len(statistics)):
        old = residuals[check]
        new = residuals[check, window:]
        largest = 0.0
        for i in range(window):
            rises[i] = _check_loss(new[i], tau) - _check_loss(old[i], tau)
            sizes[i] = abs(rises[i])
            largest = max(largest, sizes[i])
        # Clipping by size keeps the symmetry, and stops one outlier from hiding a change.
        limit = kth_largest(sizes, window, window - 3 * window // 4, pool)
        limit = limit if limit > 0 else largest
        total = 0.0
        squares = 0.0
        if limit > 0:
            for i in range(window):
                rise = min(max(rises[i], -limit), limit) / limit
                total = total + rise
                squares = squares + rise * rise
        statistics[check] = total / max(math.sqrt(squares), 1.0)


# Not fused with the subtraction, so that equal losses give a rise of exactly zero.
@partial(compiled, fastmath=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _check_loss(residual: float, tau: float) -> float:
    return max(tau * residual, (tau - 1) * residual)


def frozen_residuals(
    X: Floats, y: Floats, ends: Ints, features: Sequence[Ints], models: Sequence[Floats], span: int
) -> Floats:
    """Return each frozen model's residuals on the `span` rows before its end."""
    positions, coefs = np.concatenate(features), np.concatenate(models)
    bounds = np.array([0, *accumulate(map(len, models))], np.intp)
    used, position_of = np.empty(X.shape[1], np.intp), np.zeros(X.shape[1], np.intp)
    count = _find_used(positions, coefs, position_of, used)
    columns = np.empty((count, ends[-1] - ends[0] + span))
    residuals = np.empty((len(ends), span))
    _subtract_fits(X, y, ends, used, columns, bounds, positions, coefs, residuals)
    return residuals


@outer
def _find_used(features: Ints, coefs: Floats, position_of: Ints, used: Ints) -> int:
    """List the features with a coefficient. Each entry becomes its place in that list, or −1."""
    count = 0
    for entry in range(len(features)):
        j = features[entry]
        features[entry] = -1
        if j < len(used) and coefs[entry] != 0:
            if not position_of[j]:
                used[count] = j
                position_of[j] = count + 1
                count = count + 1
            features[entry] = position_of[j] - 1
    return count


@outer
def _subtract_fits(
    X: Floats,
    y: Floats,
    ends: Ints,
    used: Ints,
    columns: Floats,
    bounds: Ints,
    positions: Ints,
    coefs: Floats,
    residuals: Floats,
) -> None:
    """Subtract each model's fit, with a rounding that, unlike BLAS's, depends on no other model."""
    span = residuals.shape[1]
    for i in range(columns.shape[1]):
        x = X[ends[0] - span + i]
        for position in range(len(columns)):
            columns[position, i] = x[np.uintp(used[position])]
    for model in range(len(ends)):
        left = residuals[model]
        labels = y[ends[model] - span :]
        for i in range(span):
            left[i] = labels[i] - coefs[bounds[model + 1] - 1]
        for entry in range(bounds[model], bounds[model + 1]):
            if positions[entry] >= 0:
                coef = coefs[entry]
                values = columns[positions[entry], ends[model] - ends[0] :]
                for i in range(span):
                    left[i] -= coef * values[i]
