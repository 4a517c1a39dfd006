"""The random-effects fit by restricted maximum likelihood (REML), to set beside the posterior."""

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from pathlens.solvers.posterior import checks
from pathlens.solvers.posterior.mesh import Nodes, Studies

# In log τ. Two maxima need studies of very different sizes, and lie much further apart than this.
GRID_STEP = 0.1


class ClassicalEstimate(NamedTuple):
    """The REML fit: the pooled `mean`, its standard `error`, `tau` and `i_squared`.

    Examples
    --------
    >>> from pathlens.solvers import classical_estimate
    >>> classical_estimate([1.0], [0.5]).error
    0.5
    """

    mean: float
    error: float
    tau: float
    i_squared: float
    """The share of a typical study's variance that lies between studies, from 0 to 1."""


def classical_estimate(estimates: ArrayLike, errors: ArrayLike) -> ClassicalEstimate:
    """Return the REML fit of the random-effects model, as metafor's ``rma`` gives it.

    The maximum is the global one. One study gives τ = 0 and I² = 0.

    Parameters
    ----------
    estimates, errors : array_like of shape (studies,)
        The estimates and their standard errors, in any units.

    Returns
    -------
    ClassicalEstimate
        The pooled `mean` with its standard `error`, `tau`, and `i_squared` as a share.

    Examples
    --------
    >>> from pathlens.solvers import classical_estimate
    >>> fit = classical_estimate([0.0, 2.0, 4.0], [1.0, 1.0, 1.0])
    >>> round(fit.mean, 6), round(fit.tau**2, 6), round(fit.i_squared, 6)
    (2.0, 3.0, 0.75)
    """
    y, s = checks.estimates_and_errors(estimates, errors)
    origin = float(y[s.argmin()])
    unit = float(s.min())
    if len(y) == 1:
        return ClassicalEstimate(origin, unit, 0.0, 0.0)
    checks.check_comparable(s.min(), s.max(), np.ptp(y) + s.min())
    studies = Studies((y - origin) / unit, (s / unit) ** 2)
    top = 2 * (np.ptp(y) + s.max()) / unit
    grid = np.sinh(np.arange(0, math.asinh(top) + GRID_STEP, GRID_STEP))
    rises = np.array([_score(tau, studies) > 0 for tau in grid])
    maxima = [
        scipy.optimize.brentq(_score, grid[i], grid[i + 1], args=(studies,), xtol=1e-14)
        for i in np.flatnonzero(rises[:-1] & ~rises[1:])
    ]
    fits = Nodes(*studies.given_tau(np.array([0.0, *maxima])))
    tau, mean, variance, _ = (float(row[fits.log_mass.argmax()]) for row in fits)
    typical = (len(y) - 1) / _trace(1 / studies.variances)
    return ClassicalEstimate(
        origin + unit * mean, unit * math.sqrt(variance), unit * tau, tau**2 / (tau**2 + typical)
    )


def _score(tau: float, studies: Studies) -> float:
    """Return twice the derivative of the restricted log likelihood in τ²."""
    weights = 1 / (studies.variances + tau**2)
    residuals = studies.estimates - np.average(studies.estimates, weights=weights)
    return float(np.sum((weights * residuals) ** 2) - _trace(weights))


def _trace(weights: ArrayLike) -> float:
    """Return Σw − Σw²/Σw, summed by pairs so that one huge weight cancels nothing."""
    ordered = np.sort(weights)
    passed = ordered.cumsum()
    return float(2 * ordered[1:] @ (passed[:-1] / passed[-1]))
