"""Features as the kernel sees them: standardised, and as logarithms where they are skewed."""

from typing import NamedTuple

import numpy as np

from pathlens.solvers.arrays import Floats

SKEWED = 0.5
# In standard deviations. Beyond it, a mistyped value would cost the kernel matrix its digits.
MAX_DEVIATIONS = 1e4
# Without plain lines, a feature levels off this many standard deviations beyond the data.
SATURATION = 2.0
BUMPS = 5
# With more features than this, none gets a curve of its own.
MAX_CURVES = 50


class Terms(NamedTuple):
    """Rows, as the kernel's three parts take them."""

    inputs: Floats
    lines: Floats
    """The inputs, and perhaps also the plain values of those that are logarithms."""
    bumps: Floats
    """For each feature with a curve of its own, the `BUMPS` columns of which that is made."""

    def select_rows(self, rows: slice) -> "Terms":
        return Terms(*(part[rows] for part in self))


def _skewness(X: Floats) -> Floats:
    return np.asarray((((X - X.mean(axis=0)) / X.std(axis=0)) ** 3).mean(axis=0))


class Features:
    """A column that is constant on the rows given here is left out for good.

    `plain_lines` suits plain labels: it keeps a straight line in a skewed feature itself, and lets
    all lines run on beyond the data. For logarithms of labels both would explode.
    """

    def __init__(self, X: Floats, plain_lines: bool) -> None:
        self._kept = np.flatnonzero(np.ptp(X, axis=0) > 1e-13 * np.abs(X).max(axis=0))
        self._peaks = np.abs(X[:, self._kept]).max(axis=0)
        X = X[:, self._kept] / self._peaks
        self.count = count = X.shape[1]
        dummies = ((X.min(axis=0) == X) | (X.max(axis=0) == X)).all(axis=0)
        skewed = np.flatnonzero(~dummies & (X.min(axis=0) >= 0) & (_skewness(X) > SKEWED))
        knees = np.array([_knee(X[:, column]) for column in skewed])
        helped = np.abs(_skewness(np.arcsinh(X[:, skewed] / knees))) < _skewness(X[:, skewed])
        self._logged = skewed[helped]
        self._knees = knees[helped]

        self._plain = self._logged if plain_lines else self._logged[:0]
        lines = self._unscaled(X)
        self._centre = lines.mean(axis=0)
        self._unit = lines.std(axis=0)
        # By its standard deviation, a rare dummy would set its rows far apart from all others.
        self._unit[:count][dummies] = np.ptp(X[:, dummies], axis=0) / 2
        self._ends = (lines.min(axis=0), lines.max(axis=0)) if not plain_lines else None
        self._curved = np.flatnonzero(~dummies & (count <= MAX_CURVES))
        curved = ((lines - self._centre) / self._unit)[:, self._curved]
        low, high = np.quantile(curved, [0.02, 0.98], axis=0).reshape(2, -1, 1)
        self._knots = low + (high - low) * np.linspace(0, 1, BUMPS)
        self._widths = np.maximum(high - low, 0.5) / (BUMPS - 1)
        self._levels = self._bumps(curved).mean(axis=0)

    def of(self, X: Floats) -> Terms:
        with np.errstate(over="ignore"):
            lines = self._unscaled(X[:, self._kept] / self._peaks)
            if self._ends:
                inside = lines.clip(*self._ends)
                margin = SATURATION * self._unit
                lines = inside + margin * np.tanh((lines - inside) / margin)
            lines = ((lines - self._centre) / self._unit).clip(-MAX_DEVIATIONS, MAX_DEVIATIONS)
        bumps = self._bumps(lines[:, self._curved]) - self._levels
        return Terms(lines[:, : self.count], lines, bumps)

    def _unscaled(self, X: Floats) -> Floats:
        lines = np.hstack([X, X[:, self._plain]])
        lines[:, self._logged] = np.arcsinh(X[:, self._logged] / self._knees)
        return lines

    def _bumps(self, curved: Floats) -> Floats:
        distances = (curved[:, :, None] - self._knots) / self._widths
        return np.asarray(np.exp(-0.5 * distances**2).reshape(len(curved), self._knots.size))


def _knee(column: Floats) -> float:
    """Return where asinh turns straight, so that a zero or a negative value does no harm."""
    smallest = float(column.min())
    return max(smallest / 2 if smallest else float(np.quantile(column[column > 0], 0.1)), 1e-100)
