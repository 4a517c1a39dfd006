"""Design solvers against published values, closed forms, a cone programme and δ itself."""

from itertools import pairwise, product

import numpy as np
import pytest

from design_oracle import cone_programme, judge, judge_exactly, random_problem
from pathlens import datasets
from pathlens.solvers import design_path, optimal_design, round_design
from pathlens.solvers.design import design_problem, homotopy, run_sheet
from pathlens.solvers.design.rounding import apportion

FIRST_ORDER = ("cd", "fista", "multiplicative", "frank-wolfe")
KINDS = ("c", "A", "L", "blocks")


def test_the_published_figure_5():
    data = datasets.load("field_grid")
    problem = data.candidates, data.target
    for weights in (
        optimal_design(*problem, 0.1).weights(),
        design_path(*problem, lam_min=0.05).weights(0.1),
    ):
        published = np.repeat([0.0688, 0.0857, 0.0954], 4)
        np.testing.assert_allclose(np.sort(weights[weights > 1e-5]), published, atol=5e-5)


def test_classical_designs_are_the_limit_of_a_flat_prior():
    rows = np.vander(np.linspace(-1, 1, 41), 3, increasing=True)
    for target, expected in [(np.eye(3), [1, 2, 1]), ([1, 2, 4], [1, 3, 3])]:
        weights = design_path(rows, target, lam_min=1e-9).weights(1e-9)
        np.testing.assert_allclose(weights[::20], np.divide(expected, sum(expected)), atol=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_every_solver_agrees_with_a_cone_programme(kind):
    problem = *random_problem(kind), 0.3
    criterion, weights = cone_programme(*problem)
    path = design_path(*problem[:2], lam_min=0.01)
    assert path.criterion(0.3) == pytest.approx(criterion, rel=1e-7)
    np.testing.assert_allclose(path.weights(0.3), weights, atol=2e-4)
    for method, rule in product(("auto", "newton", *FIRST_ORDER), ("D1", "D2", None)):
        solver = optimal_design(*problem, method=method, screening=rule)
        found, delta = judge(*problem, solver.weights())
        assert delta <= 1e-6
        assert found == pytest.approx(criterion, rel=1e-6)
        assert solver.eliminated().any() == (rule is not None)
        assert weights[solver.eliminated()].max(initial=0) < 1e-5


@pytest.mark.parametrize("criterion", ["prediction", "leading", "coefficients", "average"])
def test_a_grid_full_of_ties(criterion):
    data = datasets.load("response_surface", criterion=criterion, at=0.3)
    rows = np.vstack([data.candidates, data.candidates[::7], np.zeros((3, 10))])
    path = design_path(rows, data.target, lam_min=1e-6)
    for lam in np.geomspace(1e-6, 1e4, 23):
        assert judge(rows, data.target, lam, path.weights(lam))[1] < 1e-7
    assert all(segment.exact for segment in path.segments) == (data.target.ndim == 1)


@pytest.mark.parametrize(("end", "degree"), [(1, 7), (10, 6), (100, 5)])
def test_raw_powers_under_a_nearly_flat_prior(end, degree):
    rows, identity = np.vander(np.linspace(0, end, 61), degree + 1), np.eye(degree + 1)
    for target in (identity[0], (1.1 * end) ** np.arange(degree, -1, -1), identity):
        path = design_path(rows, target, lam_min=1e-9)
        cold = optimal_design(rows, target, 1e-9, method="newton")
        for weights in (path.weights(1e-9), cold.weights()):
            assert judge_exactly(rows, target, 1e-9, weights)[1] < 1e-6


def assert_straight_and_optimal(rows, target, path, stride):
    """Read from the stored knots, so that no correction of a query can hide a fault."""
    list(path)
    assert all(segment.exact for segment in path.segments)
    lams, support, table = path.knots()
    for upper, lower in list(pairwise(range(len(lams))))[::-stride]:
        weights = np.zeros(len(rows))
        weights[support] = (table[upper] + table[lower]) / 2
        assert judge(rows, target, (lams[upper] + lams[lower]) / 2, weights)[1] < 1e-8


@pytest.mark.slow
def test_mnist_down_to_the_papers_least_lam():
    data = datasets.load("mnist")
    path = design_path(data.candidates, data.target, lam_min=1e-4)
    assert_straight_and_optimal(data.candidates, data.target, path, stride=300)
    assert sum(segment.weights.size for segment in path.segments) < len(path.events) * 6000 / 15
    assert data.settings[np.argmax(path.weights(0.4)), 1] == 6


def test_a_working_set_that_is_too_small_is_rolled_back(monkeypatch):
    monkeypatch.setattr(homotopy, "WORKING_SET_SIZE", 2)
    random = np.random.default_rng(0)
    rows, target = random.integers(-1, 2, (4000, 30)), random.integers(-2, 3, 30)
    assert_straight_and_optimal(rows, target, design_path(rows, target, lam_min=1e-4), stride=1)


def test_continuation_takes_over_where_the_homotopy_gives_up(monkeypatch):
    monkeypatch.setattr(homotopy, "ROUNDING_TOLERANCE", -1.0)
    rows, target = random_problem("c")
    path = design_path(rows, target, lam_min=1e-3)
    assert judge(rows, target, 2e-3, path.weights(2e-3))[1] < 1e-7
    assert not path.segments[-1].exact


def test_newton_needs_few_steps_on_many_points():
    data = datasets.load("field_sobol", points=1024)
    solver = optimal_design(data.candidates, data.target, 0.02)
    assert judge(data.candidates, data.target, 0.02, solver.weights())[1] < 1e-6
    assert solver.to_frame()["iteration"].max() < 25


@pytest.mark.parametrize("exponent", [0.5, 1.0])
def test_the_multiplicative_update_is_the_papers(exponent):
    (rows, target), weights = random_problem("A"), np.full(40, 1 / 40)
    options = {"method": "multiplicative", "screening": None, "exponent": exponent}
    solver = optimal_design(rows, target, 0.1, tol=0.01, **options)
    for _ in range(solver.to_frame()["iteration"].max()):
        solved = np.linalg.inv((rows.T * weights) @ rows + 0.1 * np.eye(6))
        weights *= np.sum((rows @ solved) ** 2, axis=1) ** exponent
        weights /= weights.sum()
    np.testing.assert_allclose(solver.weights(), weights, atol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_noise_runs_and_prior_give_the_posterior_variance(kind):
    rows, target = random_problem(kind)
    root = np.random.default_rng(1).standard_normal((6, 6)) * np.logspace(-1, 1, 6)[:, None]
    for given in (root @ root.T, np.arange(1.0, 7), 3.0):
        problem = design_problem(rows, target, noise=2, runs=25, prior_covariance=given)
        solver = optimal_design(*problem)
        blocks, columns = rows.reshape(40, -1, 6), target.reshape(6, -1)
        precision = np.einsum("i,iqj,iqk->jk", 25 * solver.weights() / 4, blocks, blocks)
        precision += np.linalg.inv(given if np.ndim(given) == 2 else given * np.eye(6))
        variance = np.sum(columns * np.linalg.solve(precision, columns))
        assert problem.lam * solver.criterion() == pytest.approx(variance)


def test_apportionment_maximises_the_least_ratio_of_runs_to_weight():
    weights = np.array([0.62, 0.21, 0.13, 0.04])
    for runs in range(4, 12):
        splits = [split for split in product(range(1, runs), repeat=4) if sum(split) == runs]
        best = max((split / weights).min() for split in splits)
        assert (apportion(weights, runs) / weights).min() == pytest.approx(best)
    assert apportion(weights, 2).tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize(("kind", "runs"), [("c", 2), ("A", 4), ("L", 9), ("blocks", 3)])
def test_no_single_exchange_improves_a_run_sheet(kind, runs):
    problem = *random_problem(kind), 0.1
    weights = optimal_design(*problem).weights()
    counts, moves = round_design(*problem, weights, runs), np.eye(40)
    criterion = judge(*problem, counts / runs)[0]
    for giver, taker in product(np.flatnonzero(counts), range(40)):
        other = (counts - moves[giver] + moves[taker]) / runs
        assert judge(*problem, other)[0] >= criterion * (1 - 1e-8)
    # The efficiency is against the optimum, even when the weights given are poor.
    sheet = run_sheet(*problem, np.ones(40), runs, exchanges=False)
    expected = judge(*problem, weights)[0] / judge(*problem, sheet.counts() / runs)[0]
    assert sheet.efficiency() == pytest.approx(expected, rel=1e-5)
