"""Work in short steps, between which a caller can draw or stop."""

from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from pathlens.solvers import Event, LazyPath

Value = TypeVar("Value")


class Step(NamedTuple):
    """A short piece of work. One with no fields is a mere pause."""

    progress: float = 0.0
    activity: str = ""
    events: tuple[Event, ...] = ()
    """The events of the solver's path that is under way, in its units."""
    answered: bool = False
    """Whether the headline has just got its answer, with more work to come."""


Stage = Callable[[], Iterable[Step]]
Computation = Generator[Step, None, Value]


def trace_steps(path: LazyPath[Any], name: str, with_share: bool = True) -> Iterator[Step]:
    for segment in path:
        activity = f"{name}, {path.progress:.0%}" if with_share else name
        yield Step(segment.progress, activity, segment.events)


def chain_steps(*parts: Iterable[Step]) -> Iterator[Step]:
    """Run the parts in turn, each with an equal share of the progress."""
    for index, part in enumerate(parts):
        for step in part:
            yield step._replace(progress=(index + step.progress) / len(parts))
