"""Clocks, memory and table rows for the benchmarks."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable


def seconds(*calls: Callable[[], object], repeats: int) -> list[float]:
    """Median times after a first call that is not counted. Calls take turns, to share any noise."""
    times = [[] for _ in calls]
    for _ in range(1 + repeats):
        for call, record in zip(calls, times, strict=True):
            started = time.perf_counter()
            call()
            record.append(time.perf_counter() - started)
    return [statistics.median(record[1:]) for record in times]


def milliseconds(value: float) -> str:
    return f"{1000 * value:,.{1 if value < 0.01 else 0}f} ms"


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def alone(function: Callable[..., object], *arguments: object) -> object:
    """Call it in a process of its own, so that the peak of memory is its own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
