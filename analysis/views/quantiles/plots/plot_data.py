"""The slices of the surface, and the one on which the cursor rests."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pathlens.analysis.plotting.keyframes import Track, nearest, nearest_level, pick
from pathlens.analysis.plotting.plot_data import PlotData, Span
from pathlens.analysis.views.quantiles.model import Slice
from pathlens.analysis.views.quantiles.state import QuantilesState
from pathlens.solvers.arrays import Floats


class QuantilesPlotData(PlotData[QuantilesState]):
    @cached_property
    def span(self) -> Span | None:
        low, high = self.state.model.tau_range
        return Span(low, high, min(max(0.5, low), high)) if self.state.stable_slices else None

    @cached_property
    def slices(self) -> list[Slice]:
        return list(self.state.stable_slices)

    @cached_property
    def taus(self) -> Floats:
        return np.array([each.tau for each in self.slices])

    @cached_property
    def stops(self) -> Floats:
        """The power, validation loss and held-out loss, for each slice and each of its stops."""
        return np.array([each.stops for each in self.slices])

    @cached_property
    def elbows(self) -> NDArray[np.uint8]:
        """A bit for each training row that lies on the fit, for the stops of all slices."""
        return np.concatenate([each.elbows for each in self.slices])

    @cached_property
    def slice(self) -> Track:
        """The index of the slice that is nearest to the cursor."""
        return nearest(self.position, self.taus)

    @cached_property
    def stop(self) -> Track:
        """The index among all stops of the slice's best λ, or of the one nearest to the level."""
        return nearest_level(self.slice, self._powers, self.stops.shape[1], self.level)

    @cached_property
    def power(self) -> Track:
        """The logarithm of λ at the cursor."""
        return pick(self._powers, self.stop)

    @cached_property
    def loss(self) -> Track:
        """The validation loss at the cursor."""
        return pick(self.stops[:, :, 1].ravel(), self.stop)

    @cached_property
    def _powers(self) -> Floats:
        return self.stops[:, :, 0].ravel()
