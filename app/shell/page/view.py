"""What a view gives the shell: its analysis, a painter of its findings, and a layout."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import panel as pn
import param

from pathlens.analysis import own
from pathlens.analysis.question import Question
from pathlens.analysis.settings import Settings
from pathlens.app.shell.drawing import Painter, Picture
from pathlens.app.shell.drawing.board import Board
from pathlens.app.shell.drawing.style import asset
from pathlens.app.shell.files.links import Link
from pathlens.app.shell.running.cache import Cache
from pathlens.app.shell.running.job import Job


class Choices(param.Parameterized):
    """The settings of one tab, as they change."""

    current: Any = param.Parameter(doc="The settings.")
    asked = param.Integer(0, doc="How often a study was asked for. Asking again resumes it.")

    def __init__(self, settings: Settings) -> None:
        super().__init__(current=settings)  # type: ignore[no-untyped-call]

    def take(self, values: Mapping[str, object]) -> dict[str, str]:
        """Return what was refused, and why."""
        settings: Settings = self.current
        self.current, refused = settings.given(values)
        return refused

    def ask_for(self, study: str) -> None:
        self.param.update(current=replace(self.current, study=study), asked=self.asked + 1)


class View(ABC):
    """One for each browser tab."""

    question: ClassVar[Question[Any]]
    painter: ClassVar[type[Painter[Any]]]
    formula: ClassVar[str]
    explanation: ClassVar[str]
    """HTML for "How it works", below the LaTeX `formula`."""
    see_also: ClassVar[str] = ""
    """A line below the controls: when another view is the one to use."""
    below: ClassVar[Mapping[str, str]] = {}
    """The plot, if any, that stands below another and zooms with it."""
    warm_up: ClassVar[Mapping[str, Any]] = {}
    """Settings that make the opening example small, but still reach all of its compiled code."""
    further_warm_ups: ClassVar[tuple[Mapping[str, Any], ...]] = ()
    """Settings that reach compiled code which the opening example does not."""

    def __init__(self, **panes: pn.pane.HTML) -> None:
        self.choices, self.panes = Choices(self.question.settings()), panes

    @classmethod
    def board(cls) -> Board:
        """`cursor.js` is the body of the function `drawView` in the shell's script."""
        plots = cls.question.result.plotting().PLOTS
        return Board(plots, cls.below, asset(cls.__module__, "cursor.js"))

    def follow(self, link: Link) -> None:
        """All that the link does not name has its default. Uploaded tables stay at hand."""
        usual, now = self.question.settings(), self.choices.current
        if link.settings.get("data") == own.OWN:
            usual = usual.changed(data=own.OWN, upload=now.upload)
        held = {n: files for n, files in now.attached.items() if files and n in link.settings}
        wanted, refused = usual.restored({**link.settings, **held})
        self.choices.current = replace(wanted, upload=now.upload, study=now.study)
        # With a link to a user's table, the uploader judges the settings once that is there.
        link.refused |= {} if wanted.waits_for_a_file else refused

    @classmethod
    def job(cls, settings: Settings, cache: Cache | None = None) -> Job:
        return Job(cls.question.result(settings, cache), cls.painter)

    def arrange(self, picture: Picture) -> None:  # noqa: B027
        """Where the layout depends on what there is to show."""

    @abstractmethod
    def quarters(self, shown: Mapping[str, Any]) -> tuple[Any, ...]:
        """Of the panes by name: the path, the solution, what the path implies, and the evidence.

        Without the last, the solution gets its room.
        """
