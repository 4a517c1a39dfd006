"""`read_table`: from a file to a cleaned table."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Self

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Ints
from pathlens.datasets.draws import joining, samplers
from pathlens.datasets.reading import names
from pathlens.datasets.reading.cleaning import clean
from pathlens.datasets.reading.columns import Kind
from pathlens.datasets.reading.options import First, Options, Words, as_texts
from pathlens.datasets.reading.report import (
    MOST_BYTES,
    Choice,
    Report,
    TableError,
    check_shape,
    of_second,
    ranked,
)
from pathlens.datasets.reading.source import raw_cells

Readable = str | os.PathLike[str] | bytes | IO[bytes]

# From pandas 3 on, a shallow copy does not follow changes of the original.
_COPIES_LAZILY = int(pd.__version__.split(".")[0]) >= 3


@dataclass(frozen=True, eq=False)
class Origin:
    """All that it takes to read a table again, and what was made of its columns."""

    content: bytes | pd.DataFrame
    options: Options
    kinds: Mapping[str, Kind]
    indexes: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Table:
    frame: pd.DataFrame
    """Columns of floats or of text. Missing values are NaN or None."""
    notes: tuple[str, ...] = ()
    choices: tuple[Choice, ...] = ()
    decimal: str | None = None
    """The decimal mark, if it was given or the file proves it."""
    numbers: Ints | None = field(default=None, kw_only=True, repr=False)
    aliases: Mapping[str, str] = field(default_factory=dict, kw_only=True, repr=False)
    origin: Origin | None = field(default=None, kw_only=True, repr=False)
    duplicates: str = field(default="ask", kw_only=True, repr=False)
    """What a fit does with them. The frame keeps them all."""

    @property
    def rows(self) -> Ints:
        """Each row's number in the file, from 1 below the header, whatever was skipped."""
        if self.numbers is None or len(self.numbers) != len(self.frame):  # it is the caller's own
            return np.arange(len(self.frame)) + 1
        return self.numbers

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        *,
        missing: Words = None,
        categories: Words = None,
        summaries: str | None = None,
        duplicates: str | None = None,
        like: "Table | None" = None,
    ) -> Self:
        """The same cleaning, for a table that is already in memory, or for ArviZ's draws."""
        frame = samplers.from_arviz(frame) if samplers.is_arviz(frame) else frame
        if not isinstance(frame, pd.DataFrame):
            raise TableError(f"The table is a {type(frame).__name__}. Pass a pandas DataFrame.")
        if {"chain", "draw"} <= set(frame.index.names) - set(frame.columns):  # xarray's tables
            frame = frame.reset_index()
        check_shape(*frame.shape)
        options = _with(Options(), missing, categories, summaries, duplicates)
        return cls._read(frame.copy(deep=not _COPIES_LAZILY), _in_step(options, like))

    @classmethod
    def from_chains(cls, tables: Sequence["Table"], labels: Sequence[str]) -> "Table":
        """Join tables of draws that are chains of one model.

        Parameters
        ----------
        tables : sequence of Table
            Each has one chain or several, and all have the same columns.
        labels : sequence of str
            What notes and errors call them, such as their files' names.

        Returns
        -------
        Table
            The rows of all, with their chains in the column `.chain`.
        """
        if not tables:
            raise TableError("The list of files is empty. Pass a file for each chain.")
        if len(tables) == 1:
            return tables[0]
        parts = [
            joining.Part(label, table.frame, table.origin.content if table.origin else None)
            for label, table in zip(labels, tables, strict=True)
        ]
        frame = joining.join(parts)
        notes = joining.notes([table.notes for table in tables], labels)
        choices = {choice.option: choice for table in tables for choice in table.choices}
        return cls(frame, notes, tuple(choices.values()), duplicates=tables[0].duplicates)

    @classmethod
    def _read(cls, content: bytes | pd.DataFrame, options: Options) -> Self:
        report, first = Report(), options.first.kinds
        words = [*options.categories, *",".join(options.categories).split(",")]
        words += [key for key in first if not first[key].numeric]
        raw = raw_cells(content, options, report, words)
        found = clean(raw, options, report)
        return cls(
            *(found.frame, report.told(), tuple(report.choices), raw.decimal),
            numbers=found.rows,
            aliases=found.aliases,
            origin=Origin(content, options, found.kinds, found.indexes),
            duplicates=options.duplicates,
        )

    @property
    def kinds(self) -> Mapping[str, Kind]:
        return self.origin.kinds if self.origin else {}

    @property
    def categories(self) -> tuple[str, ...]:
        """The columns that were marked as such."""
        asked = self.origin.options.categories if self.origin else ()
        return tuple(names.find_all(asked, self.kinds, self.aliases)) if asked else ()

    def again(
        self,
        *,
        missing: Words = None,
        categories: Words = None,
        summaries: str | None = None,
        duplicates: str | None = None,
    ) -> "Table":
        """Read with these options too."""
        if not (origin := self._unchanged_origin()):
            origin = Origin(self.frame, Options(duplicates=self.duplicates), {}, ())
        return Table._read(
            origin.content, _with(origin.options, missing, categories, summaries, duplicates)
        )

    def like(self, first: "Table") -> "Table":
        """Read with the column types, units and marks of another table."""
        if not self.origin:
            return self
        options = _in_step(self.origin.options, first)
        if options == self.origin.options or not self._unchanged_origin():
            return self
        return Table._read(self.origin.content, options)

    def _unchanged_origin(self) -> Origin | None:
        """A caller may have edited the frame, and reading it again must not undo that."""
        origin = self.origin
        same = origin and Table._read(origin.content, origin.options).frame.equals(self.frame)
        return origin if same else None

    def beside(self, other: "Table") -> "Table":
        """This table with the other's last column, or its only row, as one more column."""
        values, count = other.frame.iloc[:, -1].set_axis(other.rows), other.frame.shape[1]
        if len(other.frame) == 1 < len(self.frame) and count in (len(self.frame), self.rows[-1]):
            values = pd.Series(other.frame.to_numpy()[0], np.arange(count) + 1, name="observed")
        if values.index[-1] == self.rows[-1]:  # an empty row in one of them shifts nothing
            values = values.reindex(self.rows)
        if len(values) != len(self.frame):
            raise TableError(
                f"The second table has {len(other.frame):,} rows and the first "
                f"{len(self.frame):,}. They need one row for each observation; check "
                "whether both have a header."
            )
        name = values.name
        while name in self.frame:
            name = "observed" if name.startswith("column ") else f"{name} (observed)"
        frame = pd.concat([self.frame, values.rename(name).set_axis(self.frame.index)], axis=1)
        notes = ranked([*self.notes, *of_second(other.notes, "Second table")])
        return Table(
            frame, notes, numbers=self.rows, aliases=self.aliases, duplicates=self.duplicates
        )

    def column(self, name: str) -> str:
        """The column that `name` means, whatever its capitals and spaces."""
        return names.find(name, self.frame.columns, self.aliases)


