"""Two fits whose scores adapt to the row: a kernel's, and a lasso's with a cross-validated λ.

The first `chosen` rows choose everything. All rows are then fitted, and only the others ranked.
Labels here are on the process's scale, and a score has a sign.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.conformal import ranks
from pathlens.solvers.conformal.label import ConformalPath
from pathlens.solvers.conformal.penalty import penalty_path
from pathlens.solvers.conformal.ranks import RankSteps
from pathlens.solvers.conformal.training import Training
from pathlens.solvers.losses import Quadratic
from pathlens.solvers.path import Certificate
from pathlens.solvers.process.covariance import cholesky
from pathlens.solvers.process.features import Terms
from pathlens.solvers.process.learning import Process
from pathlens.solvers.process.spread import Spread
from pathlens.solvers.work import Work

FOLDS = 5
SHARES = np.geomspace(1, 1e-3, 25)
# The search down the shares of λmax ends this many steps past the best.
PATIENCE = 4
BLOCK = 10**6
# The widths have seen the row that is left out, so each tuned value flatters the misses a little:
# by the first share with few features, and by the second with as many as there are rows.
OPTIMISM = (0.15, 0.85)
# With nearly as many columns as rows, a lasso can fit any far label, and its sets have no end.
ROWS_PER_COLUMN, MOST_COLUMNS = 4, 200


class Candidate(ABC):
    """One new row, at any label z."""

    prediction: float

    @abstractmethod
    def scores(self, z: Floats) -> Floats:
        """A row for each z: the ranked rows' scores, and then the candidate's."""

    @abstractmethod
    def ranking(self, largest: int | None) -> Work[RankSteps]:
        """Right wherever the rank is at most `largest`, or with None everywhere."""

    @abstractmethod
    def certificate(self, z: float) -> Certificate: ...


class Scorer(ABC):
    @abstractmethod
    def predict(self, terms: Terms) -> Floats: ...

    @abstractmethod
    def candidate(self, row: Terms, ranked: Ints) -> Candidate: ...


def some(terms: Terms, rows: slice) -> Terms:
    return Terms(*(part[rows] for part in terms))


class KernelChoice:
    """The process's fit of the choosing rows alone, and the spread of its misses."""

    def __init__(self, process: Process, terms: Terms, y: Floats) -> None:
        self.covariance, self._terms = process.covariance, terms
        root = _inverse(cholesky(self.covariance(terms, terms), self.covariance.noise))
        self._weights, precisions = (root @ y) @ root, (root**2).sum(axis=0)
        misses = self._weights / precisions
        self._spread = Spread(terms, y - misses, misses * np.sqrt(precisions))
        self.own_spreads = self._spread(terms, y - misses)
        optimism = np.interp(terms.places.shape[1], [0, len(y)], OPTIMISM)
        self.error = float(np.abs(misses).mean() * np.exp(optimism * process.freedom / len(y)))

    def noise(self, terms: Terms) -> Floats:
        predictions = self.covariance(terms, self._terms) @ self._weights
        return self.covariance.noise * self._spread(terms, predictions) ** 2


def _inverse(factor: Floats) -> Floats:
    inverse: Floats = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
    return inverse


