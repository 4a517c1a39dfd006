"""Run sheets beside pyoptex, and D-optimal weights beside the multiplicative update.

Both sides get the same levels, model, conditions and criterion, and are judged by the same plain
NumPy.

Sheets are for a flat prior. pyoptex runs under three seeds, of which its time is the median and its
efficiency the best. "solver" is `factor_space`, `optimal_design` and `run_sheet`, and `analysis`
also checks the settings, certifies the sheet and works out the standard errors. pyDOE3 takes no
categories.

The weights are solved to δ ≤ 1e-6, and the update is cut off at 120 s.
"""

import contextlib
import io
import os
import statistics
import time
import tracemalloc
from functools import partial
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from pathlens import analysis, datasets
from pathlens.solvers import optimal_design
from timing import heading, milliseconds, row, seconds

os.environ["TQDM_DISABLE"] = "1"
PEER_SEEDS, UPDATE_CAP = 3, 120.0


class Problem(NamedTuple):
    name: str
    levels: tuple[int, ...]
    """Of each factor, from −1 to 1. A negative count is that of a category."""
    model: str
    runs: int
    limit: float | None = None
    """Of the first two factors' sum."""

    def values(self):
        return {
            f"x{j}": [*"ABCDE"[:-n]] if n < 0 else np.linspace(-1, 1, n).round(9).tolist()
            for j, n in enumerate(self.levels)
        }

    def typed(self):
        factor = [f"{name}={','.join(map(str, each))}" for name, each in self.values().items()]
        where = [] if self.limit is None else [f"x0 + x1 <= {self.limit}"]
        return {"factor": factor, "where": where, "model": self.model}

    def rows(self, frame):
        parts = [
            np.array([frame[name] == word for word in each[1:]], float)
            if isinstance(each[0], str)
            else frame[[name]].to_numpy(float).T
            for name, each in self.values().items()
        ]
        columns = [np.ones(len(frame)), *np.vstack(parts)]
        for i, j in combinations_with_replacement(range(len(parts)), 2):
            if i != j or (self.model == "quadratic" and self.levels[i] > 2):
                columns += [a * b for a, b in product(parts[i], parts[j])]
        return np.column_stack(columns)

    def region(self):
        frame = pd.DataFrame(product(*self.values().values()), columns=list(self.values()))
        return frame if self.limit is None else frame[frame.x0 + frame.x1 <= self.limit + 1e-9]

    def loss(self, sheet, aim):
        rows = self.rows(sheet)
        assert len(rows) == self.runs
        if aim == "determinant":
            return np.exp(-np.linalg.slogdet(rows.T @ rows)[1] / rows.shape[1])
        region = self.rows(self.region())
        return np.trace(np.linalg.solve(rows.T @ rows, region.T @ region))


PROBLEMS = [
    Problem("2 factors, 3 levels", (3, 3), "quadratic", 6),
    Problem("2 factors, 21 levels", (21, 21), "quadratic", 12),
    Problem("2 factors, 21 levels, a condition", (21, 21), "quadratic", 10, 1.05),
    Problem("3 factors, 3 levels", (3, 3, 3), "quadratic", 14),
    Problem("3 factors, 11 levels", (11, 11, 11), "quadratic", 16),
    Problem("2 at 11 levels and a category, a condition", (11, 11, -3), "quadratic", 18, 1.1),
    Problem("4 factors, 5 levels", (5,) * 4, "quadratic", 20),
    Problem("5 factors, 3 levels", (3,) * 5, "quadratic", 26),
    Problem("4 at 2 levels and 2 categories, products", (2, 2, 2, 2, -3, -3), "products", 42),
    Problem("6 factors, 3 levels", (3,) * 6, "quadratic", 34),
]


def by_pyoptex(problem, aim, seed):
    """Its `fixed_structure`, with the default of ten starts."""
    from pyoptex._seed import set_seed
    from pyoptex.doe import fixed_structure as doe
    from pyoptex.doe.constraints import parse_constraints_script
    from pyoptex.doe.fixed_structure.metric import Dopt, Iopt
    from pyoptex.utils.model import model2Y2X, partial_rsm_names

    set_seed(seed)
    factors, orders = [], {}
    for (name, each), count in zip(problem.values().items(), problem.levels, strict=True):
        factors.append(
            doe.Factor(name, type="categorical" if count < 0 else "continuous", levels=each)
        )
        orders[name] = "quad" if problem.model == "quadratic" and count > 2 else "tfi"
    expand = model2Y2X(partial_rsm_names(orders), factors)

    class OverTheRegion(Iopt):
        """By itself it averages over a random sample, and would be judged on another measure."""

        def preinit(self, params):
            region, coded = problem.region(), []
            for factor in factors:
                if factor.is_continuous:
                    coded.append(region[[factor.name]].to_numpy())
                else:
                    places = [factor.levels.index(word) for word in region[factor.name]]
                    coded.append(factor.coords_[places])
            rows = expand(np.hstack(coded).astype(float))
            self.moments = rows.T @ rows / len(rows)

    forbidden = None
    if problem.limit is not None:
        with contextlib.redirect_stdout(io.StringIO()):
            forbidden = parse_constraints_script(f"`x0` + `x1` > {problem.limit}", factors)
    metric = Dopt() if aim == "determinant" else OverTheRegion()
    functions = doe.default_fn(factors, metric, expand, constraints=forbidden)
    parameters = doe.create_parameters(factors, functions, problem.runs)
    return doe.create_fixed_structure_design(parameters)[0]


