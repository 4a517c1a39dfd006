"""The order in which the view works: AIHT first, then its rivals, then a study if one was asked."""

from collections.abc import Generator, Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from pathlens.app.shell import own
from pathlens.app.shell.job import PathJob, workers
from pathlens.app.stream import lineup, results, source
from pathlens.app.stream.findings import Findings
from pathlens.app.stream.lineup import Entrant
from pathlens.app.stream.picture import Painter
from pathlens.app.stream.presets import solver_options
from pathlens.app.stream.settings import StreamSettings
from pathlens.app.stream.shuffles import play_shuffled
from pathlens.app.stream.source import Curves, Source
from pathlens.app.stream.study import Study, can_study
from pathlens.solvers import TraceError, replications
from pathlens.solvers.online import OnlinePath, Tuning
from pathlens.solvers.online.recipe import Recipe


@dataclass
class _Note:
    """A place in the cache for a small result, which outlives the path and the data behind it."""

    value: Any = None


class StreamJob(PathJob):
    intake = StreamSettings.intake

    def table(self, part: str) -> pd.DataFrame:
        if part == "shuffles":
            return results.shuffles(self._found, self._shuffles.results())
        return (results.result if part == "result" else results.path)(self._found)

    def script(self) -> str:
        return results.script(self._found, self._values)

    def work(self) -> Iterator[bool]:
        key = own.data_key(self._values)
        played = yield from self._loaded(("stream", key), lambda: source.load(self._values))
        yield from self.play(played, key)

    def play(self, played: Source, key: Hashable) -> Iterator[bool]:
        """All the work, for any data that `key` stands for."""
        recipe = Recipe.checked(solver_options(self._values, played.rows))
        path = yield from self._shared((key, recipe), lambda: played.path(recipe))
        rivals, known = lineup.rivals(self._values), played.regimes is not None
        found = Findings(played, path, [lineup.AIHT, *rivals] + [lineup.CONSTANT] * (not known))
        self._found, self._painter = found, Painter(found, self._values)
        yield from self._follow(path, "AIHT")
        if not known:
            found.rivals[lineup.CONSTANT.name] = played.constant_curves(path)
        self.ready |= {"result", "path"}
        yield True
        if self.wanted == "shuffles":
            work = partial(play_shuffled, path.X, path.y, recipe)
            seeds = range(self._values["shuffles"])
            self._shuffles = replications(work, seeds, **workers(self._values))
            yield from self._follow(self._shuffles, "other orders of the rows")
            self.ready.add("shuffles")
            return
        recipes = {lineup.AIHT.name: path.recipe}
        for entrant in rivals:
            rival = yield from self._rival(path, entrant, key)
            note, recipes[entrant.name] = self._note("curves", key, rival.recipe), rival.recipe
            if note.value is None:
                note.value = yield from self._judge(played, rival, entrant.name)
            found.rivals[entrant.name] = note.value
        if self._values["study"] and can_study(self._values["data"]):
            found.study = Study(self._values["study"])
            yield from self._study(found.study, recipes)

    def _note(self, *key: Hashable) -> _Note:
        return self._cache.get(key, _Note)

    def _rival(
        self, path: OnlinePath, entrant: Entrant, key: Hashable
    ) -> Generator[bool, None, OnlinePath]:
        rival = path.varied(**entrant.changes)
        if not entrant.tuned:
            return rival
        note = self._note("factor", key, rival.recipe)
        if note.value is None:
            tuning = Tuning(rival)
            yield from self._follow(tuning, f"searching for the best steps: {entrant.name}")
            note.value = tuning.factor()
        return rival.varied(steps=rival.recipe.steps.times(note.value))

    def _judge(self, played: Source, path: OnlinePath, name: str) -> Generator[bool, None, Curves]:
        with suppress(TraceError):  # a rival that diverges is a result, and its line ends there
            yield from self._follow(path, name)
        return played.curves(path)

    def _study(self, study: Study, recipes: Mapping[str, Recipe]) -> Iterator[bool]:
        trials = study.trials(self._values)
        for number, values in enumerate(trials, 1):
            played, curves = None, {}
            for name, recipe in recipes.items():
                note = self._note("curves", own.data_key(values), recipe)
                if note.value is None:
                    played = played or source.load(values)
                    told = f"stream {number} of {len(trials)}: {name}"
                    note.value = yield from self._judge(played, played.path(recipe), told)
                if note.value.whole:
                    curves[name] = note.value
            study.results.append((values[study.varied], curves))
            yield False
