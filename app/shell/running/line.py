"""The line in which all tabs' plots wait for the event loop.

Reading a visitor's change takes several rounds of the loop. If each round drew every plot that was
ready, a change would wait for all of them several times over.
"""

import asyncio
import heapq
import logging
import time
from collections.abc import Awaitable, Callable
from itertools import count

Turn = Callable[[], Awaitable[None]]

# The plot that follows a slider passes those that have waited for less than this.
HEAD_START = 2.0


class Line:
    """One turn at a time. It belongs to one event loop, and is joined on that loop's thread."""

    def __init__(self) -> None:
        self._waiting: list[tuple[float, int, Turn]] = []
        self._numbers = count()
        self._serving: asyncio.Task[None] | None = None

    def join(self, turn: Turn, first: bool = False) -> None:
        due = time.monotonic() - HEAD_START * first
        heapq.heappush(self._waiting, (due, next(self._numbers), turn))
        self._serving = self._serving or asyncio.create_task(self._serve())

    async def _serve(self) -> None:
        while self._waiting:
            try:
                await heapq.heappop(self._waiting)[-1]()
            except Exception:  # one tab's fault must not strand the others
                logging.getLogger(__name__).exception("A drawing failed")
        self._serving = None
