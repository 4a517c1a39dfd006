"""The order of the work: AIHT first, then its rivals, then a study if one was asked for."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from pathlens.analysis import user_data
from pathlens.analysis.cache import ModelCache
from pathlens.analysis.checks import time_order
from pathlens.analysis.messages import (
    Message,
    SetTo,
)
from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.result import Result
from pathlens.analysis.steps import Computation, Stage, Step, chain_steps, trace_steps
from pathlens.analysis.views.stream import sentences, tables
from pathlens.analysis.views.stream.model import Curves, Source, recipe_for
from pathlens.analysis.views.stream.settings import StreamSettings
from pathlens.analysis.views.stream.state import (
    AIHT,
    CONSTANT,
    Learner,
    StreamState,
    Study,
    rivals_for,
)
from pathlens.datasets import UserData
from pathlens.solvers import TraceError, replications
from pathlens.solvers.arrays import Floats
from pathlens.solvers.online import OnlinePath, Tuning, losses_ahead
from pathlens.solvers.online.recipe import Recipe
from pathlens.solvers.work import with_pauses


class StreamResult(Result[StreamSettings, StreamState]):
    """The result of `analysis.stream`."""

    _sentences = sentences
    _STUDY_PLOTS = ("study",)
    _tables: ClassVar = {"result": tables.result, "path": tables.path, "shuffles": tables.shuffles}

    @property
    def path(self) -> OnlinePath:
        return self.state.path

    @property
    def plot_names(self) -> tuple[str, ...]:
        always = "error", "solution", "support", "detector", "schedule", "regret"
        return (*always, "study") if self.settings.can_study else always

    @staticmethod
    def plots() -> Plots:
        from pathlens.analysis.views.stream.plots import PLOTS

        return PLOTS

    def _prepare(self) -> Iterator[Step]:
        settings = self.settings
        key = self.settings.data_key
        source = yield from self._cache.get_readonly(key, lambda: Source(settings.load()))
        recipe = recipe_for(settings, source.rows)
        path = yield from self._cache.get_mutable((key, recipe), lambda: source.path(recipe))
        self.state = StreamState(source, settings, path)
        upload = settings.regression
        if upload and isinstance(source.data, UserData):
            clock = time_order.find_time_column(source.data, upload, settings.time)
            self.state.dates = upload.dates.get(clock[0]) if clock else None

    def _stages(self) -> Mapping[str, Stage]:
        return {
            "answer": self._answer,
            "evidence": partial(_compare, self.state, self._cache),
            "study": partial(_study, self.state, self._cache),
            "shuffles": partial(_shuffle, self.state),
        }

    def _answer(self) -> Iterator[Step]:
        try:
            yield from trace_steps(self.path, "AIHT")
        except TraceError as error:
            raise TraceError(self._reworded(str(error))) from None
        if CONSTANT in self.state.learners:
            self.state.rivals[CONSTANT.name] = self.state.source.constant_curves(self.path)
            yield from self._test_the_relation()
        yield Step(answered=True)

    def _reworded(self, error: str) -> Message:
        """Give the solver's message the file's row numbers, and the name of the setting."""
        numbers = user_data.row_numbers(self.state.source.data)
        text = re.sub(
            r"(?<=at row )[\d,]+",
            lambda seen: f"{numbers[int(seen[0].replace(',', '')) - 1]:,}",
            error,
        )
        before, advice, after = text.partition("Use steps='scaled', or")
        if not advice:
            return Message(text)
        return Message(before, SetTo("scaled", [True]), ", or use", after)

    def _test_the_relation(self) -> Iterator[Step]:
        settings = self.settings
        asked = settings.tau if settings.loss == "quantile" else 0.5, settings.sparsity
        slot = self._cache.get(("relation", settings.data_key, asked), _Slot)
        if slot.value is None:
            pause = partial(Step, 0.0, "the search for changes")
            slot.value = yield from with_pauses(self.state.source.relation(*asked), pause)
        self.state.relation = slot.value


@dataclass
class _Slot:
    """A slot in the cache for a small result, which outlives the path and the data behind it."""

    value: Any = None


def _compare(state: StreamState, cache: ModelCache) -> Iterator[Step]:
    def play(learner: Learner) -> Iterator[Step]:
        rival = yield from _rival(state, learner, cache)
        slot = cache.get(("curves", state.settings.data_key, rival.recipe), _Slot)
        slot.value = slot.value or (yield from _trace_curves(state.source, rival, learner.name))
        state.rivals[learner.name] = slot.value

    return chain_steps(*map(play, rivals_for(state.settings)))


def _study(state: StreamState, cache: ModelCache) -> Iterator[Step]:
    if not state.settings.can_study:
        return
    recipes = {AIHT.name: state.path.recipe}
    for learner in rivals_for(state.settings):
        recipes[learner.name] = (yield from _rival(state, learner, cache)).recipe
    state.study = study = Study(state.settings.study or "seed")
    trials = study.trials(state.settings)
    for number, settings in enumerate(trials, 1):
        source = None
        curves = {}
        for name, recipe in recipes.items():
            slot = cache.get(("curves", settings.data_key, recipe), _Slot)
            if slot.value is None:
                source = source or Source(settings.load())
                activity = f"stream {number} of {len(trials)}: {name}"
                slot.value = yield from _trace_curves(source, source.path(recipe), activity)
            if slot.value.is_complete:
                curves[name] = slot.value
        study.results.append((getattr(settings, study.varied), curves))
        yield Step()


def _shuffle(state: StreamState) -> Iterator[Step]:
    work = partial(_play_shuffled, state.path.X, state.path.y, state.path.recipe)
    orders = replications(work, range(state.settings.shuffles), **state.settings.workers)
    yield from trace_steps(orders, "other orders of the rows")
    state.shuffles = orders.results()


def _rival(state: StreamState, learner: Learner, cache: ModelCache) -> Computation[OnlinePath]:
    rival = state.path.varied(**learner.changes)
    if not learner.tuned:
        return rival
    slot = cache.get(("factor", state.settings.data_key, rival.recipe), _Slot)
    if slot.value is None:
        tuning = Tuning(rival)
        yield from trace_steps(tuning, f"searching for the best steps: {learner.name}")
        slot.value = tuning.factor()
    return rival.varied(steps=rival.recipe.steps.times(slot.value))


def _trace_curves(source: Source, path: OnlinePath, name: str) -> Computation[Curves]:
    with suppress(TraceError):  # a rival that diverges is a result, and its line ends there
        yield from trace_steps(path, name)
    return source.curves(path)


def _play_shuffled(X: Floats, y: Floats, recipe: Recipe, seed: int) -> Floats:
    """Return the restarts, the last fifth's mean loss ahead, the intercept and the coefficients."""
    order = np.random.default_rng(seed).permutation(len(y))
    path = OnlinePath(X[order], y[order], recipe)
    model = [path.intercept(), *path.coef()]
    return np.array([len(path.restarts()), losses_ahead(path)[4 * len(y) // 5 :].mean(), *model])
