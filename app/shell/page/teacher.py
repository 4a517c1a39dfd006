"""The card that leads through a lesson."""

import html
from collections.abc import Callable

import panel as pn

from pathlens.app.shell.drawing import style
from pathlens.app.shell.files.lessons import Lesson, Stop

# On a phone it stays above whichever plot is in sight.
_IN_SIGHT = style.on_a_phone(
    *("position: sticky", "top: 0", "z-index: 3", "margin: 0", "padding: 4px 8px", "flex: none"),
    "background: var(--panel-background-color, white)",
)


class Teacher:
    def __init__(self, lesson: Lesson, stop: Stop, arrive: Callable[[Stop, Stop], None]) -> None:
        """`arrive` gets the stop that was left, and the new one."""
        self.lesson, self.stop, self._arrive = lesson, stop, arrive
        self._text = style.text()
        self._back = style.button("Back", lambda _: self._go(-1), width=76, margin=(6, 8, 0, 0))
        self._next = style.button(
            "Next", lambda _: self._go(1), width=76, margin=(6, 0, 0, 0), color="primary"
        )
        leave = f'<a class="pl-leave" href="?view={html.escape(lesson.view)}">Leave the lesson</a>'
        self.pane = pn.Column(
            self._text,
            pn.Row(self._back, self._next, style.text(leave), sizing_mode="stretch_width"),
            sizing_mode="stretch_width",
            margin=(8, 14, 8, 14),
            stylesheets=[_IN_SIGHT],
        )
        self._write()

    def _go(self, by: int) -> None:
        stops, before = self.lesson.stops, self.stop
        self.stop = stops[min(max(stops.index(before) + by, 0), len(stops) - 1)]
        with pn.io.hold():
            self._write()
            self._arrive(before, self.stop)

    def _write(self) -> None:
        stop, stops = self.stop, self.lesson.stops
        self._text.object = self.lesson.card(stop)
        self._back.disabled = stop == stops[0]
        self._next.param.update(
            label="Show me" if stop.asking else "Next", disabled=stop == stops[-1]
        )
