"""The noise level, from the data alone."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError
from pathlens.solvers.hierarchical.problem import LOUDEST_SIGNAL, checked_data, unit_columns

# With fewer spare rows than this, the weak directions of A have more to say than the residuals.
ENOUGH_SPARE_ROWS = 5
# The likelihood must confine σ to within this ratio, at 95%.
WIDEST_RATIO = 5.0
LIKELIHOOD_DROP = 1.92
_REMEDY = "Pass a sigma from repeated measurements or the instrument's data."


@dataclass(frozen=True)
class NoiseEstimate:
    sigma: float
    method: Literal["least squares", "marginal likelihood"]


def estimate_noise(A: ArrayLike, b: ArrayLike, *, centred: bool = False) -> NoiseEstimate:
    """From the residuals of least squares or, without spare rows, from the weak directions of A.

    Set `centred` if the means were taken out of A and b, which uses up one row.

    The result has `sigma` and its `method`. Least squares needs five rows beyond the rank of A.
    With fewer it tries the marginal likelihood of a ridge model, which suits a blur, but is rough
    and can be far too low. If neither applies, it raises `InputError`.
    """
    matrix, data = checked_data(A, b)
    rows = len(data) - validation.flag("centred", centred)
    unit = float(np.abs(data).max()) or 1.0
    data /= unit
    basis, strengths, _ = np.linalg.svd(unit_columns(matrix)[0].T, full_matrices=False)
    rank = min(rows, int((strengths > strengths[0] * max(matrix.shape) * 1e-15).sum()))
    along = data @ basis[:, :rank]
    spare = rows - rank
    left = float(np.sum((data - basis[:, :rank] @ along) ** 2)) if spare else 0.0
    if not data.any() or (spare and left <= data @ data / LOUDEST_SIGNAL**2):
        raise InputError(f"A fits b exactly, so no noise shows in it. {_REMEDY}")
    if spare < ENOUGH_SPARE_ROWS and rank:
        sigma = _likeliest(strengths[:rank] ** 2, along**2, spare, left)
        if sigma is not None:
            return NoiseEstimate(unit * sigma, "marginal likelihood")
    if not spare:
        raise InputError(
            f"A can fit any b, and has no weak directions in which only noise would show, so the "
            f"noise cannot be told from the signal. {_REMEDY}"
        )
    return NoiseEstimate(unit * math.sqrt(left / spare), "least squares")


def _likeliest(gains: Floats, squares: Floats, spare: int, left: float) -> float | None:
    """Under b ~ N(0, σ²(I + ρAAᵀ)), over all ρ; None if the data leave σ open."""
    ratios = np.geomspace(1e-3 / gains[0], 1e4 / gains[-1], 600)
    spreads = 1 + ratios[:, None] * gains
    rows = len(gains) + spare
    variances = ((squares / spreads).sum(axis=1) + left) / rows
    likelihoods = -(rows * np.log(variances) + np.log(spreads).sum(axis=1)) / 2
    plausible = variances[likelihoods > likelihoods.max() - LIKELIHOOD_DROP]
    if plausible.max() > WIDEST_RATIO**2 * plausible.min():
        return None
    return math.sqrt(variances[likelihoods.argmax()])
