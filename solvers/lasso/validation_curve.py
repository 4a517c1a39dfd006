"""The cross-validation curve, from the curves of its folds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.lasso import parabolas
from pathlens.solvers.lasso.refits import FoldCurve

# A polyline's error stays below this share of what the curve gains when λ is halved or doubled.
POLYLINE_SHARE = 4e-3
# The one-standard-error λ is polished within this factor.
ROOT_FACTOR = 1.03


@dataclass(frozen=True, eq=False)
class ValidationCurve:
    """The mean deviance of held-out rows along λ. On a curved path, it is near and not exact."""

    folds: tuple[FoldCurve, ...]
    sizes: Ints
    lam_max: float
    """That of the fit to all rows. The folds' own lie on either side of it."""

    @cached_property
    def total(self) -> parabolas.Parabolas:
        return parabolas.total([fold.deviance for fold in self.folds])

    @property
    def lam_min(self) -> float:
        return float(self.folds[0].deviance.knots[0])

    def loss(self, lam: Floats) -> Floats:
        losses: Floats = self.total(lam) / self.sizes.sum()
        return losses

    def standard_error(self, lam: Floats) -> Floats:
        return self.spread(np.array([fold.deviance(lam) for fold in self.folds]))

    def spread(self, deviances: Floats) -> Floats:
        """Return the standard error of the mean, from a row of summed deviances for each fold."""
        weights = self.sizes / self.sizes.sum()
        means = deviances / self.sizes[:, None]
        deviations = means - weights @ means
        size = np.abs(deviations).max(axis=0) + 1e-300  # their squares could overflow
        variances = weights @ (deviations / size) ** 2 / max(len(weights) - 1, 1)
        errors: Floats = size * np.sqrt(variances)
        return errors

    @cached_property
    def best_lam(self) -> float:
        return self._or_null(self.total.argmin())

    @cached_property
    def one_se_lam(self) -> float:
        best = np.array([self.best_lam])
        level = self.total(best) + self.sizes.sum() * self.standard_error(best)
        ends = [high for _, high in self.total.intervals_below(level.item())]
        return self._or_null(max([self.best_lam, *ends]))

    def _or_null(self, lam: float) -> float:
        """Where no fold keeps a feature, the fit to all rows must keep none either."""
        return max(lam, self.lam_max) if lam >= self.total.knots[-1] else lam

    def gain_at_end(self) -> float:
        """Return the share by which the curve rises when λ doubles, if it is least at its end."""
        if self.best_lam > self.lam_min:
            return 0.0
        least, doubled = self.total(self.lam_min * np.array([1.0, 2.0])).tolist()
        return doubled / least - 1 if least > 0 else 0.0

    def expected_error(self) -> float:
        """Return how far the polylines may be expected to move the `total` near its minimum."""
        least, *near = self.total(self.best_lam * np.array([1.0, 0.5, 2.0])).tolist()
        return float(POLYLINE_SHARE * (max(near) - least))

    def doubtful_intervals(self, error: float) -> list[tuple[float, float]]:
        """Return where the true minimum may lie, given such an error, and where the root does."""
        intervals = self.total.intervals_below(self.total(np.array([self.best_lam])).item() + error)
        root = self.one_se_lam
        intervals.append((max(root / ROOT_FACTOR, self.lam_min), root * ROOT_FACTOR))
        top = float(self.total.knots[-1])
        return [(low, min(high, top)) for low, high in intervals if low < min(high, top)]
