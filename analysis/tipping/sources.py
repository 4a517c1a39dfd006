"""What the settings need to know of a table: which model it suits, its names and its units."""

import math
from functools import cache, cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pathlens import datasets
from pathlens.analysis import own
from pathlens.datasets import TableError
from pathlens.datasets.reading import draws, intervals, roles, studies
from pathlens.datasets.reading.roles import Roles
from pathlens.datasets.reading.studies import Studies


class Source:
    """A table of studies or of draws, with the columns that the user has picked."""

    def __init__(
        self, frame: pd.DataFrame, target: str | None = None, columns: tuple[str, ...] | None = None
    ) -> None:
        (self.frame, self.notes), self._target = intervals.taken_apart(frame), target
        self.chosen = columns and (*filter(None, [target]), *columns)
        self._last: tuple[Roles, Studies] | None = None

    @cached_property
    def numeric(self) -> list[str]:
        return roles.meant_as_numbers(self.frame)

    @cached_property
    def guess(self) -> tuple[Roles, bool]:
        frame = (
            self.frame[[*dict.fromkeys(self.chosen)]]
            if self.chosen and not self.notes
            else self.frame
        )
        return roles.guess(frame, self._target if self._target in self.numeric else None)

    @cached_property
    def model(self) -> str:
        if draws.are_draws(self.frame):
            return "power"
        return "pooled" if self.guess[1] else "selection"

    @cached_property
    def quantities(self) -> list[str]:
        return draws.quantities(self.frame, self.chosen)

    def studies(self, chosen: Roles) -> Studies:
        last = self._last
        if last is None or last[0] != chosen:
            last = self._last = chosen, studies.read(self.frame, chosen)
        return last[1]

    def studies_if_any(self, chosen: Roles) -> Studies | None:
        try:
            return self.studies(chosen)
        except TableError:
            return None


_OF_UPLOADS: WeakKeyDictionary[own.Upload, Source] = WeakKeyDictionary()
_NOTHING = Source(pd.DataFrame())


def source(data: str, upload: own.Upload | None) -> Source:
    if data != own.OWN:
        return _built_in(data)
    if upload is None:
        return _NOTHING
    if upload not in _OF_UPLOADS:
        table = upload.file.table
        frame = table.frame.drop(columns=list(upload.without)).set_axis(table.rows - 1)
        _OF_UPLOADS.setdefault(upload, Source(frame, upload.target, upload.columns))
    return _OF_UPLOADS[upload]


@cache
def _built_in(name: str) -> Source:
    frame = (
        getattr(datasets.load(name), "frame", None) if name in datasets.names("posterior") else None
    )
    return _NOTHING if frame is None else Source(frame)


@cache
def regression(name: str, features: int) -> tuple[int, tuple[str, ...]]:
    """The usual number of its rows, and its features."""
    options = {"features": features} if "features" in datasets.options(name) else {}
    data = datasets.load(name, **options)
    return len(data.y), data.feature_names


def unit_of(found: Studies) -> float:
    """About how far effects could lie apart."""
    return rounded(math.hypot(np.median(found.errors), found.estimates.std()))


def rounded(value: float, digits: int = 1) -> float:
    return float(f"{value:.{digits}g}")
