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

    Parameters
    ----------
    quantiles : array_like of shape (..., levels)
        Fitted quantiles, with rising τ along the last axis.

    Returns
    -------
    ndarray
        It has the shape of `quantiles`.

    Examples
    --------
    >>> from pathlens.solvers import rearrange
    >>> rearrange([1.0, 3.0, 2.0])
    array([1., 2., 3.])
    """
    return np.sort(_validate(quantiles), axis=-1)


def quantile_crossings(quantiles: ArrayLike) -> Bools:
    """Return, for each pair of neighbouring τ, whether the higher one has the lower fit.

    Parameters
    ----------
    quantiles : array_like of shape (..., levels)
        Fitted quantiles, with rising τ along the last axis.

    Returns
    -------
    ndarray of bool, of shape (..., levels - 1)

    Examples
    --------
    >>> from pathlens.solvers import quantile_crossings
    >>> quantile_crossings([1.0, 3.0, 2.0])
    array([False,  True])
    """
    values = _validate(quantiles)
    return np.diff(values, axis=-1) < -TOUCHING * np.ptp(values)


def _validate(quantiles: ArrayLike) -> Floats:
    values = validation.finite_array("quantiles", quantiles)
    if not values.ndim or not values.size:
        raise InputError("quantiles is empty or one number. Pass a column for each τ.")
    return values


@dataclass(frozen=True, eq=False)
class ConditionalDistribution(FrozenArrays):
    """The distribution of y at one x, as far as the τ reach. It is linear between them.

    Attributes
    ----------
    taus : ndarray of shape (levels,)
        The rising values of τ.
    fitted : ndarray of shape (levels,)
        The fit at each, before rearrangement.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import ConditionalDistribution
    >>> distribution = ConditionalDistribution(np.array([0.25, 0.75]), np.array([1.0, 3.0]))
    >>> distribution.quantile(0.5), float(distribution.cdf(2.0))
    (2.0, 0.5)
    """

    taus: Floats
    fitted: Floats
    """The fit at each τ, before rearrangement."""

    @property
    def quantiles(self) -> Floats:
        """The fit at each τ, sorted so that none cross."""
        return rearrange(self.fitted)

    def quantile(self, tau: float) -> float:
        """Return the τ-quantile of y.

        Parameters
        ----------
        tau : float
            It must lie within the range of `taus`.

        Returns
        -------
        float
        """
        tau = validation.within("tau", tau, "taus", (self.taus[0], self.taus[-1]))
        return float(np.interp(tau, self.taus, self.quantiles))

    def cdf(self, y: ArrayLike) -> Floats:
        """Return the distribution function. Beyond the outer quantiles it stays at the outer τ.

        Parameters
        ----------
        y : float or array_like
            Values of the label.

        Returns
        -------
        ndarray
            It has the shape of y.
        """
        return np.asarray(np.interp(validation.finite_array("y", y), self.quantiles, self.taus))


def validate_taus(name: str, taus: ArrayLike) -> Floats:
    values = validation.finite_array(name, taus)
    if values.ndim != 1 or not values.size or (np.diff(values) <= 0).any():
        raise InputError(f"{name} is not a rising list of numbers. Pass, say, [0.1, 0.5, 0.9].")
    for tau in values[[0, -1]]:
        validation.fraction(f"A value of {name}", tau)
    return values
