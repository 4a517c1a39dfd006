"""Any computation, repeated over seeds or other cases."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from pathlens.solvers.errors import InputError
from pathlens.solvers.path import LazyPath, Segment, SegmentT
from pathlens.solvers.work import Work, at_once, pausing
from pathlens.solvers.workers import Workers

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class ReplicationSegment(Segment):
    results: tuple[Any, ...]
    """Empty while a case is under way."""


class Replications(LazyPath[ReplicationSegment]):
    def __init__(
        self,
        work: Callable[[Any], Work[Any]],
        cases: list[Any],
        workers: Workers,
        first: Callable[[], Work[Any]] | None = None,
    ) -> None:
        """`first` is what all cases share. It is done here, so that no worker repeats it."""
        super().__init__()
        self._work = work
        self.cases = cases
        self._workers = workers
        self._first = first

    def results(self) -> list[Any]:
        """One for each case, in their order."""
        self._trace_until()
        return self._so_far()

    def to_frame(self) -> "pd.DataFrame":
        """A row for each case. Results that are dictionaries get a column for each key."""
        import pandas as pd

        self._trace_all_that_can_be()
        return pd.DataFrame(
            {"case": case, **(result if isinstance(result, dict) else {"result": result})}
            for case, result in zip(self.cases, self._so_far(), strict=False)
        )

    def _so_far(self) -> list[Any]:
        return [result for segment in self.segments for result in segment.results]

    def _trace(self) -> Iterator[ReplicationSegment]:
        if self._first:
            yield from pausing(self._first(), partial(ReplicationSegment, 0.0, (), ()))
        yield from case_by_case(ReplicationSegment, self._workers, self._work, self.cases)


def case_by_case(
    segment: Callable[[float, tuple[()], tuple[Any, ...]], SegmentT],
    workers: Workers,
    work: Callable[[Any], Work[Any]],
    cases: list[Any],
) -> Iterator[SegmentT]:
    """A segment with each case's result, and an empty one wherever its work pauses."""
    for done, working in enumerate(workers.map(work, cases)):
        result = yield from pausing(working, partial(segment, done / len(cases), (), ()))
        yield segment((done + 1) / len(cases), (), (result,))


def replications(
    function: Callable[[Any], Any],
    cases: Iterable[Any],
    *,
    n_jobs: int | None = None,
    scheduler: str | None = None,
) -> Replications:
    """`function(case)` for each case. It must take all its randomness from the case."""
    if not callable(function) or not isinstance(cases, Iterable):
        raise InputError("Pass a function of one case, and then the cases, such as range(100).")
    return Replications(partial(at_once, function), list(cases), Workers.checked(n_jobs, scheduler))
