"""The distribution at one place of the fan, its reliability, and other ways to choose λ."""

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.quantiles import sentences
from pathlens.analysis.quantiles.findings import Findings
from pathlens.app.quantiles.path import Scene
from pathlens.app.shell.drawing import Caption, Labels, Layers, captions, extent, on, style


def distribution(found: Findings) -> Scene:
    title, target = f"The distribution at {sentences.place(found)}", found.sample.data.target_name
    labels = {"distribution": Labels(title, target, "share below")}
    if not found.answered:
        return {"distribution.extent": extent(found.sample.bottom, found.sample.top, 0, 1)}, labels
    taus = found.taus if found.calibrated else [each.tau for each in found.slices()]
    fitted = found.fitted(taus)
    layers: Layers = {
        "distribution.fitted": {"x": fitted, "y": taus},
        "distribution.sorted": {"x": found.distribution(taus), "y": taus},
    }
    shown, key = fitted, [("dots: each τ's own fit", style.GREY), ("line: sorted", style.BLUE)]
    key = [] if found.calibrated else key
    if (truth := found.truth(taus)) is not None:
        layers["distribution.truth"] = {"x": truth[:, found.place], "y": taus}
        shown = np.append(fitted, truth[:, found.place])
        key.append(("dashed: the truth", style.GREEN))
    margin = 0.08 * (np.ptp(shown) or found.sample.spread)
    left = shown.min() - margin
    layers["distribution.extent"] = extent(left, shown.max() + margin, 0, 1)
    layers["distribution.captions"] = captions.columns(
        *(Caption(left, 1 - 0.12 * i, text, colour) for i, (text, colour) in enumerate(key))
    )
    return layers, labels


def reliability(found: Findings) -> Scene:
    taus, lines = np.array(found.taus), []
    if found.sliced:
        lines.append(("a λ for each τ", len(found.sample.held_out), found.split_shares()))
    if found.calibrated and found.answered:
        lines.insert(0, ("calibrated", found.band().rows, found.calibrated.shares_below()))
    colours = [style.BLUE if way == "calibrated" else style.ORANGE for way, *_ in lines]
    key = [
        Caption(0, 1 - 0.14 * place, f"{way}, {rows:,} rows", colours[place])
        for place, (way, rows, _) in enumerate(lines)
    ]
    layers = {
        "extent": extent(0, 1, 0, 1),
        "ideal": {"x": [0, 1], "y": [0, 1]},
        "shares": {"xs": [taus] * len(lines), "ys": [line[2] for line in lines], "colour": colours},
        "captions": captions.columns(*key),
    }
    labels = Labels("On unseen rows, the diagonal is right", "quantile τ", "share below")
    return on("reliability", layers), {"reliability": labels}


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
