"""The prior's scale by the discrepancy principle: fit the data as closely as the noise warrants."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.errors import InputError
from pathlens.solvers.hierarchical.path import MapPath
from pathlens.solvers.hierarchical.priors import Prior
from pathlens.solvers.hierarchical.problem import Problem
from pathlens.solvers.hierarchical.route import Route
from pathlens.solvers.hierarchical.solution import LocalCertificate
from pathlens.solvers.path import LazyPath, Segment

if TYPE_CHECKING:
    import pandas as pd

# In powers of ten of the factor: the tries for a bracket, and its least width around a jump.
REACHES = (1.0, 2.0, 4.0, 6.0, 9.0, 12.0)
NARROWEST = 0.01


@dataclass(frozen=True, eq=False)
class Trial(Segment):
    """`misfit` is None while the path at this factor is still being traced."""

    factor: float
    misfit: float | None


class ScaleSearch(LazyPath[Trial]):
    """Looks for the factor on all scales with which the path ends at |b − Ax|² = mσ².

    Where r < 1 the misfit can jump over that value. The search then ends on the side that fits.
    """

    def __init__(self, problem: Problem, route: Route, tol: float) -> None:
        super().__init__()
        self._problem = problem
        self._route = route
        self._tol = tol

    def _path(self, factor: float) -> MapPath:
        waypoints = [prior.scaled(factor) for prior in self._route.waypoints]
        return MapPath(self._problem, Route(waypoints, self._route.eta_spacing), None)

    def _trace(self) -> Iterator[Trial]:
        loose = -math.inf
        tight = math.inf
        power = 0.0
        progress = 0.0
        misfits: dict[float, float] = {}
        reaches = iter(REACHES)
        while True:
            path = self._path(10**power)
            for _ in path:
                yield Trial(progress, (), 10**power, None)
            misfit = misfits[power] = path.solution(1.0).misfit
            loose, tight = (power, tight) if misfit > 1 else (loose, power)
            progress = 1.0 if abs(misfit - 1) < self._tol else 1 - (1 - progress) * 0.75
            yield Trial(progress, (), 10**power, misfit)
            if progress == 1:
                return
            if tight - loose < (1e-9 if path.waypoints[-1].convex else NARROWEST):
                yield Trial(1.0, (), 10**tight, misfits[tight])
                return
            if math.isfinite(tight - loose):
                power = (loose + tight) / 2
                continue
            reach = next(reaches, None)
            if reach is None:
                raise InputError(_out_of_reach(misfit))
            power = reach if misfit > 1 else -reach

    def _last(self) -> Trial:
        self._trace_until()
        return self._segments[-1]

    def factor(self) -> float:
        return self._last().factor

    def misfit(self) -> float:
        """|b − Ax|² / (mσ²) at the end of the path, with the factor found."""
        return self._last().misfit or 0.0

    def path(self) -> MapPath:
        """The path with the factor found, not yet traced."""
        return self._path(self.factor())

    def certificate(self) -> LocalCertificate:
        return self.path().certificate(1.0)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        self._trace_all_that_can_be()
        rows = [(trial.factor, trial.misfit) for trial in self.segments if trial.misfit is not None]
        return pd.DataFrame(list(dict.fromkeys(rows)), columns=["factor", "misfit"])


def _out_of_reach(misfit: float) -> str:
    if misfit > 1:
        return (
            f"sigma is too small for the discrepancy principle: at {10 ** REACHES[-1]:g} times the "
            f"scale the misfit is still {misfit:.3g} times the noise. Pass a larger sigma."
        )
    return (
        "sigma is too large for the discrepancy principle: noise of that size explains b even with "
        "the strongest prior. Pass a smaller sigma, or choose the scale yourself."
    )


def discrepancy_scale(
    A: ArrayLike,
    b: ArrayLike,
    sigma: float,
    waypoints: Sequence[Prior],
    *,
    tol: float = 1e-3,
    eta_spacing: str = "geometric",
) -> ScaleSearch:
    """Each trial traces the whole path. One waypoint gives the scale of that prior alone."""
    problem = Problem(A, b, sigma)
    route = Route(waypoints, eta_spacing)
    if problem.signal**2 <= problem.rows:
        raise InputError(_out_of_reach(problem.signal**2 / problem.rows))
    return ScaleSearch(problem, route, validation.fraction("tol", tol))
