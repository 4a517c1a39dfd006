"""Posteriors that are mixtures of normal distributions."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
import scipy

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.posterior.batch import Posteriors

# How many numbers one array may hold.
MAX_ARRAY_SIZE = 1_000_000
# Each round at least halves the bracket or the residual, and the bracket is on a logarithmic scale.
MAX_ROUNDS = 300


class Mixtures(Posteriors):
    """The components are measured from `origin`, in multiples of `unit`."""

    weights: Floats
    """They are indexed by prior and component."""
    origin = 0.0
    unit = 1.0

    @abstractmethod
    def components(self, columns: Ints) -> tuple[Floats, Floats]:
        """Return means and variances by prior, component and column.

        One row may serve all priors.
        """

    def moments(self, columns: Ints) -> tuple[Floats, Floats]:
        def both(means: Floats, variances: Floats) -> Floats:
            mean = self._average(means)
            spread = self._average(variances + (means - mean[:, None]) ** 2)
            return np.array([mean, np.sqrt(spread)])

        mean, sd = self.unit * self._map_chunks(both, columns)
        return self.origin + mean, sd

    def tails(self, columns: Ints, value: float) -> Floats:
        def both(means: Floats, variances: Floats) -> Floats:
            z = (means - (value - self.origin) / self.unit) / np.sqrt(variances)
            return np.array([self._average(scipy.special.ndtr(side)) for side in (z, -z)])

        return np.minimum(self._map_chunks(both, columns), 1.0)

    def quantile(self, columns: Ints, q: float) -> Floats:
        # The smaller tail keeps its digits.
        sign, share = (1, q) if q <= 0.5 else (-1, 1 - q)
        quantiles = self._map_chunks(lambda m, v: self._lower(sign * m, np.sqrt(v), share), columns)
        return self.origin + self.unit * sign * quantiles

    def density(self, column: int, x: Floats) -> Floats:
        """Return the density by prior and x."""
        means, variances = self.components(np.array([column]))
        heights = normal_density((x - self.origin) / self.unit, means, np.sqrt(variances))
        return self._average(heights) / self.unit

    def _average(self, values: Floats) -> Floats:
        if len(values) == 1:
            return np.asarray(self.weights @ values[0])
        return np.asarray((self.weights[:, None] @ values)[:, 0])

    def _map_chunks(self, work: Callable[[Floats, Floats], Floats], columns: Ints) -> Floats:
        step = max(MAX_ARRAY_SIZE // self.weights.size, 1)
        parts = [columns[start : start + step] for start in range(0, max(len(columns), 1), step)]
        return np.concatenate([work(*self.components(part)) for part in parts], axis=-1)

    def _lower(self, means: Floats, sds: Floats, q: float) -> Floats:
        """Find a lower quantile by Newton's method on the probit of the distribution, which is
        nearly straight.
        """
        target = scipy.special.ndtri(q)
        component_quantiles = means + target * sds
        heaviest = self.weights.argmax(axis=1)
        width = sds.min(axis=1)
        x = component_quantiles[np.arange(len(heaviest)) % len(component_quantiles), heaviest]
        low, high = component_quantiles.min(axis=1), component_quantiles.max(axis=1)
        start = x
        before = np.full(x.shape, np.inf)
        for _ in range(MAX_ROUNDS):
            share = self._average(scipy.special.ndtr((x[:, None] - means) / sds))
            probit = scipy.special.ndtri(share.clip(1e-300, 1 - 1e-16))
            residual = probit - target
            low, high = np.where(residual < 0, x, low), np.where(residual < 0, high, x)
            is_converged = (np.abs(residual) < 1e-12) | (
                high - low <= 4e-16 * np.abs(x) + 1e-13 * width
            )
            if is_converged.all():
                break
            slope = self._average(normal_density(x[:, None], means, sds))
            step = x - residual * normal_density(probit, 0.0, 1.0) / np.maximum(slope, 1e-250)
            ends = np.arcsinh((low - start) / width) + np.arcsinh((high - start) / width)
            middle = start + width * np.sinh(ends / 2)
            middle = np.where((low < middle) & (middle < high), middle, (low + high) / 2)
            good = (low < step) & (step < high) & (np.abs(residual) < before / 2)
            x = np.where(is_converged, x, np.where(good, step, middle))
            before = np.where(good, np.abs(residual), np.inf)
        return np.asarray(x)


def normal_density(x: Floats, means: Floats | float, sds: Floats | float) -> Floats:
    z = np.minimum(np.abs(x - means) / sds, 37.0)
    return np.asarray(np.exp(-z * z / 2) / (sds * np.sqrt(2 * np.pi)))
