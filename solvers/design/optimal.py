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
from pathlens.solvers.design.information import Assessment, assess, criterion_of
from pathlens.solvers.design.iterations import FIRST_ORDER, Log, Options, Run
from pathlens.solvers.design.meter import Meter
from pathlens.solvers.design.posing import posed, steadied
from pathlens.solvers.design.problem import Design, Problem, orthogonality_message
from pathlens.solvers.design.rounding import RunSheet, checked_weights, heaviest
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
LARGEST_KEPT_SUPPORT = 256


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
    """Weights with δ ≤ `tol`. `lam` is 0 for a flat prior. See also `design_path`.

    First-order methods screen every `period` iterations. `exponent` is the power of the gains in
    the multiplicative update. Reaching `max_iterations` raises `TraceError`.
    `start` has weights for Newton's method to begin with.
    """
    problem = posed(candidates, target, ("lam", lam), made, runs)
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
    """Its events are the candidates eliminated, each at its iteration."""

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
        self.method = _checked_method(problem, method)
        if start is not None and method not in ("auto", "newton"):
            raise InputError(f"start is for Newton's method, and not for {method!r}. Leave it out.")
        self.method = self.method if start is None else "newton"
        self.screening = _checked_rule(problem, screening, self.method)
        if validation.positive("exponent", exponent) > 1:
            raise InputError(f"exponent is {exponent:g}, which overshoots. Pass at most 1.")
        self._options = Options(
            self.method,
            self.screening,
            validation.positive("tol", tol),
            validation.whole_number("period", period, least=1),
            float(exponent),
            validation.whole_number("max_iterations", max_iterations, least=1),
            None if start is None else heaviest(checked_weights("start", start, problem.count)),
        )
        self.message = orthogonality_message(problem, self._lam)
        """Why the weights are uniform, or else empty."""

    def weights(self) -> Floats:
        self._trace_until()
        return self.latest_weights()

    def latest_weights(self) -> Floats:
        """The last design kept so far, or uniform weights before any. This traces nothing."""
        kept = (segment.design for segment in reversed(self.segments) if segment.design)
        count = self._problem.count
        return next(kept, Design.of(np.ones(count))).dense(count)

    def eliminated(self) -> Bools:
        """Which candidates the screening proved to be in no optimal design."""
        self._trace_all_that_can_be()
        mask = np.zeros(self._problem.count, bool)
        for segment in self.segments:
            for _, candidates in segment.dropped:
                mask[candidates] = True
        return mask

    def criterion(self) -> float:
        """φ, or log det M."""
        return criterion_of(self.certificate())

    def certificate(self) -> Certificate:
        """Of the final weights, on all candidates. Its `relative_gap` is δ."""
        self._trace_until()
        return self._segments[-1].certificate or self._assessed().certificate()

    def sensitivity(self) -> Floats:
        """Each candidate's gain over the design's mean gain: 1 on the support, and nowhere more."""
        return self._assessed().sensitivity

    def run_sheet(self, runs: int, *, restarts: int | None = None) -> RunSheet:
        """The weights, rounded to whole runs."""
        lam = self._lam * self._problem.lam_unit
        return RunSheet(self._problem, lam, self.weights(), runs, restarts=restarts)

    def _assessed(self) -> Assessment:
        problem = self._problem
        lam = self._lam
        problem = steadied(problem, lam) if problem.is_extreme(lam) else problem
        return finish(assess(problem, Design.of(self.weights()), lam, Meter()))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each reading."""
        import pandas as pd

        self._trace_all_that_can_be()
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
    small = log.design is not None and len(log.design.support) <= LARGEST_KEPT_SUPPORT
    design = log.design if keep or small else None
    readings = iterations.astype(np.intp), gaps, shares
    return SolverSegment(progress, (), *readings, design, log.certificate, dropped)


def _checked_method(problem: Problem, method: object) -> str:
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


def _checked_rule(problem: Problem, screening: object, method: str) -> str | None:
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
