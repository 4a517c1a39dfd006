"""The lasso along λ, without a store: what the public path and every refit are made from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.lasso import tracer
from pathlens.solvers.lasso.descent import null_fit, polish
from pathlens.solvers.lasso.homotopy import PenaltyHomotopy
from pathlens.solvers.lasso.problem import Fit, Problem
from pathlens.solvers.lasso.reduction import reduced
from pathlens.solvers.work import Work


class Stretch(NamedTuple):
    """Points of a path in falling λ, with a row of θ for each. The first ends the last stretch."""

    at: Floats
    used: Ints
    """The entries of θ that are not zero throughout, and the intercept's."""
    theta: Floats

    @classmethod
    def of_all(cls, at: Floats, theta: Floats) -> Self:
        used = np.append(np.flatnonzero(theta[:, :-1].any(axis=0)), theta.shape[1] - 1)
        return cls(at, used, theta[:, used])

    def theta_at(self, lam: Floats) -> Floats:
        """Return a row for each λ, on the straight lines between the points."""
        position = np.interp(-lam, -self.at, np.arange(len(self.at)))
        before = self.theta[position.astype(int)]
        after = self.theta[np.ceil(position).astype(int)]
        theta: Floats = before + position[:, None] % 1 * (after - before)
        return theta


@dataclass(frozen=True, eq=False)
class LassoSolver:
    problem: Problem
    end: float | None = None
    """The least λ, if it is not the default."""

    default_range: ClassVar[float] = 1000

    @property
    def homotopy(self) -> PenaltyHomotopy:
        return PenaltyHomotopy(self.problem)

    @property
    def is_straight(self) -> bool:
        """Whether the path is straight between its kinks, which makes its polyline exact."""
        return self.problem.loss.constant_curvature is not None

    @cached_property
    def null(self) -> Fit:
        return null_fit(self.problem)

    @cached_property
    def lam_max(self) -> float:
        return tracer.largest_penalty(self.problem, self.null)

    @property
    def lam_min(self) -> float:
        return self.end or self.lam_max / self.default_range

    def down_to(self, lam_min: float | None) -> Self:
        return replace(self, end=lam_min)

    def stretches(self, budget: float = 1.0) -> Iterator[Stretch]:
        """Yield the polyline, in pieces of one segment's work. The first has `budget` of that."""
        if self.lam_min >= self.lam_max:
            yield Stretch.of_all(np.array([self.lam_min]), self.null.theta[None])
            return
        problem = reduced(self.problem)
        start = self.null if problem is self.problem else null_fit(problem)
        stepper = tracer.exact_stepper(PenaltyHomotopy(problem), self.lam_max, start, -1)
        for chunk, _ in tracer.trace(stepper, tracer.Horizon(self.lam_min), budget):
            yield Stretch(chunk.at, chunk.entries, chunk.theta)

    def polyline_at(self, lam: Floats) -> Work[Floats]:
        """Trace the path, and return a row of θ for each of these increasing λ."""
        theta = np.zeros((len(lam), len(self.problem.columns)))
        remaining = len(lam)
        for stretch in self.stretches():
            is_last = stretch.at[-1] <= self.lam_min
            first = 0 if is_last else int(np.searchsorted(lam, stretch.at[-1]))
            theta[first:remaining, stretch.used] = stretch.theta_at(lam[first:remaining])
            remaining = first
            if not remaining:
                break
            yield
        return theta

    def solve(self, lam: float, start: Floats) -> Fit:
        """Return the fit at λ to full precision, from a θ on the polyline."""
        return (
            self.problem.fit_from(start) if self.is_straight else polish(self.problem, lam, start)
        )
