"""Checks corners of the lasso path on all candidates.

A corner is optimal if no candidate's ratio |aᵢ · residual| / α passes 1. This product is most of
the homotopy's work, so it is first taken in single precision, and again in double wherever a bound
on the rounding leaves doubt.
"""

from typing import NamedTuple

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design.face import Corner
from pathlens.solvers.design.meter import Meter, chunks, product
from pathlens.solvers.design.problem import Problem
from pathlens.solvers.work import Work


class Verdict(NamedTuple):
    outlook: Floats
    """How high each candidate's ratio may soon be, if it goes on as over these corners."""
    suspects: Ints
    """The candidates whose ratio may pass 1."""
    ratios: Floats
    """A row for each suspect, and a column for each corner."""


class Verifier:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._rough = problem, problem.rough
        rounding = (problem.blocks.shape[2] + 2) * float(self._rough.precision.eps) / 2
        self._errors = rounding * (np.sqrt(problem.sizes) + 1e-30)

    def check(self, corners: list[Corner], meter: Meter) -> Work[Verdict]:
        problem, rough = self._problem, self._rough
        residuals = np.array([corner.residual / corner.alpha for corner in corners]).T
        longest = np.linalg.norm(residuals, axis=0).max()
        shrunk = residuals / longest
        first, peak, final = np.empty((3, problem.count))
        cost = product(len(residuals), len(corners))
        rough_cost = cost * rough.precision.bits / 64
        for part in chunks(problem.count, rough_cost):
            values = rough.times(part, shrunk)
            np.abs(values, out=values)
            first[part], peak[part], final[part] = values[:, 0], values.max(axis=1), values[:, -1]
            yield from meter.spend(len(values) * rough_cost)
        suspects = np.flatnonzero(~((peak + self._errors) * longest < 1))
        ratios = np.empty((len(suspects), len(corners)))
        for part in chunks(len(suspects), 2 * cost):
            ratios[part] = np.abs(problem.rows(suspects[part]) @ residuals)
            yield from meter.spend(len(suspects[part]) * 2 * cost)
        return Verdict(longest * (final + 0.5 * np.maximum(final - first, 0)), suspects, ratios)
