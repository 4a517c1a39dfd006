"""The slices of the surface, and the one on which the cursor rests."""

from functools import cached_property

import numpy as np

from pathlens.analysis.plotting.scene import Scene, Span
from pathlens.analysis.quantiles.findings import Findings
from pathlens.analysis.quantiles.model import Slice


class QuantilesScene(Scene[Findings]):
    @cached_property
    def span(self) -> Span | None:
        low, high = self.found.model.tau_range
        return Span(low, high, min(max(0.5, low), high)) if self.found.settled else None

    @cached_property
    def slice(self) -> Slice:
        return min(self.found.settled, key=lambda each: abs(each.tau - self.at))

    @cached_property
    def stop(self) -> int:
        """The slice's best λ, or the one nearest to the cursor's level."""
        powers = self.slice.stops[:, 0]
        return 0 if self.level is None else int(np.abs(powers - self.level).argmin())