@dataclass(frozen=True, eq=False)
class KernelScorer(Scorer):
    """With P the inverse of K + noise on the n + 1 rows, the score is (Py)ᵢ/√Pᵢᵢ.

    That is a row's miss when it is left out, in its own standard deviations. `root` is the inverse
    Cholesky factor on the n rows, from which a new row's P follows by bordering.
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
    def fitting(cls, choice: KernelChoice, terms: Terms, y: Floats) -> Work["KernelScorer"]:
        rows, chosen = len(y), len(choice.own_spreads)
        matrix, noise = np.empty((rows, rows)), np.empty(rows)
        size = max(BLOCK // (rows * (1 + terms.lines.shape[1] // 100)), 1)
        for block in (slice(start, start + size) for start in range(0, rows, size)):
            matrix[block] = choice.covariance(some(terms, block), terms)
            noise[block] = choice.noise(some(terms, block))
            yield
        noise[:chosen] = choice.covariance.noise * choice.own_spreads**2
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
        self._fit, covariance = fit, fit.choice.covariance
        self._column = covariance(row, fit.terms)[0]
        half = fit.root @ self._column
        self._own, self._noise = float(covariance.diagonal(row)[0]), float(fit.choice.noise(row)[0])
        self._deviation = math.sqrt(max(self._own - half @ half, 0) + self._noise)
        self.prediction = float(self._column @ fit.weights)
        self._pulls = half @ fit.root / self._deviation
        sizes = np.sqrt(fit.precisions + self._pulls**2)
        self._start = np.append((fit.weights / sizes)[ranked], 0.0)
        self._slopes = np.append((-self._pulls / sizes)[ranked], 1.0)

    def scores(self, z: Floats) -> Floats:
        return self._at((z - self.prediction) / self._deviation)

    def _at(self, t: Floats) -> Floats:
        return np.asarray(self._start + np.outer(t, self._slopes))

    def ranking(self, largest: int | None) -> Work[RankSteps]:
        yield from ()
        (below, lower), (above, upper) = (
            ranks.crossings(t, self._at(t), unbounded=True)
            for t in (np.array([0.0, -1.0]), np.array([0.0, 1.0]))
        )
        edges = self.prediction + self._deviation * np.r_[-np.inf, below[::-1], above, np.inf]
        return RankSteps(edges, np.append(lower[::-1], upper[1:]), len(self._start))

    def certificate(self, z: float) -> Certificate:
        """Of the ridge problem Σ (yᵢ − f(xᵢ))²/(2σᵢ²) + ‖f‖²/2 on the n + 1 rows."""
        fit, t = self._fit, (z - self.prediction) / self._deviation
        others, own = fit.weights - t * self._pulls, t / self._deviation
        weights, noise = np.append(others, own), np.append(fit.noise, self._noise)
        fitted = np.append(
            fit.matrix @ others + own * self._column, self._column @ others + own * self._own
        )
        misses = np.append(fit.y, z) - fitted
        objective = (misses**2 / noise).sum() + weights @ fitted
        gap = ((misses - noise * weights) ** 2 / noise).sum()
        return Certificate(float(objective / 2), float(gap / 2))


@dataclass(frozen=True, eq=False)
class LassoChoice:
    """λ for one row, since it grows as the root of their number, and its held-out predictions."""

    lam: float
    predictions: Floats
    error: float

    @classmethod
    def validating(cls, terms: Terms, y: Floats) -> Work["LassoChoice"]:
        X, folds = _columns(terms), [np.arange(len(y)) % FOLDS == fold for fold in range(FOLDS)]
        largest = max(penalty_path(X, y).lam_max, 1e-6) / np.sqrt(len(y))
        roots = [np.sqrt((~held).sum()) for held in folds]
        paths = [
            penalty_path(X[~held], y[~held], lam_min=largest * root * SHARES[-1])
            for held, root in zip(folds, roots, strict=True)
        ]
        tried: list[LassoChoice] = []
        for lam in (largest * SHARES).tolist():
            predictions = np.empty(len(y))
            for held, root, path in zip(folds, roots, paths, strict=True):
                predictions[held] = X[held] @ path.coef(lam * root) + path.intercept(lam * root)
                yield
            tried.append(cls(lam, predictions, float(np.abs(y - predictions).mean())))
            best = min(tried, key=lambda each: each.error)
            if best not in tried[-PATIENCE:]:
                break
        return best


def _columns(terms: Terms) -> Floats:
    return terms.lines if terms.lines.size else np.zeros((len(terms.lines), 1))


class LassoScorer(Scorer):
    """The score is a row's miss over its spread."""

    def __init__(self, choice: LassoChoice, terms: Terms, y: Floats) -> None:
        X, chosen = _columns(terms), len(choice.predictions)
        self._own = Training.checked(
            X[:chosen], y[:chosen], choice.lam * np.sqrt(chosen), Quadratic(), 0.0, True
        )
        misses = y[:chosen] - choice.predictions
        self._spread = Spread(some(terms, slice(chosen)), choice.predictions, misses)
        self._terms, self._y, self._lam = terms, y, choice.lam * np.sqrt(len(y))

    def fitting(self) -> Work["LassoScorer"]:
        fit, X = (yield from self._own.fitting()), _columns(self._terms)
        self._spreads = self._spread_at(self._terms)
        # Those in the choosing rows' fit, and those nearest to entering it.
        pulls = np.abs(fit.residuals @ X[: len(fit.residuals)])
        most = max(min(len(X) // ROWS_PER_COLUMN, MOST_COLUMNS), np.count_nonzero(fit.theta[:-1]))
        self._kept = np.sort(np.argsort(-pulls, kind="stable")[:most])
        self.training = Training.checked(X[:, self._kept], self._y, self._lam, Quadratic(), 0, True)
        yield from self.training.fitting()
        return self

    def _spread_at(self, terms: Terms) -> Floats:
        return self._spread(terms, self._own.predict(_columns(terms)))

    def predict(self, terms: Terms) -> Floats:
        return self.training.predict(_columns(terms)[:, self._kept])

    def candidate(self, row: Terms, ranked: Ints) -> Candidate:
        weights = np.zeros(len(self._spreads) + 1)
        weights[ranked], weights[-1] = 1 / self._spreads[ranked], 1 / self._spread_at(row)[0]
        return _LassoCandidate(self.training, _columns(row)[0, self._kept], weights)


class _LassoCandidate(Candidate):
    def __init__(self, training: Training, row: Floats, weights: Floats) -> None:
        self._path, self._weights = ConformalPath(training, row, weights=weights), weights
        self.prediction = self._path.prediction

    def scores(self, z: Floats) -> Floats:
        return ranks.weighted(self._path.residuals(z), self._weights)

    def ranking(self, largest: int | None) -> Work[RankSteps]:
        if largest is None:
            yield from (None for _ in self._path)
        else:
            yield from self._path.settling(largest)
            self._path.rest()
        return self._path.rank_steps()

    def certificate(self, z: float) -> Certificate:
        return self._path.certificate(z)
