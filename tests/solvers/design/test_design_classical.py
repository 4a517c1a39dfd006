"""The determinant, a flat prior, runs already made, and columns of extreme scale."""

import pickle
import tracemalloc
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from design_oracle import awkward_problems, judge_any, quadratic, random_problem
from pathlens.solvers import InputError, design_path, optimal_design, round_design
from pathlens.solvers.design import run_sheet

SQUARE = quadratic(2, 3)
X = np.linspace(-1, 1, 21)


def assert_certified(solver, *problem, **made):
    criterion, delta = judge_any(*problem, solver.weights(), **made)
    assert delta <= 1.01e-6
    assert solver.certificate().relative_gap >= delta - 1e-9
    assert solver.criterion() == pytest.approx(
        criterion, rel=1e-6, abs=1e-7 * isinstance(problem[1], str)
    )


@pytest.mark.parametrize("method", ["auto", "multiplicative", "frank-wolfe"])
def test_the_published_design_on_the_square(method):
    solver = optimal_design(SQUARE, "D", 0, method=method)
    corner, edge, centre = 0.14579, 0.08016, 0.09619
    expected = [corner, edge, corner, edge, centre, edge, corner, edge, corner]
    assert solver.weights() == pytest.approx(expected, abs=1e-5)
    assert np.exp(solver.criterion()) == pytest.approx(0.011427, abs=1e-6)


def test_the_published_six_runs():
    sheet = optimal_design(SQUARE, "D", 0).run_sheet(6)
    assert np.linalg.det(SQUARE.T * sheet.counts() @ SQUARE) == pytest.approx(256)
    assert sheet.efficiency() == pytest.approx((256 / 6**6 / 0.011427) ** (1 / 6), rel=1e-5)


def test_a_cubic_is_measured_at_the_roots_that_guest_found():
    x = np.union1d(X, [-(5**-0.5), 5**-0.5])
    weights = optimal_design(np.vander(x, 4), "D", 0, tol=1e-10).weights()
    assert x[weights > 1e-6] == pytest.approx([-1, -(5**-0.5), 5**-0.5, 1])
    assert weights[weights > 1e-6] == pytest.approx(0.25)


def test_a_flat_prior_gives_hoel_and_levines_extrapolation():
    solver = optimal_design(np.vander(X, 3), [4, 2, 1], 0)
    assert solver.weights()[[0, 10, 20]] == pytest.approx(np.array([1, 3, 3]) / 7, abs=1e-5)
    assert solver.criterion() == pytest.approx(49)  # the square of Chebyshev's T₂(2)


@pytest.mark.parametrize(("target", "runs"), [([0, 1, 0], {0: 1, 20: 1}), ([0, 0, 1], {10: 2})])
def test_a_singular_optimum_is_approached_and_its_sheet_reaches_it(target, runs):
    rows = np.vander(X, 3)
    solver = optimal_design(rows, target, 0)
    assert solver.criterion() == pytest.approx(1, abs=1e-6)
    assert solver.certificate().relative_gap <= 1e-6
    sheet = solver.run_sheet(2)
    assert {place: count for place, count in enumerate(sheet.counts()) if count} == runs
    assert sheet.efficiency() == pytest.approx(1, abs=1e-5)


def test_dependent_columns_do_no_harm_to_a_target_that_can_be_estimated():
    rows = np.column_stack([np.ones(21), X, 2 * X])
    assert optimal_design(rows, [1, 2, 4], 0).criterion() == pytest.approx(4, rel=1e-6)


@pytest.mark.parametrize("kind", ["A", "blocks"])
@pytest.mark.parametrize("lam", [0, 0.3])
def test_the_determinant_agrees_with_a_conic_solver(kind, lam):
    import cvxpy as cp

    rows = random_problem(kind, count=15, width=4)[0]
    blocks, made = rows.reshape(15, -1, 4), np.arange(8.0).reshape(2, 4)
    w = cp.Variable(15, nonneg=True)
    matrix = sum(w[i] * (block.T @ block) for i, block in enumerate(blocks))
    objective = cp.log_det(matrix + lam * np.eye(4) + made.T @ made / 5)
    best = cp.Problem(cp.Maximize(objective), [cp.sum(w) == 1]).solve(cp.CLARABEL)
    assert optimal_design(rows, "D", lam, made=made, runs=5).criterion() == pytest.approx(
        best, abs=1e-5
    )


