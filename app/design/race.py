"""A race of the solvers at one λ, each first-order method with and without screening."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from pathlens.app.design.model import Model
from pathlens.app.shell import captions, plot, style, words
from pathlens.app.shell.captions import Caption
from pathlens.app.shell.plot import Columns, Labels
from pathlens.solvers import TraceError, optimal_design
from pathlens.solvers.design import SolverPath

METHODS = {
    "homotopy": ("Homotopy", style.BLUE),
    "newton": ("Newton", style.GREEN),
    "cd": ("Coordinate descent", style.ORANGE),
    "fista": ("FISTA", "#cc79a7"),
    "multiplicative": ("Multiplicative", style.RED),
    "frank-wolfe": ("Frank–Wolfe", "#8e6bd8"),
}
FIRST_ORDER = tuple(METHODS)[2:]
TOL, EARLIEST, FLOOR, CEILING = 1e-6, 1e-3, -7.0, 1.0
MOST_DRAWN = 150


@dataclass
class Entrant:
    method: str
    rule: str | None
    seconds: float = 0.0
    finished: bool = False
    readings: list[tuple[float, float, float]] = field(default_factory=list)
    """Seconds, the gap, and the share eliminated."""

    @property
    def name(self) -> str:
        screening = f" with {self.rule}" if self.rule else " without screening"
        return METHODS[self.method][0] + screening * (self.method in FIRST_ORDER)

    def follow(self, solver: SolverPath, limit: float) -> Iterator[bool]:
        """Time is this thread's own, so other visitors do not slow anyone down."""
        segments, reached = iter(solver), 0
        while self.seconds < limit and not self.finished:
            before, started = self.seconds, time.thread_time()
            try:
                segment = next(segments)
            except TraceError:  # it has given up, and its line simply ends
                return
            self.seconds += time.thread_time() - started
            self.finished = solver.done
            if len(segment.gaps):
                ends = [reached, reached := max(int(segment.iterations[-1]), reached + 1)]
                times = np.interp(segment.iterations, ends, [before, self.seconds]).tolist()
                shares = segment.eliminated_shares.tolist()
                self.readings += zip(times, segment.gaps.tolist(), shares, strict=True)
            yield False


class Race:
    """Keeps the entrants whose run is over, so a race that was stopped goes on with the next."""

    def __init__(self, lam: float, rule: str, period: int, limit: float) -> None:
        self._lam, self._rule, self._period, self._limit = lam, rule, period, limit
        self._over: dict[tuple[str, str | None], Entrant] = {}

    def run(self, model: Model, shown: list[Entrant]) -> Iterator[bool]:
        direct = ("homotopy", "newton") if model.single_target else ("newton",)
        for key in [*product(direct, [None]), *product(FIRST_ORDER, [self._rule, None])]:
            shown.append(entrant := self._over.get(key) or Entrant(*key))
            if key in self._over:
                continue
            # A toy problem first, so that loading and compiling are not timed.
            optimal_design(np.eye(3) + 1, [1, 2, 3], 0.1, method=entrant.method).weights()
            options = {"method": entrant.method, "screening": entrant.rule, "period": self._period}
            yield from entrant.follow(model.path.solver(self._lam, tol=TOL, **options), self._limit)
            self._over[key] = entrant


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
        "colour": [METHODS[entrant.method][1] for entrant in racers],
        "result": [_result(entrant) for entrant in racers],
    }


def _result(entrant: Entrant) -> str:
    _, gap, share = entrant.readings[-1]
    return f"gap {gap:.0e} after {words.duration(entrant.seconds)}, {share:.0%} eliminated"


def _legend(racers: list[Entrant], x: float, top: float, step: float) -> list[Caption]:
    return [
        Caption(x, top - place * step, name, colour)
        for place, (name, colour) in enumerate(METHODS[entrant.method] for entrant in racers)
    ]


def pictured(racers: list[Entrant], limit: float) -> tuple[dict[str, Columns], dict[str, Labels]]:
    """The layers and labels of both plots."""
    plain = [each for each in racers if each.method in FIRST_ORDER and each.rule is None]
    main = [each for each in racers if each not in plain]
    screened = [each for each in main if each.rule]
    left, end = math.log10(EARLIEST), math.log10(limit) + 0.1
    right, step = end + 0.4 * (end - left), (CEILING - FLOOR) / 8.5
    lines = _lines(main, of_gaps=True)
    goal = Caption(left, math.log10(TOL), "finish", baseline="bottom")
    dashes = Caption(end, CEILING - len(main) * step, "dashed: no screening")
    layers = {
        "race.extent": plot.extent(left - 0.05, right, FLOOR - 0.3, CEILING + 0.2),
        "race.finish": {"y": [math.log10(TOL)]},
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
