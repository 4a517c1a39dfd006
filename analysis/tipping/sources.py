"""What the settings need to know of a table: its names, its readings and its studies."""

import math
from collections.abc import Mapping
from functools import cache, cached_property, lru_cache, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pathlens import datasets
from pathlens.analysis import own
from pathlens.datasets import TableError
from pathlens.datasets.reading import densities, draws, studies
from pathlens.datasets.reading.studies import Reading, Studies, columns, revman
from pathlens.datasets.reading.studies.candidates import amounts

# Of a table that is too long for studies, so many rows show whether it has any.
SAMPLE_ROWS = 200
MAX_REMEMBERED = 8


class Source:
    """A table of studies or of draws, with the columns that the user has picked."""

    def __init__(
        self,
        frame: pd.DataFrame,
        target: str | None = None,
        features: tuple[str, ...] | None = None,
        keep_pooled: bool = False,
    ) -> None:
        self.frame, self.target = frame, target
        self.chosen = features and (*filter(None, [target]), *features)
        self.of_studies = StudyTable(frame, features, keep_pooled)

    @cached_property
    def model(self) -> str:
        """A regression is never a guess: it takes a target."""
        if draws.are_draws(self.frame):
            return "power"
        return "selection" if self.target else "pooled"

    @cached_property
    def quantities(self) -> list[str]:
        return draws.quantities(self.frame, self.chosen)

    @cached_property
    def prior_terms(self) -> densities.PriorTerms:
        return densities.prior_terms(self.frame.columns)


class StudyTable:
    """It remembers its last readings, since each control of the page asks for them."""

    def __init__(
        self, frame: pd.DataFrame, features: tuple[str, ...] | None, keep_pooled: bool
    ) -> None:
        self._raw, self._features, self._keep_pooled = frame, features, keep_pooled

    @cached_property
    def _tidied(self) -> tuple[pd.DataFrame, list[str], str]:
        """The frame, notes on it, and why it cannot be used, if so."""
        if len(self._raw) > columns.MAX_STUDIES:
            fault = (
                f"The table has {len(self._raw):,} rows, and there may be "
                f"{columns.MAX_STUDIES:,} of studies. Save a part of it."
            )
            return self._raw.iloc[:SAMPLE_ROWS], [], fault
        frame, notes = revman.without_headings(self._raw)
        try:
            frame, more = columns.split_cells(frame)
        except TableError as error:
            return frame, notes, str(error)
        return frame, notes + more, ""

    @property
    def frame(self) -> pd.DataFrame:
        return self._tidied[0]

    @property
    def notes(self) -> list[str]:
        return self._tidied[1]

    @cached_property
    def numeric(self) -> list[str]:
        return columns.numeric(self.frame)

    @cached_property
    def _interpret(self) -> Any:
        left_out = {*self._raw} - {*(self._features or self._raw)}
        spare = [name for name in amounts(self.frame) if name in left_out]
        return lru_cache(MAX_REMEMBERED)(partial(_interpret, self.frame, spare))

    @cached_property
    def _read(self) -> Any:
        return lru_cache(MAX_REMEMBERED)(
            partial(studies.read, self.frame, keep_pooled=self._keep_pooled)
        )

    def interpret(self, given: Mapping[str, Any]) -> Reading:
        reading: Reading = self._interpret(tuple(sorted(given.items())))
        return reading

    def read(self, roles: studies.Roles, exact: bool) -> Studies:
        if fault := self._tidied[2]:
            raise TableError(fault)
        found: Studies = self._read(roles, exact)
        return found


def _interpret(
    frame: pd.DataFrame, spare: list[str], given: tuple[tuple[str, Any], ...]
) -> Reading:
    named = {value for _, value in given}
    return studies.interpret(frame.drop(columns=[n for n in spare if n not in named]), dict(given))


_OF_UPLOADS: WeakKeyDictionary[own.Upload, Source] = WeakKeyDictionary()
_NOTHING = Source(pd.DataFrame())


def source(data: str, upload: own.Upload | None) -> Source:
    if data != own.OWN:
        return _built_in(data)
    if upload is None:
        return _NOTHING
    if upload not in _OF_UPLOADS:
        table = upload.file.table
        keep_pooled = bool(table.origin and table.origin.options.summaries == "keep")
        if revman.is_export(table.frame):  # its pooled rows are also its headings
            table = table.again(summaries="keep")
        frame = table.frame.drop(columns=list(upload.without)).set_axis(table.rows - 1)
        _OF_UPLOADS.setdefault(upload, Source(frame, upload.target, upload.columns, keep_pooled))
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
