"""A dashboard starts a run for each change of settings, and draws the displays that come back."""

import html
import threading
from collections.abc import Callable
from typing import Any

import panel as pn

from pathlens.analysis.settings import Settings
from pathlens.analysis.user_data import Attachment
from pathlens.app.shell.drawing import Display, style
from pathlens.app.shell.drawing.display import summary_html
from pathlens.app.shell.files.uploader import Uploader
from pathlens.app.shell.page import layout
from pathlens.app.shell.page.collapsible import collapsible
from pathlens.app.shell.page.controls import sidebar_parts
from pathlens.app.shell.page.pin import Pin
from pathlens.app.shell.page.view import View
from pathlens.app.shell.page.widgets import update
from pathlens.app.shell.running.run import Report, Run
from pathlens.app.shell.running.session import Session
from pathlens.app.shell.running.task import describe_error
from pathlens.app.shell.wording import PageWording
from pathlens.solvers.work import as_work

STARTING = "Getting ready. The very first start compiles the solver, which takes a few seconds."
OPEN_QUESTION = "There is a question to settle first."
NO_RESULT = "There is no result."
# Unlike with "display: none", its plots keep their size and need no new paint.
_HIDDEN_CSS = """
:host(.pl-left) { content-visibility: hidden; position: absolute; visibility: hidden; }
"""


