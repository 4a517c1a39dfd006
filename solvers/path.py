"""The lazy path: the one protocol that every solver returns and every consumer reads."""

import threading
import time
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from pathlens.solvers.arrays import FrozenArrays
from pathlens.solvers.errors import ClusterError, InputError, ShortPathWarning, TraceError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happens on a path: where, what kind, and to which row or column.

    Attributes
    ----------
    where : float
        The value of the path's parameter, such as λ, z or t.
    kind : str
        What happens, such as "enter", "leave", "jump" or "restart".
    index : int
        The row or column concerned, counting from 0, or -1 if there is none.

    Examples
    --------
    >>> from pathlens.solvers import Event
    >>> Event(0.5, "enter", 3).kind
    'enter'
    """

    where: float
    kind: str
    index: int


@dataclass(frozen=True, slots=True)
class Certificate:
    """Proof of quality at one point: no solution has an objective below `objective - gap`.

    Attributes
    ----------
    objective : float
        The objective's value at the answer.
    gap : float
        The duality gap, in the units of the objective.

    Examples
    --------
    >>> from pathlens.solvers import Certificate
    >>> Certificate(objective=4.0, gap=1.0).relative_gap
    0.25
    """

    objective: float
    gap: float

    @property
    def relative_gap(self) -> float:
        """The gap as a share of the objective, which `float(certificate)` also gives."""
        return self.gap / abs(self.objective) if self.objective else self.gap

    def __float__(self) -> float:
        return self.relative_gap


@dataclass(frozen=True, eq=False)
class Segment(FrozenArrays):
    """One short, immutable piece of work. Each solver adds the fields that hold its results.

    Attributes
    ----------
    progress : float
        How much of the path is traced after it, from 0 to 1.
    events : tuple of Event
        What happened within it.

    Examples
    --------
    >>> from pathlens.solvers import replications
    >>> [segment.progress for segment in replications(abs, [-1, -2])]
    [0.5, 1.0]
    """

    progress: float
    events: tuple[Event, ...]


SegmentT = TypeVar("SegmentT", bound=Segment)


class LazyPath(ABC, Generic[SegmentT]):
    """A path that traces on demand and remembers. Iterating yields segments, and can be repeated.

    A subclass writes `_trace` as a generator that gives the same segments whenever it is run and
    changes nothing on the path. That is what lets a pickled or interrupted path go on: the
    generator is started again and the segments already stored are skipped.

    Examples
    --------
    >>> from pathlens.solvers import replications
    >>> path = replications(abs, [-1, -2])
    >>> path.progress
    0.0
    >>> path.results(), path.done
    ([1, 2], True)
    """

    def __init__(self) -> None:
        self._segments: list[SegmentT] = []
        self._done = False
        self._failure: TraceError | InputError | None = None
        self._seconds = 0.0
        self._iterator: Iterator[SegmentT] | None = None
        self._lock = threading.RLock()

    @abstractmethod
    def _trace(self) -> Iterator[SegmentT]:
        """Yield every segment, from the start."""

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """Trace to the end and return the path as a table; after a failure, the part traced.

        Returns
        -------
        DataFrame
            Each kind of path has its own columns.
        """

    def __iter__(self) -> Iterator[SegmentT]:
        position = 0
        while True:
            with self._lock:
                if position == len(self._segments) and not self._advance():
                    return
            yield self._segments[position]
            position += 1

    @property
    def segments(self) -> tuple[SegmentT, ...]:
        """The segments traced so far. Reading them traces nothing."""
        return tuple(self._segments)

    @property
    def events(self) -> list[Event]:
        """The events traced so far, in the order in which they were found."""
        return [event for segment in self.segments for event in segment.events]

    @property
    def progress(self) -> float:
        """How much has been traced, from 0 to 1."""
        if self._done:
            return 1.0
        return self._segments[-1].progress if self._segments else 0.0

    @property
    def done(self) -> bool:
        """Whether the path is traced to its end."""
        return self._done

    @property
    def seconds(self) -> float:
        """The time spent tracing so far."""
        return self._seconds

    def rest(self) -> None:
        """Free the trace that is under way, which would wait for the garbage collector.

        To go further, the path then traces again from its start, as a pickled one does.
        """
        with self._lock:
            self._iterator = None

    def _trace_until(self, is_reached: Callable[[], bool] = lambda: False) -> None:
        with self._lock:
            while not is_reached() and self._advance():
                pass

    def _trace_unless_failed(self) -> None:
        """Trace to the end, unless a failure has been reported already."""
        self._trace_until(lambda: self._failure is not None)

    def _trace_or_warn(self, has_result: Callable[[], bool]) -> None:
        """Trace to the end. If it comes early but leaves a result, warn and do not raise."""
        try:
            self._trace_until()
        except TraceError as failure:
            if not has_result():
                raise
            warnings.warn(str(failure), ShortPathWarning, stacklevel=4)

    def _advance(self) -> bool:
        if self._failure is not None:
            raise self._failure.with_traceback(None)
        if self._done:
            return False
        started = time.perf_counter()
        # Any exception ends a generator, so it is only put back after a clean step.
        trace = self._iterator
        self._iterator = None
        trace = trace or islice(self._trace(), len(self._segments), None)
        try:
            segment = next(trace, None)
        except (TraceError, InputError) as failure:
            self._failure = None if isinstance(failure, ClusterError) else failure
            raise
        finally:
            self._seconds += time.perf_counter() - started
        if segment is not None:
            self._segments.append(segment)
        self._done = segment is None or segment.progress >= 1.0
        self._iterator = None if self._done else trace
        return segment is not None

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return {**vars(self), "_segments": self._segments[:], "_iterator": None, "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def __repr__(self) -> str:
        name = next(c.__name__ for c in type(self).__mro__ if not c.__name__.startswith("_"))
        return f"<{name}: {self.progress:.0%} traced, {len(self.events)} events>"
