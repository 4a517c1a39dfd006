"""What the page adds to the plots: when each changes, the cursor's frames, and the table."""

from collections.abc import Hashable, Mapping
from typing import ClassVar

from pathlens.analysis.plotting.colours import BLUE
from pathlens.analysis.tipping import conclusions
from pathlens.analysis.tipping.frames import Forest
from pathlens.analysis.tipping.implications import chance, figure
from pathlens.analysis.tipping.plots import PLOTS, TippingScene
from pathlens.analysis.tipping.plots.forest import POOLED_ROWS, numbers_place, pooled_numbers
from pathlens.analysis.tipping.plots.solution import BAR
from pathlens.app.shell.drawing import Painter, Timeline
from pathlens.app.tipping.table import verdicts
from pathlens.solvers.posterior.path import SIDES


class TippingPainter(Painter[TippingScene]):
    stages: ClassVar = {}

    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        version = len(self.found.parts), bool(self.found.verdicts)
        return version, dict.fromkeys(PLOTS, version)

    def space(self) -> Hashable:
        settings = self.found.settings
        return settings.data_key, settings.along, settings.noun, settings.quantity

    def html(self, scene: TippingScene) -> dict[str, str]:
        found = self.found
        return {"verdicts": self.part("table", bool(found.verdicts), lambda: verdicts(found))}

    def timeline(self, scene: TippingScene) -> Timeline:
        found, settings, along = self.found, self.found.settings, scene.along
        priors = [f"{figure(t)} ({settings.implied(settings.along, t)})" for t in along.t.tolist()]
        frames = {
            "at": scene.x,
            "rows": scene.frames.ravel(),
            "kind": type(found.frames).__name__,
            "factor": scene.factor,
            "places": getattr(found.frames, "x", []),
            "bar": BAR,
            "priors": "\0".join(priors).replace(" of their mean", ""),  # it has one line
            "chances": "\0".join(self._readouts(scene)),
        }
        if isinstance(found.frames, Forest):
            numbers = (pooled_numbers(settings.effect_scale, frame) for frame in scene.frames)
            frames["numbers"] = "\0".join(text for pair in numbers for text in pair)
            frames["heights"] = found.frames.heights
            frames["pooled_rows"] = list(POOLED_ROWS)
            frames["place"], frames["edge"] = numbers_place(scene, found.frames)
            frames["colour"] = BLUE
        events = [(x, "it tips") for x in scene.placed(scene.verdict.tips).tolist()]
        return Timeline(
            sorted([*events, (float(scene.placed(found.home)), "chosen prior")]), frames
        )

    def _readouts(self, scene: TippingScene) -> list[str]:
        found, settings, along = self.found, self.found.settings, scene.along
        if objection := found.model.objection(found.column):
            return [objection.verdict] * len(along.t)
        if found.has_probability(found.column):
            side = found.side(found.column)
            claim = f"that it is {SIDES[side]} {conclusions.threshold(found)}"
            told = [
                f"{chance(p, settings.certainty)} {claim}" for p in along.tails[:, side].tolist()
            ]
        else:
            told = [settings.effect_scale.interval(*band) for band in along.band]
        return [
            text if sure else "unreliable" for text, sure in zip(told, scene.trusted, strict=True)
        ]
