"""The order of the work: the path with the chosen quantity along it, the verdicts, the table."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import ClassVar, Self

import numpy as np

from pathlens.analysis.result import Result
from pathlens.analysis.steps import Getting, Stage, Step, in_turn
from pathlens.analysis.tipping import model as making
from pathlens.analysis.tipping import sentences, tables
from pathlens.analysis.tipping.findings import OPEN, Findings, Piece, Readings, Verdict
from pathlens.analysis.tipping.frames import SHARES, Signs
from pathlens.analysis.tipping.settings import TippingSettings
from pathlens.solvers import PosteriorPath
from pathlens.solvers.arrays import Floats
from pathlens.solvers.posterior.path import SIDES
from pathlens.solvers.work import pausing


class TippingResult(Result[TippingSettings, Findings]):
    _sentences = sentences
    _tables: ClassVar = {"result": tables.result, "path": tables.path}
    _STATED = ("path", "probability")

    @property
    def path(self) -> PosteriorPath:
        path: PosteriorPath = self.found.model.path
        return path

    @property
    def tipping_points(self) -> list[float]:
        """Of the conclusion in the headline."""
        found = self._traced().found
        return list(found.verdicts[found.column].tips)

    @property
    def plot_names(self) -> tuple[str, ...]:
        return "path", "posterior", "probability", "evidence"

    def _prepare(self) -> Iterator[Step]:
        settings = self.settings
        model = yield from self._memory.shared(
            making.key(settings), partial(making.build, settings)
        )
        self.found = Findings(model, settings, settings.home)

    def _most_telling(self, other: Self) -> Getting[Self]:
        """Unless the user has chosen a column, it is the one whose probability moves most."""
        if self.settings.quantity:
            return other
        moves = np.abs(self.found.at_home - other.found.at_home).max(axis=0)
        quantity = self.path.names[int(moves.argmax())]
        telling = type(self)(replace(other.settings, quantity=quantity), self._memory)
        yield from (Step(1.0) for _ in telling.steps())
        return telling

    def _stages(self) -> Mapping[str, Stage]:
        return {"answer": self._answer, "result": partial(_summarise, self.found)}

    def _answer(self) -> Iterator[Step]:
        yield from in_turn(_follow(self.found), _judge(self.found))
        yield Step(answered=True)


def _follow(found: Findings) -> Iterator[Step]:
    for stretch in found.model.path:
        if len(stretch.t):
            if not found.parts:
                yield from _choose(found)
            yield from _read(found, stretch.t, stretch.tails)
        activity = "the path" if stretch.model else "the models"
        events = tuple(each for each in stretch.events if not found.model.objection(each.index))
        yield Step(stretch.progress, f"{activity}, {stretch.progress:.0%}", events)


def _choose(found: Findings) -> Iterator[Step]:
    path, settings = found.model.path, found.settings
    every = np.arange(len(path.names))
    found.at_home = path.posteriors([found.home]).tails(every, found.threshold)[:, 0]
    yield Step()
    if settings.quantity:
        found.column = path.column(settings.quantity)
    else:
        found.column = found.model.default_column(found.at_home, settings.certainty)
        yield Step()
    found.frames = found.model.frames(found.column, found.at_home)
    yield from _read(found, np.array([found.home]), found.at_home[:, None])


def _read(found: Findings, t: Floats, every_tail: Floats | None = None) -> Iterator[Step]:
    """Another run with the same question may have done so already."""
    frames, certainty, column = found.frames, found.settings.certainty, np.array([found.column])
    assert frames is not None
    shown, kept = tuple(getattr(frames, "shown", ())), found.model.read
    question = found.column, found.threshold, certainty, shown, *t.tolist()
    if question not in kept:
        at, band = found.model.path.posteriors(t), []
        for q in (*SHARES, 1 - certainty, certainty):
            yield Step()
            band.append(at.quantile(column, q))
        if isinstance(frames, Signs) and every_tail is not None:
            rows = frames.of(every_tail)
        else:
            rows = frames.rows(at, t)
        kept[question] = Readings(
            t,
            np.hstack(band[:3]),
            np.hstack(band[3:]),
            at.tails(column, found.threshold)[..., 0].T,
            at.noise(column, found.threshold)[..., 0].T,
            *(at.log_evidence, at.errors, at.reliable),
            rows,
        )
    if kept[question] not in found.parts:
        found.parts.append(kept[question])


def _judge(found: Findings) -> Iterator[Step]:
    path, settings, verdicts = found.model.path, found.settings, {}
    columns = sorted({*found.model.searched(), found.column})
    found.model.check(columns)
    searched = list(filter(found.has_probability, columns))
    question, kept = ("tips", settings.certainty, found.threshold, *searched), found.model.read
    if searched and question not in kept:
        search = path.search(np.array(searched), settings.certainty, found.threshold)
        kept[question] = yield from pausing(search, partial(Step, 0.0, "the tipping points"))
    events = kept.get(question, [])
    trusted = found.trusted
    for done, column in enumerate(columns):
        places = (event.where for event in events if event.index == column)
        tips = [t for t in places if trusted and trusted[0] <= t <= trusted[1]]
        verdicts[column] = Verdict(tuple(tips), _pieces(found, column, tips, trusted))
        yield Step(done / len(columns), "the tipping points")
    for t in verdicts[found.column].tips:
        yield from _read(found, np.array([t]))
    found.verdicts = verdicts


def _pieces(
    found: Findings, column: int, tips: list[float], trusted: tuple[float, float] | None
) -> tuple[Piece, ...]:
    if trusted is None:
        return ()
    if not found.has_probability(column):
        return (Piece(*trusted, OPEN),)
    path, edges = found.model.path, [trusted[0], *tips, trusted[1]]
    tails = found.at_home[:, [column]]
    if tips:
        middles = [
            math.sqrt(a * b) if path.logarithmic else (a + b) / 2 for a, b in pairwise(edges)
        ]
        tails = path.posteriors(middles).tails(np.array([column]), found.threshold)[..., 0]
    sure = found.settings.certainty - 1e-12 <= tails.T
    told = [SIDES[int(row.argmax())] if row.any() else OPEN for row in sure]
    return tuple(Piece(*ends, each) for ends, each in zip(pairwise(edges), told, strict=True))


def _summarise(found: Findings) -> Iterator[Step]:
    path = found.model.path
    at, count = path.posteriors([found.home]), len(path.names)
    step = found.model.columns_at_once
    for start in range(0, count, step):
        columns = np.arange(start, min(start + step, count))
        found.model.check(columns.tolist())
        rows = np.vstack(
            [*at.moments(columns), *(at.quantile(columns, q) for q in (0.5, 0.025, 0.975))]
        )
        found.summaries |= zip(columns.tolist(), rows.T, strict=True)
        yield Step(start / count, "the table")
