"""From weights to whole runs: efficient apportionment, and then exchanges."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pathlens.solvers import validation
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.design.budget import WorkBudget
from pathlens.solvers.design.correction import correct_design
from pathlens.solvers.design.exchange import exchange
from pathlens.solvers.design.formulation import formulate, in_orthonormal_basis
from pathlens.solvers.design.information import LogCertificate, factorise
from pathlens.solvers.design.problem import Design, Problem
from pathlens.solvers.design.restarts import Search, criterion, default_restarts
from pathlens.solvers.errors import InputError
from pathlens.solvers.path import Certificate, LazyPath, Segment
from pathlens.solvers.work import Work, finish, with_pauses

if TYPE_CHECKING:
    import pandas as pd

MAX_RUNS = 10**12
MAX_FAVOURED = 1000
MAX_EXCHANGE_RATIO = 1.2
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
    """Round a design's weights to whole runs, and improve them by exchanges.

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
    weights : array_like of shape (p,)
        A weight of 0 or more for each candidate. They need not sum to 1.
    runs : int
        The number of new runs.
    exchanges : bool, default True
        Whether to move runs between candidates while the criterion improves.
    restarts : int, optional
        How often the exchanges start again from a perturbed design. By default it depends on the
        problem, and is at most 120.
    made : array_like of shape (runs made, m), optional
        The rows of runs already made, which the new runs will join.

    Returns
    -------
    ndarray of int, of shape (p,)
        The runs of each candidate, with the sum `runs`. `run_sheet` also gives the efficiency.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import round_design
    >>> candidates = np.vander([-1, -0.5, 0, 0.5, 1], 2)  # a slope and an intercept
    >>> round_design(candidates, np.eye(2), 0.1, [0.5, 0, 0, 0, 0.5], runs=6)
    array([3, 0, 0, 0, 3])
    """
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
    """Do as `round_design` does, as a lazy path that also knows its efficiency.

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
    weights : array_like of shape (p,)
        A weight of 0 or more for each candidate. They need not sum to 1.
    runs : int
        The number of new runs.
    exchanges : bool, default True
        Whether to move runs between candidates while the criterion improves.
    restarts : int, optional
        How often the exchanges start again from a perturbed design. By default it depends on the
        problem, and is at most 120.
    made : array_like of shape (runs made, m), optional
        The rows of runs already made, which the new runs will join.

    Returns
    -------
    RunSheet

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers.design import run_sheet
    >>> sheet = run_sheet(np.eye(2), np.eye(2), 0, [0.5, 0.5], runs=3)
    >>> sorted(sheet.counts().tolist()), round(sheet.efficiency(), 2)
    ([1, 2], 0.89)
    """
    problem = formulate(candidates, target, ("lam", lam), made, runs)
    return RunSheet(problem, lam, weights, runs, exchanges, restarts)


@dataclass(frozen=True, eq=False)
class SheetSegment(Segment):
    counts: Ints | None = None
    """Only the last segment has them."""


class RunSheet(LazyPath[SheetSegment]):
    """A design of whole runs, as `run_sheet` returns it.

    Examples
    --------
    >>> import numpy as np
    >>> from pathlens.solvers import optimal_design
    >>> optimal_design(np.eye(2), np.eye(2), 0.1).run_sheet(4).counts()
    array([2, 2])
    """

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
        self._weights = validate_weights("weights", weights, problem.count)
        self._exchanges = validation.flag("exchanges", exchanges)
        self.runs = validation.whole_number("runs", runs, minimum=1)
        if self.runs > MAX_RUNS:
            raise InputError(f"runs is {runs}, too many to count exactly. Pass at most 1e12.")
        self._certificate: Certificate | None = None
        self._plain = problem if problem.basis is None else None
        if restarts is not None:
            restarts = validation.whole_number("restarts", restarts, minimum=0)
        if restarts or problem.is_ill_conditioned(self._lam) or problem.basis is not None:
            self._problem = in_orthonormal_basis(problem, self._lam).with_basis(share=1 / self.runs)
        self._restarts = restarts
        if not self._lam and self.runs < self._min_runs()[0]:
            target = self._problem.target
            if np.linalg.matrix_rank(target) == len(target):  # else a singular design may do
                raise InputError(self._too_few_runs_message())

    def counts(self) -> Ints:
        """Return the number of runs of each candidate.

        Returns
        -------
        ndarray of int, of shape (p,)
            They sum to `runs`.
        """
        self._trace_until()
        return np.array(self._segments[-1].counts)

    def certificate(self) -> Certificate:
        """Return φ or −log det M of the whole runs, and how far below it the optimal weights can
        be.

        Returns
        -------
        Certificate
        """
        if self._certificate is None:
            self._certificate = self._certify(self.counts())
        return self._certificate

    def efficiency(self) -> float:
        """Return φ of the optimal weights, whichever were given, over φ of the whole runs.

        For the determinant it is the m-th root of the ratio of the two determinants.

        Returns
        -------
        float
            It is from 0 to 1.
        """
        gap = self.certificate().relative_gap
        return (
            math.exp(-gap / len(self._problem.target)) if self._problem.is_determinant else 1 - gap
        )

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each candidate that is run.

        Returns
        -------
        DataFrame
            It has `candidate`, `runs` and the given `weight`.
        """
        import pandas as pd

        counts = self.counts()
        used = np.flatnonzero(counts)
        return pd.DataFrame(
            {"candidate": used, "runs": counts[used], "weight": self._weights[used]}
        )

    def _certify(self, counts: Ints) -> Certificate:
        problem = self._problem
        lam = self._lam
        if problem.basis is None:
            value = finish(
                factorise(problem, Design.from_dense(counts.astype(float)), lam, WorkBudget())
            ).criterion
        else:
            value = criterion(problem, counts, lam)
        lower_bound = np.inf
        if not self._is_orthogonal():
            best = finish(
                correct_design(problem, truncate_support(self._weights), lam, WorkBudget())
            ).certificate()
            lower_bound = best.objective - best.gap
            if not problem.is_determinant:
                lower_bound = best.objective / (1 + best.relative_gap)
        objective = problem.objective(value)
        kind = LogCertificate if problem.is_determinant else Certificate
        return kind(objective, max(objective - lower_bound, 0.0))

    def _is_orthogonal(self) -> bool:
        return (self._plain or self._problem).is_orthogonal(self._lam)

    def _trace(self) -> Iterator[SheetSegment]:
        counts = apportion(self._weights, self.runs)
        if self._exchanges and not self._is_orthogonal():
            counts = yield from with_pauses(self._exchange(counts), lambda: SheetSegment(0.5, ()))
        if not self._lam and criterion(self._problem, counts, 0.0) == math.inf:
            raise InputError(self._too_few_runs_message())
        yield SheetSegment(1.0, (), counts)

    def _exchange(self, counts: Ints) -> Work[Ints]:
        problem = self._problem
        lam = self._lam
        budget = WorkBudget()
        plain = None
        if self._plain is not None:
            plain = yield from exchange(
                self._plain, lam, counts, _largest_weights(self._weights), budget
            )
            if problem is self._plain:
                return plain
            counts = min(plain, counts, key=lambda each: criterion(problem, each, lam))
        restarts = default_restarts(problem) if self._restarts is None else self._restarts
        search = Search(problem, lam, self.runs, budget)
        best = yield from search.improve(counts, truncate_support(self._weights), restarts)
        if plain is None or self._restarts:
            return best
        is_misled = criterion(problem, plain, lam) > MAX_EXCHANGE_RATIO * criterion(
            problem, best, lam
        )
        return best if is_misled else plain

    def _min_runs(self) -> tuple[int, int]:
        """Apply Pukelsheim and Rieder's efficient rounding to at most `runs` of the weights."""
        _, responses, terms = self._problem.blocks.shape
        known = self._problem.prior_rows(0.0)
        left = terms - (int(np.linalg.matrix_rank(known, 1e-10)) if len(known) else 0)
        return math.ceil(left / responses), left

    def _too_few_runs_message(self) -> str:
        needed, left = self._min_runs()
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
    """Apply Pukelsheim and Rieder's efficient rounding, on at most `runs` of the largest weights.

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


def _largest_weights(weights: Floats) -> Ints:
    largest = np.argsort(-weights, kind="stable")[:MAX_FAVOURED]
    return largest[: np.count_nonzero(weights > 1e-6 * weights.max())]


def truncate_support(weights: Floats) -> Design:
    """Return the design with a support that Newton's method can hold."""
    if np.count_nonzero(weights) <= MAX_FAVOURED:
        return Design.from_dense(weights)
    preferred = _largest_weights(weights)
    return Design.from_support(preferred, weights[preferred])


def validate_weights(name: str, given: ArrayLike, count: int) -> Floats:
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
