"""A view gives the shell its analysis, a builder of displays, and a layout."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import panel as pn

from pathlens.analysis.settings import Settings
from pathlens.analysis.spec import AnalysisSpec
from pathlens.app.shell.drawing import Display, DisplayBuilder
from pathlens.app.shell.drawing.grid import PlotGrid
from pathlens.app.shell.page.store import SettingsStore
from pathlens.app.shell.running.cache import JobCache
from pathlens.app.shell.running.job import Job


class View(ABC):
    """Each browser tab has an instance of each view that it has opened."""

    spec: ClassVar[AnalysisSpec[Any]]
    display_builder: ClassVar[type[DisplayBuilder[Any]]]
    formula: ClassVar[str]
    explanation: ClassVar[str]
    """It is the HTML for "How it works", below the LaTeX `formula`."""
    see_also: ClassVar[str] = ""
    """This line below the controls says when another view is the one to use."""
    below: ClassVar[Mapping[str, str]] = {}
    """Each plot in it stands below the one that it maps to, and zooms with that."""
    warm_ups: ClassVar[tuple[Mapping[str, Any], ...]] = ({},)
    """These settings give small examples that together reach all of the view's compiled code."""

    def __init__(self, **panes: pn.pane.HTML) -> None:
        self.store = SettingsStore(self.spec.settings())
        self.panes = panes

    @classmethod
    def make_grid(cls) -> PlotGrid:
        """Return an empty grid for the analysis's plots."""
        plots = cls.spec.result.plots().functions
        return PlotGrid(plots, cls.below)

    @classmethod
    def job(
        cls, settings: Settings, cache: JobCache | None = None, hidden: frozenset[str] = frozenset()
    ) -> Job:
        """Return a job that traces these settings."""
        return Job(cls.spec.result(settings, cache), cls.display_builder, hidden)

    @staticmethod  # noqa: B027
    def check_files(settings: Settings) -> None:
        """Raise a `TableError` if the files that are the value of a setting are of no use."""

    def arrange(self, display: Display) -> None:  # noqa: B027
        """Adapt the layout to a display, if it depends on what there is to show."""

    @abstractmethod
    def quadrants(self, panes: Mapping[str, Any]) -> tuple[Any, ...]:
        """Return the layout's quadrants, given the plots and panes by name.

        They are the path, the solution, what the path implies, and the evidence. Without the last,
        the solution gets its room.
        """
