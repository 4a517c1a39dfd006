"""A regression data set, with what is needed to name things on screen and to credit it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

SIMULATED = "Simulated on request; no restrictions."

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Dataset:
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
    """Takes rows and τ."""
