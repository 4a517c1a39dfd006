"""What the jobs of all views have in common."""

from collections.abc import Callable, Generator, Hashable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Protocol, TypeVar

from pathlens.app.shell import own
from pathlens.app.shell.cache import Cache
from pathlens.app.shell.view import Picture
from pathlens.solvers import LazyPath

Part = TypeVar("Part")


def workers(values: Mapping[str, Any]) -> dict[str, Any]:
    """The solvers' keywords for repeated fits. Only the command has them among its values."""
    return {name: values.get(name) for name in ("n_jobs", "scheduler")}


class Painter(Protocol):
    def picture(self) -> Picture | None: ...


class PathJob:
    """A job that follows lazy paths. A subclass writes `work`, which sets `_painter` early on."""

    intake: ClassVar[own.Intake]

    def __init__(self, values: Mapping[str, Any], cache: Cache) -> None:
        self._values, self._cache = values, cache
        self._painter: Painter | None = None
        self._activity: Callable[[], str] = lambda: "loading the data"
        self._followed: LazyPath[Any] | None = None
        self.ready: set[str] = set()
        self.wanted = ""

    def progress(self) -> float:
        return self._followed.progress if self._followed else 0.0

    def activity(self) -> str:
        return self._activity()

    def picture(self) -> Picture | None:
        picture = self._painter.picture() if self._painter else None
        if picture and self._table_notes:
            # The page has one line for notes, and that of a subsample must not be cut off.
            told, urgent = self._table_notes, int("draw" in self._values)
            return replace(picture, notes=[*told[:urgent], *picture.notes, *told[urgent:]])
        return picture

    @cached_property
    def _table_notes(self) -> tuple[str, ...]:
        return own.notes(self._values, self.intake)

    def _shared(self, key: Hashable, make: Callable[[], Part]) -> Generator[bool, None, Part]:
        """From the cache. Jobs that use the same entry take turns, so it needs no locks."""
        self._cache.claims.add(self._cache.claim_on(key))
        yield False
        return self._cache.get(key, make)

    def _loaded(
        self, key: Hashable, load: Callable[[], Part], queue: Hashable = None
    ) -> Generator[bool, None, Part]:
        """From the cache, and only to be read. Loads with one key, or one `queue`, take turns."""
        self._cache.claims.add(claim := self._cache.claim_on(queue or key))
        yield False
        data = self._cache.get(key, load)
        self._cache.claims.discard(claim)
        return data

    def _follow(self, path: LazyPath[Any], name: str, with_share: bool = True) -> Iterator[bool]:
        self._followed = path
        self._activity = lambda: f"{name}, {path.progress:.0%}" if with_share else name
        for _ in path:
            yield False


class Parts:
    """Makes each part of a picture anew only when its version changes, so it is sent only then."""

    def __init__(self) -> None:
        self._parts: dict[str, tuple[Hashable, Any]] = {}

    def get(self, name: str, version: Hashable, make: Callable[[], Part]) -> Part:
        if name not in self._parts or self._parts[name][0] != version:
            self._parts[name] = version, make()
        part: Part = self._parts[name][1]
        return part
