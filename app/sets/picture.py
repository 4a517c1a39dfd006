"""What the page adds to the plots: when each changes, the cursor's frames, and tables."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.plotting.coefficients import compact, event_words
from pathlens.analysis.sets import sentences
from pathlens.analysis.sets.plots import SetsScene, solution
from pathlens.app.sets.table import study_table
from pathlens.app.shell.drawing import Painter, Picture, Timeline


class SetsPainter(Painter[SetsScene]):
    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        found = self.found
        if found.adaptive:
            linked = dict.fromkeys(["path", "scores", "set"])
            return found.gap, linked | {"quarters": len(found.compared)}
        version = len(found.path.segments), "exact" in found.sets
        return version, {
            "path": (version, found.settings.linearized and "linearized" in found.sets),
            "scores": version,
            "set": (version, len(found.sweep)),
            "methods": len(found.sets),
            "error": len(found.errors),
        }

    def space(self) -> Hashable:
        settings = self.found.settings
        return settings.data_key, settings.along, settings.changes, bool(self.found.adaptive)

    def html(self, scene: SetsScene) -> dict[str, str]:
        return {"study": "" if self.found.adaptive else study_table(self.found)}

    def blank(self) -> list[str]:
        return ["error"] * (not self.found.model.curved) + ["study"] * (self.found.study is None)

    def picture(self, lead: bool = False, hidden: frozenset[str] = frozenset()) -> Picture | None:
        picture = super().picture(lead, hidden)
        if picture is None or not picture.timeline or self.found.adaptive:
            return picture
        return replace(picture, facts=sentences.facts(self.found, len(picture.timeline.events)))

    def timeline(self, scene: SetsScene) -> Timeline:
        found, model, (at, misses) = self.found, self.found.model, scene.misses
        frames: dict[str, Any] = {
            "at": at,
            "residuals": compact(misses).ravel(),
            "ceiling": solution.CEILING * solution.height(scene),
            "row_numbers": scene.row_numbers.astype(np.int32),
            "rows": found.ranks,
            "largest": found.largest_rank,
            "decimals": words.decimals(model.spread),
        }
        if scene.by_label:
            frames |= {
                "edges": scene.steps.edges[1:-1],
                "ranks": scene.steps.ranks.astype(np.int32),
            }
        else:
            frames |= {"truth": model.truth, "known": model.known}
        events = [(end, "an end of the set") for end in found.near_ends]
        if scene.traced:
            events = [
                (e.where, event_words(e, model.data.feature_names)) for e in scene.traced.events
            ]
        return Timeline(events, frames)
