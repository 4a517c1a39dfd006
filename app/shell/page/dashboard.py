"""One view in use: settings start runs, and their pictures go to the board and the text."""

import html
import threading
from collections.abc import Callable
from typing import Any

import panel as pn

from pathlens.analysis.settings import Settings
from pathlens.analysis.user_data import Attachment
from pathlens.app.shell.drawing import Picture, style
from pathlens.app.shell.drawing.picture import summary
from pathlens.app.shell.files.uploader import Uploader
from pathlens.app.shell.page import layout
from pathlens.app.shell.page.controls import controls
from pathlens.app.shell.page.fold import fold
from pathlens.app.shell.page.pin import Pin
from pathlens.app.shell.page.view import View
from pathlens.app.shell.page.widgets import update
from pathlens.app.shell.running.run import Report, Run
from pathlens.app.shell.running.task import explained
from pathlens.app.shell.running.visit import Visit
from pathlens.app.shell.wording import PageWording
from pathlens.solvers.work import as_work

WAITING = "Getting ready. The very first start compiles the solver, which takes a few seconds."
ASKING = "There is a question to settle first."
NO_RESULT = "There is no result."
# Unlike with "display: none", its plots keep their size and need no new paint.
_LEFT = """
:host(.pl-left) { content-visibility: hidden; position: absolute; visibility: hidden; }
"""


