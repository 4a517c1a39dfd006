"""Any computation, repeated over seeds or other cases."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from pathlens.solvers.errors import InputError
from pathlens.solvers.path import LazyPath, Segment, SegmentT
from pathlens.solvers.work import Work, as_work, with_pauses
from pathlens.solvers.workers import Workers

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class ReplicationSegment(Segment):
    results: tuple[Any, ...]
    """It is empty while a case is under way."""


class Replications(LazyPath[ReplicationSegment]):
    """A lazy path with one result for each of its `cases`.

    Examples
    --------
    >>> from pathlens.solvers import replications
    >>> replications(abs, [-1, -2]).to_frame().columns.tolist()
    ['case', 'result']
    """

    def __init__(
        self,
        work: Callable[[Any], Work[Any]],
        cases: list[Any],
        workers: Workers,
        prepare: Callable[[], Work[Any]] | None = None,
    ) -> None:
        """`prepare` is what all cases share. It is done here, so that no worker repeats it."""
        super().__init__()
        self._work = work
        self.cases = cases
        self._workers = workers
        self._prepare = prepare

    def results(self) -> list[Any]:
        """Run all cases, and return their results.

        Returns
        -------
        list
            One result for each case, in their order.
        """
        self._trace_until()
        return self._results_so_far()

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each case. Results that are dictionaries get a column for each key.

        Returns
        -------
        DataFrame
            It has `case`, and then `result` or the keys.
        """
        import pandas as pd

        self._trace_unless_failed()
        return pd.DataFrame(
            {"case": case, **(result if isinstance(result, dict) else {"result": result})}
            for case, result in zip(self.cases, self._results_so_far(), strict=False)
        )

    def _results_so_far(self) -> list[Any]:
        return [result for segment in self.segments for result in segment.results]

    def _trace(self) -> Iterator[ReplicationSegment]:
        if self._prepare:
            yield from with_pauses(self._prepare(), partial(ReplicationSegment, 0.0, (), ()))
        yield from trace_cases(ReplicationSegment, self._workers, self._work, self.cases)


def trace_cases(
    segment: Callable[[float, tuple[()], tuple[Any, ...]], SegmentT],
    workers: Workers,
    work: Callable[[Any], Work[Any]],
    cases: list[Any],
) -> Iterator[SegmentT]:
    """Yield a segment with each case's result, and an empty one wherever its work pauses."""
    for done, steps in enumerate(workers.map(work, cases)):
        result = yield from with_pauses(steps, partial(segment, done / len(cases), (), ()))
        yield segment((done + 1) / len(cases), (), (result,))


def replications(
    function: Callable[[Any], Any],
    cases: Iterable[Any],
    *,
    n_jobs: int | None = None,
    scheduler: str | None = None,
) -> Replications:
    """Compute `function(case)` for each case, here or in parallel.

    Parameters
    ----------
    function : callable
        It takes one case, from which it must take all its randomness.
    cases : iterable
        The cases, such as `range(100)` for seeds.
    n_jobs : int, optional
        The number of processes, or -1 for one on each core. None follows `joblib.parallel_config`.
    scheduler : str, optional
        The address of a Dask scheduler, such as "tcp://127.0.0.1:8786". It overrides `n_jobs`.

    Returns
    -------
    Replications
        A lazy path, whose `results()` are in the order of the cases.

    Examples
    --------
    >>> from pathlens.solvers import replications
    >>> replications(lambda seed: seed**2, range(4)).results()
    [0, 1, 4, 9]
    """
    if not callable(function) or not isinstance(cases, Iterable):
        raise InputError("Pass a function of one case, and then the cases, such as range(100).")
    return Replications(
        partial(as_work, function), list(cases), Workers.from_options(n_jobs, scheduler)
    )
