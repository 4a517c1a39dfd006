"""Turns a job's findings into what the page shows."""

from collections.abc import Mapping
from typing import Any

from pathlens.app.sets import evidence, sentences
from pathlens.app.sets.findings import Findings
from pathlens.app.sets.scenes import Scene, label_scene, penalty_scene, sweep_layers
from pathlens.app.shell import words
from pathlens.app.shell.job import Parts
from pathlens.app.shell.plot import on
from pathlens.app.shell.view import Picture


class Painter:
    def __init__(self, found: Findings, values: Mapping[str, Any]) -> None:
        self._found, self._values = found, values
        self._along_penalty = values["along"] == "penalty"
        self._parts = Parts()

    def _scene(self) -> Scene | None:
        found, model = self._found, self._found.model
        if self._along_penalty:
            version = len(model.along_penalty.segments)
            return self._parts.get("scene", version, lambda: penalty_scene(found))
        dashed = bool(self._values.get("linearized")) and "linearized" in found.sets
        return self._parts.get(
            "scene",
            (len(model.exact.segments), "exact" in found.sets, dashed),
            lambda: label_scene(found, self._values["changes"], dashed),
        )

    def picture(self) -> Picture | None:
        found, scene = self._found, self._scene()
        if scene is None:
            return None
        layers, labels = dict(scene.layers), dict(scene.labels)

        if self._along_penalty:
            layers |= on(
                "implication",
                self._parts.get("sweep", len(found.sweep), lambda: sweep_layers(found)),
            )
        parts, labels["methods"] = self._parts.get(
            "methods", len(found.sets), lambda: evidence.methods(found)
        )
        layers |= on("methods", parts)
        parts, labels["error"] = self._parts.get(
            "error", len(found.errors), lambda: evidence.errors(found)
        )
        layers |= on("error", parts)
        return Picture(
            space=(found.model.data_key, self._along_penalty, self._values.get("changes")),
            headline=sentences.headline(found),
            timeline=scene.timeline,
            layers=layers,
            labels=labels,
            facts=self._facts(len(scene.timeline.events)),
            notes=sentences.notes(found, self._values.get("exhaustive", False)),
            html={"study": sentences.study_table(found)},
            blank=["error"] * (not found.model.curved) + ["study"] * (found.study is None),
        )

    def _facts(self, shown: int) -> list[str]:
        model = self._found.model
        path = model.along_penalty if self._along_penalty else model.exact
        kinks = len(path.events)
        facts = [words.counted(kinks, "kink") + (f" ({shown:,} in view)" if shown < kinks else "")]
        if self._found.gap is not None:
            facts.append(f"duality gap {self._found.gap:.0e}")
        return [*facts, words.duration(path.seconds)]
