"""A tab's side of the work: the one run that it watches, and its errands."""

from collections.abc import Callable, Hashable, Iterator, Set
from functools import partial
from typing import TypeVar

from pathlens.app.shell.running import limits
from pathlens.app.shell.running.cache import Cache
from pathlens.app.shell.running.job import Job
from pathlens.app.shell.running.pool import POOL, Task
from pathlens.app.shell.running.run import Report, Run, Watcher, explained
from pathlens.solvers import InputError
from pathlens.solvers.work import Work

Schedule = Callable[[Callable[[], None]], object]
"""From any thread, has a callback run on the event loop with the document's lock held."""
InTurn = Callable[[Callable[[], None], bool], object]
"""The same for a callback that draws, which is told whether it has a run's first plot."""
Result = TypeVar("Result")


class Runner:
    """`show` is called only on the event loop, and never for a run that a newer one has replaced.

    If reports come faster than they are drawn, it gets the latest. It returns True if it goes on
    drawing, and then calls `wake` when it has finished.
    """

    def __init__(
        self,
        schedule: Schedule,
        show: Callable[[Report], bool | None],
        present: Callable[[], bool] = lambda: True,
        in_turn: InTurn | None = None,
    ) -> None:
        self._schedule, self._show, self._present = schedule, show, present
        self._in_turn = in_turn
        self._watching: tuple[Run, Watcher] | None = None
        self._shown: Report | None = None
        self.number = 0
        """Counts the runs."""

    def start(self, key: Hashable, make_job: Callable[[], Job], cache: Cache) -> None:
        """`key` stands for the job in the `cache` that it works with."""
        self.cancel()
        self.number += 1
        run = cache.get(("run", key), Run)
        watcher = Watcher(self._notify, self._present)
        self._watching, self._shown = (run, watcher), None
        run.join(watcher, make_job, cache)
        self._draw()

    def rest(self, message: str) -> None:
        """End the run, and show that there is none."""
        self.cancel()
        self.number += 1
        self._show(Report("Stopped", message))

    def stop(self) -> None:
        """End the run after its current step, and show what it has."""
        if self._watching:
            run, watcher = self._watching
            watcher.stopping = True
            run.wake()

    def cancel(self) -> None:
        """End the run, and show no more of it."""
        if self._watching:
            (run, watcher), self._watching = self._watching, None
            watcher.gone = True
            run.wake()

    def _notify(self, report: Report) -> None:
        if report.picture and self._in_turn:
            self._in_turn(self._draw, not (self._shown or _STARTED).picture)
        else:
            self._schedule(self._draw)

    def _draw(self) -> None:
        if not self._watching:
            return
        run, watcher = self._watching
        if (report := watcher.report or _STARTED) is not self._shown:
            self._shown, drawing = report, None
            try:
                drawing = self._show(report)
            finally:
                if report is not _STARTED and not drawing:
                    run.wake()

    def wake(self) -> None:
        if self._watching and self._shown is not _STARTED:
            self._watching[0].wake()


_STARTED = Report("Tracing")


class Errands:
    """Side tasks in the pool. A new one ends the one before it that has the same name."""

    def __init__(self, schedule: Schedule, present: Callable[[], bool] = lambda: True) -> None:
        self._schedule, self._present = schedule, present
        self._latest: dict[str, object] = {}

    def run(
        self,
        name: str,
        work: Work[Result],
        succeed: Callable[[Result], None],
        fail: Callable[[str], None],
        claims: Set[Hashable] = frozenset(),
    ) -> None:
        self._latest[name] = token = object()

        def report(outcome: Callable[[], None]) -> None:
            self._schedule(lambda: outcome() if self._latest.get(name) is token else None)

        def steps() -> Iterator[bool]:
            try:
                while self._latest.get(name) is token and self._present():
                    if task.seconds > limits.RUN_SECONDS:
                        raise InputError(_TOO_LONG)
                    next(work)
                    yield False
            except StopIteration as end:
                report(partial(succeed, end.value))
            except Exception as error:
                report(partial(fail, explained(error)))
            finally:
                work.close()

        POOL.add(task := Task(steps(), claims))

    def cancel(self) -> None:
        self._latest.clear()


_TOO_LONG = (
    f"It takes more than this server's limit of {limits.RUN_SECONDS} s. The pathlens command has "
    "no limit."
)
