"""A user's own table, from the file to the data that an analysis takes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeGuard

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pathlens import datasets
from pathlens.analysis.checks import drift, extrapolation
from pathlens.analysis.checks.dates import date_columns, parse_times
from pathlens.analysis.checks.duplicates import refuse_copies
from pathlens.analysis.checks.target import count_notes, refuse_two_values
from pathlens.analysis.messages import (
    Message,
)
from pathlens.datasets import Dataset, Table, TableError, UserData
from pathlens.datasets.draws import are_draws
from pathlens.datasets.reading.features.selection import other_targets
from pathlens.datasets.reading.table import join_chains
from pathlens.datasets.report import Note, Remedy, Severity, join_words, prefix_notes, sort_notes

DATA_NAME = "own"
DATA_OPTION = {"Your own file…": DATA_NAME}
READ_OPTIONS = {
    "encoding": "such as utf-8 or cp1252",
    "separator": "the character between cells",
    "decimal": "the decimal mark: . or ,",
    "header": "yes or no: whether the first row names the columns; or how many rows do",
    "sheet": "the workbook's sheet",
    "hidden": "skip a workbook's hidden rows and columns, or keep them",
    "missing": "what marks a gap, such as 777 or region=NA; staff= says that nothing does there",
    "categories": "columns of codes that stand for categories",
    "summaries": "skip rows of totals and means, keep them, or skip-all with the doubtful ones",
    "duplicates": "skip rows that equal an earlier one, keep them, or ask if they look like copies",
}
# These are about the cells and not the file, so a DataFrame and a link take them too.
CELL_OPTIONS = ("missing", "categories", "summaries", "duplicates")
LIST_OPTIONS = ("missing", "categories")


@dataclass(frozen=True)
class TableSpec:
    """What an analysis asks of a table."""

    max_rows: int
    max_features: int
    max_values: int
    about: str
    has_target: bool = True
    second: str = ""
    """What a second file holds: "new rows", "observations", or nothing."""
    dialog_settings: tuple[tuple[str, ...], ...] = ()
    """Settings that the page offers with the file, in columns."""
    any_table: bool = False
    """Whether the table need not be one of features and a target."""
    takes_classes: bool = False
    """Whether the target may be two classes, and has a model of its own if it is a count."""
    takes_chains: bool = False
    """Whether several files may stand for the table, as the chains of one model's draws."""


class ChainFile(NamedTuple):
    name: str
    source: str | bytes


FileSource = str | bytes | tuple[ChainFile, ...]


@dataclass(frozen=True, eq=False)
class File:
    name: str
    table: Table
    options: Mapping[str, Any] = field(default_factory=dict)
    """What was passed to `read_table`."""
    source: FileSource | None = field(default=None, repr=False)
    """Its path or content, or those of its chains, unless it came as a DataFrame."""

    @classmethod
    def read(
        cls, name: str, source: FileSource, like: Table | None = None, **options: Any
    ) -> "File":
        if not isinstance(source, tuple):
            return cls(name, datasets.read_table(source, like=like, **options), options, source)
        tables = []
        for chain in source:
            try:
                tables.append(datasets.read_table(chain.source, **options))
            except TableError as error:
                raise TableError(f"{chain.name}: {error}") from None
        return cls(name, join_chains(tables, [each.name for each in source]), options, source)

    @property
    def parts(self) -> tuple[ChainFile, ...]:
        """The one file or the several that it was read from."""
        if isinstance(self.source, str | bytes):
            return (ChainFile(self.name, self.source),)
        return self.source or ()

    def is_read_from(self, other: "File") -> bool:
        """Return whether both are readings of the same cells."""
        is_same_sheet = self.options.get("sheet") == other.options.get("sheet")
        return self.source is other.source and is_same_sheet

    def is_like(self, before: "File") -> bool:
        """Return whether it is the same table, perhaps corrected or with further columns."""
        return self.is_read_from(before) or {*before.table.frame} <= {*self.table.frame}

    def with_default_options(self, **options: Any) -> "File":
        """Read again, with these options where the user gave none."""
        if self.source is None:
            return self
        return File.read(self.name, self.source, **{**options, **self.options})


