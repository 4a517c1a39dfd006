"""The equivalence theorem, which `cursor.js` draws at the cursor, and the race of the solvers."""

import math
from typing import Any

import numpy as np

from pathlens.analysis import words
from pathlens.analysis.design.findings import FIRST_ORDER, METHODS, RACE_GAP, Entrant, Findings
from pathlens.app.shell.drawing import Caption, Columns, Labels, Layers, captions, plot, style

TOP = 1.2
_COLOURS = style.BLUE, style.GREEN, style.ORANGE, "#cc79a7", style.RED, "#8e6bd8"
COLOURS = dict(zip(METHODS, _COLOURS, strict=True))
EARLIEST, FLOOR, CEILING = 1e-3, -7.0, 1.0
MOST_DRAWN = 150


def theorem(found: Findings) -> tuple[Layers, Labels]:
    model = found.model
    low, high = float(model.curve_places.min()), float(model.curve_places.max())
    margin = 0.02 * (high - low) or 1.0
    limit = Caption(
        low, 1.03, "optimal if nothing is above this line", style.RED, baseline="bottom"
    )
    layers = {
        "extent": plot.extent(low - margin, high + margin, -0.03, TOP),
        "limit": {"y": [1.0]},
        "captions": captions.columns(limit),
    }
    ranked = f"all {model.count:,} candidates, the most useful first"
    return layers, Labels(
        f"No {model.noun} is more useful than those in the design (dots)",
        model.space.setting_names[0] if model.on_a_line else ranked,
        "usefulness of a run",
        x_in_powers=not model.on_a_line,
    )


def frames(found: Findings) -> dict[str, Any]:
    made, model = found.all_checks(), found.model

    def joined(name: str, kind: type) -> Any:
        return np.concatenate([[], *(getattr(check, name) for check in made)]).astype(kind)

    used, members = np.unique(joined("support", np.intp), return_inverse=True)
    return {
        "check_at": -np.log10([check.lam for check in made]),
        "check_delta": np.array([check.delta for check in made]),
        "check_left": np.array([check.variance_left for check in made]),
        "curve_x": model.curve_places.copy(),
        "curves": joined("curve", np.float32),
        "dot_starts": np.cumsum([0, *(len(check.support) for check in made)], dtype=np.int32),
        "dot_x": joined("places", np.float32),
        "dot_y": joined("heights", np.float32),
        "dot_members": members.astype(np.uint16),
        "dot_names": "\0".join(map(model.name, used.tolist())),
    }


def _lines(racers: list[Entrant], of_gaps: bool) -> Columns:
    racers = [entrant for entrant in racers if entrant.readings]
    xs, ys = [], []
    for entrant in racers:
        kept = np.unique(np.geomspace(1, len(entrant.readings), MOST_DRAWN).round().astype(int))
        seconds, gaps, shares = np.array([entrant.readings[place - 1] for place in kept]).T
        xs.append(np.log10(np.maximum(seconds, EARLIEST)))
        ys.append(np.log10(np.clip(gaps, 10**FLOOR, 10**CEILING)) if of_gaps else 100 * shares)
    return {
        "xs": xs,
        "ys": ys,
        "name": [entrant.name for entrant in racers],
        "colour": [COLOURS[entrant.method] for entrant in racers],
        "result": [_result(entrant) for entrant in racers],
    }


def _result(entrant: Entrant) -> str:
    _, gap, share = entrant.readings[-1]
    return f"gap {gap:.0e} after {words.duration(entrant.seconds)}, {share:.0%} eliminated"


def _legend(racers: list[Entrant], x: float, top: float, step: float) -> list[Caption]:
    return [
        Caption(x, top - place * step, METHODS[entrant.method], COLOURS[entrant.method])
        for place, entrant in enumerate(racers)
    ]


def race(racers: list[Entrant], limit: float) -> tuple[Layers, dict[str, Labels]]:
    """The layers and labels of both plots."""
    plain = [each for each in racers if each.method in FIRST_ORDER and each.rule is None]
    main = [each for each in racers if each not in plain]
    screened = [each for each in main if each.rule]
    left, end = math.log10(EARLIEST), math.log10(limit) + 0.1
    right, step = end + 0.4 * (end - left), (CEILING - FLOOR) / 8.5
    lines = _lines(main, of_gaps=True)
    goal = Caption(left, math.log10(RACE_GAP), "finish", baseline="bottom")
    dashes = Caption(end, CEILING - len(main) * step, "dashed: no screening")
    layers = {
        "race.extent": plot.extent(left - 0.05, right, FLOOR - 0.3, CEILING + 0.2),
        "race.finish": {"y": [math.log10(RACE_GAP)]},
        "race.lines": lines,
        "race.plain": _lines(plain, of_gaps=True),
        "race.ends": {
            "x": [xs[-1] for xs in lines["xs"]],
            "y": [ys[-1] for ys in lines["ys"]],
            "colour": lines["colour"],
        },
        "race.captions": captions.columns(*_legend(main, end, CEILING, step), dashes, goal),
        "screening.extent": plot.extent(left - 0.05, right, -3, 103),
        "screening.lines": _lines(screened, of_gaps=False),
        "screening.captions": captions.columns(*_legend(screened, end, 103, 12)),
    }
    return layers, _labels(racers)


def _labels(racers: list[Entrant]) -> dict[str, Labels]:
    done = [entrant for entrant in racers if entrant.finished]
    first = min(done, key=lambda entrant: entrant.seconds, default=None)
    winner = "Who reaches δ = 1e-6 first?"
    if first:
        winner = f"{first.name} reaches δ = 1e-6 first, in {words.duration(first.seconds)}"
    screening = "Screening rules candidates out as the gap closes"
    if not any(each.readings[-1][2] for each in racers if each.rule and each.readings):
        screening = "Nothing is ruled out yet: that takes a longer race or a larger λ"
    axis = "seconds of processor time"
    return {
        "race": Labels(winner, axis, "duality gap", x_in_powers=True, y_in_powers=True),
        "screening": Labels(screening, axis, "% eliminated", x_in_powers=True),
    }
