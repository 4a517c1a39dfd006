"""One job, traced for one tab, with a picture now and then."""

from collections.abc import Callable, Generator, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from pathlens.app.shell.drawing import Picture
from pathlens.app.shell.running import limits
from pathlens.app.shell.running.cache import Cache
from pathlens.app.shell.running.job import Job
from pathlens.app.shell.running.task import Callback, Schedule, Steps, Task, explained
from pathlens.app.shell.wording import PageWording

State = Literal["Tracing", "Done", "Stopped", "Error"]

# Seconds of work until the first plot, if the answer has not come by then, and between pictures.
FIRST_DELAY, DELAY = 0.15, 0.3
# Tracing gets at least this many times as long as the last picture took.
TRACING_RATIO = 4


@dataclass(frozen=True)
class Report:
    state: State
    message: str = ""
    """What is going on or, in the state "Error", what went wrong."""
    picture: Picture | None = None


class Run:
    """`show` is called on the event loop, and never after `cancel`. The work waits for it."""

    def __init__(
        self,
        key: Hashable,
        cache: Cache,
        schedule: Schedule,
        show: Callable[[Report], None],
        present: Callable[[], bool] = lambda: True,
    ) -> None:
        """`key` stands for the job in the `cache` that it works with."""
        self._key, self._cache = ("picture", key), cache
        self._show, self._present = show, present
        self._task, self._stopping = Task(schedule, cache), False

    def start(self, make_job: Callable[[], Job], lead: bool = True) -> None:
        """With `lead`, the first plot goes ahead of the others, as soon as there is an answer."""
        if picture := self._cache.lookup(self._key):
            self._show(Report("Done", picture=picture))
        else:
            self._show(Report("Tracing"))
            self._task.start(self._steps(make_job(), lead))

    def stop(self) -> None:
        """End it after its current step, and show what it has."""
        self._stopping = True

    def cancel(self) -> None:
        self._task.cancel()

    def _steps(self, job: Job, lead: bool) -> Steps:
        try:
            report = yield from self._trace(job, lead)
        except Exception as error:
            message = PageWording(job.result.settings).word(explained(error))
            report = Report("Error", message, _picture_if_any(job))
        yield partial(self._show, report)

    def _trace(self, job: Job, lead: bool) -> Generator[Callback | None, None, Report]:
        task, due = self._task, FIRST_DELAY
        for answered in job.work():
            if picture := self._cache.lookup(self._key):  # another tab was quicker
                return Report("Done", picture=picture)
            if task.seconds > limits.RUN_SECONDS:
                why = f"at the limit of {limits.RUN_SECONDS} s for one run"
                return Report("Stopped", why, _last_picture(job))
            if self._stopping or not self._present():
                return Report("Stopped", picture=_last_picture(job))
            yield None
            if task.seconds >= due or (answered and lead):
                before, picture = task.seconds, job.picture(lead)
                yield partial(self._show, Report("Tracing", job.activity, picture))
                lead = lead and picture is None
                due = task.seconds + max(DELAY, TRACING_RATIO * (task.seconds - before))
        return Report("Done", picture=self._cache.get(self._key, job.picture))


def _last_picture(job: Job) -> Picture | None:
    """With all plots, so that opening a tab does not start the work again."""
    job.hidden = frozenset()
    return job.picture()


def _picture_if_any(job: Job) -> Picture | None:
    try:
        return _last_picture(job)
    except Exception:  # the failure to report is the first one
        return None
