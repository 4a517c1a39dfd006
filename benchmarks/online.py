"""Rows per second beside a dense NumPy subgradient, and memory on a long stream, on one thread.

The stream is the paper's first: 10,000 rows of 2,000 features. Our times include the change
detector and, but for the last row, the checks of the input. Run it with nothing else going on.

Times are medians of five runs in turns, and each run follows an untimed one.
"""

import pickle
import platform
import statistics
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from pathlens import datasets
from pathlens.solvers import online_path
from pathlens.solvers.arrays import Floats
from pathlens.solvers.estimators import OnlineQuantileRegressor

SPARSITY, WINDOW, ROUNDS = 40, 200, 5


def dense_numpy(X: Floats, y: Floats) -> Floats:
    """Only the subgradient on views of the window, and its step: no copy, threshold or detector."""
    coef = np.zeros(X.shape[1])
    for t in range(1, len(y) + 1):
        rows, labels = X[max(0, t - WINDOW) : t], y[max(0, t - WINDOW) : t]
        coef += ((0.5 - (labels <= rows @ coef)) / (len(rows) * t**0.5)) @ rows
    return coef


def in_batches(size: int) -> Callable[[Floats, Floats], Floats]:
    def learn(X: Floats, y: Floats) -> Floats:
        model = OnlineQuantileRegressor(SPARSITY)
        for first in range(0, len(y), size):
            model.partial_fit(X[first : first + size], y[first : first + size])
        return model.coef_

    return learn


METHODS = {
    "dense NumPy subgradient": dense_numpy,
    "`online_path`": lambda X, y: online_path(X, y, sparsity=SPARSITY).coef(),
    "`fit`": lambda X, y: OnlineQuantileRegressor(SPARSITY).fit(X, y).coef_,
    "`partial_fit`, 1,000 rows at a time": in_batches(1000),
    "`partial_fit`, 100 rows at a time": in_batches(100),
    "`partial_fit`, 10 rows at a time": in_batches(10),
}


def speed() -> None:
    data = datasets.load("paper_accuracy")
    path = online_path(data.X, data.y, sparsity=SPARSITY)
    methods = METHODS | {"`online_path`, after its copy of X": lambda X, y: path.varied().coef()}
    times: dict[str, list[float]] = {name: [] for name in methods}
    errors = {}
    for _ in range(ROUNDS):  # in turns, so that a slow spell hits all alike
        for name, method in methods.items():
            # Untimed: a virtual machine can take seconds to hand back memory that has lain idle.
            method(data.X, data.y)
            started = time.perf_counter()
            coef = method(data.X, data.y)
            times[name].append(time.perf_counter() - started)
            errors[name] = np.square(coef - data.true_coef).sum()
    seconds = {name: statistics.median(values) for name, values in times.items()}
    peer = next(iter(seconds.values()))
    print("| method | rows per second | against NumPy | final squared error |")
    print("| --- | --- | --- | --- |")
    for name, spent in seconds.items():
        print(f"| {name} | {len(data.y) / spent:,.0f} | {peer / spent:.1f}× | {errors[name]:.3g} |")
    longest, started = 0.0, time.perf_counter()
    for _ in path:
        longest, started = max(longest, time.perf_counter() - started), time.perf_counter()
    print(f"\nThe longest of {len(path.segments)} segments took {1000 * longest:.0f} ms.\n")


def memory(features: int = 200, batch: int = 1000) -> None:
    random, model = np.random.default_rng(0), OnlineQuantileRegressor(20)
    print(f"| rows of {features} features | held | peak | pickled | restarts | squared error |")
    print("| --- | --- | --- | --- | --- | --- |")
    coef = np.r_[np.ones(10), np.zeros(features - 10)]
    tracemalloc.start()
    for seen in range(batch, 10**6 + 1, batch):
        X = random.standard_normal((batch, features))
        model.partial_fit(X, X @ coef + random.standard_t(3, batch) / 3**0.5)
        if seen in (10**4, 10**5, 10**6):
            sizes = [*tracemalloc.get_traced_memory(), len(pickle.dumps(model))]
            cells = " | ".join(f"{size / 1e6:.2f} MB" for size in sizes)
            error = np.square(model.coef_ - coef).sum()
            print(f"| {seen:,} | {cells} | {len(model.restarts_)} | {error:.2g} |", flush=True)
            tracemalloc.reset_peak()
    tracemalloc.stop()


if __name__ == "__main__":
    print(f"Python {platform.python_version()} on {platform.platform()}\n")
    with threadpool_limits(1):
        speed()
        memory()
