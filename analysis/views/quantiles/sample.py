"""A data set, split three ways and scaled for the surface."""

from typing import Any, NamedTuple

import numpy as np

from pathlens.analysis.messages import Message, Setting
from pathlens.analysis.views.quantiles.settings import QuantilesSettings
from pathlens.datasets import Dataset
from pathlens.solvers import InputError
from pathlens.solvers.arrays import Floats, Ints
from pathlens.solvers.gaussian_process.labels import LabelScale

HELD_OUT = 0.2
GRID = 101


class Parts(NamedTuple):
    """The indices of the rows that train, those that choose λ, and those that choose nothing."""

    training: Ints
    validation: Ints
    held_out: Ints


def shuffled_rows(rows: int, settings: QuantilesSettings) -> Ints:
    # A stream of its own: the simulations draw x from the plain seed.
    return np.random.default_rng([settings.seed, 1]).permutation(rows)


def split_rows(order: Ints, settings: QuantilesSettings) -> Parts:
    rows = len(order)
    parts = Parts(
        *np.split(order, [round(settings.training * rows), rows - round(HELD_OUT * rows)])
    )
    if len(parts.training) < 3 or not len(parts.validation) or not len(parts.held_out):
        fact = f"{rows} rows are too few to share out: 3 must train, 1 choose λ and 1 be held out."
        raise InputError(Message(fact, " Change ", Setting("training"), ", or bring more rows."))
    return parts


class Sample:
    """`X` and `y` are as the solver sees them."""

    def __init__(
        self,
        data: Dataset,
        parts: Parts,
        scale: LabelScale,
        y: Floats,
        x_centre: Floats,
        x_unit: Floats,
    ) -> None:
        self.data = data
        self.training, self.validation, self.held_out = parts
        self.spread = float(data.y[self.training].std()) or 1.0
        self.scale = scale
        self.unit = scale.unit
        """The unit of the losses."""
        self._x_centre = x_centre
        self.x_unit = x_unit
        self.X, self.y = self.standardise(data.X), y
        self.has_one_feature = data.X.shape[1] == 1

        # No row lies halfway between the two values of a binary feature.
        lowest, highest = data.X.min(axis=0), data.X.max(axis=0)
        self.is_binary = np.asarray(((lowest == data.X) | (highest == data.X)).all(axis=0))
        commonest = np.where((highest == data.X).mean(axis=0) > 0.5, highest, lowest)
        self.typical = np.where(self.is_binary, commonest, np.median(data.X, axis=0))
        bulk = np.transpose([_bulk(column) for column in data.X.T])
        starts, ends = np.where(self.is_binary, (lowest, highest), bulk)
        self.grids = np.linspace(starts, ends, GRID, axis=1)
        """The values of each feature at which its curves are drawn."""
        low, high = _bulk(data.y)
        margin = 0.06 * (high - low or 1)
        self.bottom, self.top = low - margin, high + margin

    def standardise(self, X: Floats) -> Floats:
        return np.asarray((X - self._x_centre) / self.x_unit)

    def to_labels(self, values: Floats) -> Floats:
        return self.scale.inverse_transform(values)

    def rows_along(self, feature: int) -> Floats:
        """Return rows that run along one feature's grid, with the others at typical values."""
        rows = np.tile(self.typical, (GRID, 1))
        rows[:, feature] = self.grids[feature]
        return rows

    def grid_index(self, feature: int, share: float) -> int:
        """Return the point of the feature's grid that is nearest to this quantile of it."""
        method: Any = "lower" if self.is_binary[feature] else "linear"
        value = np.quantile(self.data.X[:, feature], share, method=method)
        return int(np.abs(self.grids[feature] - value).argmin())


def _bulk(values: Floats) -> tuple[float, float]:
    """Return the range, less a few stragglers that would leave much of a plot empty."""
    lowest, low, high, highest = np.quantile(values, [0, 0.01, 0.99, 1]).tolist()
    reach = 0.15 * (high - low) or highest - lowest
    return max(lowest, low - reach), min(highest, high + reach)
