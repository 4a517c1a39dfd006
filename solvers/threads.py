"""Run independent cases on several threads, for work whose kernels release the interpreter.

A plain `ThreadPoolExecutor.map` would finish every case while the path rests, and Stop would have
to wait for it. So the pool works in short rounds, each within one step of the caller. Pauses,
results and errors are replayed in the order of the cases, just as one thread gives them.
"""

import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, TypeVar

from pathlens.solvers.errors import InputError
from pathlens.solvers.work import Work

Case = TypeVar("Case")
Result = TypeVar("Result")
Threads = int | Literal["idle"]

# Long beside a step, since a round ends with some threads waiting for the last one.
ROUND_SECONDS = 0.05
# More would only queue for the interpreter.
MAX_IDLE_THREADS = 4
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

SHARE_OF_CORES: ContextVar[Callable[[], int]] = ContextVar("share_of_cores", default=lambda: CORES)
"""How many cores the work at hand may use just now. A server sets it on the threads of its pool."""


def validate_threads(threads: object) -> Threads:
    if isinstance(threads, str) and threads == "idle":
        return "idle"
    if isinstance(threads, bool) or not isinstance(threads, Integral) or int(threads) < 1:
        raise InputError(
            f"threads is {threads!r}. Pass a whole number from 1, or 'idle' for the idle cores."
        )
    return int(threads)


def map_on_threads(
    work: Callable[[Case], Work[Result]], cases: Sequence[Case], threads: Threads
) -> Iterator[Work[Result]]:
    """Yield the work for each case. Each must be run to its end before the next."""
    tasks = deque(_Task(work(case)) for case in cases)
    return (_replay_first(tasks, threads) for _ in cases)


@dataclass(eq=False)
class _Task:
    steps: Work[Any]
    pauses: int = 0
    """How many pauses have been made but not yet replayed."""
    done: bool = False
    result: Any = None
    error: Exception | None = None

    def advance(self, deadline: float) -> None:
        """Take one step, and go on until the deadline or the end."""
        try:
            while True:
                next(self.steps)
                self.pauses += 1
                if time.monotonic() > deadline:
                    return
        except StopIteration as stop:
            self.result = stop.value
        except Exception as error:  # raised in its turn, so the cases before it are kept
            self.error = error
        self.done = True


def _replay_first(tasks: deque[_Task], threads: Threads) -> Work[Any]:
    task = tasks[0]
    while task.pauses or not task.done:
        if task.pauses:
            task.pauses -= 1
            yield
        elif threads == "idle":
            _run_round(tasks, min(SHARE_OF_CORES.get()(), MAX_IDLE_THREADS))
        else:
            _run_round(tasks, threads)
    tasks.popleft()
    if task.error:
        raise task.error
    return task.result


def _run_round(tasks: deque[_Task], threads: int) -> None:
    """Advance the first task on the calling thread, whose time a server charges to the run."""
    first, *others = [task for task in tasks if not task.done]
    if threads == 1:
        first.advance(deadline=0.0)
        return
    waiting = deque(others)
    deadline = time.monotonic() + ROUND_SECONDS

    def advance_others() -> None:
        with suppress(IndexError):  # none is waiting
            while time.monotonic() < deadline:
                waiting.popleft().advance(deadline)

    with ThreadPoolExecutor(threads - 1, "pathlens-helper") as pool:
        with suppress(RuntimeError):  # the system gives no more threads
            for _ in range(min(threads - 1, len(others))):
                pool.submit(copy_context().run, advance_others)
        first.advance(deadline)
        advance_others()
