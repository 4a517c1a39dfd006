"""A few threads on which all tabs' work takes turns."""

import logging
import threading
import time
from collections.abc import Hashable, Iterator, Set
from dataclasses import dataclass, field

from pathlens.app.shell.running import limits
from pathlens.solvers.threads import CORES, SHARE_OF_CORES

TURN = 0.02
# A step that cannot pause, such as reading a large file, stops counting as a worker after this.
OVERRUN, SPARE_THREADS = 0.25, 2
# A task queues as if it had come later, by this many times its work so far, up to a limit.
HANDICAP, MOST_HANDICAP = 2.5, 10.0
MOST_PRESSING = 1.0
# Until it has worked for this long, a task may be about to have its answer.
QUICK = 0.5


@dataclass(eq=False)
class Task:
    steps: Iterator[bool]
    """Short steps. After one that yields True, the task sleeps until it is woken."""
    claims: Set[Hashable] = frozenset()
    """What it needs for itself during a turn. A step that adds to this ends the turn."""
    seconds: float = 0.0
    """Its work so far."""
    patience: float = 0.0
    """Seconds for which it lets others go first."""
    pressing: bool = field(default=False, init=False)
    """Whether it falls asleep for a drawing that patient tasks should not slow down."""
    due: float = field(default=0.0, init=False)
    asleep: bool = field(default=False, init=False)
    woken: bool = field(default=False, init=False)


class Pool:
    """Who has had the least work goes first, so quick runs pass heavy ones, but not for ever."""

    def __init__(self, workers: int = limits.WORKERS) -> None:
        self._workers, self._threads = workers, 0
        self._changed = threading.Condition()
        self._waiting: list[Task] = []
        self._pressing: dict[Task, float] = {}
        """Sleepers, with the time until which they hold patient tasks back."""
        self._turns: dict[Task, tuple[float, frozenset[Hashable]]] = {}

    @property
    def crowded(self) -> bool:
        return bool(self._waiting)

    def add(self, task: Task) -> None:
        with self._changed:
            # Not before now, since a server with several processes forks after its imports.
            while self._threads < self._workers + SPARE_THREADS:
                self._threads += 1
                threading.Thread(target=self._serve, name="pathlens-pool", daemon=True).start()
            self._queue(task)

    def wake(self, task: Task) -> None:
        """It may be about to fall asleep, and then does not."""
        with self._changed:
            task.woken = not task.asleep
            if task.asleep:
                task.asleep = False
                self._queue(task)

    def _queue(self, task: Task) -> None:
        self._pressing.pop(task, None)
        task.pressing = False
        handicap = min(HANDICAP * task.seconds + task.patience, MOST_HANDICAP)
        task.due = time.monotonic() + handicap
        self._waiting.append(task)
        self._changed.notify()

    def _share_of_cores(self) -> int:
        """For a task that can use several: its own, and the idle ones while no other task waits."""
        with self._changed:
            cores = 1 if self.crowded else min(CORES, self._workers + 1)
            return max(cores // len(self._turns), 1)

    def _serve(self) -> None:
        SHARE_OF_CORES.set(self._share_of_cores)
        while True:
            self._give_turn(self._next())

    def _next(self) -> Task:
        with self._changed:
            while True:
                now, turns = time.monotonic(), self._turns.values()
                taken = frozenset[Hashable]().union(*(claims for _, claims in turns))
                free = [task for task in self._waiting if taken.isdisjoint(task.claims)]
                if self._answers_are_near(now):
                    free = [task for task in free if not task.patience or task.due < now]
                if free and sum(now - begun < OVERRUN for begun, _ in turns) < self._workers:
                    task = min(free, key=lambda task: task.due)
                    self._waiting.remove(task)
                    self._turns[task] = now, frozenset(task.claims)
                    self._changed.notify()
                    return task
                self._changed.wait(OVERRUN / 2 if self._waiting else None)

    def _answers_are_near(self, now: float) -> bool:
        """Then an idle worker stays idle, since patient tasks would take the interpreter."""
        return any(now < until for until in self._pressing.values()) or any(
            not task.patience and task.seconds < QUICK and now - begun < OVERRUN
            for task, (begun, _) in self._turns.items()
        )

    def _give_turn(self, task: Task) -> None:
        begun, held = self._turns[task]
        sleepy: bool | None = False
        try:
            while sleepy is False and task.claims <= held and time.monotonic() < begun + TURN:
                before = time.thread_time()
                sleepy = next(task.steps, None)
                task.seconds += time.thread_time() - before
        except Exception:  # tasks report their own failures; the thread must outlive any other
            logging.getLogger(__name__).exception("A task failed")
            sleepy = None
        with self._changed:
            del self._turns[task]
            if sleepy:
                task.asleep, task.woken = not task.woken, False
                if task.pressing:
                    self._pressing[task] = time.monotonic() + MOST_PRESSING
            if sleepy is not None and not task.asleep:
                self._queue(task)


POOL = Pool()
