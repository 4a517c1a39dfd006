"""Turns what a model has traced into what the page shows."""

from collections.abc import Mapping, Sequence
from typing import Any

from pathlens.app.quantiles import fan, optimum, scenes, sentences
from pathlens.app.quantiles.model import Model
from pathlens.app.quantiles.optimum import Jump
from pathlens.app.quantiles.slices import Slice
from pathlens.app.shell import own
from pathlens.app.shell.job import Parts
from pathlens.app.shell.plot import Columns, Labels
from pathlens.app.shell.view import Picture

# With the data, these decide what the axes mean.
SPACE = ("tau_low", "tau_high", "lam_low", "lam_high")


class Painter:
    def __init__(self, model: Model, values: Mapping[str, Any]) -> None:
        self._model, self._values = model, values
        self._reading = fan.Reading(model, values)
        self._parts = Parts()
        self._published: list[Slice] = []
        self._jumps: Sequence[Jump] = ()

    def publish(self, jumps: Sequence[Jump] = ()) -> None:
        """Give the cursor the slices so far. Their frames are large, so this is done rarely."""
        self._published, self._jumps = self._slices(), jumps

    def _slices(self) -> list[Slice]:
        return sorted(self._model.slices.copy().values(), key=lambda each: each.tau)

    def picture(self) -> Picture | None:
        model, values, reading, part = self._model, self._values, self._reading, self._parts.get
        slices, published, surface = self._slices(), self._published, model.surface
        if not published or any(tau not in model.slices for tau in model.fan):
            return None
        nine = [model.slices[tau] for tau in model.fan]
        version = surface, len(slices)
        layers: dict[str, Columns] = {}
        labels: dict[str, Labels] = {}
        for more_layers, more_labels in (
            part("surface", version, lambda: scenes.surface(model, slices, values["knots"])),
            part("cursor", None, lambda: scenes.around_the_cursor(model.sample)),
            part("fan", surface, lambda: fan.fan(reading, nine, values["rearranged"])),
            part("distribution", version, lambda: fan.distribution(reading, slices)),
        ):
            layers |= more_layers
            labels |= more_labels
        swept = surface.progress
        layers |= part("optimum", (surface, swept), lambda: optimum.layers(surface))
        low, high = model.tau_range
        ahead = [each for each in slices if each.tau >= low + swept * (high - low)]
        layers["surface.slices"] = scenes.slice_optima([] if surface.done else ahead)
        return Picture(
            space=(own.data_key(values), *(values[name] for name in SPACE)),
            headline=sentences.headline(reading, nine, model.slices.get(0.5)),
            timeline=part(
                "timeline",
                (*published, *self._jumps),
                lambda: scenes.timeline(model, published, self._jumps),
            ),
            layers=layers,
            labels=labels,
            facts=sentences.facts(model),
            notes=sentences.notes(model, slices),
            html={"ways": sentences.ways_table(model)},
        )
