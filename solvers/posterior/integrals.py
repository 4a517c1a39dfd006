"""Loops over tables of concave functions f: their values, and integrals of exp(f).

A row of a table has a knot, the coefficients of a quintic in the distance from that knot, and the
share of the mass that lies before it. Curve i has the rows from starts[i] up to starts[i + 1], and
is straight beyond its ends.
"""

import math

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled, inner

SHARE = 7
# The columns of a summary. The knee is the place of the finest detail.
TOP, LOG_MASS, CENTRE, VARIANCE, ERROR, KNEE, KNEE_WIDTH = range(7)
GAUSS_NODES, WEIGHTS = (np.array(np.polynomial.legendre.leggauss(6)) + np.array([[1.0], [0.0]])) / 2
# A convolution ends where its integrand has fallen by this much, in the logarithm.
DEPTH = 21.0
# It is repeated with half the step while its error is above the tolerance.
TOLERANCE = 2e-7
MAX_HALVINGS = 9
MAX_NODES = 100_000
MAX_ROUNDS = 300


@inner
def _row(table: Floats, first: int, last: int, x: float) -> int:
    """Return the last one whose knot is at most x, or else the first."""
    while first < last:
        middle = (first + last + 1) // 2
        if table[middle, 0] <= x:
            first = middle
        else:
            last = middle - 1
    return first


@inner
def _derivatives(table: Floats, row: int, last: int, x: float) -> tuple[float, float, float]:
    d, c0, c1, c2 = x - table[row, 0], table[row, 1], table[row, 2], table[row, 3]
    if d < 0 or row == last:
        return c0 + d * c1, c1, 0.0
    c3, c4, c5 = table[row, 4], table[row, 5], table[row, 6]
    return (
        c0 + d * (c1 + d * (c2 + d * (c3 + d * (c4 + d * c5)))),
        c1 + d * (2 * c2 + d * (3 * c3 + d * (4 * c4 + d * 5 * c5))),
        2 * c2 + d * (6 * c3 + d * (12 * c4 + d * 20 * c5)),
    )


@compiled
def convolve(
    table: Floats, starts: Ints, summary: Floats, curves: Ints, x: Floats, sd: Floats
) -> Floats:
    """Return log ∫ exp(f(θ)) N(θ; x, sd²) dθ for each of the `curves`, which is f(x) if sd is 0.

    The columns are that value, its slope and curvature in x, its error, and θ's mean and variance.
    """
    out = np.zeros((len(x), 6))
    for i in range(len(x)):
        first, last = starts[curves[i]], starts[curves[i] + 1] - 1
        if sd[i] <= 1e-11 * (1 + abs(x[i])):
            row = _row(table, first, last, x[i])
            out[i, 0], out[i, 1], out[i, 2] = _derivatives(table, row, last, x[i])
            out[i, 4] = x[i]
        else:
            knee, width = summary[curves[i], KNEE], summary[curves[i], KNEE_WIDTH]
            _trapezoid(table, first, last, knee, width, x[i], sd[i] ** -2, out, i)
    return out


@inner
def _mode(table: Floats, first: int, last: int, x: float, precision: float) -> tuple[int, float]:
    """Return the row and the approximate mode of f(θ) − precision · (θ − x)²/2."""
    row = first - 1
    end = last
    while row < end:
        middle = (row + end + 1) // 2
        if table[middle, 2] > precision * (table[middle, 0] - x):
            row = middle
        else:
            end = middle - 1
    if row < first or row == last:
        row = max(row, first)
        return row, x + table[row, 2] / precision
    low, high = table[row, 0], table[row + 1, 0]
    theta = min(max(x, low), high)
    for _ in range(MAX_ROUNDS):
        slope, curvature = _derivatives(table, row, last, theta)[1:]
        slope = slope - precision * (theta - x)
        bend = precision + max(-curvature, 0.0)
        if slope * slope < 0.05 * bend:
            break
        low, high = (theta, high) if slope > 0 else (low, theta)
        theta += slope / bend
        if not low < theta < high:
            theta = (low + high) / 2
    return row, theta


