"""Turns the findings into what the page shows."""

from pathlens.analysis.quantiles.findings import Findings
from pathlens.app.quantiles import evidence, implication, path, solution
from pathlens.app.shell.drawing import Labels, Layers, Painter, Picture


class QuantilesPainter(Painter[Findings]):
    def picture(self) -> Picture | None:
        found, part, model, settings = self.found, self.part, self.found.model, self.found.settings
        slices, settled, surface = found.slices(), found.settled, model.surface
        if not settled:
            return None
        answered = found.answered
        layers: Layers = {}
        labels: dict[str, Labels] = {}
        for more_layers, more_labels in (
            part("surface", (len(slices), answered), lambda: path.surface(found, slices)),
            part("cursor", None, lambda: solution.around_the_cursor(model.sample)),
            part("fan", answered, lambda: implication.fan(found)),
            part("distribution", (len(slices), answered), lambda: evidence.distribution(found)),
            part("reliability", (found.sliced, answered), lambda: evidence.reliability(found)),
        ):
            layers |= more_layers
            labels |= more_labels
        swept, (low, high) = surface.progress, model.tau_range
        layers |= part("optimum", swept, lambda: path.optimum(surface))
        ahead = [each for each in slices if each.tau >= low + swept * (high - low)]
        layers["surface.slices"] = path.slice_optima([] if surface.done else ahead)
        # Its frames are large, so the cursor gets only the settled slices.
        version = *settled, *found.jumps
        timeline = part("timeline", version, lambda: solution.timeline(model, settled, found.jumps))
        space = (
            settings.data_key,
            settings.choose,
            model.tau_range,
            settings.lam_low,
            settings.lam_high,
        )
        return Picture(space, timeline, layers, labels, {"ways": evidence.ways_table(found)})
