"""Small, rounded problems in any units."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathlens.solvers import GaussianKernel, quantile_path, quantile_surface
from quantile_checks import KERNELS, assert_optimal, assert_surface_is_best


@st.composite
def problems(draw):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    rows, held, columns = (
        draw(st.integers(2, 40)),
        draw(st.integers(1, 20)),
        draw(st.integers(1, 4)),
    )
    X = random.normal(size=(rows + held, columns))
    X = draw(st.sampled_from([X, X.round(1), X.round(), (X > 0) * 1.0]))
    y = X[:, 0] + draw(st.sampled_from([0, 0.3, 1, 1])) * random.standard_t(3, len(X))
    y = draw(st.sampled_from([y, y.round(1), y.round(), y.clip(0), (y > 0) * 1.0]))
    if draw(st.booleans()):
        again = random.integers(0, len(y), len(y))
        X, y = X[again], y[again]
    y = (y + draw(st.sampled_from([0, 100]))) * draw(st.sampled_from([1, 1e-12, 1e9]))
    kernel = draw(st.sampled_from([*KERNELS, GaussianKernel(0.3), GaussianKernel(5.0)]))
    taus = [draw(st.integers(1, rows - 1)) / rows, draw(st.floats(0.01, 0.99))]
    return (X[:rows], y[:rows], X[rows:], y[rows:]), kernel, taus


@given(problems())
def test_a_slice_is_optimal_everywhere(problem):
    data, kernel, taus = problem
    X, y = data[:2]
    for tau in taus:
        path = quantile_path(*data, tau, kernel=kernel)
        assert_optimal(path, X, y, 1e-6, floor=1e-9 * np.ptp(y))


@pytest.mark.slow
@given(problems())
def test_the_surface_has_the_best_lam_of_every_slice(problem):
    data, kernel, taus = problem
    surface = quantile_surface(*data, kernel=kernel, tau_range=(0.01, 0.99))
    assert_surface_is_best(surface, data, [*taus, 0.01, 0.5, 0.99])


@given(problems(), st.sampled_from([1e-20, 1e20]))
def test_units_do_not_matter(problem, unit):
    (X, y, X_val, y_val), _, (_, tau) = problem
    plain = quantile_path(X, y, X_val, y_val, tau, kernel=GaussianKernel())
    scaled = quantile_path(
        X / unit, y * unit, X_val / unit, y_val * unit, tau, kernel=GaussianKernel()
    )
    best, other = (path.validation_loss(path.best_lam()) for path in (plain, scaled))
    assert abs(other / unit - best) <= 1e-8 * np.abs(np.append(y, y_val)).max()
