"""The state of a result: what has been found so far."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pathlens.analysis.steps import Step
from pathlens.analysis.views.design.effects import Fit
from pathlens.analysis.views.design.model import Check, Model
from pathlens.analysis.views.design.precision import Precision
from pathlens.analysis.views.design.settings import DesignSettings
from pathlens.solvers import TraceError
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design import SolverPath

METHODS = {
    "homotopy": "Homotopy",
    "newton": "Newton",
    "cd": "Coordinate descent",
    "fista": "FISTA",
    "multiplicative": "Multiplicative",
    "frank-wolfe": "Frank–Wolfe",
}
FIRST_ORDER = tuple(METHODS)[2:]
ON_WEIGHTS = FIRST_ORDER[2:]
"""These need no lasso."""
RACE_GAP = 1e-6


@dataclass
class SolverRun:
    """A solver in the race."""

    method: str
    rule: str | None
    seconds: float = 0.0
    finished: bool = False
    readings: list[tuple[float, float, float]] = field(default_factory=list)
    """Seconds, the gap, and the share eliminated."""

    @property
    def name(self) -> str:
        if self.method not in FIRST_ORDER:
            return METHODS[self.method]
        screening = f" with {self.rule}" if self.rule else " without screening"
        return METHODS[self.method] + screening

    def follow(self, solver: SolverPath, limit: float) -> Iterator[Step]:
        """Time is this thread's own, so other visitors do not slow anyone down."""
        segments = iter(solver)
        reached = 0
        while self.seconds < limit and not self.finished:
            before = self.seconds
            started = time.thread_time()
            try:
                segment = next(segments)
            except TraceError:  # it has given up, and its line simply ends
                return
            self.seconds += time.thread_time() - started
            self.finished = solver.done
            if len(segment.gaps):
                ends = [reached, max(int(segment.iterations[-1]), reached + 1)]
                reached = ends[1]
                times = np.interp(segment.iterations, ends, [before, self.seconds]).tolist()
                shares = segment.eliminated_shares.tolist()
                self.readings += zip(times, segment.gaps.tolist(), shares, strict=True)
            yield Step(self.seconds / limit, f"the race, {self.name}")


@dataclass(frozen=True)
class Plan:
    """The design at the λ of the settings."""

    weights: Floats
    counts: Ints
    efficiency: float
    check: Check
    objective: float
    """φ of the whole runs, or −log det M."""
    precision: Precision | None
    """It is None unless the model has terms with names."""


@dataclass
class DesignState:
    model: Model
    settings: DesignSettings
    """They have the prior that `auto` stands for."""
    needs_prior: bool = False
    """Whether `auto` found that the runs do not allow a flat one."""
    fit: Fit | str = ""
    """The effects in the runs made, or why there are none."""
    plan: Plan | None = None
    shown: Floats | None = None
    """Optimal weights as the plan's are. Where several are, these are the ones on the path."""
    checks: list[Check] = field(default_factory=list)
    """The checks along the whole path, once all of them are made."""
    solver_runs: dict[tuple[str, str | None], SolverRun] = field(default_factory=dict)

    @property
    def home(self) -> float:
        """Where the chosen λ is drawn."""
        return self.model.plotted_lam(self.settings.lam)

    @property
    def drawn_weights(self) -> Floats | None:
        return self.plan.weights if self.plan and self.shown is None else self.shown

    @property
    def is_lasso(self) -> bool:
        return self.model.has_lasso and self.settings.lam > 0

    def all_checks(self) -> list[Check]:
        """Return the checks from the largest λ down."""
        of_the_plan = [self.plan.check] if self.plan else []
        return sorted(of_the_plan + self.checks, key=lambda check: -check.lam)

    @property
    def highest_lam(self) -> float:
        """The plots begin where the design starts to move, unless that is very far off."""
        model = self.model
        events = self.model.path.events
        moving = min(2 * events[0].where, 10 * model.largest) if events else model.largest
        return max(moving, 3 * self.settings.lam, 100 * model.path.lam_min)

    def groups(self, limit: int) -> list[list[int]]:
        """Return the heaviest candidates of the plan.

        Mirror images go together, as their lines do.
        """
        weights = self.drawn_weights
        signatures = self.model.signatures
        if weights is None:
            return []
        left = np.flatnonzero(weights)
        groups = list[list[int]]()
        while len(left) and len(groups) < limit:
            heaviest = left[np.argmax(weights[left])]
            alike = np.isclose(signatures[left], signatures[heaviest], rtol=1e-7, atol=0).all(
                axis=1
            )
            alike &= weights[left] > 0.9 * weights[heaviest]
            groups.append(left[alike].tolist())
            left = left[~alike]
        return groups
