"""The card that leads through a lesson."""

import html
from collections.abc import Callable

import panel as pn

from pathlens.app.shell.drawing import style
from pathlens.app.shell.files.lessons import Lesson


class Teacher:
    """A step with a question has two stops: the question, and then the answer with its settings."""

    def __init__(self, lesson: Lesson, play: Callable[[int, bool], None]) -> None:
        """`play` takes the step, and whether it follows straight on the one before."""
        self._lesson, self._play = lesson, play
        self._stops = [
            (place, asking)
            for place, step in enumerate(lesson.steps)
            for asking in (True, False)
            if step.ask or not asking
        ]
        self._at, self._played = 0, -1
        self._text = style.text()
        self._back = style.button("Back", lambda _: self._go(-1), width=76, margin=(6, 8, 0, 0))
        self._next = style.button(
            "Next", lambda _: self._go(1), width=76, margin=(6, 0, 0, 0), color="primary"
        )
        self.pane = pn.Column(
            self._text,
            pn.Row(self._back, self._next),
            sizing_mode="stretch_width",
            margin=(6, 0, 10, 0),
        )

    def begin(self) -> None:
        self._go(0)

    def _go(self, by: int) -> None:
        self._at = min(max(self._at + by, 0), len(self._stops) - 1)
        place, asking = self._stops[self._at]
        step, last = self._lesson.steps[place], self._at == len(self._stops) - 1
        words = f"<b>Predict:</b> {html.escape(step.ask)}" if asking else html.escape(step.show)
        self._text.object = (
            f'<div class="pl-lesson" role="status"><h2>Lesson, step {place + 1} of '
            f"{len(self._lesson.steps)}</h2><h3>{html.escape(self._lesson.title)}</h3>{words}</div>"
        )
        self._back.disabled = not self._at
        self._next.param.update(label="Show me" if asking else "Next", disabled=last)
        if (shown := place - asking) != self._played and shown >= 0:
            self._play(shown, shown == self._played + 1)
            self._played = shown
