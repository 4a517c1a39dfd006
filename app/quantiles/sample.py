"""A data set, split three ways and standardised for the solvers."""

import numpy as np

from pathlens.app.shell.scaling import standardising
from pathlens.datasets import Dataset
from pathlens.solvers import InputError
from pathlens.solvers.arrays import Floats

HELD_OUT = 0.2
GRID = 101


class Sample:
    def __init__(self, data: Dataset, training_share: float, seed: int) -> None:
        self.data, rows = data, len(data.y)
        ends = [round(training_share * rows), rows - round(HELD_OUT * rows)]
        # A stream of its own: the simulations draw x from the plain seed.
        order = np.random.default_rng([seed, 1]).permutation(rows)
        self.training, self.validation, self.held_out = np.split(order, ends)
        if min(len(self.training) - 2, len(self.validation), len(self.held_out)) < 1:
            raise InputError(
                f"{rows} rows are too few to share out: 3 must train, 1 choose λ and 1 be held "
                "out. Change the training share, or bring more rows."
            )
        X, y = data.X[self.training], data.y[self.training]
        self.centre, self.unit = float(y.mean()), float(y.std()) or 1.0
        self._x_centre, self.x_unit = standardising(X)
        self.X, self.y = self.standard(data.X), (data.y - self.centre) / self.unit
        self.single = data.X.shape[1] == 1
        self.grids = np.array([np.linspace(*_bulk(column), GRID) for column in data.X.T])
        """For each feature, the values at which its curves are drawn."""
        low, high = _bulk(data.y)
        margin = 0.06 * (high - low or 1)
        self.bottom, self.top = low - margin, high + margin

    def standard(self, X: Floats) -> Floats:
        return np.asarray((X - self._x_centre) / self.x_unit)

    def labelled(self, values: Floats) -> Floats:
        return self.centre + self.unit * values

    def along(self, feature: int) -> Floats:
        """Rows that run along one feature's grid, with the others at their medians."""
        rows = np.tile(np.median(self.data.X, axis=0), (GRID, 1))
        rows[:, feature] = self.grids[feature]
        return rows

    def place(self, feature: int, share: float) -> int:
        """The point of the feature's grid that is nearest to this quantile of it."""
        return int(
            np.abs(self.grids[feature] - np.quantile(self.data.X[:, feature], share)).argmin()
        )


def _bulk(values: Floats) -> tuple[float, float]:
    """The range, less a few stragglers that would leave much of a plot empty."""
    least, low, high, most = np.quantile(values, [0, 0.01, 0.99, 1]).tolist()
    reach = 0.15 * (high - low) or most - least
    return max(least, low - reach), min(most, high + reach)
