"""Runs one solver at one λ, and keeps a log of its gap and of what it has eliminated."""

from dataclasses import dataclass, field

import numpy as np

from pathlens.solvers.arrays import Ints
from pathlens.solvers.design import newton, screening
from pathlens.solvers.design.budget import WorkBudget
from pathlens.solvers.design.correction import correct_design
from pathlens.solvers.design.first_order import Method
from pathlens.solvers.design.homotopy import homotopy
from pathlens.solvers.design.information import Assessment, assess
from pathlens.solvers.design.lasso_methods import CoordinateDescent, Fista
from pathlens.solvers.design.problem import Design, Problem
from pathlens.solvers.design.weight_methods import FrankWolfe, Multiplicative
from pathlens.solvers.errors import TraceError
from pathlens.solvers.path import Certificate
from pathlens.solvers.work import Work

FIRST_ORDER: dict[str, type[Method]] = {
    "cd": CoordinateDescent,
    "fista": Fista,
    "multiplicative": Multiplicative,
    "frank-wolfe": FrankWolfe,
}


@dataclass(frozen=True)
class Options:
    method: str
    rule: str | None
    tol: float
    period: int
    exponent: float
    max_iterations: int
    start: Design | None


@dataclass
class Log:
    """The solver writes, and the path empties the two lists at each pause."""

    readings: list[tuple[int, float, float]] = field(default_factory=list)
    """The iteration, the gap, and the share eliminated."""
    dropped: list[tuple[int, Ints]] = field(default_factory=list)
    design: Design | None = None
    certificate: Certificate | None = None
    """The certificate of the final design."""


class Run:
    def __init__(self, problem: Problem, lam: float, options: Options) -> None:
        self._problem = problem
        self._lam = lam
        self._options = options
        self._budget = WorkBudget()
        self.log = Log()
        self._iteration = 0
        self._eliminated = np.zeros(problem.count, bool)

    def work(self) -> Work[None]:
        if self._options.method in FIRST_ORDER:
            state = yield from self._iterate()
        else:
            state = yield from self._newton()
        if self._options.rule:
            dropped = screening.by_weights(state, self._options.rule) & ~self._eliminated
            dropped[state.design.support] = False  # the mask must agree with the weights
            self._eliminate(np.flatnonzero(dropped))
        if self.log.readings and self.log.readings[-1][0] == self._iteration:
            self.log.readings.pop()
        self._record(state.delta, state.design)
        self.log.certificate = state.certificate()

    def _record(self, gap: float, design: Design) -> None:
        self.log.readings.append((self._iteration, gap, float(self._eliminated.mean())))
        self.log.design = design

    def _eliminate(self, candidates: Ints) -> None:
        self._eliminated[candidates] = True
        self.log.dropped.append((self._iteration, candidates))

    def _require_iterations(self, gap: float) -> None:
        options = self._options
        if self._iteration >= options.max_iterations:
            raise TraceError(
                f"After {self._iteration:,} iterations of {options.method!r} the gap is {gap:.1e}, "
                f"and δ is above tol = {options.tol:g}. Raise max_iterations or tol, or use "
                "method='auto'. latest_weights() gives the design that was reached."
            )

    def _newton(self) -> Work[Assessment]:
        problem = self._problem
        lam = self._lam
        budget = self._budget
        tol = self._options.tol
        start = yield from self._start()
        state = yield from correct_design(
            problem, start, lam, budget, self._record_newton, tol, cold=True
        )
        return newton.require_optimal(state, tol)

    def _start(self) -> Work[Design]:
        """Return the start for Newton's method, which after the homotopy has only to certify."""
        if self._options.start is not None:
            return self._options.start
        design = yield from newton.first_design(self._problem, self._lam, self._budget)
        if self._options.method == "homotopy":
            for knot in homotopy(self._problem, self._lam, self._budget):
                if knot is not None:
                    design = knot.design
                    self._iteration = self._iteration + 1
                    continue
                if self._iteration and design is not self.log.design:
                    state = yield from assess(self._problem, design, self._lam, self._budget)
                    self._record(state.delta, design)
                yield
        return design

    def _record_newton(self, state: Assessment) -> bool:
        self._iteration += 1
        self._record(state.delta, state.design)
        if state.delta <= self._options.tol and state.excess <= 1e-3 * state.mean_gain:
            return True
        if state.delta > self._options.tol:
            self._require_iterations(state.delta)
        return False

    def _iterate(self) -> Work[Assessment]:
        options = self._options
        arguments = (self._problem, self._lam, self._budget)
        method = FIRST_ORDER[options.method](*arguments)
        if isinstance(method, Multiplicative):
            method.exponent = options.exponent
        while True:
            yield from method.step()
            self._iteration += 1
            due = self._iteration % options.period == 0 or self._iteration == options.max_iterations
            # Readings between screenings keep a long period from hiding the gap or the end.
            if not (due or self._iteration % 10 == 0 or self._iteration == 1):
                continue
            gap, dropped = yield from method.inspect(options.rule if due else None)
            if dropped is not None:
                self._eliminate((yield from method.drop(dropped)))
            design = method.full_design()
            self._record(gap, design)
            # That gap leaves out the eliminated candidates, and the lasso's can lag far behind δ.
            last = self._iteration == options.max_iterations
            if gap <= options.tol or last or self._iteration % 200 == 0:
                state = yield from assess(self._problem, design, self._lam, self._budget)
                if state.delta <= options.tol:
                    return state
                self._require_iterations(gap)
