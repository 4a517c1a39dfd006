"""Turns a job's findings into what the page shows."""

import math
from collections.abc import Mapping
from typing import Any

from pathlens.app.design import race, sentences, support, theorem
from pathlens.app.design.findings import Findings
from pathlens.app.design.weights import Weights
from pathlens.app.shell import words
from pathlens.app.shell.job import Parts
from pathlens.app.shell.plot import Labels, on
from pathlens.app.shell.view import Picture, Timeline

PATH_LABELS = Labels(
    "How the best design changes with more runs or a weaker prior",
    "λ (more runs, less noise or a weaker prior →)",
    "share of the runs",
    x_in_decades=True,
)


class Painter:
    def __init__(self, found: Findings, values: Mapping[str, Any]) -> None:
        self._found, self._values, self._parts = found, values, Parts()

    def picture(self) -> Picture | None:
        found, parts, values = self._found, self._parts, self._values
        knots = sum(len(segment.lams) for segment in found.model.path.segments)
        if not knots:
            return None
        version = knots, found.plan is None
        weights = parts.get("weights", version, lambda: Weights(found, *found.model.path.knots()))
        stage = parts.get("stage", version, lambda: support.stage(found, weights))
        check_layers, check_labels = parts.get("theorem", None, lambda: theorem.pictured(found))
        race_layers, race_labels = parts.get(
            "race",
            sum(entrant.seconds for entrant in found.entrants),
            lambda: race.pictured(found.entrants, values["seconds"]),
        )
        return Picture(
            space=(values["data"], values.get("factors"), values.get("upload")),
            headline=sentences.headline(found),
            timeline=parts.get(
                "timeline", (version, len(found.checks)), lambda: self._timeline(weights, stage)
            ),
            layers={
                **on("path", parts.get("path", version, weights.layers)),
                **on("design", stage.layers),
                **on("theorem", check_layers),
                **race_layers,
            },
            labels={
                "path": PATH_LABELS,
                "design": stage.labels,
                "theorem": check_labels,
                **race_labels,
            },
            facts=self._facts(knots),
            notes=sentences.notes(found),
            html={"sheet": parts.get("sheet", version[1], lambda: sentences.run_sheet(found))},
            blank=() if found.entrants else ("race", "screening"),
        )

    def _timeline(self, weights: Weights, stage: support.Stage) -> Timeline:
        found = self._found
        frames = {
            **weights.frames(),
            **stage.frames,
            **theorem.frames(found),
            "most_tiles": support.MOST_TILES,
            "noun": found.model.noun,
            "budget": found.lam * found.runs,
        }
        traced = -math.log10(weights.lams[-1])
        return Timeline(weights.low, traced, -math.log10(found.lam), weights.events(), frames)

    def _facts(self, knots: int) -> list[str]:
        path, checks = self._found.model.path, theorem.checks(self._found)
        exact = all(segment.exact for segment in path.segments)
        facts = [words.counted(knots, "exact knot" if exact else "continuation step")]
        if checks:
            worst = max(check.delta for check in checks)
            facts.append(
                f"worst δ {max(worst, 1e-16):.0e} in {words.counted(len(checks), 'check')}"
            )
        return [*facts, words.duration(path.seconds)]
