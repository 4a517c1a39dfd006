"""A result as the page needs it: traced in short steps, with a picture of any of them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pathlens.analysis.result import Result
from pathlens.app.shell.drawing import Painter, Picture
from pathlens.app.shell.wording import PageWording


class Job:
    """It runs on the executor, and owns no widgets."""

    def __init__(
        self,
        result: Result[Any, Any],
        painter: type[Painter[Any]],
        hidden: frozenset[str] = frozenset(),
    ) -> None:
        """It leaves out what only the `hidden` plots and panes need."""
        self.result, self.hidden, self.activity = result, hidden, ""
        self._painter_class = painter
        self._painter: Painter[Any] | None = None

    def work(self) -> Iterator[bool]:
        """Yields True when the headline has just got its answer, with more work to come."""
        needs = self._painter_class.stages
        stages = [stage for stage, only_for in needs.items() if only_for not in self.hidden]
        if self.result.settings.study:
            stages.append("study")
        for step in self.result.steps(*stages):
            self.activity = step.activity
            yield step.answered and bool(stages)

    def picture(self, lead: bool = False) -> Picture | None:
        if not self.result.has_state:
            return None
        if self._painter is None or self._painter.state is not self.result.state:
            self._painter = self._painter_class(self.result)
        if (picture := self._painter.picture(lead, self.hidden)) is None:
            return None
        summary, word = self.result.summary(), PageWording(self.result.settings).word
        return replace(
            picture,
            headline=word(summary.headline),
            notes=tuple(map(word, summary.notes)),
            facts=tuple(picture.facts) or summary.facts,
            warnings=tuple(map(word, summary.warnings)),
        )
