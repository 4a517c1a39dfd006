"""Batches of work on a Dask cluster."""

import re
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from importlib.util import find_spec
from typing import Any

from pathlens.solvers.errors import ClusterError, InputError

# How long a scheduler may take to answer, and how long it may have no workers.
PATIENCE = 30.0
# A path that is left half traced lets go of the cluster after this.
IDLE_SECONDS = 10.0


def checked_address(address: object) -> str:
    if not isinstance(address, str) or not re.fullmatch(r"(\w+://)?[^\s/]+:\d{1,5}", address):
        raise InputError(
            f"scheduler is {address!r}. Pass the address that `dask scheduler` prints, such as "
            "'tcp://127.0.0.1:8786'."
        )
    if not find_spec("distributed"):
        raise InputError(
            "A scheduler needs Dask. Install pathlens with its extra, as `pip install '.[dask]'`."
        )
    return address


class Connection:
    """Serves all rounds of one piece of work, whose data it sends once.

    The data stay in the scheduler's graph. Scattered, as by joblib's backend for Dask, they would
    be lost with a worker, and the tasks with them.
    """

    def __init__(self, address: str, call: Callable[[Any, bytes], Any], packed: bytes) -> None:
        self._address, self._call, self._packed = address, call, packed
        self._client: Any = None
        self._data: Any = None
        self._lock, self._idle = threading.RLock(), threading.Timer(0, self.close)

    def run(self, batches: Callable[[int], Sequence[Any]]) -> list[Any]:
        """The call on each of the batches for so many workers."""
        from distributed import KilledWorker

        with self._lock:
            self._idle.cancel()
            try:
                results = self._run(batches)
            except BaseException as error:
                self.close()
                if isinstance(error, KilledWorker):
                    raise ClusterError(
                        "One fit ended several workers in turn. Give them more memory."
                    ) from error
                if isinstance(error, OSError | CancelledError):
                    raise ClusterError(
                        f"The cluster at {self._address} cannot be reached ({error}). "
                        "Check that its scheduler runs."
                    ) from error
                raise
            self._idle = threading.Timer(IDLE_SECONDS, self.close)
            self._idle.daemon = True
            self._idle.start()
            return results

    def close(self) -> None:
        with self._lock:
            self._idle.cancel()
            client, self._client, self._data = self._client, None, None
            if client:
                client.close()

    def _run(self, batches: Callable[[int], Sequence[Any]]) -> list[Any]:
        from distributed import Client, KilledWorker, wait

        if self._client is None or self._client.status != "running":
            self.close()
            self._client = Client(self._address, timeout=PATIENCE, set_as_default=False)
        with (client := self._client).as_current():
            threads = _threads(client)
            if self._data is None:
                self._data = client.submit(bytes, self._packed, pure=False)
            futures = [
                client.submit(self._call, batch, self._data, pure=False)
                for batch in batches(threads)
            ]
            while not all(future.done() for future in futures):
                try:
                    wait(futures, timeout=1)
                except TimeoutError:
                    _threads(client)
            # The call keeps a case's own failure among its results, so any other is in loading it.
            for error in (each.exception() for each in futures if each.status == "error"):
                if not isinstance(error, KilledWorker):
                    raise ClusterError(
                        f"The cluster cannot load the work ({error!r}). Check that its scheduler "
                        "and workers have the same Python and pathlens, and your own modules."
                    ) from error
            return list(client.gather(futures))


def _threads(client: Any) -> int:
    deadline = time.monotonic() + PATIENCE
    while not (threads := sum(client.nthreads().values())):
        if time.monotonic() > deadline:
            raise ClusterError(
                f"The cluster has had no workers for {PATIENCE:g} s. Start some with `dask worker`."
            )
        time.sleep(0.1)
    return int(threads)
