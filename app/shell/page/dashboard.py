"""One view in use: settings start jobs, and their pictures go to the board and the text."""

import html
import threading
from typing import Any

import panel as pn

from pathlens.analysis import own
from pathlens.analysis.settings import Settings
from pathlens.app.shell.drawing import style
from pathlens.app.shell.drawing.picture import summary, summary_of
from pathlens.app.shell.files import links
from pathlens.app.shell.files.lessons import Lesson
from pathlens.app.shell.files.links import Link
from pathlens.app.shell.page import layout
from pathlens.app.shell.page.controls import controls
from pathlens.app.shell.page.fold import fold
from pathlens.app.shell.page.teacher import Teacher
from pathlens.app.shell.page.view import View
from pathlens.app.shell.running.run import Report, explained
from pathlens.app.shell.running.runner import Runner
from pathlens.app.shell.running.visit import Visit

WAITING = "Getting ready. The very first start compiles the solver, which takes a few seconds."
NO_FILE = "Choose your file under “File and columns…”. A link holds settings, but never data."
READING = "Preparing your table. If this view cannot use it, “File and columns…” says why."
ASKING = "There is a question to settle first."
NO_RESULT = "There is no result."
# Unlike with "display: none", its plots keep their size and need no new paint.
_LEFT = """
:host(.pl-left) { content-visibility: hidden; position: absolute; visibility: hidden; }
"""


