"""A view as the served page has it: with the user's files, a lesson, and an address."""

from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import parse_qs, urlencode

from pathlens.analysis.settings import Settings
from pathlens.app.shell.files import links
from pathlens.app.shell.files.lessons import Lesson, Stop
from pathlens.app.shell.files.links import Link
from pathlens.app.shell.files.uploader import Files, Uploader
from pathlens.app.shell.page.choices import State
from pathlens.app.shell.page.dashboard import Dashboard
from pathlens.app.shell.page.teacher import Teacher
from pathlens.app.shell.page.view import View
from pathlens.app.shell.running.visit import Visit


@dataclass(frozen=True)
class Saved:
    """The user's work in a view, with none of its widgets."""

    state: State
    files: Files


class Workspace:
    """A lesson borrows the view. The user's own settings come back when it ends."""

    def __init__(
        self,
        view: View,
        visit: Visit,
        uploader: Uploader,
        on_change: Callable[[], None],
        saved: Saved | None = None,
    ) -> None:
        """`on_change` is called whenever the address may have to change."""
        self.view, self._visit, self._on_change = view, visit, on_change
        self.uploader = uploader
        self.teacher: Teacher | None = None
        self._before_the_lesson: State | None = None
        self._played: Settings | None = None
        self._dashboard: Dashboard | None = None
        if saved:
            view.choices.restore(saved.state)
            self.uploader.files = saved.files
        view.choices.param.watch(lambda *_: on_change(), ["current", "chosen"], precedence=3)

    @property
    def dashboard(self) -> Dashboard:
        """It is made late, so that its controls start from the link's settings."""
        if self._dashboard is None:
            self._dashboard = Dashboard(self.view, self._visit, self.uploader)
        return self._dashboard

    @property
    def saved(self) -> Saved:
        return Saved(self._before_the_lesson or self.view.choices.state, self.uploader.files)

    @property
    def query(self) -> str:
        query = links.query(self.view.spec.key, self.view.choices.for_link(), self.uploader.link)
        if self.teacher:
            return f"{urlencode(self.teacher.lesson.parameters(self.teacher.stop))}&{query}"
        return query

    def follow(self, link: Link) -> None:
        """Before it is opened."""
        _, now = links.query("", self.view.choices.for_link()).split("&", 1)
        # A link has less than the view, such as no settings that are hidden just now.
        if links.read(parse_qs(now, keep_blank_values=True)).settings != link.settings:
            link.refused |= self.view.choices.follow(link.settings)
        self.uploader.expect(link)
        self.dashboard.board.cursor.start_at(link.cursor)

    def begin_lesson(self, lesson: Lesson, stop: Stop, link: Link) -> str:
        """Return a notice. The link has what the viewer had changed at that stop."""
        choices = self.view.choices
        self._before_the_lesson = None if choices.is_untouched else choices.state
        self.teacher = Teacher(lesson, stop, self._arrive)
        notice = self._play(lesson, stop.shown)
        if link.settings:
            link.refused |= choices.follow(link.settings)
        if link.cursor:
            self.dashboard.board.cursor.start_at(link.cursor, lesson.step(stop.shown).plot)
        return notice

    def end_lesson(self) -> None:
        """What the viewer changed in it stays, unless they have earlier work to go back to."""
        if self.teacher is None:
            return
        choices, self.teacher = self.view.choices, None
        self.dashboard.pin_settings(None)
        if self._before_the_lesson:
            choices.restore(self._before_the_lesson)
        elif choices.current == self._played:
            choices.start_afresh({})
        self._before_the_lesson = None
        self.dashboard.board.cursor.start_at(None)

    def _arrive(self, before: Stop, stop: Stop) -> None:
        assert self.teacher
        lesson = self.teacher.lesson
        if stop.shown != before.shown:
            self.dashboard.replace_settings(lambda: self._play(lesson, stop.shown))
        self._on_change()

    def _play(self, lesson: Lesson, index: int) -> str:
        """Set the controls as a step has them, whatever the viewer has changed."""
        step, choices = lesson.step(index), self.view.choices
        refused = choices.start_afresh(lesson.settings(index))
        self._played, dashboard = choices.current, self.dashboard
        earlier = choices.linked(lesson.settings(index - 1))[0] if step.pin and index else None
        dashboard.pin_settings(earlier)
        dashboard.board.cursor.start_at(step.place, step.plot)
        dashboard.board.reveal(step.plot)
        return " ".join(f"Ignored in the lesson: {name} ({why})." for name, why in refused.items())
