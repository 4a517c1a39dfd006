"""Turns a job's findings into what the page shows."""

from typing import Any

import numpy as np

from pathlens.app.priors import evidence, prior_scene, sentences, verdicts
from pathlens.app.priors.estimate_scene import estimate_scene
from pathlens.app.priors.model import Findings
from pathlens.app.priors.outline import Outline, outline
from pathlens.app.priors.path_scene import jumps, path_scene
from pathlens.app.shell.job import Parts
from pathlens.app.shell.plot import on
from pathlens.app.shell.view import Picture, Timeline

# A derivative below this share of the largest coefficient is written as 0.
NEGLIGIBLE = 1e-6


class Painter:
    def __init__(self, found: Findings) -> None:
        self._found, self._parts = found, Parts()

    def picture(self) -> Picture | None:
        found, get, path = self._found, self._parts.get, self._found.model.there
        steps, steps_back = len(path.segments), len(found.back.segments) if found.back else 0
        there = get("there", steps, lambda: outline(path))
        if there is None or there.t[-1] == 0:
            return None
        back = get("back", steps_back, lambda: outline(found.back) if found.back else None)
        surveyed, judged = bool(found.frames), found.report is not None

        lines, path_labels = get(
            "path", (steps, steps_back), lambda: path_scene(found, there, back)
        )
        estimate = get("estimate", (steps, surveyed), lambda: estimate_scene(found, there))
        prior_layers, prior_frames = get("prior", 0, lambda: prior_scene.prior_scene(path))
        stability = get("stability", surveyed, lambda: evidence.stability(found))
        energy = get("energy", (surveyed, len(found.checks)), lambda: evidence.energies(found))
        return Picture(
            space=found.data_key,
            headline=sentences.headline(found),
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
            labels={
                "path": path_labels,
                "estimate": estimate.labels,
                "stability": evidence.STABILITY,
                "energy": evidence.ENERGY,
                **prior_scene.LABELS,
            },
            facts=sentences.facts(found),
            notes=sentences.notes(found),
            html={"verdicts": get("table", judged, lambda: verdicts.table(found, there.colours))},
        )

    def _timeline(self, there: Outline, back: Outline | None, frames: dict[str, Any]) -> Timeline:
        found = self._found
        rows = verdicts.listed(found.report) if found.report else []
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
        report, names = self._found.report, self._found.model.subject.names
        taken = {0.0, 1.0, *(t for t, _ in jumps)}
        return [
            (t, f"{names[j]} {verb}")
            for j in there.colours
            for interval in (report.effects[j].active if report else ())
            for t, verb in zip(interval, ("enters", "fades out"), strict=True)
            if t not in taken
        ]