@pytest.mark.parametrize("target", ["D", np.eye(6)], ids=["D", "A"])
def test_the_path_is_certified_between_its_knots_and_survives_pickling(target):
    rows = quadratic(2, 5)
    path = design_path(rows, target, lam_min=1e-4, made=rows[:3], runs=7)
    next(iter(path))
    path = pickle.loads(pickle.dumps(path))
    for lam in (1e5, 3.3, 0.07, 1e-4):
        criterion, delta = judge_any(rows, target, lam, path.weights(lam), rows[:3], 7)
        assert delta <= 1e-6
        assert path.criterion(lam) == pytest.approx(criterion)
    assert "enter" in {event.kind for event in path.events}


def test_a_path_changes_its_target_to_the_determinant_and_back():
    path = design_path(SQUARE, np.ones(6), lam_min=0.1)
    determinant = path.for_target("D", lam_min=0.01)
    assert determinant.criterion(0.02) == pytest.approx(
        optimal_design(SQUARE, "D", 0.02).criterion()
    )
    assert determinant.for_target(np.ones(6), lam_min=0.1).criterion(1) == pytest.approx(
        path.criterion(1)
    )


@pytest.mark.slow
@settings(max_examples=60)
@given(awkward_problems(), st.booleans(), st.booleans(), st.integers(0, 3))
def test_awkward_problems_are_certified_or_named(problem, determinant, flat, count):
    rows, target, lam = problem
    target, lam = "D" if determinant else target, 0 if flat else lam
    stacked = rows.reshape(-1, rows.shape[-1])
    made = {"made": 0.5 * stacked[:count], "runs": 9}
    if not stacked.any():
        return
    lengths = np.linalg.norm(stacked, axis=0)
    spectrum = np.linalg.svd(stacked / np.where(lengths, lengths, 1), compute_uv=False)
    if flat and (len(spectrum) < len(lengths) or spectrum[-1] < 1e-11):
        if determinant and (len(spectrum) < len(lengths) or spectrum[-1] < 1e-14):
            with pytest.raises(InputError, match="flat prior"):
                optimal_design(rows, target, lam, **made)
        return
    solver = optimal_design(rows, target, lam, **made)
    assert_certified(solver, rows, target, lam, **made)
    sheet = solver.run_sheet(9)
    assert sheet.counts().sum() == 9
    assert 0 < sheet.efficiency() <= 1


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([0, 1e-3, 1, 100]), st.integers(0, 6))
def test_screening_never_drops_a_point_of_an_optimal_design(seed, lam, count):
    random = np.random.default_rng(seed)
    rows = random.integers(-3, 4, (60, 3)) * 10.0 ** random.integers(-1, 2, 3)
    made = {"made": rows[:count], "runs": 4}
    best = optimal_design(rows, "D", lam, screening=None, tol=1e-11, **made)
    for method in ("multiplicative", "frank-wolfe"):
        solver = optimal_design(rows, "D", lam, method=method, period=1, tol=1e-3, **made)
        assert (best.sensitivity()[solver.eliminated()] < 1 - 1e-9).all()
        assert solver.criterion() >= best.criterion() - 1e-3


def test_screening_drops_nearly_all_the_rest():
    solver = optimal_design(quadratic(2, 21), "D", 0.01)
    assert solver.screening == "HP"
    assert np.count_nonzero(~solver.eliminated()) == 9
    assert len(solver.events) == 441 - 9


@pytest.mark.parametrize("target", ["D", "A", "blocks"])
@pytest.mark.parametrize(("lam", "runs", "count"), [(0, 4, 0), (0, 2, 2), (0.05, 3, 0), (0, 6, 1)])
def test_the_sheet_is_the_best_of_all_that_can_be_listed(target, lam, runs, count):
    rows = random_problem("blocks" if target == "blocks" else "A", count=9, width=4, seed=runs)[0]
    blocks, made = rows.reshape(9, -1, 4), np.random.default_rng(1).normal(size=(count, 4))
    aim = np.eye(4) if target == "A" else "D"

    def value(counts):
        matrix = np.einsum("i,iqa,iqb->ab", counts, blocks, blocks) + made.T @ made
        values = np.maximum(np.linalg.eigvalsh(matrix / runs) + lam, 1e-12)
        return np.sum(1 / values) if target == "A" else np.exp(-np.log(values).mean())

    weights = optimal_design(rows, aim, lam, made=made, runs=runs).weights()
    sheet = run_sheet(rows, aim, lam, weights, runs, made=made)
    every = combinations_with_replacement(range(9), runs)
    assert value(sheet.counts()) == pytest.approx(
        min(value(np.bincount(c, minlength=9)) for c in every)
    )
    assert sheet.efficiency() == pytest.approx(
        value(weights * runs) / value(sheet.counts()), rel=1e-5
    )


