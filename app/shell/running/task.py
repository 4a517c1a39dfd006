"""A task is work in short steps, which takes turns on an executor and can be cancelled."""

import logging
import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from pathlens.analysis.messages import message_of
from pathlens.app.shell.running import limits
from pathlens.app.shell.running.cache import JobCache
from pathlens.datasets import TableError
from pathlens.solvers import InputError, TraceError
from pathlens.solvers.threads import CORES, SHARE_OF_CORES
from pathlens.solvers.work import Work

Callback = Callable[[], None]
Schedule = Callable[[Callback], object]
"""From any thread, it has a callback run on the event loop with the document's lock held."""
Steps = Generator[Callback | None, None, None]
"""A step that yields a callback ends the turn, and the next turn waits until that has run."""
ResultT = TypeVar("ResultT")

# In seconds of work. The first turn is long enough for most answers.
FIRST_TURN_SECONDS = 0.25
TURN_SECONDS = 0.05
# By the clock a turn lasts at most this many times as long, since a step may only be waiting.
MAX_CLOCK_RATIO = 3
_ACTIVE_TASKS: set["Task"] = set()


def _share_of_cores() -> int:
    return CORES if len(_ACTIVE_TASKS) <= 1 else 1


WORKERS = ThreadPoolExecutor(limits.WORKERS, "pathlens", SHARE_OF_CORES.set, (_share_of_cores,))
# Reading cannot pause and takes many times the file's size, so the server reads one at a time.
READER = ThreadPoolExecutor(1, "pathlens-reader")


class Task:
    """A task submits its steps to an executor, one short turn at a time.

    One future for the whole work would not do. It could not be cancelled once it runs, as Stop and
    a closed tab require, and a few long runs would keep all other visitors waiting.
    """

    def __init__(self, schedule: Schedule, cache: JobCache, executor: Executor = WORKERS) -> None:
        """The task holds the locks of the `cache` during each step."""
        self._schedule = schedule
        self._cache = cache
        self._executor = executor
        self._cancelled = threading.Event()
        self._pending_callback: Future[None] = Future()
        self._turn_seconds = FIRST_TURN_SECONDS
        self.seconds = 0.0
        """It is the processor time of the steps so far."""

    def start(self, steps: Steps) -> None:
        """Queue the next turn."""
        _ACTIVE_TASKS.add(self)
        with suppress(RuntimeError):  # the process is ending
            self._executor.submit(self._turn, steps)

    def cancel(self) -> None:
        """End the task after its current step. No further callback runs."""
        self._cancelled.set()
        self._pending_callback.cancel()  # a closed tab would never run it, nor resume the task

    def _turn(self, steps: Steps) -> None:
        try:
            callback = self._take_steps(steps)
        except Exception as error:
            if not isinstance(error, StopIteration):  # steps are meant to report their failures
                logging.getLogger(__name__).exception("A task failed")
            _ACTIVE_TASKS.discard(self)
            with self._cache.locked():
                steps.close()
                self._cache.update_sizes()
            return
        self._turn_seconds = TURN_SECONDS
        if callback is None:
            self.start(steps)
        else:
            self._pause_for(callback, steps)

    def _take_steps(self, steps: Steps) -> Callback | None:
        """Work until the turn is over or a step yields a callback, or raise `StopIteration`."""
        callback = None
        enough = self.seconds + self._turn_seconds
        deadline = time.monotonic() + MAX_CLOCK_RATIO * self._turn_seconds
        while callback is None and self.seconds < enough and time.monotonic() < deadline:
            if self._cancelled.is_set():
                raise StopIteration
            with self._cache.locked():
                before = time.thread_time()
                callback = next(steps)
                self.seconds += time.thread_time() - before
        return callback

    def _pause_for(self, callback: Callback, steps: Steps) -> None:
        """Have the callback run on the event loop, and go on once it has or is cancelled."""
        _ACTIVE_TASKS.discard(self)
        future: Future[None] = Future()
        future.add_done_callback(lambda _: self.start(steps))
        self._pending_callback = future
        if self._cancelled.is_set():
            future.cancel()

        def call() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    callback()
                finally:
                    future.set_result(None)

        self._schedule(call)


class BackgroundTasks:
    """These are a tab's uploads and exports. A new one cancels the one with the same name."""

    def __init__(self, schedule: Schedule, is_connected: Callable[[], bool] = lambda: True) -> None:
        self._schedule = schedule
        self._is_connected = is_connected
        self._latest: dict[str, Task] = {}

    def run(
        self,
        name: str,
        work: Work[ResultT],
        succeed: Callable[[ResultT], None],
        fail: Callable[[str], None],
        cache: JobCache | None = None,
    ) -> None:
        """Do the work, and call `succeed` or `fail` on the event loop.

        Work without a `cache` reads a file, and waits for the one thread that does so.
        """
        self.cancel(name)
        task = Task(self._schedule, cache or JobCache(), WORKERS if cache else READER)
        self._latest[name] = task

        def end(report: Callable[[Any], None], outcome: object) -> None:
            self._latest.pop(name, None)
            report(outcome)

        task.start(self._steps(task, work, partial(end, succeed), partial(end, fail)))

    def is_running(self, name: str) -> bool:
        return name in self._latest

    def cancel(self, *names: str) -> None:
        """Cancel the tasks with these names, or by default all."""
        for name in names or list(self._latest):
            if name in self._latest:
                self._latest.pop(name).cancel()

    def _steps(
        self, task: Task, work: Work[Any], succeed: Callable[..., None], fail: Callable[[str], None]
    ) -> Steps:
        try:
            while self._is_connected():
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
            yield partial(fail, describe_error(error))
        finally:
            work.close()


def describe_error(error: Exception) -> str:
    """Return an error's message for the user, and log it if it is a fault of the program."""
    if isinstance(error, InputError | TraceError | TableError):
        return message_of(error)
    logging.getLogger(__name__).error("A job failed", exc_info=error)
    return f"pathlens ran into a fault of its own ({error!r}). Try other settings."
