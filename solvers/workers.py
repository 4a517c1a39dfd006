"""Run repeated fits here, in other processes through joblib, or on a Dask cluster.

joblib's own generator of results goes on dispatching cases when nobody reads it, and an error in
one case loses the results before it. So cases go out in rounds of about a second, nothing runs
between rounds, and an error travels as a result. A path thus stays lazy, and keeps what it has.
"""

import pickle
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from numbers import Integral
from typing import Any, TypeVar

from pathlens.solvers.cluster import ClusterPool, validate_address
from pathlens.solvers.errors import ClusterError, InputError
from pathlens.solvers.work import Work, as_work, finish

Case = TypeVar("Case")
Result = TypeVar("Result")

ROUND_SECONDS = 1.0
# More than one, so that a quick worker need not wait for a slow one.
BATCHES_PER_WORKER = 3


@dataclass(frozen=True)
class Workers:
    """Where repeated fits run. A `scheduler` overrides `n_jobs`."""

    n_jobs: int = 1
    scheduler: str | None = None

    @classmethod
    def from_options(cls, n_jobs: object, scheduler: object) -> "Workers":
        """Validate the two options of a public call."""
        count = _configured_jobs() if n_jobs is None else n_jobs
        if isinstance(count, bool) or not isinstance(count, Integral) or not count:
            raise InputError(
                f"n_jobs is {n_jobs!r}. Pass a number of processes, or -1 for one on each core."
            )
        return cls(int(count), None if scheduler is None else validate_address(scheduler))

    def map(
        self, work: Callable[[Case], Work[Result]], cases: Sequence[Case]
    ) -> Iterator[Work[Result]]:
        """Yield the work for each case, in order. Work done elsewhere ends without a pause."""
        if self.scheduler is None and (self.n_jobs == 1 or len(cases) < 2):
            yield from map(work, cases)
            return
        # As bytes, the data reach a worker in their own layout, and so give the same roundings.
        pickled_work = _dumps(work, "The function")
        pool: ClusterPool | _ProcessPool
        if self.scheduler:
            pool = ClusterPool(self.scheduler, pickled_work)
        else:
            pool = _ProcessPool(self.n_jobs, pickled_work)
        done = 0
        batch_size = 1
        with closing(pool):
            while done < len(cases):
                started = time.perf_counter()
                batches = _make_batches(cases[done:], batch_size, pool.count_workers())
                outcomes = list(chain.from_iterable(pool.map(_run_batch, batches)))
                done += len(outcomes)
                if time.perf_counter() - started < ROUND_SECONDS:
                    batch_size *= 2
                if done == len(cases):
                    pool.close()  # the caller may never ask for more than it needs
                yield from map(partial(as_work, _load_outcome), outcomes)


class _ProcessPool:
    """joblib's processes, behind the methods of `ClusterPool`."""

    def __init__(self, n_jobs: int, shared: bytes) -> None:
        self._n_jobs = n_jobs
        self._shared = shared

    def count_workers(self) -> int:
        from joblib import effective_n_jobs

        return int(effective_n_jobs(self._n_jobs))

    def map(self, function: Callable[[bytes, bytes], Any], batches: list[bytes]) -> list[Any]:
        from joblib import Parallel, delayed

        calls = [delayed(function)(batch, self._shared) for batch in batches]
        parallel = partial(Parallel, self._n_jobs, batch_size=1, max_nbytes=None)
        with suppress(BrokenExecutor):  # a process that was killed gets one more try
            return list(parallel()(calls))
        try:
            return list(parallel()(calls))
        except BrokenExecutor as error:
            raise ClusterError(
                "A worker process was ended twice in a row, most likely for lack of memory. What "
                "is traced is kept. Free some memory and go on, or pass a smaller n_jobs."
            ) from error

    def close(self) -> None:
        """Do nothing, since joblib keeps its processes for the next call."""


def _configured_jobs() -> int:
    """Return the `n_jobs` of `joblib.parallel_config`, without loading joblib to ask."""
    if "joblib" not in sys.modules:
        return 1
    from joblib import effective_n_jobs

    return int(effective_n_jobs(None))


def _make_batches(cases: Sequence[Any], max_size: int, workers: int) -> list[bytes]:
    """Return one round's batches, pickled, from the start of `cases`."""
    count = BATCHES_PER_WORKER * workers
    size = min(max_size, -(-len(cases) // count))
    starts = range(0, min(count * size, len(cases)), size)
    return [_dumps(list(cases[start : start + size]), "A case") for start in starts]


def _dumps(value: object, description: str) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(value))
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"{description} cannot be sent to another process ({error}). Leave open files, locks "
            "and generators out of it, or pass n_jobs=1."
        ) from error


class WorkerTraceback(Exception):
    """The traceback of an error in another process. It is that error's cause."""


def _run_batch(cases: bytes, pickled_work: bytes) -> list[bytes]:
    """Return (result, None) for each case, up to the first that gives (error, traceback)."""
    work = pickle.loads(pickled_work)
    outcomes = []
    for case in pickle.loads(cases):
        try:
            outcomes.append(_dumps((finish(work(case)), None), "A result"))
        except Exception as error:
            return [*outcomes, _dump_error(error, traceback.format_exc())]
    return outcomes


def _dump_error(error: Exception, trace: str) -> bytes:
    try:
        outcome = _dumps((error, trace), "The error")
        pickle.loads(outcome)
    except Exception:  # an error with arguments of its own often cannot be rebuilt
        return pickle.dumps((RuntimeError(repr(error)), trace))
    return outcome


def _load_outcome(outcome: bytes) -> Any:
    result, trace = pickle.loads(outcome)
    if trace:
        raise result from WorkerTraceback(f"\n{trace}")
    return result
