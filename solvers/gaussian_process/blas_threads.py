"""One BLAS thread for small matrices.

NumPy and SciPy each bring a pool, and when calls alternate the two fight over the cores. One thread
is then several times quicker.
"""

import threading
from collections.abc import Iterator
from typing import Any, TypeVar

Step = TypeVar("Step")


class _OneThread:
    """The limit holds for the whole process, so the last thread to leave lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0
        self._pools: Any = None

    def __enter__(self) -> None:
        from threadpoolctl import ThreadpoolController

        with self._lock:
            self._pools = self._pools or ThreadpoolController().select(user_api="blas")
            if not self._inside:
                self._limit = self._pools.limit(limits=1)
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limit.restore_original_limits()


_ONE_THREAD = _OneThread()


def with_one_blas_thread(steps: Iterator[Step]) -> Iterator[Step]:
    """Take each step on one BLAS thread. Between the steps, the caller's own setting holds."""
    while True:
        with _ONE_THREAD:
            step = next(steps, None)
        if step is None:
            return
        yield step
