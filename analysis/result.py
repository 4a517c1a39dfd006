"""The lazy result that the page, the command, scripts and notebooks share.

A result gets its data and models from its `Memory`, and knows nothing of pools or pictures.
"""

import os
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeVar

import pandas as pd

from pathlens.analysis import marking, outliers
from pathlens.analysis.beside import beside
from pathlens.analysis.cautions import Caution, fact_of
from pathlens.analysis.memory import Memory
from pathlens.analysis.settings import Settings
from pathlens.analysis.steps import Getting, Stage, Step, in_turn
from pathlens.datasets import TableError
from pathlens.datasets.reading.report import Rank, as_note
from pathlens.solvers import InputError, TraceError, validation

Chosen = TypeVar("Chosen", bound=Settings)
Found = TypeVar("Found")


class Summary(NamedTuple):
    headline: str
    notes: tuple[str, ...]
    facts: tuple[str, ...]
    warnings: tuple[str, ...]
    """Those of the notes that put the answer in doubt."""

    @property
    def exported_warnings(self) -> list[str]:
        """Without their advice, which is of no use to a reader."""
        return list(map(fact_of, self.warnings))


class Result(ABC, Generic[Chosen, Found]):
    """Traces what is asked for and no more. Iterating traces it all, and replays what is done.

    The work comes in stages: first "answer", then one for each table that needs more, and
    "evidence" and "study" for the plots. A stage that was cut short starts again, so it must do no
    harm when it is repeated.
    """

    _sentences: Any
    """The module with `headline`, `warnings`, `notes` and `facts`: functions of the findings.

    Its `differ` says whether two findings give materially different answers.
    """
    _tables: ClassVar[Mapping[str, Callable[[Any], pd.DataFrame]]]
    _STUDIED: ClassVar[tuple[str, ...]] = ()
    """The plots that need the stage "study"."""
    _STATED: ClassVar[tuple[str, ...]] = ()
    """Those in the statement."""
    _PREDICTS: ClassVar[bool] = False
    """Whether the rows in its table are those of the second file, if there is one."""
    _WHOLE = ("answer", "result", "path", "evidence")

    found: Found
    """All that is known so far. It is not there until the work has begun."""

    def __init__(self, settings: Chosen, memory: Memory | None = None) -> None:
        self.settings, self._memory = settings.effective(), memory or Memory()
        self.remarks: list[str] = []
        """Notes on what the caller passed."""
        self._prepared = False
        self._progress: dict[str, float] = {}
        self._finished: dict[str, list[Step]] = {}
        self._influence: outliers.Influence | None = None
        self._other: Result[Chosen, Found] | None = None
        """The result without the outliers, if it differs."""

    @abstractmethod
    def _prepare(self) -> Iterator[Step]: ...

    @abstractmethod
    def _stages(self) -> Mapping[str, Stage]: ...

    def _find_outliers(self) -> outliers.Outliers | None:
        return outliers.find(self.settings.load())

    def _most_telling(self, other: Self) -> Getting[Self]:
        """The `other` result, without the outliers, or one that shows better how it differs."""
        yield from ()
        return other

    def _keys(self, table: pd.DataFrame) -> list[str]:
        """The columns of the main table that say what a line is about."""
        return list(table.columns[:1])

    def _other_name(self, column: str) -> str:
        """What a column is called in the answer without the outliers."""
        return column

    def _unanswered(self) -> pd.Series:
        """By row number, why a row that belongs in a table of predictions has none."""
        upload = self.settings.regression
        return upload.data.unpredicted if upload else pd.Series(dtype=object)

    @property
    def headline(self) -> str:
        """The answer, as a sentence."""
        return self._traced().so_far().headline

    @property
    def notes(self) -> tuple[str, ...]:
        """All that was guessed, dropped or is doubtful."""
        return self._traced().so_far().notes

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the notes that put the answer in doubt. They come first."""
        return self._traced().so_far().warnings

    @property
    def facts(self) -> tuple[str, ...]:
        """The size of the path, its certificate and its time."""
        return self._traced().so_far().facts

    def table(self, name: str = "result", *, with_columns: bool = False) -> pd.DataFrame:
        """In the data's own units and names. `with_columns` puts each row's own cells beside it.

        If there are warnings, or rows without an answer, a last column "warning" has them.
        """
        make = self._tables[validation.choice("name", name, tuple(self._tables))]
        upload, asked = self.settings.upload, self.settings.door.calls("with_columns")
        if with_columns and not upload:
            raise InputError(f"{asked} needs a table of your own, and this is built-in data.")
        frame, warnings = make(self._traced(name).found), self.so_far().warnings
        if self._other and name == "result":
            theirs = make(self._other._traced(name).found).rename(columns=self._other_name)
            frame = marking.beside_the_other(frame, theirs, self._keys(frame))
        if self._PREDICTS and name == "result":
            frame = marking.marked_by_row(frame, warnings, self._unanswered())
        else:
            frame = marking.marked(frame, warnings)
        if not with_columns or not upload:
            return frame
        return beside(frame, upload, self._PREDICTS, asked)

    def path_table(self) -> pd.DataFrame:
        return self.table("path")

    @property
    @abstractmethod
    def plot_names(self) -> tuple[str, ...]:
        """The main ones come first."""

    @property
    def main_plots(self) -> tuple[str, ...]:
        return tuple(name for name in self.plot_names[:4] if name not in self._STUDIED)

    def plot(
        self, name: str | None = None, *, cursor: float | None = None, level: float | None = None
    ) -> Any:
        """A HoloViews overlay: the named plot. Without a name, a layout of the main ones.

        `cursor` and `level` are the place on the path, as in the page's links.
        """
        from pathlens.analysis.plotting import showing

        plots = self._plotted(name, cursor, level)
        return plots[0] if name else showing.side_by_side(plots)

    def save_plot(
        self,
        file: str | os.PathLike[str],
        name: str | None = None,
        *,
        cursor: float | None = None,
        level: float | None = None,
    ) -> None:
        """As SVG, PDF or PNG, by the file's ending.

        One plot is 6.5 × 3.9 inches, for a paper. Without a name, the main plots stand below the
        headline on 12 × 6.75 inches, for a slide. Warnings add their lines at the foot. Text stays
        text in SVG and PDF. Chinese, Japanese and Korean need a font such as Noto Sans CJK.
        """
        from pathlens.analysis.plotting import figures

        kind = figures.format_of(file)
        figures.spare_inputs(file, self.settings.input_paths)
        plots = self._plotted(name, cursor, level)
        summary = self.so_far()
        figures.write(file, figures.drawn(plots, kind, summary.headline, summary.exported_warnings))

    def statement(self, kind: str = "html") -> bytes:
        """One page for a report, as "html" or "pdf", if the analysis has one."""
        from pathlens.analysis.plotting import statement

        validation.choice("kind", kind, statement.FORMATS)
        if not hasattr(self._sentences, "statement"):
            raise InputError("This analysis has no statement. Call save_plot() for its figures.")
        plots = [self.plot(name) for name in self._STATED]
        title, parts = self._sentences.statement(self.found, self.so_far())
        return statement.made(title, parts, plots, kind)

    def save_statement(self, file: str | os.PathLike[str]) -> None:
        """As HTML or PDF, by the file's ending."""
        from pathlens.analysis.plotting import figures, statement

        figures.spare_inputs(file, self.settings.input_paths)
        figures.write(file, self.statement(statement.format_of(file)))

    def panel(self) -> Any:
        """The live view with its widgets, for a notebook or a Panel app. It traces for itself.

        It starts from this result's table and settings, which its widgets never change, and has no
        uploads, links, lessons or exports. In Jupyter, the cell ends when the first result is
        whole, and later ones grow as in the page. Under `panel serve`, `result.panel().servable()`
        is a whole app. Anywhere else, the call and each change of a widget return when their result
        is whole.
        """
        # The one call that goes against the order of the layers, so it is looked up late.
        return pkgutil.resolve_name("pathlens.app.notebook:live")(self)

    @classmethod
    def plotting(cls) -> Any:
        """The package with the analysis's `SCENE`, and its `PLOTS`: functions of a scene."""
        return pkgutil.resolve_name(f"{cls.__module__.rpartition('.')[0]}.plots")

    def _plotted(self, name: str | None, cursor: float | None, level: float | None) -> list[Any]:
        from pathlens.analysis.plotting import showing

        if name is not None:
            validation.choice("name", name, self.plot_names)
        given = {"cursor": cursor, "level": level}
        place = [None if v is None else validation.number(n, v) for n, v in given.items()]
        self._traced("path", "evidence", *["study"] * (name in self._STUDIED))
        showing.prepare()
        scene = self.plotting().SCENE(self.found, *place)
        if scene.span is None:
            raise InputError("The path has no length, so there is nothing to plot.")
        linked = name is None or cursor is not None
        names = [name] if name else self.main_plots
        return [showing.finished(self.plotting().PLOTS[each](scene), linked) for each in names]

    @property
    def progress(self) -> float:
        stages = [name for name in self._WHOLE if name in self._stages()]
        return sum(self._progress.get(name, 0.0) for name in stages) / len(stages)

    @property
    def done(self) -> bool:
        return self.progress == 1

    def __iter__(self) -> Iterator[Step]:
        return self.steps(*self._WHOLE)

    def __repr__(self) -> str:
        told = f" {self.headline}" if "answer" in self._finished else ""
        return f"<{type(self).__name__}: {self.progress:.0%} traced.{told}>"

    def prepare(self) -> Iterator[Step]:
        """Load the data and set up the paths. That finds bad input, and traces nothing."""
        if not self._prepared:
            yield from self._prepare()
            if self.settings.regression and not self.settings.omitted:
                suspects = self._find_outliers()
                self._influence = outliers.Influence(suspects) if suspects else None
            self._prepared = True

    def steps(self, *goals: str) -> Iterator[Step]:
        """The work for the answer, and then for these tables or stages."""
        activity = "loading the data"
        for step in self.prepare():
            yield step._replace(activity=activity)
        stages = [name for name in dict.fromkeys(["answer", *goals]) if name in self._stages()]
        for step in in_turn(*map(self._stage, stages)):
            activity = step.activity or activity
            yield step._replace(activity=activity)

    def so_far(self) -> Summary:
        """Traces nothing, so call it once there is something to draw."""
        found, said, upload = self.found, self._sentences, self.settings.regression
        doubts, changes, forms = self._table_notes
        headline, resting, harmless = said.headline(found), list[str](), list[str]()
        if self._influence:
            headline, resting, harmless = self._influence.told(headline, self.settings.door)
        warnings = *resting, *doubts, *(upload.warnings if upload else ()), *said.warnings(found)
        notes = *warnings, *self.remarks, *harmless, *changes, *said.notes(found), *forms
        return Summary(headline, notes, tuple(said.facts(found)), warnings)

    @cached_property
    def _table_notes(self) -> list[list[str]]:
        """By their rank."""
        settings = self.settings
        notes = settings.upload.file.table.notes if settings.upload else ()
        if upload := settings.regression:
            notes = *settings.load().notes, *upload.label_notes
        told: list[list[str]] = [[] for _ in Rank]
        for note in map(as_note, notes):
            advice = settings.door.reworded(note).removeprefix(note.fact)
            told[note.rank].append(Caution(note.fact, advice))
        return told

    def _answer_both_ways(self, influence: outliers.Influence) -> Iterator[Step]:
        other = type(self)(replace(self.settings, omitted=influence.outliers.rows), self._memory)

        def without() -> Iterator[Step]:
            try:
                for step in other.steps():
                    yield Step(step.progress, "the answer without the outlying rows")
            except (InputError, TableError, TraceError) as error:
                influence.without = f"There is no answer. {error}"
                return
            if self._sentences.differ(self.found, other.found):
                self._other = telling = yield from self._most_telling(other)
                influence.without = self._sentences.headline(telling.found)

        for step in in_turn(self._stages()["answer"](), without()):
            yield step._replace(answered=False)
        influence.known = True
        yield Step(answered=True)

    def _traced(self, *goals: str) -> Self:
        for _ in self.steps(*goals):
            pass
        return self

    def _work(self, stage: str) -> Iterable[Step]:
        if stage == "answer" and self._influence:
            return self._answer_both_ways(self._influence)
        if stage == "result" and self._other:
            theirs = (Step(step.progress) for step in self._other.steps(stage))
            return in_turn(self._stages()[stage](), theirs)
        return self._stages()[stage]()

    def _stage(self, name: str) -> Iterator[Step]:
        if name in self._finished:
            yield from self._finished[name]
            return
        steps, reached = [], 0.0
        for step in self._work(name):
            reached = min(max(step.progress, reached), 0.999)
            self._progress[name] = max(reached, self._progress.get(name, 0.0))
            steps.append(step._replace(progress=reached))
            yield steps[-1]
            if name in self._finished:  # the caller has asked for something meanwhile
                break
        self._progress[name] = 1.0
        yield self._finished.setdefault(name, [*steps, Step(1.0)])[-1]
