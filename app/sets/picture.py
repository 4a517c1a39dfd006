"""Turns the findings into what the page shows."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pathlens.analysis.sets import sentences
from pathlens.analysis.sets.findings import Findings, along_label, along_penalty, scores_along
from pathlens.app.sets import evidence, implication, path, solution
from pathlens.app.shell.drawing import Labels, Layers, Painter, Picture, Timeline, coefficients, on
from pathlens.solvers import AdaptivePath, Event
from pathlens.solvers.arrays import Floats

PENALTY_AXIS = "penalty λ / λmax (weaker to the right)"
RANKING = "How the candidate's miss ranks"


class SetsPainter(Painter[Findings]):
    def picture(self) -> Picture | None:
        found, settings = self.found, self.found.settings
        if found.adaptive:
            return self._adaptive(found.adaptive)
        by_label, traced = settings.along == "label", len(found.path.segments)
        if by_label:
            dashed = settings.linearized and "linearized" in found.sets
            version = traced, "exact" in found.sets, dashed
            scene = self.part("scene", version, lambda: _along_label(found, dashed))
        else:
            scene = self.part("scene", traced, lambda: _along_penalty(found))
        if scene is None:
            return None
        layers, labels = dict(scene.layers), {**scene.labels, "quarters": Labels(" ")}
        if not by_label:
            sweep = self.part("sweep", len(found.sweep), lambda: implication.sweep(found))
            layers |= on("implication", sweep)
        for name, count, make in (
            ("methods", len(found.sets), evidence.methods),
            ("error", len(found.errors), evidence.errors),
        ):
            parts, labels[name] = self.part(name, count, partial(make, found))
            layers |= on(name, parts)
        return replace(
            scene,
            layers=layers,
            labels=labels,
            html={"study": evidence.study_table(found)},
            blank=["error"] * (not found.model.curved)
            + ["study"] * (found.study is None)
            + ["quarters"],
            facts=sentences.facts(found, in_view=len(scene.timeline.events)),
        )

    def _adaptive(self, adaptive: AdaptivePath) -> Picture | None:
        found, unused = self.found, ["methods", "error"]
        if found.gap is None:
            return None
        scene = self.part("scene", None, lambda: _along_scores(found, adaptive))
        bars, labels = self.part("quarters", len(found.compared), lambda: evidence.quarters(found))
        return replace(
            scene,
            layers={**scene.layers, **on("quarters", bars)},
            labels={**scene.labels, **dict.fromkeys(unused, Labels(" ")), "quarters": labels},
            html={"study": ""},
            blank=[*unused, "study"],
        )


def _along_label(found: Findings, with_linearized: bool) -> Picture | None:
    model, window, changes = found.model, found.window, found.settings.changes
    if (traced := along_label(model, model.exact, window)) is None:
        return None
    base = model.training_coef() * changes
    layers = on("path", path.layers(found, traced, window, base))
    if with_linearized and (dashed := along_label(model, model.linearized, window)):
        layers["path.linearized"] = path.linearized(traced, dashed, base)
    labels = {
        "path": Labels(
            "How the candidate label pulls the coefficients; dots are kinks",
            y=f"{'change in ' * changes}coefficient per s.d.",
        ),
        "scores": Labels(RANKING, "rank", f"|miss| ({model.data.target_name})"),
    }
    return _with_the_set(found, traced.residuals(model, True), traced.events, layers, labels)


def _along_scores(found: Findings, adaptive: AdaptivePath) -> Picture:
    scores, size = scores_along(found, adaptive), "|miss| / usual miss there"
    labels = {
        "path": Labels(
            "In the set while the new row's score (orange) is under the limit; grey: other rows",
            y=size,
        ),
        "scores": Labels(RANKING, "rank", size),
    }
    return _with_the_set(found, scores, [], on("path", path.scores(found, *scores)), labels)


def _with_the_set(
    found: Findings,
    residuals: tuple[Floats, Floats],
    events: list[Event],
    layers: Layers,
    labels: dict[str, Labels],
) -> Picture:
    model, steps, typical = found.model, found.rank_steps(), implication.typicalness(found)
    layers |= on("implication", typical)
    layers["path.set"] = {key: typical["set"][key] for key in ("x0", "x1")}
    axis = f"candidate label z ({model.data.target_name})"
    labels["implication"] = Labels(
        "The set holds the labels that look typical enough", axis, "π(z)"
    )
    frames = {"edges": steps.edges[1:-1], "ranks": steps.ranks.astype(np.int32)}
    # Just inside an end of the set is where there is most to see.
    pieces = [piece for piece in found.sets.get("exact", []) if found.is_near(piece[1])]
    home = max(pieces[-1][0], pieces[-1][1] - 1e-3 * model.spread) if pieces else model.truth
    return _scene(found, residuals, events, layers, labels, home, frames)


def _along_penalty(found: Findings) -> Picture | None:
    model = found.model
    if (traced := along_penalty(model)) is None:
        return None
    chosen, target = -math.log10(model.share), model.data.target_name
    lines = path.layers(found, traced, (0.0, path.DECADES), np.zeros(model.X.shape[1]))
    layers: Layers = on("path", lines) | {
        "implication.curve": {"x": traced.x, "y": traced.predictions(model)},
        "implication.chosen": {"x": [chosen]},
        "implication.true_level": {"y": model.truths},
    }
    labels = {
        "path": Labels(
            "Features enter as the penalty weakens; dots are kinks",
            y="coefficient per s.d.",
            x_in_decades=True,
        ),
        "implication": Labels(
            "How the prediction and its set depend on the penalty", PENALTY_AXIS, target, True
        ),
        "scores": Labels("How the held-out row's miss ranks", "rank", f"|miss| ({target})"),
    }
    frames = {"truth": model.truth, "known": model.known}
    return _scene(
        found, traced.residuals(model, False), traced.events, layers, labels, chosen, frames
    )


def _scene(
    found: Findings,
    residuals: tuple[Floats, Floats],
    events: list[Event],
    layers: Layers,
    labels: dict[str, Labels],
    home: float,
    frames: dict[str, Any],
) -> Picture:
    """The three linked plots, with what both directions share."""
    settings, names = found.settings, found.model.data.feature_names
    scores, more = solution.scores(found, *residuals)
    stops = [(event.where, coefficients.event_words(event, names)) for event in events]
    if found.adaptive:
        stops = [(end, "an end of the set") for end in found.near_ends]
    timeline = Timeline(residuals[0][0], residuals[0][-1], home, stops, frames | more)
    space = settings.data_key, settings.along, settings.changes, bool(found.adaptive)
    return Picture(space, timeline, layers | on("scores", scores), labels)
