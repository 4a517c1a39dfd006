"""Compiled loops on the cubic through the values and tangents at the two ends of a step.

Each end has its values in a first row and their rates in a second. Margins have their slack below.
"""

import math

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled


@compiled
def sample(start: Floats, end: Floats, length: float, values: Floats) -> None:
    """Fill the rows of `values` at even shares of the step."""
    last = len(values) - 1
    for j in range(start.shape[1]):
        values[0, j], values[last, j] = start[0, j], end[0, j]
    for point in range(1, last):
        s = point / last
        rest = 1 - s
        a, b = rest * rest * (1 + 2 * s), s * s * (1 + 2 * rest)
        c, d = length * s * rest * rest, -length * s * s * rest
        for j in range(start.shape[1]):
            values[point, j] = a * start[0, j] + b * end[0, j] + c * start[1, j] + d * end[1, j]


@compiled
def keep_on_face(theta: Floats, signs: Floats, features: Ints, start: Floats, end: Floats) -> None:
    """Zero what has the wrong sign, and the rounding noise of a feature whose margins rest on 0."""
    for slot in range(len(features)):
        j = features[slot]
        if signs[j] != 0:
            resting = max(start[0, 2 * slot], end[0, 2 * slot]) <= end[2, 2 * slot]
            for point in range(len(theta)):
                if (resting and point > 0) or theta[point, j] * signs[j] < 0:
                    theta[point, j] = 0.0


@compiled
def term_in_residuals(start: Floats, end: Floats, length: float) -> tuple[float, float]:
    """Return the largest cubic term of a step and the largest change of rate, by the residuals'
    size.
    """
    rows = start.shape[1]
    total = rates = 0.0
    for i in range(rows):
        total += abs(start[0, i]) + abs(end[0, i])
        rates += abs(start[1, i]) + abs(end[1, i])
    if not total + rates < math.inf:
        return math.inf, math.inf
    mean = total / rows + 1e-300
    cubic = bend = 0.0
    for i in range(rows):
        size = abs(start[0, i]) + abs(end[0, i]) + mean
        term = abs(end[0, i] - start[0, i] - length / 2 * (start[1, i] + end[1, i]))
        turn = abs(end[1, i] - start[1, i])
        # Few rows set a record, and only those need a division.
        if (term > cubic * size) | (turn > bend * size):
            cubic = max(cubic, term / size)
            bend = max(bend, turn / size)
    return 4 * cubic, 4 * bend


@compiled
def term_in_margins(start: Floats, end: Floats, length: float) -> tuple[float, bool]:
    """Return the largest cubic term as a share of what is allowed, and whether any cubic may run
    out.
    """
    cubic = 0.0
    dips = False
    for m in range(start.shape[1]):
        before, after, slack = start[0, m], end[0, m], end[2, m]
        allowed = 0.1 * (abs(before) + abs(after)) + 100 * slack + 1e-300
        term = abs(after - before - length / 2 * (start[1, m] + end[1, m])) / allowed
        if not term < math.inf:
            return math.inf, True
        cubic = max(cubic, term)
        # A cubic stays above the lowest of its four Bézier points.
        inside = min(before + length / 3 * start[1, m], after - length / 3 * end[1, m])
        dips |= min(inside, min(before, after)) < -slack
    return cubic, dips
