"""The data for the three linked plots, along the candidate label or along the penalty."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pathlens.app.sets import sentences, traced
from pathlens.app.sets.findings import Findings
from pathlens.app.sets.traced import Traced
from pathlens.app.shell import captions, coefficients, plot, style, words
from pathlens.app.shell.captions import Caption
from pathlens.app.shell.plot import Columns, Labels
from pathlens.app.shell.view import Timeline
from pathlens.solvers.arrays import Floats
from pathlens.solvers.conformal.ranks import largest_rank

DECADES = 3.0
PENALTY_AXIS = "penalty λ / λmax (weaker to the right)"


@dataclass(frozen=True)
class Scene:
    layers: dict[str, Columns]
    labels: dict[str, Labels]
    timeline: Timeline


def label_scene(found: Findings, changes: bool, with_linearized: bool) -> Scene | None:
    model, window = found.model, found.window
    path = traced.along_label(model, model.exact, window)
    if path is None:
        return None
    # The fit without the candidate row is the path's value at its own prediction.
    base = model.unit * model.exact.coef(model.exact.prediction) * changes
    coef = path.coef - base[path.features]
    layers = _path_layers(found, path, coef, window) | _typicalness_layers(found)
    layers["path.set"] = {key: layers["implication.set"][key] for key in ("x0", "x1")}
    dashed = traced.along_label(model, model.linearized, window) if with_linearized else None
    if dashed:
        colours = style.feature_colours(path.features[coefficients.main_columns(coef)].tolist())
        main = np.isin(dashed.features, list(colours))
        layers["path.linearized"] = {
            "xs": [dashed.x] * int(main.sum()),
            "ys": list((dashed.coef - base[dashed.features]).T[main]),
            "colour": [colours[feature] for feature in dashed.features[main]],
        }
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
    return _scene(found, path, layers, labels, home, frames)


def _typicalness_layers(found: Findings) -> dict[str, Columns]:
    model, (low, high) = found.model, found.window
    steps = model.exact.rank_steps()
    edges, threshold = model.label(steps.edges), model.exact.threshold(found.alpha)
    seen = (edges[1:] > low) & (edges[:-1] < high)
    x = np.clip(np.column_stack([edges[:-1], edges[1:]])[seen], low, high).ravel()
    # While the path is being traced, the set is known only as far as that has got.
    so_far = model.labelled(steps.accepted(largest_rank(steps.rows, found.alpha)))
    pieces = [(a, b) for a, b in found.sets.get("exact", so_far) if a < high and b > low]
    ends = np.clip(np.reshape(pieces, (-1, 2)), max(low, edges[0]), min(high, edges[-1]))
    told = [
        Caption(high, threshold, f"threshold {threshold:.3g}", style.RED, "right", "bottom"),
        *(Caption(x, 1.14, "true value", style.GREEN) for x in model.truths),
    ]
    exact = found.sets.get("exact", [(low, high)])
    if exact[0][0] < low:
        told.append(Caption(low, 0.7, "◂ goes on", style.BLUE))
    if exact[-1][1] > high:
        told.append(Caption(high, 0.7, "goes on ▸", style.BLUE, "right"))
    return {
        "implication.extent": plot.extent(low, high, -0.02, 1.14),
        "implication.curve": {"x": x, "y": np.repeat(steps.typicalness[seen], 2)},
        "implication.threshold": {"y": [threshold]},
        "implication.truth": {"x": model.truths},
        "implication.set": {
            "x0": ends[:, 0],
            "x1": ends[:, 1],
            "words": [sentences.described([piece], model.spread) for piece in pieces],
        },
        "implication.captions": captions.columns(*told),
    }


def penalty_scene(found: Findings) -> Scene | None:
    model = found.model
    path = traced.along_penalty(model)
    if path is None:
        return None
    chosen, target = -math.log10(model.share), model.data.target_name
    predictions = path.intercept + path.coef @ model.X[model.row, path.features]
    layers = _path_layers(found, path, path.coef, (0.0, DECADES)) | {
        "implication.curve": {"x": path.x, "y": predictions},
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
    return _scene(found, path, layers, labels, chosen, {"truth": model.truth, "known": model.known})


def sweep_layers(found: Findings) -> dict[str, Columns]:
    """The set at each of a row of penalties, as upright bars."""
    model = found.model
    ends = [end for _, pieces in found.sweep for piece in pieces for end in piece]
    near = [model.lowest, model.highest, model.truth, *filter(found.is_near, ends)]
    low, high = min(near) - 0.1 * model.spread, max(near) + 0.1 * model.spread
    bars = [
        (
            -math.log10(share),
            max(start, low),
            min(end, high),
            sentences.described(pieces, model.spread),
        )
        for share, pieces in found.sweep
        for start, end in pieces
        if start < high and end > low
    ]
    x, chosen = np.array([bar[0] for bar in bars]), -math.log10(model.share)
    side = "right" if chosen > DECADES / 2 else "left"
    return {
        "extent": plot.extent(0, DECADES, low, high),
        "sweep": {
            "left": x - 0.05,
            "right": x + 0.05,
            "bottom": [bar[1] for bar in bars],
            "top": [bar[2] for bar in bars],
            "words": [bar[3] for bar in bars],
        },
        "captions": captions.columns(
            Caption(chosen, high, "your λ", style.RED, side),
            *(
                Caption(DECADES, y, "true value", style.GREEN, "right", "bottom")
                for y in model.truths
            ),
        ),
    }


def _path_layers(
    found: Findings, path: Traced, coef: Floats, x_range: tuple[float, float]
) -> dict[str, Columns]:
    names = found.model.data.feature_names
    parts = coefficients.layers(path.x, coef, path.features, path.events, names, x_range)
    if not len(path.features):
        text = "No feature is active here. Lower the penalty to let some in."
        parts["captions"] = captions.columns(Caption(sum(x_range) / 2, 0, text, align="center"))
    return {f"path.{name}": columns for name, columns in parts.items()}


def _scene(
    found: Findings,
    path: Traced,
    layers: dict[str, Columns],
    labels: dict[str, Labels],
    home: float,
    frames: dict[str, Any],
) -> Scene:
    """Add what both scenes share: the frame of the ranked scores, and the cursor's data."""
    model, rows = found.model, len(found.model.y)
    at, residuals = path.residuals(model, x_is_label="ranks" in frames)
    # A far label's score would flatten all others, so the candidate may leave by the top.
    largest, top = largest_rank(rows, found.alpha), 1.3 * np.abs(residuals[:, :-1]).max() or 1.0
    layers["scores.extent"] = plot.extent(0.5 - 0.02 * rows, 0.5 + 1.02 * rows, -0.04 * top, top)
    if "ranks" in frames:
        limit = largest + 0.5
        text = f"ranks up to {largest:,} of {rows:,} are in the set"
        layers["scores.accepted"] = {"x0": [0.5], "x1": [limit]}
        layers["scores.limit"] = {"x": [limit]}
    elif not model.known:
        text = "The new row has no label,\nso only the fitted rows are ranked."
    else:
        text = "This fit has not seen the row,\nso this rank decides nothing."
    layers["scores.captions"] = captions.columns(Caption(0.5, top, text, style.BLUE))
    names = model.data.feature_names
    frames |= {
        "at": at,
        "residuals": residuals.astype(np.float32).ravel(),
        "ceiling": 0.95 * top,
        "row_numbers": np.delete(model.numbers, model.row).astype(np.int32),
        "largest": largest,
        "decimals": words.decimals(model.spread),
    }
    events = [(event.where, coefficients.event_words(event, names)) for event in path.events]
    return Scene(layers, labels, Timeline(path.x[0], path.x[-1], home, events, frames))
