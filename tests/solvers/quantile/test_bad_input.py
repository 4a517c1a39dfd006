import tracemalloc

import numpy as np
import pytest

from pathlens.solvers import (
    GaussianKernel,
    InputError,
    LaplacianKernel,
    PolynomialKernel,
    quantile_cross_validation,
    quantile_path,
    quantile_surface,
    rearrange,
)
from quantile_checks import simulation

X, y, X_val, y_val = simulation(20)
GOOD = {"X": X, "y": y, "X_val": X_val, "y_val": y_val, "kernel": GaussianKernel(0.2)}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"X_val": X[:0], "y_val": y[:0]}, "no validation rows.*Hold some"),
        ({"X_val": [], "y_val": []}, "no validation rows"),
        ({"X_val": None, "y_val": None}, "no validation rows"),
        ({"X_val": np.array(1.0)}, "X_val has shape"),
        ({"X_val": np.ones((20, 2))}, "X_val has shape.*same columns"),
        ({"y_val": y[:5]}, "y_val has shape.*one label"),
        ({"y_val": y * np.nan}, "y_val has NaN"),
        ({"X": X[:1], "y": y[:1]}, "too few rows"),
        ({"kernel": "rbf"}, "kernel is 'rbf'.*GaussianKernel"),
        ({"kernel": GaussianKernel}, "kernel is"),
        ({"kernel": PolynomialKernel(20), "X": X * 1e9}, "overflows.*Standardise"),
        ({"lam_range": (1, 1)}, "lam_range.*low below high"),
        ({"lam_range": (0, 1)}, "lower end of lam_range.*positive"),
        ({"lam_range": (1, np.inf)}, "upper end of lam_range.*finite"),
        ({"lam_range": 3}, "lam_range is 3.*two numbers"),
        ({"lam_range": (1e-300, 1)}, "lam_range.*nearer"),
    ],
)
def test_a_bad_problem_is_refused_at_once(change, words):
    with pytest.raises(InputError, match=words):
        quantile_path(**GOOD | change, tau=0.5)
    with pytest.raises(InputError, match=words):
        quantile_surface(**GOOD | change)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        *[(lambda t=t: quantile_path(**GOOD, tau=t), "tau is") for t in (0, 1, 50, np.nan, "0.5")],
        (lambda: quantile_surface(**GOOD, tau_range=(0, 0.5)), "tau_range.*between 0 and 1"),
        (lambda: quantile_surface(**GOOD, tau_range=(0.6, 0.5)), "tau_range.*low below high"),
        (lambda: quantile_surface(**GOOD).best_lam(0.95), "tau is 0.95.*widen tau_range"),
        (lambda: quantile_surface(**GOOD).quantiles(X, [0.5, 0.2]), "rising"),
        (lambda: quantile_path(**GOOD, tau=0.5).dual(1e9), "lam is.*widen lam_range"),
        (lambda: quantile_path(**GOOD, tau=0.5).predict(np.ones((2, 3)), 1), "X has shape"),
        (lambda: GaussianKernel(0), "sigma.*positive"),
        (lambda: LaplacianKernel(np.nan), "sigma.*finite"),
        (lambda: PolynomialKernel(1.5), "degree.*whole"),
        (lambda: quantile_cross_validation(X, y, 0.5, kernel=GOOD["kernel"], folds=21), "folds"),
        (lambda: rearrange(1.0), "column for each"),
    ],
)
def test_bad_arguments_name_their_cause(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_huge_matrix_is_refused_before_it_is_allocated():
    rows = np.arange(200_000.0)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"limit is 100,000,000.*subsample"):
            quantile_surface(rows[:, None], rows, X_val, y_val, kernel=GaussianKernel())
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
