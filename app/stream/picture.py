"""Turns the findings into what the page shows."""

import numpy as np

from pathlens.analysis.stream import sentences
from pathlens.analysis.stream.findings import Findings
from pathlens.app.shell.drawing import Labels, Layers, Painter, Picture, Timeline
from pathlens.app.stream import evidence, implication, path, solution

Plots = dict[str, tuple[Layers, Labels]]


class StreamPainter(Painter[Findings]):
    def picture(self) -> Picture | None:
        found, traced = self.found, len(self.found.path.segments)
        if (scene := self.part("scene", traced, self._scene)) is None:
            return None
        version = traced, len(found.rivals), len(found.study.results) if found.study else 0
        plots = scene[0] | self.part("races", version, self._races)
        return Picture(
            space=(found.settings.data, found.settings.upload, found.source.data.X.shape),
            timeline=scene[1],
            layers={
                f"{name}.{layer}": columns
                for name, (layers, _) in plots.items()
                for layer, columns in layers.items()
            },
            labels={name: labels for name, (_, labels) in plots.items()},
            blank=[name for name, (_, labels) in plots.items() if labels.bare],
        )

    def _scene(self) -> tuple[Plots, Timeline] | None:
        """What depends on AIHT's path alone."""
        found, source, history = self.found, self.found.source, self.found.path.history()
        if not len(history.t):
            return None
        laid = solution.layout(source, history)
        plots = {
            "solution": solution.stage(source, history, laid),
            "support": implication.support(found, history, laid),
            "detector": evidence.detector(found),
            "schedule": evidence.schedule(found, history.t),
        }
        frames = solution.frames(source, history, laid) | {
            "levels": found.own.level[: len(history.t)],
            "floor": path.floor(found.own.level),
            "phases": found.path.records()["phase"][history.t - 1].astype(np.int32),
            "unit": source.data.row_name,
        }
        last = float(history.t[-1])
        return plots, Timeline(0.0, last, last, sentences.events(found), frames)

    def _races(self) -> Plots:
        return {
            "error": path.errors(self.found, solution.name_room(self.found.source)),
            "regret": evidence.regrets(self.found),
            "study": evidence.study_results(self.found),
        }
