"""Checks corners of the lasso path on all candidates.

A corner is optimal if no candidate's ratio |aᵢ · residual| / α passes 1. The vectors residual/α of
a batch lie near the chord from the last batch's end to this one's, so one product bounds the ratios
at all its corners. The candidates that this does not clear are checked at each corner: in single
precision if there is such a copy, and in double wherever a bound on the rounding leaves doubt.
"""

from typing import NamedTuple

import numpy as np

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.design.face import Corner
from pathlens.solvers.design.meter import Meter, chunks, product
from pathlens.solvers.design.problem import Problem, squared_norms
from pathlens.solvers.work import Work


class Verdict(NamedTuple):
    outlook: Floats
    """How high each candidate's ratio may soon be, if it goes on as over these corners."""
    suspects: Ints
    """The candidates whose ratio passes 1, if only by rounding."""
    ratios: Floats
    """A row for each suspect, and a column for each corner."""


class Verifier:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rough = problem.rough
        self._rounding = (problem.blocks.shape[2] + 2) * float(self._rough.precision.eps) / 2
        self._norms = np.sqrt(problem.sizes) + 1e-30
        # Any vector will do as the chord's start, with the ratios that it gives.
        self._anchor = np.zeros(len(problem.target))
        self._at_anchor = np.zeros(problem.count)
        self._anchor_unit = 0.0

    def check(self, corners: list[Corner], meter: Meter) -> Work[Verdict]:
        problem = self._problem
        rough = self._rough
        before = self._at_anchor
        residuals = np.array([corner.residual for corner in corners])
        residuals /= np.array([[corner.alpha] for corner in corners])
        longest = _longest(residuals)
        near = yield from self._near_the_bound(residuals, longest, meter)
        near = near[~self._stays_on_bound(corners)[near]]
        cost = product(residuals.shape[1], len(corners))
        vectors = residuals.T
        suspects = [near[:0]]
        ratios = [np.empty((0, len(corners)))]
        for part in chunks(len(near), 2 * cost):
            left = near[part]
            if rough.precision.bits < 64:
                values = rough.times(_quickest(left), vectors / longest)
                peaks = np.abs(values, out=values).max(axis=1)
                left = left[~((peaks + self._rounding * self._norms[left]) * longest < 1)]
            values = np.abs(problem.exact.times(_quickest(left), vectors))
            passing = ~(values.max(axis=1) <= 1)
            suspects.append(left[passing])
            ratios.append(values[passing])
            yield from meter.spend((len(near[part]) / 2 + len(left)) * cost)
        final = self._at_anchor
        outlook = final + 0.5 * np.maximum(final - before, 0)
        return Verdict(outlook, np.concatenate(suspects), np.concatenate(ratios))

    def _stays_on_bound(self, corners: list[Corner]) -> Bools:
        """Mark the candidates that are active at every corner, and on the bound at the last.

        Only rounding could move their ratios from 1, and it would show at the end of the batch.
        """
        members = np.concatenate([corner.members for corner in corners])
        is_active = np.bincount(members, minlength=self._problem.count) == len(corners)
        stays: Bools = is_active & (np.abs(self._at_anchor - 1) < 1e-10)
        return stays

    def _near_the_bound(self, residuals: Floats, longest: float, meter: Meter) -> Work[Ints]:
        """The candidates that the chord does not clear. Its end becomes the next one's start."""
        count = self._problem.count
        start = self._anchor
        end = residuals[-1]
        final = np.empty(count)
        cost = product(len(end), 1) * self._rough.precision.bits / 64
        for part in chunks(count, cost):
            final[part] = np.abs(self._rough.times(part, end / longest))
            yield from meter.spend(len(final[part]) * cost)
        final *= longest
        chord, offsets = end - start, residuals - start
        shares = np.clip(offsets @ chord / (chord @ chord + 1e-300), 0, 1)
        distance = _longest(offsets - np.outer(shares, chord))
        # The rounding is that of both products, and of the distance.
        doubt = distance + 4 * self._rounding * max(longest, self._anchor_unit)
        clear = np.maximum(self._at_anchor, final) + doubt * self._norms < 1
        self._anchor = end
        self._at_anchor = final
        self._anchor_unit = longest
        # Picking out most of the rows would cost more than it saves.
        return np.flatnonzero(~clear) if 3 * np.count_nonzero(clear) > count else np.arange(count)


def _longest(vectors: Floats) -> float:
    return float(np.sqrt(squared_norms(vectors, len(vectors)).max()))


def _quickest(rows: Ints) -> Ints | slice:
    """Sorted rows with no gap are a slice, which takes no copy."""
    unbroken = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
    return slice(rows[0], rows[-1] + 1) if unbroken else rows
