"""What a view gives the shell: settings, a job for those settings, and plots of its pictures."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import pandas as pd
import panel as pn

from pathlens.app.shell.cache import Cache
from pathlens.app.shell.plot import Columns, Labels, Plot
from pathlens.app.shell.settings import Settings
from pathlens.app.shell.style import asset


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


@dataclass(frozen=True)
class Picture:
    """All that the page shows of a job so far. All text is plain text, unless named HTML.

    A part that is the same object as in the picture before is not sent to the browser again.
    """

    space: Hashable
    """Names the axes' meaning. When it changes, zoom, cursor and pin are reset."""
    headline: str
    timeline: Timeline
    layers: Mapping[str, Columns]
    """By "plot.layer". A layer that is left out is emptied."""
    labels: Mapping[str, Labels]
    facts: Sequence[str] = ()
    """For the status line."""
    notes: Sequence[str] = ()
    html: Mapping[str, str] = field(default_factory=dict)
    """By the name of one of the view's `panes`."""
    blank: Collection[str] = ()
    """Plots and panes with nothing to show, which an exported page leaves out."""


class Job(Protocol):
    """The work for one choice of settings. It runs in the pool, and owns no widgets."""

    ready: set[str]
    """Gains the name of each table once it can be made."""
    wanted: str
    """The table that an export waits for. It may take work that the page has no use for."""

    def __init__(self, values: Mapping[str, Any], cache: Cache) -> None:
        """Return at once: all work belongs in `work`."""

    def work(self) -> Iterator[bool]:
        """Do it in short steps. Yield True once the headline has its answer, else False."""

    def activity(self) -> str:
        """What is going on, in a few words."""

    def picture(self) -> Picture | None:
        """None as long as there is nothing to show."""

    def progress(self) -> float:
        """Of the current activity, from 0 to 1."""

    def table(self, part: str) -> pd.DataFrame:
        """The "result", or one of the view's `tables`, in the data's own units and names."""

    def script(self) -> str:
        """A program that prints the result, through the public API."""


class View(ABC):
    """One for each browser tab."""

    key: ClassVar[str]
    title: ClassVar[str]
    prints: ClassVar[str]
    """What its result is, for the command's help."""
    repeats: ClassVar[str] = ""
    """What the command can spread over processes or a cluster, if anything."""
    tables: ClassVar[Mapping[str, str]] = {"path": "the whole path"}
    """What the command can print in place of the result, by the name of its flag."""
    counted: ClassVar[Mapping[str, str]] = {}
    """Like `tables`, but the flag takes a number N, which the job finds among its values."""
    settings_class: ClassVar[type[Settings]]
    job_class: ClassVar[type[Job]]
    formula: ClassVar[str]
    explanation: ClassVar[str]
    """HTML for "How it works", below the LaTeX `formula`."""
    warm_up: ClassVar[Mapping[str, Any]] = {}
    """Settings that make the opening example small, but still reach all of its compiled code."""

    def __init__(self) -> None:
        self.settings = self.settings_class()
        self.cursor_script = asset(type(self).__module__, "cursor.js")
        """The body of a JavaScript function that draws at the cursor; see the shell's script."""
        self.plots: dict[str, Plot] = {}
        self.panes: dict[str, pn.pane.HTML] = {}

    @classmethod
    def job(cls, values: Mapping[str, Any], cache: Cache) -> Job:
        return cls.job_class(values, cache)

    @abstractmethod
    def quarters(self) -> tuple[Any, Any, Any, Any]:
        """The path, the solution at the cursor, what the path implies, and the evidence."""
