"""Checks kinks of the lasso path on all candidates.

A kink is optimal if no candidate's ratio |aᵢ · residual| / α passes 1. The vectors residual/α of
a batch lie near the chord from the last batch's end to this one's, so one product bounds the ratios
at all its kinks. The candidates that this does not clear are checked at each kink: in single
precision if there is such a copy, and in double wherever a bound on the rounding leaves doubt.
"""

from typing import NamedTuple

import numpy as np

from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.design.budget import WorkBudget, chunks, product_cost
from pathlens.solvers.design.face import Kink
from pathlens.solvers.design.problem import Problem, squared_norms
from pathlens.solvers.work import Work


class Verification(NamedTuple):
    forecast: Floats
    """How high each candidate's ratio may soon be, if it goes on as over these kinks."""
    suspects: Ints
    """The candidates whose ratio passes 1, if only by rounding."""
    ratios: Floats
    """A row for each suspect, and a column for each kink."""


class Verifier:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._compact = problem.compact
        self._rounding = (problem.blocks.shape[2] + 2) * float(self._compact.precision.eps) / 2
        self._norms = np.sqrt(problem.sizes) + 1e-30
        # Any vector will do as the chord's start, with the ratios that it gives.
        self._anchor = np.zeros(len(problem.target))
        self._at_anchor = np.zeros(problem.count)
        self._anchor_unit = 0.0

    def check(self, kinks: list[Kink], budget: WorkBudget) -> Work[Verification]:
        problem = self._problem
        compact = self._compact
        before = self._at_anchor
        residuals = np.array([kink.residual for kink in kinks])
        residuals /= np.array([[kink.alpha] for kink in kinks])
        max_norm = _max_norm(residuals)
        near = yield from self._near_the_bound(residuals, max_norm, budget)
        near = near[~self._stays_on_bound(kinks)[near]]
        cost = product_cost(residuals.shape[1], len(kinks))
        vectors = residuals.T
        suspects = [near[:0]]
        ratios = [np.empty((0, len(kinks)))]
        for part in chunks(len(near), 2 * cost):
            left = near[part]
            if compact.precision.bits < 64:
                values = compact.matmul(_as_slice_if_contiguous(left), vectors / max_norm)
                peaks = np.abs(values, out=values).max(axis=1)
                left = left[~((peaks + self._rounding * self._norms[left]) * max_norm < 1)]
            values = np.abs(problem.exact.matmul(_as_slice_if_contiguous(left), vectors))
            passing = ~(values.max(axis=1) <= 1)
            suspects.append(left[passing])
            ratios.append(values[passing])
            yield from budget.spend((len(near[part]) / 2 + len(left)) * cost)
        final = self._at_anchor
        forecast = final + 0.5 * np.maximum(final - before, 0)
        return Verification(forecast, np.concatenate(suspects), np.concatenate(ratios))

    def _stays_on_bound(self, kinks: list[Kink]) -> Bools:
        """Mark the candidates that are active at every kink, and on the bound at the last.

        Only rounding could move their ratios from 1, and it would show at the end of the batch.
        """
        members = np.concatenate([kink.members for kink in kinks])
        is_active = np.bincount(members, minlength=self._problem.count) == len(kinks)
        stays: Bools = is_active & (np.abs(self._at_anchor - 1) < 1e-10)
        return stays

    def _near_the_bound(self, residuals: Floats, max_norm: float, budget: WorkBudget) -> Work[Ints]:
        """Return the candidates that the chord does not clear.

        Its end becomes the next one's start.
        """
        count = self._problem.count
        start = self._anchor
        end = residuals[-1]
        final = np.empty(count)
        cost = product_cost(len(end), 1) * self._compact.precision.bits / 64
        for part in chunks(count, cost):
            final[part] = np.abs(self._compact.matmul(part, end / max_norm))
            yield from budget.spend(len(final[part]) * cost)
        final *= max_norm
        chord, offsets = end - start, residuals - start
        shares = np.clip(offsets @ chord / (chord @ chord + 1e-300), 0, 1)
        distance = _max_norm(offsets - np.outer(shares, chord))
        # The rounding is that of both products, and of the distance.
        error_bound = distance + 4 * self._rounding * max(max_norm, self._anchor_unit)
        clear = np.maximum(self._at_anchor, final) + error_bound * self._norms < 1
        self._anchor = end
        self._at_anchor = final
        self._anchor_unit = max_norm
        # Picking out most of the rows would cost more than it saves.
        return np.flatnonzero(~clear) if 3 * np.count_nonzero(clear) > count else np.arange(count)


def _max_norm(vectors: Floats) -> float:
    return float(np.sqrt(squared_norms(vectors, len(vectors)).max()))


def _as_slice_if_contiguous(rows: Ints) -> Ints | slice:
    """Return sorted rows that are contiguous as a slice, which takes no copy."""
    unbroken = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
    return slice(rows[0], rows[-1] + 1) if unbroken else rows
