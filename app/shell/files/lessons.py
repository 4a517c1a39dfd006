"""Lessons: TOML files of steps that ask the viewer to predict something, and then show it."""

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
    show: str
    ask: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    """They add to those of the steps before."""
    cursor: float | None = None
    level: float | None = None
    pin: bool = False
    """Keep the step before as a grey ghost."""
    plot: str = ""
    """The one that `show` speaks of. Its tab is opened, and a phone scrolls to it."""
    claim: str = ""
    """What `show` says, as an expression for the tests. The dashboard never evaluates it."""

    @property
    def place(self) -> tuple[float, float | None] | None:
        return None if self.cursor is None else (self.cursor, self.level)


class Stop(NamedTuple):
    """A step with a question has two: the question, and then the answer with its settings."""

    step: int
    asking: bool

    @property
    def shown(self) -> int:
        """The step whose result is on screen. Before the first, it is −1."""
        return self.step - self.asking


@dataclass(frozen=True)
class Lesson:
    title: str
    view: str
    steps: tuple[Step, ...]
    name: str = ""
    """Of its file, and so in links."""

    @property
    def stops(self) -> list[Stop]:
        return [
            Stop(index, asking)
            for index, step in enumerate(self.steps)
            for asking in ((True, False) if step.ask else (False,))
        ]

    def step(self, index: int) -> Step:
        return self.steps[index] if index >= 0 else Step("")

    def stop_at(self, step: str, asking: bool) -> Stop | None:
        """From a link's parameters."""
        named = [stop for stop in self.stops if str(stop.step + 1) == step]
        return named[0 if asking else -1] if named else None

    def parameters(self, stop: Stop) -> dict[str, object]:
        named = {"lesson": self.name, "step": stop.step + 1}
        return named | {"asking": "yes"} if stop.asking else named

    def card(self, stop: Stop) -> str:
        """As HTML."""
        step = self.steps[stop.step]
        words = html.escape(step.show)
        if stop.asking:
            words = f"<b>Predict:</b> {html.escape(step.ask)}"
        return (
            f'<div class="pl-lesson" role="status"><h2>Lesson, step {stop.step + 1} of '
            f"{len(self.steps)}</h2><h3>{html.escape(self.title)}</h3>{words}</div>"
        )

    def settings(self, step: int) -> dict[str, Any]:
        return {name: v for each in self.steps[: step + 1] for name, v in each.settings.items()}


_TYPES: dict[str, Any] = {
    "settings": dict,
    "cursor": int | float,
    "level": int | float,
    "pin": bool,
}


def read(file: Path) -> Lesson:
    try:
        return _parsed(file)
    except (OSError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"The lesson {file.name} cannot be read: {error}.") from None


def _parsed(file: Path) -> Lesson:
    content = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    steps = content.pop("step", None)
    if not steps or not isinstance(steps, list):
        raise ValueError("it has no [[step]]")
    for name, value in [*content.items(), *(item for step in steps for item in step.items())]:
        if not isinstance(value, _TYPES.get(name, str)):
            raise ValueError(f"{name} cannot be {value!r}")
    return Lesson(**content, steps=tuple(Step(**step) for step in steps), name=file.stem)


def find() -> tuple[dict[str, Lesson], dict[str, str]]:
    """Lessons by their file's name, and why the others cannot be read. Files are read each time."""
    lessons, faults = {}, {}
    for folder in filter(None, [BUILT_IN, os.environ.get(FOLDER_VARIABLE)]):
        for file in sorted(Path(folder).glob("*.toml")):
            try:
                lessons[file.stem] = read(file)
            except InputError as error:
                faults[file.stem] = str(error)
                logging.getLogger(__name__).warning(faults[file.stem])
    return lessons, faults
