"""The order of the work: AIHT first, then its rivals, then a study if one was asked for."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from pathlens.analysis import ordering, own
from pathlens.analysis.memory import Memory
from pathlens.analysis.result import Result
from pathlens.analysis.steps import Getting, Stage, Step, follow, in_turn
from pathlens.analysis.stream import sentences, tables
from pathlens.analysis.stream.findings import AIHT, CONSTANT, Entrant, Findings, Study, rivals_for
from pathlens.analysis.stream.model import Curves, Source, recipe_for
from pathlens.analysis.stream.settings import StreamSettings
from pathlens.datasets import UserData
from pathlens.solvers import TraceError, replications
from pathlens.solvers.arrays import Floats
from pathlens.solvers.online import OnlinePath, Tuning, losses_ahead
from pathlens.solvers.online.recipe import Recipe
from pathlens.solvers.work import pausing


class StreamResult(Result[StreamSettings, Findings]):
    _sentences = sentences
    _STUDIED = ("study",)
    _tables: ClassVar = {"result": tables.result, "path": tables.path, "shuffles": tables.shuffles}

    @property
    def path(self) -> OnlinePath:
        return self.found.path

    @property
    def plot_names(self) -> tuple[str, ...]:
        always = "error", "solution", "support", "detector", "schedule", "regret"
        return *always, *["study"] * self.settings.can_study

    def _prepare(self) -> Iterator[Step]:
        settings, key = self.settings, self.settings.data_key
        source = yield from self._memory.loaded(key, lambda: Source(settings.load()))
        recipe = recipe_for(settings, source.rows)
        path = yield from self._memory.shared((key, recipe), lambda: source.path(recipe))
        self.found = Findings(source, settings, path)
        if (upload := settings.regression) and isinstance(source.data, UserData):
            clock = ordering.clock(source.data, upload, settings.time, settings.door)
            self.found.dates = upload.dates.get(clock[0]) if clock else None

    def _stages(self) -> Mapping[str, Stage]:
        return {
            "answer": self._answer,
            "evidence": partial(_compare, self.found, self._memory),
            "study": partial(_study, self.found, self._memory),
            "shuffles": partial(_shuffle, self.found),
        }

    def _answer(self) -> Iterator[Step]:
        try:
            yield from follow(self.path, "AIHT")
        except TraceError as error:
            remedy = self.settings.door.says(
                "Use steps='scaled', or", "Set `scaled` to yes, or use"
            )
            numbers = own.row_numbers(self.found.source.data)
            told = re.sub(
                r"(?<=at row )[\d,]+",
                lambda seen: f"{numbers[int(seen[0].replace(',', '')) - 1]:,}",
                str(error).replace("Use steps='scaled', or", remedy),
            )
            raise TraceError(told) from None
        if CONSTANT in self.found.lineup:
            self.found.rivals[CONSTANT.name] = self.found.source.constant_curves(self.path)
            yield from self._test_the_relation()
        yield Step(answered=True)

    def _test_the_relation(self) -> Iterator[Step]:
        settings = self.settings
        asked = settings.tau if settings.loss == "quantile" else 0.5, settings.sparsity
        note = self._memory.get(("relation", settings.data_key, asked), _Note)
        if note.value is None:
            pause = partial(Step, 0.0, "the search for changes")
            note.value = yield from pausing(self.found.source.relation(*asked), pause)
        self.found.relation = note.value


@dataclass
class _Note:
    """A place in the memory for a small result, which outlives the path and the data behind it."""

    value: Any = None


def _compare(found: Findings, memory: Memory) -> Iterator[Step]:
    def play(entrant: Entrant) -> Iterator[Step]:
        rival = yield from _rival(found, entrant, memory)
        note = memory.get(("curves", found.settings.data_key, rival.recipe), _Note)
        note.value = note.value or (yield from _judge(found.source, rival, entrant.name))
        found.rivals[entrant.name] = note.value

    return in_turn(*map(play, rivals_for(found.settings)))


def _study(found: Findings, memory: Memory) -> Iterator[Step]:
    if not found.settings.can_study:
        return
    recipes = {AIHT.name: found.path.recipe}
    for entrant in rivals_for(found.settings):
        recipes[entrant.name] = (yield from _rival(found, entrant, memory)).recipe
    found.study = study = Study(found.settings.study or "seed")
    trials = study.trials(found.settings)
    for place, settings in enumerate(trials, 1):
        source, curves = None, {}
        for name, recipe in recipes.items():
            note = memory.get(("curves", settings.data_key, recipe), _Note)
            if note.value is None:
                source = source or Source(settings.load())
                told = f"stream {place} of {len(trials)}: {name}"
                note.value = yield from _judge(source, source.path(recipe), told)
            if note.value.whole:
                curves[name] = note.value
        study.results.append((getattr(settings, study.varied), curves))
        yield Step()


def _shuffle(found: Findings) -> Iterator[Step]:
    work = partial(_play_shuffled, found.path.X, found.path.y, found.path.recipe)
    orders = replications(work, range(found.settings.shuffles), **found.settings.workers)
    yield from follow(orders, "other orders of the rows")
    found.shuffles = orders.results()


def _rival(found: Findings, entrant: Entrant, memory: Memory) -> Getting[OnlinePath]:
    rival = found.path.varied(**entrant.changes)
    if not entrant.tuned:
        return rival
    note = memory.get(("factor", found.settings.data_key, rival.recipe), _Note)
    if note.value is None:
        tuning = Tuning(rival)
        yield from follow(tuning, f"searching for the best steps: {entrant.name}")
        note.value = tuning.factor()
    return rival.varied(steps=rival.recipe.steps.times(note.value))


def _judge(source: Source, path: OnlinePath, name: str) -> Getting[Curves]:
    with suppress(TraceError):  # a rival that diverges is a result, and its line ends there
        yield from follow(path, name)
    return source.curves(path)


def _play_shuffled(X: Floats, y: Floats, recipe: Recipe, seed: int) -> Floats:
    """The restarts, the mean loss ahead over the last fifth, the intercept and the coefficients."""
    order = np.random.default_rng(seed).permutation(len(y))
    path = OnlinePath(X[order], y[order], recipe)
    model = [path.intercept(), *path.coef()]
    return np.array([len(path.restarts()), losses_ahead(path)[4 * len(y) // 5 :].mean(), *model])
