"""The plot of the estimate at the cursor: a list of effects, a signal, or images.

This makes what stands still. The cursor's script draws the rest from the frames made here.
"""

from typing import Any

import numpy as np

from pathlens.analysis.priors.findings import Findings, Outline
from pathlens.app.priors.path import named
from pathlens.app.shell.drawing import Caption, Labels, Layers, Stage, captions, plot, style
from pathlens.app.shell.drawing.coefficients import MOST_NAMED
from pathlens.datasets.inverse import InverseProblem
from pathlens.solvers.arrays import Floats

# The lower left corners of the four images, each of which is 1 wide.
CORNERS = {"truth": (0.0, 1.05), "data": (1.05, 1.05), "estimate": (0.0, 0.0), "band": (1.05, 0.0)}
TITLE = "The estimate, with a local band of 2 s.d."


def stage(found: Findings, there: Outline) -> Stage:
    data = found.model.subject.scene
    deviations = np.array([frame.deviations for frame in found.frames])
    deviations = deviations.reshape(-1, there.coef.shape[1])
    if data is None:
        return _effects(found, there, deviations)
    return (_images if data.image_shape else _signal)(data, there, deviations)


def _frames(kind: str, estimates: Floats, deviations: Floats, **more: Any) -> dict[str, Any]:
    flat = {"estimate": estimates.ravel(), "deviation": deviations.ravel()}
    return {"kind": kind, **{key: rows.astype(np.float32) for key, rows in flat.items()}, **more}


def _typical(deviations: Floats) -> Floats:
    """The band is endless at a fold, so the axes follow its usual width."""
    if not len(deviations):
        return np.zeros(deviations.shape[1])
    usual: Floats = np.max([np.median(deviations, axis=0), deviations[0], deviations[-1]], axis=0)
    return usual


def _legend(left: float, right: float, top: float, *entries: tuple[str, str]) -> plot.Columns:
    places = (left, "left"), (right, "right"), ((left + right) / 2, "center")
    return captions.columns(
        *(Caption(x, top, *entry, side) for entry, (x, side) in zip(entries, places, strict=False))
    )


def _effects(found: Findings, there: Outline, deviations: Floats) -> Stage:
    subject, colours = found.model.subject, named(there)
    columns = there.ranked[-MOST_NAMED:].tolist()
    rows = np.arange(len(columns), dtype=float)
    coef, reach = there.coef[:, columns], 2 * _typical(deviations)[columns]
    layers: Layers = {"zero": {"x": [0.0]}}
    shown, legend = [0.0, (coef - reach).min(), (coef + reach).max()], []
    for layer, values, entry in (
        ("least_squares", subject.least_squares, ("✕ least squares", style.GREY)),
        ("true_marks", subject.truth, ("| truth", style.GREEN)),
    ):
        if values is not None:
            layers[layer] = {"x": values[columns], "y": rows}
            shown += values[columns].tolist()
            legend.append(entry)
    room = 0.08 * (max(shown) - min(shown)) or 1.0
    left, right, top = min(shown) - room, max(shown) + room, 1.12 * len(rows) - 0.4
    layers["extent"] = plot.extent(left, right, -0.6, top)
    layers["captions"] = _legend(left, right, top, *legend)
    names = tuple(subject.names[j] for j in columns)
    frames = _frames(
        "effects",
        coef,
        deviations[:, columns],
        names="\0".join(names),
        colours="\0".join(colours.get(j, style.FAINT) for j in columns),
    )
    return Stage(layers, Labels(TITLE, subject.coef_label, y_names=names), frames)


def _signal(data: InverseProblem, there: Outline, deviations: Floats) -> Stage:
    signals, truth = there.coef, data.true_coef
    if data.cumulative:
        signals, truth = signals.cumsum(axis=1), truth.cumsum()
    shown = np.concatenate([signals.ravel(), truth, data.b])
    room = 0.12 * np.ptp(shown)
    top = shown.max() + 1.5 * room
    legend = ("truth", style.GREEN), ("estimate", style.BLUE), ("● data", style.GREY)
    layers = {
        "extent": plot.extent(0, 1, shown.min() - room, top),
        "truth": {"x": data.positions, "y": truth},
        "data": {"x": data.observed_at, "y": data.b},
        "captions": _legend(0, 1, top, *legend),
    }
    frames = _frames("signal", signals, deviations, positions=data.positions)
    return Stage(layers, Labels(TITLE, "position", "signal"), frames)


def _pixels(data: InverseProblem, image: str) -> dict[str, Floats]:
    assert data.image_shape is not None
    (rows, columns), (x, y) = data.image_shape, CORNERS[image]
    up, across = np.divmod(np.arange(rows * columns), columns)
    left, bottom = x + across / columns, y + up / rows
    return {"left": left, "right": left + 1 / columns, "bottom": bottom, "top": bottom + 1 / rows}


def _joined(*parts: dict[str, Floats]) -> dict[str, Floats]:
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _images(data: InverseProblem, there: Outline, deviations: Floats) -> Stage:
    """The estimate is on the brightness scale of the truth. The others have their own."""
    white = float(np.abs(data.true_coef).max()) or 1.0
    known = _joined(
        _pixels(data, "truth") | {"value": data.true_coef, "shade": data.true_coef / white},
        _pixels(data, "data") | {"value": data.b, "shade": data.b / np.abs(data.b).max()},
    )
    layers: Layers = {
        "extent": plot.extent(-0.55, 2.7, 0, 2.05),
        "known_pixels": {**known, "name": list(data.feature_names) * 2},
        "captions": captions.columns(
            Caption(0, 1.55, "truth", style.GREEN, "right", "middle"),
            Caption(2.05, 1.55, "data", baseline="middle"),
            Caption(0, 0.5, "estimate", style.BLUE, "right", "middle"),
        ),
    }
    places = _joined(_pixels(data, "estimate"), _pixels(data, "band"))
    names = "\0".join(data.feature_names)
    frames = _frames("images", there.coef, deviations, white=white, names=names, **places)
    return Stage(layers, Labels("The image at the cursor", bare=True, to_scale=True), frames)
