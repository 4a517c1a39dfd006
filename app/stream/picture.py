"""What the page adds to the plots: when each changes, the cursor's frames, and tables."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from pathlens.analysis import own
from pathlens.analysis.stream import sentences
from pathlens.analysis.stream.plots import StreamScene, path
from pathlens.app.shell.drawing import Painter, Timeline


class StreamPainter(Painter[StreamScene]):
    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        found, traced = self.found, len(self.found.path.segments)
        raced = traced, len(found.rivals), len(found.study.results) if found.study else -1
        alone = dict.fromkeys(["solution", "support", "detector", "schedule"], traced)
        return traced, {"error": raced, **alone, "regret": raced, "study": raced}

    def space(self) -> Hashable:
        found = self.found
        return found.settings.data, found.settings.upload, found.source.data.X.shape

    def blank(self) -> list[str]:
        found = self.found
        return ["detector"] * (not len(found.path.checks())) + ["study"] * (not found.study)

    def timeline(self, scene: StreamScene) -> Timeline:
        found, t = self.found, scene.history.t
        frames = _snapshots(scene) | {
            "levels": found.own.level[: len(t)],
            "floor": path.floor(found.own.level),
            "phases": found.path.records()["phase"][t - 1].astype(np.int32),
            "row_numbers": own.row_numbers(found.source.data)[t - 1].astype(np.int32),
            "unit": found.source.data.row_name,
        }
        return Timeline(sentences.events(found), frames)


def _snapshots(scene: StreamScene) -> dict[str, Any]:
    """Each one's active features as a slice of flat arrays. Candidates have the value 0."""
    source, history, laid = scene.found.source, scene.history, scene.layout
    active = history.active | (history.coef != 0)
    regimes = np.zeros((1, active.shape[1])) if source.regimes is None else source.regimes
    snapshot, feature = np.divmod(np.flatnonzero(active), active.shape[1])
    regime, true_feature = np.nonzero(regimes)
    return {
        "at": history.t.astype(float),
        "firsts": np.searchsorted(snapshot, np.arange(len(history.t) + 1)).astype(np.int32),
        "features": feature.astype(np.int32),
        "values": np.clip(history.coef[active], -1e30, 1e30).astype(np.float32),
        "places": laid.places,
        "names": "\0".join(source.data.feature_names),
        "colours": "\0".join(laid.colours),
        "changes": np.array(source.changes, float),
        "true_regimes": regime.astype(np.int32),
        "true_features": true_feature.astype(np.int32),
        "true_values": regimes[regime, true_feature],
    }
