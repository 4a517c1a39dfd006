"""The quick products that the homotopy's check on all candidates relies on."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from design_oracle import judge
from pathlens.solvers import design_path
from pathlens.solvers.design.rough import DenseRows, SparseRows, rough_copy


def thinned(generator, shape, share):
    return generator.integers(-3, 4, shape) / 3 * (generator.random(shape) < share)


@given(st.integers(0, 2**32), st.sampled_from([0, 0.1, 0.5, 1]), st.integers(1, 40))
def test_a_sparse_product_is_within_its_rounding(seed, share, count):
    generator = np.random.default_rng(seed)
    rows = thinned(generator, (9, 23), share) * 10.0 ** generator.integers(-12, 1, 23)
    vectors = generator.normal(size=(count, 23)).T
    copy = SparseRows(rows, np.count_nonzero(rows))
    products = np.vstack([copy.times(part, vectors) for part in (slice(4), slice(4, 99))])
    bound = 25 * copy.precision.eps / 2 * (np.abs(rows) @ np.abs(vectors))
    assert (np.abs(products - rows @ vectors) <= bound).all()


@pytest.mark.parametrize(("share", "kind"), [(0.05, SparseRows), (0.9, DenseRows)])
def test_the_knots_are_optimal_before_any_correction(share, kind):
    generator = np.random.default_rng(0)
    rows, target = thinned(generator, (2000, 60), share), generator.normal(size=60)
    rows[:, 7], rows[-50:] = 0, rows[:50]
    assert isinstance(rough_copy(rows), kind)
    path = design_path(rows, target, lam_min=1e-3)
    assert all(segment.exact or not len(segment.lams) for segment in path)
    lams, support, weights = path.knots()
    for lam, shares in zip(lams, weights, strict=True):
        assert judge(rows, target, lam, np.bincount(support, shares, len(rows)))[1] < 1e-8
