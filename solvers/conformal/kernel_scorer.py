"""Scores from a Gaussian process, in closed form at every candidate label."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.conformal import ranks
from pathlens.solvers.conformal.ranks import RankSteps
from pathlens.solvers.conformal.scorer import Candidate, Scorer
from pathlens.solvers.gaussian_process.covariance import cholesky
from pathlens.solvers.gaussian_process.features import Terms
from pathlens.solvers.gaussian_process.learning import Process
from pathlens.solvers.gaussian_process.spread import Spread
from pathlens.solvers.path import Certificate
from pathlens.solvers.work import Work

BLOCK = 10**6
# The widths have seen the row that is left out, so each tuned value flatters the residuals a
# little:
# by the first share with few features, and by the second with as many as there are rows.
OPTIMISM = (0.15, 0.85)


class KernelChoice:
    """The process's fit of the choosing rows alone, and the spread of its residuals."""

    def __init__(self, process: Process, terms: Terms, y: Floats) -> None:
        self.covariance = process.covariance
        self._terms = terms
        root = _inverse(cholesky(self.covariance(terms, terms), self.covariance.noise))
        self._weights = (root @ y) @ root
        precisions = (root**2).sum(axis=0)
        residuals = self._weights / precisions
        self._spread = Spread(terms, y - residuals, residuals * np.sqrt(precisions))
        self.training_spreads = self._spread(terms, y - residuals)
        optimism = np.interp(terms.inputs.shape[1], [0, len(y)], OPTIMISM)
        self.error = float(np.abs(residuals).mean() * np.exp(optimism * process.freedom / len(y)))

    def noise(self, terms: Terms) -> Floats:
        predictions = self.covariance(terms, self._terms) @ self._weights
        return self.covariance.noise * self._spread(terms, predictions) ** 2


def _inverse(factor: Floats) -> Floats:
    inverse: Floats = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
    return inverse


@dataclass(frozen=True, eq=False)
class KernelScorer(Scorer):
    """With P the inverse of K + noise on the n + 1 rows, the score is (Py)ᵢ/√Pᵢᵢ.

    That is a row's residual when it is left out, in its own standard deviations. `root` is the
    inverse Cholesky factor on the n rows, from which a new row's P follows by bordering.
    """

    choice: KernelChoice
    terms: Terms
    y: Floats
    matrix: Floats
    noise: Floats
    root: Floats
    weights: Floats
    precisions: Floats

    @classmethod
    def run_fit(cls, choice: KernelChoice, terms: Terms, y: Floats) -> Work["KernelScorer"]:
        rows = len(y)
        chosen = len(choice.training_spreads)
        matrix = np.empty((rows, rows))
        noise = np.empty(rows)
        size = max(BLOCK // (rows * (1 + terms.lines.shape[1] // 100)), 1)
        for block in (slice(start, start + size) for start in range(0, rows, size)):
            matrix[block] = choice.covariance(terms.select_rows(block), terms)
            noise[block] = choice.noise(terms.select_rows(block))
            yield
        noise[:chosen] = choice.covariance.noise * choice.training_spreads**2
        factor = cholesky(matrix, noise)
        yield
        root = _inverse(factor)
        precisions = np.einsum("ij,ij->j", root, root)
        return cls(choice, terms, y, matrix, noise, root, (root @ y) @ root, precisions)

    def predict(self, terms: Terms) -> Floats:
        return self.choice.covariance(terms, self.terms) @ self.weights

    def candidate(self, row: Terms, ranked: Ints) -> Candidate:
        return _KernelCandidate(self, row, ranked)


class _KernelCandidate(Candidate):
    """Every score is a straight line in the candidate's own, t = (z − prediction)/deviation."""

    def __init__(self, fit: KernelScorer, row: Terms, ranked: Ints) -> None:
        self._fit = fit
        covariance = fit.choice.covariance
        self._column = covariance(row, fit.terms)[0]
        half = fit.root @ self._column
        self._prior_variance = float(covariance.diagonal(row)[0])
        self._noise = float(fit.choice.noise(row)[0])
        self._deviation = math.sqrt(max(self._prior_variance - half @ half, 0) + self._noise)
        self.prediction = float(self._column @ fit.weights)
        self._pulls = half @ fit.root / self._deviation
        sizes = np.sqrt(fit.precisions + self._pulls**2)
        self._start = np.append((fit.weights / sizes)[ranked], 0.0)
        self._slopes = np.append((-self._pulls / sizes)[ranked], 1.0)

    def scores(self, z: Floats) -> Floats:
        return self._at((z - self.prediction) / self._deviation)

    def _at(self, t: Floats) -> Floats:
        return np.asarray(self._start + np.outer(t, self._slopes))

    def compute_ranks(self, largest: int | None) -> Work[RankSteps]:
        yield from ()
        (below, lower), (above, upper) = (
            ranks.crossings(t, self._at(t), unbounded=True)
            for t in (np.array([0.0, -1.0]), np.array([0.0, 1.0]))
        )
        edges = self.prediction + self._deviation * np.r_[-np.inf, below[::-1], above, np.inf]
        return RankSteps(edges, np.append(lower[::-1], upper[1:]), len(self._start))

    def certificate(self, z: float) -> Certificate:
        """Certify the ridge problem Σ (yᵢ − f(xᵢ))²/(2σᵢ²) + ‖f‖²/2 on the n + 1 rows."""
        fit = self._fit
        t = (z - self.prediction) / self._deviation
        others = fit.weights - t * self._pulls
        new_weight = t / self._deviation
        weights = np.append(others, new_weight)
        noise = np.append(fit.noise, self._noise)
        fitted = np.append(
            fit.matrix @ others + new_weight * self._column,
            self._column @ others + new_weight * self._prior_variance,
        )
        residuals = np.append(fit.y, z) - fitted
        objective = (residuals**2 / noise).sum() + weights @ fitted
        gap = ((residuals - noise * weights) ** 2 / noise).sum()
        return Certificate(float(objective / 2), float(gap / 2))
