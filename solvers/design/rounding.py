"""From weights to whole runs: efficient apportionment, and then exchanges."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design.exchange import exchange
from pathlens.solvers.design.information import LogCertificate, factorise
from pathlens.solvers.design.meter import Meter
from pathlens.solvers.design.posing import posed, steadied
from pathlens.solvers.design.problem import Design, Problem
from pathlens.solvers.design.restarts import Search, criterion, usual_restarts
from pathlens.solvers.design.settling import settle
from pathlens.solvers.errors import InputError
from pathlens.solvers.path import Certificate, LazyPath, Segment
from pathlens.solvers.work import Work, finish, pausing

if TYPE_CHECKING:
    import pandas as pd

MOST_RUNS = 10**12
MOST_FAVOURED = 1000
SPOILT = 1.2
"""At an extreme scale, exchanges that end this far from the best were misled by rounding."""


def round_design(
    candidates: ArrayLike,
    target: ArrayLike,
    lam: float,
    weights: ArrayLike,
    runs: int,
    *,
    exchanges: bool = True,
    restarts: int | None = None,
    made: ArrayLike | None = None,
) -> Ints:
    """A number of runs for each candidate, with the sum `runs`. `run_sheet` adds the efficiency."""
    return run_sheet(
        candidates, target, lam, weights, runs, exchanges=exchanges, restarts=restarts, made=made
    ).counts()


def run_sheet(
    candidates: ArrayLike,
    target: ArrayLike,
    lam: float,
    weights: ArrayLike,
    runs: int,
    *,
    exchanges: bool = True,
    restarts: int | None = None,
    made: ArrayLike | None = None,
) -> "RunSheet":
    """`round_design` as a lazy path, which also knows the efficiency of its result."""
    problem = posed(candidates, target, ("lam", lam), made, runs)
    return RunSheet(problem, lam, weights, runs, exchanges, restarts)


@dataclass(frozen=True, eq=False)
class SheetSegment(Segment):
    counts: Ints | None = None
    """Only the last segment has them."""


class RunSheet(LazyPath[SheetSegment]):
    def __init__(
        self,
        problem: Problem,
        lam: float,
        weights: ArrayLike,
        runs: int,
        exchanges: bool = True,
        restarts: int | None = None,
    ) -> None:
        super().__init__()
        self._problem = problem
        self._lam = problem.scaled("lam", lam)
        self._weights = checked_weights("weights", weights, problem.count)
        self._exchanges = validation.flag("exchanges", exchanges)
        self.runs = validation.whole_number("runs", runs, least=1)
        if self.runs > MOST_RUNS:
            raise InputError(f"runs is {runs}, too many to count exactly. Pass at most 1e12.")
        self._certificate: Certificate | None = None
        self._plain = problem if problem.basis is None else None
        if restarts is not None:
            restarts = validation.whole_number("restarts", restarts, least=0)
        if restarts or problem.is_extreme(self._lam) or problem.basis is not None:
            self._problem = steadied(problem, self._lam).changed(share=1 / self.runs)
        self._restarts = restarts
        if not self._lam and self.runs < self._fewest()[0]:
            target = self._problem.target
            if np.linalg.matrix_rank(target) == len(target):  # else a singular design may do
                raise InputError(self._too_few())

    def counts(self) -> Ints:
        self._trace_until()
        return np.array(self._segments[-1].counts)

    def certificate(self) -> Certificate:
        """φ or −log det M of the whole runs, and how far below it the optimal weights can be."""
        if self._certificate is None:
            self._certificate = self._certified(self.counts())
        return self._certificate

    def efficiency(self) -> float:
        """φ of the optimal weights, whichever were given, over φ of the whole runs.

        For the determinant it is the m-th root of the ratio of the two determinants.
        """
        gap = self.certificate().relative_gap
        return (
            math.exp(-gap / len(self._problem.target)) if self._problem.is_determinant else 1 - gap
        )

    def to_frame(self) -> "pd.DataFrame":
        """A row for each candidate that is run."""
        import pandas as pd

        counts = self.counts()
        used = np.flatnonzero(counts)
        return pd.DataFrame(
            {"candidate": used, "runs": counts[used], "weight": self._weights[used]}
        )

    def _certified(self, counts: Ints) -> Certificate:
        problem = self._problem
        lam = self._lam
        if problem.basis is None:
            value = finish(
                factorise(problem, Design.of(counts.astype(float)), lam, Meter())
            ).criterion
        else:
            value = criterion(problem, counts, lam)
        least = np.inf
        if not self._is_orthogonal():
            best = finish(settle(problem, heaviest(self._weights), lam, Meter())).certificate()
            least = best.objective - best.gap
            if not problem.is_determinant:
                least = best.objective / (1 + best.relative_gap)
        objective = problem.objective(value)
        kind = LogCertificate if problem.is_determinant else Certificate
        return kind(objective, max(objective - least, 0.0))

    def _is_orthogonal(self) -> bool:
        return (self._plain or self._problem).is_orthogonal(self._lam)

    def _trace(self) -> Iterator[SheetSegment]:
        counts = apportion(self._weights, self.runs)
        if self._exchanges and not self._is_orthogonal():
            counts = yield from pausing(self._exchanged(counts), lambda: SheetSegment(0.5, ()))
        if not self._lam and criterion(self._problem, counts, 0.0) == math.inf:
            raise InputError(self._too_few())
        yield SheetSegment(1.0, (), counts)

    def _exchanged(self, counts: Ints) -> Work[Ints]:
        problem = self._problem
        lam = self._lam
        meter = Meter()
        plain = None
        if self._plain is not None:
            plain = yield from exchange(self._plain, lam, counts, _favoured(self._weights), meter)
            if problem is self._plain:
                return plain
            counts = min(plain, counts, key=lambda each: criterion(problem, each, lam))
        restarts = usual_restarts(problem) if self._restarts is None else self._restarts
        search = Search(problem, lam, self.runs, meter)
        best = yield from search.improve(counts, heaviest(self._weights), restarts)
        if plain is None or self._restarts:
            return best
        spoilt = criterion(problem, plain, lam) > SPOILT * criterion(problem, best, lam)
        return best if spoilt else plain

    def _fewest(self) -> tuple[int, int]:
        """The runs that a regular design needs, and the terms that the runs made leave open."""
        _, responses, terms = self._problem.blocks.shape
        known = self._problem.known(0.0)
        left = terms - (int(np.linalg.matrix_rank(known, 1e-10)) if len(known) else 0)
        return math.ceil(left / responses), left

    def _too_few(self) -> str:
        needed, left = self._fewest()
        terms = len(self._problem.target)
        if self.runs >= needed:
            remedy = "Ask for more runs"
            if not self._exchanges:
                remedy += ", allow exchanges"
            cause = "these whole runs cannot estimate what is asked"
        else:
            remedy = f"Ask for at least {needed} runs"
            cause = f"there are fewer runs ({self.runs}) than terms ({terms})"
            if left < terms:
                cause += f", of which the runs made leave {left} open"
        return f"With a flat prior, {cause}. {remedy}, drop terms, or use a prior."


def apportion(weights: Floats, runs: int) -> Ints:
    """Pukelsheim and Rieder's efficient rounding, on at most `runs` of the largest weights.

    It gives every point a run, so the traces of weight that iterative solvers leave are ignored.
    """
    largest = np.argsort(-weights, kind="stable")[:runs]
    chosen = largest[weights[largest] >= min(0.01 / runs, weights.max())]
    shares = weights[chosen] / weights[chosen].sum()
    given = np.ceil((runs - len(chosen) / 2) * shares).astype(np.intp)
    for _ in range(runs - given.sum()):
        given[np.argmin(given / shares)] += 1
    for _ in range(given.sum() - runs):
        given[np.argmax((given - 1) / shares)] -= 1
    counts = np.zeros(len(weights), np.intp)
    counts[chosen] = given
    return counts


def _favoured(weights: Floats) -> Ints:
    largest = np.argsort(-weights, kind="stable")[:MOST_FAVOURED]
    return largest[: np.count_nonzero(weights > 1e-6 * weights.max())]


def heaviest(weights: Floats) -> Design:
    """With a support that Newton's method can hold."""
    if np.count_nonzero(weights) <= MOST_FAVOURED:
        return Design.of(weights)
    favoured = _favoured(weights)
    return Design.on(favoured, weights[favoured])


def checked_weights(name: str, given: ArrayLike, count: int) -> Floats:
    weights = validation.finite_array(name, given)
    if weights.shape != (count,):
        raise InputError(
            f"{name} has shape {weights.shape}, but there are {count} candidates. "
            "Pass one weight for each."
        )
    if weights.max() <= 0 or weights.min() < -1e-8 * weights.max():
        raise InputError(
            f"{name} runs from {weights.min():g} to {weights.max():g}. "
            "Pass weights of 0 or more, at least one of them positive."
        )
    weights = np.maximum(weights, 0)
    shares: Floats = weights / weights.sum()
    return shares
