"""A proof, under a curved loss, that the labels beyond some point are not in the set.

Let the candidate have slope g, and write its row as a sum of the training rows with weights u.
The fit is no worse than the training fit (r⁰, g⁰), so by convexity, with v = g⁰ − g·u,

    Σ gap(rᵢ, vᵢ) ≤ Σ gap(r⁰ᵢ, vᵢ),    gap(r, v) = ℓ(r) + ℓ*(v) − v·r ≥ 0.

This still holds with any steeper slope of the same sign for g. The candidate's score only grows as
its label moves out. It stays out of the set if that budget cannot pay for enough training scores
to reach it.
"""

import math

import numpy as np
from scipy.linalg import lapack

from pathlens.solvers.arrays import Floats
from pathlens.solvers.lasso.problem import Fit, Problem
from pathlens.solvers.losses import Power

# The candidate's score is doubled so many times in search of a bound for all that follow.
DOUBLINGS = 24
# Of rows × columns². Beyond this the proof is not cheap, and is not tried.
MAX_ARITHMETIC = 2e10


class TailBound:
    """The part of the bound that all candidate rows share."""

    def __init__(self, problem: Problem, fit: Fit) -> None:
        self._problem = problem
        self._residuals = fit.residuals
        self._slopes = problem.loss.slope(fit.residuals)
        self._values = problem.loss.value(fit.residuals)
        # A row where the loss is flat has no slope to spare, and gets little of u.
        curvature = problem.loss.curvature(fit.residuals)
        median = np.sort(curvature)[len(curvature) // 2] + 1e-300
        self._weights = np.minimum(curvature, median) / median
        weighted = problem.columns * np.sqrt(self._weights)
        gram = weighted @ weighted.T
        self._units = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1.0))
        factor, order, rank, _ = lapack.dpstrf(gram / np.outer(self._units, self._units), 1e-10)
        self._factor = np.asfortranarray(factor[:rank, :rank])
        self._kept = order[:rank] - 1

    @classmethod
    def of(cls, problem: Problem, fit: Fit) -> "TailBound | None":
        width, rows = problem.columns.shape
        return cls(problem, fit) if width < rows <= MAX_ARITHMETIC / width**2 else None

    def mixture(self, row: Floats) -> Floats | None:
        """Return u, or None if the training rows do not span this one."""
        columns = self._problem.columns
        kept = self._kept
        u = np.zeros(len(self._weights))
        step = np.zeros(len(row))
        if not len(kept):
            return None if row.any() else u
        for _ in range(3):
            left = (row - columns @ u) / self._units
            step[kept] = lapack.dpotrs(self._factor, left[kept])[0] / self._units[kept]
            u += self._weights * (step @ columns)
            if self._spans(u, row):
                return u
        return None if row.any() else u

    def _spans(self, u: Floats, row: Floats) -> bool:
        residual = np.abs(row - self._problem.columns @ u)
        return bool((residual <= 1e-13 * math.sqrt(u @ u) * self._problem.norms).all())

    def excludes(self, u: Floats, residual: float, rivals: int) -> bool:
        """Return whether, from this residual outward, fewer than `rivals` scores reach the
        candidate's.
        """
        loss = self._problem.loss
        # Whatever overflows, or leaves the conjugate's domain, fails its comparison.
        with np.errstate(all="ignore"):
            residuals = 0.999 * residual * 2.0 ** np.arange(DOUBLINGS + 1)
            slopes = loss.slope(np.append(residuals, residual * math.inf))
            for score, doubled in zip(np.abs(residuals[:-1]).tolist(), slopes[1:], strict=False):
                if isinstance(loss, Power):
                    if self._exceeds_power_budget(u, score, loss.q, rivals):
                        return True
                elif self._exceeds_budget(u, score, slopes[-1], rivals):
                    return True
                if not self._exceeds_budget(u, score, doubled, rivals):
                    return False
        return False

    def _exceeds_budget(self, u: Floats, score: float, slope: float, rivals: int) -> bool:
        """Return whether the budget at this slope cannot take `rivals` residuals to the size
        `score`.
        """
        loss = self._problem.loss
        ends = np.array([-score, score])
        v = self._slopes - slope * u
        conjugates = loss.conjugate(v)
        budget = float((self._values + conjugates - v * self._residuals).sum())
        if not budget < math.inf:
            return False
        (low, high), (at_low, at_high) = loss.slope(ends), loss.value(ends)
        costs = conjugates + np.minimum(at_low + v * score, at_high - v * score)
        costs[(v <= low) | (v >= high)] = 0.0
        cheapest = np.partition(costs, rivals - 1)[:rivals].sum()
        # The room is for the training fit's own error.
        return bool(cheapest > 1.05 * budget + 1e-6 * self._values.sum())

    def _exceeds_power_budget(self, u: Floats, score: float, q: float, rivals: int) -> bool:
        """Return the same for the power loss and all scores from this one on, by Hölder's
        inequality.

        In units of the score, with t = ‖r‖_q and a = ‖r⁰‖_q, the budget implies
        t^q + (q − 1)a^q − q·a^(q−1)·t ≤ q(t‖u‖ + |u·r⁰|), in the dual norm of u. Once that fails
        with t > a, it fails for every larger t and every larger score.
        """
        t, a = 0.999 * rivals ** (1 / q), self._values.sum() ** (1 / q) / score
        largest = np.abs(u).max() + 1e-300
        dual_norm = largest * ((np.abs(u) / largest) ** (q / (q - 1))).sum() ** (1 - 1 / q)
        cost = t**q + (q - 1) * a**q - q * a ** (q - 1) * t
        budget = q * (t * dual_norm + abs(u @ self._residuals) / score)
        return bool(t > a and cost > 1.05 * budget + 1e-6 * t**q)
