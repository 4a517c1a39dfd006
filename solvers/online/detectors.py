"""Change detectors. Each compares two adjacent windows at a model frozen before both."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled
from pathlens.solvers.errors import InputError
from pathlens.solvers.losses import check_loss
from pathlens.solvers.online.rules import check_fields, rows

# The loss detector spends half of its risk on this many checks, and the rest on all later ones.
HALF_LIFE = 400


@dataclass(frozen=True)
class Detector(ABC):
    """Checks every `every` rows. An alarm takes `persistence` checks in a row above the threshold.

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
        check_fields(self, cooldown=partial(rows, least=0))

    @abstractmethod
    def statistics(self, X: Floats, ends: Ints, residuals: Floats, tau: float) -> Floats:
        """One for each row of `residuals`, which belongs to the two windows before X[end]."""

    @abstractmethod
    def thresholds(self, numbers: Ints, features: int) -> Floats:
        """For checks with these numbers, which count from 1 after each restart."""


@dataclass(frozen=True)
class LossDetector(Detector):
    """Pairs the two windows' check losses, and divides their differences' sum by its own length.

    Without a change each difference is symmetric, whatever the tails of the noise. So on
    independent rows the chance of ever restarting falsely is at most `delta`.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        least = math.ceil(self.thresholds(np.array([1]), 1)[0] ** 2)
        if self.window <= least:
            raise InputError(
                f"LossDetector.window is {self.window}, too short ever to raise an alarm at "
                f"delta = {self.delta:g}. Pass well above {least}, such as {4 * least}."
            )

    def statistics(self, X: Floats, ends: Ints, residuals: Floats, tau: float) -> Floats:
        losses = check_loss(residuals, tau)
        rises = losses[:, self.window :] - losses[:, : self.window]
        # Clipping by size keeps the symmetry, and stops one outlier from hiding a change.
        sizes = np.sort(np.abs(rises), axis=1)
        quartile = sizes[:, 3 * self.window // 4]
        most = np.where(quartile > 0, quartile, sizes[:, -1])[:, None]
        rises = np.clip(rises, -most, most) / np.where(most > 0, most, 1.0)
        lengths = np.maximum(np.sqrt(np.square(rises).sum(axis=1)), 1.0)
        found: Floats = rises.sum(axis=1) / lengths
        return found

    def thresholds(self, numbers: Ints, features: int) -> Floats:
        # These shares sum to 1 over an endless stream, whose length therefore need not be known.
        shares = HALF_LIFE / (numbers + HALF_LIFE - 1.0) / (numbers + HALF_LIFE)
        limits: Floats = np.sqrt(-2 * (np.log(shares) + math.log(self.delta)))
        return limits


@dataclass(frozen=True)
class ScoreDetector(Detector):
    """The paper's contrast: the largest difference between the two windows' subgradients.

    Its threshold is 2·constant·√(log(p·horizon/delta)/window), and presumes standardised columns.
    """

    window: int = 300
    constant: float = 0.43
    horizon: int = 4000
    freezes_iterate: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        horizon = partial(validation.whole_number, least=1)
        check_fields(self, constant=validation.positive, horizon=horizon)

    def statistics(self, X: Floats, ends: Ints, residuals: Floats, tau: float) -> Floats:
        weights = (tau - (residuals <= 0)) * np.repeat([-1, 1], self.window) / self.window
        pairs = zip(weights, ends, strict=True)
        return np.array([np.abs(row @ X[end - len(row) : end]).max() for row, end in pairs])

    def thresholds(self, numbers: Ints, features: int) -> Floats:
        exponent = math.log(features * self.horizon) - math.log(self.delta)
        return np.full(len(numbers), 2 * self.constant * math.sqrt(exponent / self.window))


def frozen_residuals(X: Floats, y: Floats, ends: Ints, models: Floats, span: int) -> Floats:
    """For each model, its residuals on the `span` rows before its end."""
    used, first = np.flatnonzero((models[:, :-1] != 0).any(axis=0)), ends[0] - span
    columns = np.ascontiguousarray(X[first : ends[-1]].take(used, axis=1).T)
    residuals: Floats = y[ends[:, None] + np.arange(-span, 0)] - models[:, -1:]
    _subtract_fits(columns, models.take(used, axis=1), ends - ends[0], residuals)
    return residuals


@compiled
def _subtract_fits(columns: Floats, models: Floats, starts: Ints, residuals: Floats) -> None:
    """A product whose rounding, unlike that of BLAS, does not depend on the other models."""
    for model in range(len(models)):
        left = residuals[model]
        for slot in range(len(columns)):
            coef, values = models[model, slot], columns[slot, starts[model] :]
            for i in range(len(left) if coef != 0 else 0):
                left[i] -= coef * values[i]
