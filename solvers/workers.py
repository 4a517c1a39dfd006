"""Where repeated fits run: here, in other processes through joblib, or on a Dask cluster.

Cases go out in rounds of about a second, and nothing runs between rounds. So a path stays lazy, and
to stop iterating still cancels it. Results and failures come in the order of the cases.
"""

import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeVar

from pathlens.solvers import cluster
from pathlens.solvers.errors import InputError
from pathlens.solvers.work import Work, finish

Case = TypeVar("Case")
Result = TypeVar("Result")

ROUND_SECONDS = 1.0
# More than one, so that a quick worker need not wait for a slow one.
BATCHES_PER_WORKER = 3


@dataclass(frozen=True)
class Workers:
    n_jobs: int = 1
    scheduler: str | None = None

    @classmethod
    def checked(cls, n_jobs: object, scheduler: object) -> "Workers":
        count = 1 if n_jobs is None else n_jobs
        if isinstance(count, bool) or not isinstance(count, Integral) or not count:
            raise InputError(
                f"n_jobs is {n_jobs!r}. Pass a number of processes, or -1 for one on each core."
            )
        return cls(int(count), None if scheduler is None else cluster.checked_address(scheduler))

    def each(
        self, work: Callable[[Case], Work[Result]], cases: Sequence[Case]
    ) -> Iterator[Work[Result]]:
        """The work for each case. Whatever was done elsewhere ends without a pause."""
        if self.scheduler is None and (self.n_jobs == 1 or len(cases) < 2):
            yield from map(work, cases)
            return
        import cloudpickle

        # As bytes, the data reach a worker in their own layout, and so give the same roundings.
        packed, done, size = cloudpickle.dumps(work), 0, 1
        while done < len(cases):
            began = time.perf_counter()
            outcomes = self._round(packed, cases[done:], size)
            done += len(outcomes)
            size *= 2 if time.perf_counter() - began < ROUND_SECONDS else 1
            yield from (_finished(*outcome) for outcome in outcomes)

    def _round(self, packed: bytes, cases: Sequence[Any], size: int) -> list[tuple[Any, Any]]:
        def batches(workers: int) -> list[list[Any]]:
            count = BATCHES_PER_WORKER * workers
            each = min(size, -(-len(cases) // count))
            ends = range(each, min(count * each, len(cases)) + each, each)
            return [list(cases[end - each : end]) for end in ends]

        if self.scheduler:
            results = cluster.run(self.scheduler, _run_batch, packed, batches)
        else:
            from joblib import Parallel, delayed, effective_n_jobs

            calls = [delayed(_run_batch)(b, packed) for b in batches(effective_n_jobs(self.n_jobs))]
            results = Parallel(self.n_jobs, batch_size=1, max_nbytes=None)(calls)
        return [outcome for batch in results for outcome in batch]


def _run_batch(cases: list[Any], packed: bytes) -> list[tuple[Any, Exception | None]]:
    work, outcomes = pickle.loads(packed), list[tuple[Any, Exception | None]]()
    for case in cases:
        try:
            outcomes.append((finish(work(case)), None))
        except Exception as failure:  # raised in its turn, so the cases before it are kept
            return [*outcomes, (None, failure)]
    return outcomes


def _finished(result: Result, failure: Exception | None) -> Work[Result]:
    if failure:
        raise failure
    yield from ()
    return result
