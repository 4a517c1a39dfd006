"""The lesson player is the card that leads through a lesson."""

import html
from collections.abc import Callable

import panel as pn

from pathlens.app.shell.drawing import style
from pathlens.app.shell.files.lessons import Lesson, Slide

# On a phone it stays above whichever plot is in sight.
_STICKY = style.on_a_phone(
    *("position: sticky", "top: 0", "z-index: 3", "margin: 0", "padding: 4px 8px", "flex: none"),
    "background: var(--panel-background-color, white)",
)


class LessonPlayer:
    """The player shows one slide of a lesson, with buttons for the one before and the next."""

    def __init__(
        self, lesson: Lesson, slide: Slide, on_move: Callable[[Slide, Slide], None]
    ) -> None:
        """`on_move` is called with the slide that was left, and the new one."""
        self.lesson = lesson
        self.slide = slide
        self._on_move = on_move
        self._text = style.text()
        self._back = style.button("Back", lambda _: self._move(-1), width=76, margin=(6, 8, 0, 0))
        self._next = style.button(
            "Next", lambda _: self._move(1), width=76, margin=(6, 0, 0, 0), color="primary"
        )
        leave = f'<a class="pl-leave" href="?view={html.escape(lesson.view)}">Leave the lesson</a>'
        self.pane = pn.Column(
            self._text,
            pn.Row(self._back, self._next, style.text(leave), sizing_mode="stretch_width"),
            sizing_mode="stretch_width",
            margin=(8, 14, 8, 14),
            stylesheets=[_STICKY],
        )
        self._update()

    def _move(self, offset: int) -> None:
        slides = self.lesson.slides
        before = self.slide
        self.slide = slides[min(max(slides.index(before) + offset, 0), len(slides) - 1)]
        with pn.io.hold():
            self._update()
            self._on_move(before, self.slide)

    def _update(self) -> None:
        slide = self.slide
        slides = self.lesson.slides
        self._text.object = self.lesson.card(slide)
        self._back.disabled = slide == slides[0]
        self._next.param.update(
            label="Show me" if slide.is_question else "Next", disabled=slide == slides[-1]
        )
