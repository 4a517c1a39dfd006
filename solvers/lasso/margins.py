"""Compiled loops of the curved stepper: Newton's correction, and the margins of a face.

The loss stays outside, so that any `Loss` can be traced. These take its slopes and weights.
"""

import math

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled
from pathlens.solvers.lasso.kernels import add, dot


@compiled
def margin_value(
    columns: Floats, signs: Floats, margin: int, theta: Floats, slopes: Floats, lam: float
) -> float:
    """Return one margin. It is linear in the last three arguments, so this also gives its rate."""
    feature = margin // 2
    if signs[feature] != 0:
        return float(signs[feature] * theta[feature])
    return lam + (2 * (margin % 2) - 1) * dot(columns, feature, slopes, len(slopes))


@compiled
def max_violation(
    columns: Floats,
    active: Ints,
    signs: Floats,
    ridge: Floats,
    theta: Floats,
    slopes: Floats,
    lam: float,
    tolerances: Floats,
    descent_rhs: Floats,
) -> float:
    """Fill in the error of each equation of the face, and return the largest in tolerances."""
    worst = 0.0
    for slot in range(len(active)):
        j = active[slot]
        descent_rhs[slot] = (
            dot(columns, j, slopes, len(slopes)) - lam * signs[j] - ridge[j] * theta[j]
        )
        share = abs(descent_rhs[slot]) / (tolerances[j] + 1e-300)
        worst = math.inf if math.isnan(share) else max(worst, share)
    return worst


@compiled
def move(
    columns: Floats,
    active: Ints,
    step: Floats,
    label_step: float,
    weights: Floats,
    theta: Floats,
    residuals: Floats,
    slopes: Floats,
    change: Floats,
) -> None:
    """Add a step of the active θ and of the last label. The slopes follow at their `weights`."""
    rows = len(change)
    for i in range(rows):
        change[i] = 0.0
    change[rows - 1] = label_step
    for slot in range(len(active)):
        theta[active[slot]] += step[slot]
        add(change, -step[slot], columns, active[slot], rows)
    for i in range(rows):
        residuals[i] += change[i]
        slopes[i] += weights[i] * change[i]


@compiled
def move_to_margin(
    columns: Floats,
    signs: Floats,
    margin: int,
    lam: float,
    lam_rate: float,
    theta: Floats,
    residuals: Floats,
    slopes: Floats,
    d_theta: Floats,
    d_residuals: Floats,
    d_slopes: Floats,
) -> float:
    """Go along the tangent to where the margin is zero. Return how far, or NaN if it rises."""
    rate = margin_value(columns, signs, margin, d_theta, d_slopes, lam_rate)
    further = (
        -margin_value(columns, signs, margin, theta, slopes, lam) / rate if rate < 0 else math.nan
    )
    for j in range(len(theta)):
        theta[j] += further * d_theta[j]
    for i in range(len(slopes)):
        residuals[i] += further * d_residuals[i]
        slopes[i] += further * d_slopes[i]
    return further


@compiled
def fill(
    columns: Floats,
    signs: Floats,
    theta: Floats,
    slopes: Floats,
    lam: float,
    d_theta: Floats,
    d_slopes: Floats,
    lam_rate: float,
    tolerances: Floats,
    norms: Floats,
    min_effect: float,
    margins: Floats,
    d_margins: Floats,
    slack: Floats,
) -> None:
    """Fill in all margins, their rates and their slack, which for a coefficient is `min_effect` on
    r.
    """
    for j in range(len(signs) - 1):
        first, second = 2 * j, 2 * j + 1
        if signs[j] != 0:
            margins[first] = signs[j] * theta[j]
            margins[second] = 1.0
            d_margins[first] = signs[j] * d_theta[j]
            d_margins[second] = 0.0
            slack[first] = min_effect / norms[j]
            slack[second] = 1.0
        else:
            correlation = dot(columns, j, slopes, len(slopes))
            rate = dot(columns, j, d_slopes, len(slopes))
            margins[first], margins[second] = lam - correlation, lam + correlation
            d_margins[first], d_margins[second] = lam_rate - rate, lam_rate + rate
            slack[first] = slack[second] = tolerances[j]


@compiled
def first_exhausted(
    margins: Floats, d_margins: Floats, slack: Floats, longest: float
) -> tuple[float, int]:
    """Return where the tangent first uses up a margin, and which, or −1. Among ties, the lowest."""
    first = -1
    nearest = longest
    for m in range(len(margins)):
        if d_margins[m] < 0 and margins[m] + longest * d_margins[m] < -slack[m]:
            distance = margins[m] / -d_margins[m] if margins[m] > slack[m] else 0.0
            if first < 0 or distance < nearest:
                first, nearest = m, distance
    return nearest, first