class Dashboard:
    """It computes only between `open` and `leave`."""

    def __init__(self, view: View, visit: Visit, uploader: Any = None) -> None:
        """Without an `uploader` it is embedded: in a notebook, or in someone's own app."""
        self.view, self.board, self._visit, self._uploader = view, view.board(), visit, uploader
        self._runner = Runner(visit.schedule, self._show, visit.present, visit.in_turn)
        self._request: tuple[Settings, int] | None = None
        self._report = Report("Tracing", "getting ready")
        self._notice = self._pinned = ""
        self._open = self._drawing = False
        self._turn: int | None = None
        self._settled = threading.Event()

        self.summary, self.status = style.text(), style.text(align="center")
        button: dict[str, Any] = {"width": 76, "margin": (0, 0, 0, 6)}
        self.pin_button = style.button("Pin", self._toggle_pin, **button)
        self.stop_button = style.button("Stop", self._stop_or_resume, **button)
        self._card = pn.Column(sizing_mode="stretch_width", margin=0)
        hint = f'<div class="pl-help">{html.escape(view.see_also)}</div>'
        self.sidebar = pn.Column(
            self._card,
            *controls(view.choices, uploader and uploader.pane),
            *([style.text(hint, margin=(6, 0, 0, 0))] if view.see_also and uploader else []),
            sizing_mode="stretch_width",
            margin=(2, 14, 4, 14),
        )
        self.main = self._lay_out()
        self.sidebar.stylesheets = self.main.stylesheets = [_LEFT]
        self._write_summary()
        self._write_status()
        view.choices.param.watch(self._changed, ["current", "asked"], precedence=2)

    def _lay_out(self) -> pn.Column:
        view, embedded = self.view, self._uploader is None
        shown = {name: canvas.pane for name, canvas in self.board.canvases.items()} | view.panes
        for name, pane in view.panes.items():
            pane.tags = [self.board.cursor.token, name]  # for the cursor's script
        footer = self.status, self.pin_button, self.stop_button
        parts = self.summary, view.quarters(shown), self.board.cursor.bar, *footer
        self.board.layout = screen = layout.screen(*parts, embedded=embedded)
        for tabs in screen.select(pn.Tabs):
            tabs.param.watch(lambda _: self._draw(), "active")

        def explanation() -> list[Any]:
            prose = style.text(f'<div class="pl-prose">{view.explanation}</div>')
            if embedded:  # the typesetter is an extension that the host may not have loaded
                return [prose]
            return [
                pn.pane.LaTeX(view.formula, renderer="katex", styles={"font-size": "15px"}),
                prose,
            ]

        how = fold("How it works", explanation)
        how.margin = (0, 14)
        return pn.Column(screen, how, sizing_mode="stretch_both", margin=0)

    def go_to(self, link: Link | None, lesson: Lesson | None = None, notice: str = "") -> None:
        """Before it is opened. The view's choices have already taken the link's settings."""
        self.sidebar.css_classes = self.main.css_classes = []
        self._notice = f"{notice} {link.notice() if link else ''}"
        if link:
            self.board.cursor.start_at(link.cursor)
        if lesson:
            teacher = Teacher(lesson, lambda place, onward: self._play(lesson, place, onward))
            teacher.begin()
            self._card.objects = [teacher.pane]

    def open(self, turn: int | None = None) -> None:
        """`turn` counts the tab's changes of address. Without one, the address is left alone."""
        self._open, self._turn = True, turn
        if self._requested() == self._request and self._report.state != "Tracing":
            self._write_link()
            self._draw()
        else:
            self._start()

    def leave(self) -> None:
        """Its text goes too, so that the page has one headline and one status."""
        self._open = False
        self._runner.cancel()
        self.sidebar.css_classes = self.main.css_classes = ["pl-left"]
        self.summary.object = self.status.object = ""
        if self._card.objects:
            self._card.objects = []

    def tell(self, notice: str) -> None:
        self._notice = notice
        if self._open:
            self._write_summary()

    def _start(self) -> None:
        view, begun = self.view, self._request is not None
        self._request = settings, _ = self._requested()
        cache = self._visit.cache(view.question.key, settings)
        # A notebook's first output must be whole, since the browser is not listening yet.
        waits = not self._visit.served and not (begun and self._visit.join_the_loop())
        self._settled.clear()
        with self._visit.hold():
            if begun or not self._waits_for_a_file:  # else the link has more than the settings
                self._write_link()
            if self._waits_for_a_file:
                self._runner.rest("waiting for your file")
            elif settings.open_question:
                self._runner.rest("waiting for your answer")
            else:
                self._runner.start(settings, lambda: view.job(settings, cache), cache)
        if waits:
            try:
                self._settled.wait()
            except KeyboardInterrupt:
                self._runner.cancel()
                raise

    def _write_link(self) -> None:
        if self._turn is not None:
            query = links.query(self.view.question.key, self.view.choices.current)
            self.board.cursor.write_link(query, self._turn)

    def _requested(self) -> tuple[Settings, int]:
        return self.view.choices.current.effective(), self.view.choices.asked

    @property
    def _waits_for_a_file(self) -> bool:
        return bool(self.view.choices.current.waits_for_a_file)

    @property
    def _waits(self) -> bool:
        return self._waits_for_a_file or bool(self.view.choices.current.open_question)

    def _play(self, lesson: Lesson, place: int, onward: bool) -> None:
        """Set the controls as a lesson's step has them, whatever the viewer has changed."""
        step = lesson.steps[place]
        usual, values = self.view.question.settings(), lesson.settings(place)
        if values.get("data") == own.OWN:
            usual = usual.changed(data=own.OWN, upload=self.view.choices.current.upload)
        wanted, refused = usual.restored(values)
        was_open, self._open = self._open, False
        self.view.choices.take(wanted.values())
        self._notice = " ".join(
            f"Ignored in the lesson: {n} ({why})." for n, why in refused.items()
        )
        self.board.cursor.start_at(None if step.cursor is None else (step.cursor, step.level))
        self._pin(step.pin and onward and was_open)
        if was_open:
            self._open = True
            self._start()

    def _changed(self, *_: object) -> None:
        if self._open and self._requested() != self._request:
            self._notice = ""
            self._start()

    def _stop_or_resume(self, _: object) -> None:
        if self._report.state == "Stopped":
            self._start()
        else:
            self._runner.stop()

    def _toggle_pin(self, _: object) -> None:
        self._pin(not self._pinned)
        self._draw()

    def _pin(self, pinned: bool) -> None:
        picture = self.board.picture
        self._pinned = picture.headline if pinned and picture else ""
        self.pin_button.label = "Unpin" if self._pinned else "Pin"
        self.board.pin(bool(self._pinned))

    def _show(self, report: Report) -> bool:
        """Whether plots are still to be drawn."""
        self._report = report
        with self._visit.hold():
            if picture := report.picture:
                if self.board.aim(picture):
                    self._pin(False)
                if picture.timeline:
                    self.view.arrange(picture)
            elif self._waits and self.board.picture:
                # Plots of other data would pass for the user's.
                self.board.erase()
                self._pin(False)
                for pane in self.view.panes.values():
                    pane.object = ""
            self._draw()
        return self._drawing

    def _draw(self) -> None:
        if not self._drawing:
            self._draw_on()

    def _draw_on(self) -> None:
        """The status comes last, so that "Done" means that all is drawn."""
        was_drawing, self._drawing = self._drawing, False
        if not self._open:
            return
        with self._visit.hold():
            try:
                awaited = self._report.state == "Tracing" and not self._report.picture
                self._drawing = self.board.draw_next(outdated=awaited)
            except Exception as error:  # else the status would say "Tracing" for ever
                self._runner.cancel()
                self._report = Report("Error", explained(error))
                self.board.erase()
            self._write_summary()
            if not self._drawing and (picture := self.board.picture):
                for name, markup in picture.html.items():
                    self.view.panes[name].object = markup
            if not self._drawing or self._report.state == "Tracing":
                self._write_status()
        if self._drawing:
            self._visit.after_sending(self._draw_on)
            return
        if was_drawing:
            self._runner.wake()
        if self._report.state != "Tracing":
            self._visit.flush_later(self.board.cursor.touch)
            self._settled.set()

    def _write_summary(self) -> None:
        if question := self.view.choices.current.open_question:
            self.summary.object = summary(ASKING, self._notice, question)
            return
        picture, waiting = self.board.picture, WAITING
        if self._waits_for_a_file:
            picture, waiting = None, READING if self._uploader.has_a_file else NO_FILE
        elif self._report.state == "Error":
            waiting = NO_RESULT
        said = self._report.answer or picture
        markup = summary_of(said, self._notice) if said else summary(waiting, self._notice)
        if self._report.state == "Error":
            message = self._report.message + " The plots show the last good result." * bool(picture)
            markup += f'<div class="pl-error" role="alert">{html.escape(message)}</div>'
        self.summary.object = markup

    def _write_status(self) -> None:
        report = self._report
        parts = [report.state, report.message.split(". ")[0]]
        if report.picture and report.state != "Error":
            parts += report.picture.facts
        line = html.escape(" · ".join(filter(None, parts)))
        pinned = self._pinned and f"Pinned: {html.escape(self._pinned)}"
        self.status.object = (
            '<div class="pl-footer">'
            f'<div class="pl-status" data-run="{self._runner.number}">{line}</div>'
            f'<div class="pl-pinned" title="{pinned}">{pinned}</div></div>'
        )
        self.pin_button.disabled = self.board.picture is None
        self.stop_button.param.update(
            label="Resume" if report.state == "Stopped" else "Stop",
            disabled=report.state in ("Done", "Error") or self._waits,
        )
