"""One open view: settings start jobs, and their pictures go to the plots and the text."""

import html
from typing import Any

import panel as pn

from pathlens.analysis.settings import Settings
from pathlens.app.shell.drawing import Labels, Picture, style
from pathlens.app.shell.drawing.cursor import Cursor
from pathlens.app.shell.drawing.picture import summary
from pathlens.app.shell.files import links
from pathlens.app.shell.files.exports import Exports
from pathlens.app.shell.files.lessons import Lesson
from pathlens.app.shell.files.links import Link
from pathlens.app.shell.files.uploader import Uploader
from pathlens.app.shell.page import layout
from pathlens.app.shell.page.controls import controls
from pathlens.app.shell.page.teacher import Teacher
from pathlens.app.shell.page.view import View
from pathlens.app.shell.running.run import Report
from pathlens.app.shell.running.runner import Errands, Runner
from pathlens.app.shell.running.visit import Visit

WAITING = "Getting ready. The very first start compiles the solver, which takes a few seconds."
NO_FILE = "Choose your file under “File and columns…”. A link holds settings, but never data."


class Dashboard:
    def __init__(
        self, view: View, notice: str = "", link: Link | None = None, lesson: Lesson | None = None
    ) -> None:
        link = link or Link()
        refused = view.choices.take(link.settings or view.question.settings.opening)
        # With a link to a user's table, the uploader judges the settings once that is there.
        link.refused |= {} if view.choices.current.waits_for_a_file else refused
        self.view, self._notice, self._lesson = view, f"{notice} {link.notice()}", lesson
        self._visit = visit = Visit()
        self._runner = Runner(visit.schedule, self._show, visit.present)
        self._errands = Errands(visit.schedule, visit.present)
        self._request: tuple[Settings, int] | None = None
        self._picture: Picture | None = None
        self._report = Report("Tracing", "getting ready")
        self._pinned, self._started = "", False

        self._cursor = Cursor(list(view.plots.values()), view.cursor_script)
        self._cursor.start_at(link.cursor)
        exports = Exports(view, visit, self._errands, self._tell)
        self.buttons = exports.buttons
        self._cursor.carry(exports.outbox)
        self.summary, self.status = style.text(), style.text(align="center")
        button: dict[str, Any] = {"width": 76, "margin": (0, 0, 0, 6)}
        self.pin_button = style.button("Pin", self._toggle_pin, **button)
        self.stop_button = style.button("Stop", self._stop_or_resume, **button)
        cards = []
        if lesson:
            teacher = Teacher(lesson, self._play)
            teacher.begin()
            cards.append(teacher.pane)
        self._show(self._report)
        uploader = Uploader(view.choices, self._errands, link)
        self.sidebar = pn.Column(
            *cards,
            *controls(view.choices, uploader.pane),
            sizing_mode="stretch_width",
            margin=(0, 14, 12, 14),
        )
        self.main = self._lay_out()
        view.choices.param.watch(self._changed, ["current", "asked"])

    def _lay_out(self) -> list[Any]:
        footer = self.status, self.pin_button, self.stop_button
        shown = {name: plot.pane for name, plot in self.view.plots.items()} | self.view.panes
        screen = layout.screen(self.summary, self.view.quarters(shown), self._cursor.pane, *footer)
        explanation = style.fold(
            "How it works",
            pn.pane.LaTeX(self.view.formula, renderer="katex", styles={"font-size": "15px"}),
            style.text(f'<div class="pl-prose">{self.view.explanation}</div>'),
        )
        explanation.margin = (0, 14)
        return [screen, explanation]

    def open(self) -> None:
        self._visit.open()
        self.start()

    def start(self) -> None:
        view, begun = self.view, self._started
        self._request = settings, _ = self._requested()
        self._started, cache = True, self._visit.cache(view.question.key, settings)
        with self._visit.hold():
            if begun or not self._waits_for_a_file:  # else the link has more than the settings
                self._cursor.write_link(links.query(view.question.key, settings))
            if self._waits_for_a_file:
                self._runner.rest("waiting for your file")
            else:
                self._runner.start(settings, lambda: view.job(settings, cache), cache)

    def close(self) -> None:
        self._runner.cancel()
        self._errands.cancel()
        self._visit.close()

    def _requested(self) -> tuple[Settings, int]:
        return self.view.choices.current.effective(), self.view.choices.asked

    @property
    def _waits_for_a_file(self) -> bool:
        return bool(self.view.choices.current.waits_for_a_file)

    def _play(self, place: int, onward: bool) -> None:
        """Set the controls as a lesson's step has them, whatever the viewer has changed."""
        assert self._lesson is not None
        step = self._lesson.steps[place]
        wanted, refused = self.view.question.settings().given(self._lesson.settings(place))
        started, self._started = self._started, False
        self.view.choices.take({name: getattr(wanted, name) for name in wanted.names()})
        self._notice = " ".join(
            f"Ignored in the lesson: {n} ({why})." for n, why in refused.items()
        )
        self._cursor.start_at(None if step.cursor is None else (step.cursor, step.level))
        if started:
            with self._visit.hold():
                self._pin(step.pin and onward)
                self.start()

    def _tell(self, notice: str) -> None:
        self._notice = notice
        self._write_summary()

    def _changed(self, *_: object) -> None:
        if self._started and self._requested() != self._request:
            self._notice = ""
            self.start()

    def _stop_or_resume(self, _: object) -> None:
        if self._report.state == "Stopped":
            self.start()
        else:
            self._runner.stop()

    def _toggle_pin(self, _: object) -> None:
        with self._visit.hold():
            self._pin(not self._pinned)
            self._write_status()

    def _pin(self, pinned: bool) -> None:
        self._pinned = self._picture.headline if pinned and self._picture else ""
        self.pin_button.label = "Unpin" if self._pinned else "Pin"
        for plot in self.view.plots.values():
            plot.pin(bool(self._pinned))

    def _show(self, report: Report) -> None:
        self._report = report
        with self._visit.hold():
            if report.picture:
                self._draw(report.picture)
            elif self._waits_for_a_file:
                self._erase()
            self._write_summary()
            self._write_status()
            self.pin_button.disabled = self._picture is None
            self.stop_button.param.update(
                label="Resume" if report.state == "Stopped" else "Stop",
                disabled=report.state in ("Done", "Error") or self._waits_for_a_file,
            )
        if report.state != "Tracing":
            self._visit.flush_later(self._cursor.touch)

    def _draw(self, picture: Picture) -> None:
        reset = self._picture is None or picture.space != self._picture.space
        self._picture = picture
        # A label can make Bokeh repaint all plots at once, which fails on data that has just come.
        for name, plot in self.view.plots.items():
            plot.label(picture.labels[name])
        if reset and self._pinned:
            self._pin(False)
        for plot in self.view.plots.values():
            plot.draw(picture.layers)
        for name, pane in self.view.panes.items():
            pane.object = picture.html[name]
        self._cursor.show(picture.timeline, reset)
        self.view.arrange(picture)

    def _erase(self) -> None:
        """Plots of other data would pass for the user's."""
        if self._picture:
            self._picture = None
            for plot in self.view.plots.values():
                plot.label(Labels(" "))
            self._pin(False)
            self._cursor.erase()
            for plot in self.view.plots.values():
                plot.erase()
            for pane in self.view.panes.values():
                pane.object = ""

    def _write_summary(self) -> None:
        picture = self._picture
        if self._waits_for_a_file:
            picture = None
        waiting = NO_FILE if self._waits_for_a_file else WAITING
        markup = picture.summary(self._notice) if picture else summary(waiting, self._notice)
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