@dataclass(frozen=True, eq=False)
class Attachment:
    """A table that is the value of a setting. It is read when it is first needed."""

    name: str
    source: str | bytes | pd.DataFrame | Table = field(repr=False)
    options: Mapping[str, Any] = field(default_factory=dict)
    """The keywords for `read_table`, if the source is a file."""

    @cached_property
    def table(self) -> Table:
        if isinstance(self.source, str | bytes):
            # A run that a filter hides was made all the same.
            return datasets.read_table(self.source, **{"hidden": "keep", **self.options})
        return self.source if isinstance(self.source, Table) else Table.from_frame(self.source)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, eq=False)
class Upload:
    """The data, and how it was made. It is its own key in the cache."""

    prepared: UserData | str
    """The data or, if the analysis may do without, why the table gives no features and target."""
    file: File
    target: str | None
    columns: tuple[str, ...] | None
    second: File | None = None
    without: tuple[str, ...] = ()
    is_target_binding: bool = False
    """Whether the target was named for this analysis. In the page it may be another view's."""

    @property
    def data(self) -> UserData:
        if isinstance(self.prepared, str):
            raise TableError(self.prepared)
        return self.prepared

    @cached_property
    def warnings(self) -> list[Message]:
        data = self.data
        return extrapolation.extrapolation_warnings(
            data.X, data.feature_names, data.X_new, data.new_rows.tolist()
        )

    @cached_property
    def dates(self) -> pd.DataFrame:
        """The columns that say when each row was, by row number."""
        return date_columns(self.file.table)

    @cached_property
    def times(self) -> dict[str, list[pd.Series]]:
        """Every way to read each of the `dates` as numbers."""
        return {
            name: [pd.Series(each, column.index) for each in parse_times(column)]
            for name, column in self.dates.items()
        }

    @cached_property
    def target_notes(self) -> list[str]:
        return count_notes(self.data.y, self.data.target_name)


def as_one_file(files: Sequence[ChainFile]) -> tuple[str, FileSource]:
    """Return the name and the source for `File.read`."""
    if len(files) == 1:
        return files[0]
    return join_words([file.name for file in files]), tuple(files)


def make_upload(
    table_spec: TableSpec,
    file: File,
    target: str | None = None,
    columns: tuple[str, ...] | None = None,
    second: File | None = None,
    without: tuple[str, ...] = (),
) -> Upload:
    if second and not table_spec.second:
        raise TableError("This view takes no second table. Leave it out.")
    if target is not None and (
        not table_spec.has_target or (second and table_spec.second == "observations")
    ):
        raise TableError("No column is the target here. Leave the target out.")
    if second and table_spec.second == "new rows":
        # The first file may have been settled after this one was read.
        second = replace(second, table=second.table.like(file.table))
    table = file.table
    new = second.table if second else None
    without = tuple(map(table.column, without))
    if second and table_spec.second == "observations":
        second = _align_observations(second, file)
        if second.table.rows[-1] > table.rows[-1] and len(second.table.frame) > len(table.frame):
            table = table.reread(summaries="keep")  # a row with an observation is no summary
        columns = columns or numeric_columns(table)
        table = _with_observations(table, second.table)
        new = None
        target = table.frame.columns[-1]
    for each in filter(None, (file, second)):
        _refuse_open_questions(each)
    target = None if target is None else table.column(target)
    columns = columns and tuple(map(table.column, columns))
    prepared: UserData | str
    try:
        prepared = _prepare(table, table_spec, target, columns, new, without)
    except TableError as error:
        if not table_spec.any_table:
            raise
        prepared = error.args[0]
    if isinstance(prepared, UserData) and table_spec.has_target and not table_spec.any_table:
        target = prepared.target_name
    return Upload(prepared, file, target, columns, second, without)