@inner
def _trapezoid(
    table: Floats,
    first: int,
    last: int,
    knee: float,
    width: float,
    x: float,
    precision: float,
    out: Floats,
    i: int,
) -> None:
    """Integrate with even steps in u, outward from the mode, where θ = knee + width · sinh(u).

    So a wall in f is resolved even under a normal that is a million times as wide.
    """
    start, mode = _mode(table, first, last, x, precision)
    top, top_slope, curvature = _derivatives(table, start, last, mode)
    shift = mode - x
    stretch = math.sqrt(width**2 + (mode - knee) ** 2)
    # θ − mode = up · (exp(v) − 1) − down · (exp(−v) − 1), for v = u − u(mode).
    up = (stretch + abs(mode - knee)) / 2
    down = width**2 / (4 * up)
    if mode < knee:
        up, down = down, up
    step = 1 / math.sqrt(1.9 * stretch**2 * (precision + max(-curvature, 0.0)) + 14)
    for halvings in range(MAX_HALVINGS + 1):
        total = stretch
        imbalance = stretch
        moved = 0.0
        squares = 0.0
        slopes = 0.0
        products = 0.0
        forward = math.expm1(step)
        unresolved = 0.0
        backward = -forward / (1 + forward)
        for rise, fall in ((forward, backward), (backward, forward)):
            row = start
            grown = 0.0
            shrunk = 0.0
            sign = 1.0
            mass = stretch
            exponent = 0.0
            delta = 0.0
            slope = top_slope
            for _ in range(MAX_NODES):
                delta_before, slope_before = delta, slope
                grown, shrunk = grown + rise * (1 + grown), shrunk + fall * (1 + shrunk)
                delta = up * grown - down * shrunk
                sign = -sign
                theta = mode + delta
                while row < last and table[row + 1, 0] <= theta:
                    row += 1
                while row > first and table[row, 0] > theta:
                    row -= 1
                value, slope = _derivatives(table, row, last, theta)[:2]
                if (slope_before - slope) * (delta - delta_before) > 3 - 2 * exponent:
                    unresolved += mass  # a second wall, away from the knee
                exponent = value - top - precision * delta * (shift + delta / 2)
                if exponent < -DEPTH:
                    break
                mass = math.exp(exponent) * math.sqrt(width**2 + (theta - knee) ** 2)
                total += mass
                imbalance += sign * mass
                moved += mass * delta
                squares += mass * delta * delta
                slopes += mass * (slope - top_slope)
                products += mass * (slope - top_slope) * delta
        # Even against odd nodes is the error at twice the step. Halving at least squares it.
        error = (imbalance / total) ** 2 + unresolved / total
        if error < TOLERANCE or halvings == MAX_HALVINGS:
            break
        step /= 2
    moved /= total
    variance = squares / total - moved**2
    out[i, 0] = top - precision * shift**2 / 2
    out[i, 0] += math.log(total * step * math.sqrt(precision / (2 * math.pi)))
    # Two forms of the same derivatives. Each cancels where the other does not.
    if precision * variance < 0.5:
        out[i, 1] = precision * (shift + moved)
        out[i, 2] = precision * (precision * variance - 1)
    else:
        out[i, 1] = top_slope + slopes / total
        out[i, 2] = precision * (products - slopes * moved) / total
    out[i, 3] = error
    out[i, 4] = mode + moved
    out[i, 5] = variance


@inner
def _moments(table: Floats, row: int, x: float, level: float) -> tuple[float, float, float]:
    """Return the moments of exp(f − level) from the row's knot up to x, about that knot."""
    width = x - table[row, 0]
    mass = 0.0
    first = 0.0
    second = 0.0
    for node in range(len(GAUSS_NODES)):
        d = width * GAUSS_NODES[node]
        term = WEIGHTS[node] * math.exp(_derivatives(table, row, -1, table[row, 0] + d)[0] - level)
        mass = mass + term
        first = first + term * d
        second = second + term * d * d
    return width * mass, width * first, width * second


