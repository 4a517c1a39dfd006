"""Concave functions, such as log likelihoods and log densities, as tables of quintic pieces."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.posterior import integrals

# The entries of a knot. The noise is the error of its value.
X, VALUE, SLOPE, CURVATURE, NOISE = range(5)


class Curves(NamedTuple):
    """Tables of curves, as `integrals` describes them."""

    table: Floats
    starts: Ints
    summary: Floats

    @classmethod
    def through(cls, knots: Floats, starts: Ints, errors: Floats) -> "Curves":
        table = _quintics(knots, starts)
        return cls(table, starts, integrals.summarise(table, starts, errors))

    @classmethod
    def joined(cls, parts: Sequence[tuple[Floats, Floats]]) -> "Curves":
        tables, summaries = zip(*parts, strict=True)
        starts = np.cumsum([0, *map(len, tables)])
        return cls(np.concatenate(tables), starts, np.array(summaries))

    def parts(self) -> list[tuple[Floats, Floats]]:
        ends = self.starts.tolist()
        rows = zip(ends, ends[1:], self.summary, strict=False)
        return [(self.table[start:end], summary) for start, end, summary in rows]

    @property
    def owners(self) -> Ints:
        """The curve of each row of the table."""
        return np.arange(len(self.summary)).repeat(np.diff(self.starts))

    def convolve_at(self, curves: Ints, x: Floats, sd: Floats) -> Floats:
        return integrals.convolve(*self, curves, np.ascontiguousarray(x), sd)

    def at(self, curves: Ints, x: Floats) -> Floats:
        """Return rows of value, slope, curvature and a noise of 0."""
        return self.convolve_at(curves, x, np.zeros(len(x)))[:, :4]

    def minus(self, derivatives: Floats) -> "Curves":
        """Subtract a function that is given at the knots.

        Of the summary, only the knee still holds.
        """
        knots = self.table[:, :4] * [1, 1, 1, 2]
        knots[:, VALUE:] -= derivatives[:, :3]
        return self._replace(table=_quintics(knots, self.starts))


def _quintics(knots: Floats, starts: Ints) -> Floats:
    """Return Hermite's quintics, which match the value, slope and curvature at both ends."""
    table = np.zeros((len(knots), integrals.SHARE + 1))
    table[:, :4] = knots[:, :4] * [1, 1, 1, 0.5]
    width, rise, bend, twist = np.diff(knots[:, :4], axis=0).T
    width[starts[1:-1] - 1] = 1.0
    slope, curvature = knots[:-1, SLOPE], knots[:-1, CURVATURE]
    a, b = (rise / width - slope) / width - curvature / 2, bend / width - curvature
    table[:-1, 4] = (10 * a - 4 * b + twist / 2) / width
    table[:-1, 5] = (7 * b - 15 * a - twist) / width**2
    table[:-1, 6] = (6 * a - 3 * b + twist / 2) / width**3
    return table
