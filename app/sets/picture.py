"""Turns the findings into what the page shows."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pathlens.analysis.sets import sentences
from pathlens.analysis.sets.findings import Findings, Traced, along_label, along_penalty
from pathlens.app.sets import evidence, implication, path, solution
from pathlens.app.shell.drawing import Labels, Layers, Painter, Picture, Timeline, coefficients, on

PENALTY_AXIS = "penalty λ / λmax (weaker to the right)"


class SetsPainter(Painter[Findings]):
    def picture(self) -> Picture | None:
        found, settings = self.found, self.found.settings
        by_label, traced = settings.along == "label", len(found.path.segments)
        if by_label:
            dashed = settings.linearized and "linearized" in found.sets
            version = traced, "exact" in found.sets, dashed
            scene = self.part("scene", version, lambda: _along_label(found, dashed))
        else:
            scene = self.part("scene", traced, lambda: _along_penalty(found))
        if scene is None:
            return None
        layers, labels = dict(scene.layers), dict(scene.labels)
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
            blank=["error"] * (not found.model.curved) + ["study"] * (found.study is None),
            facts=sentences.facts(found, in_view=len(scene.timeline.events)),
        )


def _along_label(found: Findings, with_linearized: bool) -> Picture | None:
    model, window, changes = found.model, found.window, found.settings.changes
    if (traced := along_label(model, model.exact, window)) is None:
        return None
    base, typical = model.training_coef() * changes, implication.typicalness(found)
    layers = on("path", path.layers(found, traced, window, base)) | on("implication", typical)
    layers["path.set"] = {key: typical["set"][key] for key in ("x0", "x1")}
    if with_linearized and (dashed := along_label(model, model.linearized, window)):
        layers["path.linearized"] = path.linearized(traced, dashed, base)
    target, steps = model.data.target_name, model.exact.rank_steps()
    axis = f"candidate label z ({target})"
    labels = {
        "path": Labels(
            "How the candidate label pulls the coefficients; dots are kinks",
            y=f"{'change in ' * changes}coefficient per s.d.",
        ),
        "implication": Labels("The set holds the labels that look typical enough", axis, "π(z)"),
        "scores": Labels("How the candidate's miss ranks", "rank", f"|miss| ({target})"),
    }
    frames = {"edges": model.label(steps.edges[1:-1]), "ranks": steps.ranks.astype(np.int32)}
    # Just inside an end of the set is where there is most to see.
    pieces = [piece for piece in found.sets.get("exact", []) if found.is_near(piece[1])]
    home = max(pieces[-1][0], pieces[-1][1] - 1e-3 * model.spread) if pieces else model.truth
    return _scene(found, traced, layers, labels, home, frames)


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
    return _scene(found, traced, layers, labels, chosen, frames)


def _scene(
    found: Findings,
    traced: Traced,
    layers: Layers,
    labels: dict[str, Labels],
    home: float,
    frames: dict[str, Any],
) -> Picture:
    """The three linked plots, with what both directions share."""
    settings, names = found.settings, found.model.data.feature_names
    scores, more = solution.scores(found, traced, settings.along == "label")
    events = [(event.where, coefficients.event_words(event, names)) for event in traced.events]
    timeline = Timeline(traced.x[0], traced.x[-1], home, events, frames | more)
    space = settings.data_key, settings.along, settings.changes
    return Picture(space, timeline, layers | on("scores", scores), labels)
