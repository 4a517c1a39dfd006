"""Compiled loops of Newton's correction on a face.

θ, the residuals and the slopes each come as a pair of rows: the values, and their rates along the
path. One pass over the columns corrects both. The loss stays outside, so that any `Loss` can be
traced.
"""

import math

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled, inlined
from pathlens.solvers.lasso.passes import correlate, subtract
from pathlens.solvers.lasso.tolerance import allowed


@inlined
def _slide(pair: Floats, distance: float) -> None:
    for i in range(pair.shape[1]):
        pair[0, i] = pair[0, i] + distance * pair[1, i]


@compiled
def predict(
    theta: Floats, residuals: Floats, slopes: Floats, distance: float
) -> tuple[Floats, Floats, Floats]:
    """Return copies whose values have moved along their rates."""
    return _moved(theta, distance), _moved(residuals, distance), _moved(slopes, distance)


@inlined
def _moved(pair: Floats, distance: float) -> Floats:
    moved = np.empty(pair.shape)
    for i in range(pair.shape[1]):
        moved[0, i] = pair[0, i] + distance * pair[1, i]
        moved[1, i] = pair[1, i]
    return moved


@compiled
def measure(
    columns: Floats,
    norms: Floats,
    noise: Floats,
    ridge: Floats,
    active: Ints,
    signs: Floats,
    theta: Floats,
    residuals: Floats,
    true_slopes: Floats,
    weights: Floats,
    factor_weights: Floats,
    floor: float,
    lam: float,
    lam_rate: float,
    relative: float,
    margin: int,
    slack: float,
    slopes: Floats,
    errors: Floats,
) -> tuple[float, float, float]:
    """Fill in `slopes`, and the `errors` of the face's equations and of their rates.

    A `margin` other than −1 should be zero too. The weights are raised to `floor` times the slopes.
    Return the largest error in tolerances, the `growth` of the weights since the factor's, and the
    share by which they differ beyond that. With a ridge, which does not grow, the growth is 1.
    """
    squares = total = before = 0.0
    for i in range(len(weights)):
        slope = true_slopes[i]
        least = floor * abs(slope)
        weight = least if weights[i] < least else weights[i]
        before += factor_weights[i]
        total += weight
        squares += slope * slope
        weights[i] = weight
    growth = 1.0 if ridge[0] else total / before
    moved = 0.0
    for i in range(len(weights)):
        moved += abs(weights[i] - growth * factor_weights[i])
        slopes[0, i] = true_slopes[i]
        slopes[1, i] = weights[i] * residuals[1, i]
    correlate(columns, active, len(active), slopes, errors)
    size = math.sqrt(squares)
    worst = 0.0
    if margin >= 0:
        value, _ = _margin_and_rate(columns, signs, margin, theta, slopes, lam, lam_rate)
        worst = math.inf if math.isnan(value) else abs(value) / (0.1 * slack + 1e-300)
    for slot in range(len(active)):
        j = active[slot]
        errors[0, slot] -= lam * signs[j] + ridge[j] * theta[0, j]
        errors[1, slot] -= lam_rate * signs[j] + ridge[j] * theta[1, j]
        share = abs(errors[0, slot]) / (allowed(norms[j] * size, noise[j], lam, relative) + 1e-300)
        worst = math.inf if math.isnan(share) else max(worst, share)
    return worst, growth, moved / total


@compiled
def move(
    columns: Floats,
    active: Ints,
    signs: Floats,
    steps: Floats,
    weights: Floats,
    theta: Floats,
    residuals: Floats,
    slopes: Floats,
    margin: int,
    lam: float,
    lam_rate: float,
) -> float:
    """Add steps to the active θ and to their rates. The slopes follow at these `weights`.

    Given a `margin` other than −1, go on along the tangent to where it is zero. Return how far that
    is, or NaN if the margin rises.
    """
    change = np.empty(residuals.shape)
    for row in range(2):
        for slot in range(len(active)):
            theta[row, active[slot]] += steps[row, slot]
        for i in range(len(weights)):
            change[row, i] = 0.0
    subtract(columns, active, steps, change)
    for row in range(2):
        for i in range(len(weights)):
            residuals[row, i] += change[row, i]
            slopes[row, i] += weights[i] * change[row, i]
    if margin < 0:
        return 0.0
    value, rate = _margin_and_rate(columns, signs, margin, theta, slopes, lam, lam_rate)
    further = -value / rate if rate < 0 else math.nan
    _slide(theta, further)
    _slide(residuals, further)
    _slide(slopes, further)
    return further


@inlined
def _margin_and_rate(
    columns: Floats,
    signs: Floats,
    margin: int,
    theta: Floats,
    slopes: Floats,
    lam: float,
    lam_rate: float,
) -> tuple[float, float]:
    j = margin // 2
    if signs[j] != 0:
        return signs[j] * theta[0, j], signs[j] * theta[1, j]
    correlation = rate = 0.0
    for i in range(slopes.shape[1]):
        correlation += columns[j, i] * slopes[0, i]
        rate += columns[j, i] * slopes[1, i]
    side = 2 * (margin % 2) - 1
    return lam + side * correlation, lam_rate + side * rate


@compiled
def measure_tangent(
    columns: Floats,
    ridge: Floats,
    active: Ints,
    signs: Floats,
    weights: Floats,
    theta: Floats,
    residuals: Floats,
    slopes: Floats,
    lam_rate: float,
) -> Floats:
    """Do what `measure` does for the rates alone. Return the errors, with a first row of zeros."""
    for i in range(len(weights)):
        slopes[1, i] = weights[i] * residuals[1, i]
    errors = np.empty((2, len(active)))
    correlate(columns, active, len(active), slopes, errors)
    for slot in range(len(active)):
        j = active[slot]
        errors[0, slot] = 0.0
        errors[1, slot] -= lam_rate * signs[j] + ridge[j] * theta[1, j]
    return errors


@compiled
def measure_entry(
    columns: Floats, active: Ints, signs: Floats, slopes: Floats, lam_rate: float
) -> Floats:
    """Return those errors where only the last active feature has one, since it has just entered."""
    last = len(active) - 1
    j = active[last]
    rate = 0.0
    for i in range(slopes.shape[1]):
        rate += columns[j, i] * slopes[1, i]
    errors = np.empty((2, last + 1))
    for slot in range(last + 1):
        errors[0, slot] = errors[1, slot] = 0.0
    errors[1, last] = rate - lam_rate * signs[j]
    return errors


@compiled
def is_stiff(weights: Floats, residuals: Floats, slopes: Floats) -> bool:
    """Return whether a large weight magnifies the rounding error of its residual's rate."""
    in_weights = in_residuals = in_slopes = 0.0
    for i in range(len(weights)):
        in_weights += weights[i] * weights[i]
        in_residuals += residuals[1, i] * residuals[1, i]
        in_slopes += slopes[1, i] * slopes[1, i]
    return not in_weights * in_residuals <= 1e6 * len(weights) * in_slopes
