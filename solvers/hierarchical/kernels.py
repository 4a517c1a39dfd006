"""The loops over coefficients.

A point is one vector (q, u, t), with u = log θ and q = z/θ. Newton's method is linear in those:
an inactive z is proportional to its θ, so its q barely moves while θ falls by decades. With
w = √θ q and h as in `priors.py`, a point is stationary when

    q = Aᵀ(b − Az)    and    g = h'(v) − w²/2 = 0.

The second equation is divided by θ before it is linearised. That puts e = h'' − h' in place of
h'' − w²/2, which is the same at a solution, and is positive at every iterate if r ≥ 1.
"""

import math

from pathlens.solvers.arrays import Floats
from pathlens.solvers.compiling import compiled

# The rows of `terms`: √θ, w, g, e, h'', and the derivative of g by t.
ROOT, W, GRADIENT, BEND, STIFFNESS, DRIFT = range(6)
# The rows that follow: c = e + w², d = e/c, and the right-hand sides for Newton and the tangent.
C, D, NEWTON, TANGENT = range(6, 10)
TERMS = 10


@compiled
def linearise(
    columns: Floats,
    b: Floats,
    point: Floats,
    shape: tuple[float, float, float],
    rates: tuple[float, float, float],
    shift: float,
    errors: Floats,
    terms: Floats,
) -> float:
    """Fill `errors` with b − Az, and `terms`. Return the residual, or infinity if c ≤ 0.

    `shift` stiffens each variance by that share of its curvature.
    """
    count, rows = columns.shape
    r, kappa, log_floor = shape
    for i in range(rows):
        errors[i] = b[i]
    for j in range(count):
        root = terms[ROOT, j] = math.exp(point[count + j] / 2)
        w = terms[W, j] = root * point[j]
        for i in range(rows):
            errors[i] -= root * w * columns[j, i]
    worst = 0.0
    for j in range(count):
        root = terms[ROOT, j]
        w = terms[W, j]
        v = point[count + j] - log_floor
        x = r * v
        grown = math.expm1(x)
        slope = kappa * (grown / r if x != 0 else v)
        stiffness = kappa * (1 + grown if x > -1 else math.exp(x))
        by_r = 0.5 + x / 3 + x * x / 8 if abs(x) < 1e-4 else (x * (1 + grown) - grown) / (x * x)
        g, curvature = slope - w * w / 2, stiffness + w * w / 2
        e = kappa + (r - 1) * slope + shift * curvature
        drift = kappa * v * v * by_r * rates[0] + slope * rates[1] - stiffness * rates[2]
        mismatch = -point[j]
        for i in range(rows):
            mismatch += columns[j, i] * errors[i]
        c = e + w * w
        terms[GRADIENT, j], terms[BEND, j], terms[STIFFNESS, j] = g, e, stiffness
        terms[DRIFT, j] = drift
        terms[C, j] = c
        terms[D, j] = e / c
        terms[NEWTON, j] = root * mismatch - w * g / c
        terms[TANGENT, j] = -w * drift / c
        residual = abs(mismatch) + abs(g) / curvature
        if not (c > 0 and residual < 1e50):
            worst = math.inf
        elif residual > worst:
            worst = residual
    return worst


@compiled
def advance(
    point: Floats, terms: Floats, solved: Floats, pivot: int, moved: Floats, tangent: Floats
) -> float:
    """Take the Newton step that holds entry `pivot` of the point still, and return its size.

    `solved` holds the changes in z/√θ for the two right-hand sides.
    """
    count = terms.shape[1]
    dt = 0.0
    if pivot < 2 * count:
        k = pivot - count
        w = terms[W, k]
        dt = (terms[GRADIENT, k] - w * solved[0, k]) / (w * solved[1, k] - terms[DRIFT, k])
    size = 0.0
    for j in range(count):
        root, w, c = terms[ROOT, j], terms[W, j], terms[C, j]
        speed = tangent[count + j] = (w * solved[1, j] - terms[DRIFT, j]) / c
        tangent[j] = (solved[1, j] - w * speed) / root
        dw = solved[0, j] + dt * solved[1, j]
        moved[count + j] = point[count + j] + (w * solved[0, j] - terms[GRADIENT, j]) / c
        moved[count + j] += dt * speed
        # Taking du as it was rounded lets q make up for the digits that a large u lacks.
        du = moved[count + j] - point[count + j]
        moved[j] = point[j] + (dw - w * du) / root
        for change in (abs(du), abs(dw) / math.sqrt(2 * c)):
            if not change <= size:
                size = change if change < math.inf else math.inf
    moved[2 * count] = point[2 * count] + dt
    tangent[2 * count] = 1.0
    return size


@compiled
def best_log_variances(z: Floats, r: float, kappa: float, log_floor: float, u: Floats) -> None:
    """Solve g = 0 for each u at fixed z, starting from the u given.

    In logarithms the equation is concave and rising in v, so Newton's method cannot cycle.
    """
    offset = log_floor + math.log(2 * kappa)
    for j in range(len(z)):
        target = 2 * math.log(abs(z[j])) - offset if z[j] != 0 else -math.inf
        v = u[j] - log_floor
        if target < -22:
            v = math.exp(target)
        else:
            v = v if v > 1e-10 else 1.0
            step = math.inf
            while abs(step) > 1e-8 * v:
                x = r * v
                if x > 40:
                    log_slope = x - math.log(r)
                    rate = r
                else:
                    slope = math.expm1(x) / r if x != 0 else v
                    log_slope = math.log(slope)
                    rate = 1 / slope + r
                step = (log_slope + v - target) / (rate + 1)
                v = v - step if step < 0.9 * v else 0.1 * v
        u[j] = log_floor + v
