"""Posteriors that are mixtures of normal distributions."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
import scipy

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.posterior.batch import Posteriors

# How many numbers one array may hold.
ROOM = 1_000_000
# Each round at least halves the bracket or the miss, and the bracket is on a logarithmic scale.
MOST_ROUNDS = 300


class Mixtures(Posteriors):
    """The components are measured from `origin`, in multiples of `unit`."""

    weights: Floats
    """By prior and component."""
    origin = 0.0
    unit = 1.0

    @abstractmethod
    def components(self, columns: Ints) -> tuple[Floats, Floats]:
        """Means and variances by prior, component and column. One row may serve all priors."""

    def moments(self, columns: Ints) -> tuple[Floats, Floats]:
        def both(means: Floats, variances: Floats) -> Floats:
            mean = self._averaged(means)
            spread = self._averaged(variances + (means - mean[:, None]) ** 2)
            return np.array([mean, np.sqrt(spread)])

        mean, sd = self.unit * self._in_parts(both, columns)
        return self.origin + mean, sd

    def tails(self, columns: Ints, value: float) -> Floats:
        def both(means: Floats, variances: Floats) -> Floats:
            z = (means - (value - self.origin) / self.unit) / np.sqrt(variances)
            return np.array([self._averaged(scipy.special.ndtr(side)) for side in (z, -z)])

        return np.minimum(self._in_parts(both, columns), 1.0)

    def quantile(self, columns: Ints, q: float) -> Floats:
        # The smaller tail keeps its digits.
        sign, share = (1, q) if q <= 0.5 else (-1, 1 - q)
        found = self._in_parts(lambda m, v: self._lower(sign * m, np.sqrt(v), share), columns)
        return self.origin + self.unit * sign * found

    def density(self, column: int, x: Floats) -> Floats:
        """By prior and place."""
        means, variances = self.components(np.array([column]))
        heights = normal_density((x - self.origin) / self.unit, means, np.sqrt(variances))
        return self._averaged(heights) / self.unit

    def _averaged(self, values: Floats) -> Floats:
        if len(values) == 1:
            return np.asarray(self.weights @ values[0])
        return np.asarray((self.weights[:, None] @ values)[:, 0])

    def _in_parts(self, work: Callable[[Floats, Floats], Floats], columns: Ints) -> Floats:
        step = max(ROOM // self.weights.size, 1)
        parts = [columns[start : start + step] for start in range(0, max(len(columns), 1), step)]
        return np.concatenate([work(*self.components(part)) for part in parts], axis=-1)

    def _lower(self, means: Floats, sds: Floats, q: float) -> Floats:
        """Newton's method on the probit of the distribution, which is nearly straight."""
        wanted = scipy.special.ndtri(q)
        own = means + wanted * sds
        heaviest = self.weights.argmax(axis=1)
        width = sds.min(axis=1)
        x = own[np.arange(len(heaviest)) % len(own), heaviest]
        low, high = own.min(axis=1), own.max(axis=1)
        start = x
        before = np.full(x.shape, np.inf)
        for _ in range(MOST_ROUNDS):
            share = self._averaged(scipy.special.ndtr((x[:, None] - means) / sds))
            probit = scipy.special.ndtri(share.clip(1e-300, 1 - 1e-16))
            miss = probit - wanted
            low, high = np.where(miss < 0, x, low), np.where(miss < 0, high, x)
            settled = (np.abs(miss) < 1e-12) | (high - low <= 4e-16 * np.abs(x) + 1e-13 * width)
            if settled.all():
                break
            slope = self._averaged(normal_density(x[:, None], means, sds))
            step = x - miss * normal_density(probit, 0.0, 1.0) / np.maximum(slope, 1e-250)
            ends = np.arcsinh((low - start) / width) + np.arcsinh((high - start) / width)
            middle = start + width * np.sinh(ends / 2)
            middle = np.where((low < middle) & (middle < high), middle, (low + high) / 2)
            good = (low < step) & (step < high) & (np.abs(miss) < before / 2)
            x = np.where(settled, x, np.where(good, step, middle))
            before = np.where(good, np.abs(miss), np.inf)
        return np.asarray(x)


def normal_density(x: Floats, means: Floats | float, sds: Floats | float) -> Floats:
    z = np.minimum(np.abs(x - means) / sds, 37.0)
    return np.asarray(np.exp(-z * z / 2) / (sds * np.sqrt(2 * np.pi)))
