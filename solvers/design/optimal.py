"""The optimal design at one λ, as a path over the iterations of a chosen solver."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Bools, Floats, Ints
from pathlens.solvers.design.budget import WorkBudget
from pathlens.solvers.design.formulation import formulate, in_orthonormal_basis
from pathlens.solvers.design.information import Assessment, assess, criterion_of
from pathlens.solvers.design.iterations import FIRST_ORDER, Log, Options, Run
from pathlens.solvers.design.problem import Design, Problem, orthogonality_message
from pathlens.solvers.design.rounding import RunSheet, truncate_support, validate_weights
from pathlens.solvers.errors import InputError, TraceError
from pathlens.solvers.path import Certificate, Event, LazyPath, Segment
from pathlens.solvers.work import finish

if TYPE_CHECKING:
    import pandas as pd

METHODS = ("auto", "homotopy", "newton", *FIRST_ORDER)
TOL = 1e-6
PERIOD = 10
EXPONENT = 0.5
MAX_ITERATIONS = 500_000
MAX_KEPT_SUPPORT = 256


def optimal_design(
    candidates: ArrayLike,
    target: ArrayLike,
    lam: float,
    *,
    method: str = "auto",
    screening: str | None = "auto",
    tol: float = TOL,
    period: int = PERIOD,
    exponent: float = EXPONENT,
    max_iterations: int = MAX_ITERATIONS,
    made: ArrayLike | None = None,
    runs: int | None = None,
    start: ArrayLike | None = None,
) -> "SolverPath":
    """Find the optimal design at one λ, as a path over a solver's iterations.

    The weights w ≥ 0 sum to 1, and minimise φ(w) = trace(KᵀM(w)⁻¹K) with M(w) = Σ wᵢaᵢaᵢᵀ + λI.
    With "D" they maximise log det M(w). `help(pathlens.solvers.design)` describes the methods and
    the screening rules.

    Parameters
    ----------
    candidates : array_like of shape (p, m) or (p, q, m)
        A row aᵢ of m regressors for each of p candidate runs, or a block of q responses.
    target : array_like of shape (m,) or (m, r), or "D"
        The combination c or the combinations K of coefficients to estimate, or "D" for the
        determinant.
    lam : float
        The prior's precision λ in M(w) = Σ wᵢaᵢaᵢᵀ + λI. It is σ²/(runs × prior variance), and 0
        for a flat prior.
    method : {"auto", "homotopy", "newton", "cd", "fista", "multiplicative", "frank-wolfe"}, default
    "auto"
        "auto" is the homotopy for a vector target, and otherwise Newton's method.
    screening : {"auto", "D1", "D2", "HP"} or None, default "auto"
        The safe rule that eliminates candidates.
    tol : float, default 1e-6
        The bound on δ. The design's efficiency is at least 1/(1 + δ).
    period : int, default 10
        First-order methods screen once in so many iterations.
    exponent : float, default 0.5
        The power of the gains in the multiplicative update, at most 1.
    max_iterations : int, default 500000
        After so many iterations, the path raises `TraceError`.
    made : array_like of shape (runs made, m), optional
        The rows of runs already made, which the new runs will join.
    runs : int, optional
        The number of new runs, which only `made` needs.
    start : array_like of shape (p,), optional
        Weights for Newton's method to begin with.

    Returns
    -------
    SolverPath
        A lazy path. Nothing is solved until it is used.

    Raises
    ------
    InputError
        Also if λ is 0 and no design can estimate the target.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import optimal_design
    >>> candidates = np.vander([-1, -0.5, 0, 0.5, 1], 3)  # a parabola
    >>> optimal_design(candidates, "D", 0).weights().round(2)
    array([0.33, 0.  , 0.33, 0.  , 0.33])
    """
    problem = formulate(candidates, target, ("lam", lam), made, runs)
    return SolverPath(problem, lam, method, screening, tol, period, exponent, max_iterations, start)


@dataclass(frozen=True, eq=False)
class SolverSegment(Segment):
    """The readings taken in one piece of work. There is none if an iteration outlasts it."""

    iterations: Ints
    gaps: Floats
    """Relative duality gaps, which bound the share of φ still to be gained. The very last is δ."""
    eliminated_shares: Floats
    design: Design | None
    """A design with a large support is kept only now and then, and at the end."""
    certificate: Certificate | None
    """Only the last segment has one."""
    dropped: tuple[tuple[int, Ints], ...]
    """Iterations, and the candidates eliminated at each."""

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).pop("events", None)  # making 100,000 events takes longer than solving

    @cached_property  # type: ignore[misc]
    def events(self) -> tuple[Event, ...]:
        return tuple(
            Event(float(iteration), "eliminate", candidate)
            for iteration, candidates in self.dropped
            for candidate in candidates.tolist()
        )


class SolverPath(LazyPath[SolverSegment]):
    """A solver's iterations at one λ, as `optimal_design` returns them.

    Its events are the candidates eliminated, each at its iteration.

    Examples
    --------
    >>> from pathlens.solvers import optimal_design
    >>> path = optimal_design([[1.0], [2.0]], [1.0], 1.0)
    >>> path.weights(), path.eliminated()
    (array([0., 1.]), array([ True, False]))
    """

    def __init__(
        self,
        problem: Problem,
        lam: float,
        method: str = "auto",
        screening: str | None = "auto",
        tol: float = TOL,
        period: int = PERIOD,
        exponent: float = EXPONENT,
        max_iterations: int = MAX_ITERATIONS,
        start: ArrayLike | None = None,
    ) -> None:
        super().__init__()
        self._problem = problem
        self._lam = problem.scaled("lam", lam)
        self.method = _validate_method(problem, method)
        if start is not None and method not in ("auto", "newton"):
            raise InputError(f"start is for Newton's method, and not for {method!r}. Leave it out.")
        self.method = self.method if start is None else "newton"
        self.screening = _validate_rule(problem, screening, self.method)
        if validation.positive("exponent", exponent) > 1:
            raise InputError(f"exponent is {exponent:g}, which overshoots. Pass at most 1.")
        self._options = Options(
            self.method,
            self.screening,
            validation.positive("tol", tol),
            validation.whole_number("period", period, minimum=1),
            float(exponent),
            validation.whole_number("max_iterations", max_iterations, minimum=1),
            None
            if start is None
            else truncate_support(validate_weights("start", start, problem.count)),
        )
        self.message = orthogonality_message(problem, self._lam)
        """Why the weights are uniform, or else empty."""

    def weights(self) -> Floats:
        """Solve to the end, and return the optimal weights.

        Returns
        -------
        ndarray of shape (p,)
            They sum to 1.
        """
        self._trace_until()
        return self.latest_weights()

    def latest_weights(self) -> Floats:
        """Return the last design kept so far, or uniform weights before any.

        This traces nothing.

        Returns
        -------
        ndarray of shape (p,)
        """
        kept = (segment.design for segment in reversed(self.segments) if segment.design)
        count = self._problem.count
        return next(kept, Design.from_dense(np.ones(count))).dense(count)

    def eliminated(self) -> Bools:
        """Return which candidates the screening proved to be in no optimal design.

        Returns
        -------
        ndarray of bool, of shape (p,)
        """
        self._trace_unless_failed()
        mask = np.zeros(self._problem.count, bool)
        for segment in self.segments:
            for _, candidates in segment.dropped:
                mask[candidates] = True
        return mask

    def criterion(self) -> float:
        """Return φ at the final weights, or log det M.

        Returns
        -------
        float
        """
        return criterion_of(self.certificate())

    def certificate(self) -> Certificate:
        """Return the certificate of the final weights, on all candidates.

        Returns
        -------
        Certificate
            Its `relative_gap` is δ.
        """
        self._trace_until()
        return self._segments[-1].certificate or self._assess().certificate()

    def sensitivity(self) -> Floats:
        """Return each candidate's gain over the design's mean gain.

        Returns
        -------
        ndarray of shape (p,)
            It is 1 on the support, and nowhere more.
        """
        return self._assess().sensitivity

    def run_sheet(self, runs: int, *, restarts: int | None = None) -> RunSheet:
        """Return the weights, rounded to whole runs.

        Parameters
        ----------
        runs : int
            The number of new runs.
        restarts : int, optional
            How often the exchanges start again from a perturbed design. By default it depends on
            the problem, and is at most 120.

        Returns
        -------
        RunSheet
            A lazy path, whose `counts()` sum to `runs`.
        """
        lam = self._lam * self._problem.lam_unit
        return RunSheet(self._problem, lam, self.weights(), runs, restarts=restarts)

    def _assess(self) -> Assessment:
        problem = self._problem
        lam = self._lam
        problem = in_orthonormal_basis(problem, lam) if problem.is_ill_conditioned(lam) else problem
        return finish(assess(problem, Design.from_dense(self.weights()), lam, WorkBudget()))

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each iteration at which the gap was measured.

        Returns
        -------
        DataFrame
            It has `iteration`, `gap` and the share `eliminated`.
        """
        import pandas as pd

        self._trace_unless_failed()
        fields = {"iteration": "iterations", "gap": "gaps", "eliminated": "eliminated_shares"}
        return pd.DataFrame(
            {
                column: np.concatenate([getattr(segment, name) for segment in self.segments])
                for column, name in fields.items()
            }
        )

    def _trace(self) -> Iterator[SolverSegment]:
        if self.message:
            yield _drain(Log([(0, 0.0, 0.0)]), 1.0, keep=False)
            return
        run = Run(self._problem, self._lam, self._options)
        progress = 0.0
        digits = -math.log(min(self._options.tol, 0.5))
        try:
            for number, _ in enumerate(run.work(), start=1):
                for _, gap, _ in run.log.readings:
                    progress = max(progress, min(-math.log(gap + 1e-300) / digits, 0.999))
                yield _drain(run.log, progress, keep=number.bit_count() == 1)
        except TraceError:
            yield _drain(run.log, progress, keep=True)
            raise
        yield _drain(run.log, 1.0, keep=True)


