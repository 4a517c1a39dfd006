"""The exact log likelihoods of rows of counts. Each is concave in the effect θ.

Each function gives the value, up to a constant, and its first two derivatives.
"""

import math

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.compiling import compiled, inner

HYPERGEOMETRIC, TWO_BINOMIALS, BINOMIAL = range(3)
NEGLIGIBLE = 1e-15
Derivatives = tuple[float, float, float]


@compiled
def log_likelihoods(kind: int, cells: Floats, starts: Ints, studies: Ints, theta: Floats) -> Floats:
    """Return the value, slope, curvature and rounding error of each of `studies` at its θ.

    A study is the sum of the rows of `cells` from its start on. A row has the events and the
    non-events of the treated, and then of the controls; or successes, failures and an offset.
    """
    sums = np.zeros((len(theta), 4))
    for i in range(len(theta)):
        for row in range(starts[studies[i]], starts[studies[i] + 1]):
            a, b, c, d = cells[row, 0], cells[row, 1], cells[row, 2], cells[row, 3]
            if kind == HYPERGEOMETRIC:
                value, slope, curvature = _hypergeometric(a, b, c, d, theta[i])
            elif kind == BINOMIAL:
                value, slope, curvature = _binomial(a, b, theta[i] + c)
            elif theta[i] <= 0:
                value, slope, curvature = _two_binomials(a, b, c, d, theta[i])
            else:
                value, slope, curvature = _two_binomials(c, d, a, b, -theta[i])
                slope = -slope
            sums[i, 0] += value
            sums[i, 1] += slope
            sums[i, 2] += curvature
            sums[i, 3] += 4e-16 * (abs(value) + 20 * abs(slope))
    return sums


@inner
def _binomial(successes: float, failures: float, logit: float) -> Derivatives:
    odds = math.exp(logit)
    p, q = odds / (1 + odds), 1 / (1 + odds)
    value = -successes * math.log1p(1 / odds) - failures * math.log1p(odds)
    return value, successes * q - failures * p, -(successes + failures) * p * q


@inner
def _hypergeometric(a: float, b: float, c: float, d: float, theta: float) -> Derivatives:
    """Sum over the tables with the same margins, outward from the likeliest one."""
    odds = math.exp(theta)
    low = -min(a, d)
    high = min(b, c)
    while low < high:
        k = float(math.floor((low + high) / 2))
        if odds * (b - k) * (c - k) > (a + k + 1) * (d + k + 1):
            low = k + 1
        else:
            high = k
    mode = low
    total = 1.0
    first = 0.0
    second = 0.0
    for step in (-1.0, 1.0):
        k = mode
        term = 1.0
        while term > NEGLIGIBLE:
            if step > 0:
                term *= odds * (b - k) * (c - k) / ((a + k + 1) * (d + k + 1))
            else:
                term *= (a + k) * (d + k) / (odds * (b - k + 1) * (c - k + 1))
            k += step
            total += term
            first += term * (k - mode)
            second += term * (k - mode) ** 2
    value = _log_rise(a, mode) + _log_rise(b, -mode) + _log_rise(c, -mode) + _log_rise(d, mode)
    first /= total
    return value - mode * theta - math.log(total), -mode - first, first**2 - second / total


@inner
def _log_rise(n: float, k: float) -> float:
    """Return log((n + k)!/n!).

    Stirling's series keeps the digits that two huge logarithms would lose.
    """
    x, y = n + 1, n + k + 1
    if min(x, y) < 1e4:
        return math.lgamma(y) - math.lgamma(x)
    return (x - 0.5) * math.log1p(k / x) + k * (math.log(y) - 1) - k / (12 * x * y)


@inner
def _two_binomials(a: float, b: float, c: float, d: float, theta: float) -> Derivatives:
    """Integrate over the control risk p with the measure dp/p, for θ ≤ 0.

    It is a trapezoid sum in the logit of p. The odds r are those of a treated patient.
    """
    events = a + c
    ratio = math.exp(theta)
    rest = -math.expm1(theta)
    if events == 0:
        return 0.0, 0.0, 0.0
    # The mode solves a quadratic.
    left, right = events + d + 1, ratio * (events + b)
    p = 2 * events / (left + right + math.sqrt((left - right) ** 2 + 4 * ratio * (d + 1) * b))
    mode = p / (1 - p)
    bend = (left + b) * p * (1 - p) - b * rest * mode / (1 + rest * mode) ** 2
    growth = math.exp(1 / math.sqrt(2 * abs(bend) + 6))
    r_mode = ratio * mode / (1 + rest * mode)
    top = -events * math.log1p(1 / mode) - (d + 1) * math.log1p(mode) - b * math.log1p(r_mode)
    total = 1.0
    first = 0.0
    second = 0.0
    for factor in (1 / growth, growth):
        odds = mode
        term = 1.0
        while term > NEGLIGIBLE:
            odds *= factor
            r = ratio * odds / (1 + rest * odds)
            logs = events * math.log1p(1 / odds) + (d + 1) * math.log1p(odds) + b * math.log1p(r)
            term = math.exp(-logs - top)
            total += term
            first += term * (r - r_mode)
            second += term * (r - r_mode) ** 2
    first /= total
    mean = r_mode + first
    variance = second / total - first**2
    value = a * theta + top + math.log(total * math.log(growth))
    return value, a - b * mean, b * ((b - 1) * variance - mean * (1 + mean))
