"""The order of the work: the path with the chosen quantity along it, the verdicts, the table."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np

from pathlens.analysis.checks import outliers
from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.result import Result
from pathlens.analysis.steps import Computation, Stage, Step, chain_steps
from pathlens.analysis.views.tipping import models, sentences, tables
from pathlens.analysis.views.tipping.frames import SHARES, Signs
from pathlens.analysis.views.tipping.models.selection import SelectionModel
from pathlens.analysis.views.tipping.settings import TippingSettings
from pathlens.analysis.views.tipping.state import OPEN, Piece, PosteriorCurve, TippingState, Verdict
from pathlens.datasets import UserData
from pathlens.solvers import PosteriorPath
from pathlens.solvers.arrays import Floats
from pathlens.solvers.posterior.path import SIDES
from pathlens.solvers.work import with_pauses


class TippingResult(Result[TippingSettings, TippingState]):
    """The result of `analysis.tipping`."""

    _sentences = sentences
    _tables: ClassVar = {"result": tables.result, "path": tables.path}

    @property
    def path(self) -> PosteriorPath:
        path: PosteriorPath = self.state.model.path
        return path

    @property
    def tipping_points(self) -> list[float]:
        """The values of t at which the conclusion in the headline tips."""
        state = self._trace().state
        return list(state.verdicts[state.column].tips)

    @property
    def plot_names(self) -> tuple[str, ...]:
        return "path", "posterior", "probability", "evidence"

    def _statement_parts(self) -> tuple[str, Mapping[str, str], Sequence[Any]]:
        plots = [self.plot("path"), self.plot("probability")]
        return *sentences.statement(self.state, self.summary()), plots

    @staticmethod
    def plots() -> Plots:
        from pathlens.analysis.views.tipping.plots import PLOTS

        return PLOTS

    def _prepare(self) -> Iterator[Step]:
        settings = self.settings
        model = yield from self._cache.get_mutable(
            models.key(settings), partial(models.build, settings)
        )
        self.state = TippingState(model, settings, settings.home)

    def _find_outliers(self) -> outliers.Outliers | None:
        """Residuals are those of the model with its terms."""
        model = self.state.model
        if isinstance(model, SelectionModel) and isinstance(model.data, UserData):
            return outliers.find(model.data)
        return None

    def _clearest_contrast(self, other: Self) -> Computation[Self]:
        """Turn to the column whose probability moves most, unless the user has chosen one."""
        if self.settings.quantity:
            return other
        ours = dict(zip(self.path.names, self.state.home_tails.T, strict=True))
        theirs = dict(zip(other.path.names, other.state.home_tails.T, strict=True))
        quantity = max(theirs, key=lambda name: np.abs(theirs[name] - ours.get(name, 0)).max())
        telling = type(self)(replace(other.settings, quantity=quantity), self._cache)
        yield from (Step(1.0) for _ in telling.steps())
        return telling

    def _stages(self) -> Mapping[str, Stage]:
        return {"answer": self._answer, "result": partial(_summarise, self.state)}

    def _answer(self) -> Iterator[Step]:
        yield from chain_steps(_follow(self.state), _find_tipping_points(self.state))
        yield Step(answered=True)


def _follow(state: TippingState) -> Iterator[Step]:
    for stretch in state.model.path:
        if len(stretch.t):
            if not state.parts:
                yield from _choose(state)
            yield from _read(state, stretch.t, stretch.tails)
        activity = "the path" if stretch.model else "the models"
        events = tuple(each for each in stretch.events if not state.model.objection(each.index))
        yield Step(stretch.progress, f"{activity}, {stretch.progress:.0%}", events)


def _choose(state: TippingState) -> Iterator[Step]:
    path = state.model.path
    settings = state.settings
    every = np.arange(len(path.names))
    state.home_tails = path.posteriors([state.home]).tails(every, state.threshold)[:, 0]
    yield Step()
    if settings.quantity:
        state.column = path.column(settings.quantity)
    else:
        state.column = state.model.default_column(state.home_tails, settings.certainty)
        yield Step()
    state.frames = state.model.frames(state.column, state.home_tails)
    yield from _read(state, np.array([state.home]), state.home_tails[:, None])


def _read(state: TippingState, t: Floats, every_tail: Floats | None = None) -> Iterator[Step]:
    """Another run with the same question may have done so already."""
    frames = state.frames
    certainty = state.settings.certainty
    column = np.array([state.column])
    assert frames is not None
    shown = tuple(getattr(frames, "shown", ()))
    kept = state.model.memo
    question = state.column, state.threshold, certainty, shown, *t.tolist()
    if question not in kept:
        at = state.model.path.posteriors(t)
        band = []
        for q in (*SHARES, 1 - certainty, certainty):
            yield Step()
            band.append(at.quantile(column, q))
        if isinstance(frames, Signs) and every_tail is not None:
            rows = frames.of(every_tail)
        else:
            rows = frames.rows(at, t)
        kept[question] = PosteriorCurve(
            t,
            np.hstack(band[:3]),
            np.hstack(band[3:]),
            at.tails(column, state.threshold)[..., 0].T,
            at.monte_carlo_errors(column, state.threshold)[..., 0].T,
            *(at.log_evidence, at.errors, at.reliable),
            rows,
        )
    if kept[question] not in state.parts:
        state.parts.append(kept[question])


def _find_tipping_points(state: TippingState) -> Iterator[Step]:
    path = state.model.path
    settings = state.settings
    verdicts = {}
    columns = sorted({*state.model.searched(), state.column})
    state.model.check(columns)
    searched = list(filter(state.has_probability, columns))
    question = ("tips", settings.certainty, state.threshold, *searched)
    kept = state.model.memo
    if searched and question not in kept:
        search = path.search(np.array(searched), settings.certainty, state.threshold)
        kept[question] = yield from with_pauses(search, partial(Step, 0.0, "the tipping points"))
    events = kept.get(question, [])
    trusted = state.trusted
    for done, column in enumerate(columns):
        points = (event.where for event in events if event.index == column)
        tips = [t for t in points if trusted and trusted[0] <= t <= trusted[1]]
        verdicts[column] = Verdict(tuple(tips), _pieces(state, column, tips, trusted))
        yield Step(done / len(columns), "the tipping points")
    for t in verdicts[state.column].tips:
        yield from _read(state, np.array([t]))
    state.verdicts = verdicts


def _pieces(
    state: TippingState, column: int, tips: list[float], trusted: tuple[float, float] | None
) -> tuple[Piece, ...]:
    if trusted is None:
        return ()
    if not state.has_probability(column):
        return (Piece(*trusted, OPEN),)
    path = state.model.path
    edges = [trusted[0], *tips, trusted[1]]
    tails = state.home_tails[:, [column]]
    if tips:
        middles = [
            math.sqrt(a * b) if path.logarithmic else (a + b) / 2 for a, b in pairwise(edges)
        ]
        tails = path.posteriors(middles).tails(np.array([column]), state.threshold)[..., 0]
    sure = state.settings.certainty - 1e-12 <= tails.T
    sides = [SIDES[int(row.argmax())] if row.any() else OPEN for row in sure]
    return tuple(Piece(*ends, each) for ends, each in zip(pairwise(edges), sides, strict=True))


def _summarise(state: TippingState) -> Iterator[Step]:
    path = state.model.path
    at = path.posteriors([state.home])
    count = len(path.names)
    step = state.model.columns_at_once
    for start in range(0, count, step):
        columns = np.arange(start, min(start + step, count))
        state.model.check(columns.tolist())
        rows = np.vstack(
            [*at.moments(columns), *(at.quantile(columns, q) for q in (0.5, 0.025, 0.975))]
        )
        state.summaries |= zip(columns.tolist(), rows.T, strict=True)
        yield Step(start / count, "the table")
