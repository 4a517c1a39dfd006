"""Compiled loops of the duality gap."""

import math

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.compiling import compiled
from pathlens.solvers.lasso.tolerance import ROUNDING


@compiled
def balanced(slopes: Floats) -> Floats:
    """Return slopes that sum to zero, as an intercept demands, by scaling the heavier sign down."""
    up = down = 0.0
    for i in range(len(slopes)):
        up += slopes[i] if slopes[i] > 0 else 0.0
        down -= slopes[i] if slopes[i] < 0 else 0.0
    positive = down / up if up > down else 1.0
    negative = up / down if down > up else 1.0
    scaled = np.empty(len(slopes))
    for i in range(len(slopes)):
        scaled[i] = slopes[i] * (positive if slopes[i] > 0 else negative)
    return scaled


@compiled
def summarise(
    correlations: Floats, norms: Floats, slopes: Floats, theta: Floats, lam: float, l2: float
) -> tuple[float, float, float, float]:
    """Return the penalty, cᵀβ, the largest |cⱼ|, and the sum of squares by which they exceed λ.

    The last two do not count the rounding error of the correlations.
    """
    squares = 0.0
    for i in range(len(slopes)):
        squares += slopes[i] * slopes[i]
    rounding = ROUNDING * math.sqrt(squares)
    penalty = paired = largest = excess = 0.0
    for j in range(len(theta) - 1):
        penalty += abs(theta[j]) * (lam + l2 / 2 * abs(theta[j]))
        paired += correlations[j] * theta[j]
        size = abs(correlations[j]) - rounding * norms[j]
        largest = max(largest, size)
        excess += (size - lam) * (size - lam) if size > lam else 0.0
    return penalty, paired, largest, excess
