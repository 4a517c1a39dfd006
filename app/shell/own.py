"""A user's own table, from the file to the data that a view takes. No widget is involved."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeGuard

import numpy as np

from pathlens import datasets
from pathlens.datasets import Dataset, Table, UserData
from pathlens.solvers import InputError
from pathlens.solvers.arrays import Ints

OWN = "own"
OWN_DATA = {"Your own file…": OWN}


@dataclass(frozen=True)
class Intake:
    """What a view asks of a table."""

    most_rows: int
    most_features: int
    most_values: int
    about: str
    has_target: bool = True
    second: str = ""
    """What a second file holds: "new rows", "observations", or nothing."""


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

    data: UserData
    file: File
    target: str | None
    columns: tuple[str, ...] | None
    second: File | None = None


def upload(
    intake: Intake,
    file: File,
    target: str | None = None,
    columns: tuple[str, ...] | None = None,
    second: File | None = None,
) -> Upload:
    if second and not intake.second:
        raise InputError("This view takes no second table. Leave it out.")
    if target is not None and (
        not intake.has_target or (second and intake.second == "observations")
    ):
        raise InputError("No column is the target here. Leave the target out.")
    second = second and _in_step(second, file, intake)
    table, new = file.table, second.table if second else None
    if new and intake.second == "observations":
        # Every column of a matrix stands for an unknown, even a constant one.
        columns = columns or tuple(name for name in table.frame if table.frame[name].dtype == float)
        table, new = table.beside(new), None
        target = table.frame.columns[-1]
    if intake.has_target:
        target = datasets.default_target(table) if target is None else table.column(target)
    return Upload(datasets.prepare(table, target, columns, new), file, target, columns, second)


def _in_step(second: File, first: File, intake: Intake) -> File:
    """What a short second file leaves open, the first one settles."""
    if first.table.decimal and not second.table.decimal:
        second = second.assuming(decimal=first.table.decimal)
    if intake.second == "observations" and len(second.table.frame) == len(first.table.frame) + 1:
        second = second.assuming(header="yes")
    return second


def most_rows(intake: Intake, data: UserData) -> int:
    return min(intake.most_rows, intake.most_values // data.X.shape[1])


def user_data(values: Mapping[str, Any], intake: Intake) -> UserData:
    data: UserData = values["upload"].data
    (rows, features), most = data.X.shape, most_rows(intake, data)
    if features > intake.most_features:
        raise InputError(
            f"The table gives {features:,} features, and this view takes at most "
            f"{intake.most_features:,}. Choose fewer columns."
        )
    if rows > most and not values["subsample"]:
        raise InputError(
            f"The table has {rows:,} rows, and this view takes at most {most:,} of this width. "
            "Turn the subsample on, or save a part of the table."
        )
    return data.subsample(most, values.get("draw", 0))


def load(values: Mapping[str, Any], intake: Intake, **options: Any) -> Any:
    """The user's data, or else built-in data with those of the settings that it takes."""
    if values["data"] == OWN:
        return user_data(values, intake)
    return datasets.load(values["data"], **options or built_in_options(values))


def built_in_options(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: values[name] for name in datasets.options(values["data"]) if name in values}


def data_key(values: Mapping[str, Any]) -> tuple[Any, ...]:
    """Differs whenever the data does."""
    if values["data"] == OWN:
        return values["upload"], values.get("subsample"), values.get("draw")
    return values["data"], *built_in_options(values).values()


def has_new_rows(data: Dataset) -> TypeGuard[UserData]:
    return isinstance(data, UserData) and len(data.new_rows) > 0


def row_numbers(data: Dataset) -> Ints:
    return data.rows if isinstance(data, UserData) else np.arange(1, len(data.y) + 1)


def notes(values: Mapping[str, Any], intake: Intake) -> tuple[str, ...]:
    """What was done to the user's table."""
    return user_data(values, intake).notes if values.get("upload") else ()
