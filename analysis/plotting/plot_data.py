"""What every plot function takes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

from pathlens.analysis.plotting.keyframes import Track, cursor_position

StateT = TypeVar("StateT")


class Span(NamedTuple):
    """Where the cursor can go, and where it rests, in the x units of the path's plot."""

    low: float
    high: float
    home: float


class PlotData(ABC, Generic[StateT]):
    """A result's state at one moment, and a cursor. What plots share is worked out here, once."""

    def __init__(self, state: StateT, cursor: float | None = None, level: float | None = None):
        self.state = state
        self._cursor = cursor
        self.level = level
        """The cursor's height, where the path's plot is a surface."""

    @property
    @abstractmethod
    def span(self) -> Span | None:
        """The cursor's range, or None as long as there is nothing to draw."""

    @cached_property
    def cursor(self) -> float:
        assert self.span is not None
        low, high, home = self.span
        return float(min(max(home if self._cursor is None else self._cursor, low), high))

    @cached_property
    def position(self) -> Track:
        """The cursor as a track, for all that moves with it."""
        return cursor_position(self.cursor)


class Plots(NamedTuple):
    """The plots of a view."""

    make_data: Callable[..., Any]
    """It returns the view's `PlotData`, and takes the same arguments."""
    functions: Mapping[str, Callable[[Any], Any]]
    """By the plot's name, the function that makes a HoloViews overlay of that data."""
