"""The analyses standardise features, since the solvers never do."""

import numpy as np

from pathlens.solvers.arrays import Floats


def centre_and_scale(X: Floats) -> tuple[Floats, Floats]:
    """Return what to subtract from each column, and then divide it by.

    A constant column is left unscaled: rounding gives it a tiny standard deviation.
    """
    return X.mean(axis=0), np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1.0)
