"""One job in the pool, and the tabs that watch it. Identical requests watch the same run."""

import logging
import threading
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Literal

from pathlens.analysis.result import Summary
from pathlens.app.shell.drawing import Picture
from pathlens.app.shell.running import limits
from pathlens.app.shell.running.cache import Cache
from pathlens.app.shell.running.job import Job
from pathlens.app.shell.running.pool import POOL, Task
from pathlens.datasets import TableError
from pathlens.datasets.reading.report import Note
from pathlens.solvers import InputError, TraceError

State = Literal["Tracing", "Done", "Stopped", "Error"]

# Seconds of work between pictures. Drawing holds up every tab, so a busy server draws less often.
FIRST_DELAY, DELAY, CROWDED = 0.05, 0.15, 5
# Tracing gets at least this many times as long as the last picture took.
TRACING_RATIO = 4
# About what one drawing costs. With many watchers, a short run is sooner finished than shown twice.
DRAWING = 0.06
# Once a run has shown its answer, it lets those that have none go first for this long.
PATIENCE = 6.0


@dataclass(frozen=True)
class Report:
    state: State
    message: str = ""
    """What is going on or, in the state "Error", what went wrong."""
    picture: Picture | None = None
    answer: Summary | None = None
    """The words alone, ahead of their picture."""


@dataclass(eq=False)
class Watcher:
    notify: Callable[[Report], object]
    """Called from any thread with each new `report`."""
    present: Callable[[], bool]
    report: Report | None = None
    stopping: bool = False
    gone: bool = False
    since: float = 0.0
    """How much the run had worked before this watcher came."""

    def tell(self, report: Report) -> None:
        self.report = report
        self.notify(report)


class Run:
    """It works only while it is watched. Once done, it keeps its last picture and nothing else."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._watchers: list[Watcher] = []
        self._latest: Report | None = None
        self._task: Task | None = None

    def join(self, watcher: Watcher, make_job: Callable[[], Job], cache: Cache) -> None:
        with self._lock:
            watcher.report = self._latest
            if self._latest and self._latest.state == "Done":
                return
            self._watchers.append(watcher)
            if self._task:
                watcher.since = self._task.seconds
                return
            self._task = task = Task(iter(()), cache.claims)
            task.steps = self._steps(task, make_job(), cache)
        POOL.add(task)

    def wake(self) -> None:
        """For a watcher that has drawn, stopped or left."""
        if task := self._task:
            POOL.wake(task)

    def _steps(self, task: Task, job: Job, cache: Cache) -> Iterator[bool]:
        try:
            if (yield from self._trace(task, job)):
                self._end(Report("Done", picture=job.picture()))
        except Exception as error:
            self._end(Report("Error", explained(error), _picture_if_any(job)))
        cache.settle()

    def _trace(self, task: Task, job: Job) -> Generator[bool, None, bool]:
        """Whether the job was finished."""
        pictured, delay, answered, led = 0.0, FIRST_DELAY, False, False
        for step in job.work():
            if not (watchers := self._dismiss(task, job)):
                return False
            # Words cost a fifth of a plot, so in a crowd all get theirs first.
            if step and not answered and (POOL.crowded or watchers > 1):
                self._tell_all(Report("Tracing", job.activity, answer=job.result.so_far()))
                task.pressing, task.patience = True, PATIENCE - 1  # its plot goes before other work
                yield True
            answered |= step
            news = answered and task.patience < PATIENCE
            news &= task.seconds >= DRAWING * (watchers - 1)
            if news or task.seconds >= pictured + delay * max(watchers, CROWDED * POOL.crowded):
                before, task.patience = task.seconds, PATIENCE if news else task.patience
                # The path's plot goes ahead, since that is what follows a slider.
                if not led and (lead := job.picture(lead=True)):
                    self._tell_all(Report("Tracing", job.activity, lead))
                    led, task.pressing = True, True
                    yield True
                self._tell_all(Report("Tracing", job.activity, job.picture()))
                yield True  # drawing needs the interpreter too, and is quicker with it to itself
                pictured, delay = task.seconds, max(DELAY, TRACING_RATIO * (task.seconds - before))
            else:
                yield False
        return True

    def _dismiss(self, task: Task, job: Job) -> int:
        """Let go of watchers that have left or had enough. Return how many remain."""
        with self._lock:
            watchers = self._watchers[:]
        leaving, picture = [watcher for watcher in watchers if watcher.gone], None
        for watcher in watchers:
            spent = task.seconds - watcher.since > limits.RUN_SECONDS
            if not watcher.gone and (watcher.stopping or spent or not watcher.present()):
                why = f"at the limit of {limits.RUN_SECONDS} s for one run" if spent else ""
                picture = picture or job.picture()
                watcher.tell(Report("Stopped", why, picture))
                leaving.append(watcher)
        with self._lock:
            self._watchers = [watcher for watcher in self._watchers if watcher not in leaving]
            if not self._watchers:
                self._task = self._latest = None
            return len(self._watchers)

    def _tell_all(self, report: Report) -> None:
        with self._lock:
            self._latest = report
            for watcher in self._watchers:
                watcher.tell(report)

    def _end(self, report: Report) -> None:
        with self._lock:
            self._tell_all(report)
            self._watchers, self._task = [], None
            self._latest = report if report.state == "Done" else None


def explained(error: Exception) -> str:
    if isinstance(error, InputError | TraceError | TableError):
        told = error.args[0] if error.args else None
        return told if isinstance(told, Note) else str(error)
    logging.getLogger(__name__).error("A job failed", exc_info=error)
    return f"pathlens ran into a fault of its own ({error!r}). Try other settings."


def _picture_if_any(job: Job) -> Picture | None:
    try:
        return job.picture()
    except Exception:  # the failure to report is the first one
        return None