def _refuse_open_questions(file: File) -> None:
    for choice in file.table.choices:
        if choice.question:
            remedy = Remedy(choice.option, (choice.chosen, *choice.others), "To say which", "or")
            raise TableError(Note(f"{file.name}: {choice.question}", Severity.WARNING, remedy))


def _prepare(
    table: Table,
    table_spec: TableSpec,
    target: str | None,
    columns: tuple[str, ...] | None,
    new: Table | None,
    without: tuple[str, ...],
) -> UserData:
    wide = columns is None and table.frame.shape[1] > table_spec.max_features
    if table_spec.takes_chains and wide and are_draws(table.frame):  # features would take seconds
        raise TableError("The draws have too many columns for a regression. Choose fewer.")
    if table_spec.has_target and target is None:
        target = datasets.default_target(table, classes=table_spec.takes_classes)
        table = replace(
            table, notes=(*other_targets(table, target, table_spec.takes_classes), *table.notes)
        )
    predict = table_spec.second == "new rows"
    data = datasets.prepare(
        table,
        target,
        columns,
        new,
        without=without,
        predict=predict,
        classes=table_spec.takes_classes,
    )
    if not table_spec.has_target:
        return data
    if not table_spec.takes_classes:
        refuse_two_values(data.y, data.target_name)
    refuse_copies(table, data.target_name)
    return drift.without_future_rows(data, table, new) if predict else data


def numeric_columns(matrix: Table) -> tuple[str, ...]:
    """Return a matrix's unknowns: every column of numbers, even if it is constant."""
    return tuple(name for name in matrix.frame if matrix.frame[name].dtype == float)


def _with_observations(matrix: Table, observations: Table) -> Table:
    """Add their last column, or their only row, as one more column."""
    frame = matrix.frame
    other = observations.frame
    values = other.iloc[:, -1].set_axis(observations.rows)
    count = other.shape[1]
    if len(other) == 1 < len(frame) and count in (len(frame), matrix.rows[-1]):
        values = pd.Series(other.to_numpy()[0], np.arange(count) + 1, name="observed")
    if values.index[-1] == matrix.rows[-1]:  # an empty row in one of them shifts nothing
        values = values.reindex(matrix.rows)
    if len(values) != len(frame):
        raise TableError(
            f"The second table has {len(other):,} rows and the first {len(frame):,}. They need one "
            "row for each observation; check whether both have a header."
        )
    name = values.name
    while name in frame:
        name = "observed" if name.startswith("column ") else f"{name} (observed)"
    joined = pd.concat([frame, values.rename(name).set_axis(frame.index)], axis=1)
    notes = sort_notes([*matrix.notes, *prefix_notes(observations.notes, "Second table")])
    return replace(matrix, frame=joined, notes=notes, numbers=matrix.rows, origin=None)


def _align_observations(observations: File, matrix: File) -> File:
    """Read the observations again, with the matrix's options where one column leaves them open."""
    if matrix.table.decimal and not observations.table.decimal:
        observations = observations.with_default_options(decimal=matrix.table.decimal)
    if "summaries" in matrix.options:
        observations = observations.with_default_options(summaries=matrix.options["summaries"])
    ours = observations.table.rows
    theirs = matrix.table.rows
    if len(ours) == len(theirs) + 1 and ours[-1] != theirs[-1]:
        observations = observations.with_default_options(header="yes")
    return observations


def split_marks(text: str) -> list[str]:
    """Split a list that was typed as one. A comma between digits belongs to a number."""
    return [part.strip() for part in re.split(r",(?!\d)|(?<!\d),", text)]


def has_new_rows(data: Dataset) -> TypeGuard[UserData]:
    return isinstance(data, UserData) and len(data.new_rows) > 0


def row_numbers(data: Dataset) -> NDArray[np.intp]:
    return data.rows if isinstance(data, UserData) else np.arange(1, len(data.y) + 1)
