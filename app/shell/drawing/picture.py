"""What a view makes of a result's findings."""

import html
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

import holoviews as hv

from pathlens.analysis.plotting.plot_data import PlotData, Span
from pathlens.analysis.result import Result
from pathlens.analysis.settings import Settings

Staged = TypeVar("Staged", bound=PlotData[Any])
Part = TypeVar("Part")
Place = tuple[float, float | None]
"""Where the cursor is, and the height of the click that put it there."""


@dataclass(frozen=True)
class Timeline:
    """What the cursor meets on its way, in the x units of the plots that it runs through."""

    events: Sequence[tuple[float, str]]
    """Sorted places to step to, each with what happens there."""
    frames: Mapping[str, Any]
    """Arrays and values from which the view's script draws the solution at the cursor."""


@dataclass(frozen=True)
class Picture:
    """All that the page shows of a job so far. All text is plain text, unless named HTML.

    A part that is the same object as in the picture before is not sent to the browser again.
    """

    settings: Settings
    space: Hashable
    """Names the axes' meaning. When it changes, zoom, cursor and pin are reset."""
    span: Span
    timeline: Timeline | None
    """None in a lead, which a whole picture follows at once."""
    plots: Mapping[str, hv.Overlay]
    skipped: frozenset[str] = frozenset()
    """The plots and panes behind tabs that were never opened. They are not made."""
    html: Mapping[str, str] = field(default_factory=dict)
    """By the name of one of the view's `panes`."""
    blank: Collection[str] = ()
    """Plots and panes with nothing to show, which an exported page leaves out."""
    headline: str = ""
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    facts: Sequence[str] = ()
    """For the status line. The job takes all four from the result, unless there are facts."""

    def summary(self, notice: str = "", pinned: str = "") -> str:
        """HTML for the headline and what stands below it."""
        others = [note for note in self.notes if note not in self.warnings]
        notes = " ".join([notice, *others]).strip()
        markup = summary(self.headline, notes, " ".join(self.warnings))
        return markup + (f'<div class="pl-pinned">{html.escape(pinned)}</div>' if pinned else "")


def summary(headline: str, notes: str, warnings: str = "") -> str:
    warning = f'<div class="pl-warning" role="status">{html.escape(warnings)}</div>'
    return (
        f'<h1 class="pl-headline">{html.escape(headline)}</h1>'
        f'<div class="pl-notes">{warning * bool(warnings)}'
        f'<div class="pl-remarks" tabindex="0">{html.escape(notes)}</div></div>'
    )


class Painter(ABC, Generic[Staged]):
    """Calls the analysis's plot functions, and adds what only the page needs."""

    stages: ClassVar[Mapping[str, str | None]] = {"path": None, "evidence": None}
    """The result's work after the answer, with the plot or pane that alone needs it, if any."""

    def __init__(self, result: Result[Any, Any]) -> None:
        self.result, self.state = result, result.state
        self._parts: dict[str, tuple[Hashable, Any]] = {}

    @abstractmethod
    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        """Of the scene, and of each plot that is shown. What keeps its version is not made anew."""

    @abstractmethod
    def space(self) -> Hashable:
        """See `Picture.space`."""

    @abstractmethod
    def timeline(self, plot_data: Staged) -> Timeline: ...

    def html(self, plot_data: Staged) -> dict[str, str]:
        return {}

    def blank(self) -> list[str]:
        return []

    def picture(self, lead: bool = False, hidden: frozenset[str] = frozenset()) -> Picture | None:
        """None as long as there is nothing to show. A `lead` has only the first plot."""
        make_data, functions = self.result.plots()
        version, versions = self.versions()
        plot_data = self.part("the scene", version, partial(make_data, self.state))
        if plot_data.span is None:
            return None
        plots = {
            name: self.part(name, each, partial(functions[name], plot_data))
            for name, each in list(versions.items())[: 1 if lead else None]
            if name not in hidden
        }
        about = self.result.settings, self.space(), plot_data.span
        if lead:
            return Picture(*about, None, plots)
        timeline = self.part("the timeline", version, partial(self.timeline, plot_data))
        return Picture(*about, timeline, plots, hidden, self.html(plot_data), self.blank())

    def part(self, name: str, version: Hashable, make: Callable[[], Part]) -> Part:
        if name not in self._parts or self._parts[name][0] != version:
            self._parts[name] = version, make()
        part: Part = self._parts[name][1]
        return part
