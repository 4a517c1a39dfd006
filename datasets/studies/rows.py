"""The rows of a table of studies while they are read, with a record of what became of them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pathlens.datasets.dataset import Floats
from pathlens.datasets.report import TableError, format_count, quote
from pathlens.datasets.studies import identity
from pathlens.datasets.studies.columns import numbers
from pathlens.datasets.studies.effects import Fault
from pathlens.datasets.studies.roles import Roles


@dataclass
class Rows:
    """The rows that are left. `values` has the numbers of the reading's columns."""

    frame: pd.DataFrame
    roles: Roles
    studies: pd.Series = field(default_factory=pd.Series)
    names: dict[str, str] = field(default_factory=dict)
    """The studies' names, by the labels in `studies`."""
    values: Floats = field(default_factory=lambda: np.empty(0))
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def identify(self) -> None:
        self.values = numbers(self.frame, self.roles.columns)
        self.studies = identity.studies(self.frame, self.roles.study_column)
        names = identity.study_names(self.frame, self.roles.study_column, self.studies)
        self.names = dict(zip(self.studies.unique(), names, strict=True))

    def format_names(self, mask: ArrayLike) -> str:
        return quote(self.names[study] for study in self.studies[np.asarray(mask)].unique())

    def refuse(self, fault: Fault) -> None:
        if not fault.rows.any():
            return
        row = int(fault.rows.argmax())
        more = int(fault.rows.sum()) - 1
        columns = (quote([name]) for name in self.roles.columns)
        cause = fault.cause.format(*columns, v=[f"{value:g}" for value in self.values[row]])
        also = f" The same goes for {format_count(more, 'more row')}." if more else ""
        raise TableError(f"In {self.describe_row(row)}, {cause}. {fault.remedy}{also}")

    def describe_row(self, row: int) -> str:
        name = self.names[self.studies.iloc[row]]
        number = self.frame.index[row] + 1
        return f"row {number}" if name == f"study {number}" else f"row {number} ({quote([name])})"

    def keep(self, mask: ArrayLike) -> None:
        mask = np.asarray(mask)
        self.frame = self.frame[mask]
        self.studies = self.studies[mask]
        self.values = self.values[mask]

    def drop(self, mask: ArrayLike, reason: str) -> None:
        mask = np.asarray(mask)
        if mask.all():
            raise TableError(f"No study is left, {reason}. Check which columns are used.")
        if mask.any():
            self.warnings.append(f"Left out, {reason}: {self.format_names(mask)}.")
        self.keep(~mask)
