"""What the page adds to the plots: when each changes, the cursor's frames, and tables."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from pathlens.analysis import user_data
from pathlens.analysis.views.stream import sentences
from pathlens.analysis.views.stream.plots import error
from pathlens.analysis.views.stream.plots.plot_data import StreamPlotData
from pathlens.app.shell.drawing import Painter, Timeline


class StreamPainter(Painter[StreamPlotData]):
    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        state, traced = self.state, len(self.state.path.segments)
        raced = traced, len(state.rivals), len(state.study.results) if state.study else -1
        alone = dict.fromkeys(["solution", "support", "detector", "schedule"], traced)
        return traced, {"error": raced, **alone, "regret": raced, "study": raced}

    def space(self) -> Hashable:
        state = self.state
        return state.settings.data, state.settings.upload, state.source.data.X.shape

    def blank(self) -> list[str]:
        state = self.state
        return ["detector"] * (not len(state.path.checks())) + ["study"] * (not state.study)

    def timeline(self, plot_data: StreamPlotData) -> Timeline:
        state, t = self.state, plot_data.history.t
        frames = _snapshots(plot_data) | {
            "levels": state.curves.level[: len(t)],
            "floor": error.floor(state.curves.level),
            "phases": state.path.records()["phase"][t - 1].astype(np.int32),
            "row_numbers": user_data.row_numbers(state.source.data)[t - 1].astype(np.int32),
            "unit": state.source.data.row_name,
        }
        return Timeline(sentences.events(state), frames)


def _snapshots(plot_data: StreamPlotData) -> dict[str, Any]:
    """Each one's active features as a slice of flat arrays. Candidates have the value 0."""
    source, history, laid = plot_data.state.source, plot_data.history, plot_data.layout
    active = history.active | (history.coef != 0)
    regimes = np.zeros((1, active.shape[1])) if source.regimes is None else source.regimes
    snapshot, feature = np.divmod(np.flatnonzero(active), active.shape[1])
    regime, true_feature = np.nonzero(regimes)
    return {
        "at": history.t.astype(float),
        "firsts": np.searchsorted(snapshot, np.arange(len(history.t) + 1)).astype(np.int32),
        "features": feature.astype(np.int32),
        "values": np.clip(history.coef[active], -1e30, 1e30).astype(np.float32),
        "places": laid.positions,
        "names": "\0".join(source.data.feature_names),
        "colours": "\0".join(laid.colours),
        "changes": np.array(source.changes, float),
        "true_regimes": regime.astype(np.int32),
        "true_features": true_feature.astype(np.int32),
        "true_values": regimes[regime, true_feature],
    }
