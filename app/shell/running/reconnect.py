"""A tab's state is kept for the page that replaces it after a dropped connection."""

import secrets
from collections.abc import Callable
from typing import Generic, TypeVar

StateT = TypeVar("StateT")


class ReconnectStore(Generic[StateT]):
    """This store keeps each tab's state under a secret key, which works once."""

    def __init__(self) -> None:
        self._savers: dict[str, Callable[[], StateT]] = {}

    def register(self, save: Callable[[], StateT]) -> str:
        """Return a new key, under which `take` calls `save`."""
        key = secrets.token_urlsafe(18)
        self._savers[key] = save
        return key

    def freeze(self, key: str) -> None:
        """Save the state now, so that the session which has ended can be freed."""
        save = self._savers.get(key)
        if save:
            state = save()
            self._savers[key] = lambda: state

    def take(self, key: str) -> StateT | None:
        """Remove and return the state with this key, if there is any."""
        save = self._savers.pop(key, None)
        return save() if save else None

    def drop(self, key: str) -> None:
        self._savers.pop(key, None)
