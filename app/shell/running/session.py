"""A session ties a tab to the server: its document, its connection and its part of the cache."""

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
from pathlens.app.shell.running.cache import SHARED_CACHE, JobCache, Owner
from pathlens.app.shell.running.task import BackgroundTasks

FLUSH_SECONDS = 0.4
_VIEW_OWNERS: dict[str, Owner] = defaultdict(Owner)
_SESSIONS: WeakSet["Session"] = WeakSet()


def open_tabs() -> int:
    """Return the number of connected tabs. A closed one makes room at once."""
    return sum(session.is_connected() for session in [*_SESSIONS])


class Session:
    """A session runs a tab's callbacks one at a time, on the server's event loop.

    Without a server they run on a notebook's event loop, or on the thread that asks.
    """

    def __init__(self) -> None:
        document = pn.state.curdoc
        self._context: Any = document.session_context if document else None
        self._document = document if self._context else None
        self._owner = Owner()
        self._lock = threading.RLock()
        self._loop: asyncio.AbstractEventLoop | None = None
        self._touch: Callable[[], None] | None = None
        self.tasks = BackgroundTasks(self.schedule, self.is_connected)

    @property
    def is_served(self) -> bool:
        return self._document is not None

    @property
    def _server_loop(self) -> Any:
        return self._context.server_context.application_context.io_loop

    def open(self) -> None:
        """Count this session among the server's tabs from now on."""
        if self.is_served:
            _SESSIONS.add(self)

    def close(self) -> None:
        """Cancel the background tasks, and drop the tab's entries from the cache."""
        self.tasks.cancel()
        _SESSIONS.discard(self)
        SHARED_CACHE.close(self._owner)

    def is_connected(self) -> bool:
        """Return whether the tab is open. Bokeh ends its session only half a minute later."""
        return not self._context or bool(self._context.session.connection_count)

    def cache(self, view: str, settings: Settings) -> JobCache:
        """Return the cache for these settings. Tabs share built-in data, but never uploads."""
        if settings.is_user_data or any(settings.attachments.values()):
            return self.private_cache()
        return JobCache(SHARED_CACHE, _VIEW_OWNERS[view])

    def private_cache(self) -> JobCache:
        return JobCache(SHARED_CACHE, self._owner)

    def use_running_loop(self) -> bool:
        """Schedule callbacks on this thread's event loop, and return whether it has one."""
        self._loop = None
        with suppress(RuntimeError):
            self._loop = asyncio.get_running_loop()
        return self._loop is not None

    def soon(self, callback: Callable[[], object]) -> None:
        """Schedule a callback after those of other tabs, and after the pending message."""
        if self._context:
            self.later(0.002, partial(self.schedule, callback))
        else:
            self.schedule(callback)

    def later(self, seconds: float, callback: Callable[[], object]) -> None:
        """Call back after a delay on the server's event loop, without the document's lock."""
        if self._context:
            loop = self._server_loop  # newer servers run callbacks on other threads
            loop.add_callback(loop.call_later, seconds, callback)

    def schedule(self, callback: Callable[[], object]) -> None:
        """Have a callback run on the event loop with the document's lock. Any thread may ask.

        Bokeh's `add_next_tick_callback` loses one that another thread adds during a hold.
        """

        def in_this_tab() -> None:
            with self._lock, set_curdoc(self._document):
                callback()

        if self._owner.is_closed:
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
        """Send the changes made inside as one message. One thread at a time makes them."""
        if self._document is None:
            with self._lock:
                yield
        else:
            with self._lock, pn.io.hold(self._document):
                yield

    def flush_later(self, touch: Callable[[], None]) -> None:
        """Call `touch` after a moment, to change the document once more.

        Panel strands a message that it queues while writing another, until the next one.
        """

        def flush() -> None:
            latest = self._touch or touch
            self._touch = None
            with self.hold():
                latest()

        if self._touch is None:
            self.later(FLUSH_SECONDS, partial(self.schedule, flush))
        self._touch = touch
