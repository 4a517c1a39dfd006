"""Time and memory of each solver at its usual size, and with ten times the rows or columns.

Each is traced to its end on simulated data, on one thread. Memory is the peak that Python traces,
without the input. Costs should follow the input and the number of events, except that a kernel
matrix has n² entries and the surface about n² cells.
"""

import time
import tracemalloc

import numpy as np
from threadpoolctl import threadpool_limits

from pathlens import datasets, solvers
from pathlens.solvers import GaussianKernel, Hyperprior, Power
from timing import heading, milliseconds, row

PRIORS = [Hyperprior(1.5, 1.5, 1), Hyperprior(0.5, 1e-5, 1)]


def regression(rows, columns):
    data = datasets.load("sparse", rows=rows, features=columns)
    return data.X, data.y / data.y.std()


def conformal(rows, columns, **options):
    X, y = regression(rows, columns)
    lam = solvers.penalty_path(X[1:], y[1:], **options).lam_max / 20
    return lambda: solvers.conformal_path(X[1:], y[1:], X[0], lam, **options)


def penalty(rows, columns):
    X, y = regression(rows, columns)
    return lambda: solvers.penalty_path(X, y)


def quantile(solver, *tau):
    def prepare(rows, columns):
        X, y = regression(2 * rows, columns)
        halves = X[:rows], y[:rows], X[rows:], y[rows:]
        return lambda: solver(*halves, *tau, kernel=GaussianKernel())

    return prepare


def design(solver, targets):
    def prepare(rows, columns):
        random = np.random.default_rng(0)
        A, K = random.normal(size=(rows, columns)), random.normal(size=(columns, targets))
        return lambda: solver(A / np.sqrt(columns), K)

    return prepare


def priors(rows, columns):
    X, y = regression(rows, columns)
    return lambda: solvers.map_path(X, y, 0.3, PRIORS)


def stream(rows, columns):
    data = datasets.load("drifting", rows=rows, features=columns)
    return lambda: solvers.online_path(data.X, data.y, sparsity=20)


SOLVERS = [
    ("`conformal_path`", conformal, 442, 30),
    ("the same, power loss", lambda *size: conformal(*size, loss=Power(1.5)), 442, 30),
    ("`penalty_path`", penalty, 442, 30),
    ("`quantile_path`", quantile(solvers.quantile_path, 0.3), 200, 3),
    ("`quantile_surface`", quantile(solvers.quantile_surface), 40, 3),
    ("`design_path`", design(lambda A, K: solvers.design_path(A, K, lam_min=0.01), 1), 2000, 50),
    ("`optimal_design`", design(lambda A, K: solvers.optimal_design(A, K, 0.1), 5), 2000, 50),
    ("`map_path`", priors, 64, 128),
    ("`online_path`", stream, 4000, 200),
]


def measured(make):
    """The second run is timed, since the first may compile, and counting memory slows it."""
    tracemalloc.start()
    list(make())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    began = time.perf_counter()
    path = make()
    list(path)
    return time.perf_counter() - began, peak / 1e6, len(path.events)


def main():
    heading("solver", "usual size", "time, memory, events", "10 × the rows", "10 × the columns")
    for name, prepare, rows, columns in SOLVERS:
        list(prepare(rows, columns)())
        cells = [
            f"{milliseconds(seconds)}, {megabytes:.1f} MB, {events:,}"
            for size in [(rows, columns), (10 * rows, columns), (rows, 10 * columns)]
            for seconds, megabytes, events in [measured(prepare(*size))]
        ]
        row(name, f"{rows:,} × {columns}", *cells)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