def by_pydoe(problem):
    from pyDOE3.doe_optimal import optimal_design as search

    region = problem.region()
    chosen, _ = search(region.to_numpy(), problem.runs, 2, "D", "fedorov")
    return pd.DataFrame(chosen, columns=region.columns)


def by_the_solver(problem, aim):
    space = datasets.factor_space(**problem.typed(), aim=aim)
    counts = optimal_design(space.candidates, space.target, 0).run_sheet(problem.runs).counts()
    return space.settings_frame(np.repeat(np.arange(len(counts)), counts))


def by_the_analysis(problem, aim):
    return analysis.design(**problem.typed(), aim=aim, prior="flat", runs=problem.runs).table()


def timed(call, *arguments):
    started = time.perf_counter()
    result = call(*arguments)
    return time.perf_counter() - started, result


def compare(problem, aim):
    """Our sheet, which has no seed, must match the best of the peer's."""
    peer, solver, whole = [], [], []
    for seed in range(PEER_SEEDS):
        solver += [timed(by_the_solver, problem, aim) for _ in range(2)]
        whole += [timed(by_the_analysis, problem, aim) for _ in range(2)]
        peer.append(timed(by_pyoptex, problem, aim, seed))
    least = min(problem.loss(sheet, aim) for _, sheet in peer)
    efficiency = least / max(problem.loss(runs[0][1], aim) for runs in (solver, whole))
    slow, *fast = (statistics.median(t for t, _ in runs) for runs in (peer, solver, whole))
    cells = [f"{milliseconds(each)} ({slow / each:.0f}×)" for each in fast]
    letter = "D" if aim == "determinant" else "I"
    row(problem.name, problem.runs, letter, f"{efficiency:.1%}", milliseconds(slow), *cells)


def sheets():
    for aim in ("determinant", "average"):  # compiles both sides
        by_the_analysis(PROBLEMS[5], aim)
        by_pyoptex(PROBLEMS[5], aim, 0)
    columns = (
        "runs",
        "criterion",
        "our efficiency over pyoptex's",
        "pyoptex",
        "solver",
        "`analysis`",
    )
    heading("run sheet", *columns)
    for problem, aim in product(PROBLEMS, ("determinant", "average")):
        compare(problem, aim)


def beside_pydoe():
    """Without categories, and up to 625 candidates."""
    by_pydoe(PROBLEMS[0])
    heading(
        "pyDOE3's Fedorov exchange, criterion D", "our efficiency over its", "its time", "solver"
    )
    for problem in (PROBLEMS[place] for place in (0, 1, 2, 3, 6, 7)):
        slow, sheet = timed(by_pydoe, problem)
        (fast,) = seconds(partial(by_the_solver, problem, "determinant"), repeats=5)
        ours = problem.loss(by_the_solver(problem, "determinant"), "determinant")
        cells = milliseconds(slow), f"{milliseconds(fast)} ({slow / fast:.1f}×)"
        ratio = problem.loss(sheet, "determinant") / ours
        row(problem.name, f"{ratio:.1%}" if ratio < 100 else "its sheet is singular", *cells)


def many_candidates(kind):
    """A full quadratic model in six factors."""
    random = np.random.default_rng(0)
    if kind == "random":
        sites = random.uniform(-1, 1, (6, 100_000))
    else:
        sites = np.indices((7,) * 6, np.int8).reshape(6, -1) / 3 - 1
    rows = np.ones((sites.shape[1], 28))
    rows[:, 1:7] = sites.T
    for place, (a, b) in enumerate(combinations_with_replacement(sites, 2), start=7):
        rows[:, place] = a * b
    return rows


def gains(rows, weights):
    weighted = rows * np.sqrt(weights)[:, None]
    whitened = rows @ np.linalg.inv(np.linalg.cholesky(weighted.T @ weighted)).T
    return np.einsum("ij,ij->i", whitened, whitened)


def update(rows):
    """wᵢ ← wᵢgᵢ/m in bare NumPy. The floor keeps slow subnormal numbers out."""
    weights, started = np.full(len(rows), 1 / len(rows)), time.perf_counter()
    while True:
        variances = gains(rows, weights)
        gap, elapsed = variances.max() - 28, time.perf_counter() - started
        if gap <= 1e-6 or elapsed > UPDATE_CAP:
            return elapsed, gap
        weights = np.maximum(weights * variances / 28, 1e-100)


def memory(rows):
    """The peak of what NumPy and Python hold, in multiples of the input, which is counted too."""
    tracemalloc.start()
    optimal_design(rows, "D", 0).weights()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return 1 + peak / rows.nbytes


def weights():
    columns = (
        "pathlens",
        "multiplicative update",
        "ratio",
        "δ, ours / its",
        "memory, input included",
    )
    heading("D-optimal weights, 28 terms", *columns)
    for name, kind in (("100,000 random points", "random"), ("a grid of 117,649", "grid")):
        rows = many_candidates(kind)

        def ours(rows=rows):
            return optimal_design(rows, "D", 0).weights()

        before = seconds(ours, repeats=5)
        slow, gap = update(rows)
        fast = statistics.mean(before + seconds(ours, repeats=5))
        over = "> " if gap > 1e-6 else ""
        deltas = f"{abs(gains(rows, ours()).max() - 28):.0e} / {gap:.0e}"
        cells = f"{fast:.2f} s", f"{over}{slow:.0f} s", f"{over}{slow / fast:,.0f}×", deltas
        row(name, *cells, f"{memory(rows):.1f}×")


def main():
    threadpool_limits(1)
    weights()
    sheets()
    beside_pydoe()


if __name__ == "__main__":
    main()
