"""A tab's work, kept for the page that takes its place after a dropped connection."""

import secrets
from collections.abc import Callable
from typing import Generic, TypeVar

Work = TypeVar("Work")


class Handover(Generic[Work]):
    """Only the tab itself knows its key, which serves once."""

    def __init__(self) -> None:
        self._kept: dict[str, Callable[[], Work]] = {}

    def offer(self, save: Callable[[], Work]) -> str:
        key = secrets.token_urlsafe(18)
        self._kept[key] = save
        return key

    def freeze(self, key: str) -> None:
        """The session has ended, and only its work is to be kept."""
        if save := self._kept.get(key):
            work = save()
            self._kept[key] = lambda: work

    def take(self, key: str) -> Work | None:
        save = self._kept.pop(key, None)
        return save() if save else None

    def drop(self, key: str) -> None:
        self._kept.pop(key, None)
