"""The standard path of priors beside solvers that are restarted on a grid, on one thread.

The path runs from Hyperprior(1.5, 1.5, 1) to Hyperprior(0.5, 1e-5, 1). Every method reaches a
residual of 1e-8 at 100 values of t, and all share the same factorisations and compiled loops.
Run it with nothing else going on.

Times are medians of three runs in turns, and "both" is the trace with its 100 queries. Over
warm-started Newton, the path buys located folds, not speed.
"""

import platform
import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from pathlens import datasets
from pathlens.solvers.arrays import Floats
from pathlens.solvers.hierarchical import Hyperprior, MapPath, Solution, estimate_noise, map_path
from pathlens.solvers.hierarchical.corrector import polish
from pathlens.solvers.hierarchical.descent import descend
from pathlens.solvers.hierarchical.ias import alternate
from pathlens.solvers.hierarchical.system import prepare_system
from pathlens.solvers.work import finish
from timing import alone, heading, peak_megabytes, row

Data = tuple[Floats, Floats, float]

STANDARD = [Hyperprior(1.5, 1.5, 1.0), Hyperprior(0.5, 1e-5, 1.0)]
GRID = np.linspace(0, 1, 100).tolist()
RESIDUAL, REPEATS = 1e-8, 3


def inverse(name: str, **options: int) -> Data:
    data = datasets.load(name, **options)
    return data.A, data.b, data.sigma


def regression(name: str, sigma: float | None = None, **options: int) -> Data:
    data = datasets.load(name, **options)
    X, y = data.X - data.X.mean(axis=0), data.y - data.y.mean()
    return X, y, sigma or estimate_noise(X, y, centred=True).sigma


def traced(data: Data) -> MapPath:
    path = map_path(*data, STANDARD)
    path.jumps()
    return path


def ours(data: Data) -> list[Solution]:
    path = traced(data)
    return [path.solution(t) for t in GRID]


def on_grid(data: Data, newton: bool) -> list[Solution]:
    """Each point starts from the one before it."""
    path = map_path(*data, STANDARD)
    system, (leg,) = finish(prepare_system(path.problem)), path.route.legs
    u, point, found = np.zeros(system.count), None, []
    for t in GRID:
        shape = leg.at(t)[0]
        if newton:
            point = None if point is None else polish(system, leg, np.append(point[:-1], t))
            point = finish(descend(system, leg, t, u)).point if point is None else point
        else:
            q, u, _ = next(step for step in alternate(system, shape, u) if step[2] < RESIDUAL)
            point = np.concatenate([q, u, [t]])
        u = point[system.count : -1]
        found.append(Solution(path.problem, system, shape, point))
    return found


def race(*calls: Callable[[], object]) -> tuple[list[float], list[object]]:
    """Median times, and the results. Calls take turns, to share any noise."""
    times, results = [[] for _ in calls], []
    for _ in range(REPEATS):
        results = []
        for call, record in zip(calls, times, strict=True):
            started = time.perf_counter()
            results.append(call())
            record.append(time.perf_counter() - started)
    return [statistics.median(record) for record in times], results


def beside_grids() -> None:
    cases = {f"steps, 64 × 128, seed {seed}": inverse("steps", seed=seed) for seed in range(3)}
    cases["steps, 100 × 500"] = inverse("steps", unknowns=500, samples=100)
    cases["spikes, 64 × 128"] = inverse("spikes")
    cases["diabetes, 442 × 10"] = regression("diabetes")
    heads = "trace alone", "trace and 100 points", "warm IAS", "warm Newton"
    heading("data", "jumps", *heads, "IAS ÷ both", "Newton ÷ both", "worst residual")
    for name, data in cases.items():
        methods = traced, ours, partial(on_grid, newton=False), partial(on_grid, newton=True)
        seconds, (path, *grids) = race(*(partial(method, data) for method in methods))
        worst = max(found.certificate().residual for grid in grids for found in grid)
        _, both, ias, newton = seconds
        row(
            name,
            len(path.jumps()),
            *(f"{1000 * value:,.0f} ms" for value in seconds),
            f"{ias / both:.1f}×",
            f"{newton / both:.1f}×",
            f"{worst:.0e}",
        )


def large(name: str) -> tuple[object, ...]:
    """Runs in a process of its own, so that the peak of memory is its own."""
    threadpool_limits(1)
    if name == "sparse":
        data = regression(name, 1.0, rows=200, features=5000, informative=10)
    else:
        data = inverse(name, samples=200, unknowns=5000)
    path = traced(data)
    worst = max(path.certificate(t).residual for t in GRID[::9])
    megabytes = peak_megabytes()
    return name, len(path.jumps()), f"{path.seconds:.1f} s", f"{worst:.0e}", f"{megabytes:.0f} MB"


def main() -> None:
    threadpool_limits(1)
    print(f"Python {platform.python_version()} on {platform.machine()}")
    ours(inverse("steps"))  # compiles the kernels
    on_grid(regression("diabetes"), newton=False)
    heading("200 × 5,000", "jumps", "trace", "worst residual", "peak memory of the process")
    for name in ("sparse", "steps"):
        row(*alone(large, name))
    beside_grids()


if __name__ == "__main__":
    main()
