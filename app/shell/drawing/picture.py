"""What a view makes of a result's findings."""

import html
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from pathlens.app.shell.drawing.plot import Columns, Labels, Layers

Found = TypeVar("Found")
Part = TypeVar("Part")
Place = tuple[float, float | None]
"""Where the cursor is, and the height of the click that put it there."""


@dataclass(frozen=True)
class Timeline:
    """Where the cursor can go, in the x units of the plots that it runs through."""

    low: float
    high: float
    home: float
    events: Sequence[tuple[float, str]]
    """Sorted places to step to, each with what happens there."""
    frames: Mapping[str, Any]
    """Arrays and values from which the view's script draws the solution at the cursor."""


class Stage(NamedTuple):
    """What stands still in a plot, and the frames from which the cursor draws the rest."""

    layers: Layers
    labels: Labels
    frames: dict[str, Any]


@dataclass(frozen=True)
class Picture:
    """All that the page shows of a job so far. All text is plain text, unless named HTML.

    A part that is the same object as in the picture before is not sent to the browser again.
    """

    space: Hashable
    """Names the axes' meaning. When it changes, zoom, cursor and pin are reset."""
    timeline: Timeline
    layers: Mapping[str, Columns]
    """By "plot.layer". A layer that is left out is emptied."""
    labels: Mapping[str, Labels]
    html: Mapping[str, str] = field(default_factory=dict)
    """By the name of one of the view's `panes`."""
    blank: Collection[str] = ()
    """Plots and panes with nothing to show, which an exported page leaves out."""
    headline: str = ""
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    facts: Sequence[str] = ()
    """For the status line. The job takes all four from the result, unless there are facts."""

    def summary(self, notice: str = "") -> str:
        """HTML for the headline and what stands below it."""
        others = [notice, *(note for note in self.notes if note not in self.warnings)]
        return summary(self.headline, " ".join(others).strip(), " ".join(self.warnings))


def summary(headline: str, notes: str, warnings: str = "") -> str:
    warning = f'<div class="pl-warning" role="status">{html.escape(warnings)}</div>'
    return (
        f'<h1 class="pl-headline">{html.escape(headline)}</h1>'
        f'<div class="pl-notes">{warning * bool(warnings)}'
        f'<div class="pl-remarks" tabindex="0">{html.escape(notes)}</div></div>'
    )


class Painter(ABC, Generic[Found]):
    def __init__(self, found: Found) -> None:
        self.found = found
        self._parts: dict[str, tuple[Hashable, Any]] = {}

    @abstractmethod
    def picture(self) -> Picture | None:
        """None as long as there is nothing to show."""

    def part(self, name: str, version: Hashable, make: Callable[[], Part]) -> Part:
        """It is made anew only when its version changes, and so is sent only then."""
        if name not in self._parts or self._parts[name][0] != version:
            self._parts[name] = version, make()
        part: Part = self._parts[name][1]
        return part
