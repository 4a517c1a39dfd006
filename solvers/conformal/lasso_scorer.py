"""Scores from a lasso with a cross-validated λ, traced along the candidate label."""

from dataclasses import dataclass

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.conformal import ranks
from pathlens.solvers.conformal.label import make_path
from pathlens.solvers.conformal.ranks import RankSteps
from pathlens.solvers.conformal.scorer import Candidate, Scorer
from pathlens.solvers.conformal.training import Training
from pathlens.solvers.gaussian_process.features import Terms
from pathlens.solvers.gaussian_process.spread import Spread
from pathlens.solvers.lasso.penalty import penalty_path
from pathlens.solvers.losses import Quadratic
from pathlens.solvers.path import Certificate
from pathlens.solvers.work import Work

FOLDS = 5
SHARES = np.geomspace(1, 1e-3, 25)
# The search down the shares of λmax ends this many steps past the best.
PATIENCE = 4
# With nearly as many columns as rows, a lasso can fit any far label, and its sets have no end.
ROWS_PER_COLUMN = 4
MAX_COLUMNS = 200


@dataclass(frozen=True, eq=False)
class LassoChoice:
    """λ for one row, since it grows as the root of their number, and its held-out predictions."""

    lam: float
    predictions: Floats
    error: float

    @classmethod
    def cross_validate(cls, terms: Terms, y: Floats) -> Work["LassoChoice"]:
        X = _columns(terms)
        folds = [np.arange(len(y)) % FOLDS == fold for fold in range(FOLDS)]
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
    """The score is a row's residual over its spread."""

    def __init__(self, choice: LassoChoice, terms: Terms, y: Floats) -> None:
        X = _columns(terms)
        chosen = len(choice.predictions)
        self._selection_fit = Training.from_input(
            X[:chosen], y[:chosen], choice.lam * np.sqrt(chosen), Quadratic(), 0.0, True
        )
        residuals = y[:chosen] - choice.predictions
        self._spread = Spread(terms.select_rows(slice(chosen)), choice.predictions, residuals)
        self._terms = terms
        self._y = y
        self._lam = choice.lam * np.sqrt(len(y))

    def run_fit(self) -> Work["LassoScorer"]:
        fit = yield from self._selection_fit.run_fit()
        X = _columns(self._terms)
        self._spreads = self._spread_at(self._terms)
        # Those in the choosing rows' fit, and those nearest to entering it.
        pulls = np.abs(fit.residuals @ X[: len(fit.residuals)])
        limit = max(min(len(X) // ROWS_PER_COLUMN, MAX_COLUMNS), np.count_nonzero(fit.theta[:-1]))
        self._kept = np.sort(np.argsort(-pulls, kind="stable")[:limit])
        self.training = Training.from_input(
            X[:, self._kept], self._y, self._lam, Quadratic(), 0, True
        )
        yield from self.training.run_fit()
        return self

    def _spread_at(self, terms: Terms) -> Floats:
        return self._spread(terms, self._selection_fit.predict(_columns(terms)))

    def predict(self, terms: Terms) -> Floats:
        return self.training.predict(_columns(terms)[:, self._kept])

    def candidate(self, row: Terms, ranked: Ints) -> Candidate:
        weights = np.zeros(len(self._spreads) + 1)
        weights[ranked], weights[-1] = 1 / self._spreads[ranked], 1 / self._spread_at(row)[0]
        return _LassoCandidate(self.training, _columns(row)[0, self._kept], weights)


class _LassoCandidate(Candidate):
    def __init__(self, training: Training, row: Floats, weights: Floats) -> None:
        self._path = make_path(training, row, weights=weights)
        self._weights = weights
        self.prediction = self._path.prediction

    def scores(self, z: Floats) -> Floats:
        return ranks.weighted(self._path.residuals(z), self._weights)

    def compute_ranks(self, largest: int | None) -> Work[RankSteps]:
        if largest is None:
            yield from (None for _ in self._path)
        else:
            yield from self._path.trace_until_decided(largest)
            self._path.rest()
        return self._path.rank_steps()

    def certificate(self, z: float) -> Certificate:
        return self._path.certificate(z)
