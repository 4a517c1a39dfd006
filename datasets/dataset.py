"""A regression data set, with what is needed to name things on screen and to credit it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pathlens.datasets.expansion import Expansion

SIMULATED = "Simulated on request; no restrictions."

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Dataset:
    """A regression data set.

    Attributes
    ----------
    X : ndarray of shape (n, p)
        The features, in their raw units.
    y : ndarray of shape (n,)
        The target.
    feature_names : tuple of str
        A name for each column of `X`.
    description, source, licence : str
        What the data are, whom to credit, and the terms of use.
    target_name, row_name : str
        What the target and a row are called in sentences, such as "price" and "flat".
    true_coef : ndarray of shape (p,) or None
        The coefficients that generated `y`, in a linear simulation.
    true_quantile : callable or None
        In a simulation, `true_quantile(X, tau)` returns the τ-quantile of y at each row of X.
    classes : (str, str) or None
        If the target is two words, those for which `y` has 0 and 1.
    expansion : Expansion or None
        If the last columns of `X` are products and squares of the others, how they were made.

    Examples
    --------
    >>> from pathlens import datasets
    >>> data = datasets.load("engel")
    >>> data.X.shape, data.feature_names, data.target_name
    ((235, 1), ('income',), 'food spending')
    """

    X: Floats
    y: Floats
    feature_names: tuple[str, ...]
    description: str
    source: str
    licence: str
    target_name: str = "y"
    row_name: str = "row"
    true_coef: Floats | None = None
    true_quantile: Callable[[Floats, float], Floats] | None = None
    classes: tuple[str, str] | None = None
    expansion: Expansion | None = None
