"""Optimal designs beside their peers, on one thread. Run it with nothing else going on.

Our times include checking and copying the input, and the certificate on all candidates.
qlasso and the multiplicative update run once, `lars_path` five times, and pathlens before, between
and after. `lars_path` is told where to stop, so it takes no needless step. The table of methods has
the shape of the paper's Table 1, but our Frank-Wolfe takes pairwise steps and our coordinate
descent extrapolates, so they rank differently.
"""

import contextlib
import gzip
import io
import platform
import statistics
import time
from collections.abc import Callable
from importlib.resources import files

import numpy as np
from qlasso.qlasso_instance import SLassoInstance
from qlasso.qlasso_solvers import LarsSolver
from scipy.linalg import cho_factor, cho_solve
from sklearn.linear_model import lars_path
from threadpoolctl import threadpool_limits

from pathlens import datasets
from pathlens.solvers import design_path, optimal_design
from pathlens.solvers.arrays import Floats
from timing import alone, heading, peak_megabytes, row

LAM_MIN = 1e-4
FIRST_ORDER = ("cd", "multiplicative", "fista", "frank-wolfe")
TABLE_CAP, SCREENING_CAP, RACE_TOL = 3.0, 6.0, 1e-4


def timed(call: Callable[[], Floats]) -> tuple[float, Floats]:
    started = time.perf_counter()
    result = call()
    return time.perf_counter() - started, result


def delta(A: Floats, K: Floats, lam: float, amounts: Floats) -> float:
    """δ of any solver's answer, worked out in the same way for all."""
    w, K = np.abs(amounts).ravel() / np.abs(amounts).sum(), K.reshape(len(K), -1)
    solved = np.linalg.solve((A.T * w) @ A + lam * np.eye(len(K)), K)
    gains = np.sum((A @ solved) ** 2, axis=1)
    return float((gains.max() - w @ gains) / np.vdot(K, solved))


def compare(
    names: tuple[str, str],
    problem: tuple[Floats, Floats, float],
    calls: tuple[Callable[[], Floats], Callable[[], Floats]],
    peer_runs: int,
) -> None:
    """Medians. Our runs come before, between and after the peer's, to share any noise."""
    ours, peer = calls
    ours()
    own, other = [timed(ours) for _ in range(2)], []
    for _ in range(peer_runs):
        other.append(timed(peer))
        own += [timed(ours) for _ in range(2)]
    fast, slow = (statistics.median(seconds for seconds, _ in runs) for runs in (own, other))
    deltas = " / ".join(f"{abs(delta(*problem, runs[0][1])):.0e}" for runs in (own, other))
    row(*names, f"{fast:.3f} s", f"{slow:.2f} s", f"{slow / fast:,.1f}×", deltas)


def beside_homotopies() -> None:
    data = datasets.load("mnist")
    A, c = data.candidates, data.target

    def ours() -> Floats:
        return design_path(A, c, lam_min=LAM_MIN).weights(LAM_MIN)

    def qlasso() -> Floats:
        solver = LarsSolver(SLassoInstance(A.T, c), verbose=0)
        with contextlib.redirect_stdout(io.StringIO()):
            solver.solve(LAM_MIN, show_KKT_gap=False)
        return solver.x

    # scikit-learn is told the α at which the lasso reaches LAM_MIN, so it takes no needless step.
    solved = np.linalg.solve((A.T * ours()) @ A + LAM_MIN * np.eye(len(c)), c)
    alpha = LAM_MIN * np.abs(A @ solved).max() / len(c)

    def lars() -> Floats:
        options = {"method": "lasso", "max_iter": 10_000, "return_path": False}
        # It stops within 1e-7 of α, which is a tenth of α unless the target is scaled up.
        return lars_path(A.T, 1e6 * c, alpha_min=1e6 * alpha, **options)[2]

    name, problem = "MNIST 784 × 6,000, to λ = 1e-4", (A, c, LAM_MIN)
    compare((name, "qlasso's LarsSolver"), problem, (ours, qlasso), peer_runs=1)
    compare((name, "scikit-learn's lars_path"), problem, (ours, lars), peer_runs=5)


