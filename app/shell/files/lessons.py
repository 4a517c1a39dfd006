"""A lesson is a TOML file of steps that ask the viewer to predict something, and then show it."""

import html
import logging
import os
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from pathlens.solvers import InputError

BUILT_IN = Path(__file__).parents[2] / "lessons"
FOLDER_VARIABLE = "PATHLENS_LESSONS"


@dataclass(frozen=True)
class Step:
    """A step has the text to show, perhaps a question before it, and its settings."""

    show: str
    ask: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    """They add to those of the steps before."""
    cursor: float | None = None
    level: float | None = None
    pin: bool = False
    """It keeps the step before as a grey ghost."""
    plot: str = ""
    """It names the plot that `show` speaks of. Its tab is opened, and a phone scrolls to it."""
    claim: str = ""
    """It says what `show` does, as an expression that only the tests evaluate."""

    @property
    def position(self) -> tuple[float, float | None] | None:
        return None if self.cursor is None else (self.cursor, self.level)


class Slide(NamedTuple):
    """A slide shows a step's question, or its answer with its settings."""

    step: int
    is_question: bool

    @property
    def shown_step(self) -> int:
        """The index of the step whose result is on screen. Before the first, it is −1."""
        return self.step - 1 if self.is_question else self.step


@dataclass(frozen=True)
class Lesson:
    """A lesson leads through one view in steps."""

    title: str
    view: str
    steps: tuple[Step, ...]
    name: str = ""
    """It is the name of the file, which links use."""

    @property
    def slides(self) -> list[Slide]:
        slides = []
        for index, step in enumerate(self.steps):
            if step.ask:
                slides.append(Slide(index, is_question=True))
            slides.append(Slide(index, is_question=False))
        return slides

    def step(self, index: int) -> Step:
        return self.steps[index] if index >= 0 else Step("")

    def find_slide(self, step: str, is_question: bool) -> Slide | None:
        """Return the slide that a link's parameters name, if there is one."""
        matches = [slide for slide in self.slides if str(slide.step + 1) == step]
        if not matches:
            return None
        return matches[0] if is_question else matches[-1]

    def parameters(self, slide: Slide) -> dict[str, object]:
        """Return the parameters of a link to this slide."""
        parameters = {"lesson": self.name, "step": slide.step + 1}
        return parameters | {"asking": "yes"} if slide.is_question else parameters

    def card(self, slide: Slide) -> str:
        """Return a slide's text as HTML."""
        step = self.steps[slide.step]
        text = html.escape(step.show)
        if slide.is_question:
            text = f"<b>Predict:</b> {html.escape(step.ask)}"
        return (
            f'<div class="pl-lesson" role="status"><h2>Lesson, step {slide.step + 1} of '
            f"{len(self.steps)}</h2><h3>{html.escape(self.title)}</h3>{text}</div>"
        )

    def settings(self, step: int) -> dict[str, Any]:
        """Return the values that the steps up to this one have set."""
        return {name: v for each in self.steps[: step + 1] for name, v in each.settings.items()}


_TYPES: dict[str, Any] = {
    "settings": dict,
    "cursor": int | float,
    "level": int | float,
    "pin": bool,
}


def read(file: Path) -> Lesson:
    """Read a lesson's file, or raise an `InputError`."""
    try:
        return _parse(file)
    except (OSError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"The lesson {file.name} cannot be read: {error}.") from None


def _parse(file: Path) -> Lesson:
    content = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    steps = content.pop("step", None)
    if not steps or not isinstance(steps, list):
        raise ValueError("it has no [[step]]")
    for name, value in [*content.items(), *(item for step in steps for item in step.items())]:
        if not isinstance(value, _TYPES.get(name, str)):
            raise ValueError(f"{name} cannot be {value!r}")
    return Lesson(**content, steps=tuple(Step(**step) for step in steps), name=file.stem)


def find() -> tuple[dict[str, Lesson], dict[str, str]]:
    """Read all lessons anew. Return them and the errors of the others, each by its file's name."""
    lessons = {}
    errors = {}
    for folder in filter(None, [BUILT_IN, os.environ.get(FOLDER_VARIABLE)]):
        for file in sorted(Path(folder).glob("*.toml")):
            try:
                lessons[file.stem] = read(file)
            except InputError as error:
                errors[file.stem] = str(error)
                logging.getLogger(__name__).warning(errors[file.stem])
    return lessons, errors
