"""A job traces a result in short steps, and can make a display after any of them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pathlens.analysis.result import Result
from pathlens.app.shell.drawing import Display, DisplayBuilder
from pathlens.app.shell.wording import PageWording


class Job:
    """A job runs on the executor, and owns no widgets."""

    def __init__(
        self,
        result: Result[Any, Any],
        builder_class: type[DisplayBuilder[Any]],
        hidden: frozenset[str] = frozenset(),
    ) -> None:
        """The job leaves out the work that only the `hidden` plots and panes need."""
        self.result = result
        self.hidden = hidden
        self.activity = ""
        self._builder_class = builder_class
        self._builder: DisplayBuilder[Any] | None = None

    def work(self) -> Iterator[bool]:
        """Trace the result. Yield True at the step that answers it, if more work is to come."""
        needed_by = self._builder_class.stages
        stages = [stage for stage, plot in needed_by.items() if plot not in self.hidden]
        if self.result.settings.study:
            stages.append("study")
        for step in self.result.steps(*stages):
            self.activity = step.activity
            yield step.answered and bool(stages)

    def display(self, preview: bool = False) -> Display | None:
        """Return what there is to show so far, if anything. A `preview` has only the first plot."""
        if not self.result.has_state:
            return None
        if self._builder is None or self._builder.state is not self.result.state:
            self._builder = self._builder_class(self.result)
        display = self._builder.build(preview, self.hidden)
        if display is None:
            return None
        summary = self.result.summary()
        word = PageWording(self.result.settings).word
        return replace(
            display,
            headline=word(summary.headline),
            notes=tuple(map(word, summary.notes)),
            facts=tuple(display.facts) or summary.facts,
            warnings=tuple(map(word, summary.warnings)),
        )
