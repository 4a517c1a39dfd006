"""Work in short steps, which takes turns on an executor and can be cancelled between any two."""

import logging
import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from pathlens.analysis.messages import message_of
from pathlens.app.shell.running import limits
from pathlens.app.shell.running.cache import Cache
from pathlens.datasets import TableError
from pathlens.solvers import InputError, TraceError
from pathlens.solvers.threads import CORES, SHARE_OF_CORES
from pathlens.solvers.work import Work

Callback = Callable[[], None]
Schedule = Callable[[Callback], object]
"""From any thread, has a callback run on the event loop with the document's lock held."""
Steps = Generator[Callback | None, None, None]
"""A step that yields a callback ends the turn, and the next turn waits until that has run."""
Result = TypeVar("Result")

# In seconds of work. The first turn is long enough for most answers.
FIRST_TURN, TURN = 0.25, 0.05
# By the clock a turn lasts at most this many times as long, since a step may only be waiting.
PATIENCE = 3
_UNDER_WAY: set["Task"] = set()


def _share_of_cores() -> int:
    return CORES if len(_UNDER_WAY) <= 1 else 1


WORKERS = ThreadPoolExecutor(limits.WORKERS, "pathlens", SHARE_OF_CORES.set, (_share_of_cores,))
# Reading cannot pause and takes many times the file's size, so the server reads one at a time.
READER = ThreadPoolExecutor(1, "pathlens-reader")


class Task:
    def __init__(self, schedule: Schedule, cache: Cache, executor: Executor = WORKERS) -> None:
        """The locks of the `cache` are held during each step."""
        self._schedule, self._cache, self._executor = schedule, cache, executor
        self._cancelled = threading.Event()
        self._paused: SimpleQueue[Steps] = SimpleQueue()
        self._turn_seconds, self.seconds = FIRST_TURN, 0.0
        """Its work so far."""

    def start(self, steps: Steps) -> None:
        _UNDER_WAY.add(self)
        with suppress(RuntimeError):  # the process is ending
            self._executor.submit(self._turn, steps)

    def cancel(self) -> None:
        self._cancelled.set()
        self._resume()  # to tidy up: the callback of a tab that has closed never runs

    def _resume(self) -> None:
        with suppress(Empty):
            self.start(self._paused.get_nowait())

    def _turn(self, steps: Steps) -> None:
        length, callback = self._turn_seconds, None
        enough, deadline = self.seconds + length, time.monotonic() + PATIENCE * length
        try:
            while callback is None and self.seconds < enough and time.monotonic() < deadline:
                if self._cancelled.is_set():
                    raise StopIteration
                with self._cache.locked():
                    before = time.thread_time()
                    callback = next(steps)
                    self.seconds += time.thread_time() - before
        except Exception as error:
            if not isinstance(error, StopIteration):  # steps are meant to report their failures
                logging.getLogger(__name__).exception("A task failed")
            _UNDER_WAY.discard(self)
            with self._cache.locked():
                steps.close()
                self._cache.settle(self.seconds)
            return
        self._turn_seconds = TURN
        if callback is None or self._cancelled.is_set():
            self.start(steps)
        else:
            _UNDER_WAY.discard(self)
            self._paused.put(steps)
            self._schedule(partial(self._call, callback))

    def _call(self, callback: Callback) -> None:
        try:
            if not self._cancelled.is_set():
                callback()
        finally:
            self._resume()


class Errands:
    """A tab's side tasks. A new one cancels the one before it that has the same name."""

    def __init__(self, schedule: Schedule, present: Callable[[], bool] = lambda: True) -> None:
        self._schedule, self._present = schedule, present
        self._latest: dict[str, Task] = {}

    def run(
        self,
        name: str,
        work: Work[Result],
        succeed: Callable[[Result], None],
        fail: Callable[[str], None],
        cache: Cache | None = None,
    ) -> None:
        """Work with no `cache` is reading."""
        self.cancel(name)
        task = Task(self._schedule, cache or Cache(), WORKERS if cache else READER)
        self._latest[name] = task

        def end(tell: Callable[[Any], None], outcome: object) -> None:
            self._latest.pop(name, None)
            tell(outcome)

        task.start(self._steps(task, work, partial(end, succeed), partial(end, fail)))

    def is_running(self, name: str) -> bool:
        return name in self._latest

    def cancel(self, *names: str) -> None:
        """By default, all."""
        for name in names or list(self._latest):
            if name in self._latest:
                self._latest.pop(name).cancel()

    def _steps(
        self, task: Task, work: Work[Any], succeed: Callable[..., None], fail: Callable[[str], None]
    ) -> Steps:
        try:
            while self._present():
                if task.seconds > limits.RUN_SECONDS:
                    raise InputError(
                        f"It takes more than this server's limit of {limits.RUN_SECONDS} s. The "
                        "pathlens command has no limit."
                    )
                next(work)
                yield None
        except StopIteration as end:
            yield partial(succeed, end.value)
        except Exception as error:
            yield partial(fail, explained(error))
        finally:
            work.close()


def explained(error: Exception) -> str:
    if isinstance(error, InputError | TraceError | TableError):
        return message_of(error)
    logging.getLogger(__name__).error("A job failed", exc_info=error)
    return f"pathlens ran into a fault of its own ({error!r}). Try other settings."
