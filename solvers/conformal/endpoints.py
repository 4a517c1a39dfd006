"""Exact ends for a set that was read off the polyline of a curved path."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import scipy

from pathlens.solvers.arrays import Floats
from pathlens.solvers.conformal import ranks
from pathlens.solvers.conformal.ranks import Intervals, RankSteps

# How far from its true place the polyline usually puts a crossing, at most, in spreads of y.
CROSSING_ERROR = 2e-4


def refine_set(
    steps: RankSteps,
    largest: int,
    residuals_at: Callable[[float], Floats],
    prediction: float,
    scale: float,
) -> Intervals:
    """Test each piece and each gap on the true path, and find the ends between them as roots.

    `residuals_at` gives the residuals at a label, and should remember them.
    """

    def score_margin(z: float) -> float:
        return ranks.score_margin(residuals_at(z), largest)

    guesses = [end for piece in steps.accepted(largest) for end in piece if np.isfinite(end)]
    # The prediction is always in the set, however thin the piece around it.
    probes = {float(steps.edges[0]), prediction, float(steps.edges[-1])}
    probes.update((low + high) / 2 for low, high in pairwise(guesses))
    probes.update(_isolated_points(steps, largest, residuals_at, CROSSING_ERROR * scale))
    points = sorted(probes)
    ends = [-np.inf] if score_margin(points[0]) >= 0 else []
    for left, right in pairwise(points):
        if (score_margin(left) >= 0) != (score_margin(right) >= 0):
            guess = next((z for z in guesses if left < z < right), (left + right) / 2)
            ends.append(_end(score_margin, left, guess, right, scale))
    if len(ends) % 2:
        ends.append(np.inf)
    return ranks.merge_intervals(list(zip(ends[::2], ends[1::2], strict=True)))


def _end(
    score_margin: Callable[[float], float], left: float, guess: float, right: float, scale: float
) -> float:
    trace_outward = 1 if score_margin(left) >= 0 else -1
    far = right if (score_margin(guess) >= 0) == (trace_outward > 0) else left
    near = guess
    width = CROSSING_ERROR * scale
    while width < abs(far - near):
        trial = near + float(np.copysign(width, far - near))
        if (score_margin(trial) >= 0) != (score_margin(near) >= 0):
            far = trial
            break
        near = trial
        width = 8 * width
    tolerance = 5e-14 * scale + 1e-15 * abs(guess)
    root = scipy.optimize.brentq(score_margin, near, far, xtol=tolerance, rtol=1e-15, maxiter=500)
    # The set is closed, and with tied data the true label often sits right on an end.
    return float(root) + 2 * trace_outward * tolerance


def _isolated_points(
    steps: RankSteps, largest: int, residuals_at: Callable[[float], Floats], error: float
) -> list[float]:
    """Return points that may be in the set although the polyline shows no piece, or only a thin
    one.

    Where one score passes the candidate's just as another falls behind it, both tie at that very
    point and the rank is lower than on either side.
    """
    edges = steps.edges[1:-1]
    changes = np.diff(steps.ranks)
    first, last = np.searchsorted(edges, edges - error), np.searchsorted(edges, edges + error)
    falls = np.concatenate([[0], np.cumsum(changes < 0)])
    rises = np.concatenate([[0], np.cumsum(changes > 0)])
    lowest = steps.ranks[first] - (falls[last] - falls[first])
    is_uncertain = (changes < 0) & (rises[last] > rises[first]) & (lowest <= largest)
    is_uncertain &= np.maximum(steps.ranks[first], steps.ranks[last]) > largest
    points = []
    for z in edges[is_uncertain].tolist():
        low, high = np.abs(residuals_at(z - error)), np.abs(residuals_at(z + error))
        for row in np.flatnonzero((low < low[-1]) & (high > high[-1]))[:4]:

            def lead(z: float, row: np.intp = row) -> float:
                return float(abs(residuals_at(z)[row]) - abs(residuals_at(z)[-1]))

            points.append(
                scipy.optimize.brentq(lead, z - error, z + error, xtol=1e-10 * error, disp=False)
            )
    return points
