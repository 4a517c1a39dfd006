"""A user's own table, from the file to the data that an analysis takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeGuard

import numpy as np
from numpy.typing import NDArray

from pathlens import datasets
from pathlens.analysis import cautions
from pathlens.datasets import Dataset, Table, TableError, UserData

OWN = "own"
OWN_DATA = {"Your own file…": OWN}
READING = {
    "encoding": "such as utf-8 or cp1252",
    "separator": "the character between cells",
    "decimal": "the decimal mark: . or ,",
    "header": "yes or no: whether the first row names the columns",
    "sheet": "the workbook's sheet",
}


@dataclass(frozen=True)
class Intake:
    """What an analysis asks of a table."""

    most_rows: int
    most_features: int
    most_values: int
    about: str
    has_target: bool = True
    second: str = ""
    """What a second file holds: "new rows", "observations", or nothing."""
    preselects: Mapping[str, str] = field(default_factory=dict)
    """Settings that the page offers with the file, and their values there at first."""
    asks: tuple[tuple[str, ...], ...] = ()
    """More that it offers there, in columns."""
    any_table: bool = False
    """Whether the table need not be one of features and a target."""


@dataclass(frozen=True, eq=False)
class File:
    name: str
    table: Table
    options: Mapping[str, str] = field(default_factory=dict)
    """What was passed to `read_table`."""
    source: str | bytes | None = field(default=None, repr=False)
    """Its path or content, unless it came as a DataFrame."""

    @classmethod
    def read(cls, name: str, source: str | bytes, **options: str) -> "File":
        return cls(name, datasets.read_table(source, **options), options, source)

    def assuming(self, **options: str) -> "File":
        """Read again, with these options where the user gave none."""
        if self.source is None:
            return self
        return File.read(self.name, self.source, **{**options, **self.options})


@dataclass(frozen=True, eq=False)
class Upload:
    """The data, and how it was made. It is its own key in the cache."""

    prepared: UserData | str
    """Or why the table gives no features and target, if the analysis may do without."""
    file: File
    target: str | None
    columns: tuple[str, ...] | None
    second: File | None = None

    @property
    def data(self) -> UserData:
        if isinstance(self.prepared, str):
            raise TableError(self.prepared)
        return self.prepared

    @cached_property
    def warnings(self) -> list[str]:
        data = self.data
        far = cautions.outside(data.X, data.feature_names, data.X_new, data.new_rows.tolist())
        return far + cautions.two_values(data.y, data.target_name)

    @cached_property
    def label_notes(self) -> list[str]:
        return cautions.counts(self.data.y, self.data.target_name)


def upload(
    intake: Intake,
    file: File,
    target: str | None = None,
    columns: tuple[str, ...] | None = None,
    second: File | None = None,
) -> Upload:
    if second and not intake.second:
        raise TableError("This view takes no second table. Leave it out.")
    if target is not None and (
        not intake.has_target or (second and intake.second == "observations")
    ):
        raise TableError("No column is the target here. Leave the target out.")
    second = second and _in_step(second, file, intake)
    table, new = file.table, second.table if second else None
    if new and intake.second == "observations":
        columns = columns or unknowns(table)
        table, new = table.beside(new), None
        target = table.frame.columns[-1]
    target = None if target is None else table.column(target)
    if intake.any_table:
        columns = columns and tuple(map(table.column, columns))
        return Upload(_if_possible(table, target, columns), file, target, columns)
    if intake.has_target and target is None:
        target = datasets.default_target(table)
    return Upload(datasets.prepare(table, target, columns, new), file, target, columns, second)


def _if_possible(
    table: Table, target: str | None, columns: tuple[str, ...] | None
) -> UserData | str:
    try:
        return datasets.prepare(table, target or datasets.default_target(table), columns)
    except TableError as error:
        return str(error)


def unknowns(matrix: Table) -> tuple[str, ...]:
    """Every column of numbers stands for one, even if it is constant."""
    return tuple(name for name in matrix.frame if matrix.frame[name].dtype == float)


def _in_step(second: File, first: File, intake: Intake) -> File:
    """What a short second file leaves open, the first one settles."""
    if first.table.decimal and not second.table.decimal:
        second = second.assuming(decimal=first.table.decimal)
    if intake.second == "observations" and len(second.table.frame) == len(first.table.frame) + 1:
        second = second.assuming(header="yes")
    return second


def has_new_rows(data: Dataset) -> TypeGuard[UserData]:
    return isinstance(data, UserData) and len(data.new_rows) > 0


def row_numbers(data: Dataset) -> NDArray[np.intp]:
    return data.rows if isinstance(data, UserData) else np.arange(1, len(data.y) + 1)
