"""Turns a job's findings into what the page shows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pathlens.app.shell.job import Parts
from pathlens.app.shell.plot import Labels
from pathlens.app.shell.view import Picture, Timeline
from pathlens.app.stream import evidence, features, races, sentences
from pathlens.app.stream.findings import Findings
from pathlens.app.stream.races import Layers
from pathlens.app.stream.source import Curves
from pathlens.app.stream.study import REPLICATIONS, can_study

Plots = dict[str, tuple[Layers, Labels]]

INVITATION = (
    f"Is this stream typical? Run the same\nmethods on {REPLICATIONS} seeds, or sweep\n"
    "the noise or the share of outliers."
)


@dataclass(frozen=True)
class Scene:
    """What depends on AIHT's path alone."""

    own: Curves
    plots: Plots
    timeline: Timeline


class Painter:
    def __init__(self, found: Findings, values: Mapping[str, Any]) -> None:
        self._found, self._data = found, values["data"]
        self._upload = values.get("upload")
        self._parts = Parts()

    def picture(self) -> Picture | None:
        found = self._found
        traced = len(found.path.segments)
        scene = self._parts.get("scene", traced, self._scene)
        if scene is None:
            return None
        version = traced, len(found.rivals), len(found.study.results) if found.study else 0
        plots = scene.plots | self._parts.get("races", version, lambda: self._races(scene.own))
        return Picture(
            space=(self._data, self._upload, found.source.data.X.shape),
            headline=sentences.headline(found, scene.own),
            timeline=scene.timeline,
            layers={
                f"{name}.{layer}": columns
                for name, (layers, _) in plots.items()
                for layer, columns in layers.items()
            },
            labels={name: labels for name, (_, labels) in plots.items()},
            facts=sentences.facts(found, scene.own),
            notes=sentences.notes(found, scene.own),
            blank=[name for name, (_, labels) in plots.items() if labels.bare],
        )

    def _scene(self) -> Scene | None:
        found, source = self._found, self._found.source
        history = found.path.history()
        if not len(history.t):
            return None
        own, laid = source.curves(found.path), features.layout(source, history)
        plots = {
            "solution": features.solution(source, history, laid),
            "support": features.support(found, history, laid),
            "detector": evidence.detector(found),
            "schedule": evidence.schedule(found, history.t),
        }
        frames = features.frames(source, history, laid) | {
            "levels": own.level[: len(history.t)],
            "floor": races.floor(own.level),
            "phases": found.path.records()["phase"][history.t - 1].astype(np.int32),
            "unit": source.data.row_name,
        }
        last = float(history.t[-1])
        return Scene(own, plots, Timeline(0.0, last, last, sentences.events(found), frames))

    def _races(self, own: Curves) -> Plots:
        found = self._found
        if found.study and found.study.results:
            study = races.study_results(found, found.study)
        else:
            text = INVITATION if can_study(self._data) else "Studies need a noisy simulated stream."
            study = evidence.message(text), Labels("The same methods on fresh streams", bare=True)
        return {
            "error": races.errors(found, own, features.name_room(found.source)),
            "regret": races.regrets(found, own),
            "study": study,
        }
