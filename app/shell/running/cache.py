"""A memory of data, paths and pictures, bounded in bytes."""

import gc
import sys
import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pathlens.analysis.memory import Memory
from pathlens.analysis.steps import Getting
from pathlens.app.shell.running import limits

Value = TypeVar("Value")

# So that dragging a slider does not fill all the room with small entries.
MOST_ENTRIES = 256
LARGE = 2**20


def weigh(value: object) -> tuple[int, dict[int, int]]:
    """The bytes that a value keeps alive: in small parts, and in each large one by its `id`."""
    seen, found, small, large = set[int](), [value], 0, {}
    while found:
        part = found.pop()
        if id(part) in seen or callable(part) or isinstance(part, ModuleType):
            continue
        seen.add(id(part))
        # A class with a measure of its own, such as a DataFrame, would count its parts as well.
        measures_itself = isinstance(type(part).__sizeof__, FunctionType)
        size = 0 if measures_itself else sys.getsizeof(part)
        if size > LARGE:
            large[id(part)] = size
        else:
            small += size
        found += [part.base] if isinstance(part, np.ndarray) else gc.get_referents(part)
    return small, large


class _Entry(NamedTuple):
    value: Any
    small: int
    large: dict[int, int]


@dataclass(eq=False)
class Owner:
    """A view, for its built-in data, or a tab, for its uploads."""

    gone: bool = False


class Store:
    """Forgets what was used least recently, whoever owns it. A shared large part counts once."""

    def __init__(self, room: int = limits.CACHE_BYTES) -> None:
        self._room, self._dropped = room, 0
        self._entries: OrderedDict[tuple[Owner, Hashable], _Entry] = OrderedDict()
        self._holders: Counter[tuple[int, int]] = Counter()
        """How many entries hold each large part, by its `id` and size."""
        self._lock = threading.RLock()
        self.nbytes = 0

    def find(self, owner: Owner, key: Hashable) -> Any:
        with self._lock:
            if (owner, key) not in self._entries:
                return None
            self._entries.move_to_end((owner, key))
            return self._entries[owner, key].value

    def put(self, owner: Owner, key: Hashable, value: object) -> None:
        entry = _Entry(value, *weigh((key, value)))
        with self._lock:
            if old := self._entries.pop((owner, key), None):
                self._count(old, -1)
            if entry.small + sum(entry.large.values()) <= self._room and not owner.gone:
                self._entries[owner, key] = entry
                self._count(entry, 1)
            before = self.nbytes
            while len(self._entries) > MOST_ENTRIES or self.nbytes > self._room:
                self._count(self._entries.popitem(last=False)[1], -1)
            self._dropped += before - self.nbytes
            if sweep := self._dropped > self._room // 2:
                self._dropped = 0
        if sweep:
            # An unfinished path refers to itself, and Python's collector counts objects, not bytes.
            gc.collect()

    def forget(self, owner: Owner) -> None:
        with self._lock:
            owner.gone = True
            for key in [key for key in self._entries if key[0] is owner]:
                self._count(self._entries.pop(key), -1)

    def _count(self, entry: _Entry, sign: int) -> None:
        """For an entry that comes or goes."""
        self.nbytes += sign * entry.small
        for part in entry.large.items():
            held = self._holders.pop(part, 0)
            if held + sign:
                self._holders[part] = held + sign
            if not held or not held + sign:
                self.nbytes += sign * part[1]


class Cache(Memory):
    """One job's access to one owner's entries. By itself, it has a store of its own."""

    def __init__(self, store: Store | None = None, owner: Owner | None = None) -> None:
        self._store, self._owner = store or Store(), owner or Owner()
        self._used: set[Hashable] = set()
        self.claims: set[Hashable] = set()
        """What no other job may work on at the same moment."""

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        self._used.add(key)
        value: Value | None = self._store.find(self._owner, key)
        if value is None:
            self._store.put(self._owner, key, value := make())
        return value

    def kept(self, key: Hashable) -> Any:
        return self._store.find(self._owner, key)

    def shared(self, key: Hashable, make: Callable[[], Value]) -> Getting[Value]:
        """Jobs that use the same entry take turns, so it needs no locks."""
        self.claims.add((self._owner, key))
        return (yield from super().shared(key, make))

    def loaded(self, key: Hashable, load: Callable[[], Value]) -> Getting[Value]:
        self.claims.add(claim := (self._owner, key))
        data = yield from super().shared(key, load)
        self.claims.discard(claim)
        return data

    def settle(self) -> None:
        """Weigh again what was used, since lazy paths grow."""
        for key in self._used:
            if (value := self._store.find(self._owner, key)) is not None:
                self._store.put(self._owner, key, value)


STORE = Store()
