"""Averages over the subsets of a regression's columns, under Zellner's g-prior.

A model's R² does not depend on the prior, so the models are fitted once and the path reweights
them. With c = g/(1 + g), a coefficient in a model is Student's t on n − 1 degrees of freedom,
centred at c times least squares, with the squared scale c·(1 − c·R²)/(n − 1)·(XᵀX)⁻¹.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.posterior import kernels
from pathlens.solvers.posterior.batch import Posteriors, normalise_logs, ratio_error
from pathlens.solvers.posterior.models import Models

PIECES = 2048
RELIABLE = 0.1


@dataclass(frozen=True, eq=False)
class Regression:
    root: Floats
    """A row for each column and then the labels, with their Gram matrix once they have length 1."""
    units: Floats
    """The units of the coefficients."""
    rows: int
    along: str
    g: float
    inclusion: float | tuple[float, float]

    def prior(self, t: float) -> tuple[float, Floats]:
        g, chance = (t, self.inclusion) if self.along == "g" else (self.g, t)
        sizes = np.arange(len(self.root))
        p = len(self.units)
        if isinstance(chance, tuple):
            a, b = chance
            log_beta = scipy.special.betaln
            logs = log_beta(a + sizes, b + p - sizes) - log_beta(a, b)
        else:
            logs = sizes * math.log(chance) + (p - sizes) * math.log1p(-chance)
        return g, logs + (self.rows - 1 - sizes) / 2 * math.log1p(g)


@dataclass(frozen=True, eq=False)
class FittedModels:
    regression: Regression
    models: Models
    cubics: Floats

    @property
    def batch(self) -> int:
        if not self.models.kept:
            return 2  # they share one enumeration
        return min(
            max(2_000_000 // (len(self.models.unexplained) * len(self.regression.units)), 1), 51
        )

    def at(self, t: Floats) -> "Averaged":
        return SampledAverage(self, t) if self.models.sampled else Averaged(self, t)


def student_tail(freedom: int) -> Floats:
    """Return Hermite's cubics for Student's tail, for the loop over millions of coefficients."""
    u = np.arange(PIECES) / PIECES
    x = kernels.BEND * u / (1 - u)
    log_density = -(freedom + 1) / 2 * np.log1p(x * x / freedom) - math.log(freedom) / 2
    density = np.exp(log_density - scipy.special.betaln(0.5, freedom / 2))
    values = np.append(scipy.special.stdtr(freedom, -x), 0.0)
    slopes = np.append(-density * kernels.BEND / (1 - u) ** 2 / PIECES, 0.0)
    rise = np.diff(values)
    start = slopes[:-1]
    end = slopes[1:]
    return np.column_stack([values[:-1], start, 3 * rise - 2 * start - end, start + end - 2 * rise])


def _in_slices(count: int) -> list[slice]:
    """Return slices that are long enough to be quick, and short enough to need little memory."""
    return [slice(start, start + 2**16) for start in range(0, count, 2**16)]


class Averaged(Posteriors):
    """The exact average over all models."""

    def __init__(self, fitted: FittedModels, t: Floats) -> None:
        self._models = models = fitted.models
        self._cubics = fitted.cubics
        self._rows = fitted.regression.rows
        self._units = fitted.regression.units
        priors = [fitted.regression.prior(each) for each in t.tolist()]
        weights, steepness = np.empty((2, len(t), len(models.unexplained)))
        self._weights = weights
        self._steepness = steepness
        for part in _in_slices(len(models.unexplained)):
            weights[:, part] = [models.log_posterior(self._rows, *prior, part) for prior in priors]
        self.log_evidence = normalise_logs(weights, in_place=True)[1]
        self._summaries: dict[int, tuple[Floats, Floats, Floats]] = {}
        g = np.array([[prior[0]] for prior in priors])
        self._shrink = g / (1 + g)
        # Times a column's sharpness, this is one over the scale of its coefficient / c.
        np.add(models.unexplained, 1 / g, out=steepness)
        np.sqrt(np.divide(self._rows - 1, steepness, out=steepness), out=steepness)

    @cached_property
    def errors(self) -> Floats:  # type: ignore[override]
        return np.zeros(len(self._weights))

    @cached_property
    def reliable(self) -> Bools:  # type: ignore[override]
        return self.errors < RELIABLE

    def _block_masses(self, blocks: int) -> Floats | float:
        """Return each block's share of the weight. Here only their sum matters."""
        return 1 / blocks

    def _column_parts(self) -> list[slice]:
        return _in_slices(len(self._models.unexplained))

    def _is_negligible(self, part: slice) -> bool:
        return not self._weights[:, part].max() >= kernels.NEGLIGIBLE

    def _blocks(self, columns: Ints) -> Iterator[tuple[slice, Floats, Floats]]:
        models = self._models
        if len(columns) == 1:
            centres, sharpness = models.column(int(columns[0]))
            for part in self._column_parts():
                yield part, centres[part], sharpness[part]
            return
        whole = np.array_equal(columns, np.arange(len(self._units)))
        for part in models.parts:
            if not self._is_negligible(part):
                centres, sharpness = (
                    x if whole else x.take(columns, 1) for x in models.block(part)
                )
                yield part, centres, sharpness

    def _inclusion_by_block(self, columns: Ints) -> Floats:
        return np.array([self._weights[:, part] @ (s > 0) for part, _, s in self._blocks(columns)])

    def inclusion(self, columns: Ints) -> Floats:
        return np.asarray(self._inclusion_by_block(columns).sum(axis=0).clip(0, 1))

    def moments(self, columns: Ints) -> tuple[Floats, Floats]:
        mean, square, within = np.zeros((3, len(self._weights), len(columns)))
        for part, centres, sharpness in self._blocks(columns):
            weights = self._weights[:, part]
            mean += weights @ centres
            square += weights @ centres**2
            variances = np.divide(1, sharpness**2, np.zeros_like(sharpness), where=sharpness > 0)
            within += weights / self._steepness[:, part] ** 2 @ variances
        if self._rows > 3:
            within *= (self._rows - 1) / (self._rows - 3)
        else:
            within[within > 0] = np.inf
        factors = self._shrink * self._units[columns]
        return factors * mean, factors * np.sqrt(np.maximum(square - mean**2, 0) + within)

    def _continuous(self, columns: Ints, values: Floats, priors: Sequence[int]) -> Floats:
        """Return the tails without the atom, by block, side, prior and column."""
        results = []
        for part, centres, sharpness in self._blocks(columns):
            sums = np.zeros((len(priors), 2, len(columns)))
            results.append(sums)
            for i, row in zip(priors, sums, strict=True):
                prior = self._weights[i, part], self._steepness[i, part]
                thresholds = values / self._shrink[i]
                kernels.add_tails(*prior, centres, sharpness, thresholds, self._cubics, row)
        return np.array(results).transpose(0, 2, 1, 3)

    def _tails_by_block(self, columns: Ints, value: float) -> Floats:
        sums = self._continuous(columns, value / self._units[columns], range(len(self._weights)))
        if value:  # the atom at zero is on one side
            masses = self._block_masses(len(sums))
            sums[:, int(value > 0)] = masses - sums[:, int(value < 0)]
        return sums

    def tails(self, columns: Ints, value: float) -> Floats:
        return np.asarray(self._tails_by_block(columns, value).sum(axis=0).clip(0, 1))

    def quantile(self, columns: Ints, q: float) -> Floats:
        results = np.zeros((len(self._weights), len(columns)))
        for index, column in enumerate(columns[:, None]):
            tails, mean, sd = self._column_summary(column)
            for side, share in enumerate((1 - q, q)):
                sign = 1 - 2 * side
                for i in np.flatnonzero(tails[side] > share).tolist():  # else it is the atom
                    guess = sign * mean[i] - sd[i] * scipy.special.ndtri(share / tails[:, i].sum())
                    tail = partial(self._tail_beyond, column, i, side)
                    results[i, index] = sign * _solve_tail(share, tail, guess, sd[i])
        return results

    def _column_summary(self, column: Ints) -> tuple[Floats, Floats, Floats]:
        """Return its tails, and a rough mean and s.d. where it is in the model."""
        j = int(column[0])
        if j not in self._summaries:
            tails = self.tails(column, 0.0)[..., 0]
            mean, sd = np.array(self.moments(column))[..., 0]
            inside = np.maximum(tails.sum(axis=0), 1e-30)
            sd = np.minimum(sd, 1e3 * self._units[j])
            square = (sd**2 + mean**2) / inside
            sd = np.sqrt(np.maximum(square - (mean / inside) ** 2, 1e-14 * square))
            self._summaries[j] = tails, mean / inside, sd
        return self._summaries[j]

    def _tail_beyond(self, column: Ints, i: int, side: int, distance: float) -> float:
        value = (1 - 2 * side) * distance / self._units[column]
        return float(self._continuous(column, value, [i])[:, side].sum())