class Dashboard:
    """It computes only between `open` and `leave`."""

    def __init__(self, view: View, visit: Visit, uploader: Uploader | None = None) -> None:
        """Without an `uploader` it is embedded: in a notebook, or in someone's own app."""
        self.view, self.board, self.uploader, self._visit = view, view.board(), uploader, visit
        self._run: Run | None = None
        self._pinning: Run | None = None
        self._request: object = None
        self._report, self._runs = Report("Tracing", "getting ready"), 0
        self._notice, self._open, self._drawing = "", False, False
        self._settled = threading.Event()

        self.summary, self.status = style.text(), style.text(align="center")
        self.pin = Pin(self.board, self._draw)
        self._stop = style.button("Stop", self._stop_or_resume, width=76, margin=(0, 0, 0, 6))
        files = (uploader.pane, self._attach) if uploader else (None, None)
        parts = controls(view.choices, *files)
        if view.see_also and uploader:
            hint = f'<div class="pl-help">{html.escape(view.see_also)}</div>'
            parts.append(style.text(hint, margin=(6, 0, 0, 0)))
        self.sidebar = pn.Column(
            *parts, sizing_mode="stretch_width", margin=(2, 14, 4, 14), stylesheets=[_LEFT]
        )
        self.main = self._lay_out()
        view.choices.param.watch(self._changed, ["current", "chosen", "asked"], precedence=2)

    def _lay_out(self) -> pn.Column:
        view, embedded = self.view, self.uploader is None
        shown = {name: canvas.pane for name, canvas in self.board.canvases.items()} | view.panes
        for name, pane in view.panes.items():
            pane.tags = [self.board.cursor.token, name]  # for the cursor's script
        footer = self.status, self.pin.button, self._stop
        parts = self.summary, view.quarters(shown), self.board.cursor.bar, *footer
        screen = layout.screen(*parts, embedded=embedded)
        self.board.lay_out(screen, shown)
        self._hidden = self.board.behind_tabs()
        for tabs in screen.select(pn.Tabs):
            tabs.param.watch(self._tab_opened, "active")

        def explanation() -> list[Any]:
            prose = style.text(f'<div class="pl-prose">{view.explanation}</div>')
            if embedded:  # the typesetter is an extension that the host may not have loaded
                return [prose]
            look = {"font-size": "15px", "max-width": "100%", "overflow-x": "auto"}
            return [pn.pane.LaTeX(view.formula, renderer="katex", styles=look), prose]

        how = fold("How it works", explanation)
        how.margin = (0, 14)
        return pn.Column(screen, how, sizing_mode="stretch_both", margin=0, stylesheets=[_LEFT])

    def enter(self, notice: str = "") -> None:
        """Come into sight. The work waits for `open`."""
        self.sidebar.css_classes = self.main.css_classes = []
        self._notice = notice

    def open(self) -> None:
        self._open = True
        if self._requested() == self._request and self._report.state != "Tracing":
            self._draw()
        else:
            self._start()

    def leave(self) -> None:
        """Its text goes too, so that the page has one headline and one status."""
        self._open = False
        self._cancel()
        self._trace_pin(None)
        self.sidebar.css_classes = self.main.css_classes = ["pl-left"]
        self.summary.object = self.status.object = ""

    def tell(self, notice: str) -> None:
        self._notice = notice
        if self._open:
            self._write_summary()

    def replace_settings(self, change: Callable[[], str]) -> None:
        """Run again after this change, even if it changes nothing. It returns a notice."""
        was_open, self._open = self._open, False
        self._notice = change()
        if was_open:
            self._open = True
            self._start()

    def pin_settings(self, settings: Settings | None) -> None:
        """Their result is traced beside the current one."""
        self.pin.keep(None)
        self._trace_pin(settings)

    def _trace_pin(self, settings: Settings | None) -> None:
        def keep(report: Report) -> None:
            if report.state == "Done":
                self.pin.keep(report.picture)
                self._draw()

        if self._pinning:
            self._pinning.cancel()
        self._pinning = None
        if settings and not settings.is_waiting_for_file:
            self._pinning = self._running(settings.effective(), keep)

    def _running(
        self, settings: Settings, show: Callable[[Report], None], lead: bool = False
    ) -> Run:
        cache, hidden = self._visit.cache(self.view.spec.key, settings), self._hidden
        run = Run((settings, hidden), cache, self._visit.schedule, show, self._visit.present)
        run.start(lambda: self.view.job(settings, cache, hidden), lead)
        return run

    def _start(self, lead: bool = True) -> None:
        settings = self.view.choices.current.effective()
        # A notebook's first output must be whole, since the browser is not listening yet.
        is_first_output = self._request is None and self.uploader is None
        waits = not self._visit.served and (is_first_output or not self._visit.join_the_loop())
        with self._visit.hold():
            self._cancel()
            self._settled.clear()
            self._request, self._runs = self._requested(), self._runs + 1
            if self._missing():
                self._show(Report("Stopped", "waiting for your file"))
            elif settings.open_question:
                self._show(Report("Stopped", "waiting for your answer"))
            else:
                self._run = self._running(settings, self._show, lead)
        if waits:
            try:
                self._settled.wait()
            except KeyboardInterrupt:
                self._cancel()
                raise

    def _cancel(self) -> None:
        if self._run:
            self._run.cancel()
        self._run = None

    def _requested(self) -> object:
        return self.view.choices.current.effective(), self.view.choices.asked, self._missing()

    def _missing(self) -> str:
        """Which file the answer would need. An answer without it would pass for the right one."""
        settings = self.view.choices.current
        if settings.is_waiting_for_file:
            return self.uploader.waiting if self.uploader else NO_RESULT
        for name, count in self.view.choices.missing_files.items():
            kind, files = (
                settings.field_spec(name),
                f"the {count} files" if count > 1 else "the file",
            )
            return (
                f"Add {files} under “{kind.label}” again ({kind.doc.lower().rstrip('.')}). A link "
                "holds no data. To start anew, press Forget."
            )
        return ""

    @property
    def is_waiting(self) -> bool:
        """For a file, or for the answer to a question."""
        return bool(self._missing() or self.view.choices.current.open_question)

    def _attach(self, name: str, file: Attachment, refuse: Callable[[str], None]) -> None:
        """A setting gets one more file, once that is known to be of use."""
        choices = self.view.choices

        def add(_: object) -> None:
            choices.put(name, (*getattr(choices.current, name), file))

        check = as_work(self.view.check_files, choices.current.updated(**{name: (file,)}))
        self._visit.errands.run(f"attach {id(file)}", check, add, refuse)

    def _changed(self, *_: object) -> None:
        if self._open and self._requested() != self._request:
            self._notice = self.view.choices.notice
            self._start()

    def _tab_opened(self, _: object) -> None:
        """What is behind a tab is worked out from the time that the tab is first opened."""
        before, self._hidden = self._hidden, self._hidden & self.board.behind_tabs()
        picture, pinned = self._report.picture, self.pin.picture
        if pinned and not pinned.skipped <= self._hidden:
            self._trace_pin(pinned.settings)
        if before == self._hidden or (picture and picture.timeline and not picture.skipped):
            self._draw()
        elif self._open:
            self._start(lead=False)
        else:
            self._request = None

    def _stop_or_resume(self, _: object) -> None:
        if self._report.state == "Stopped":
            self._start()
        elif self._run:
            self._run.stop()

    def _show(self, report: Report) -> None:
        self._report = report
        with self._visit.hold():
            if picture := report.picture:
                self.board.aim(picture)
                if self.pin.picture and self.pin.picture.space != picture.space:
                    self.pin.keep(None)
                if picture.timeline:
                    self.view.arrange(picture)
            elif self.is_waiting and self.board.picture:
                # Plots of other data would pass for the user's.
                self.board.erase()
                self.pin.keep(None)
                for pane in self.view.panes.values():
                    pane.object = ""
            self._draw()

    def _draw(self) -> None:
        if not self._drawing:
            self._draw_on()

    def _draw_on(self) -> None:
        """The status comes last, so that "Done" means that all is drawn."""
        self._drawing = False
        if not self._open:
            return
        with self._visit.hold():
            try:
                awaited = self._report.state == "Tracing" and not self._report.picture
                self._drawing = self.board.draw_next(outdated=awaited)
            except Exception as error:  # else the status would say "Tracing" for ever
                self._cancel()
                self._report = Report("Error", explained(error))
                self.board.erase()
            self._write_summary()
            if not self._drawing and (picture := self.board.picture):
                for name, markup in picture.html.items():
                    self.view.panes[name].object = markup
            self._write_status(Report("Tracing", "drawing") if self._drawing else self._report)
        if self._drawing:
            self._visit.soon(self._draw_on)
        elif self._report.state != "Tracing":
            self._visit.flush_later(self.board.cursor.touch)
            self._settled.set()

    def _write_summary(self) -> None:
        picture, report = self.board.picture, self._report
        if missing := self._missing():
            markup = summary(missing, self._notice)
        elif question := self.view.choices.current.open_question:
            markup = summary(
                ASKING, self._notice, PageWording(self.view.choices.current).word(question)
            )
        elif picture:
            markup = picture.summary(self._notice, self.pin.told(picture.settings))
        else:
            markup = summary(NO_RESULT if report.state == "Error" else WAITING, self._notice)
        if report.state == "Error":
            markup += _error(report.message, picture)
        self.summary.object = markup

    def _write_status(self, report: Report) -> None:
        parts = [report.state, report.message.split(". ")[0]]
        if report.picture and report.state != "Error":
            parts += report.picture.facts
        line = html.escape(" · ".join(filter(None, parts)))
        self.status.object = f'<div class="pl-status" data-run="{self._runs}">{line}</div>'
        update(self.pin.button, disabled=self.board.whole is None)
        update(
            self._stop,
            label="Resume" if report.state == "Stopped" else "Stop",
            disabled=report.state in ("Done", "Error") or self.is_waiting,
        )


def _error(message: str, picture: Picture | None) -> str:
    if picture:
        message += " The plots show the last good result."
    return f'<div class="pl-error" role="alert">{html.escape(message)}</div>'