def _drain(log: Log, progress: float, keep: bool) -> SolverSegment:
    dropped = tuple(log.dropped)
    iterations, gaps, shares = np.array(log.readings, float).reshape(-1, 3).T
    log.readings.clear()
    log.dropped.clear()
    small = log.design is not None and len(log.design.support) <= MAX_KEPT_SUPPORT
    design = log.design if keep or small else None
    readings = iterations.astype(np.intp), gaps, shares
    return SolverSegment(progress, (), *readings, design, log.certificate, dropped)


def _validate_method(problem: Problem, method: object) -> str:
    chosen = validation.choice("method", method, METHODS)
    if chosen in ("homotopy", "cd", "fista") and problem.basis is not None:
        raise InputError(
            f"method is {chosen!r}, which solves a lasso. The determinant, a flat prior and runs "
            "already made give none. Pass 'newton', 'multiplicative' or 'frank-wolfe'."
        )
    if chosen == "homotopy" and not problem.is_lasso:
        raise InputError(
            "method is 'homotopy', which needs a vector target and one response for each "
            "candidate. Pass method='newton'."
        )
    if chosen == "auto":
        return "homotopy" if problem.is_lasso else "newton"
    return chosen


def _validate_rule(problem: Problem, screening: object, method: str) -> str | None:
    if screening is None:
        return None
    rules = []
    if problem.basis is None:
        rules = ["D1", "D2"]
    elif problem.is_determinant:
        rules = ["HP"]
    if not isinstance(screening, str) or screening not in ("auto", *rules):
        raise InputError(
            f"screening is {screening!r}, which is no rule for this problem. "
            f"Choose one of {', '.join(map(repr, ['auto', *rules, None]))}."
        )
    if screening != "auto":
        return screening
    if not rules:
        return None
    return rules[0] if method in ("cd", "fista") else rules[-1]