class SampledAverage(Averaged):
    """The average over a sample of models. Each block is a chain, and their spread is the error."""

    @cached_property
    def errors(self) -> Floats:  # type: ignore[override]
        """The largest standard error of an inclusion probability."""
        sums = self._inclusion_by_block(np.arange(len(self._units)))
        return np.asarray(ratio_error(sums, self._block_masses(len(sums))).max(axis=1))

    def monte_carlo_errors(self, columns: Ints, value: float) -> Floats:
        sums = self._tails_by_block(columns, value)
        return ratio_error(sums, self._block_masses(len(sums))[:, None])

    def _block_masses(self, blocks: int) -> Floats:
        parts = self._models.parts
        return np.array([self._weights[:, part].sum(axis=1, keepdims=True) for part in parts])

    def _column_parts(self) -> list[slice]:
        return self._models.parts

    def _is_negligible(self, part: slice) -> bool:
        return False


def _solve_tail(share: float, tail: Callable[[float], float], guess: float, width: float) -> float:
    """Return where a tail that starts above `share` at zero comes down to it."""
    known: dict[float, float] = {}
    low = high = max(guess, 0.0)
    step = width / 20
    while _excess(high, share, tail, known) > 0:
        low = high
        high = high + step
        step = 4 * step
    while low > 0 and _excess(low, share, tail, known) <= 0:
        low, high, step = max(low - step, 0.0), low, 4 * step
    if _excess(low, share, tail, known) <= 0:
        return low
    # Not a closure: SciPy's wrapper is a cycle, and would keep the weights of all models alive.
    root = scipy.optimize.brentq(_excess, low, high, (share, tail, known), xtol=1e-11 * width)
    return float(root)


def _excess(
    x: float, share: float, tail: Callable[[float], float], known: dict[float, float]
) -> float:
    if x not in known:
        known[x] = tail(x) - share
    return known[x]
