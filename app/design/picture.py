"""Turns the findings into what the page shows."""

import math

from pathlens.analysis.design.findings import Findings
from pathlens.app.design import evidence, implication, solution
from pathlens.app.design.path import Weights
from pathlens.app.shell.drawing import Labels, Painter, Picture, Stage, Timeline, on

PATH_LABELS = Labels(
    "How the best design changes with more runs or a weaker prior",
    "λ (more runs, less noise or a weaker prior →)",
    "share of the runs",
    x_in_decades=True,
)


class DesignPainter(Painter[Findings]):
    def picture(self) -> Picture | None:
        found, part, settings = self.found, self.part, self.found.settings
        knots = sum(len(segment.lams) for segment in found.model.path.segments)
        if not knots:
            return None
        version, racers = (knots, found.plan is None), list(found.entrants.values())
        weights = part("weights", version, lambda: Weights(found, *found.model.path.knots()))
        stage = part("stage", version, lambda: solution.stage(found, weights))
        check_layers, check_labels = part("theorem", None, lambda: evidence.theorem(found))
        raced = sum(entrant.seconds for entrant in racers)
        race, race_labels = part("race", raced, lambda: evidence.race(racers, settings.seconds))
        sheet = part("sheet", version[1], lambda: implication.run_sheet(found, weights.colours))
        return Picture(
            space=(settings.data, settings.factors, settings.upload),
            timeline=part(
                "timeline", (version, len(found.checks)), lambda: self._timeline(weights, stage)
            ),
            layers=on("path", part("path", version, weights.layers))
            | on("design", stage.layers)
            | on("theorem", check_layers)
            | race,
            labels={"path": PATH_LABELS, "design": stage.labels, "theorem": check_labels}
            | race_labels,
            html={"sheet": sheet},
            blank=() if racers else ("race", "screening"),
        )

    def _timeline(self, weights: Weights, stage: Stage) -> Timeline:
        found = self.found
        frames = {
            **weights.frames(),
            **stage.frames,
            **evidence.frames(found),
            "most_tiles": solution.MOST_TILES,
            "noun": found.model.noun,
            "budget": found.settings.lam * found.settings.runs,
        }
        traced = -math.log10(weights.lams[-1])
        return Timeline(
            weights.low, traced, -math.log10(found.settings.lam), weights.events(), frames
        )
