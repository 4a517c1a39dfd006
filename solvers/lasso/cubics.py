"""Compiled loops on the cubic through the values and tangents at the two ends of a step."""

import math

from pathlens.solvers.arrays import Floats
from pathlens.solvers.compiling import compiled


@compiled
def sample(
    start: Floats, end: Floats, d_start: Floats, d_end: Floats, length: float, values: Floats
) -> None:
    """Fill the rows of `values` at even shares of the step."""
    last = len(values) - 1
    for j in range(len(start)):
        values[0, j], values[last, j] = start[j], end[j]
    for point in range(1, last):
        s = point / last
        rest = 1 - s
        a, b = rest * rest * (1 + 2 * s), s * s * (1 + 2 * rest)
        c, d = length * s * rest * rest, -length * s * s * rest
        for j in range(len(start)):
            values[point, j] = a * start[j] + b * end[j] + c * d_start[j] + d * d_end[j]


@compiled
def keep_on_face(theta: Floats, signs: Floats, start: Floats, end: Floats, slack: Floats) -> None:
    """Zero what has the wrong sign, and the rounding noise of a feature whose margins rest on 0."""
    for j in range(len(signs)):
        if signs[j] != 0:
            resting = max(start[2 * j], end[2 * j]) <= slack[2 * j]
            for point in range(len(theta)):
                if (resting and point > 0) or theta[point, j] * signs[j] < 0:
                    theta[point, j] = 0.0


@compiled
def term_in_residuals(
    start: Floats, end: Floats, d_start: Floats, d_end: Floats, length: float
) -> tuple[float, float]:
    """Return the largest cubic term of a step and the largest change of rate, by the residuals'
    size.
    """
    mean = 0.0
    for i in range(len(start)):
        mean += (abs(start[i]) + abs(end[i])) / len(start)
    cubic = bend = 0.0
    for i in range(len(start)):
        size = (abs(start[i]) + abs(end[i]) + mean) / 4 + 1e-300
        term = abs(end[i] - start[i] - length / 2 * (d_start[i] + d_end[i])) / size
        if not term < math.inf:
            return math.inf, math.inf
        cubic = max(cubic, term)
        bend = max(bend, abs(d_end[i] - d_start[i]) / size)
    return cubic, bend


@compiled
def term_in_margins(
    start: Floats, end: Floats, d_start: Floats, d_end: Floats, slack: Floats, length: float
) -> tuple[float, bool]:
    """Return the largest cubic term as a share of what is allowed, and whether any cubic may run
    out.
    """
    cubic = 0.0
    dips = False
    for m in range(len(start)):
        allowed = 0.1 * (abs(start[m]) + abs(end[m])) + 100 * slack[m] + 1e-300
        term = abs(end[m] - start[m] - length / 2 * (d_start[m] + d_end[m])) / allowed
        if not term < math.inf:
            return math.inf, True
        cubic = max(cubic, term)
        # A cubic stays above the lowest of its four Bézier points.
        inside = min(start[m] + length / 3 * d_start[m], end[m] - length / 3 * d_end[m])
        dips |= min(inside, min(start[m], end[m])) < -slack[m]
    return cubic, dips
