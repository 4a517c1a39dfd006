"""What the page adds to the plots: when each changes, the cursor's frames, and tables."""

from collections.abc import Hashable, Mapping
from typing import Any, ClassVar

import numpy as np

from pathlens.analysis.plotting.coefficients import compact
from pathlens.analysis.priors.plots import PriorsScene, solution
from pathlens.analysis.priors.plots.scene import PENALTY_TIMES, ROUTE_TIMES, SIZES, named
from pathlens.app.priors.table import listed, verdicts
from pathlens.app.shell.drawing import Painter, Timeline

# A derivative below this share of the largest coefficient is written as 0.
NEGLIGIBLE = 1e-6


class PriorsPainter(Painter[PriorsScene]):
    stages: ClassVar = {"survey": None, "evidence": "energy"}

    def versions(self) -> tuple[Hashable, Mapping[str, Hashable]]:
        found = self.found
        steps = len(found.model.there.segments)
        back, surveyed = len(found.back.segments) if found.back else 0, bool(found.frames)
        return (steps, back, found.report is None, surveyed), {
            "path": (steps, back),
            "estimate": (steps, surveyed),
            "penalty": None,
            "route": None,
            "stability": surveyed,
            "energy": (surveyed, len(found.checks)),
        }

    def space(self) -> Hashable:
        return self.found.settings.data_key, self.found.settings.forward

    def html(self, scene: PriorsScene) -> dict[str, str]:
        found = self.found
        table = self.part(
            "table", found.report is None, lambda: verdicts(found, named(scene.there))
        )
        return {"verdicts": table}

    def timeline(self, scene: PriorsScene) -> Timeline:
        found, there = self.found, scene.there
        rows = listed(found.report) if found.report else []
        frames = self.part("prior", None, lambda: _prior(scene)) | _estimate(scene)
        frames |= {
            "at": there.t,
            "negligible": NEGLIGIBLE * float(np.abs(there.coef).max()),
            "local_at": np.array([frame.t for frame in found.frames]),
            "misfit": np.array([frame.misfit for frame in found.frames]),
            "slopes": compact(np.ravel([frame.derivatives[rows] for frame in found.frames])),
        }
        events = [(t, text) for t, _, text in scene.jumps]
        return Timeline(sorted(events + _crossings(scene)), frames)


def _prior(scene: PriorsScene) -> dict[str, Any]:
    return {
        "route_at": ROUTE_TIMES,
        "route": scene.route.ravel(),
        "penalty_at": PENALTY_TIMES,
        "penalty": (scene.costs / scene.costs[:, :1]).astype(np.float32).ravel(),
        "log_cost": np.log(scene.costs[:, 0]),
        "sizes": SIZES,
    }


def _estimate(scene: PriorsScene) -> dict[str, Any]:
    data, (values, deviations) = scene.found.model.subject.scene, solution.shown(scene)
    frames = {"estimate": compact(values.ravel()), "deviation": compact(deviations.ravel())}
    if data is None:
        names, colours = map("\0".join, solution.listed(scene))
        return {**frames, "kind": "effects", "names": names, "colours": colours}
    if not data.image_shape:
        return {**frames, "kind": "signal", "positions": data.positions}
    sides = zip(
        ("left", "bottom", "right", "top"), solution.pixels(data, "estimate", "band"), strict=True
    )
    more = {"white": solution.white(data.true_coef), "names": "\0".join(data.feature_names)}
    return {**frames, "kind": "images", **dict(sides), **more}


def _crossings(scene: PriorsScene) -> list[tuple[float, str]]:
    """Where the named coefficients become active or cease to be, other than by a jump."""
    report, names = scene.found.report, scene.found.model.subject.names
    taken = {0.0, 1.0, *(t for t, _, _ in scene.jumps)}
    return [
        (t, f"{names[j]} {verb}")
        for j in named(scene.there)
        for interval in (report.effects[j].active if report else ())
        for t, verb in zip(interval, ("enters", "fades out"), strict=True)
        if t not in taken
    ]
