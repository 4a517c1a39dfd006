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
BRACKET_POWERS = (1.0, 2.0, 4.0, 6.0, 9.0, 12.0)
MIN_BRACKET = 0.01


@dataclass(frozen=True, eq=False)
class Trial(Segment):
    """`misfit` is None while the path at this factor is still being traced."""

    factor: float
    misfit: float | None


class ScaleSearch(LazyPath[Trial]):
    """The search for a factor on all scales, as `discrepancy_scale` returns it.

    Where r < 1 the misfit can jump over that value. The search then ends on the side that fits.

    Examples
    --------
    >>> from pathlens.solvers import Hyperprior
    >>> from pathlens.solvers.hierarchical import discrepancy_scale
    >>> search = discrepancy_scale([[1.0]], [3.0], 1.0, [Hyperprior(1.5, 1.5)])
    >>> search.path().coef(1).round(1)
    array([2.])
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
        powers = iter(BRACKET_POWERS)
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
            if tight - loose < (1e-9 if path.waypoints[-1].convex else MIN_BRACKET):
                yield Trial(1.0, (), 10**tight, misfits[tight])
                return
            if math.isfinite(tight - loose):
                power = (loose + tight) / 2
                continue
            next_power = next(powers, None)
            if next_power is None:
                raise InputError(_unreachable_message(misfit))
            power = next_power if misfit > 1 else -next_power

    def _last(self) -> Trial:
        self._trace_until()
        return self._segments[-1]

    def factor(self) -> float:
        """Search to the end, and return the factor on the scales of all waypoints.

        Returns
        -------
        float
        """
        return self._last().factor

    def misfit(self) -> float:
        """Return ‖b − Ax‖²/(mσ²) at the end of the path, with that factor.

        Returns
        -------
        float
        """
        return self._last().misfit or 0.0

    def path(self) -> MapPath:
        """Return the path with the factor found, not yet traced.

        Returns
        -------
        MapPath
        """
        return self._path(self.factor())

    def certificate(self) -> LocalCertificate:
        """Return the certificate at the end of the path, with that factor.

        Returns
        -------
        LocalCertificate
        """
        return self.path().certificate(1.0)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each trial.

        Returns
        -------
        DataFrame
            It has `factor` and `misfit`.
        """
        import pandas as pd

        self._trace_unless_failed()
        rows = [(trial.factor, trial.misfit) for trial in self.segments if trial.misfit is not None]
        return pd.DataFrame(list(dict.fromkeys(rows)), columns=["factor", "misfit"])


def _unreachable_message(misfit: float) -> str:
    if misfit > 1:
        return (
            f"sigma is too small for the discrepancy principle: at {10 ** BRACKET_POWERS[-1]:g} "
            "times the "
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
    """Search for the prior's scale at which the path ends with ‖b − Ax‖² = mσ².

    Each trial traces the whole path. One waypoint gives the scale of that prior alone.

    Parameters
    ----------
    A : array_like of shape (m, n)
        The forward matrix or the features in b = Ax + N(0, σ²I).
    b : array_like of shape (m,)
        The observations.
    sigma : float
        The standard deviation σ of the noise, in the units of b.
    waypoints : sequence of Hyperprior
        The priors that the path passes through, from t = 0 to t = 1.
    tol : float, default 0.001
        The relative error that is allowed in that misfit.
    eta_spacing : {"geometric", "linear"}, default "geometric"
        How η moves between two waypoints.

    Returns
    -------
    ScaleSearch
        A lazy path over the trials.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import Hyperprior
    >>> from pathlens.solvers.hierarchical import discrepancy_scale
    >>> A, b = np.eye(3), [5.0, 0.5, 0.0]
    >>> round(discrepancy_scale(A, b, 0.5, [Hyperprior(1.5, 1.5)]).misfit(), 2)
    1.0
    """
    problem = Problem(A, b, sigma)
    route = Route(waypoints, eta_spacing)
    if problem.signal**2 <= problem.rows:
        raise InputError(_unreachable_message(problem.signal**2 / problem.rows))
    return ScaleSearch(problem, route, validation.fraction("tol", tol))
