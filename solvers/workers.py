"""Where repeated fits run: here, in other processes through joblib, or on a Dask cluster.

Cases go out in rounds of about a second, and nothing runs between rounds. So a path stays lazy, and
to stop iterating still cancels it. Results and failures come in the order of the cases.
"""

import pickle
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

from pathlens.solvers import cluster
from pathlens.solvers.errors import ClusterError, InputError
from pathlens.solvers.work import Work, finish

Case = TypeVar("Case")
Result = TypeVar("Result")
Batches = Callable[[int], list[bytes]]
"""A round's cases, packed for so many workers."""

ROUND_SECONDS = 1.0
# More than one, so that a quick worker need not wait for a slow one.
BATCHES_PER_WORKER = 3


@dataclass(frozen=True)
class Workers:
    n_jobs: int = 1
    scheduler: str | None = None

    @classmethod
    def checked(cls, n_jobs: object, scheduler: object) -> "Workers":
        count = _configured_jobs() if n_jobs is None else n_jobs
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
        # As bytes, the data reach a worker in their own layout, and so give the same roundings.
        packed, done, size = _packed(work, "The function"), 0, 1
        far = cluster.Connection(self.scheduler, _run_batch, packed) if self.scheduler else None
        run = far.run if far else partial(_in_processes, self.n_jobs, packed)
        while done < len(cases):
            began = time.perf_counter()
            outcomes = [each for got in run(partial(_batches, cases[done:], size)) for each in got]
            done += len(outcomes)
            size *= 2 if time.perf_counter() - began < ROUND_SECONDS else 1
            if far and done == len(cases):
                far.close()
            yield from map(_finished, outcomes)


def _configured_jobs() -> int:
    """As `joblib.parallel_config` has it, which cannot be in force unless joblib is loaded."""
    return int(sys.modules["joblib"].effective_n_jobs(None)) if "joblib" in sys.modules else 1


def _batches(cases: Sequence[Any], size: int, workers: int) -> list[bytes]:
    count = BATCHES_PER_WORKER * workers
    each = min(size, -(-len(cases) // count))
    ends = range(each, min(count * each, len(cases)) + each, each)
    return [_packed(list(cases[end - each : end]), "A case") for end in ends]


def _packed(value: object, what: str) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(value))
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"{what} cannot be sent to another process ({error}). Leave open files, locks and "
            "generators out of it, or pass n_jobs=1."
        ) from error


def _in_processes(n_jobs: int, packed: bytes, batches: Batches, again: bool = True) -> list[Any]:
    from joblib import Parallel, delayed, effective_n_jobs

    calls = [delayed(_run_batch)(batch, packed) for batch in batches(effective_n_jobs(n_jobs))]
    try:
        return list(Parallel(n_jobs, batch_size=1, max_nbytes=None)(calls))
    except BrokenExecutor as error:
        if again:
            return _in_processes(n_jobs, packed, batches, again=False)
        raise ClusterError(
            "A worker process was ended twice in a row, most likely for lack of memory. What is "
            "traced is kept. Free some memory and go on, or pass a smaller n_jobs."
        ) from error


class WorkerTraceback(Exception):
    """Where a failure happened in another process. It is that failure's cause."""


def _run_batch(cases: bytes, packed: bytes) -> list[bytes]:
    """For each case its result, or its failure and where that happened."""
    work, outcomes = pickle.loads(packed), list[bytes]()
    for case in pickle.loads(cases):
        try:
            outcomes.append(_packed((finish(work(case)), None), "A result"))
        except Exception as failure:  # raised in its turn, so the cases before it are kept
            return [*outcomes, _packed_failure(failure, traceback.format_exc())]
    return outcomes


def _packed_failure(failure: Exception, where: str) -> bytes:
    try:
        pickle.loads(packed := _packed((failure, where), "The error"))
    except Exception:  # an error with arguments of its own often cannot be rebuilt
        return pickle.dumps((RuntimeError(repr(failure)), where))
    return packed


def _finished(outcome: bytes) -> Work[Any]:
    result, where = pickle.loads(outcome)
    if where:
        raise result from WorkerTraceback(f"\n{where}")
    yield from ()
    return result
