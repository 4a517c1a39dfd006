"""A workspace is a view on the served page, with the user's files, a lesson and an address."""

from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import parse_qs, urlencode

from pathlens.analysis.settings import Settings
from pathlens.app.shell.files import links
from pathlens.app.shell.files.lessons import Lesson, Slide
from pathlens.app.shell.files.links import Link
from pathlens.app.shell.files.uploader import Uploader, UploadState
from pathlens.app.shell.page.dashboard import Dashboard
from pathlens.app.shell.page.lesson_player import LessonPlayer
from pathlens.app.shell.page.store import StoreState
from pathlens.app.shell.page.view import View
from pathlens.app.shell.running.session import Session


@dataclass(frozen=True)
class SavedWorkspace:
    """This is the user's work in a view, without any widgets."""

    state: StoreState
    files: UploadState


class Workspace:
    """A workspace lends its view to a lesson, and restores the user's settings afterwards."""

    def __init__(
        self,
        view: View,
        session: Session,
        uploader: Uploader,
        on_change: Callable[[], None],
        saved: SavedWorkspace | None = None,
    ) -> None:
        """`on_change` is called whenever the address may have to change."""
        self.view = view
        self._session = session
        self._on_change = on_change
        self.uploader = uploader
        self.lesson_player: LessonPlayer | None = None
        self._before_the_lesson: StoreState | None = None
        self._lesson_settings: Settings | None = None
        self._dashboard: Dashboard | None = None
        if saved:
            view.store.restore(saved.state)
            self.uploader.files = saved.files
        view.store.param.watch(lambda *_: on_change(), ["current", "user_values"], precedence=3)

    @property
    def dashboard(self) -> Dashboard:
        """The dashboard is made late, so that its controls start from the link's settings."""
        if self._dashboard is None:
            self._dashboard = Dashboard(self.view, self._session, self.uploader)
        return self._dashboard

    @property
    def saved(self) -> SavedWorkspace:
        return SavedWorkspace(self._before_the_lesson or self.view.store.state, self.uploader.files)

    @property
    def query(self) -> str:
        query = links.format_query(
            self.view.spec.key, self.view.store.to_link(), self.uploader.link
        )
        if self.lesson_player:
            parameters = self.lesson_player.lesson.parameters(self.lesson_player.slide)
            return f"{urlencode(parameters)}&{query}"
        return query

    def apply_link(self, link: Link) -> None:
        """Apply a link, before the dashboard is opened."""
        _, current_query = links.format_query("", self.view.store.to_link()).split("&", 1)
        # A link has less than the view, such as no settings that are hidden just now.
        if links.parse(parse_qs(current_query, keep_blank_values=True)).settings != link.settings:
            link.refused |= self.view.store.apply_link(link.settings)
        self.uploader.expect(link)
        self.dashboard.grid.cursor.start_at(link.cursor)

    def begin_lesson(self, lesson: Lesson, slide: Slide, link: Link) -> str:
        """Start a lesson, and return a notice. The link has the viewer's changes to the slide."""
        store = self.view.store
        self._before_the_lesson = None if store.is_untouched else store.state
        self.lesson_player = LessonPlayer(lesson, slide, self._on_slide_change)
        notice = self._apply_step(lesson, slide.shown_step)
        if link.settings:
            link.refused |= store.apply_link(link.settings)
        if link.cursor:
            self.dashboard.grid.cursor.start_at(link.cursor, lesson.step(slide.shown_step).plot)
        return notice

    def end_lesson(self) -> None:
        """End the lesson. The viewer's changes stay, unless they have earlier work to restore."""
        if self.lesson_player is None:
            return
        store = self.view.store
        self.lesson_player = None
        self.dashboard.pin_settings(None)
        if self._before_the_lesson:
            store.restore(self._before_the_lesson)
        elif store.current == self._lesson_settings:
            store.reset_to_link({})
        self._before_the_lesson = None
        self.dashboard.grid.cursor.start_at(None)

    def _on_slide_change(self, previous: Slide, slide: Slide) -> None:
        assert self.lesson_player
        lesson = self.lesson_player.lesson
        if slide.shown_step != previous.shown_step:
            self.dashboard.replace_settings(lambda: self._apply_step(lesson, slide.shown_step))
        self._on_change()

    def _apply_step(self, lesson: Lesson, index: int) -> str:
        """Set the controls as a step has them, whatever the viewer has changed."""
        step = lesson.step(index)
        store = self.view.store
        refused = store.reset_to_link(lesson.settings(index))
        self._lesson_settings = store.current
        dashboard = self.dashboard
        earlier = store.resolve_link(lesson.settings(index - 1))[0] if step.pin and index else None
        dashboard.pin_settings(earlier)
        dashboard.grid.cursor.start_at(step.position, step.plot)
        dashboard.grid.reveal(step.plot)
        return " ".join(
            f"Ignored in the lesson: {name} ({reason})." for name, reason in refused.items()
        )
