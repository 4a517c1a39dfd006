"""Batches of work on a Dask cluster."""

import re
import time
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from typing import Any

from pathlens.solvers.errors import ClusterError, InputError

# How long a scheduler may take to answer, and how long it may have no workers.
PATIENCE = 30.0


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


def run(
    address: str,
    call: Callable[[Any, bytes], Any],
    packed: bytes,
    batches: Callable[[int], Sequence[Any]],
) -> list[Any]:
    """`call` on each of the batches for so many workers.

    The data stay in the scheduler's graph. Scattered, as by joblib's backend for Dask, they would
    be lost with a worker, and the tasks with them.
    """
    from distributed import Client, KilledWorker, wait

    try:
        with Client(address, timeout=PATIENCE, set_as_default=False) as client, client.as_current():
            threads = _threads(client)
            data = client.submit(bytes, packed, pure=False)
            futures = [client.submit(call, batch, data, pure=False) for batch in batches(threads)]
            while not all(future.done() for future in futures):
                try:
                    wait(futures, timeout=1)
                except TimeoutError:
                    _threads(client)
            return list(client.gather(futures))
    except ClusterError:
        raise
    except KilledWorker as error:
        raise ClusterError(
            "One fit ended several workers in turn. Give them more memory."
        ) from error
    except Exception as error:
        raise ClusterError(
            f"The cluster at {address} cannot be used ({error}). Check that its scheduler runs, "
            "and that its workers have the same Python and pathlens."
        ) from error


def _threads(client: Any) -> int:
    deadline = time.monotonic() + PATIENCE
    while not (threads := sum(client.nthreads().values())):
        if time.monotonic() > deadline:
            raise ClusterError(
                f"The cluster has had no workers for {PATIENCE:g} s. Start some with `dask worker`."
            )
        time.sleep(0.1)
    return int(threads)
