"""The same rows in random orders: how much of the model is owed to their order."""

import numpy as np

from pathlens.solvers.arrays import Floats
from pathlens.solvers.online import OnlinePath, losses_ahead
from pathlens.solvers.online.recipe import Recipe


def play_shuffled(X: Floats, y: Floats, recipe: Recipe, seed: int) -> Floats:
    """The restarts, the mean loss ahead over the last fifth, the intercept and the coefficients."""
    order = np.random.default_rng(seed).permutation(len(y))
    path = OnlinePath(X[order], y[order], recipe)
    model = [path.intercept(), *path.coef()]
    return np.array([len(path.restarts()), losses_ahead(path)[4 * len(y) // 5 :].mean(), *model])
