"""How large a residual to expect at a row: a log-linear model of the sizes of some residuals."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from pathlens.solvers.arrays import Floats
from pathlens.solvers.gaussian_process.features import MAX_CURVES, Terms

# A size is taken to be gamma distributed, between a normal's absolute value and an exponential.
SHAPE = 1.5
# Prior variances of the terms in the prediction, in the features, and in their bumps. The fits
# under these three priors are averaged by their evidence.
PRIORS = ((0.02, 0.005, 0.005), (0.1, 0.03, 0.1), (0.5, 0.2, 1.0))
STEPS = 15
DAMPING = 0.8
MAX_PULL = 8
# No row's spread is further than this factor from the usual one.
MAX_RATIO = 20


class Spread:
    """It is about 1 at a usual row, and stays level beyond the rows from which it was learned."""

    def __init__(self, terms: Terms, predictions: Floats, residuals: Floats) -> None:
        self._predictions = np.sort(predictions)
        self._ends = terms.inputs.min(axis=0), terms.inputs.max(axis=0)
        sizes = np.abs(residuals) / (np.abs(residuals).mean() or 1.0)
        parts = self._parts(terms, predictions)
        design = np.hstack(parts)
        features = max(terms.inputs.shape[1], 1)
        counts = [part.shape[1] for part in parts]
        fits = [
            _fit_gamma_regression(
                design,
                sizes,
                np.repeat([100, prediction, lines / features, bumps / features], counts),
            )
            for prediction, lines, bumps in PRIORS
        ]
        neg_log_evidences = np.array([neg_log_likelihood for neg_log_likelihood, _ in fits])
        shares = np.exp(neg_log_evidences.min() - neg_log_evidences)
        self._weights = shares @ np.array([weights for _, weights in fits]) / shares.sum()
        self._weights[0] -= (design @ self._weights).mean()

    def __call__(self, terms: Terms, predictions: Floats) -> Floats:
        logarithms = np.hstack(self._parts(terms, predictions)) @ self._weights
        return np.asarray(np.exp(logarithms.clip(-np.log(MAX_RATIO), np.log(MAX_RATIO))))

    def _parts(self, terms: Terms, predictions: Floats) -> list[Floats]:
        # Nine quantiles stand for the ranks, which rounding would shuffle among equal predictions.
        levels = np.linspace(-1, 1, 9)
        knots = np.quantile(self._predictions, (levels + 1) / 2) + 1e-3 * levels
        rank = np.interp(predictions, knots, levels)[:, None]
        bumps = 0.6 * np.exp(-2 * (rank - levels[::2]) ** 2)
        lines = terms.inputs.clip(*self._ends)
        lines = lines if lines.shape[1] <= MAX_CURVES else lines[:, :0]
        return [np.ones_like(rank), np.hstack([rank, bumps]), lines, terms.bumps]


def _fit_gamma_regression(design: Floats, sizes: Floats, variances: Floats) -> tuple[float, Floats]:
    """Return minus the log of the evidence, and the weights, by Fisher scoring."""
    factor = cho_factor(SHAPE * design.T @ design + np.diag(1 / variances))
    weights = np.zeros(len(variances))
    for _ in range(STEPS):
        pulls = np.minimum(sizes * np.exp(-design @ weights) - 1, MAX_PULL)
        weights += DAMPING * cho_solve(factor, SHAPE * pulls @ design - weights / variances)
    logarithms = design @ weights
    neg_log_likelihood = SHAPE * (logarithms + sizes * np.exp(-logarithms)).sum()
    neg_log_likelihood += (weights**2 / variances + np.log(variances)).sum() / 2
    return float(neg_log_likelihood + np.log(factor[0].diagonal()).sum()), weights
