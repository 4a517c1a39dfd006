"""Posteriors that are mixtures of tabulated log-concave densities."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
import scipy

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.posterior import integrals
from pathlens.solvers.posterior.batch import Posteriors
from pathlens.solvers.posterior.curves import Curves
from pathlens.solvers.posterior.integrals import CENTRE, LOG_MASS, VARIANCE

# How many curves are worked on at once.
MAX_CURVES = 5000


class Tabulated(Posteriors):
    shares: Floats
    """They are indexed by prior and component."""

    @abstractmethod
    def curves(self, columns: Ints) -> Curves:
        """Return the log densities of the first column's components, then of the second's, and so
        on.
        """

    def moments(self, columns: Ints) -> tuple[Floats, Floats]:
        def both(curves: Curves) -> Floats:
            means, variances = self._by_column(curves.summary[:, [CENTRE, VARIANCE]].T)
            origin = means[self.shares.sum(axis=0).argmax()]
            mean = self.shares @ (means - origin)
            square = self.shares @ (variances + (means - origin) ** 2)
            return np.array([origin + mean, np.sqrt(square - mean**2)])

        mean, sd = self._map_chunks(both, columns)
        return mean, sd

    def tails(self, columns: Ints, value: float) -> Floats:
        def both(curves: Curves) -> Floats:
            below = self._by_column(integrals.shares_below(*curves, float(value)))
            return np.array([self.shares @ (1 - below), self.shares @ below])

        return self._map_chunks(both, columns).clip(0, 1)

    def quantile(self, columns: Ints, q: float) -> Floats:
        shares = np.ascontiguousarray(self.shares)
        z = float(scipy.special.ndtri(q))
        return self._map_chunks(
            lambda each: integrals.mixture_quantiles(*each, shares, q, z), columns
        )

    def density(self, column: int, x: Floats) -> Floats:
        """Return the density by prior and x."""
        curves = self.curves(np.array([column]))
        count = self.shares.shape[1]
        logs = curves.at(np.arange(count).repeat(len(x)), np.tile(x, count))[:, 0]
        return self.shares @ np.exp(logs.reshape(count, -1) - curves.summary[:, [LOG_MASS]])

    def normal_mixture(self, column: int) -> Floats:
        """Return rows of weight, mean and sd that match the column's distribution under one prior.

        Non-negative least squares picks a few among many candidates, to fit the masses between
        quantiles. Rare stretches count for more than their mass, so that the tails hold too.
        """
        z = np.linspace(-5, 5, 61)
        columns = np.array([column])
        passed = scipy.special.ndtr(z)
        curves = self.curves(columns)
        x = np.concatenate(
            [
                integrals.mixture_quantiles(*curves, np.ascontiguousarray(self.shares), *pair)[0]
                for pair in zip(passed, z, strict=True)
            ]
        )
        factors = np.array([0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1.0])
        means = np.append(curves.summary[:, CENTRE], np.tile(x, len(factors)))
        sds = np.append(np.sqrt(curves.summary[:, VARIANCE]), np.outer(factors, np.gradient(x, z)))
        below = scipy.special.ndtr((x[:, None] - means) / sds)
        root_masses = np.sqrt(np.diff(passed, prepend=0, append=1))
        design = np.diff(below, axis=0, prepend=0, append=1) / root_masses[:, None]
        lengths = np.linalg.norm(design, axis=0)
        weights = scipy.optimize.nnls(design / lengths, root_masses, maxiter=50_000)[0] / lengths
        return np.column_stack([weights / weights.sum(), means, sds]).compress(weights > 0, axis=0)

    def _by_column(self, values: Floats) -> Floats:
        """Split the last axis, which runs over curves, into component and column."""
        return values.reshape(*values.shape[:-1], -1, self.shares.shape[1]).swapaxes(-1, -2)

    def _map_chunks(self, work: Callable[[Curves], Floats], columns: Ints) -> Floats:
        if not len(columns):
            return self._map_chunks(work, np.array([0]))[..., :0]
        step = max(MAX_CURVES // self.shares.shape[1], 1)
        parts = [columns[start : start + step] for start in range(0, len(columns), step)]
        return np.concatenate([work(self.curves(part)) for part in parts], axis=-1)
