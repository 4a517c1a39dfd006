"""The coefficients along t, their jumps, and the way back."""

from collections.abc import Sequence

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.priors.findings import Findings, Outline
from pathlens.app.shell.drawing import Caption, Labels, Layers, captions, coefficients, style
from pathlens.solvers import Event
from pathlens.solvers.arrays import Ints

MOST_LINES, LEAST_SHARE = 80, 0.01
# A way back that differs by less than this share of the plot's height is not drawn.
VISIBLE = 0.004
MOST_CAPTIONED_JUMPS = 2


def _drawn(line: Outline) -> Ints:
    """The columns that get a line. Those that stay at zero would only crowd the names."""
    sizes, ranked = np.abs(line.coef).max(axis=0), line.ranked[-MOST_LINES:]
    visible: Ints = ranked[sizes[ranked] >= LEAST_SHARE * sizes.max()]
    return visible


def named(line: Outline) -> dict[int, str]:
    """The colours of the columns that get a name, the largest last."""
    return style.feature_colours(_drawn(line)[-coefficients.MOST_NAMED :].tolist())


def _jump_words(event: Event, line: Outline, names: Sequence[str]) -> str:
    before = np.searchsorted(line.t, event.where)
    after = max(before + 1, np.searchsorted(line.t, event.where, "right") - 1)
    values = line.coef[:, event.index].take([before, after], mode="clip").tolist()
    first, last = (words.number(value, max(map(abs, values)) or 1.0) for value in values)
    return f"{names[event.index]} jumps from {first} to {last}"


def jumps(found: Findings, there: Outline, back: Outline | None) -> list[tuple[float, str, str]]:
    """For each jump: its place in the t of the way there, its direction, and what happens."""
    names = found.model.subject.names
    told = [(e.where, "there", _jump_words(e, there, names)) for e in found.model.there.events]
    if found.back and back:
        told += [
            (1 - event.where, "back", f"on the way back, {_jump_words(event, back, names)}")
            for event in found.back.events
        ]
    return told


def _way_back(there: Outline, back: Outline) -> Layers:
    t, grid = 1 - back.t, np.linspace(1 - back.t[-1], 1, 500)
    least = VISIBLE * np.ptp(there.coef)

    def differs(j: int) -> bool:
        gaps = np.interp(grid, there.t, there.coef[:, j]) - np.interp(
            1 - grid, back.t, back.coef[:, j]
        )
        return bool(np.abs(gaps).max() > least)

    colours = named(there)
    strangers = [j for j in named(back) if j not in colours]
    columns = [j for j in [*strangers, *colours] if differs(j)]
    shades = [colours.get(j, style.GREY) for j in columns]
    passed = there.t >= t[-1]
    return {
        "back": {"xs": [t] * len(columns), "ys": list(back.coef.T[columns]), "colour": shades},
        "loops": {
            "xs": [np.r_[there.t[passed], t]] * len(columns),
            "ys": [np.r_[there.coef[passed, j], back.coef[:, j]] for j in columns],
            "colour": shades,
        },
    }


def path_scene(found: Findings, there: Outline, back: Outline | None) -> tuple[Layers, Labels]:
    subject, drawn = found.model.subject, _drawn(there)
    layers = coefficients.layers(there.t, there.coef[:, drawn], drawn, (), subject.names, (0, 1))
    del layers["kinks"]
    layers["zero"] = {"x": [0.0, 1.0], "y": [0.0, 0.0]}
    bottom, top = layers["extent"]["y"]
    if back:
        layers |= _way_back(there, back)
        bottom, top = min(bottom, 1.05 * back.coef.min()), max(top, 1.05 * back.coef.max())
    marked = jumps(found, there, back)
    top += 0.07 * (top - bottom) * bool(marked)
    layers["extent"] = {"x": layers["extent"]["x"], "y": np.array([bottom, top])}
    layers["jumps"] = {
        "x": [t for t, _, _ in marked],
        "y": [top - 0.04 * (top - bottom)] * len(marked),
        "angle": [np.pi / 2 if way == "back" else -np.pi / 2 for _, way, _ in marked],
        "colour": [style.GREY if way == "back" else style.RED for _, way, _ in marked],
        "words": [text for _, _, text in marked],
    }
    layers["folds"] = {"x": [t for t, way, _ in marked if way == "there"]}
    if len(marked) <= MOST_CAPTIONED_JUMPS:
        layers["captions"] = captions.columns(
            *(
                Caption(t, top, "jumps back  ", align="right")
                if way == "back"
                else Caption(t, top, "  jumps", style.RED)
                for t, way, _ in marked
                if 0.16 < t < 0.95
            )
        )
    title = "How the estimate moves with the prior"
    if back and layers["back"]["xs"]:
        title += "; dashed is the way back"
    elif found.back and found.back.done and not marked:
        title += "; the way back is the same"
    return layers, Labels(title, "t, from the first prior to the last", subject.coef_label)
