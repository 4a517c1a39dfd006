"""Lessons: TOML files of steps that ask the viewer to predict something, and then show it."""

import logging
import os
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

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
    claim: str = ""
    """What `show` says, as an expression for the tests. The dashboard never evaluates it."""


@dataclass(frozen=True)
class Lesson:
    title: str
    view: str
    steps: tuple[Step, ...]

    def settings(self, step: int) -> dict[str, Any]:
        return {name: v for each in self.steps[: step + 1] for name, v in each.settings.items()}


_TYPES: dict[str, Any] = {
    "settings": dict,
    "cursor": int | float,
    "level": int | float,
    "pin": bool,
}


def read(file: Path) -> Lesson:
    content = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    steps = content.pop("step", None)
    if not steps or not isinstance(steps, list):
        raise ValueError("it has no [[step]]")
    for name, value in [*content.items(), *(item for step in steps for item in step.items())]:
        if not isinstance(value, _TYPES.get(name, str)):
            raise ValueError(f"{name} cannot be {value!r}")
    return Lesson(**content, steps=tuple(Step(**step) for step in steps))


def find() -> tuple[dict[str, Lesson], dict[str, str]]:
    """Lessons by their file's name, and why the others cannot be read. Files are read each time."""
    lessons, faults = {}, {}
    for folder in filter(None, [BUILT_IN, os.environ.get(FOLDER_VARIABLE)]):
        for file in sorted(Path(folder).glob("*.toml")):
            try:
                lessons[file.stem] = read(file)
            except (OSError, TypeError, ValueError, AttributeError) as error:
                faults[file.stem] = f"The lesson {file.name} cannot be read: {error}."
                logging.getLogger(__name__).warning(faults[file.stem])
    return lessons, faults
