"""What a view gives the shell: its analysis, a painter of its findings, and a layout."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import panel as pn

from pathlens.analysis.settings import Settings
from pathlens.analysis.spec import AnalysisSpec
from pathlens.app.shell.drawing import Painter, Picture
from pathlens.app.shell.drawing.board import Board
from pathlens.app.shell.drawing.style import asset
from pathlens.app.shell.page.choices import Choices
from pathlens.app.shell.running.cache import Cache
from pathlens.app.shell.running.job import Job


class View(ABC):
    """One for each browser tab."""

    spec: ClassVar[AnalysisSpec[Any]]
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
        self.choices, self.panes = Choices(self.spec.settings()), panes

    @classmethod
    def board(cls) -> Board:
        """`cursor.js` is the body of the function `drawView` in the shell's script."""
        plots = cls.spec.result.plots().functions
        return Board(plots, cls.below, asset(cls.__module__, "cursor.js"))

    @classmethod
    def job(
        cls, settings: Settings, cache: Cache | None = None, hidden: frozenset[str] = frozenset()
    ) -> Job:
        return Job(cls.spec.result(settings, cache), cls.painter, hidden)

    @staticmethod  # noqa: B027
    def check_files(settings: Settings) -> None:
        """Raise a `TableError` if the files that are the value of a setting are of no use."""

    def arrange(self, picture: Picture) -> None:  # noqa: B027
        """Where the layout depends on what there is to show."""

    @abstractmethod
    def quarters(self, shown: Mapping[str, Any]) -> tuple[Any, ...]:
        """Of the panes by name: the path, the solution, what the path implies, and the evidence.

        Without the last, the solution gets its room.
        """
