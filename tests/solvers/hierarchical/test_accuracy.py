"""The path against optimality conditions, closed forms and a conic solver."""

import tracemalloc

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import brentq

from pathlens.solvers import Hyperprior, map_path
from pathlens.solvers.hierarchical import CentredPrior
from priors_oracle import assert_local_minima, diabetes, gibbs, inverse, standard

ROUTES = {
    "standard": standard(0.1),
    "sweep": [Hyperprior(0.5, 0.01, 1e-3), Hyperprior(0.5, 0.01, 10)],
    "across zero": [Hyperprior(1, 0.01, 0.2), Hyperprior(-1, -2.5, 0.02)],
    "tour": [
        *(Hyperprior(-0.5, -4, 1), Hyperprior(-2, -1.6, 0.01), CentredPrior(0, 0.3, 1e-3)),
        *(Hyperprior(1, 1e-9, 1), Hyperprior(2, 1, 1)),
    ],
}
PROBLEMS = {
    "diabetes": diabetes,
    "steps": lambda: inverse("steps", unknowns=64, samples=32),
    "stars": lambda: inverse("stars", side=7, blur=0.1),
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_any_point_is_a_local_minimum(problem, route):
    data = PROBLEMS[problem]()
    path = map_path(*data, ROUTES[route])
    near_jumps = np.add.outer(path.jumps()[:4], [-1e-4, -1e-10, 0, 1e-8, 1e-4]).ravel()
    times = [0, 0.5, 0.5001, 1, *np.random.default_rng(0).uniform(size=20), *near_jumps]
    assert_local_minima(path, data, times)
    assert all(float(path.certificate(t)) < 1e-8 and path.certificate(t).is_minimum for t in times)


def scalar_scale(theta, b=3.0, eta=0.01):
    """The scale at which θ is stationary, for A = σ = 1 and r = 1/2."""
    return theta / (b**2 * theta / (1 + theta) ** 2 + 2 * eta) ** 2


def test_the_scalar_folds_are_where_the_closed_form_turns():
    def turn(theta):
        return np.log(scalar_scale(theta * (1 + 1e-6)) / scalar_scale(theta * (1 - 1e-6)))

    on, off = brentq(turn, 1e-4, 0.02), brentq(turn, 0.05, 2)
    up = map_path([[1]], [3], 1, [Hyperprior(0.5, 0.01, 1e-5), Hyperprior(0.5, 0.01, 10)])
    for path, theta, published in ((up, on, 1.3951), (up.reverse(), off, 0.1143)):
        (jump,) = path.jump_states()
        scale = path.hyperprior(jump.t).scale
        assert scale == pytest.approx(scalar_scale(theta), rel=1e-6)
        assert scale == pytest.approx(published, abs=5e-5)
        assert jump.before.variances[0] == pytest.approx(theta, rel=2e-3)
        assert scalar_scale(jump.after.variances[0]) == pytest.approx(scale, rel=1e-7)
        assert abs(np.log(jump.after.variances[0] / theta)) > 3


@pytest.mark.parametrize("problem", ["diabetes", "steps"])
def test_the_lasso_is_the_limit(problem):
    A, b, sigma = PROBLEMS[problem]()
    lengths, z = np.linalg.norm(A, axis=0), cp.Variable(A.shape[1])
    objective = cp.sum_squares(b / sigma - A / lengths @ z) / 2 + np.sqrt(2 / 0.1) * cp.norm1(z)
    cp.Problem(cp.Minimize(objective)).solve(cp.CLARABEL, tol_gap_rel=1e-12, tol_gap_abs=1e-12)
    path = map_path(A, b, sigma, [Hyperprior(1, 1, 0.1), Hyperprior(1, 1e-9, 0.1)])
    errors = [np.abs(path.coef(t) * lengths / sigma - z.value).max() for t in (0.3, 0.6, 1)]
    assert errors[0] > 10 * errors[1] > 100 * errors[2]
    assert errors[2] < 1e-6 * np.abs(z.value).max()
    assert path.jumps() == []


@pytest.mark.parametrize("problem", ["diabetes", "steps"])
def test_units_do_not_matter(problem):
    A, b, sigma = PROBLEMS[problem]()
    columns, unit = 10 ** np.random.default_rng(1).uniform(-20, 20, A.shape[1]), 3e-17
    path = map_path(A, b, sigma, standard(0.1))
    other = map_path(A * columns, b * unit, sigma * unit, standard(0.1))
    assert len(path.jumps()) > 0
    assert other.jumps() == pytest.approx(path.jumps(), abs=1e-7)
    for t in (0, 0.55, 1):
        np.testing.assert_allclose(other.coef(t) * columns / unit, path.coef(t), rtol=1e-5)
        np.testing.assert_allclose(
            other.variances(t) * (columns / unit) ** 2, path.variances(t), 1e-5
        )


def test_a_jump_leaves_a_flat_minimum_for_a_lower_one_and_the_loop_closes():
    data = diabetes()
    path = map_path(*data, standard(0.1))
    back = path.reverse()
    (jump,), (return_,) = path.jump_states(), back.jumps()
    prior = path.hyperprior(jump.t)
    assert (prior.r, back.hyperprior(return_).r) == pytest.approx((0.822, 0.927), abs=1e-3)
    before, after = (gibbs(*data, prior, s.coef, s.variances) for s in (jump.before, jump.after))
    assert jump.energy_drop == pytest.approx(before - after, rel=1e-6)
    assert jump.energy_drop > 0
    assert 0 < jump.before.least_eigenvalue() < 1e-3 < jump.after.least_eigenvalue()
    assert jump.index == 6
    np.testing.assert_allclose(path.coef(jump.t), jump.after.coef)
    np.testing.assert_allclose(path.coef(jump.t - 1e-12), jump.before.coef, atol=1e-3)
    assert abs(path.coef(0.62)[6]) > 20 * abs(back.coef(0.38)[6])
    np.testing.assert_allclose(back.coef(0), path.coef(1), atol=1e-7)
    np.testing.assert_allclose(back.coef(1), path.coef(0), atol=1e-7)


def test_no_jump_goes_unreported_and_the_work_is_bounded():
    path = map_path(*inverse("steps"), standard())
    jumps, times = path.jumps(), np.linspace(0.49, 0.6, 400)
    logs = np.log([path.variances(t) for t in times])
    sudden = np.flatnonzero(np.abs(np.diff(logs, axis=0)).max(axis=1) > 1.5)
    assert len(sudden) > 0
    assert set(sudden) <= set(np.searchsorted(times, jumps) - 1)
    assert sum(segment.factorisations for segment in path) < 500


@pytest.mark.parametrize("seed", [920, 0, 1])
def test_the_state_before_a_jump_is_on_the_old_branch_even_when_a_step_lands_on_the_fold(seed):
    random = np.random.default_rng(seed)
    A = random.normal(size=random.integers(8, 60, 2))
    A += random.choice([0, 1, 3]) * np.roll(A, 1, axis=1)
    x = random.normal(size=A.shape[1]) * (random.random(A.shape[1]) < 0.2)
    sigma = random.choice([0.01, 0.2, 1])
    b, scale = A @ x + sigma * random.normal(size=len(A)), random.choice([0.1, 1, 10])
    end = Hyperprior(-1, -2.5, scale * random.choice([1, 0.01]))
    path = map_path(A, b, sigma, [Hyperprior(1, 0.01, scale), end])
    jumps = path.jump_states() + path.reverse().jump_states()
    assert jumps
    assert all(jump.energy_drop > 1e-10 and jump.before.least_eigenvalue() < 0.02 for jump in jumps)


def test_the_start_chooses_the_branch():
    prior = [Hyperprior(0.5, 0.01, 0.5)]
    off, on = (map_path([[1]], [3], 1, prior, start=[x]).coef(1)[0] for x in (0, 3))
    assert off < 0.01 < 1 < on


def test_equal_columns_part_ways_below_r_of_one():
    data = np.array([[1.0, 1.0, -1.0], [2.0, 2.0, -2.0]]), np.array([10.0, 20.0]), 1.0
    path = map_path(*data, standard())
    assert np.abs(path.coef(0)) == pytest.approx(abs(path.coef(0)[0]))
    assert (np.abs(path.coef(1)) > 1e-3).sum() == 1
    assert_local_minima(path, data, np.linspace(0, 1, 12))


def test_a_wide_problem_forms_no_square_matrix():
    random, unknowns = np.random.default_rng(0), 2000
    A = random.normal(size=(10, unknowns))
    map_path(A[:, :50], A[:, 0], 0.1, standard()).solution(1).least_eigenvalue()  # late imports
    tracemalloc.start()
    path = map_path(A, 3 * A[:, 0], 1.0, standard(0.2))
    found = path.solution(0.9)
    assert found.least_eigenvalue() > 0
    assert found.laplace_sd().argmax() == np.abs(found.coef).argmax() == 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * unknowns**2 / 2
