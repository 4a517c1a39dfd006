"""Concave functions, such as log likelihoods and log densities, as tables of quintic pieces.

An interval is halved until the quintic through its ends predicts its middle. Many curves are
tabulated at once, but each one's table is the same in any company.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.errors import TraceError
from pathlens.solvers.posterior import integrals

# From curves and places to rows of value, slope, curvature and the value's error.
Evaluate = Callable[[Ints, Floats], Floats]
X, VALUE, SLOPE, CURVATURE, NOISE = range(5)
# A density is followed until its logarithm has fallen by this much.
DEPTH = 20.0
DENSITY_TOLERANCE, LIKELIHOOD_TOLERANCE = 4e-6, 1e-6
# A study in conflict with the others is met far down its likelihood. Below this drop, the
# tolerance is a relative one.
CONFLICT = 1e5
# The tested middle becomes a knot, which cuts a smooth curve's error 64-fold. Less is claimed.
GAIN = 20
MAX_ROUNDS, MAX_KNOTS = 150, 5000


class Curves(NamedTuple):
    """As `integrals` describes them."""

    table: Floats
    starts: Ints
    summary: Floats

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

    def convolved(self, curves: Ints, x: Floats, sd: Floats) -> Floats:
        return integrals.convolve(*self, curves, np.ascontiguousarray(x), sd)

    def at(self, curves: Ints, x: Floats) -> Floats:
        """As `Evaluate` gives it, with no error."""
        return self.convolved(curves, x, np.zeros(len(x)))[:, :4]

    def minus(self, derivatives: Floats) -> "Curves":
        """Less a function that is given at the knots. Of the summary, only the knee still holds."""
        knots = self.table[:, :4] * [1, 1, 1, 2]
        knots[:, VALUE:] -= derivatives[:, :3]
        return self._replace(table=_quintics(knots, self.starts))


def log_normal(x: Floats, mean: Floats | float, sd: Floats | float) -> Floats:
    """As `Evaluate` gives it. An infinite sd is the flat prior."""
    logs = np.zeros((len(x), 4))
    if np.isfinite(sd).all():
        z = (x - mean) / sd
        logs[:, 0] = -(z * z + np.log(2 * math.pi * sd**2)) / 2
        logs[:, 1], logs[:, 2], logs[:, 3] = -z / sd, -1 / sd**2, 2e-16 * z * z
    return logs


def densities(evaluate: Evaluate, centres: Floats, sds: Floats) -> Curves:
    """Log densities up to a constant, wherever they have mass. The guesses may be rough."""
    return _Tabulation(evaluate, centres[:, None] + sds[:, None] * [-7, 0, 7]).curves()


def densities_reaching(evaluate: Evaluate, centres: Floats, sds: Floats, place: float) -> Curves:
    """Accurate as far as `place` too, however little mass is there. They have no summary."""
    levels = evaluate(np.arange(len(centres)), np.full(len(centres), place))[:, 0]
    guesses = centres[:, None] + sds[:, None] * [-7, 0, 7]
    return _Tabulation(evaluate, guesses, ceiling=levels).curves()


def likelihoods(evaluate: Evaluate, centres: Floats, reach: Floats) -> Curves:
    """Accurate everywhere, given that they are straight beyond ± `reach`."""
    return _Tabulation(evaluate, np.column_stack([-reach, centres, reach]), math.inf).curves()


class _Tabulation:
    """Intervals are held as their owners, and an array by interval, end and entry of a knot."""

    def __init__(
        self,
        evaluate: Evaluate,
        guesses: Floats,
        depth: float = DEPTH,
        ceiling: Floats | None = None,
    ) -> None:
        self._evaluate, self._depth, self._ceiling = evaluate, depth, ceiling
        self._tops, self._sizes = np.full(len(guesses), -np.inf), np.zeros(len(guesses), int)
        owners = np.arange(len(guesses))
        self._first = self._knots(owners.repeat(3), guesses.ravel()).reshape(-1, 3, 5)

    def curves(self) -> Curves:
        owners, ends = self._covering()
        accepted = []
        for rounds_left in range(MAX_ROUNDS, -1, -1):
            drops = self._drops(owners, ends)
            relevant = drops < self._depth
            owners, ends, drops = owners[relevant], ends[relevant], drops[relevant]
            middles = self._knots(owners, (ends[:, 0, X] + ends[:, 1, X]) / 2)
            residuals = _residuals(ends, middles)
            rough = self._is_rough(ends, drops, residuals - 4 * middles[:, NOISE])
            rough &= (self._sizes[owners] < MAX_KNOTS) & (rounds_left > 0)
            errors = (residuals / GAIN + middles[:, NOISE]).repeat(2)
            owners, rough = owners.repeat(2), rough.repeat(2)
            ends = np.stack([ends[:, 0], middles, middles, ends[:, 1]], axis=1).reshape(-1, 2, 5)
            accepted.append((owners[~rough], ends[~rough], errors[~rough]))
            owners, ends = owners[rough], ends[rough]
            if not len(owners):
                break
        return self._assembled(*map(np.concatenate, zip(*accepted, strict=True)))

    def _knots(self, owners: Ints, x: Floats) -> Floats:
        knots = np.column_stack([x, self._evaluate(owners, x)])
        if not np.isfinite(knots).all():
            raise TraceError("The posterior cannot be tabulated. Choose less extreme priors.")
        np.maximum.at(self._tops, owners, knots[:, VALUE])
        self._sizes += np.bincount(owners, minlength=len(self._sizes))
        return knots

    def _levels(self, owners: Ints) -> Floats:
        """From which a curve's drop is measured."""
        if self._ceiling is None:
            return self._tops[owners]
        return np.asarray(np.minimum(self._tops[owners], self._ceiling[owners]))

    def _covering(self) -> tuple[Ints, Floats]:
        """The first intervals, and ever wider ones beyond them until each curve has fallen."""
        first = self._first
        owners, signs = np.arange(len(first)).repeat(2), np.tile([-1, 1], len(first))
        outer = first[:, [0, 2]].reshape(-1, 5)
        parts = [(owners, first[:, [0, 1, 1, 2]].reshape(-1, 2, 5))]
        steps = np.abs(outer[:, X] - first[owners, 1, X])
        while self._depth < math.inf:
            high = outer[:, VALUE] > self._levels(owners) - self._depth
            going = high | (signs * outer[:, SLOPE] >= 0)
            if not going.any():
                break
            owners, signs, inner, steps = owners[going], signs[going], outer[going], steps[going]
            outer = self._knots(owners, inner[:, X] + signs * steps)
            ends = np.stack([inner, outer], axis=1)
            parts.append((owners, np.where(signs[:, None, None] > 0, ends, ends[:, ::-1])))
            steps = 2 * steps
        owners, ends = map(np.concatenate, zip(*parts, strict=True))
        return owners, ends

    def _drops(self, owners: Ints, ends: Floats) -> Floats:
        """How far each interval lies below its curve's level."""
        drops = self._levels(owners) - np.maximum(ends[:, 0, VALUE], ends[:, 1, VALUE])
        has_mode = (ends[:, 0, SLOPE] > 0) & (ends[:, 1, SLOPE] < 0)
        return np.where(has_mode, 0.0, np.maximum(drops, 0.0))

    def _is_rough(self, ends: Floats, drops: Floats, residuals: Floats) -> Bools:
        left, right = ends[:, 0], ends[:, 1]
        widths = right[:, X] - left[:, X]
        if self._depth == math.inf:
            rough = residuals > LIKELIHOOD_TOLERANCE * (1 + drops / CONFLICT)
        else:
            rough = residuals > DENSITY_TOLERANCE * np.exp(np.minimum(0.8 * drops, 9.0))
        if self._depth < math.inf and self._ceiling is None:
            # One Gauss-Legendre rule must be able to integrate each half.
            rough |= (left[:, SLOPE] - right[:, SLOPE]) * widths > 18 + 4 * drops
            rough |= np.abs(left[:, VALUE] - right[:, VALUE]) > 10 + 4 * drops
        return np.asarray(rough & (widths > 1e-12 * np.abs(left[:, X])))

    def _assembled(self, owners: Ints, ends: Floats, errors: Floats) -> Curves:
        kept = np.flatnonzero(self._drops(owners, ends) < self._depth)
        kept = kept[np.lexsort((ends[kept, 0, X], owners[kept]))]
        passed = np.bincount(owners[kept]).cumsum()
        knots = np.insert(ends[kept, 0], passed, ends[kept[passed - 1], 1], axis=0)
        starts = np.append(0, passed + np.arange(1, len(passed) + 1))
        table = _quintics(knots, starts)
        errors = np.insert(errors[kept], passed, 0.0) + math.exp(-self._depth)
        return Curves(table, starts, integrals.summarise(table, starts, errors))


def _residuals(ends: Floats, middles: Floats) -> Floats:
    """Of the quintic at the middle. The slope shows an error that is odd about the middle."""
    half = (ends[:, 1, X] - ends[:, 0, X]) / 2
    _, values, slopes, curvatures, _ = ((ends[:, 1] + ends[:, 0]) / 2).T
    _, rise, bend, twist, _ = ((ends[:, 1] - ends[:, 0]) / 2).T
    value = values - half * (5 * bend - half * curvatures) / 8
    slope = (15 * rise - half * (7 * slopes - half * twist)) / 8
    return np.asarray(
        np.abs(value - middles[:, VALUE]) + np.abs(slope - half * middles[:, SLOPE]) / 4
    )


def _quintics(knots: Floats, starts: Ints) -> Floats:
    """Hermite's, which match the value, the slope and the curvature at both ends."""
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
