"""The noise level, from the data alone."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.hierarchical.problem import MAX_SIGNAL_TO_NOISE, unit_columns, validate_data

# With fewer spare rows than this, the weak directions of A have more to say than the residuals.
MIN_RESIDUAL_DOF = 5
# The likelihood must confine σ to within this ratio, at 95%.
MAX_RATIO = 5.0
LIKELIHOOD_DROP = 1.92
_REMEDY = "Pass a sigma from repeated measurements or the instrument's data."


@dataclass(frozen=True)
class NoiseEstimate:
    """The noise's standard deviation `sigma`, and the `method` that gave it.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers.hierarchical import estimate_noise
    >>> estimate_noise(np.ones((6, 1)), [0, 2, 0, 2, 0, 2]).method
    'least squares'
    """

    sigma: float
    method: Literal["least squares", "marginal likelihood"]


def estimate_noise(A: ArrayLike, b: ArrayLike, *, centred: bool = False) -> NoiseEstimate:
    """Estimate σ from the residuals of least squares, or from the weak directions of A.

    Least squares needs five rows beyond the rank of A. With fewer it tries the marginal likelihood
    of a ridge model, which suits a blur, but is imprecise and can be far too low.

    Parameters
    ----------
    A : array_like of shape (m, n)
        The forward matrix or the features in b = Ax + N(0, σ²I).
    b : array_like of shape (m,)
        The observations.
    centred : bool, default False
        Whether the means were taken out of A and b, which uses up one row.

    Returns
    -------
    NoiseEstimate
        It has `sigma` and its `method`.

    Raises
    ------
    InputError
        If neither method applies.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers.hierarchical import estimate_noise
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 2 * X[:, 0] + rng.normal(size=60)
    >>> round(estimate_noise(X, y).sigma, 2)
    1.1
    """
    matrix, data = validate_data(A, b)
    rows = len(data) - validation.flag("centred", centred)
    unit = float(np.abs(data).max()) or 1.0
    data /= unit
    basis, singular_values, _ = np.linalg.svd(unit_columns(matrix)[0].T, full_matrices=False)
    rank = min(rows, int((singular_values > singular_values[0] * max(matrix.shape) * 1e-15).sum()))
    along = data @ basis[:, :rank]
    dof = rows - rank
    residual_squares = float(np.sum((data - basis[:, :rank] @ along) ** 2)) if dof else 0.0
    if not data.any() or (dof and residual_squares <= data @ data / MAX_SIGNAL_TO_NOISE**2):
        raise InputError(f"A fits b exactly, so no noise shows in it. {_REMEDY}")
    if dof < MIN_RESIDUAL_DOF and rank:
        sigma = _max_likelihood_sigma(singular_values[:rank] ** 2, along**2, dof, residual_squares)
        if sigma is not None:
            return NoiseEstimate(unit * sigma, "marginal likelihood")
    if not dof:
        raise InputError(
            f"A can fit any b, and has no weak directions in which only noise would show, so the "
            f"noise cannot be told from the signal. {_REMEDY}"
        )
    return NoiseEstimate(unit * math.sqrt(residual_squares / dof), "least squares")


def _max_likelihood_sigma(
    gains: Floats, squares: Floats, dof: int, residual_squares: float
) -> float | None:
    """Return the likeliest σ under b ~ N(0, σ²(I + ρAAᵀ)), or None if the data leave it open."""
    ratios = np.geomspace(1e-3 / gains[0], 1e4 / gains[-1], 600)
    spreads = 1 + ratios[:, None] * gains
    rows = len(gains) + dof
    variances = ((squares / spreads).sum(axis=1) + residual_squares) / rows
    likelihoods = -(rows * np.log(variances) + np.log(spreads).sum(axis=1)) / 2
    plausible = variances[likelihoods > likelihoods.max() - LIKELIHOOD_DROP]
    if plausible.max() > MAX_RATIO**2 * plausible.min():
        return None
    return math.sqrt(variances[likelihoods.argmax()])
