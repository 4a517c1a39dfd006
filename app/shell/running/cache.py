"""A memory of data, paths and pictures, bounded in bytes."""

import gc
import math
import sys
import threading
import time
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from types import FunctionType, ModuleType
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from pathlens.analysis.cache import ModelCache
from pathlens.analysis.steps import Computation
from pathlens.app.shell.running import limits

Value = TypeVar("Value")

# So that dragging a slider does not fill all the room with small entries.
MAX_ENTRIES = 256
LARGE = 2**20
_CODE: Any = Callable, ModuleType
# Work on an entry takes at least this many times as long as weighing it.
WORK_RATIO = 10


def weigh(value: object) -> tuple[int, dict[int, int]]:
    """The bytes that a value keeps alive: in small parts, and in each large one by its `id`."""
    level: list[Any] = [value]
    seen, small, large = set[int](), 0, {}
    while level:  # a whole level at a time, since most parts are tiny and there are thousands
        kinds = set(map(type, level))
        code = {kind for kind in kinds if issubclass(kind, _CODE)}
        # A class with a measure of its own, such as a DataFrame, would count its parts as well.
        measured = {kind for kind in kinds if isinstance(kind.__sizeof__, FunctionType)}
        fresh = {
            id(part): part for part in level if id(part) not in seen and type(part) not in code
        }
        seen.update(fresh)
        for key, part in fresh.items():
            size = 0 if type(part) in measured else sys.getsizeof(part)
            if size > LARGE:
                large[key] = size
            else:
                small += size
        level = gc.get_referents(*fresh.values())
        level += [part.base for part in fresh.values() if isinstance(part, np.ndarray)]
    return small, large


@dataclass
class _Entry:
    value: Any
    small: int = 0
    large: dict[int, int] = field(default_factory=dict)
    credit: float = 0.0
    """The seconds of work that may go into it before it is weighed again."""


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
        self._entry_locks: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()
        self.nbytes = 0

    def lock_of(self, owner: Owner, key: Hashable) -> Any:
        with self._lock:
            return self._entry_locks.setdefault((owner, key), threading.Lock())

    def find(self, owner: Owner, key: Hashable) -> Any:
        with self._lock:
            if (owner, key) not in self._entries:
                return None
            self._entries.move_to_end((owner, key))
            return self._entries[owner, key].value

    def put(self, owner: Owner, key: Hashable, value: object, weighed: bool = True) -> None:
        entry, began = _Entry(value), time.thread_time()
        if weighed:
            entry.small, entry.large = weigh((key, value))
            entry.credit = WORK_RATIO * (time.thread_time() - began)
        with self._lock:
            if old := self._entries.get((owner, key)):
                self._count(old, -1)
            if entry.small + sum(entry.large.values()) <= self._room and not owner.gone:
                self._entries[owner, key] = entry
                self._count(entry, 1)
            elif old:
                del self._entries[owner, key]
            before = self.nbytes
            while len(self._entries) > MAX_ENTRIES or self.nbytes > self._room:
                self._count(self._entries.popitem(last=False)[1], -1)
            self._dropped += before - self.nbytes
            if sweep := self._dropped > self._room // 2:
                self._dropped = 0
        if sweep:
            # An unfinished path refers to itself, and Python's collector counts objects, not bytes.
            gc.collect()

    def weigh_again(self, owner: Owner, key: Hashable, worked: float) -> None:
        if entry := self._entries.get((owner, key)):
            entry.credit -= worked
            if entry.credit <= 0:
                self.put(owner, key, entry.value)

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


class Cache(ModelCache):
    """One job's access to one owner's entries. By itself, it has a store of its own."""

    def __init__(self, store: Store | None = None, owner: Owner | None = None) -> None:
        self._store, self._owner = store or Store(), owner or Owner()
        self._used: set[Hashable] = set()
        self._locks: set[Any] = set()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        self._used.add(key)
        value: Value | None = self.lookup(key)
        if value is None:
            self._store.put(self._owner, key, value := make(), weighed=False)
        return value

    def lookup(self, key: Hashable) -> Any:
        return self._store.find(self._owner, key)

    def get_mutable(self, key: Hashable, make: Callable[[], Value]) -> Computation[Value]:
        """Its lock is held from the next step on."""
        self._locks.add(self._store.lock_of(self._owner, key))
        return (yield from super().get_mutable(key, make))

    def get_readonly(self, key: Hashable, load: Callable[[], Value]) -> Computation[Value]:
        data: Value | None = self.lookup(key)
        if data is None:
            data = yield from self.get_mutable(key, load)
            self._locks.discard(self._store.lock_of(self._owner, key))
        return data

    @contextmanager
    def locked(self) -> Iterator[None]:
        """No other job works on this one's entries meanwhile."""
        with ExitStack() as held:
            for lock in sorted(self._locks, key=id):  # in one order for all, so that none is stuck
                held.enter_context(lock)
            yield

    def settle(self, worked: float = math.inf) -> None:
        """Weigh what was used. That waits for the end of the job, since lazy paths grow."""
        for key in self._used:
            self._store.weigh_again(self._owner, key, worked)


STORE = Store()
