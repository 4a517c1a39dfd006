import numba
import numpy as np
import pytest

from pathlens.solvers.online.selection import keep_largest, kth_largest_between


@numba.njit(_nrt=False)
def keep(sizes, k, low, high, pool):
    keep_largest(sizes, len(sizes), k, kth_largest_between(sizes, len(sizes), k, low, high, pool))


@pytest.mark.parametrize("levels", [1, 3, 40, 10**9])
def test_the_largest_are_kept_and_of_equal_ones_the_first(levels):
    random = np.random.default_rng(0)
    for count, k in [(5, 5), (80, 40), (80, 79), (2000, 1), (2000, 80)]:
        sizes = random.integers(levels, size=count) * 1.0
        expected = np.sort(np.argsort(-sizes, kind="stable")[:k])
        cut = sizes[expected].min()
        for low, high in [(-np.inf, np.inf), (cut, cut), (cut / 2, cut + 1)]:
            marked = sizes.copy()
            keep(marked, k, low, high, np.empty(count))
            np.testing.assert_array_equal(np.flatnonzero(marked >= 0), expected)
