"""A run traces one job for one tab, and sends a display now and then."""

from collections.abc import Callable, Generator, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from pathlens.app.shell.drawing import Display
from pathlens.app.shell.running import limits
from pathlens.app.shell.running.cache import JobCache
from pathlens.app.shell.running.job import Job
from pathlens.app.shell.running.task import Callback, Schedule, Steps, Task, describe_error
from pathlens.app.shell.wording import PageWording

RunState = Literal["Tracing", "Done", "Stopped", "Error"]

# Seconds of work until the first plot, if the answer has not come by then, and between displays.
FIRST_DELAY = 0.15
DELAY = 0.3
# Tracing gets at least this many times as long as the last display took.
TRACING_RATIO = 4


@dataclass(frozen=True)
class Report:
    """A report says how a run stands, and may bring a display."""

    state: RunState
    message: str = ""
    """It says what is going on or, in the state "Error", what went wrong."""
    display: Display | None = None


class Run:
    """A run calls `show` on the event loop and waits for it, but never after `cancel`."""

    def __init__(
        self,
        key: Hashable,
        cache: JobCache,
        schedule: Schedule,
        show: Callable[[Report], None],
        is_connected: Callable[[], bool] = lambda: True,
    ) -> None:
        """`key` identifies the job's display in the `cache`, which the job itself also uses."""
        self._key = ("display", key)
        self._cache = cache
        self._show = show
        self._is_connected = is_connected
        self._task = Task(schedule, cache)
        self._is_stopping = False

    def start(self, make_job: Callable[[], Job], preview: bool = True) -> None:
        """Start the job, unless its display is cached. With `preview`, one plot goes ahead."""
        display = self._cache.lookup(self._key)
        if display:
            self._show(Report("Done", display=display))
        else:
            self._show(Report("Tracing"))
            self._task.start(self._steps(make_job(), preview))

    def stop(self) -> None:
        """End the run after its current step, and show what it has."""
        self._is_stopping = True

    def cancel(self) -> None:
        """End the run after its current step, and show nothing more."""
        self._task.cancel()

    def _steps(self, job: Job, preview: bool) -> Steps:
        try:
            report = yield from self._trace(job, preview)
        except Exception as error:
            message = PageWording(job.result.settings).word(describe_error(error))
            report = Report("Error", message, _display_if_any(job))
        yield partial(self._show, report)

    def _trace(self, job: Job, preview: bool) -> Generator[Callback | None, None, Report]:
        task = self._task
        next_display_at = FIRST_DELAY
        for answered in job.work():
            display = self._cache.lookup(self._key)
            if display:  # another tab was quicker
                return Report("Done", display=display)
            if task.seconds > limits.RUN_SECONDS:
                reason = f"at the limit of {limits.RUN_SECONDS} s for one run"
                return Report("Stopped", reason, _full_display(job))
            if self._is_stopping or not self._is_connected():
                return Report("Stopped", display=_full_display(job))
            yield None
            if task.seconds >= next_display_at or (answered and preview):
                before = task.seconds
                display = job.display(preview)
                yield partial(self._show, Report("Tracing", job.activity, display))
                preview = preview and display is None
                next_display_at = task.seconds + max(DELAY, TRACING_RATIO * (task.seconds - before))
        return Report("Done", display=self._cache.get(self._key, job.display))


def _full_display(job: Job) -> Display | None:
    """Return a display with all plots, so that opening a tab does not start the work again."""
    job.hidden = frozenset()
    return job.display()


def _display_if_any(job: Job) -> Display | None:
    try:
        return _full_display(job)
    except Exception:  # the failure to report is the first one
        return None