def test_rounding_recovers_from_singular_weights_and_counts_many_runs():
    start = np.eye(9)[0]
    six = round_design(SQUARE, "D", 0, start, 6)
    assert np.linalg.det(SQUARE.T * six @ SQUARE) == pytest.approx(256)
    sheet = run_sheet(SQUARE, "D", 0, start, 10**9)
    assert sheet.counts().sum() == 10**9
    assert sheet.efficiency() > 0.9999


def test_restarts_improve_a_sheet_under_a_prior_only_when_asked():
    rows = quadratic(4, 3)
    solver = optimal_design(rows, rows.T, 0.001)
    assert solver.run_sheet(16, restarts=60).efficiency() > solver.run_sheet(16).efficiency()
    assert (solver.run_sheet(16, restarts=0).counts() == solver.run_sheet(16).counts()).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("low", "high", "degree"), [(2000, 2020, 5), (2000, 2020, 6), (0, 1000, 8), (0, 1e6, 3)]
)
def test_raw_powers_of_extreme_scale(low, high, degree):
    rows = np.vander(np.linspace(low, high, 21), degree + 1)
    for target in ("D", rows[7], rows[[3, 15]].T, rows.T, np.eye(degree + 1)):
        solver = optimal_design(rows, target, 1e-9)
        assert_certified(solver, rows, target, 1e-9)
        sheet = solver.run_sheet(30)
        whole = judge_any(rows, target, 1e-9, sheet.counts())[0]
        gap = solver.criterion() - whole
        true = (
            np.exp(-gap / (degree + 1)) if isinstance(target, str) else solver.criterion() / whole
        )
        assert sheet.efficiency() == pytest.approx(true, abs=1e-4)
        assert true > 0.7
    weights = design_path(rows, rows[7], lam_min=1e-9).weights(1e-9)
    assert judge_any(rows, rows[7], 1e-9, weights)[1] <= 1e-6


def test_a_flat_design_ignores_the_units():
    raw = optimal_design(np.vander(2010 + 10 * X, 4) * [1e-30, 1, 1e20, 1], "D", 0, tol=1e-9)
    assert raw.weights() == pytest.approx(
        optimal_design(np.vander(X, 4), "D", 0).weights(), abs=1e-4
    )


def test_many_candidates_need_little_more_than_one_copy():
    rows = quadratic(4, 14)
    optimal_design(SQUARE, "D", 0).weights()
    tracemalloc.start()
    solver = optimal_design(rows, "D", 0)
    weights, peak = solver.weights(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * rows.nbytes
    gains = np.sum(rows @ np.linalg.inv(rows.T * weights @ rows) * rows, axis=1)
    assert gains.max() <= 15 + 1e-6


TWO_LEVELS = pd.DataFrame({"one": [1, 1], "x": [-1, 1], "x²": [1, 1], "z": [0, 0]})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: optimal_design(TWO_LEVELS, "D", 0), "“x²” cannot be told apart from “one”"),
        (lambda: optimal_design(TWO_LEVELS, [0, 0, 0, 1], 0), "“z” is always zero"),
        (lambda: round_design(SQUARE, "D", 0, np.ones(9), 5), r"fewer runs \(5\) than terms \(6\)"),
        (lambda: round_design(SQUARE, np.eye(6), 0, np.ones(9), 2, made=SQUARE[:3]), "leave 3"),
        (lambda: round_design(SQUARE, "D", 0, np.eye(9)[0], 6, exchanges=False), "exchanges"),
        (lambda: optimal_design(SQUARE, "E", 0), "or 'D'"),
        (lambda: optimal_design(SQUARE, "D", -1), "negative"),
        (lambda: design_path(SQUARE, "D", lam_min=0), "lam_min is 0"),
        (lambda: optimal_design(SQUARE, "D", 0, method="cd"), "'newton'"),
        (lambda: optimal_design(SQUARE, "D", 0, screening="D2"), "'HP'"),
        (lambda: optimal_design(SQUARE, "D", 0, made=SQUARE), "made needs runs"),
        (lambda: optimal_design(SQUARE, "D", 0, made=np.ones((2, 3)), runs=4), "made has shape"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
