"""The kernel of a Gaussian process, and how likely it makes some labels.

    K = 1 + a·Matérn(x/ℓ) + Σ bⱼ xⱼx′ⱼ + Σ cⱼ bumps(xⱼ)·bumps(x′ⱼ),    with noise σ²

The Matérn kernel (5/2) has a width ℓⱼ for each feature. The lines carry a trend on beyond the data,
and the bumps let one feature bend the fit without costing rows in every direction.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import TraceError
from pathlens.solvers.gaussian_process.features import BUMPS, Terms

# Of the labels' variance. It keeps the matrix well conditioned when the labels have no noise.
MIN_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class Covariance:
    widths: Floats
    slopes: Floats
    bends: Floats
    height: float
    noise: float

    @classmethod
    def of(cls, logarithms: Floats, terms: Terms) -> "Covariance":
        *parts, (height, noise) = np.split(np.exp(logarithms), np.cumsum(_counts(terms)))
        return cls(parts[0], parts[1], parts[2], float(height), float(noise) + MIN_NOISE)

    def __call__(self, left: Terms, right: Terms) -> Floats:
        matern, _ = _matern(left.inputs / self.widths, right.inputs / self.widths)
        return np.asarray(1 + self.height * matern + self._flat(left) @ self._flat(right).T)

    def diagonal(self, terms: Terms) -> Floats:
        return np.asarray(1 + self.height + (self._flat(terms) ** 2).sum(axis=1))

    def _flat(self, terms: Terms) -> Floats:
        weights = np.append(self.slopes, np.repeat(self.bends, BUMPS))
        return np.asarray(np.hstack([terms.lines, terms.bumps]) * np.sqrt(weights))

    def neg_log_likelihood(self, terms: Terms, y: Floats) -> tuple[float, Floats]:
        """Return minus the log of the marginal likelihood, and its gradient by the logarithms."""
        inputs = terms.inputs / self.widths
        flat = self._flat(terms)
        matern, rates = _matern(inputs, inputs)
        matrix = 1 + self.height * matern + flat @ flat.T
        factor = cholesky(matrix, self.noise)
        lower = lapack.dpotri(factor, lower=True)[0]
        inverse = lower + np.tril(lower, -1).T
        weights = inverse @ y
        pull = np.outer(weights, weights) - inverse
        rates *= pull
        by_width = rates.sum(axis=1) @ inputs**2 - (inputs * (rates @ inputs)).sum(axis=0)
        by_slope, by_bump = np.split((flat * (pull @ flat)).sum(axis=0), [len(self.slopes)])
        gradient = [
            2 * self.height * by_width,
            by_slope,
            by_bump.reshape(-1, BUMPS).sum(axis=1),
            [self.height * np.vdot(pull, matern), (self.noise - MIN_NOISE) * pull.trace()],
        ]
        value = weights @ y / 2 + np.log(factor.diagonal()).sum()
        return float(value), -np.concatenate(gradient) / 2


def prior(terms: Terms) -> tuple[Floats, Floats]:
    """Return the mean and standard deviation of each logarithm, for standardised labels."""
    counts = [*_counts(terms), 1, 1]
    features = max(terms.inputs.shape[1], 1)
    typical = [2 * np.sqrt(features), 0.3 / features, 0.1 / features, 0.5, 0.2]
    return np.repeat(np.log(typical), counts), np.repeat([0.8, 1.5, 1.5, 2.0, 2.5], counts)


def cholesky(matrix: Floats, noise: Floats | float) -> Floats:
    """Return the lower factor of the matrix with this noise on its diagonal."""
    noisy = matrix.copy()
    noisy[np.diag_indices(len(matrix))] += noise
    factor: Floats
    factor, failed = lapack.dpotrf(noisy.T, lower=True, overwrite_a=True)
    if failed:
        raise TraceError(
            "Rounding has spoilt the kernel matrix. Look for rows with absurdly large values."
        )
    return factor


def _counts(terms: Terms) -> Sequence[int]:
    return terms.inputs.shape[1], terms.lines.shape[1], terms.bumps.shape[1] // BUMPS


def _matern(A: Floats, B: Floats) -> tuple[Floats, Floats]:
    """Return its values, and their rates by minus half of the squared distance."""
    r = A @ B.T
    r *= -10
    r += 5 * (A**2).sum(axis=1)[:, None]
    r += 5 * (B**2).sum(axis=1)
    np.sqrt(np.maximum(r, 0, out=r), out=r)
    decay = np.exp(-r)
    rates = (1 + r) * decay
    return rates + r * r * decay / 3, 5 / 3 * rates
