"""What the page adds to the plots: when each changes, the cursor's frames, and the table."""

from collections.abc import Hashable, Mapping

from pathlens.analysis.tipping import conclusions
from pathlens.analysis.tipping.implications import figure
from pathlens.analysis.tipping.plots import PLOTS, TippingScene
from pathlens.analysis.tipping.plots.solution import BAR, POOLED_ROWS
from pathlens.app.shell.drawing import Painter, Timeline
from pathlens.app.tipping.table import verdicts
from pathlens.solvers.posterior.path import SIDES


class TippingPainter(Painter[TippingScene]):
    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        version = len(self.found.parts), bool(self.found.verdicts)
        return version, dict.fromkeys(PLOTS, version)

    def space(self) -> Hashable:
        settings = self.found.settings
        return settings.data_key, settings.along, settings.of_ratios, settings.quantity

    def html(self, scene: TippingScene) -> dict[str, str]:
        found = self.found
        return {"verdicts": self.part("table", bool(found.verdicts), lambda: verdicts(found))}

    def timeline(self, scene: TippingScene) -> Timeline:
        found, settings, along = self.found, self.found.settings, scene.along
        side, certainty = found.side(found.column), settings.certainty
        claim = f"{SIDES[side]} {conclusions.threshold(found)}"
        priors = [f"{figure(t)} ({settings.implied(settings.along, t)})" for t in along.t.tolist()]
        chances = [
            f"{conclusions.chance(chance, certainty)} that it is {claim}"
            if trusted
            else "unreliable"
            for chance, trusted in zip(along.tails[:, side].tolist(), scene.trusted, strict=True)
        ]
        frames = {
            "at": scene.x,
            "rows": scene.frames.ravel(),
            "kind": type(found.frames).__name__,
            "factor": scene.factor,
            "places": getattr(found.frames, "x", []),
            "pooled_rows": list(POOLED_ROWS),
            "bar": BAR,
            "priors": "\0".join(priors).replace(" of their mean", ""),  # it has one line
            "chances": "\0".join(chances),
        }
        events = [(x, "it tips") for x in scene.placed(scene.verdict.tips).tolist()]
        return Timeline(
            sorted([*events, (float(scene.placed(found.home)), "chosen prior")]), frames
        )
