"""From fits at many τ to a distribution. Separate fits can cross; sorting them mends that."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Bools, Floats, FrozenArrays
from pathlens.solvers.errors import InputError

# Fits that meet at a training row differ there by rounding, which is no crossing.
TOUCHING = 1e-9


def rearrange(quantiles: ArrayLike) -> Floats:
    """Sort along the last axis, which holds rising τ.

    Summed over those τ, the result is never further from the true quantiles than before.
    """
    return np.sort(_checked(quantiles), axis=-1)


def quantile_crossings(quantiles: ArrayLike) -> Bools:
    """For each pair of neighbours along the last axis, whether the higher τ has the lower fit."""
    values = _checked(quantiles)
    return np.diff(values, axis=-1) < -TOUCHING * np.ptp(values)


def _checked(quantiles: ArrayLike) -> Floats:
    values = validation.finite_array("quantiles", quantiles)
    if not values.ndim or not values.size:
        raise InputError("quantiles is empty or one number. Pass a column for each τ.")
    return values


@dataclass(frozen=True, eq=False)
class ConditionalDistribution(FrozenArrays):
    """The distribution of y at one x, as far as the τ reach. It is linear between them."""

    taus: Floats
    fitted: Floats
    """The fit at each τ, before rearrangement."""

    @property
    def quantiles(self) -> Floats:
        return rearrange(self.fitted)

    def quantile(self, tau: float) -> float:
        tau = validation.within("tau", tau, "taus", (self.taus[0], self.taus[-1]))
        return float(np.interp(tau, self.taus, self.quantiles))

    def cdf(self, y: ArrayLike) -> Floats:
        """Beyond the outer quantiles, where the tails are unknown, it stays at the outer τ."""
        return np.asarray(np.interp(validation.finite_array("y", y), self.quantiles, self.taus))


def checked_taus(name: str, taus: ArrayLike) -> Floats:
    values = validation.finite_array(name, taus)
    if values.ndim != 1 or not values.size or (np.diff(values) <= 0).any():
        raise InputError(f"{name} is not a rising list of numbers. Pass, say, [0.1, 0.5, 0.9].")
    for tau in values[[0, -1]]:
        validation.fraction(f"A value of {name}", tau)
    return values