@compiled
def summarise(table: Floats, starts: Ints, errors: Floats) -> Floats:
    """Return the summary, and fill in the table's shares.

    `errors` are those of f after each knot.
    """
    summary = np.zeros((len(starts) - 1, 7))
    for i in range(len(summary)):
        first, last = starts[i], starts[i + 1] - 1
        best = first
        for row in range(first, last + 1):
            best = row if table[row, 1] > table[best, 1] else best
        top, origin = table[best, 1], table[best, 0]
        total = 0.0
        moved = 0.0
        squares = 0.0
        error = 0.0
        finest = math.inf
        for row in range(first, last):
            mass, moment, square = _moments(table, row, table[row + 1, 0], top)
            table[row, SHARE], shift = total, table[row, 0] - origin
            total += mass
            moved += moment + shift * mass
            squares += square + shift * (2 * moment + shift * mass)
            error += mass * errors[row]
            width = table[row + 1, 0] - table[row, 0]
            detail = width * (8 + top - max(table[row, 1], table[row + 1, 1]))
            if detail < finest:
                finest = detail
                summary[i, KNEE] = table[row, 0] + width / 2
                summary[i, KNEE_WIDTH] = 10 * width
        table[last, SHARE] = total
        for row in range(first, last + 1):
            table[row, SHARE] /= total
        summary[i, TOP], summary[i, LOG_MASS] = top, top + math.log(total)
        summary[i, CENTRE] = origin + moved / total
        summary[i, VARIANCE] = squares / total - (moved / total) ** 2
        summary[i, ERROR] = error / total
    return summary


@inner
def _distribution(
    table: Floats, starts: Ints, summary: Floats, curve: int, x: float
) -> tuple[float, float]:
    """Return the share of the mass below x, and the density there."""
    first = starts[curve]
    last = starts[curve + 1] - 1
    level = summary[curve, LOG_MASS]
    row = _row(table, first, last, x)
    if row == last or x < table[first, 0]:
        return table[row, SHARE], 0.0
    density = math.exp(_derivatives(table, row, last, x)[0] - level)
    return table[row, SHARE] + _moments(table, row, x, level)[0], density


@compiled
def shares_below(table: Floats, starts: Ints, summary: Floats, x: float) -> Floats:
    shares = np.zeros(len(summary))
    for curve in range(len(summary)):
        shares[curve] = _distribution(table, starts, summary, curve, x)[0]
    return shares


@compiled
def mixture_quantiles(
    table: Floats, starts: Ints, summary: Floats, weights: Floats, q: float, z: float
) -> Floats:
    """Return quantiles by row of weights, and by mixture.

    Each mixture has the next curves, one for each weight.

    Newton's method on the logarithm of the smaller tail, from the normal quantile z.
    """
    count = weights.shape[1]
    out = np.zeros((len(weights), len(summary) // count))
    for prior in range(len(out)):
        heaviest = 0
        for j in range(count):
            heaviest = j if weights[prior, j] > weights[prior, heaviest] else heaviest
        for mixture in range(out.shape[1]):
            reach = math.sqrt(summary[mixture * count + heaviest, VARIANCE])
            x = summary[mixture * count + heaviest, CENTRE] + z * reach
            low, high = -math.inf, math.inf
            for _ in range(MAX_ROUNDS):
                tail, density = 0.0, 0.0
                for j in range(count):
                    if weights[prior, j] > 1e-14:
                        below, height = _distribution(
                            table, starts, summary, mixture * count + j, x
                        )
                        tail += weights[prior, j] * (below if z < 0 else 1 - below)
                        density += weights[prior, j] * height
                residual = math.log(max(tail, 1e-300) / q) if z < 0 else 0.0
                if z >= 0:
                    residual = math.log((1 - q) / max(tail, 1e-300))
                low, high = (x, high) if residual < 0 else (low, x)
                step = -residual * tail / density
                if abs(residual) < 1e-5 and low <= x + step <= high:
                    x += step
                    break
                if not (low < x + step < high and abs(step) < 4 * reach):
                    reach *= 4
                    step = math.copysign(min(reach, (high - low) / 2), -residual)
                x += step
            out[prior, mixture] = x
    return out
