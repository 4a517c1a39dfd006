"""One prediction set, first fit included, beside its peers, on one thread.

Data is standardised, the last row is predicted, λ = λmax/20 and α = 0.1. There is no intercept,
because online-cp has none. Run it with nothing else going on.

Times are medians of 3 to 21 runs in turns, and leave out compilation; 20 × 1,000 has one run. The
peers keep their default tolerances. Both grids have 100 labels from min y to max y; scikit-learn's
`Lasso` is warm-started, and cvxpy compiles its problem once. online-cp searches a quarter of the
range beyond the labels. The large problem's memory includes Python and the peers' libraries. For
the coverage, each row of diabetes is held out in turn under `Linex(0.5)`.
"""

import platform
import warnings
from collections.abc import Callable
from functools import partial

import cvxpy as cp
import numpy as np
from online_cp.regressors import ConformalLassoRegressor
from sklearn.linear_model import Lasso
from threadpoolctl import threadpool_limits

from pathlens import datasets
from pathlens.solvers import (
    Linex,
    LogCosh,
    Loss,
    Power,
    Quadratic,
    conformal_path,
    coverage_study,
    penalty_path,
)
from pathlens.solvers.arrays import Floats
from pathlens.solvers.conformal import ranks
from timing import alone, milliseconds, peak_megabytes, seconds

ALPHA, GRID = 0.1, 100
DATA = {
    "diabetes": ("diabetes", {}),
    "100 × 100": ("synthetic", {}),
    "20 × 1,000": ("wide", {}),
    "5,000 × 500": ("sparse", {"rows": 5000, "features": 500, "informative": 100}),
}


def problem(name: str, loss: Loss) -> tuple[Floats, Floats, float]:
    data = datasets.load(DATA[name][0], **DATA[name][1])
    X, y = ((values - values.mean(0)) / values.std(0) for values in (data.X, data.y))
    return X, y, penalty_path(X[:-1], y[:-1], loss=loss, fit_intercept=False).lam_max / 20


def ours(X: Floats, y: Floats, lam: float, loss: Loss) -> object:
    path = conformal_path(X[:-1], y[:-1], X[-1], lam, loss=loss, fit_intercept=False)
    return path.prediction_set(ALPHA)


def online_cp(X: Floats, y: Floats, lam: float, loss: Loss) -> object:
    regressor = ConformalLassoRegressor(lam=lam)
    regressor.learn_initial_training_set(X[:-1], y[:-1])
    return regressor.predict(X[-1], epsilon=ALPHA)


def on_grid(X: Floats, y: Floats, fit: Callable[[Floats], Floats]) -> list[float]:
    largest, accepted = ranks.largest_rank(len(y), ALPHA), []
    for z in np.linspace(y[:-1].min(), y[:-1].max(), GRID):
        labels = np.append(y[:-1], z)
        if ranks.rank(labels - X @ fit(labels)) <= largest:
            accepted.append(z)
    return accepted


def lasso_grid(X: Floats, y: Floats, lam: float, loss: Loss) -> object:
    lasso = Lasso(lam / len(y), fit_intercept=False, warm_start=True)
    return on_grid(X, y, lambda labels: lasso.fit(X, labels).coef_)


def conic_grid(X: Floats, y: Floats, lam: float, loss: Loss) -> object:
    """The problem is compiled once, with the labels as a parameter."""
    labels, coef = cp.Parameter(len(y)), cp.Variable(X.shape[1])
    r = labels - X @ coef
    if isinstance(loss, Power):
        total = cp.sum(cp.power(cp.abs(r), loss.q))
    else:
        total = cp.sum(cp.exp(loss.gamma * r) - loss.gamma * r - 1)
    conic = cp.Problem(cp.Minimize(total + lam * cp.norm1(coef)))

    def fit(values: Floats) -> Floats:
        labels.value = values
        conic.solve(cp.CLARABEL, max_threads=1)
        return coef.value

    return on_grid(X, y, fit)


def beside_peers() -> None:
    print("| data | loss | peer | pathlens | peer's time | ratio |\n" + "| --- " * 6 + "|")
    races = [
        (Quadratic(), "online-cp", online_cp, 7),
        (Quadratic(), "scikit-learn grid", lasso_grid, 21),
        (Power(), "Clarabel grid", conic_grid, 3),
        (Linex(), "Clarabel grid", conic_grid, 3),
    ]
    for name in ("diabetes", "100 × 100", "20 × 1,000"):
        for loss, peer_name, peer, repeats in races:
            arguments = *problem(name, loss), loss
            calls = partial(ours, *arguments), partial(peer, *arguments)
            own, other = seconds(*calls, repeats=1 if name == "20 × 1,000" else repeats)
            cells = [name, type(loss).__name__, peer_name, milliseconds(own), milliseconds(other)]
            print("|", " | ".join([*cells, f"{other / own:,.1f}×"]), "|")


def large(loss: Loss) -> str:
    """Runs in a process of its own, so that the peak of memory is its own."""
    threadpool_limits(1)
    (own,) = seconds(partial(ours, *problem("5,000 × 500", loss), loss), repeats=3)
    return f"| {type(loss).__name__} | {milliseconds(own)} | {peak_megabytes():.0f} MB |"


def study() -> None:
    print("| method | coverage | median length | median time |\n" + "| --- " * 4 + "|")
    X, y, lam = problem("diabetes", Linex())
    result = coverage_study(X, y, lam, ALPHA, loss=Linex(), fit_intercept=False)
    result.to_frame()
    for row in result.summary():
        cells = row.method, f"{row.coverage:.1%}", f"{row.length:.3f}", milliseconds(row.seconds)
        print("|", " | ".join(cells), "|")


def main() -> None:
    warnings.simplefilter("ignore")  # the peers warn when they stop short of their tolerances
    threadpool_limits(1)
    print(f"Python {platform.python_version()} on {platform.machine()}\n")
    print("| 5,000 × 500 | pathlens | peak memory of the process |\n| --- | --- | --- |")
    for loss in (Quadratic(), Power(), Linex(), LogCosh()):
        print(alone(large, loss))
    print()
    beside_peers()
    print()
    study()


if __name__ == "__main__":
    main()
