"""A tab's ties to the server: its document, its connection and its share of the cache."""

import asyncio
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary, WeakSet

import panel as pn
from panel.io.state import set_curdoc

from pathlens.analysis import own
from pathlens.analysis.settings import Settings
from pathlens.app.shell.running.cache import STORE, Cache, Owner
from pathlens.app.shell.running.line import Line

NUDGES_MS, ARRIVAL_MS = (300, 1500), 120_000
# A tab whose connection is stuck keeps its document locked, and the others go on after this.
MOST_HOLD_UP = 0.05
_LINES: WeakKeyDictionary[Any, Line] = WeakKeyDictionary()
_VIEWS: dict[str, Owner] = defaultdict(Owner)
_VISITS: WeakSet["Visit"] = WeakSet()


def open_tabs() -> int:
    """Those that are connected or on their way. A closed one makes room at once."""
    return sum(not visit._arrived or visit.present() for visit in [*_VISITS])


class Visit:
    """Without a server, callbacks run on a notebook's event loop, or on the thread that asks."""

    def __init__(self) -> None:
        document = pn.state.curdoc
        self._context: Any = document.session_context if document else None
        self._document = document if self._context else None
        self._owner, self._arrived, self._awaited = Owner(), False, False
        self._loop: asyncio.AbstractEventLoop | None = None
        self._lock, self._packing = threading.RLock(), 0.0
        if self._document:
            _VISITS.add(self)
            self._document.add_next_tick_callback(lambda: self._await_browser())

    @property
    def served(self) -> bool:
        return self._document is not None

    @property
    def _server_loop(self) -> Any:
        return self._context.server_context.application_context.io_loop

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
        _VISITS.discard(self)
        STORE.forget(self._owner)

    def present(self) -> bool:
        """The server ends a session only half a minute after its tab has closed."""
        return not self._context or bool(self._context.session.connection_count)

    def cache(self, view: str, settings: Settings) -> Cache:
        """All tabs share the work on built-in data. An upload stays with its own."""
        private = settings.data == own.OWN or any(settings.attached.values())
        return Cache(STORE, self._owner if private else _VIEWS[view])

    def join_the_loop(self) -> bool:
        """Whether this thread runs one, on which callbacks are then scheduled."""
        self._loop = None
        with suppress(RuntimeError):
            self._loop = asyncio.get_running_loop()
        return self._loop is not None

    def after_sending(self, callback: Callable[[], object], first: bool = False) -> None:
        """A message leaves in many turns of the loop, which a long callback would hold up."""
        if self._context:
            loop = self._server_loop  # newer servers run callbacks on other threads
            loop.add_callback(loop.call_later, self._sending, self.in_turn, callback, first)
        elif self._loop:
            self.schedule(callback)
        else:
            callback()

    def in_turn(self, callback: Callable[[], object], first: bool = False) -> None:
        """As `schedule`, for a long callback. On a server it waits in the `Line` of all tabs."""
        if not self._context:
            self.schedule(callback)
        elif not self._owner.gone:
            line = _LINES.setdefault(loop := self._server_loop, Line())
            loop.add_callback(line.join, partial(self._take_turn, loop, callback), first)

    async def _take_turn(self, loop: Any, callback: Callable[[], object]) -> None:
        ended, self._packing = asyncio.Event(), 0.0

        def call() -> None:
            try:
                callback()
            finally:
                loop.add_callback(ended.set)

        self.schedule(call)
        with suppress(TimeoutError):
            await asyncio.wait_for(ended.wait(), MOST_HOLD_UP)
        await asyncio.sleep(self._sending)

    @property
    def _sending(self) -> float:
        """The seconds that the last message needs to leave: about as many as packing it took."""
        return self._packing + 0.002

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
                began = time.perf_counter()
            self._packing = time.perf_counter() - began

    def flush_later(self, touch: Callable[[], None]) -> None:
        """Panel strands a message that it queues while writing another, until the next one."""

        def nudge() -> None:
            with self.hold():
                touch()

        if self._document:
            for delay in NUDGES_MS:
                self._document.add_timeout_callback(lambda: nudge(), delay)
