"""The quick products that the homotopy's check on all candidates relies on."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from design_oracle import judge
from pathlens.solvers import design_path
from pathlens.solvers.design import triangular
from pathlens.solvers.design.budget import WorkBudget
from pathlens.solvers.design.face import Face, Kink
from pathlens.solvers.design.matvec import DenseRows, SparseRows, compact_copy
from pathlens.solvers.design.problem import validate_problem
from pathlens.solvers.design.verifier import Verifier
from pathlens.solvers.work import finish


def thinned(generator, shape, share):
    return generator.integers(-3, 4, shape) / 3 * (generator.random(shape) < share)


@given(st.integers(0, 2**32), st.sampled_from([0, 0.1, 0.5, 1]), st.integers(1, 40))
def test_a_sparse_product_is_within_its_rounding(seed, share, count):
    generator = np.random.default_rng(seed)
    rows = thinned(generator, (9, 23), share) * 10.0 ** generator.integers(-12, 1, 23)
    vectors = generator.normal(size=(count, 23)).T
    copy = SparseRows(rows, np.count_nonzero(rows))
    products = np.vstack([copy.matmul(part, vectors) for part in (slice(4), slice(4, 99))])
    bound = 25 * copy.precision.eps / 2 * (np.abs(rows) @ np.abs(vectors))
    assert (np.abs(products - rows @ vectors) <= bound).all()


@pytest.mark.parametrize(("share", "kind"), [(0.05, SparseRows), (0.9, DenseRows)])
def test_the_knots_are_optimal_before_any_correction(share, kind):
    generator = np.random.default_rng(0)
    rows, target = thinned(generator, (2000, 60), share), generator.normal(size=60)
    rows[:, 7], rows[-50:] = 0, rows[:50]
    assert isinstance(compact_copy(rows, np.count_nonzero(rows, axis=0)), kind)
    path = design_path(rows, target, lam_min=1e-3)
    assert all(segment.exact or not len(segment.lams) for segment in path)
    lams, support, weights = path.knots()
    for lam, shares in zip(lams, weights, strict=True):
        assert judge(rows, target, lam, np.bincount(support, shares, len(rows)))[1] < 1e-8


@pytest.mark.parametrize("share", [0.1, 0.9])
def test_the_chord_clears_no_candidate_that_passes_the_bound_between_its_ends(share):
    generator = np.random.default_rng(1)
    problem = validate_problem(thinned(generator, (3000, 50), share), np.ones(50))
    rows, verifier, none = problem.rows(), Verifier(problem), np.empty(0, int)
    centre = generator.normal(size=50)
    centre *= 0.9 / np.abs(rows @ centre).max()
    top = np.abs(rows @ centre).argmax()
    for _ in range(4):
        vectors = centre * (1 + 0.01 * generator.normal(size=(9, 50)))
        push = np.sign(rows[top] @ centre) * (1 + 1e-9) - rows[top] @ vectors[4]
        vectors[4] += push * rows[top] / problem.sizes[top]
        corners = [Kink(1.0, 1.0, none, none, none, vector) for vector in vectors]
        _, suspects, ratios = finish(verifier.check(corners, WorkBudget()))
        truth = np.abs(rows @ vectors.T)
        assert top in suspects
        assert suspects.tolist() == np.flatnonzero(truth.max(axis=1) > 1).tolist()
        np.testing.assert_allclose(ratios, truth[suspects], atol=1e-14)


def test_a_face_takes_up_columns_as_its_rows_use_them():
    generator = np.random.default_rng(2)
    rows = np.tril(generator.normal(size=(9, 9)))[:, generator.permutation(9)]
    problem = validate_problem(rows, generator.normal(size=9))
    face, target = Face(problem), problem.target[:, 0]
    for candidate in range(9):
        assert face.add(candidate, (-1.0) ** candidate)
        assert not face.add(candidate, 1.0)
        if candidate % 3 == 2:
            face.remove(1)
        active = face.signs[:, None] * problem.rows(face.members)
        inverse = np.linalg.pinv(active)
        np.testing.assert_allclose(face.direction, inverse.sum(axis=1), atol=1e-9)
        np.testing.assert_allclose(face.remainder, target - inverse @ active @ target, atol=1e-9)


@pytest.mark.parametrize("size", range(10))
def test_a_triangle_of_any_size_is_solved(size):
    generator = np.random.default_rng(size)
    factor, x = np.triu(generator.random((12, 12))) + np.eye(12), generator.normal(size=size)
    vector = factor[:size, :size] @ x
    triangular.solve(factor, size, vector)
    np.testing.assert_allclose(vector, x)


@pytest.mark.parametrize(
    ("shape", "share", "targets", "lam_min"),
    [
        ((3000, 40), 0.1, 1, 1e-3),
        ((3000, 40), 1, 1, 1e-3),
        ((30, 5), 1, 1, 1e-12),
        ((30, 5), 1, 2, 0.1),
    ],
)
def test_readings_at_several_lams_are_those_of_the_single_queries(shape, share, targets, lam_min):
    generator = np.random.default_rng(0)
    rows = generator.normal(size=shape) * (generator.random(shape) < share)
    path = design_path(rows, generator.normal(size=(shape[1], targets)), lam_min=lam_min)
    lams = np.geomspace(100, lam_min, 9).tolist()
    for lam, reading in zip(lams, finish(path.readings(lams)), strict=True):
        single = path.certificate(lam)
        np.testing.assert_allclose(reading.weights, path.weights(lam), atol=1e-12)
        np.testing.assert_allclose(reading.sensitivity, path.sensitivity(lam), atol=1e-10)
        assert reading.certificate.objective == pytest.approx(single.objective, rel=1e-12)
        assert reading.certificate.relative_gap == pytest.approx(single.relative_gap, abs=1e-10)
    assert finish(path.readings([])) == []
