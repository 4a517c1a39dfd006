"""Run batches of work on a Dask cluster, as plain `distributed` futures.

joblib's back end for Dask does not keep the manual's promises. If all workers are away for a
moment, it cancels the cases at once. On a cluster with one worker, it runs them in this process.
"""

import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from pathlens.solvers.errors import ClusterError, InputError

# How long a scheduler may take to answer, and how long it may have no workers.
TIMEOUT_SECONDS = 30.0


def validate_address(address: object) -> str:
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


class ClusterPool:
    """One connection for all rounds of a trace. It sends the `shared` data once."""

    def __init__(self, address: str, shared: bytes) -> None:
        from distributed import Client

        self._address = address
        with self._translate_errors():
            self._client = Client(address, timeout=TIMEOUT_SECONDS, set_as_default=False)
            # As a task and not scattered, the scheduler can make it again if a worker is lost.
            self._shared = self._client.submit(bytes, shared, pure=False)

    def count_workers(self) -> int:
        """Return the number of worker threads, after waiting for the first."""
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while time.monotonic() < deadline:
            with self._translate_errors():
                if self._client.status == "closed":
                    raise ConnectionError("the connection was lost")
                threads = sum(self._client.nthreads().values())
            if threads:
                return int(threads)
            time.sleep(0.1)
        raise ClusterError(
            f"The cluster has had no workers for {TIMEOUT_SECONDS:g} s. "
            "Start some with `dask worker`."
        )

    def map(self, function: Callable[[bytes, bytes], Any], batches: list[bytes]) -> list[Any]:
        """Return `function(batch, shared)` for each batch."""
        from distributed import KilledWorker, wait

        client = self._client
        with self._translate_errors(), client.as_current():
            futures = [client.submit(function, each, self._shared, pure=False) for each in batches]
            while not all(future.done() for future in futures):
                try:
                    wait(futures, timeout=1)
                except TimeoutError:
                    self.count_workers()
            # A case's own error is among the results, so any other arose in loading the work.
            for error in (each.exception() for each in futures if each.status == "error"):
                if isinstance(error, KilledWorker):
                    raise ClusterError(
                        "One fit ended several workers in turn. Give them more memory."
                    ) from error
                raise ClusterError(
                    f"The cluster cannot load the work ({error!r}). Check that its scheduler "
                    "and workers have the same Python and pathlens, and your own modules."
                ) from error
            return list(client.gather(futures))

    def close(self) -> None:
        self._client.close()

    @contextmanager
    def _translate_errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, CancelledError) as error:
            raise ClusterError(
                f"The cluster at {self._address} cannot be reached ({error}). "
                "Check that its scheduler runs."
            ) from error
