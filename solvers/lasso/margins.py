"""Compiled loops on the margins of a face. Only features that are near to a kink have any.

The *room* of a feature is a lower bound on 1 − |cⱼ|/λ, and zero while it is active. It falls by no
more than ‖xⱼ‖ times the distance that g/λ moves, so on a wide table most correlations can wait for
many steps.
"""

import math

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled, inlined
from pathlens.solvers.lasso.passes import correlate
from pathlens.solvers.lasso.tolerance import allowed

# Well above the corrector's error, so that a feature that rests on its bound stays where it is.
MARGIN_TOLERANCE = 3e-9
# A feature with less room than this is near, so that the tangent can foresee its kink.
NEAR = 0.05


@compiled
def screen(
    columns: Floats,
    norms: Floats,
    signs: Floats,
    start: Floats,
    end: Floats,
    start_lam: float,
    end_lam: float,
    length: float,
    start_room: Floats,
) -> tuple[Floats, Floats, Ints]:
    """Carry the room over a step between two pairs of slopes, and renew it where it runs out.

    Return it, the correlations that this took, and the features that are active or may come near
    within the step.
    """
    # The cubic of g/λ stays among its four Bézier points, and so within the length of their polygon
    # from either end.
    third = length / 3
    first, last = 1 / start_lam, 1 / end_lam
    early, late = 3 / (2 * start_lam + end_lam), 3 / (start_lam + 2 * end_lam)
    leaving = between = arriving = 0.0
    for i in range(start.shape[1]):
        b = (start[0, i] + third * start[1, i]) * early
        c = (end[0, i] - third * end[1, i]) * late
        a, d = start[0, i] * first, end[0, i] * last
        leaving += (b - a) * (b - a)
        between += (c - b) * (c - b)
        arriving += (d - c) * (d - c)
    drift = math.sqrt(leaving) + math.sqrt(between) + math.sqrt(arriving)

    width = len(start_room)
    room = np.empty(width)
    features = np.empty(width, np.intp)
    for j in range(width):
        room[j] = start_room[j] - drift * norms[j]
    count = 0
    for j in range(width):
        features[count] = j
        count += not room[j] > NEAR
    correlations = unknown(width)
    _complete(columns, signs, features[:count], end, correlations)
    kept = 0
    for slot in range(count):
        j = features[slot]
        room[j] = 0.0 if signs[j] else 1 - abs(correlations[0, j]) * last
        features[kept] = j
        kept += not room[j] - drift * norms[j] > NEAR
    return room, correlations, features[:kept]


@inlined
def _complete(
    columns: Floats, signs: Floats, features: Ints, slopes: Floats, correlations: Floats
) -> None:
    """Compute the correlations of those features that are inactive and have none yet."""
    missing = np.empty(len(features), np.intp)
    count = 0
    for j in features:
        missing[count] = j
        count += (signs[j] == 0) & math.isnan(correlations[0, j])
    products = np.empty((2, count))
    correlate(columns, missing, count, slopes, products)
    for slot in range(count):
        j = missing[slot]
        correlations[0, j], correlations[1, j] = products[0, slot], products[1, slot]


@compiled
def unknown(width: int) -> Floats:
    """Return a place for correlations and their rates, none of which is known yet."""
    correlations = np.empty((2, width))
    for j in range(width):
        correlations[0, j] = math.nan
    return correlations


@compiled
def tabulate(
    columns: Floats,
    norms: Floats,
    noise: Floats,
    signs: Floats,
    features: Ints,
    theta: Floats,
    slopes: Floats,
    correlations: Floats,
    lam: float,
    lam_rate: float,
    min_effect: float,
) -> Floats:
    """Return rows with the margins of these features, their rates and their slack.

    A coefficient's slack is `min_effect` on r. Correlations that are NaN are computed first.
    """
    table = np.empty((3, 2 * len(features)))
    _complete(columns, signs, features, slopes, correlations)
    squares = 0.0
    for i in range(slopes.shape[1]):
        squares += slopes[0, i] * slopes[0, i]
    size = math.sqrt(squares)
    for slot in range(len(features)):
        j = features[slot]
        first, second = 2 * slot, 2 * slot + 1
        if signs[j] != 0:
            table[0, first], table[0, second] = signs[j] * theta[0, j], 1.0
            table[1, first], table[1, second] = signs[j] * theta[1, j], 0.0
            table[2, first], table[2, second] = min_effect / norms[j], 1.0
        else:
            correlation, rate = correlations[0, j], correlations[1, j]
            slack = 30 * allowed(norms[j] * size, noise[j], lam, MARGIN_TOLERANCE / 30)
            table[0, first], table[0, second] = lam - correlation, lam + correlation
            table[1, first], table[1, second] = lam_rate - rate, lam_rate + rate
            table[2, first], table[2, second] = slack, slack
    return table


@compiled
def first_exhausted(table: Floats, features: Ints, longest: float) -> tuple[float, int, float]:
    """Return where the tangent first uses up a margin, which one or else −1, and its slack.

    Among ties it is the lowest.
    """
    first = -1
    nearest = longest
    its_slack = 0.0
    for m in range(table.shape[1]):
        margin, rate, slack = table[0, m], table[1, m], table[2, m]
        if margin + longest * rate < -slack and rate < 0:
            distance = margin / -rate if margin > slack else 0.0
            if first < 0 or distance < nearest:
                first, nearest, its_slack = 2 * features[m // 2] + m % 2, distance, slack
    return nearest, first, its_slack
