"""The defaults on columns that are not plain normal ones."""

import numpy as np
import pytest

from pathlens import datasets
from pathlens.solvers import online_path

DATA = datasets.load("drifting", drift=0, seed=321)
NOISE = DATA.y - DATA.X @ DATA.true_coef


def error(path):
    return np.square(path.coef() - DATA.true_coef).sum()


@pytest.mark.parametrize("X", [1.0 * (DATA.X > 0.84), 0.4 * DATA.X], ids=["dummies", "modest"])
def test_noise_in_the_spare_slots_does_not_hold_up_the_switch(X):
    path = online_path(X, X @ DATA.true_coef + NOISE, sparsity=20)
    assert path.switches()[0] < 2000
    assert error(path) < 0.1


@pytest.mark.parametrize("row", [1000, 3900])
def test_one_wild_cell_does_not_erase_a_learned_coefficient(row):
    X = DATA.X.copy()
    X[row, np.flatnonzero(DATA.true_coef)[0]] = 999
    assert error(online_path(X, DATA.y, sparsity=20)) < 0.1
