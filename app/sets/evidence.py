"""Other methods' sets, the linearised one's error, the coverage study, and the models' quarters."""

import html

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.sets import sentences
from pathlens.analysis.sets.findings import Findings
from pathlens.app.shell.drawing import Caption, Labels, Layers, captions, plot, style

ABOUT = {
    "exact": "every label, on the true path",
    "linearized": "straight lines between refits",
    "approximate": "refits now and then, within the labels' range",
    "grid": "100 refits, within the labels' range",
    "split": "fits half the rows, ranks the other half",
    "oracle": "one refit, knowing the true label",
}
# Errors are drawn no lower than this share of the labels' range: a log axis has no zero.
LEAST_ERROR = 1e-8


def methods(found: Findings) -> tuple[Layers, Labels]:
    model = found.model
    ends = [end for pieces in found.sets.values() for piece in pieces for end in piece]
    near = [*model.truths, *filter(found.is_near, ends)]
    low, high = found.window if len(near) < 2 + model.known else (min(near), max(near))
    room = 0.1 * (high - low) or model.spread
    low, high = low - room, high + room
    rows, names = [], [Caption(x, 1.05, "true value", style.GREEN) for x in model.truths]
    for place, method in enumerate(sentences.METHOD_NAMES):
        colour = style.BLUE if method == "exact" else style.GREY
        pieces = found.sets.get(method, [])
        told = sentences.described(pieces, model.spread)
        for start, end in pieces:
            if start < high and end > low:
                edges = max(start, low), min(end, high), -place - 0.22, -place + 0.22
                rows.append((*edges, told, ABOUT[method], colour))
        if method in found.sets and not pieces:
            names.append(
                Caption(low, -place, "nothing within the labels' range", baseline="middle")
            )
        if method == "oracle" and not model.known:
            names.append(Caption(low, -place, "needs the true label", baseline="middle"))
        if pieces and pieces[0][0] < low:
            names.append(Caption(low, -place, "◂", colour, "right", "middle"))
        if pieces and pieces[-1][1] > high:
            names.append(Caption(high, -place, "▸", colour, "left", "middle"))
    keys = "left", "right", "bottom", "top", "words", "about", "colour"
    layers = {
        "extent": plot.extent(low - room / 2, high + room / 2, -len(ABOUT) + 0.5, 1.05),
        "sets": {key: [row[index] for row in rows] for index, key in enumerate(keys)},
        "truth": {"x": model.truths},
        "captions": captions.columns(*names),
    }
    return layers, Labels("The set, by six methods", model.data.target_name)


def errors(found: Findings) -> tuple[Layers, Labels]:
    model, (low, high) = found.model, found.usual_range
    labels = Labels("How far the linearised coefficients stray", "candidate label z", "distance")
    floor = LEAST_ERROR * model.spread
    if not found.errors:
        text = "Not measured yet." if model.curved else "The quadratic path is straight, so there"
        text += "" if model.curved else "\nis no error. Choose another loss to see it."
        middle = Caption((low + high) / 2, 1e-2, text, align="center", baseline="middle")
        return {
            "extent": plot.extent(low, high, 1e-4, 1),
            "captions": captions.columns(middle),
        }, labels
    x, (error, bound) = np.array([*found.errors]), np.array([*found.errors.values()]).T
    error, bound, unbounded = np.maximum(error, floor), np.maximum(bound, floor), np.isinf(bound)
    bottom, top = error.min() / 2, 100 * max(error.max(), bound[~unbounded].max(initial=0.0))
    edges = np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]][np.diff(np.r_[False, unbounded, False])]
    told = "published bound" + (" (infinite where shaded)" if unbounded.any() else "")
    layers = {
        "extent": plot.extent(low, high, bottom, top),
        "error": {"x": x, "y": error},
        "bound": {"x": x, "y": np.where(unbounded, np.nan, bound)},
        "unbounded": {"x0": edges[::2], "x1": edges[1::2]},
        "captions": captions.columns(
            Caption(low, top, "error", style.BLUE), Caption(high, top, told, style.RED, "right")
        ),
    }
    return layers, labels


def study_table(found: Findings) -> str:
    model, target = found.model, 1 - found.settings.alpha
    summaries = found.coverage()
    if not summaries:
        return (
            f'<div class="pl-prose">Does {words.percent(target)} hold? The study hides each of the '
            f"{model.labelled_rows:,} rows in turn, predicts it from the others with all six "
            "methods, and counts how often each set covers the true label.</div>"
        )
    rows = []
    for method, name in sentences.METHOD_NAMES.items():
        if summary := summaries.get(method):
            meter = f'<b style="width:{summary.coverage:.1%}"></b><i style="left:{target:.1%}"></i>'
            cells = [
                name,
                f"{summary.coverage:.1%}",
                f'<div class="pl-meter">{meter}</div>',
                words.number(summary.length, model.spread),
                words.duration(summary.seconds),
            ]
            rows.append("".join(f"<td>{cell}</td>" for cell in cells))
    done = min(summary.trials for summary in summaries.values())
    heads = [
        f"{done:,} of {model.labelled_rows:,} rows",
        "Covered",
        f"aim: {words.percent(target)}",
    ]
    heads += ["Median length", "Time"]
    head = "".join(f"<th>{html.escape(cell)}</th>" for cell in heads)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in [head, *rows])}</table>"


def quarters(found: Findings) -> tuple[Layers, Labels]:
    target, aim = found.model.data.target_name, 1 - found.settings.alpha
    title = f"Width, and the share covered (aim: {words.percent(aim)})"
    labels = Labels(title, f"held-out rows, by predicted {target}", "median width")
    if not (rows := found.quarters()):
        waiting = Caption(2.5, 0.5, "Holding out rows…", align="center", baseline="middle")
        return {
            "extent": plot.extent(0.5, 4.5, 0, 1),
            "captions": captions.columns(waiting),
        }, labels
    widths = np.array([row.width for row in rows])
    top = float(widths[np.isfinite(widths)].max(initial=0)) or found.model.spread
    plain = np.array([row.model == "lasso" for row in rows])
    left, heights = [row.quarter for row in rows] - 0.42 * plain, np.minimum(widths, top)
    colours = [style.GREY if each else style.BLUE for each in plain]
    told = [
        Caption(0.5, 1.5 * top, "lasso", style.GREY),
        Caption(1.2, 1.5 * top, rows[-1].model, style.BLUE),
        Caption(4.5, 1.5 * top, "red: too few covered", style.RED, "right"),
    ]
    for row, y, colour in zip(rows, heights, colours, strict=True):
        short = row.coverage < aim - 2 * np.sqrt(aim * (1 - aim) / row.rows)
        colour = style.RED if short else colour
        side, gap = ("right", 0.03) if row.model == "lasso" else ("left", -0.03)
        told.append(Caption(row.quarter + gap, y, f"{row.coverage:.0%}", colour, side, "bottom"))
    bars = {
        "left": left,
        "right": left + 0.42,
        "bottom": 0 * left,
        "top": heights,
        "colour": colours,
    }
    bars["words"] = [
        f"{row.model}, {row.rows} rows near {words.number(row.prediction, found.model.spread)}: "
        f"width {words.number(row.width, found.model.spread)}"
        for row in rows
    ]
    extent = plot.extent(0.5, 4.5, 0, 1.5 * top)
    return {"extent": extent, "bars": bars, "captions": captions.columns(*told)}, labels
