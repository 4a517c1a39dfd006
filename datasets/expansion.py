"""How the last columns of a data set were made from its first ones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Expansion:
    """The products and squares that follow a data set's own features.

    Such a column is the product of `(X[:, j] - centres[j]) / units[j]` over the j of its term. The
    features themselves stay as they were.
    """

    model: str
    """The value of the setting `terms` that asked for them."""
    further: tuple[tuple[int, int], ...]
    """For each further column, the two features that it multiplies."""
    centres: NDArray[np.float64]
    """The mean of each feature."""
    units: NDArray[np.float64]
    """They are 1, or a power of ten where a product would leave the range of floats."""

    @property
    def terms(self) -> list[tuple[int, ...]]:
        """For every column, the features that it multiplies."""
        return [*((j,) for j in range(len(self.centres))), *self.further]

    def expand(self, X: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return rows of the features, with the further columns after them."""
        first, second = np.array(self.further, np.intp).reshape(-1, 2).T
        centred = (X - self.centres) / self.units
        return np.hstack([X, centred[:, first] * centred[:, second]])
