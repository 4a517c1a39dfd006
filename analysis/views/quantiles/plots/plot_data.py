"""The slices of the surface, and the one on which the cursor rests."""

from functools import cached_property

import numpy as np

from pathlens.analysis.plotting.plot_data import PlotData, Span
from pathlens.analysis.views.quantiles.model import Slice
from pathlens.analysis.views.quantiles.state import QuantilesState


class QuantilesPlotData(PlotData[QuantilesState]):
    @cached_property
    def span(self) -> Span | None:
        low, high = self.state.model.tau_range
        return Span(low, high, min(max(0.5, low), high)) if self.state.stable_slices else None

    @cached_property
    def slice(self) -> Slice:
        return min(self.state.stable_slices, key=lambda each: abs(each.tau - self.cursor))

    @cached_property
    def stop(self) -> int:
        """The slice's best λ, or the one nearest to the cursor's level."""
        powers = self.slice.stops[:, 0]
        return 0 if self.level is None else int(np.abs(powers - self.level).argmin())
