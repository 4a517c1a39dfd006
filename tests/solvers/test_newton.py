"""The factor of the Hessian, and the shortcuts that the curved tracer takes with it."""

import pickle
import tracemalloc

import numpy as np
import pytest

from pathlens.solvers import Logistic, penalty_path
from pathlens.solvers.lasso import face
from pathlens.solvers.lasso.newton import NewtonSystem


def classes(rows, features):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(rows, features))
    return X, 1.0 * (rng.logistic(size=rows) < X[:, :3] @ [1.5, -1.0, 0.5])


def assert_solves(system, columns, weights, ridge, active):
    chosen = columns[active]
    matrix = chosen * weights @ chosen.T + np.diag(ridge[active])
    expected = np.cos(np.arange(2 * len(active))).reshape(2, -1)
    pair = expected @ matrix
    np.testing.assert_allclose(system.solve(pair[0]), expected[0], atol=1e-10)
    system.solve_pair(pair)
    np.testing.assert_allclose(pair, expected, atol=1e-10)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 11, 40])
@pytest.mark.parametrize("rows", [7, 512, 1100])
def test_a_factor_of_any_shape_solves_its_system(rows, size):
    rng = np.random.default_rng(0)
    columns, weights = rng.normal(size=(50, rows)), rng.random(rows)
    model = columns, weights, np.full(50, 0.5), rng.permutation(50)[:size]
    assert_solves(NewtonSystem(*model), *model)


def test_an_updated_factor_solves_the_updated_system():
    rng = np.random.default_rng(0)
    columns, weights, ridge = rng.normal(size=(12, 30)), rng.random(30), np.zeros(12)
    active = np.arange(0)
    system = NewtonSystem(columns, weights, ridge, np.array([5]))
    system.remove(0)
    for feature in rng.permutation(12):
        active = np.append(active, feature)
        assert system.append(columns, active, 0.0)
        assert_solves(system, columns, weights, ridge, active)
    system.rescale(0.7)
    for slot in (11, 0, 4):
        active = np.delete(active, slot)
        system.remove(slot)
        assert_solves(system, columns, 0.7 * weights, ridge, active)
    assert not system.append(columns, np.append(active, active[2]), 0.0)


def test_nearly_equal_columns_are_told_apart_over_several_blocks_of_rows():
    rng = np.random.default_rng(0)
    first, other = np.linalg.qr(rng.normal(size=(1500, 2)))[0].T
    system = NewtonSystem(np.array([first, first + 1e-9 * other]), np.ones(1500), np.zeros(2))
    assert not system.is_well_conditioned
    np.testing.assert_allclose(system.solve(np.array([0.0, 1e-18])), [-1, 1], rtol=1e-5)


def test_far_features_are_skipped_and_their_room_is_a_true_bound(monkeypatch):
    nodes, follow = [], face.Face.follow

    def watched(self, *arguments):
        node = follow(self, *arguments)
        if node:
            exact = 1 - np.abs(self.problem.columns[:-1] @ node.point.slopes[0]) / node.at
            assert (node.room <= exact + 1e-8).all()
            nodes.append(np.isnan(node.correlations[0]).mean())
        return node

    monkeypatch.setattr(face.Face, "follow", watched)
    X, y = classes(60, 1000)
    list(penalty_path(X * np.linspace(0.5, 2, 1000), y, loss=Logistic()))
    assert np.mean(nodes) > 0.7


def test_a_factor_serves_several_kinks(monkeypatch):
    """Guards speed without a clock."""
    made, system = [], face.Face._system
    monkeypatch.setattr(face.Face, "_system", lambda *given: made.append(1) or system(*given))
    path = penalty_path(*classes(3000, 100), loss=Logistic())
    list(path)
    assert len(made) < 0.6 * len(path.events)


@pytest.mark.slow
def test_a_tall_path_and_its_queries_copy_no_columns():
    X, y = classes(20_000, 100)
    penalty_path(X[:200, :5], y[:200], loss=Logistic()).certificate(1.0)  # loads the kernels
    path = penalty_path(X, y, loss=Logistic())
    tracemalloc.start()
    try:
        assert path.certificate(path.lam_min).relative_gap < 1e-11
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert np.count_nonzero(path.coef(path.lam_min)) > 80
    assert peak < 0.3 * X.nbytes


def test_answers_do_not_depend_on_earlier_queries_and_are_not_pickled():
    X, y = classes(200, 20)
    forward, backward = (penalty_path(X, y, loss=Logistic()) for _ in range(2))
    list(forward)
    size = len(pickle.dumps(forward))
    lam = np.geomspace(forward.lam_max, forward.lam_min, 300)
    forward.coef(lam[-1])[:] = 9
    np.testing.assert_array_equal(forward.coef(lam), backward.coef(lam[::-1])[::-1])
    assert len(pickle.dumps(forward)) < size + 1000