class Dashboard:
    """A dashboard shows one view, and computes only between `open` and `leave`."""

    def __init__(self, view: View, session: Session, uploader: Uploader | None = None) -> None:
        """Without an `uploader` the view is embedded, in a notebook or in someone's own app."""
        self.view = view
        self.grid = view.make_grid()
        self.uploader = uploader
        self._session = session
        self._run: Run | None = None
        self._pin_run: Run | None = None
        self._request: object = None
        self._report = Report("Tracing", "getting ready")
        self._runs = 0
        self._notice = ""
        self._is_open = False
        self._is_drawing = False
        self._finished = threading.Event()

        self.summary = style.text()
        self.status = style.text(align="center")
        self.pin = Pin(self.grid, self._draw)
        self._stop_button = style.button(
            "Stop", self._stop_or_resume, width=76, margin=(0, 0, 0, 6)
        )
        if uploader:
            parts = sidebar_parts(view.store, uploader.pane, self._attach)
        else:
            parts = sidebar_parts(view.store, None, None)
        if view.see_also and uploader:
            hint = f'<div class="pl-help">{html.escape(view.see_also)}</div>'
            parts.append(style.text(hint, margin=(6, 0, 0, 0)))
        self.sidebar = pn.Column(
            *parts, sizing_mode="stretch_width", margin=(2, 14, 4, 14), stylesheets=[_HIDDEN_CSS]
        )
        self.main = self._lay_out()
        view.store.param.watch(
            self._on_settings_change, ["current", "user_values", "study_requests"], precedence=2
        )

    def _lay_out(self) -> pn.Column:
        view = self.view
        is_embedded = self.uploader is None
        panes_by_name = {
            name: canvas.pane for name, canvas in self.grid.canvases.items()
        } | view.panes
        for name, pane in view.panes.items():
            pane.tags = [self.grid.cursor.token, name]  # for the cursor's script
        footer = self.status, self.pin.button, self._stop_button
        parts = self.summary, view.quadrants(panes_by_name), self.grid.cursor.bar, *footer
        screen = layout.screen(*parts, is_embedded=is_embedded)
        self.grid.lay_out(screen, panes_by_name)
        self._hidden = self.grid.hidden_by_tabs()
        for tabs in screen.select(pn.Tabs):
            tabs.param.watch(self._on_tab_change, "active")

        def explanation() -> list[Any]:
            prose = style.text(f'<div class="pl-prose">{view.explanation}</div>')
            if is_embedded:  # the typesetter is an extension that the host may not have loaded
                return [prose]
            css = {"font-size": "15px", "max-width": "100%", "overflow-x": "auto"}
            return [pn.pane.LaTeX(view.formula, renderer="katex", styles=css), prose]

        explanation_section = collapsible("How it works", explanation)
        explanation_section.margin = (0, 14)
        return pn.Column(
            screen,
            explanation_section,
            sizing_mode="stretch_both",
            margin=0,
            stylesheets=[_HIDDEN_CSS],
        )

    def enter(self, notice: str = "") -> None:
        """Become visible. The work waits for `open`."""
        self.sidebar.css_classes = self.main.css_classes = []
        self._notice = notice

    def open(self) -> None:
        """Start the run, or only draw if it has ended and the settings are the same."""
        self._is_open = True
        if self._current_request() == self._request and self._report.state != "Tracing":
            self._draw()
        else:
            self._start()

    def leave(self) -> None:
        """Stop and hide. The text goes too, so that the page has one headline and one status."""
        self._is_open = False
        self._cancel()
        self._trace_pin(None)
        self.sidebar.css_classes = self.main.css_classes = ["pl-left"]
        self.summary.object = self.status.object = ""

    def show_notice(self, notice: str) -> None:
        """Put a notice below the headline."""
        self._notice = notice
        if self._is_open:
            self._write_summary()

    def replace_settings(self, change: Callable[[], str]) -> None:
        """Call `change`, show the notice that it returns, and run again in any case."""
        was_open = self._is_open
        self._is_open = False
        self._notice = change()
        if was_open:
            self._is_open = True
            self._start()

    def pin_settings(self, settings: Settings | None) -> None:
        """Trace these settings beside the current ones, and pin their result."""
        self.pin.set(None)
        self._trace_pin(settings)

    def _trace_pin(self, settings: Settings | None) -> None:
        def pin_when_done(report: Report) -> None:
            if report.state == "Done":
                self.pin.set(report.display)
                self._draw()

        if self._pin_run:
            self._pin_run.cancel()
        self._pin_run = None
        if settings and not settings.is_waiting_for_file:
            self._pin_run = self._start_run(settings.effective(), pin_when_done)

    def _start_run(
        self, settings: Settings, show: Callable[[Report], None], preview: bool = False
    ) -> Run:
        cache = self._session.cache(self.view.spec.key, settings)
        hidden = self._hidden
        run = Run(
            (settings, hidden), cache, self._session.schedule, show, self._session.is_connected
        )
        run.start(lambda: self.view.job(settings, cache, hidden), preview)
        return run

    def _start(self, preview: bool = True) -> None:
        settings = self.view.store.current.effective()
        # A notebook's first output must be whole, since the browser is not listening yet.
        is_first_output = self._request is None and self.uploader is None
        must_wait = not self._session.is_served and (
            is_first_output or not self._session.use_running_loop()
        )
        with self._session.hold():
            self._cancel()
            self._finished.clear()
            self._request = self._current_request()
            self._runs = self._runs + 1
            if self._missing_file_message():
                self._on_report(Report("Stopped", "waiting for your file"))
            elif settings.open_question:
                self._on_report(Report("Stopped", "waiting for your answer"))
            else:
                self._run = self._start_run(settings, self._on_report, preview)
        if must_wait:
            try:
                self._finished.wait()
            except KeyboardInterrupt:
                self._cancel()
                raise

    def _cancel(self) -> None:
        if self._run:
            self._run.cancel()
        self._run = None

    def _current_request(self) -> object:
        return (
            self.view.store.current.effective(),
            self.view.store.study_requests,
            self._missing_file_message(),
        )

    def _missing_file_message(self) -> str:
        """Return a request for the file that the answer needs, or "" if none is missing."""
        settings = self.view.store.current
        if settings.is_waiting_for_file:
            return self.uploader.waiting_message if self.uploader else NO_RESULT
        for name, count in self.view.store.missing_files.items():
            field = settings.field_spec(name)
            files = f"the {count} files" if count > 1 else "the file"
            return (
                f"Add {files} under “{field.label}” again ({field.doc.lower().rstrip('.')}). "
                "A link holds no data. To start anew, press Forget."
            )
        return ""

    @property
    def is_waiting(self) -> bool:
        """Whether it waits for a file, or for the answer to a question."""
        return bool(self._missing_file_message() or self.view.store.current.open_question)

    def _attach(self, name: str, file: Attachment, refuse: Callable[[str], None]) -> None:
        """Add a file to a setting once it has been checked, or call `refuse` with the reason."""
        store = self.view.store

        def add(_: object) -> None:
            store.force_value(name, (*getattr(store.current, name), file))

        check = as_work(self.view.check_files, store.current.updated(**{name: (file,)}))
        self._session.tasks.run(f"attach {id(file)}", check, add, refuse)

    def _on_settings_change(self, *_: object) -> None:
        if self._is_open and self._current_request() != self._request:
            self._notice = self.view.store.notice
            self._start()

    def _on_tab_change(self, _: object) -> None:
        """Draw a tab's plots. They are computed from the time that it is first opened."""
        before = self._hidden
        self._hidden = self._hidden & self.grid.hidden_by_tabs()
        display = self._report.display
        pinned = self.pin.display
        if pinned and not pinned.skipped <= self._hidden:
            self._trace_pin(pinned.settings)
        if before == self._hidden or (display and display.timeline and not display.skipped):
            self._draw()
        elif self._is_open:
            self._start(preview=False)
        else:
            self._request = None

    def _stop_or_resume(self, _: object) -> None:
        if self._report.state == "Stopped":
            self._start()
        elif self._run:
            self._run.stop()

    def _on_report(self, report: Report) -> None:
        self._report = report
        with self._session.hold():
            display = report.display
            if display:
                self.grid.set_display(display)
                if self.pin.display and self.pin.display.axes_key != display.axes_key:
                    self.pin.set(None)
                if display.timeline:
                    self.view.arrange(display)
            elif self.is_waiting and self.grid.display:
                # Plots of other data would pass for the user's.
                self.grid.erase()
                self.pin.set(None)
                for pane in self.view.panes.values():
                    pane.object = ""
            self._draw()

    def _draw(self) -> None:
        if not self._is_drawing:
            self._draw_next()

    def _draw_next(self) -> None:
        """Draw the next plots. The status comes last, so that "Done" means that all is drawn."""
        self._is_drawing = False
        if not self._is_open:
            return
        with self._session.hold():
            try:
                is_outdated = self._report.state == "Tracing" and not self._report.display
                self._is_drawing = self.grid.draw_next(is_outdated=is_outdated)
            except Exception as error:  # else the status would say "Tracing" for ever
                self._cancel()
                self._report = Report("Error", describe_error(error))
                self.grid.erase()
            self._write_summary()
            if not self._is_drawing and self.grid.display:
                for name, markup in self.grid.display.html.items():
                    self.view.panes[name].object = markup
            self._write_status(Report("Tracing", "drawing") if self._is_drawing else self._report)
        if self._is_drawing:
            self._session.soon(self._draw_next)
        elif self._report.state != "Tracing":
            self._session.flush_later(self.grid.cursor.touch)
            self._finished.set()

    def _write_summary(self) -> None:
        display = self.grid.display
        report = self._report
        missing = self._missing_file_message()
        question = self.view.store.current.open_question
        if missing:
            markup = summary_html(missing, self._notice)
        elif question:
            markup = summary_html(
                OPEN_QUESTION, self._notice, PageWording(self.view.store.current).word(question)
            )
        elif display:
            markup = display.summary_html(self._notice, self.pin.describe_changes(display.settings))
        else:
            markup = summary_html(NO_RESULT if report.state == "Error" else STARTING, self._notice)
        if report.state == "Error":
            markup += _error_html(report.message, display)
        self.summary.object = markup

    def _write_status(self, report: Report) -> None:
        parts = [report.state, report.message.split(". ")[0]]
        if report.display and report.state != "Error":
            parts += report.display.facts
        line = html.escape(" · ".join(filter(None, parts)))
        self.status.object = f'<div class="pl-status" data-run="{self._runs}">{line}</div>'
        update(self.pin.button, disabled=self.grid.full_display is None)
        update(
            self._stop_button,
            label="Resume" if report.state == "Stopped" else "Stop",
            disabled=report.state in ("Done", "Error") or self.is_waiting,
        )


def _error_html(message: str, display: Display | None) -> str:
    if display:
        message += " The plots show the last good result."
    return f'<div class="pl-error" role="alert">{html.escape(message)}</div>'
