"""Turns the findings into what the page shows."""

from typing import Any

import numpy as np

from pathlens.analysis.priors.findings import Findings, Outline, outline
from pathlens.app.priors import evidence, implication, solution
from pathlens.app.priors.path import jumps, named, path_scene
from pathlens.app.shell.drawing import Painter, Picture, Timeline, on

# A derivative below this share of the largest coefficient is written as 0.
NEGLIGIBLE = 1e-6


class PriorsPainter(Painter[Findings]):
    def picture(self) -> Picture | None:
        found, get, path = self.found, self.part, self.found.model.there
        steps, steps_back = len(path.segments), len(found.back.segments) if found.back else 0
        there = get("there", steps, lambda: outline(path))
        if there is None or there.t[-1] == 0:
            return None
        back = get("back", steps_back, lambda: outline(found.back) if found.back else None)
        surveyed, judged = bool(found.frames), found.report is not None

        lines, path_labels = get(
            "path", (steps, steps_back), lambda: path_scene(found, there, back)
        )
        estimate = get("estimate", (steps, surveyed), lambda: solution.stage(found, there))
        prior_layers, prior_frames = get("prior", 0, lambda: evidence.prior_scene(path))
        stability = get("stability", surveyed, lambda: evidence.stability(found))
        energy = get("energy", (surveyed, len(found.checks)), lambda: evidence.energies(found))
        return Picture(
            space=(found.settings.data_key, found.settings.forward),
            timeline=get(
                "timeline",
                (steps, judged, surveyed),
                lambda: self._timeline(there, back, estimate.frames | prior_frames),
            ),
            layers=prior_layers
            | on("path", lines)
            | on("estimate", estimate.layers)
            | on("stability", stability)
            | on("energy", energy),
            labels={"path": path_labels, "estimate": estimate.labels, **evidence.LABELS},
            html={"verdicts": get("table", judged, lambda: implication.table(found, named(there)))},
        )

    def _timeline(self, there: Outline, back: Outline | None, frames: dict[str, Any]) -> Timeline:
        found = self.found
        rows = implication.listed(found.report) if found.report else []
        frames |= {
            "at": there.t,
            "negligible": NEGLIGIBLE * float(np.abs(there.coef).max()),
            "local_at": np.array([frame.t for frame in found.frames]),
            "misfit": np.array([frame.misfit for frame in found.frames]),
            "slopes": np.array([f.derivatives[rows] for f in found.frames], np.float32).ravel(),
        }
        events = [(t, text) for t, _, text in jumps(found, there, back)]
        end = float(there.t[-1])
        return Timeline(0.0, end, end, sorted(events + self._crossings(there, events)), frames)

    def _crossings(self, there: Outline, jumps: list[tuple[float, str]]) -> list[tuple[float, str]]:
        """Where the named coefficients become active or cease to be, other than by a jump."""
        report, names = self.found.report, self.found.model.subject.names
        taken = {0.0, 1.0, *(t for t, _ in jumps)}
        return [
            (t, f"{names[j]} {verb}")
            for j in named(there)
            for interval in (report.effects[j].active if report else ())
            for t, verb in zip(interval, ("enters", "fades out"), strict=True)
            if t not in taken
        ]