def beside_multiplicative() -> None:
    data, lam = datasets.load("field_sobol"), 0.02
    A, K = data.candidates, data.target

    def ours() -> Floats:
        return optimal_design(A, K, lam).weights()

    def update() -> Floats:
        """(5.3) in bare NumPy. The floor keeps slow subnormal numbers out."""
        w = np.full(len(A), 1 / len(A))
        while True:
            weighted = A * np.sqrt(w)[:, None]
            solved = cho_solve(cho_factor(weighted.T @ weighted + lam * np.eye(len(K))), K)
            pulls = A @ solved
            gains = np.einsum("ij,ij->i", pulls, pulls)
            if gains.max() - w @ gains < 1e-6 * np.vdot(K, solved):
                return w
            w = np.maximum(w * gains / (w @ gains), 1e-100)

    names = "IMSE, 8,192 points, m = 50, λ = 0.02", "multiplicative update (5.3)"
    compare(names, (A, K, lam), (ours, update), peer_runs=1)


def race(A: Floats, K: Floats, lam: float, cap: float, **options: object) -> tuple[float, str]:
    """The time to δ ≤ 1e-4, or else NaN, and a cell with that time or the gap reached."""
    solver, gap = optimal_design(A, K, lam, tol=RACE_TOL, **options), 1.0
    for segment in solver:
        gap = segment.gaps[-1] if len(segment.gaps) else gap
        if solver.seconds > cap and not solver.done:
            return np.nan, f"> {cap:g} s (gap {gap:.0e})"
    return solver.seconds, f"{solver.seconds:.2f} s"


def table_one() -> None:
    data, lams = datasets.load("mnist"), (1, 0.1, 0.01, 0.001, 0.0001)
    heading("MNIST, to δ ≤ 1e-4, D1 every 10", *(f"λ = {lam:g}" for lam in lams))
    for method in ("homotopy", "newton", *FIRST_ORDER):
        problem, options = (data.candidates, data.target), {"method": method, "screening": "D1"}
        row(method, *(race(*problem, lam, TABLE_CAP, **options)[1] for lam in lams))


def screening_gains() -> None:
    data = datasets.load("mnist_small")
    heading("1,200 digits, λ = 0.4, to δ ≤ 1e-4", "method", "no screening", "D1", "D2")
    for name, K in (("c, one target", data.target[:, 30]), ("L, 50 targets", data.target)):
        for method in FIRST_ORDER:
            (plain, cell), *screened = (
                race(data.candidates, K, 0.4, SCREENING_CAP, method=method, screening=rule)
                for rule in (None, "D1", "D2")
            )
            gains = [
                text + (f" ({plain / seconds:.1f}×)" if np.isfinite(plain / seconds) else "")
                for seconds, text in screened
            ]
            row(name, method, cell, *gains)


def whole_mnist() -> list[str]:
    """Runs in a process of its own, so that the peak of memory is its own."""
    threadpool_limits(1)
    c = datasets.load("mnist").target
    design_path(np.eye(3), [1, 2, 3], lam_min=0.1).weights(0.1)  # loads the kernels
    before = peak_megabytes()
    packed = files("qlasso").joinpath("data/train-images-idx3-ubyte.gz").read_bytes()
    A = np.frombuffer(gzip.decompress(packed), np.uint8, offset=16).reshape(-1, 784).astype(float)
    A /= np.sqrt(np.einsum("ij,ij->i", A, A))[:, None]
    seconds, _ = timed(lambda: design_path(A, c, lam_min=LAM_MIN).weights(LAM_MIN))
    size, peak = A.nbytes / 1e6, peak_megabytes()
    cells = f"{size:.0f} MB", f"{(peak - before) / size:.2f}×", f"{peak / size:.2f}×"
    return [f"{seconds:.1f} s", *cells]


def warm_up() -> None:
    for method in ("homotopy", "newton", *FIRST_ORDER):
        optimal_design(np.eye(3), [1, 2, 3], 0.1, method=method).weights()


def main() -> None:
    threadpool_limits(1)
    warm_up()
    print(f"Python {platform.python_version()} on {platform.machine()}")
    heading("60,000 × 784, to λ = 1e-4", "input", "growth, input included", "whole process")
    row(*alone(whole_mnist))
    heading("problem", "peer", "pathlens", "peer's time", "ratio", "δ, ours / peer's")
    beside_homotopies()
    heading("field", "peer", "pathlens", "peer's time", "ratio", "δ, ours / peer's")
    beside_multiplicative()
    table_one()
    screening_gains()


if __name__ == "__main__":
    main()
