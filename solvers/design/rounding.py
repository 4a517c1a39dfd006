"""From weights to whole runs: efficient apportionment, and then exchanges."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design import newton
from pathlens.solvers.design.exchange import exchange
from pathlens.solvers.design.information import factorise
from pathlens.solvers.design.meter import Meter
from pathlens.solvers.design.problem import Design, Problem, checked_problem
from pathlens.solvers.errors import InputError
from pathlens.solvers.path import Certificate, LazyPath, Segment
from pathlens.solvers.work import finish, pausing

if TYPE_CHECKING:
    import pandas as pd

MOST_RUNS = 10**12
MOST_FAVOURED = 1000


def round_design(
    candidates: ArrayLike,
    target: ArrayLike,
    lam: float,
    weights: ArrayLike,
    runs: int,
    *,
    exchanges: bool = True,
) -> Ints:
    """A number of runs for each candidate, with the sum `runs`. `run_sheet` adds the efficiency."""
    return run_sheet(candidates, target, lam, weights, runs, exchanges=exchanges).counts()


def run_sheet(
    candidates: ArrayLike,
    target: ArrayLike,
    lam: float,
    weights: ArrayLike,
    runs: int,
    *,
    exchanges: bool = True,
) -> "RunSheet":
    """`round_design` as a lazy path, which also knows the efficiency of its result."""
    return RunSheet(checked_problem(candidates, target), lam, weights, runs, exchanges)


@dataclass(frozen=True, eq=False)
class SheetSegment(Segment):
    counts: Ints | None = None
    """Only the last segment has them."""


class RunSheet(LazyPath[SheetSegment]):
    def __init__(
        self, problem: Problem, lam: float, weights: ArrayLike, runs: int, exchanges: bool = True
    ) -> None:
        super().__init__()
        self._problem, self._lam = problem, problem.scaled("lam", lam)
        self._weights = _checked_weights(weights, problem.count)
        self._exchanges = validation.flag("exchanges", exchanges)
        self.runs = validation.whole_number("runs", runs, least=1)
        if self.runs > MOST_RUNS:
            raise InputError(f"runs is {runs}, too many to count exactly. Pass at most 1e12.")
        self._certificate: Certificate | None = None

    def counts(self) -> Ints:
        self._trace_until()
        return np.array(self._segments[-1].counts)

    def certificate(self) -> Certificate:
        """φ of the whole runs, and how far below it the optimal weights can be."""
        if self._certificate is None:
            problem, design = self._problem, Design.of(self.counts().astype(float))
            criterion = finish(factorise(problem, design, self._lam, Meter())).criterion
            gap, unit = max(criterion - self._least_criterion(), 0.0), problem.criterion_unit
            self._certificate = Certificate(criterion * unit, gap * unit)
        return self._certificate

    def efficiency(self) -> float:
        """φ of the optimal weights, whichever were given, over φ of the whole runs."""
        return 1 - self.certificate().relative_gap

    def to_frame(self) -> "pd.DataFrame":
        """A row for each candidate that is run."""
        import pandas as pd

        counts = self.counts()
        used = np.flatnonzero(counts)
        return pd.DataFrame(
            {"candidate": used, "runs": counts[used], "weight": self._weights[used]}
        )

    def _least_criterion(self) -> float:
        if self._problem.is_orthogonal(self._lam):
            return np.inf
        start = Design.of(self._weights)
        if len(start.support) > MOST_FAVOURED:
            start = Design.on(self._favoured(), self._weights[self._favoured()])
        best = finish(newton.descend(self._problem, start, self._lam, Meter()))
        return best.information.criterion / (1 + best.delta)

    def _favoured(self) -> Ints:
        heaviest = np.argsort(-self._weights, kind="stable")[:MOST_FAVOURED]
        return heaviest[: np.count_nonzero(self._weights > 1e-6 * self._weights.max())]

    def _trace(self) -> Iterator[SheetSegment]:
        counts = apportion(self._weights, self.runs)
        if self._exchanges and not self._problem.is_orthogonal(self._lam):
            work = exchange(self._problem, self._lam, counts, self._favoured(), Meter())
            counts = yield from pausing(work, lambda: SheetSegment(0.5, ()))
        yield SheetSegment(1.0, (), counts)


def apportion(weights: Floats, runs: int) -> Ints:
    """Pukelsheim and Rieder's efficient rounding, on at most `runs` of the largest weights.

    It gives every point a run, so the traces of weight that iterative solvers leave are ignored.
    """
    heaviest = np.argsort(-weights, kind="stable")[:runs]
    chosen = heaviest[weights[heaviest] >= min(0.01 / runs, weights.max())]
    shares = weights[chosen] / weights[chosen].sum()
    given = np.ceil((runs - len(chosen) / 2) * shares).astype(np.intp)
    for _ in range(runs - given.sum()):
        given[np.argmin(given / shares)] += 1
    for _ in range(given.sum() - runs):
        given[np.argmax((given - 1) / shares)] -= 1
    counts = np.zeros(len(weights), np.intp)
    counts[chosen] = given
    return counts


def _checked_weights(given: ArrayLike, count: int) -> Floats:
    weights = validation.finite_array("weights", given)
    if weights.shape != (count,):
        raise InputError(
            f"weights has shape {weights.shape}, but there are {count} candidates. "
            "Pass one weight for each."
        )
    if weights.max() <= 0 or weights.min() < -1e-8 * weights.max():
        raise InputError(
            f"weights runs from {weights.min():g} to {weights.max():g}. "
            "Pass weights of 0 or more, at least one of them positive."
        )
    weights = np.maximum(weights, 0)
    shares: Floats = weights / weights.sum()
    return shares
