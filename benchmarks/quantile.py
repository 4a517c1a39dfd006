"""Slices and the surface on the published simulation, beside one Clarabel solve, on one thread.

There are 200 validation rows, σ = 0.2, λ is in [1e-3, 1e3] and τ in [0.1, 0.9]. Only the last table
uses a second thread. Run it with nothing else going on.

The unit is one solve of the dual at τ = 0.5 and λ = 1 with the kernel matrix given, while our times
include that matrix. The paper's comparison sets the surface against slices at 8,000 values of τ.
The surface is traced before each thousand slices, so that both meet the same load, and its time is
the mean. The difference is the largest relative one between the losses at the two optima. Memory is
the peak of the process.
"""

import time
from functools import partial

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from pathlens import datasets
from pathlens.solvers import GaussianKernel, QuantileSurface, quantile_path, quantile_surface
from pathlens.solvers.arrays import Floats
from timing import alone, heading, milliseconds, peak_megabytes, row, seconds

MODEL = {"kernel": GaussianKernel(0.2), "lam_range": (1e-3, 1e3)}
TAUS = np.linspace(0.1, 0.9, 8000).tolist()
Data = tuple[Floats, Floats, Floats, Floats]


def simulation(rows: int) -> Data:
    data = datasets.load("bumps", rows=rows + 200)
    return data.X[:rows], data.y[:rows], data.X[rows:], data.y[rows:]


def clarabel_dual(gram: Floats, y: Floats, tau: float = 0.5, lam: float = 1.0) -> Floats:
    """Straight to the solver, with the kernel matrix given: no modelling layer is in the time."""
    import clarabel

    n, settings = len(y), clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    limits = sparse.vstack([np.ones((1, n)), sparse.eye(n), -sparse.eye(n)], format="csc")
    bounds = np.concatenate([[0], np.full(n, tau), np.full(n, 1 - tau)])
    cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(2 * n)]
    quadratic = sparse.csc_matrix(np.triu(gram / lam))
    solution = clarabel.DefaultSolver(quadratic, -y, limits, bounds, cones, settings).solve()
    assert str(solution.status) == "Solved"
    return np.array(solution.x)


def one_slice(data: Data) -> float:
    return quantile_path(*data, 0.5, **MODEL).best_lam()


def surface_and_look_ups(data: Data) -> tuple[QuantileSurface, list[float]]:
    surface = quantile_surface(*data, **MODEL)
    return surface, [surface.best_lam(tau) for tau in TAUS]


def beside_clarabel() -> None:
    data = simulation(200)
    unit = partial(clarabel_dual, MODEL["kernel"](data[0], data[0]), data[1])
    heading("n = 200", "pathlens", "one Clarabel solve", "in solves")
    for name, ours, repeats in (
        ("a slice with its optimum", one_slice, 41),
        ("the surface with 8,000 look-ups", surface_and_look_ups, 9),
    ):
        own, other = seconds(partial(ours, data), unit, repeats=repeats)
        row(name, milliseconds(own), milliseconds(other), f"{own / other:.3g}")


def on_threads() -> None:
    def trace(data: Data, threads: int) -> None:
        quantile_surface(*data, **MODEL, threads=threads).jumps()

    heading("n", "one thread", "two threads", "ratio")
    for rows in (50, 100, 200, 500):
        one, two = seconds(*(partial(trace, simulation(rows), t) for t in (1, 2)), repeats=5)
        row(rows, milliseconds(one), milliseconds(two), f"{one / two:.2f}×")


def growth(rows: int) -> list[str]:
    threadpool_limits(1)
    data = simulation(rows)
    surface_and_look_ups(simulation(10))
    surface, lams = surface_and_look_ups(data)
    traces, memory = [], peak_megabytes()
    # The slices share one kernel matrix, as a careful user of slices would have them do.
    first, slices, worst = quantile_path(*data, 0.5, **MODEL), 0.0, 0.0
    for count, (tau, lam) in enumerate(zip(TAUS, lams, strict=True)):
        if count % 1000 == 0:
            started = time.perf_counter()
            surface_and_look_ups(data)
            traces.append(time.perf_counter() - started)
        started = time.perf_counter()
        path = first.at_tau(tau)
        best = path.best_lam()
        slices += time.perf_counter() - started
        worst = max(worst, abs(path.validation_loss(lam) / path.validation_loss(best) - 1))
    cells, pieces = sum(segment.cells for segment in surface), len(surface.to_frame())
    own = np.mean(traces)
    times = f"{own:.2f} s", f"{slices:.1f} s", f"{slices / own:.1f}×"
    return [f"{cells:,}", f"{pieces:,}", *times, f"{worst:.0e}", f"{memory:.0f} MB"]


def large_slice() -> list[str]:
    threadpool_limits(1)
    data = simulation(5000)
    (own,) = seconds(partial(one_slice, data), repeats=3)
    path = quantile_path(*data, 0.5, **MODEL)
    gap = max(path.certificate(lam).relative_gap for lam in np.logspace(-3, 3, 25))
    return [milliseconds(own), f"{gap:.0e}", f"{peak_megabytes():.0f} MB"]


def main() -> None:
    threadpool_limits(1)
    columns = "surface", "8,000 slices", "ratio", "difference", "memory"
    heading("n", "cells", "pieces of λ*", *columns)
    for rows in (50, 100, 200, 500):
        row(rows, *alone(growth, rows))
    heading("n", "one slice", "largest gap at 25 λ", "memory")
    row("5,000", *alone(large_slice))
    beside_clarabel()
    on_threads()


if __name__ == "__main__":
    main()
