"""How large a miss to expect at a row: a log-linear model of the sizes of some misses."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from pathlens.solvers.arrays import Floats
from pathlens.solvers.process.features import MOST_CURVES, Terms

# A size is taken to be gamma distributed, between a normal's absolute value and an exponential.
SHAPE = 1.5
# Prior variances of the terms in the prediction, in the features, and in their bumps. The fits
# under these three priors are averaged by their evidence.
PRIORS = ((0.02, 0.005, 0.005), (0.1, 0.03, 0.1), (0.5, 0.2, 1.0))
STEPS = 15
DAMPING = 0.8
LARGEST_PULL = 8
# No row's spread is further than this factor from the usual one.
WIDEST_RATIO = 20


class Spread:
    """It is about 1 at a usual row, and stays level beyond the rows from which it was learned."""

    def __init__(self, terms: Terms, predictions: Floats, misses: Floats) -> None:
        self._predictions = np.sort(predictions)
        self._ends = terms.places.min(axis=0), terms.places.max(axis=0)
        sizes = np.abs(misses) / (np.abs(misses).mean() or 1.0)
        parts = self._parts(terms, predictions)
        design = np.hstack(parts)
        features = max(terms.places.shape[1], 1)
        counts = [part.shape[1] for part in parts]
        fits = [
            _fitted(
                design, sizes, np.repeat([100, own, lines / features, bumps / features], counts)
            )
            for own, lines, bumps in PRIORS
        ]
        surprises = np.array([surprise for surprise, _ in fits])
        shares = np.exp(surprises.min() - surprises)
        self._weights = shares @ np.array([weights for _, weights in fits]) / shares.sum()
        self._weights[0] -= (design @ self._weights).mean()

    def __call__(self, terms: Terms, predictions: Floats) -> Floats:
        logarithms = np.hstack(self._parts(terms, predictions)) @ self._weights
        return np.asarray(np.exp(logarithms.clip(-np.log(WIDEST_RATIO), np.log(WIDEST_RATIO))))

    def _parts(self, terms: Terms, predictions: Floats) -> list[Floats]:
        # Nine quantiles stand for the ranks, which rounding would shuffle among equal predictions.
        levels = np.linspace(-1, 1, 9)
        knots = np.quantile(self._predictions, (levels + 1) / 2) + 1e-3 * levels
        rank = np.interp(predictions, knots, levels)[:, None]
        bumps = 0.6 * np.exp(-2 * (rank - levels[::2]) ** 2)
        lines = terms.places.clip(*self._ends)
        lines = lines if lines.shape[1] <= MOST_CURVES else lines[:, :0]
        return [np.ones_like(rank), np.hstack([rank, bumps]), lines, terms.bumps]


def _fitted(design: Floats, sizes: Floats, variances: Floats) -> tuple[float, Floats]:
    """Minus the log of the evidence, and the weights, by Fisher scoring."""
    factor = cho_factor(SHAPE * design.T @ design + np.diag(1 / variances))
    weights = np.zeros(len(variances))
    for _ in range(STEPS):
        pulls = np.minimum(sizes * np.exp(-design @ weights) - 1, LARGEST_PULL)
        weights += DAMPING * cho_solve(factor, SHAPE * pulls @ design - weights / variances)
    logarithms = design @ weights
    surprise = SHAPE * (logarithms + sizes * np.exp(-logarithms)).sum()
    surprise += (weights**2 / variances + np.log(variances)).sum() / 2
    return float(surprise + np.log(factor[0].diagonal()).sum()), weights
