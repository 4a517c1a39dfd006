"""The penalty path and its cross-validation, beside glmnet and adelie, on one thread.

It needs Debian's r-cran-glmnet. adelie needs NumPy 1, so uv gives it an environment of its own.
Each peer runs in a process that has read the table, and times its own calls. All take turns, and
the figures are medians.

Features are normal and standardised, neighbours have correlation 0.5, and ten of them matter (five
of ten in the smallest table). A peer is timed on 100 λ with its default range and with ours, down
to λmax/1000, and the faster of the two counts. Both stop early once the fit is nearly perfect, and
we do not. Our times include the checks and the copy of the input. Cross-validation includes the fit
to all rows, and both chosen λ.

Memory is the peak that Python traces beyond the table itself. A step is the work between two
chances to show progress or to stop.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit
from threadpoolctl import threadpool_limits

from pathlens import analysis
from pathlens.solvers import Logistic, Quadratic, penalty_cross_validation, penalty_path
from timing import heading, milliseconds, row

FOLDER = Path(__file__).parent
SHAPES = (442, 10), (1000, 100), (200, 2000), (10_000, 100)
LARGE = 100_000, 100
REPEATS = 9
PEERS = {
    "glmnet": ["Rscript", FOLDER / "lasso.R"],
    "adelie": [
        *(Path(sys.executable).with_name("uv"), "run", "-q", "--no-project", "--isolated"),
        *("--with", "adelie", "python", FOLDER / "lasso_adelie.py"),
    ],
}


def simulate(rows, features, family):
    random = np.random.default_rng(0)
    X = random.normal(size=(rows, features))
    for j in range(1, features):
        X[:, j] = 0.5 * X[:, j - 1] + np.sqrt(0.75) * X[:, j]
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    count = min(10, features // 2)
    real = np.linspace(0, features - 1, count).round().astype(int)
    signal = X[:, real] @ (np.linspace(1, 0.25, count) * (-1.0) ** np.arange(count))
    if family == "binomial":
        return X, 1.0 * (random.random(rows) < expit(signal))
    return X, signal + 2 * random.normal(size=rows)


def ask(peer, *words):
    """Return the seconds that a peer took for a request."""
    print(*words, file=peer.stdin, flush=True)
    return float(peer.stdout.readline())


def timed(call):
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def medians(*measures):
    times = [[measure() for measure in measures] for _ in range(1 + REPEATS)]
    return [statistics.median(each) for each in zip(*times[1:], strict=True)]


def compare(ours, peers, task, shape, family, folder):
    """Return our median times, and each peer's with the faster of its ranges."""
    X, y = simulate(*shape, family)
    file = Path(folder, "table.bin")
    np.column_stack([X, y]).T.tofile(file)
    for peer in peers:
        ask(peer, "read", *shape, file)
    theirs = [partial(ask, p, task, family, span) for p in peers for span in ("default", "ours")]
    times = medians(*(partial(timed, partial(call, X, y)) for call in ours), *theirs)
    return times[: len(ours)], np.reshape(times[len(ours) :], (-1, 2)).min(axis=1)


def path(X, y):
    list(penalty_path(X, y))


def cross_validation(X, y):
    cv = penalty_cross_validation(X, y)
    list(cv.path)
    return cv.best_lam(), cv.one_se_lam()


def certified(count, X, y):
    traced = penalty_path(X, y, loss=Logistic())
    list(traced)
    lams = np.geomspace(traced.lam_min, traced.lam_max, count, endpoint=False)
    assert max(traced.certificate(lam).relative_gap for lam in lams) < 1e-9


def speed(glmnet, adelie, folder):
    heading("the exact quadratic path", "pathlens", "glmnet", "adelie", "ours / the faster")
    for shape in SHAPES:
        (ours,), theirs = compare([path], [glmnet, adelie], "path", shape, "gaussian", folder)
        row(size(shape), *map(milliseconds, [ours, *theirs]), f"{ours / min(theirs):.2f}")
    heading("exact ten-fold cross-validation", "pathlens", "`cv.glmnet`", "ours / theirs")
    for shape in SHAPES:
        (ours,), (theirs,) = compare([cross_validation], [glmnet], "cv", shape, "gaussian", folder)
        row(size(shape), milliseconds(ours), milliseconds(theirs), f"{ours / theirs:.2f}")
    heading(
        *("the logistic path", "with 7 certificates, as in the view", "with 100", "glmnet"),
        *("ours / theirs, with 7", "with 100"),
    )
    for shape in SHAPES:
        calls = [partial(certified, 7), partial(certified, 100)]
        ours, (theirs,) = compare(calls, [glmnet], "path", shape, "binomial", folder)
        ratios = [f"{each / theirs:.2f}" for each in ours]
        row(size(shape), *map(milliseconds, [*ours, theirs]), *ratios)


def size(shape):
    return "{:,} × {:,}".format(*shape)


def solver_steps(X, y, loss):
    cv = penalty_cross_validation(X, y, loss=loss)
    yield from cv
    yield from cv.path


def view_steps(frame):
    yield from analysis.lasso(frame).steps()


def large():
    heading(size(LARGE), "time", "peak / the table's memory", "the longest step")
    for family, loss in (("gaussian", Quadratic()), ("binomial", Logistic())):
        X, y = simulate(*LARGE, family)
        frame = pd.DataFrame(X).add_prefix("x").assign(y=y)
        name = type(loss).__name__.lower()
        for label, steps in (
            (f"{name}: the path and ten folds", partial(solver_steps, X, y, loss)),
            (f"{name}: the view's headline, from a DataFrame", partial(view_steps, frame)),
        ):
            tracemalloc.start()
            moments = [time.perf_counter(), *(time.perf_counter() for _ in steps())]
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            total = f"{moments[-1] - moments[0]:.1f} s"
            row(label, total, f"{peak / X.nbytes:.1f}", milliseconds(np.diff(moments).max()))


def main():
    if not shutil.which("Rscript"):
        sys.exit("This benchmark needs R, with glmnet.")
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "env": one_thread}
    with ExitStack() as stack:
        peers = [stack.enter_context(subprocess.Popen(each, **pipes)) for each in PEERS.values()]
        speed(*peers, stack.enter_context(tempfile.TemporaryDirectory()))
    large()


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
