"""What the settings need to know of a table: its names, its readings and its studies."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, cached_property, lru_cache, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pathlens import datasets
from pathlens.analysis import user_data
from pathlens.analysis.terms import with_terms
from pathlens.datasets import Table, TableError, draws, studies
from pathlens.datasets.draws import densities
from pathlens.datasets.studies import Reading, Studies, columns, revman, vocabulary
from pathlens.datasets.studies.candidates import measurement_columns

# Of a table that is too long for studies, so many rows show whether it has any.
SAMPLE_ROWS = 200
MAX_REMEMBERED = 8


class Source:
    """A table of studies or of draws, with the columns that the user has picked."""

    def __init__(
        self,
        frame: pd.DataFrame,
        upload: user_data.Upload | None = None,
        table: Table | None = None,
    ) -> None:
        self.frame = frame
        self.target = upload.target if upload else None
        self.binding_target = self.target if upload and upload.is_target_binding else None
        features = upload.columns if upload else None
        self.chosen = features and (*filter(None, [self.target]), *features)
        self.study_table = StudyTable(frame, features, table or Table(frame))
        self.term_names: dict[tuple[str, int], tuple[str, ...]] = {}
        """The names of a regression's terms, by the settings `terms` and `draw`."""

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

    def __init__(self, frame: pd.DataFrame, features: tuple[str, ...] | None, table: Table) -> None:
        self._raw = frame
        self._features = features
        self._table = table

    @cached_property
    def _tidy(self) -> tuple[pd.DataFrame, list[str]]:
        frame = self._raw
        origin = self._table.origin
        if len(frame) > columns.MAX_STUDIES:
            frame = frame.iloc[:SAMPLE_ROWS]
        if origin and isinstance(origin.content, pd.DataFrame):
            index = origin.content.index
            if vocabulary.names_studies(str(index.name)) and index.name not in frame:
                labels = pd.Series(index[frame.index].astype(str), frame.index, object)
                frame = frame.assign(**{str(index.name): labels})
        return studies.tidy(frame)

    @property
    def frame(self) -> pd.DataFrame:
        return self._tidy[0]

    @property
    def notes(self) -> list[str]:
        return self._tidy[1]

    @cached_property
    def numeric(self) -> list[str]:
        return columns.numeric(self.frame)

    @cached_property
    def _interpret(self) -> Any:
        left_out = {*self._raw} - {*(self._features or self._raw)}
        spare = [name for name in measurement_columns(self.frame) if name in left_out]
        return lru_cache(MAX_REMEMBERED)(partial(_interpret, self.frame, spare))

    @cached_property
    def _read(self) -> Any:
        return lru_cache(MAX_REMEMBERED)(partial(studies.read, self.frame))

    def interpret(self, given: Mapping[str, Any]) -> Reading:
        if self._table.origin and self._table.origin.options.summaries == "keep":
            given = {"pooled_rows": "keep", **given}
        reading: Reading = self._interpret(tuple(sorted(given.items())))
        return reading

    def read(self, roles: studies.Roles, exact: bool) -> Studies:
        if len(self._raw) > columns.MAX_STUDIES:
            raise TableError(
                f"The table has {len(self._raw):,} rows, and there may be "
                f"{columns.MAX_STUDIES:,} of studies. Save a part of it."
            )
        for name in (roles.events_column, roles.control_events_column):
            if name in self._table.types and "%" in self._table.types[name].signs:
                raise TableError(f"“{name}” has percentages. Give the number of events instead.")
        result: Studies = self._read(roles, exact)
        return result


def _interpret(
    frame: pd.DataFrame, spare: list[str], given: tuple[tuple[str, Any], ...]
) -> Reading:
    named = {value for _, value in given}
    return studies.interpret(frame.drop(columns=[n for n in spare if n not in named]), dict(given))


_OF_UPLOADS: WeakKeyDictionary[user_data.Upload, Source] = WeakKeyDictionary()
_NOTHING = Source(pd.DataFrame())


def source(data: str, upload: user_data.Upload | None) -> Source:
    if data != user_data.DATA_NAME:
        return _built_in(data)
    if upload is None:
        return _NOTHING
    if upload not in _OF_UPLOADS:
        table = whole = upload.file.table
        if revman.is_export(table.frame):  # its pooled rows are also its headings
            whole = table.reread(summaries="keep")
        frame = whole.frame.drop(columns=list(upload.without)).set_axis(whole.rows - 1)
        _OF_UPLOADS.setdefault(upload, Source(frame, upload, table))
    return _OF_UPLOADS[upload]


@cache
def _built_in(name: str) -> Source:
    frame = (
        getattr(datasets.load(name), "frame", None) if name in datasets.names("posterior") else None
    )
    return _NOTHING if frame is None else Source(frame)


@cache
def regression(name: str, features: int, terms: str, max_terms: int) -> tuple[int, tuple[str, ...]]:
    """Return a built-in regression's default number of rows, and its terms."""
    options = {"features": features} if "features" in datasets.options(name) else {}
    data = datasets.load(name, **options)
    with suppress(TableError):  # the result says that they are too many
        data = with_terms(data, terms, max_terms)
    return len(data.y), data.feature_names


def unit_of(studies_read: Studies) -> float:
    """Return roughly how far effects could lie apart."""
    return rounded(math.hypot(np.median(studies_read.errors), studies_read.estimates.std()))


def rounded(value: float, digits: int = 1) -> float:
    return float(f"{value:.{digits}g}")
