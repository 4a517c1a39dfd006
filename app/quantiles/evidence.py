"""The distribution at one place of the fan, and other ways to choose λ."""

from collections.abc import Sequence

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.quantiles import sentences
from pathlens.analysis.quantiles.findings import Findings
from pathlens.analysis.quantiles.model import Slice
from pathlens.app.quantiles.path import Scene
from pathlens.app.shell.drawing import Caption, Labels, Layers, captions, extent, style


def distribution(found: Findings, slices: Sequence[Slice]) -> Scene:
    taus, fitted = [each.tau for each in slices], found.fitted(slices)
    layers: Layers = {
        "distribution.fitted": {"x": fitted, "y": taus},
        "distribution.sorted": {"x": found.distribution(slices), "y": taus},
    }
    shown, key = fitted, [("dots: each τ's own fit", style.GREY), ("line: sorted", style.BLUE)]
    if (truth := found.truth(taus)) is not None:
        layers["distribution.truth"] = {"x": truth[:, found.place], "y": taus}
        shown = np.append(fitted, truth[:, found.place])
        key.append(("dashed: the truth", style.GREEN))
    margin = 0.08 * (np.ptp(shown) or found.sample.unit)
    left = shown.min() - margin
    layers["distribution.extent"] = extent(left, shown.max() + margin, 0, 1)
    layers["distribution.captions"] = captions.columns(
        *(Caption(left, 1 - 0.12 * i, text, colour) for i, (text, colour) in enumerate(key))
    )
    target = found.sample.data.target_name
    return layers, {
        "distribution": Labels(
            f"The distribution at {sentences.place(found)}", target, "share below"
        )
    }


def ways_table(found: Findings) -> str:
    if (ways := found.ways()) is None:
        return '<div class="pl-help">The comparison follows the surface.</div>'
    rows = "".join(
        f"<tr><td>{way}</td><td>{float(f'{lam:.2g}'):g}</td>"
        + "".join(f"<td>{words.number(loss, found.sample.unit / 10)}</td>" for loss in losses)
        + "</tr>"
        for way, (lam, *losses) in zip(sentences.WAYS, ways, strict=True)
    )
    return (
        "<table><tr><th>λ chosen by</th><th>median λ</th><th>validation loss</th>"
        f"<th>held-out loss</th></tr>{rows}</table>"
        '<div class="pl-help" style="margin-top: 8px">Means over the nine τ of the fan; lower is '
        "better. The validation loss flatters the first two ways, which were tuned on it. The "
        "held-out rows chose nothing. 5-fold and SIC see only the training rows.</div>"
    )
