"""Independent cases on several threads, for work whose kernels release the interpreter.

The threads work in short rounds, within one step of the caller, and end with it. So nothing runs
while a path rests. Pauses, results and failures are replayed in the order of the cases, just as one
thread gives them, and so the number of threads is free to change at any time.
"""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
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
MOST_IDLE = 4
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

SHARE_OF_CORES: ContextVar[Callable[[], int]] = ContextVar("share_of_cores", default=lambda: CORES)
"""How many cores the work at hand may use just now. A server sets it on the threads of its pool."""


def checked_threads(threads: object) -> Threads:
    if isinstance(threads, str) and threads == "idle":
        return "idle"
    if isinstance(threads, bool) or not isinstance(threads, Integral) or int(threads) < 1:
        raise InputError(
            f"threads is {threads!r}. Pass a whole number from 1, or 'idle' for the idle cores."
        )
    return int(threads)


def each_on_threads(
    work: Callable[[Case], Work[Result]], cases: Sequence[Case], threads: Threads
) -> Iterator[Work[Result]]:
    """The work for each case. Each must be run to its end before the next."""
    line = _Line(map(work, cases), threads)
    return (line.first() for _ in cases)


@dataclass(eq=False)
class _Begun:
    steps: Work[Any]
    pauses: int = 0
    """Made, but not yet replayed."""
    taken: bool = False
    ended: bool = False
    result: Any = None
    failure: Exception | None = None

    def step(self) -> None:
        try:
            next(self.steps)
            self.pauses += 1
        except StopIteration as stop:
            self.result, self.ended = stop.value, True
        except Exception as failure:  # raised in its turn, so the cases before it are kept
            self.failure, self.ended = failure, True


class _Line:
    """The cases that have been begun, and whose results the caller has yet to get."""

    def __init__(self, works: Iterator[Work[Any]], threads: Threads) -> None:
        self._works, self._threads = works, threads
        self._begun: deque[_Begun] = deque()
        self._lock, self._until = threading.Lock(), 0.0

    def first(self) -> Work[Any]:
        if not self._begun:
            self._begun.append(_Begun(next(self._works)))
        case = self._begun[0]
        while case.pauses or not case.ended:
            if case.pauses:
                case.pauses -= 1
                yield
            else:
                self._round(case)
        self._begun.popleft()
        if case.failure:
            raise case.failure
        return case.result

    def _allowed(self) -> int:
        return min(SHARE_OF_CORES.get()(), MOST_IDLE) if self._threads == "idle" else self._threads

    def _round(self, first: _Begun) -> None:
        helpers, first.taken = list[threading.Thread](), True
        self._until = time.monotonic() + ROUND_SECONDS
        try:
            with suppress(RuntimeError):  # the system gives no more threads
                while (needed := len(helpers) + 2) <= self._allowed() and (case := self._take()):
                    helpers.append(self._start_helper(case, needed))
            self._serve(first, 2 if helpers else None)
        finally:
            self._until = 0.0
            for helper in helpers:
                helper.join()
            for case in self._begun:
                case.taken = False

    def _start_helper(self, case: _Begun, needed: int) -> threading.Thread:
        arguments = self._serve, case, needed
        helper = threading.Thread(target=copy_context().run, args=arguments, name="pathlens-helper")
        helper.start()
        return helper

    def _serve(self, case: _Begun | None, needed: int | None) -> None:
        """Take one step, and go on until the round ends or fewer threads than `needed` may run."""
        while case:
            case.step()
            if not needed or time.monotonic() > self._until or self._allowed() < needed:
                return
            case = self._take() if case.ended else case

    def _take(self) -> _Begun | None:
        with self._lock:
            for case in self._begun:
                if case.failure:
                    return None
                if not (case.taken or case.ended):
                    break
            else:
                if (steps := next(self._works, None)) is None:
                    return None
                self._begun.append(case := _Begun(steps))
            case.taken = True
            return case
