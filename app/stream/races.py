"""The data for the plots with a line for each method: error, regret, and a study's results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from pathlens.app.shell import captions, coefficients, plot, style
from pathlens.app.shell.captions import Caption
from pathlens.app.shell.plot import Columns, Labels
from pathlens.app.stream.findings import Findings
from pathlens.app.stream.lineup import AIHT
from pathlens.app.stream.source import Curves
from pathlens.app.stream.study import Study, band
from pathlens.solvers.arrays import Floats

Layers = dict[str, Columns]
Lines = Mapping[str, tuple[Floats, Floats]]
Bands = Mapping[str, tuple[Floats, Floats, Floats]]

# A log axis shows no more than this many powers of ten on either side of AIHT's highest value.
BELOW, ABOVE = 12, 4
# A canvas draws nothing beyond single precision.
HUGE = 1e30
# The regret plot lets a rival leave by the top at this multiple of AIHT's range.
HEADROOM = 4
# About how many letters fit across a wide plot and a narrow one.
WIDE, NARROW = 75, 48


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


def _log_frame(left: float, right: float, own: Floats, every: list[Floats], letters: int) -> Frame:
    least = floor(own)
    values = np.clip(np.concatenate([own, *every]), least, least * 10.0 ** (BELOW + ABOVE))
    low, high = float(values.min()), float(values.max())
    room = max(high / low, 2.0) ** 0.06
    return Frame(left, right, low / room, high * room**2.5, letters, least)


def _race(found: Findings, lines: Lines, bands: Bands, frame: Frame, least: int = 0) -> Layers:
    """`least` is the room for names, in letters, that other plots on the same axis need."""
    shown = [each for each in found.lineup if each.name in lines and len(lines[each.name][0])]
    rivals = [each for each in shown if each is not AIHT]
    own = [lines[AIHT.name]] if AIHT in shown else []
    longest = max(least, *(len(each.name) + 2 for each in found.lineup))
    share = min(longest / frame.letters, 0.45)
    ends = frame.clip(np.array([lines[each.name][1][-1] for each in shown]))
    colours = {each.name: each.colour for each in found.lineup}
    right = frame.left + (frame.right - frame.left) / (1 - share)
    return {
        "extent": plot.extent(frame.left, right, frame.bottom, frame.top),
        "own": {"xs": [x for x, _ in own], "ys": [frame.clip(y) for _, y in own]},
        "rivals": {
            "xs": [lines[each.name][0] for each in rivals],
            "ys": [frame.clip(lines[each.name][1]) for each in rivals],
            **{key: [getattr(each, key) for each in rivals] for key in ("name", "colour", "dash")},
        },
        "bands": {
            "xs": [np.r_[x, x[::-1]] for x, _, _ in bands.values()],
            "ys": [frame.clip(np.r_[under, over[::-1]]) for _, under, over in bands.values()],
            "colour": [colours[name] for name in bands],
        },
        "names": {
            "x": np.full(len(shown), frame.right),
            "y": frame.apart(ends),
            "text": [each.name for each in shown],
            "colour": [each.colour for each in shown],
        },
    }


def _over_time(
    found: Findings, own: Curves, pick: Callable[[Curves], Floats]
) -> tuple[Lines, Bands]:
    """This stream's lines and, from a study of seeds, the bands around the mean of all."""
    every = {AIHT.name: own, **found.rivals}
    lines = {name: (curves.t.astype(float), pick(curves)) for name, curves in every.items()}
    bands = {}
    for name in every if found.study and found.study.varied == "seed" else ():
        if found.study and len(samples := found.study.curves_of(name)) > 1:
            values = np.array([pick(curves) for _, curves in samples])
            low, _, high = band(values)
            bands[name] = samples[0][1].t.astype(float), np.maximum(low, values.min(axis=0)), high
    return lines, bands


def errors(found: Findings, own: Curves, name_room: int) -> tuple[Layers, Labels]:
    source = found.source
    lines, bands = _over_time(found, own, lambda curves: curves.level)
    frame = _log_frame(0, source.rows, own.level, [y for _, y in lines.values()], WIDE)
    spells, restarts = refining_spells(found), found.path.times("restart")
    told = [Caption(t, frame.top, "true change", style.GREEN, "right") for t in source.changes]
    told += [Caption(t, frame.top, "restart", style.RED) for t in restarts[:1]]
    told += [
        Caption(start, frame.bottom, "refining", style.BLUE, baseline="bottom")
        for start, end in zip(spells["x0"], spells["x1"], strict=True)
        if end - start > source.rows / 8
    ]
    layers = _race(found, lines, bands, frame, name_room) | {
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


def refining_spells(found: Findings) -> Columns:
    starts, ends = found.path.times("switch"), [*found.path.times("restart"), found.path.seen]
    return {"x0": starts, "x1": [min(end for end in ends if end >= t) for t in starts]}


def regrets(found: Findings, own: Curves) -> tuple[Layers, Labels]:
    lines, bands = _over_time(found, own, lambda curves: curves.excess)
    values = np.concatenate([[0.0], *(y for _, y in lines.values())])
    reach = HEADROOM * (float(np.abs(own.excess).max(initial=0.0)) or 1.0)
    bottom, top = float(values.min()), min(float(values.max()), reach)
    room = 0.06 * (top - bottom) or 1.0
    frame = Frame(0, found.source.rows, bottom - room, top + room, NARROW)
    ideal = "the best constant" if found.source.regimes is None else "the truth"
    labels = Labels(f"Loss so far, beyond that of {ideal}", "rows seen", "excess check loss")
    return _race(found, lines, bands, frame), labels


def study_results(found: Findings, study: Study) -> tuple[Layers, Labels]:
    lines, bands = {}, {}
    for entrant in found.lineup:
        if results := study.curves_of(entrant.name):
            at, errors = np.array([(level, curves.steady) for level, curves in results]).T
            levels = np.unique(at)
            groups = [errors[at == level] for level in levels]
            low, mean, high = np.array([(g.min(), g.mean(), g.max()) for g in groups]).T
            lines[entrant.name], bands[entrant.name] = (levels, mean), (levels, low, high)
    tried = [level for level, _ in study.results]
    left, right = min(tried), max(*tried, min(tried) + 0.05)
    own = np.array([curves.steady for _, curves in study.curves_of(AIHT.name)] or [1.0])
    frame = _log_frame(
        left, right, own, [np.r_[low, high] for _, low, high in bands.values()], NARROW
    )
    title = "Error in the last fifth" + (", by seed" if study.varied == "seed" else ": mean, range")
    return _race(found, lines, bands, frame), Labels(title, study.varied, "squared error")
