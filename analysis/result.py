"""The lazy result that the page, the command, scripts and notebooks share.

A result gets its data and models from its `ModelCache`, and knows nothing of pools or pictures.
"""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, Self, TypeVar

import pandas as pd

from pathlens.analysis.cache import ModelCache
from pathlens.analysis.checks import outliers
from pathlens.analysis.export import columns
from pathlens.analysis.messages import Message, Setting, fact_of, message_of
from pathlens.analysis.plotting import figures, statement
from pathlens.analysis.plotting.plot_data import Plots
from pathlens.analysis.settings import Settings
from pathlens.analysis.steps import Computation, Stage, Step, chain_steps
from pathlens.datasets import TableError
from pathlens.datasets.report import Severity, as_note
from pathlens.solvers import InputError, TraceError, validation

SettingsT = TypeVar("SettingsT", bound=Settings)
StateT = TypeVar("StateT")

# The stages that iterating a result goes through, as far as the view has them.
_MAIN_STAGES = ("answer", "result", "path", "evidence")


class Summary(NamedTuple):
    """A result in words, as far as it is traced. Its texts may be `Message`s."""

    headline: str
    notes: tuple[str, ...]
    facts: tuple[str, ...]
    warnings: tuple[str, ...]
    """Those of the notes that put the answer in doubt."""

    @property
    def exported_warnings(self) -> list[str]:
        """The warnings without their advice, which is of no use to a reader."""
        return list(map(fact_of, self.warnings))


class Sentences(Protocol):
    """What a view's module `sentences` has. Each function takes the view's state."""

    def headline(self, state: Any) -> str: ...
    def warnings(self, state: Any) -> Sequence[str]: ...
    def notes(self, state: Any) -> Sequence[str]: ...
    def facts(self, state: Any) -> Sequence[str]: ...
    def differ(self, state: Any, other: Any) -> bool:
        """Return whether two states give materially different answers."""


