"""The server keeps data, paths and displays in one LRU cache, which is bounded in bytes."""

import gc
import sys
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any, NamedTuple, TypeVar
from weakref import WeakValueDictionary

import numpy as np
from cachetools import LRUCache

from pathlens.analysis.cache import ModelCache
from pathlens.analysis.steps import Computation
from pathlens.app.shell.running import limits

ValueT = TypeVar("ValueT")

# So that dragging a slider does not fill all the room with small entries.
MAX_ENTRIES = 256
MIN_SHARED_BYTES = 2**20
_CODE: Any = Callable, ModuleType


def measure(value: object) -> tuple[int, list[object]]:
    """Return the bytes of the small objects that a value keeps alive, and the large objects.

    `cachetools` leaves sizes to its caller, and `sys.getsizeof` counts only the outermost object.
    """
    level: list[Any] = [value]
    seen = set[int]()
    small_bytes = 0
    large = []
    while level:  # a whole level at a time, since most objects are tiny and there are thousands
        types = set(map(type, level))
        code = {each for each in types if issubclass(each, _CODE)}
        # A class with a measure of its own, such as a DataFrame, would count its parts as well.
        measured = {each for each in types if isinstance(each.__sizeof__, FunctionType)}
        new = {id(part): part for part in level if id(part) not in seen and type(part) not in code}
        seen.update(new)
        for part in new.values():
            size = 0 if type(part) in measured else sys.getsizeof(part)
            if size > MIN_SHARED_BYTES:
                large.append(part)
            else:
                small_bytes += size
        level = gc.get_referents(*new.values())
        level += [part.base for part in new.values() if isinstance(part, np.ndarray)]
    return small_bytes, large


@dataclass(eq=False)
class Owner:
    """An owner is a view, for its built-in data, or a tab, for its uploads."""

    is_closed: bool = False


class _Entry(NamedTuple):
    value: Any
    nbytes: int
    large_keys: tuple[Hashable, ...] = ()


class SharedCache:
    """This wraps an `LRUCache` for all threads and tabs of a process.

    A large object, such as an uploaded table, is an entry of its own. Otherwise each path and
    display that refers to it would count it again, and push out the path that Resume needs. It is
    always used after the entries that hold it, and so is evicted only after them.
    """

    def __init__(self, max_bytes: int = limits.CACHE_BYTES) -> None:
        min_size = max_bytes // MAX_ENTRIES
        self._entries: LRUCache[Any, _Entry] = LRUCache(
            max_bytes, getsizeof=lambda entry: max(entry.nbytes, min_size)
        )
        self._lock = threading.RLock()
        self._entry_locks: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()
        self._bytes_since_collection = 0

    def lock_for(self, owner: Owner, key: Hashable) -> Any:
        """Return the lock of an entry, which exists as long as any job has it."""
        with self._lock:
            return self._entry_locks.setdefault((owner, key), threading.Lock())

    def get(self, owner: Owner, key: Hashable) -> Any:
        """Return a value, or None if it is not there."""
        with self._lock:
            entry = self._entries.get((owner, key))
            if entry is None:
                return None
            for large_key in entry.large_keys:
                self._entries.get(large_key)  # marks it as used
            return entry.value

    def put(self, owner: Owner, key: Hashable, value: object, is_final: bool = True) -> None:
        """Keep a value unless it is too large. Only a final one is measured."""
        nbytes, large = measure((key, value)) if is_final else (0, [])
        parts: dict[Hashable, _Entry] = {
            (owner, "large", id(each)): _Entry(each, sys.getsizeof(each)) for each in large
        }
        entries = {(owner, key): _Entry(value, nbytes, tuple(parts)), **parts}
        with self._lock:
            for entry_key, entry in entries.items():
                old = self._entries.pop(entry_key, None)
                self._bytes_since_collection += entry.nbytes - (old.nbytes if old else 0)
            size = sum(map(self._entries.getsizeof, entries.values()))
            if size <= self._entries.maxsize and not owner.is_closed:
                self._entries.update(entries)
            must_collect = self._bytes_since_collection > self._entries.maxsize / 2
            if must_collect:
                self._bytes_since_collection = 0
        if must_collect:
            # An unfinished path refers to itself, so evicting it frees nothing. Python's collector
            # counts objects, not bytes, and would let such paths pile up beyond the limit.
            gc.collect()

    def close(self, owner: Owner) -> None:
        """Drop an owner's entries, and take no more of them."""
        with self._lock:
            owner.is_closed = True
            for key in [key for key in self._entries if key[0] is owner]:
                del self._entries[key]

    @property
    def nbytes(self) -> float:
        """The room that the entries take."""
        return self._entries.currsize


class JobCache(ModelCache):
    """This gives one job access to one owner's entries. By default it shares them with no other."""

    def __init__(self, shared: SharedCache | None = None, owner: Owner | None = None) -> None:
        self._shared = shared or SharedCache()
        self._owner = owner or Owner()
        self._used_keys: set[Hashable] = set()
        self._locks: set[Any] = set()

    def get(self, key: Hashable, make: Callable[[], ValueT]) -> ValueT:
        self._used_keys.add(key)
        value: ValueT | None = self.lookup(key)
        if value is None:
            value = make()
            self._shared.put(self._owner, key, value, is_final=False)
        return value

    def lookup(self, key: Hashable) -> Any:
        return self._shared.get(self._owner, key)

    def get_mutable(self, key: Hashable, make: Callable[[], ValueT]) -> Computation[ValueT]:
        """Return a value whose lock the job holds in each step from the next on."""
        self._locks.add(self._shared.lock_for(self._owner, key))
        return (yield from super().get_mutable(key, make))

    def get_readonly(self, key: Hashable, load: Callable[[], ValueT]) -> Computation[ValueT]:
        data: ValueT | None = self.lookup(key)
        if data is None:
            data = yield from self.get_mutable(key, load)
            self._locks.discard(self._shared.lock_for(self._owner, key))
        return data

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other jobs from working on this one's entries."""
        with ExitStack() as stack:
            for lock in sorted(self._locks, key=id):  # one order for all prevents a deadlock
                stack.enter_context(lock)
            yield

    def update_sizes(self) -> None:
        """Measure the entries that were used. That waits for the job's end, since paths grow."""
        for key in self._used_keys:
            value = self.lookup(key)
            if value is not None:
                self._shared.put(self._owner, key, value)


SHARED_CACHE = SharedCache()
