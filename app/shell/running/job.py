"""A result as the page needs it: traced in short steps, with a picture of any of them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pathlens.analysis.result import Result
from pathlens.app.shell.drawing import Painter, Picture


class Job:
    """It runs in the pool, and owns no widgets."""

    def __init__(self, result: Result[Any, Any], painter: type[Painter[Any]]) -> None:
        self.result, self.activity = result, ""
        self._painter_class = painter
        self._painter: Painter[Any] | None = None

    def work(self) -> Iterator[bool]:
        """Yields True when the headline has just got its answer."""
        study = ["study"] * bool(self.result.settings.study)
        for step in self.result.steps("path", "evidence", *study):
            self.activity = step.activity
            yield step.answered

    def picture(self, lead: bool = False) -> Picture | None:
        if (found := getattr(self.result, "found", None)) is None:
            return None
        if self._painter is None or self._painter.found is not found:
            self._painter = self._painter_class(self.result)
        if (picture := self._painter.picture(lead)) is None:
            return None
        headline, notes, facts, warnings = self.result.so_far()
        facts = tuple(picture.facts) or facts
        return replace(picture, headline=headline, notes=notes, facts=facts, warnings=warnings)
