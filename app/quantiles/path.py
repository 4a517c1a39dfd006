"""The surface of losses, and the best λ across it."""

from collections.abc import Sequence

import numpy as np

from pathlens.analysis.quantiles.findings import Findings, pieces
from pathlens.analysis.quantiles.model import Slice
from pathlens.app.shell.drawing import Caption, Columns, Labels, Layers, captions, extent
from pathlens.solvers import QuantileSurface

Scene = tuple[Layers, dict[str, Labels]]

LAM_AXIS = "penalty λ"


def surface(found: Findings, slices: Sequence[Slice]) -> Scene:
    model = found.model
    (low, high), columns = model.tau_range, np.array(model.columns)
    bottom, top = np.log10(model.surface.lam_range)
    half = (columns[1] - columns[0]) / 2
    nearest = np.abs(columns[:, None] - [each.tau for each in slices]).argmin(axis=1)
    excess = [100 * slices[i].excess for i in nearest]
    layers: Layers = {
        "surface.extent": extent(low - half, high + half, bottom, top),
        "surface.loss": {
            "image": [np.clip(excess, 1e-3, 1e6).T.astype(np.float32)],
            "x": [low - half],
            "y": [bottom],
            "dw": [high - low + 2 * half],
            "dh": [top - bottom],
        },
    }
    if found.settings.knots:
        taus = np.repeat([each.tau for each in slices], [each.knots.shape[1] for each in slices])
        powers = np.concatenate([each.knots[0] for each in slices])
        layers["surface.knots"] = {"x": taus.astype(np.float32), "y": powers.astype(np.float32)}
    title = "Each quantile wants its own λ: dark is good, orange is best"
    if found.calibrated:
        title = "Dark is good. Each τ's best λ (orange) follows the noise; one λ serves all"
    if found.calibrated and found.answered:
        power = float(np.log10(found.calibrated.best_lam()))
        layers["surface.calibrated"] = {"y": [power]}
        told = Caption(high + half, power, "the calibrated λ", "#222", "right", "middle")
        layers["surface.captions"] = captions.columns(told)
    return layers, {"surface": Labels(title, "quantile τ", LAM_AXIS, y_in_powers=True)}


def slice_optima(slices: Sequence[Slice]) -> Columns:
    return {"x": [each.tau for each in slices], "y": [each.power for each in slices]}


def optimum(surface: QuantileSurface) -> Layers:
    taus, lams = pieces(surface)
    powers = np.log10(lams)
    jumps = 1 + np.flatnonzero(np.abs(powers[1:, 0] - powers[:-1, 1]) > 1e-6)
    x, y = (
        np.insert(ends.ravel(), 2 * jumps, np.nan).astype(np.float32) for ends in (taus, powers)
    )
    at = taus[jumps, 0]
    return {
        "surface.best": {"x": x, "y": y},
        "surface.jumps": {"x0": at, "x1": at, "y0": powers[jumps - 1, 1], "y1": powers[jumps, 0]},
    }
