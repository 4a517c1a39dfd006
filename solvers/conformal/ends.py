"""Exact ends for a set that was read off the polyline of a curved path."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import scipy

from pathlens.solvers.arrays import Floats
from pathlens.solvers.conformal import ranks
from pathlens.solvers.conformal.ranks import Intervals, RankSteps

# How far from its true place the polyline usually puts a crossing, at most, in spreads of y.
DOUBT = 2e-4


def polished_set(
    steps: RankSteps,
    largest: int,
    solved: Callable[[float], Floats],
    prediction: float,
    scale: float,
) -> Intervals:
    """Test each piece and each gap on the true path, and find the ends between them as roots.

    `solved` gives the residuals at a label, and should remember them.
    """

    def headroom(z: float) -> float:
        return ranks.headroom(solved(z), largest)

    guesses = [end for piece in steps.accepted(largest) for end in piece if np.isfinite(end)]
    # The prediction is always in the set, however thin the piece around it.
    probes = {float(steps.edges[0]), prediction, float(steps.edges[-1])}
    probes.update((low + high) / 2 for low, high in pairwise(guesses))
    probes.update(_slivers(steps, largest, solved, DOUBT * scale))
    points = sorted(probes)
    ends = [-np.inf] if headroom(points[0]) >= 0 else []
    for left, right in pairwise(points):
        if (headroom(left) >= 0) != (headroom(right) >= 0):
            guess = next((z for z in guesses if left < z < right), (left + right) / 2)
            ends.append(_end(headroom, left, guess, right, scale))
    if len(ends) % 2:
        ends.append(np.inf)
    return ranks.merged(list(zip(ends[::2], ends[1::2], strict=True)))


def _end(
    headroom: Callable[[float], float], left: float, guess: float, right: float, scale: float
) -> float:
    outward = 1 if headroom(left) >= 0 else -1
    far = right if (headroom(guess) >= 0) == (outward > 0) else left
    near = guess
    width = DOUBT * scale
    while width < abs(far - near):
        trial = near + float(np.copysign(width, far - near))
        if (headroom(trial) >= 0) != (headroom(near) >= 0):
            far = trial
            break
        near = trial
        width = 8 * width
    tolerance = 5e-14 * scale + 1e-15 * abs(guess)
    root = scipy.optimize.brentq(headroom, near, far, xtol=tolerance, rtol=1e-15, maxiter=500)
    # The set is closed, and with tied data the true label often sits right on an end.
    return float(root) + 2 * outward * tolerance


def _slivers(
    steps: RankSteps, largest: int, solved: Callable[[float], Floats], doubt: float
) -> list[float]:
    """Points that may be in the set although the polyline shows no piece, or only a thin one.

    Where one score passes the candidate's just as another falls behind it, both tie at that very
    point and the rank is lower than on either side.
    """
    edges = steps.edges[1:-1]
    changes = np.diff(steps.ranks)
    first, last = np.searchsorted(edges, edges - doubt), np.searchsorted(edges, edges + doubt)
    falls = np.concatenate([[0], np.cumsum(changes < 0)])
    rises = np.concatenate([[0], np.cumsum(changes > 0)])
    lowest = steps.ranks[first] - (falls[last] - falls[first])
    doubtful = (changes < 0) & (rises[last] > rises[first]) & (lowest <= largest)
    doubtful &= np.maximum(steps.ranks[first], steps.ranks[last]) > largest
    points = []
    for z in edges[doubtful].tolist():
        low, high = np.abs(solved(z - doubt)), np.abs(solved(z + doubt))
        for row in np.flatnonzero((low < low[-1]) & (high > high[-1]))[:4]:

            def lead(z: float, row: np.intp = row) -> float:
                return float(abs(solved(z)[row]) - abs(solved(z)[-1]))

            points.append(
                scipy.optimize.brentq(lead, z - doubt, z + doubt, xtol=1e-10 * doubt, disp=False)
            )
    return points
