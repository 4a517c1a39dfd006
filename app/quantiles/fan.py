"""What the best fits imply: the fan of quantiles, and the distribution at one place of it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pathlens.app.quantiles.model import Model
from pathlens.app.quantiles.scenes import Scene
from pathlens.app.quantiles.slices import Slice
from pathlens.app.shell import captions, style, words
from pathlens.app.shell.captions import Caption
from pathlens.app.shell.plot import Columns, Labels, extent
from pathlens.solvers import quantile_crossings, rearrange
from pathlens.solvers.arrays import Floats

# From the lowest τ through the middle one to the highest.
COLOURS = (
    *(style.BLUE, "#4a95cf", "#66a7d9", "#86b6dc"),
    style.GREY,
    *("#ecc06a", "#e9ae35", style.ORANGE, "#d98200"),
)
NAMED = (0, 4, 8)


class Reading:
    """The feature and the place on it that the user chose."""

    def __init__(self, model: Model, values: Mapping[str, Any]) -> None:
        self.sample = sample = model.sample
        self.feature = 0 if sample.single else sample.data.feature_names.index(values["feature"])
        self.name, self.grid = sample.data.feature_names[self.feature], sample.grids[self.feature]
        self.place = sample.place(self.feature, values["position"])
        self.x = float(self.grid[self.place])
        self.words = f"{self.name} = {words.number(self.x, float(np.ptp(self.grid)) * 0.3 or 1)}"

    def fitted(self, slices: Sequence[Slice]) -> Floats:
        return np.array([each.fans[self.feature, self.place] for each in slices])

    def truth(self, taus: Sequence[float]) -> Floats | None:
        """A row for each τ."""
        quantile, rows = self.sample.data.true_quantile, self.sample.along(self.feature)
        return np.array([quantile(rows, tau) for tau in taus]) if quantile else None


def fan(reading: Reading, slices: Sequence[Slice], rearranged: bool) -> Scene:
    sample, grid, taus = reading.sample, reading.grid, [each.tau for each in slices]
    fitted = np.column_stack([each.fans[reading.feature] for each in slices])
    places, pairs = np.nonzero(quantile_crossings(fitted))
    curves = (rearrange(fitted) if rearranged else fitted).T
    width, height = float(np.ptp(grid)) or 1, sample.top - sample.bottom
    left = grid[0] - 0.02 * width
    ends = curves[NAMED, -1].clip(sample.bottom + 0.13 * height, sample.top - 0.13 * height)
    ends[0], ends[2] = min(ends[0], ends[1] - 0.08 * height), max(ends[2], ends[1] + 0.08 * height)
    written = [
        Caption(grid[-1], end, f"τ = {taus[i]:.3g}", COLOURS[i], baseline="middle")
        for i, end in zip(NAMED, ends.tolist(), strict=True)
    ]
    layers: dict[str, Columns] = {
        "fan.extent": extent(left, grid[-1] + 0.16 * width, sample.bottom, sample.top),
        "fan.rows": {
            "x": sample.data.X[sample.training, reading.feature],
            "y": sample.data.y[sample.training],
        },
        "fan.curves": {
            "xs": [grid] * len(taus),
            "ys": list(curves),
            "tau": taus,
            "colour": COLOURS,
            "width": [2.5 if i in NAMED else 1.2 for i in range(len(taus))],
        },
        "fan.chosen": {"x": [reading.x]},
    }
    if (truth := reading.truth([taus[i] for i in NAMED])) is not None:
        layers["fan.truth"] = {"xs": [grid] * len(NAMED), "ys": list(truth)}
        written.append(Caption(left, sample.top, "dashed: the truth", style.GREEN))
    title = "The quantiles at their best λ never cross"
    if len(places):
        share = f"{len(set(places.tolist())) / len(grid):.0%} of the range"
        title = f"The quantiles at their best λ cross (red) on {share}"
        if rearranged:
            title = f"The quantiles at their best λ, sorted where they crossed ({share})"
        else:
            middles = (fitted[places, pairs] + fitted[places, pairs + 1]) / 2
            layers["fan.crossed"] = {"x": grid[places], "y": middles}
    layers["fan.captions"] = captions.columns(*written)
    axis = reading.name + ("" if sample.single else ", with the other features at their medians")
    return layers, {"fan": Labels(title, axis, sample.data.target_name)}


def distribution(reading: Reading, slices: Sequence[Slice]) -> Scene:
    taus, fitted = [each.tau for each in slices], reading.fitted(slices)
    layers: dict[str, Columns] = {
        "distribution.fitted": {"x": fitted, "y": taus},
        "distribution.sorted": {"x": rearrange(fitted), "y": taus},
    }
    shown, key = fitted, [("dots: each τ's own fit", style.GREY), ("line: sorted", style.BLUE)]
    if (truth := reading.truth(taus)) is not None:
        layers["distribution.truth"] = {"x": truth[:, reading.place], "y": taus}
        shown = np.append(fitted, truth[:, reading.place])
        key.append(("dashed: the truth", style.GREEN))
    margin = 0.08 * (np.ptp(shown) or reading.sample.unit)
    left = shown.min() - margin
    layers["distribution.extent"] = extent(left, shown.max() + margin, 0, 1)
    layers["distribution.captions"] = captions.columns(
        *(Caption(left, 1 - 0.12 * i, text, colour) for i, (text, colour) in enumerate(key))
    )
    target = reading.sample.data.target_name
    return layers, {
        "distribution": Labels(f"The distribution at {reading.words}", target, "share below")
    }