class Result(ABC, Generic[SettingsT, StateT]):
    """The answer of an analysis, in the data's own units and names.

    It traces what is asked for and no more. Iterating traces everything in short steps, each with
    its `progress`, `activity` and the solver's `events`. To stop iterating cancels the work, and
    iterating again replays what is done.

    Examples
    --------
    >>> from pathlens import analysis
    >>> result = analysis.sets("engel")
    >>> result.progress
    0.0
    >>> steps = list(result)
    >>> result.done
    True
    """

    _sentences: Sentences
    _tables: ClassVar[Mapping[str, Callable[[Any], pd.DataFrame]]]
    _STUDY_PLOTS: ClassVar[tuple[str, ...]] = ()
    """The plots that need the stage "study"."""
    _predicts = False
    """Whether the rows in the main table are those of the second file, if there is one."""

    state: StateT
    """All that is known so far. It is there once the result is prepared."""

    def __init__(self, settings: SettingsT, cache: ModelCache | None = None) -> None:
        self.settings = settings.effective()
        self.call_notes: list[str] = []
        """Notes on what the caller passed."""
        self._cache = cache or ModelCache()
        self._is_prepared = False
        self._progress: dict[str, float] = {}
        self._finished: dict[str, list[Step]] = {}
        self._influence: outliers.Influence | None = None
        self._without_outliers: Result[SettingsT, StateT] | None = None
        """The result without the outliers, if its answer differs."""

    @abstractmethod
    def _prepare(self) -> Iterator[Step]:
        """Load the data, set up the solvers' paths and make the `state`."""

    @abstractmethod
    def _stages(self) -> Mapping[str, Stage]:
        """Return the work by stage.

        "answer" comes first. A table that needs more has a stage of its own name, and the plots
        have "evidence" and "study". A stage that was cut short starts again, so it must do no harm
        when it is repeated.
        """

    @staticmethod
    @abstractmethod
    def plots() -> Plots:
        """Return the view's plot functions. This loads HoloViews."""

    def _find_outliers(self) -> outliers.Outliers | None:
        return outliers.find(self.settings.load())

    def _clearest_contrast(self, other: Self) -> Computation[Self]:
        """Return the `other` result, without the outliers, or one with a clearer contrast."""
        yield from ()
        return other

    def _key_columns(self, table: pd.DataFrame) -> list[str]:
        """Return the columns of the main table that say what a line is about."""
        return list(table.columns[:1])

    def _name_without_outliers(self, column: str) -> str:
        return column

    def _unanswered(self) -> pd.Series:
        """Return, by row number, why a row that belongs in a table of predictions has none."""
        upload = self.settings.regression
        return upload.data.unpredicted if upload else pd.Series(dtype=object)

    def _statement_parts(self) -> tuple[str, Mapping[str, str], Sequence[Any]]:
        """Return the statement's title, its paragraphs by their headings, and its plots."""
        raise InputError("This analysis has no statement. Call save_plot() for its figures.")

    @property
    def headline(self) -> str:
        """The answer, as a sentence."""
        return str(self._trace().summary().headline)

    @property
    def notes(self) -> tuple[str, ...]:
        """All that was guessed, dropped or is doubtful. More may come as more is traced."""
        return tuple(map(str, self._trace().summary().notes))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the notes that put the answer in doubt. They come first among the notes."""
        return tuple(map(str, self._trace().summary().warnings))

    @property
    def facts(self) -> tuple[str, ...]:
        """The size of the path, its certificate and its time."""
        return self._trace().summary().facts

    def table(self, name: str = "result", *, with_columns: bool = False) -> pd.DataFrame:
        """Return one of the result's tables, in the data's own units and names.

        Parameters
        ----------
        name : str, default "result"
            "result", "path", or one of those that the analysis's function lists.
        with_columns : bool, default False
            Whether to put each row's own cells beside it, identifiers included.

        Returns
        -------
        pandas.DataFrame
            `row` counts from 1, whatever a DataFrame's index is. A column of yours with a name that
            the table uses itself is called "weight (yours)" or the like. If there are warnings, or
            rows without an answer, a last column "warning" has them.

        Examples
        --------
        >>> from pathlens import analysis
        >>> list(analysis.sets("engel").table())
        ['row', 'prediction', 'low', 'high']
        """
        make_table = self._tables[validation.choice("name", name, tuple(self._tables))]
        upload = self.settings.upload
        if with_columns and not upload:
            reason = " needs a table of your own, and this is built-in data."
            raise InputError(Message(Setting("with_columns"), reason))
        frame = make_table(self._trace(name).state)
        warnings = self.summary().warnings
        if self._without_outliers and name == "result":
            other = make_table(self._without_outliers._trace(name).state)
            other = other.rename(columns=self._name_without_outliers)
            frame = columns.join_without_outliers(frame, other, self._key_columns(frame))
        has_new_rows = self._predicts and name == "result"
        if has_new_rows:
            frame = columns.add_row_warnings(frame, warnings, self._unanswered())
        else:
            frame = columns.add_warnings(frame, warnings)
        if with_columns and upload:
            has_features = not self.settings.table_spec.has_target
            frame = columns.join_user_columns(frame, upload, has_new_rows, has_features)
        return frame

    def path_table(self) -> pd.DataFrame:
        """Return the whole path, as `table("path")` does.

        Returns
        -------
        pandas.DataFrame
            A line for each point of the path, as the command prints it with `--path`.

        Examples
        --------
        >>> from pathlens import analysis
        >>> list(analysis.sets("diabetes", along="penalty").path_table())[:3]
        ['penalty', 'intercept', 'age']
        """
        return self.table("path")

    @property
    @abstractmethod
    def plot_names(self) -> tuple[str, ...]:
        """The names that `plot` takes. The main ones come first."""

    @property
    def main_plots(self) -> tuple[str, ...]:
        """The names of the plots that `plot` lays out when it is given none."""
        return tuple(name for name in self.plot_names[:4] if name not in self._STUDY_PLOTS)

    def plot(
        self, name: str | None = None, *, cursor: float | None = None, level: float | None = None
    ) -> Any:
        """Return a plot, which you can restyle and combine with others.

        Parameters
        ----------
        name : str, optional
            One of `plot_names`. By default, the main plots stand two in a row.
        cursor : float, optional
            The point of the path at which the solution is drawn, as in the page's links.
        level : float, optional
            For the surface of `quantiles`, log₁₀ λ at the cursor. By default λ is the best one.

        Returns
        -------
        holoviews.Overlay or holoviews.Layout
            It is styled for both Bokeh and Matplotlib.

        Examples
        --------
        >>> from pathlens import analysis
        >>> type(analysis.sets("engel").plot("set", cursor=600)).__name__
        'Overlay'
        """
        from pathlens.analysis.plotting import standalone

        plots = self._make_plots(name, cursor, level)
        return plots[0] if name else standalone.side_by_side(plots)

    def save_plot(
        self,
        file: str | os.PathLike[str],
        name: str | None = None,
        *,
        cursor: float | None = None,
        level: float | None = None,
    ) -> None:
        """Save a plot as SVG, PDF or PNG.

        One plot is 6.5 × 3.9 inches, for a paper. Without a name, the main plots stand below the
        headline on 12 × 6.75 inches, for a slide. Warnings add their lines at the foot. Text stays
        text in SVG and PDF. Chinese, Japanese and Korean need a font such as Noto Sans CJK.

        Parameters
        ----------
        file : str or path
            Its ending gives the format. It must not be one of the inputs.
        name, cursor, level
            As for `plot`.

        Examples
        --------
        >>> from pathlens import analysis
        >>> analysis.sets("engel").save_plot("set.pdf", "set")
        """
        file_format = figures.format_of(file)
        figures.refuse_input(file, self.settings.input_paths)
        plots = self._make_plots(name, cursor, level)
        summary = self.summary()
        content = figures.render(plots, file_format, summary.headline, summary.exported_warnings)
        figures.write(file, content)

    def statement(self, kind: str = "html") -> bytes:
        """Return one page for a report. Only `tipping` has one.

        Parameters
        ----------
        kind : {"html", "pdf"}, default "html"
            The format.

        Returns
        -------
        bytes
            The file's content.

        Examples
        --------
        >>> from pathlens import analysis
        >>> analysis.tipping("schools").statement()[:15]
        b'<!DOCTYPE html>'
        """
        validation.choice("kind", kind, statement.FORMATS)
        return statement.render(*self._statement_parts(), kind)

    def save_statement(self, file: str | os.PathLike[str]) -> None:
        """Save the `statement`.

        Parameters
        ----------
        file : str or path
            It must end in .html or .pdf, and not be one of the inputs.

        Examples
        --------
        >>> from pathlens import analysis
        >>> analysis.tipping("schools").save_statement("statement.html")
        """
        figures.refuse_input(file, self.settings.input_paths)
        figures.write(file, self.statement(statement.format_of(file)))

    def panel(self) -> Any:
        """Return the live view with its widgets, for a notebook or a Panel app.

        It starts from this result's table and settings, which its widgets never change, and traces
        for itself. It has no uploads, links, lessons or exports. In Jupyter, the cell ends when the
        first result is whole, and later ones grow as in the page. Under `panel serve`,
        `result.panel().servable()` is a whole app. Anywhere else, the call and each change of a
        widget return when their result is whole.

        Returns
        -------
        panel.Row
            The sidebar and the plots.

        Examples
        --------
        >>> from pathlens import analysis
        >>> type(analysis.sets("engel").panel()).__name__
        'Row'
        """
        # The one import against the order of the layers: it saves users a second name to learn.
        from pathlens.app.notebook import live

        return live(self)

    def _make_plots(self, name: str | None, cursor: float | None, level: float | None) -> list[Any]:
        from pathlens.analysis.plotting import standalone

        if name is not None:
            validation.choice("name", name, self.plot_names)
        if cursor is not None:
            cursor = validation.number("cursor", cursor)
        if level is not None:
            level = validation.number("level", level)
        self._trace("path", "evidence")
        if name in self._STUDY_PLOTS:
            self._trace("study")
        standalone.load_backends()
        make_data, functions = self.plots()
        plot_data = make_data(self.state, cursor, level)
        if plot_data.span is None:
            raise InputError("The path has no length, so there is nothing to plot.")
        with_cursor = name is None or cursor is not None
        names = [name] if name else self.main_plots
        return [standalone.finish(functions[each](plot_data), with_cursor) for each in names]

    @property
    def progress(self) -> float:
        """How much of the work is done, from 0 to 1."""
        stages = [name for name in _MAIN_STAGES if name in self._stages()]
        return sum(self._progress.get(name, 0.0) for name in stages) / len(stages)

    @property
    def has_state(self) -> bool:
        """Whether the work has got far enough for a `summary`, or to ask for a plot's data."""
        return hasattr(self, "state")

    @property
    def done(self) -> bool:
        """Whether iterating has nothing more to trace."""
        return self.progress == 1

    def __iter__(self) -> Iterator[Step]:
        return self.steps(*_MAIN_STAGES)

    def __repr__(self) -> str:
        headline = f" {self.headline}" if "answer" in self._finished else ""
        return f"<{type(self).__name__}: {self.progress:.0%} traced.{headline}>"

    def prepare(self) -> Iterator[Step]:
        """Load the data and set up the paths, in steps. It finds bad input, and traces nothing."""
        if self._is_prepared:
            return
        yield from self._prepare()
        if self.settings.regression and not self.settings.omitted:
            suspects = self._find_outliers()
            self._influence = outliers.Influence(suspects) if suspects else None
        self._is_prepared = True

    def steps(self, *goals: str) -> Iterator[Step]:
        """Do the work for the answer, and then for these tables or stages, in steps."""
        activity = "loading the data"
        for step in self.prepare():
            yield step._replace(activity=activity)
        stages = [name for name in dict.fromkeys(["answer", *goals]) if name in self._stages()]
        for step in chain_steps(*map(self._run_stage, stages)):
            activity = step.activity or activity
            yield step._replace(activity=activity)

    def summary(self) -> Summary:
        """Put the state into words. This traces nothing, so call it once there is some to draw."""
        headline = self._sentences.headline(self.state)
        outlier_warnings: list[str] = []
        outlier_notes: list[str] = []
        if self._influence:
            headline, outlier_warnings, outlier_notes = self._influence.describe(headline)
        doubts, changes, formats = self._table_notes
        warnings = *outlier_warnings, *doubts, *self._sentences.warnings(self.state)
        notes = *self.call_notes, *outlier_notes, *changes, *self._sentences.notes(self.state)
        facts = tuple(self._sentences.facts(self.state))
        return Summary(headline, (*warnings, *notes, *formats), facts, warnings)

    @cached_property
    def _table_notes(self) -> list[list[str]]:
        """The notes on the user's table, in a list for each `Rank`."""
        settings = self.settings
        upload = settings.regression
        notes = settings.upload.file.table.notes if settings.upload else ()
        if upload:
            notes = settings.load().notes
        if upload and not settings.table_spec.takes_classes:
            notes = *notes, *upload.target_notes
        by_rank: list[list[str]] = [[] for _ in Severity]
        for note in map(as_note, notes):
            by_rank[note.severity].append(note)
        if upload:
            by_rank[Severity.WARNING] += upload.warnings
        return by_rank

    def _answer_both_ways(self, influence: outliers.Influence) -> Iterator[Step]:
        """Find the answer with the outliers, and then without them."""
        other = type(self)(replace(self.settings, omitted=influence.outliers.rows), self._cache)

        def answer_without() -> Iterator[Step]:
            try:
                for step in other.steps():
                    yield Step(step.progress, "the answer without the outlying rows")
            except (InputError, TableError, TraceError) as error:
                influence.headline_without = Message("There is no answer. ", message_of(error))
                return
            if self._sentences.differ(self.state, other.state):
                self._without_outliers = clearest = yield from self._clearest_contrast(other)
                influence.headline_without = self._sentences.headline(clearest.state)

        for step in chain_steps(self._stages()["answer"](), answer_without()):
            yield step._replace(answered=False)
        influence.is_known = True
        yield Step(answered=True)

    def _trace(self, *goals: str) -> Self:
        for _ in self.steps(*goals):
            pass
        return self

    def _work_of(self, stage: str) -> Iterable[Step]:
        if stage == "answer" and self._influence:
            return self._answer_both_ways(self._influence)
        if stage == "result" and self._without_outliers:
            other = (Step(step.progress) for step in self._without_outliers.steps(stage))
            return chain_steps(self._stages()[stage](), other)
        return self._stages()[stage]()

    def _run_stage(self, name: str) -> Iterator[Step]:
        if name in self._finished:
            yield from self._finished[name]
            return
        steps = []
        reached = 0.0
        for step in self._work_of(name):
            reached = min(max(step.progress, reached), 0.999)
            self._progress[name] = max(reached, self._progress.get(name, 0.0))
            steps.append(step._replace(progress=reached))
            yield steps[-1]
            if name in self._finished:  # the caller has asked for something meanwhile
                break
        self._progress[name] = 1.0
        yield self._finished.setdefault(name, [*steps, Step(1.0)])[-1]
