"""The error over time, with what all plots share that have a line for each method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from pathlens.analysis.stream.findings import AIHT, CONSTANT, Findings
from pathlens.analysis.stream.model import Curves
from pathlens.app.shell.drawing import Caption, Labels, Layers, captions, coefficients, plot, style
from pathlens.solvers.arrays import Floats

Lines = Mapping[str, tuple[Floats, Floats]]
Bands = Mapping[str, tuple[Floats, Floats, Floats]]
# A log axis shows no more than this many powers of ten on either side of AIHT's highest value.
BELOW, ABOVE = 12, 4
# A canvas draws nothing beyond single precision.
HUGE = 1e30
# About how many letters fit across a wide plot and a narrow one.
WIDE, NARROW = 75, 48
_COLOURS = {
    **{"AIHT": style.BLUE, "Constant": style.GREY, "SGD": style.ORANGE, "Truncated": "#cc79a7"},
    **{"Every-step": "#a96b59", "Periodic": "#8e6bd8", "Periodic, no restart": "#8e6bd8"},
    **{"AIHT, no restart": "#56b4e9", "Every-step, no restart": "#999933"},
}


def _colour(name: str) -> str:
    return _COLOURS[name.removesuffix(", tuned")]


@dataclass(frozen=True)
class Frame:
    left: float
    right: float
    """Where the lines end. Their names follow."""
    bottom: float
    top: float
    letters: int
    floor: float | None = None
    """On a log axis, which has no zero, lower values are drawn here."""

    def clip(self, values: Floats) -> Floats:
        return np.clip(values, self.floor or -HUGE, HUGE)

    def apart(self, heights: Floats) -> Floats:
        """Places for names, near these heights."""
        ends = np.r_[self.bottom, self.top, heights.clip(self.bottom, self.top)]
        ends = np.log10(ends) if self.floor else ends
        share = min(0.07 if self.letters == WIDE else 0.1, 1 / max(len(heights), 1))
        placed = coefficients.apart(ends[2:], share * (ends[1] - ends[0]), ends[0], ends[1])
        return 10**placed if self.floor else placed


def floor(levels: Floats) -> float:
    """The least level that is drawn beside these of AIHT."""
    return min(float(levels.max(initial=0.0)) or 1.0, HUGE) / 10.0**BELOW


def log_frame(left: float, right: float, own: Floats, every: list[Floats], letters: int) -> Frame:
    least = floor(own)
    values = np.clip(np.concatenate([own, *every]), least, least * 10.0 ** (BELOW + ABOVE))
    low, high = float(values.min()), float(values.max())
    room = max(high / low, 2.0) ** 0.06
    return Frame(left, right, low / room, high * room**2.5, letters, least)


def race(found: Findings, lines: Lines, bands: Bands, frame: Frame, least: int = 0) -> Layers:
    """`least` is the room for names, in letters, that other plots on the same axis need."""
    shown = [each for each in found.lineup if each.name in lines and len(lines[each.name][0])]
    rivals = [each for each in shown if each is not AIHT]
    own = [lines[AIHT.name]] if AIHT in shown else []
    longest = max(least, *(len(each.name) + 2 for each in found.lineup))
    share = min(longest / frame.letters, 0.45)
    ends = frame.clip(np.array([lines[each.name][1][-1] for each in shown]))
    both = found.settings.rival_steps == "both"
    right = frame.left + (frame.right - frame.left) / (1 - share)
    return {
        "extent": plot.extent(frame.left, right, frame.bottom, frame.top),
        "own": {"xs": [x for x, _ in own], "ys": [frame.clip(y) for _, y in own]},
        "rivals": {
            "xs": [lines[each.name][0] for each in rivals],
            "ys": [frame.clip(lines[each.name][1]) for each in rivals],
            "name": [each.name for each in rivals],
            "colour": [_colour(each.name) for each in rivals],
            "dash": [
                "dotted" if each is CONSTANT else "dashed" if both and not each.tuned else "solid"
                for each in rivals
            ],
        },
        "bands": {
            "xs": [np.r_[x, x[::-1]] for x, _, _ in bands.values()],
            "ys": [frame.clip(np.r_[under, over[::-1]]) for _, under, over in bands.values()],
            "colour": [_colour(name) for name in bands],
        },
        "names": {
            "x": np.full(len(shown), frame.right),
            "y": frame.apart(ends),
            "text": [each.name for each in shown],
            "colour": [_colour(each.name) for each in shown],
        },
    }


def over_time(found: Findings, pick: Callable[[Curves], Floats]) -> tuple[Lines, Bands]:
    """This stream's lines and, from a study of seeds, the bands around the mean of all."""
    every = {AIHT.name: found.own, **found.rivals}
    lines = {name: (curves.t.astype(float), pick(curves)) for name, curves in every.items()}
    bands = {name: found.study.band(name, pick) for name in every} if found.study else {}
    return lines, {name: band for name, band in bands.items() if band}


def errors(found: Findings, name_room: int) -> tuple[Layers, Labels]:
    source = found.source
    lines, bands = over_time(found, lambda curves: curves.level)
    frame = log_frame(0, source.rows, found.own.level, [y for _, y in lines.values()], WIDE)
    spells, restarts = refining_spells(found), found.path.times("restart")
    told = [Caption(t, frame.top, "true change", style.GREEN, "right") for t in source.changes]
    told += [Caption(t, frame.top, "restart", style.RED) for t in restarts[:1]]
    told += [
        Caption(start, frame.bottom, "refining", style.BLUE, baseline="bottom")
        for start, end in zip(spells["x0"], spells["x1"], strict=True)
        if end - start > source.rows / 8
    ]
    layers = race(found, lines, bands, frame, name_room) | {
        "refining": spells,
        "changes": {"x": list(source.changes)},
        "restarts": {"x": restarts},
        "captions": captions.columns(*told),
    }
    if source.regimes is None:
        title = f"How far the forecasts miss, over the last {source.recent} {source.data.row_name}s"
        return layers, Labels(title, y=f"check loss ({source.data.target_name})")
    title = "How far each estimate is from the truth" + "; bands: mean of all seeds" * bool(bands)
    return layers, Labels(title, y="squared error")


def refining_spells(found: Findings) -> plot.Columns:
    starts, ends = found.path.times("switch"), [*found.path.times("restart"), found.path.seen]
    return {"x0": starts, "x1": [min(end for end in ends if end >= t) for t in starts]}
