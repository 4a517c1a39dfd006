"""A display is all that the page shows of a result, as far as that is traced."""

import html
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

import holoviews as hv
import numpy as np
from numpy.typing import NDArray

from pathlens.analysis.plotting import marks
from pathlens.analysis.plotting.keyframes import Readout, Track
from pathlens.analysis.plotting.plot_data import PlotData, Span
from pathlens.analysis.result import Result
from pathlens.analysis.settings import Settings
from pathlens.app.shell.drawing.encoding import encode

PlotDataT = TypeVar("PlotDataT", bound=PlotData[Any])
PartT = TypeVar("PartT")
CursorPosition = tuple[float, float | None]
"""It has the cursor's x, and the height of the click that put it there."""
Events = Sequence[tuple[float, str]]
"""These are sorted positions to step to, each with what happens there."""


@dataclass(frozen=True)
class Timeline:
    """A timeline has all that the browser needs to move the cursor without the server."""

    events: Events
    steps: str
    buffer: NDArray[np.uint8]
    """These two are the encoded tracks of the plots, the readout and the tables' cells."""


@dataclass(frozen=True)
class Display:
    """A display has plots, tables and sentences. All text is plain, unless it is named HTML.

    A part that is the same object as in the display before is not sent to the browser again.
    """

    settings: Settings
    axes_key: Hashable
    """It stands for the axes' meaning. When it changes, the zoom, cursor and pin are reset."""
    span: Span
    timeline: Timeline | None
    """It is None in a preview, which has only the first plot and is soon replaced."""
    plots: Mapping[str, hv.Overlay]
    skipped: frozenset[str] = frozenset()
    """These plots and panes lie on tabs that were never opened, and so are not made."""
    html: Mapping[str, str] = field(default_factory=dict)
    """It has the content of each of the view's `panes`, by name."""
    blank: Collection[str] = ()
    """These plots and panes have nothing to show, so an exported page leaves them out."""
    headline: str = ""
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    facts: Sequence[str] = ()
    """These go into the status line. The job takes them from the result, unless they are given."""

    def summary_html(self, notice: str = "", pinned: str = "") -> str:
        """Return the headline, and what stands below it."""
        others = [note for note in self.notes if note not in self.warnings]
        notes = " ".join([notice, *others]).strip()
        markup = summary_html(self.headline, notes, " ".join(self.warnings))
        if pinned:
            markup += f'<div class="pl-pinned">{html.escape(pinned)}</div>'
        return markup


def summary_html(headline: str, notes: str, warnings: str = "") -> str:
    box = f'<div class="pl-warning" role="status">{html.escape(warnings)}</div>' if warnings else ""
    return (
        f'<h1 class="pl-headline">{html.escape(headline)}</h1><div class="pl-notes">{box}'
        f'<div class="pl-remarks" tabindex="0">{html.escape(notes)}</div></div>'
    )


class DisplayBuilder(ABC, Generic[PlotDataT]):
    """A builder calls the analysis's plot functions, and adds what only the page needs."""

    stages: ClassVar[Mapping[str, str | None]] = {"path": None, "evidence": None}
    """It maps the result's stages after the answer to the only plot or pane that needs each."""

    def __init__(self, result: Result[Any, Any]) -> None:
        self.result = result
        self.state = result.state
        self._parts: dict[str, tuple[Hashable, Any]] = {}
        self._tracks: dict[str, tuple[PlotDataT, dict[str, Any]]] = {}
        """It has each plot's latest tracks, with the data that they were made from."""

    @abstractmethod
    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        """Return the versions of the plot data and of each plot. Only a new one is made anew."""

    @abstractmethod
    def axes_key(self) -> Hashable:
        """Return a value that changes when the plots' axes get another meaning."""

    @abstractmethod
    def events(self, plot_data: PlotDataT) -> Events:
        """Return the positions to which the Event buttons lead."""

    @abstractmethod
    def readout(self, plot_data: PlotDataT) -> Readout:
        """Return the text above the cursor's slider."""

    def html(self, plot_data: PlotDataT) -> dict[str, str]:
        """Return the content of each of the view's panes."""
        return {}

    def cells(self, plot_data: PlotDataT) -> Mapping[str, Mapping[str, Track]]:
        """Return the texts of the cells that follow the cursor, by pane and `data-cursor` name."""
        return {}

    def blank(self) -> list[str]:
        """Return the names of the plots and panes that have nothing to show."""
        return []

    def build(self, preview: bool = False, hidden: frozenset[str] = frozenset()) -> Display | None:
        """Return the display, or None as long as there is nothing to show."""
        data_version, versions = self.versions()
        make_data = partial(self.result.plots().make_data, self.state)
        plot_data = self.cached("the plot data", data_version, make_data)
        if plot_data.span is None:
            return None
        names = list(versions)[:1] if preview else list(versions)
        plots = {
            name: self.cached(name, versions[name], partial(self._plot, name, plot_data))
            for name in names
            if name not in hidden
        }
        common = self.result.settings, self.axes_key(), plot_data.span
        if preview:
            return Display(*common, None, plots)
        make_timeline = partial(self._timeline, plot_data, plots)
        timeline = self.cached("the timeline", (data_version, hidden), make_timeline)
        return Display(*common, timeline, plots, hidden, self.html(plot_data), self.blank())

    def cached(self, name: str, version: Hashable, make: Callable[[], PartT]) -> PartT:
        """Return the part with this name, made anew only if its version has changed."""
        if name not in self._parts or self._parts[name][0] != version:
            self._parts[name] = version, make()
        part: PartT = self._parts[name][1]
        return part

    def _plot(self, name: str, plot_data: PlotDataT) -> hv.Overlay:
        plot = self.result.plots().functions[name](plot_data)
        self._tracks[name] = plot_data, marks.take_tracks(plot)
        return plot

    def _timeline(self, plot_data: PlotDataT, names: Collection[str]) -> Timeline:
        layers: dict[str, Any] = {}
        for name in names:
            made_from, tracks = self._tracks[name]
            if tracks and made_from is not plot_data:  # only the rest of the plot is up to date
                self._plot(name, plot_data)
            layers |= {f"{name}.{group}": each for group, each in self._tracks[name][1].items()}
        content = {
            "layers": layers,
            "readout": self.readout(plot_data),
            "cells": self.cells(plot_data),
        }
        return Timeline(self.events(plot_data), *encode(content))
