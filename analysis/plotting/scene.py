"""What every plot function takes."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

Found = TypeVar("Found")


class Span(NamedTuple):
    """Where the cursor can go, and where it rests, in the x units of the path's plot."""

    low: float
    high: float
    home: float


class Scene(ABC, Generic[Found]):
    """A result's findings at one moment, and a cursor. What plots share is worked out once."""

    def __init__(self, found: Found, cursor: float | None = None, level: float | None = None):
        self.found, self._cursor = found, cursor
        self.level = level
        """The cursor's height, where the path's plot is a surface."""

    @property
    @abstractmethod
    def span(self) -> Span | None:
        """None as long as there is nothing to draw."""

    @cached_property
    def at(self) -> float:
        assert self.span is not None
        low, high, home = self.span
        return float(min(max(home if self._cursor is None else self._cursor, low), high))