def read_table(
    path: Readable | list[Readable] | tuple[Readable, ...],
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: str | int | None = None,
    sheet: str | None = None,
    missing: Words = None,
    categories: Words = None,
    summaries: str | None = None,
    duplicates: str | None = None,
    like: Table | None = None,
) -> Table:
    """Read CSV, TSV, Excel or ArviZ's netCDF, from a path or from the file's content.

    A list of files is read as the chains of one model's draws.

    Options that are left out are taken from the file. `decimal` is "." or ",". `header` is "yes",
    "no" or its number of rows. `missing` has the marks for a gap, each perhaps as "column=mark".
    `categories` names columns of codes. `summaries` is "skip", "keep" or "skip-all". `duplicates`
    is "ask", "skip" or "keep", and applies when a target is fitted. `like` is a table whose column
    types this one takes. What the file could not settle is in `.choices`, and in words in `.notes`.

    Each choice has its `option`, what was `chosen`, and the `others`. An analysis refuses a table
    while a choice has a `question`. The table itself is `.frame`, with its gaps, and `.rows` has
    the rows' numbers.
    """
    header = ("no", "yes")[header] if isinstance(header, bool) else header
    options = Options(encoding, separator, decimal, None if header is None else str(header), sheet)
    options = _in_step(_with(options, missing, categories, summaries, duplicates), like)
    if not isinstance(path, list | tuple):
        return _read_file(path, options)
    labels = [
        os.fspath(each) if isinstance(each, str | os.PathLike) else f"file {number}"
        for number, each in enumerate(path, start=1)
    ]
    return Table.from_chains([_read_file(each, options) for each in path], labels)


def _read_file(path: Readable, options: Options) -> Table:
    content = _content(path)
    netcdf = content.startswith(samplers.NETCDF)
    return Table._read(samplers.from_netcdf(content) if netcdf else content, options)


def _with(
    options: Options,
    missing: Words,
    categories: Words,
    summaries: str | None,
    duplicates: str | None,
) -> Options:
    return replace(
        options,
        missing=options.missing if missing is None else as_texts(missing),
        categories=as_texts(categories) or options.categories,
        summaries=summaries or options.summaries,
        duplicates=duplicates or options.duplicates,
    )


def _in_step(options: Options, first: Table | None) -> Options:
    """What a short second table leaves open, the first one settles."""
    if first is None:
        return options
    if not isinstance(first, Table):
        raise TableError(f"like is a {type(first).__name__}. Pass a table from read_table.")
    theirs = first.origin.options if first.origin else Options()
    kinds = {name: Kind(0, kind.kind in "iuf") for name, kind in first.frame.dtypes.items()}
    read = {name: kind for name, kind in first.kinds.items() if name in kinds}
    kinds |= {name: kind for name, kind in read.items() if kind.numeric == kinds[name].numeric}
    keys = names.by_key(kinds, first.aliases)
    by_key = {key: kinds[name] for key, name in keys.items() if name in kinds}
    return replace(options, first=First(by_key, first.decimal, theirs.missing, theirs.summaries))


def _content(path: Readable) -> bytes:
    if isinstance(path, str | os.PathLike):
        try:
            with Path(path).open("rb") as file:
                return _content(file)
        except OSError as error:
            raise TableError(f"Cannot read {os.fspath(path)}: {error.strerror}.") from None
    content = path if isinstance(path, bytes) else path.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise TableError(f"The file is larger than {MOST_BYTES // 2**20} MB. Save a part of it.")
    return content.encode() if isinstance(content, str) else content
