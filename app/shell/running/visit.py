"""A tab's ties to the server: its document, its connection and its share of the cache."""

import asyncio
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any
from weakref import WeakSet

import panel as pn
from panel.io.state import set_curdoc

from pathlens.analysis.settings import Settings
from pathlens.app.shell.running.cache import STORE, Cache, Owner
from pathlens.app.shell.running.task import Errands

NUDGE_SECONDS = 0.4
_VIEWS: dict[str, Owner] = defaultdict(Owner)
_VISITS: WeakSet["Visit"] = WeakSet()


def open_tabs() -> int:
    """Those that are connected. A closed one makes room at once."""
    return sum(visit.present() for visit in [*_VISITS])


class Visit:
    """Without a server, callbacks run on a notebook's event loop, or on the thread that asks."""

    def __init__(self) -> None:
        document = pn.state.curdoc
        self._context: Any = document.session_context if document else None
        self._document = document if self._context else None
        self._owner, self._lock = Owner(), threading.RLock()
        self._loop: asyncio.AbstractEventLoop | None = None
        self._touch: Callable[[], None] | None = None
        self.errands = Errands(self.schedule, self.present)

    @property
    def served(self) -> bool:
        return self._document is not None

    @property
    def _server_loop(self) -> Any:
        return self._context.server_context.application_context.io_loop

    def open(self) -> None:
        """From now on it has one of the server's places."""
        if self.served:
            _VISITS.add(self)

    def close(self) -> None:
        self.errands.cancel()
        _VISITS.discard(self)
        STORE.forget(self._owner)

    def present(self) -> bool:
        """The server ends a session only half a minute after its tab has closed."""
        return not self._context or bool(self._context.session.connection_count)

    def cache(self, view: str, settings: Settings) -> Cache:
        """All tabs share the work on built-in data. An upload stays with its own."""
        if settings.is_user_data or any(settings.attachments.values()):
            return self.own_cache()
        return Cache(STORE, _VIEWS[view])

    def own_cache(self) -> Cache:
        return Cache(STORE, self._owner)

    def join_the_loop(self) -> bool:
        """Whether this thread runs one, on which callbacks are then scheduled."""
        self._loop = None
        with suppress(RuntimeError):
            self._loop = asyncio.get_running_loop()
        return self._loop is not None

    def soon(self, callback: Callable[[], object]) -> None:
        """As `schedule`, but after what other tabs have asked for, and the message before it."""
        if self._context:
            self.later(0.002, partial(self.schedule, callback))
        else:
            self.schedule(callback)

    def later(self, seconds: float, callback: Callable[[], object]) -> None:
        """On a server's event loop, without the document's lock."""
        if self._context:
            loop = self._server_loop  # newer servers run callbacks on other threads
            loop.add_callback(loop.call_later, seconds, callback)

    def schedule(self, callback: Callable[[], object]) -> None:
        """Not as the document's next tick: it loses one that another thread adds during a hold."""

        def in_this_tab() -> None:
            with self._lock, set_curdoc(self._document):
                callback()

        if self._owner.gone:
            return
        if self._context:
            self._server_loop.add_callback(self._context.session.with_document_locked, in_this_tab)
        elif self._loop and not self._loop.is_closed():
            self._loop.call_soon_threadsafe(callback)
        else:
            with self._lock:
                callback()

    @contextmanager
    def hold(self) -> Iterator[None]:
        """Changes made inside reach the browser as one message. One thread at a time makes them."""
        if self._document is None:
            with self._lock:
                yield
        else:
            with self._lock, pn.io.hold(self._document):
                yield

    def flush_later(self, touch: Callable[[], None]) -> None:
        """Panel strands a message that it queues while writing another, until the next one."""

        def nudge() -> None:
            self._touch, latest = None, self._touch or touch
            with self.hold():
                latest()

        if self._touch is None:
            self.later(NUDGE_SECONDS, partial(self.schedule, nudge))
        self._touch = touch
