"""IAS, the usual solver: a ridge solve for the coefficients, then the best variances, in turn."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats
from pathlens.solvers.errors import InputError, TraceError
from pathlens.solvers.hierarchical import kernels
from pathlens.solvers.hierarchical.priors import (
    CentredPrior,
    Hyperprior,
    Prior,
    Shape,
    check_prior_range,
)
from pathlens.solvers.hierarchical.problem import MAX_RESIDUAL, Problem
from pathlens.solvers.hierarchical.solution import LocalCertificate, Solution
from pathlens.solvers.hierarchical.system import System, prepare_system
from pathlens.solvers.path import LazyPath, Segment
from pathlens.solvers.work import finish

if TYPE_CHECKING:
    import pandas as pd

MAX_ITERATIONS = 100_000


def alternate(system: System, shape: Shape, u: Floats) -> Iterator[tuple[Floats, Floats, float]]:
    """Yield q, log θ and the residual after each iteration, without end."""
    while True:
        pull = system.ridge(u)
        before = u
        u = u.copy()
        kernels.best_log_variances(np.exp(before) * pull, *shape, u)
        # The ridge solve left Aᵀ(b − Az) equal to `pull`, and the variances are now exact.
        q = pull * np.exp(before - u)
        yield q, u, float(np.abs(q - pull).max())


@dataclass(frozen=True, eq=False)
class IasSegment(Segment):
    iterations: int
    residual: float
    point: Floats


class IasPath(LazyPath[IasSegment]):
    """A path over iterations. It ends at a stationary point, which can be a saddle.

    Examples
    --------
    >>> from pathlens.solvers import Hyperprior
    >>> from pathlens.solvers.hierarchical import ias_path
    >>> ias_path([[1.0]], [3.0], 1.0, Hyperprior(1.5, 1.5)).certificate().is_minimum
    True
    """

    def __init__(
        self,
        problem: Problem,
        shape: Shape,
        start: Floats | None = None,
        tol: float = MAX_RESIDUAL,
        most_iterations: int = MAX_ITERATIONS,
    ) -> None:
        super().__init__()
        self._problem = problem
        self._shape = shape
        self._start = start
        self._tol = tol
        self._most_iterations = validation.whole_number("most_iterations", most_iterations, 1)

    def _trace(self) -> Iterator[IasSegment]:
        system = self._system
        progress = 0.0
        first = system.first_log_variances(self._shape, self._start)
        for count, (q, u, residual) in enumerate(alternate(system, self._shape, first), 1):
            converged = residual < self._tol
            spent = count == self._most_iterations
            if converged or spent or count % system.batch == 0:
                share = math.log(min(residual, 1.0) or self._tol) / math.log(self._tol)
                progress = 1.0 if converged else min(0.99, max(progress, share))
                yield IasSegment(progress, (), count, residual, np.concatenate([q, u, [0.0]]))
            if converged:
                return
            if spent:
                raise TraceError(
                    f"IAS is at residual {residual:.1e} after {count:,} iterations. "
                    "Raise most_iterations or tol, or use map_path with this one waypoint."
                )

    @cached_property
    def _system(self) -> System:
        return finish(prepare_system(self._problem))

    def _solution(self, segment: IasSegment) -> Solution:
        return Solution(self._problem, self._system, self._shape, segment.point)

    def solution(self) -> Solution:
        """Iterate to the end, and return the stationary point.

        Returns
        -------
        Solution
        """
        self._trace_until()
        return self.latest()

    def latest(self) -> Solution:
        """Return the last iterate so far, also after a failure.

        Returns
        -------
        Solution
        """
        self._trace_until(lambda: bool(self._segments))
        return self._solution(self._segments[-1])

    def coef(self) -> Floats:
        """Iterate to the end, and return the estimate of x.

        Returns
        -------
        ndarray of shape (n,)
        """
        return self.solution().coef

    def certificate(self) -> LocalCertificate:
        """Return the residual at the end, and whether that point is a minimum.

        Returns
        -------
        LocalCertificate
        """
        return self.solution().certificate()

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each batch of iterations.

        Returns
        -------
        DataFrame
            It has `iterations`, `residual` and `energy`.
        """
        import pandas as pd

        self._trace_unless_failed()
        rows = [(s.iterations, s.residual, self._solution(s).energy) for s in self.segments]
        return pd.DataFrame(rows, columns=["iterations", "residual", "energy"])


def ias_path(
    A: ArrayLike,
    b: ArrayLike,
    sigma: float,
    prior: Prior,
    *,
    start: ArrayLike | None = None,
    tol: float = MAX_RESIDUAL,
    most_iterations: int = MAX_ITERATIONS,
) -> IasPath:
    """Run IAS, the iterative alternating sequential solver, under one prior.

    It ends when the residual is below `tol`, perhaps at a saddle, or at a lower minimum than a path
    has. At `most_iterations` it raises `TraceError`, and `latest()` has the last iterate.

    Parameters
    ----------
    A : array_like of shape (m, n)
        The forward matrix or the features in b = Ax + N(0, σ²I).
    b : array_like of shape (m,)
        The observations.
    sigma : float
        The standard deviation σ of the noise, in the units of b.
    prior : Hyperprior
        The prior on the variances.
    start : array_like of shape (n,), optional
        The coefficients to start from. By default the start is θ = ϑ.
    tol : float, default 1e-8
        The residual at which it ends.
    most_iterations : int, default 100000
        After so many iterations, IAS raises `TraceError`.

    Returns
    -------
    IasPath
        A lazy path over the iterations.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import Hyperprior
    >>> from pathlens.solvers.hierarchical import ias_path
    >>> A, b = np.eye(3), [5.0, 0.5, 0.0]
    >>> ias_path(A, b, 0.5, Hyperprior(1.5, 1.5)).coef().round(2)
    array([3.9 , 0.26, 0.  ])
    """
    problem = Problem(A, b, sigma)
    if not isinstance(prior, Hyperprior | CentredPrior):
        raise InputError(f"prior is {prior!r}. Pass one Hyperprior(r, eta, scale).")
    check_prior_range("prior", prior.shape)
    z = None if start is None else problem.standardised("start", start)
    return IasPath(problem, prior.shape, z, validation.fraction("tol", tol), most_iterations)
