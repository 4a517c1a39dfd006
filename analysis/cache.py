"""What a result has loaded and traced, kept by key."""

from collections.abc import Callable, Hashable
from typing import Any

from pathlens.analysis.steps import Computation, Step, Value


class ModelCache:
    """Where a result keeps data and paths. A server has one that many results share."""

    def __init__(self) -> None:
        self._entries: dict[Hashable, Any] = {}

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        if key not in self._entries:
            self._entries[key] = make()
        value: Value = self._entries[key]
        return value

    def lookup(self, key: Hashable) -> Any:
        """Return the entry, or None if it is not there."""
        return self._entries.get(key)

    def get_mutable(self, key: Hashable, make: Callable[[], Value]) -> Computation[Value]:
        """Return an entry to change. Another result may have changed it too, at any `yield`."""
        yield Step()
        return self.get(key, make)

    def get_readonly(self, key: Hashable, load: Callable[[], Value]) -> Computation[Value]:
        """Return an entry that is only read. Loads with one key take turns."""
        return self.get_mutable(key, load)
