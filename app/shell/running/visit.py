"""A tab's ties to the server: its document, its connection and its share of the cache."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import panel as pn
from panel.io.state import set_curdoc

from pathlens.analysis import own
from pathlens.analysis.settings import Settings
from pathlens.app.shell.running.cache import STORE, Cache, Owner

NUDGES_MS, ARRIVAL_MS = (300, 1500), 120_000
_VIEWS: dict[str, Owner] = defaultdict(Owner)


class Visit:
    """Without a server, as in a test, callbacks run at once on the thread that asks."""

    def __init__(self) -> None:
        document = pn.state.curdoc
        self._context: Any = document.session_context if document else None
        self._document = document if self._context else None
        self._owner, self._arrived, self._awaited = Owner(), False, False
        if self._document:
            self._document.add_next_tick_callback(lambda: self._await_browser())

    def _await_browser(self) -> None:
        """When a whole class arrives, the server would end sessions before it can connect them."""
        if self._document and not self._arrived:
            self._context.session.block_expiration()
            self._awaited = True
            self._document.add_timeout_callback(lambda: self.open(), ARRIVAL_MS)

    def open(self) -> None:
        """The browser has connected, or is no longer expected."""
        self._arrived = True
        if self._awaited:
            self._awaited = False
            self._context.session.unblock_expiration()

    def close(self) -> None:
        STORE.forget(self._owner)

    def present(self) -> bool:
        """The server ends a session only half a minute after its tab has closed."""
        return not self._context or bool(self._context.session.connection_count)

    def cache(self, view: str, settings: Settings) -> Cache:
        """All tabs share the work on built-in data. An upload stays with its own."""
        return Cache(STORE, self._owner if settings.data == own.OWN else _VIEWS[view])

    def schedule(self, callback: Callable[[], None]) -> None:
        """Not as the document's next tick: it loses one that another thread adds during a hold."""

        def in_this_tab() -> None:
            with set_curdoc(self._document):
                callback()

        if not self._context:
            callback()
        elif not self._owner.gone:
            loop = self._context.server_context.application_context.io_loop
            loop.add_callback(self._context.session.with_document_locked, in_this_tab)

    def hold(self) -> AbstractContextManager[Any]:
        """Changes made inside reach the browser as one message."""
        return pn.io.hold(self._document)

    def flush_later(self, touch: Callable[[], None]) -> None:
        """Panel strands a message that it queues while writing another, until the next one."""

        def nudge() -> None:
            with self.hold():
                touch()

        if self._document:
            for delay in NUDGES_MS:
                self._document.add_timeout_callback(lambda: nudge(), delay)
