"""Makes `Curves` from a function that gives values, slopes and curvatures.

An interval is halved until the quintic through its ends predicts its middle. Many curves are
tabulated at once, but each one's table is the same in any company.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.errors import TraceError
from pathlens.solvers.posterior.curves import NOISE, SLOPE, VALUE, Curves, X

# From curves and places to rows of value, slope, curvature and the value's error.
Evaluate = Callable[[Ints, Floats], Floats]
# A density is followed until its logarithm has fallen by this much.
DEPTH = 20.0
DENSITY_TOLERANCE = 4e-6
LIKELIHOOD_TOLERANCE = 2e-7
# A study in conflict with the others is met far down its likelihood. Below this drop, the
# tolerance is a relative one.
CONFLICT = 1e5
# The tested middle becomes a knot, which cuts a smooth curve's error 64-fold. Less is claimed.
GAIN = 20
MAX_ROUNDS = 150
MAX_KNOTS = 5000


def log_normal(x: Floats, mean: Floats | float, sd: Floats | float) -> Floats:
    """Return a normal log density, as `Evaluate` gives it. An infinite sd is the flat prior."""
    logs = np.zeros((len(x), 4))
    if np.isfinite(sd).all():
        z = (x - mean) / sd
        logs[:, 0] = -(z * z + np.log(2 * math.pi * sd**2)) / 2
        logs[:, 1] = -z / sd
        logs[:, 2] = -1 / sd**2
        logs[:, 3] = 2e-16 * z * z
    return logs


def densities(evaluate: Evaluate, centres: Floats, sds: Floats) -> Curves:
    """Return log densities up to a constant, wherever they have mass. The guesses may be rough."""
    return _Tabulation(evaluate, centres[:, None] + sds[:, None] * [-7, 0, 7]).curves()


def densities_reaching(evaluate: Evaluate, centres: Floats, sds: Floats, point: float) -> Curves:
    """Tabulate as far as `point` too, however little mass is there. The summary is void."""
    levels = evaluate(np.arange(len(centres)), np.full(len(centres), point))[:, 0]
    guesses = centres[:, None] + sds[:, None] * [-7, 0, 7]
    return _Tabulation(evaluate, guesses, ceiling=levels).curves()


def likelihoods(evaluate: Evaluate, centres: Floats, reach: Floats) -> Curves:
    """Tabulate on the whole line, given that the curves are straight beyond ± `reach`."""
    return _Tabulation(evaluate, np.column_stack([-reach, centres, reach]), math.inf).curves()


class _Intervals(NamedTuple):
    owners: Ints
    ends: Floats
    """They are indexed by interval, end and entry of a knot."""
    errors: Floats
    untested: Bools

    def subset(self, kept: Bools) -> "_Intervals":
        return _Intervals(
            self.owners[kept], self.ends[kept], self.errors[kept], self.untested[kept]
        )


class _Tabulation:
    def __init__(
        self,
        evaluate: Evaluate,
        guesses: Floats,
        depth: float = DEPTH,
        ceiling: Floats | None = None,
    ) -> None:
        self._evaluate = evaluate
        self._depth = depth
        self._ceiling = ceiling
        self._tops = np.full(len(guesses), -np.inf)
        self._sizes = np.zeros(len(guesses), int)
        owners = np.arange(len(guesses))
        self._first = self._knots(owners.repeat(3), guesses.ravel()).reshape(-1, 3, 5)

    def curves(self) -> Curves:
        pending = self._initial_intervals()
        accepted = []
        for rounds_left in range(MAX_ROUNDS, -1, -1):
            drops = self._drops(pending)
            owners, ends, errors, untested = pending.subset(drops < self._depth)
            # An interval that is accurate, and only too wide, is halved on its own quintic.
            predicted = _middles(ends)
            middles = predicted.copy()
            middles[untested] = self._knots(owners[untested], predicted[untested, X])
            np.maximum.at(self._tops, owners, middles[:, VALUE])
            residuals = _residuals(ends, predicted, middles)
            errors = np.where(untested, residuals / GAIN + middles[:, NOISE], errors)
            noise = 2 * (predicted[:, NOISE] + middles[:, NOISE])
            is_inaccurate, wide = self._faults(ends, drops[drops < self._depth], residuals - noise)
            again = (is_inaccurate | wide) & (self._sizes[owners] < MAX_KNOTS) & (rounds_left > 0)
            ends = np.stack([ends[:, 0], middles, middles, ends[:, 1]], axis=1).reshape(-1, 2, 5)
            halves = _Intervals(owners.repeat(2), ends, errors.repeat(2), is_inaccurate.repeat(2))
            accepted.append(halves.subset(~again.repeat(2)))
            pending = halves.subset(again.repeat(2))
            if not again.any():
                break
        return self._assemble(_Intervals(*map(np.concatenate, zip(*accepted, strict=True))))

    def _knots(self, owners: Ints, x: Floats) -> Floats:
        knots = np.column_stack([x, self._evaluate(owners, x)])
        if not np.isfinite(knots).all():
            raise TraceError("The posterior cannot be tabulated. Choose less extreme priors.")
        np.maximum.at(self._tops, owners, knots[:, VALUE])
        self._sizes += np.bincount(owners, minlength=len(self._sizes))
        return knots

    def _levels(self, owners: Ints) -> Floats:
        """Return the level from which a curve's drop is measured."""
        if self._ceiling is None:
            return self._tops[owners]
        return np.asarray(np.minimum(self._tops[owners], self._ceiling[owners]))

    def _initial_intervals(self) -> _Intervals:
        """Return the first intervals, and ever wider ones until each curve has fallen."""
        first = self._first
        owners = np.arange(len(first)).repeat(2)
        signs = np.tile([-1, 1], len(first))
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
        return _Intervals(owners, ends, np.zeros(len(owners)), np.ones(len(owners), bool))

    def _drops(self, intervals: _Intervals) -> Floats:
        """Return how far each interval lies below its curve's level."""
        owners = intervals.owners
        ends = intervals.ends
        drops = self._levels(owners) - np.maximum(ends[:, 0, VALUE], ends[:, 1, VALUE])
        has_mode = (ends[:, 0, SLOPE] > 0) & (ends[:, 1, SLOPE] < 0)
        return np.where(has_mode, 0.0, np.maximum(drops, 0.0))

    def _faults(self, ends: Floats, drops: Floats, residuals: Floats) -> tuple[Bools, Bools]:
        """Return which intervals are inaccurate, and which are too wide for Gauss's rule."""
        widths, rises, bends = (ends[:, 1, :3] - ends[:, 0, :3]).T
        bends = -bends * widths
        if self._depth == math.inf:
            tolerances = LIKELIHOOD_TOLERANCE * (1 + drops / CONFLICT)
        else:
            tolerances = DENSITY_TOLERANCE * np.exp(np.minimum(0.8 * drops, 9.0))
        # A concave curve lies within its bend of its chord. More is noise, not to be chased.
        is_inaccurate = np.minimum(residuals, bends) > tolerances
        wide = (bends > 18 + 4 * drops) | (np.abs(rises) > 10 + 4 * drops)
        return is_inaccurate, wide & (self._ceiling is None)

    def _assemble(self, intervals: _Intervals) -> Curves:
        owners, ends, errors, _ = intervals
        kept = np.flatnonzero(self._drops(intervals) < self._depth)
        kept = kept[np.lexsort((ends[kept, 0, X], owners[kept]))]
        passed = np.bincount(owners[kept]).cumsum()
        knots = np.insert(ends[kept, 0], passed, ends[kept[passed - 1], 1], axis=0)
        starts = np.append(0, passed + np.arange(1, len(passed) + 1))
        errors = np.insert(errors[kept], passed, 0.0) + math.exp(-self._depth)
        return Curves.through(knots, starts, errors)


def _middles(ends: Floats) -> Floats:
    """Return the knots that the quintics predict."""
    x, values, slopes, curvatures, noise = ((ends[:, 1] + ends[:, 0]) / 2).T
    half, rise, bend, twist, _ = ((ends[:, 1] - ends[:, 0]) / 2).T
    value = values - half * (5 * bend - half * curvatures) / 8
    slope = (15 * rise / half - 7 * slopes + half * twist) / 8
    return np.column_stack([x, value, slope, (3 * bend / half - curvatures) / 2, noise])


def _residuals(ends: Floats, predicted: Floats, middles: Floats) -> Floats:
    """Return the errors in all three derivatives, since both halves will rest on them."""
    half = middles[:, X] - ends[:, 0, X]
    _, value, slope, curvature, _ = np.abs(predicted - middles).T
    return np.asarray(np.maximum(value + half * slope / 4, half**2 * curvature / 8))
