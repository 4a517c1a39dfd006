"""What the page adds to the plots: when each changes, the cursor's frames, and tables."""

from collections.abc import Hashable, Mapping
from typing import Any, ClassVar

import numpy as np

from pathlens.analysis import user_data
from pathlens.analysis.formatting import count_decimals
from pathlens.analysis.views.quantiles.model import LEVELS, pixel_powers
from pathlens.analysis.views.quantiles.plots.plot_data import QuantilesPlotData
from pathlens.app.quantiles.table import ways_table
from pathlens.app.shell.drawing import Painter, Timeline

# Fits go to the browser as 16-bit shares of this many times the plot's height.
HEADROOM = 5


class QuantilesPainter(Painter[QuantilesPlotData]):
    stages: ClassVar = {"path": None, "evidence": "ways"}

    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        state = self.state
        model = state.model  # a shorter surface takes its place if rounding ends it early
        sliced = model, len(state.slices()), state.is_answered
        # The cursor's frames are large, so it gets only the settled slices.
        return (model, *state.stable_slices, *state.jumps), {
            "surface": (sliced, state.model.surface.progress),
            "fit": model,
            "fan": (model, state.is_answered),
            "slice": model,
            "distribution": sliced,
            "reliability": (model, state.is_sliced, state.is_answered),
        }

    def space(self) -> Hashable:
        settings, taus = self.state.settings, self.state.model.tau_range
        return settings.data_key, settings.choose, taus, settings.lam_low, settings.lam_high

    def html(self, plot_data: QuantilesPlotData) -> dict[str, str]:
        return {"ways": ways_table(self.state)}

    def timeline(self, plot_data: QuantilesPlotData) -> Timeline:
        model, sample, slices = self.state.model, self.state.sample, self.state.stable_slices
        height = sample.top - sample.bottom
        floor, step = sample.bottom - height * (HEADROOM - 1) / 2, height * HEADROOM / 65535
        fits = np.rint((np.array([each.fits for each in slices]) - floor) / step).clip(0, 65535)
        frames: dict[str, Any] = {
            "at": np.array([each.tau for each in slices]),
            "levels": LEVELS,
            "stops": np.ravel([each.stops for each in slices]),
            "fits": fits.astype(np.uint16).ravel(),
            "floor": floor,
            "step": step,
            "elbows": np.ravel([each.elbows for each in slices]),
            "powers": pixel_powers(model.surface.lam_range),
            "pixels": np.ravel([each.pixels for each in slices]).astype(np.float32),
            "labels": sample.data.y[sample.training],
            "row_numbers": user_data.row_numbers(sample.data)[sample.training].astype(np.int32),
            "decimals": count_decimals(sample.unit) + 1,
        }
        for name in ("knots", "crossings"):
            marks = [getattr(each, name) for each in slices]
            frames[f"{name}_ends"] = np.cumsum([0, *(m.shape[1] for m in marks)], dtype=np.int32)
            frames[f"{name}_x"], frames[f"{name}_y"] = np.hstack(marks).astype(np.float32)
        if sample.has_one_feature:
            frames |= {"grid": sample.grids[0], "places": sample.data.X[sample.training, 0]}
        return Timeline([(jump.after, jump.description) for jump in self.state.jumps], frames)
