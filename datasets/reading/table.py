"""`read_table`: from a file to a cleaned table, in the first four of the reader's steps."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Self

import numpy as np
import pandas as pd

from pathlens.datasets.dataset import Ints
from pathlens.datasets.reading import chains, layout, names, stan
from pathlens.datasets.reading.columns import parse_columns
from pathlens.datasets.reading.columns.inference import infer_type
from pathlens.datasets.reading.files import arviz, frames, text, workbook
from pathlens.datasets.reading.options import ColumnType, FirstTable, Options, Words
from pathlens.datasets.reading.rows import find_cases
from pathlens.datasets.report import (
    MAX_BYTES,
    MIN_SHARED_SIZE,
    Choice,
    Note,
    Remedy,
    Report,
    TableError,
    check_shape,
    quote,
)

Readable = str | os.PathLike[str] | bytes | IO[bytes]

# From pandas 3 on, a shallow copy does not follow changes of the original.
_COPIES_LAZILY = int(pd.__version__.split(".")[0]) >= 3


@dataclass(frozen=True, eq=False)
class Origin:
    """All that it takes to read a table again."""

    content: bytes | pd.DataFrame
    options: Options
    index: int = -1
    """The position of a column that only numbered the rows, if there was one."""


@dataclass(frozen=True, eq=False)
class Table:
    r"""A cleaned table, with a record of how it was read.

    `read_table` and `Table.from_frame` make one.

    Attributes
    ----------
    frame : DataFrame
        Columns of floats or of text. Missing values are NaN or None.
    notes : tuple of str
        All that was guessed, skipped or dropped, the gravest first.
    choices : tuple of Choice
        The guesses that an option of `read_table` can replace.
    decimal : {".", ","} or None
        The decimal mark, if it was given or the file proves it.
    hidden : tuple of str
        The columns that were skipped, since the workbook hides them.
    duplicates : {"ask", "skip", "keep"}
        What a fit does with rows that equal an earlier one. The frame keeps them all.

    Examples
    --------
    >>> from pathlens import datasets
    >>> table = datasets.read_table(b"area,price\n72,325\n\n55,289\n91,515\n")
    >>> table.rows.tolist(), table.notes
    ([1, 3, 4], ('Skipped 1 empty row: row 2.',))
    """

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    choices: tuple[Choice, ...] = ()
    decimal: str | None = None
    numbers: Ints | None = field(default=None, kw_only=True, repr=False)
    types: Mapping[str, ColumnType] = field(default_factory=dict, kw_only=True, repr=False)
    aliases: Mapping[str, str] = field(default_factory=dict, kw_only=True, repr=False)
    hidden: tuple[str, ...] = field(default=(), kw_only=True, repr=False)
    origin: Origin | None = field(default=None, kw_only=True, repr=False)
    duplicates: str = field(default="ask", kw_only=True, repr=False)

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
        """Clean a table that is already in memory, as `read_table` cleans a file.

        Parameters
        ----------
        frame : DataFrame, or ArviZ's DataTree or InferenceData
            The table or the draws. It is not changed.
        missing, categories, summaries, duplicates, like : optional
            These are as in `read_table`.

        Returns
        -------
        Table

        Raises
        ------
        TableError
            If the table cannot be used.

        Examples
        --------
        >>> import pandas as pd
        >>> from pathlens import datasets
        >>> frame = pd.DataFrame({"mass": ["2.5 kg", "n/a", "4 kg"], "age": [3, 8, 4]})
        >>> datasets.Table.from_frame(frame).frame["mass"].tolist()
        [2.5, nan, 4.0]
        """
        frame = arviz.from_arviz(frame) if arviz.is_arviz(frame) else frame
        if not isinstance(frame, pd.DataFrame):
            raise TableError(f"The table is a {type(frame).__name__}. Pass a pandas DataFrame.")
        if {"chain", "draw"} <= set(frame.index.names) - set(frame.columns):  # xarray's tables
            frame = frame.reset_index()
        check_shape(*frame.shape)
        options = Options().updated(missing, categories, summaries=summaries, duplicates=duplicates)
        return cls._read(frame.copy(deep=not _COPIES_LAZILY), _inherit_options(options, like))

    @classmethod
    def _read(cls, content: bytes | pd.DataFrame, options: Options) -> Self:
        report = Report()
        first = options.first.types
        text_columns = [*options.categories, *",".join(options.categories).split(",")]
        text_columns += [key for key in first if not first[key].is_numeric]
        raw = read_cells(content, options, report, text_columns)
        columns = parse_columns(raw, options, report)
        rows = find_cases(raw, columns, options, report)
        values = {}
        types = {}
        for column in columns.visible:
            values[column.spec.name], types[column.spec.name] = infer_type(column, rows, report)
        return cls(
            _as_frame(values, content),
            report.all_notes(),
            tuple(report.choices),
            raw.decimal,
            numbers=raw.rows[rows],
            types=types,
            aliases=columns.aliases,
            hidden=columns.hidden,
            origin=Origin(content, options, columns.index.spec.position if columns.index else -1),
            duplicates=options.duplicates,
        )

    def type_of(self, name: str) -> ColumnType:
        """Return how a column was read, or what its dtype says if a caller made or changed it.

        Parameters
        ----------
        name : str
            The column's name in `frame`.

        Returns
        -------
        ColumnType
        """
        is_numeric = self.frame[name].dtype.kind in "iuf"
        recorded = self.types.get(name)
        return (
            recorded
            if recorded and recorded.is_numeric == is_numeric
            else ColumnType(0, is_numeric)
        )

    def reread(
        self,
        *,
        missing: Words = None,
        categories: Words = None,
        summaries: str | None = None,
        duplicates: str | None = None,
    ) -> "Table":
        """Read the table again, with further options.

        Parameters
        ----------
        missing, categories, summaries, duplicates : optional
            These are as in `read_table`. Those that are None stay as they were.

        Returns
        -------
        Table
            A new table. Edits that were made to `frame` are kept.
        """
        origin = self._unchanged_origin() or Origin(self.frame, Options(duplicates=self.duplicates))
        overrides = {"summaries": summaries, "duplicates": duplicates}
        return Table._read(origin.content, origin.options.updated(missing, categories, **overrides))

    def like(self, first: "Table") -> "Table":
        """Read the table again, with the column types, units and marks of another.

        Parameters
        ----------
        first : Table
            The table to follow, such as the one that a model was fitted to.

        Returns
        -------
        Table
            It is this table itself if nothing would change, or if its `frame` was edited.
        """
        if not self.origin:
            return self
        options = _inherit_options(self.origin.options, first)
        if options == self.origin.options or not self._unchanged_origin():
            return self
        return Table._read(self.origin.content, options)

    def _unchanged_origin(self) -> Origin | None:
        """Return the origin, unless a caller has edited the frame, which reading would undo."""
        origin = self.origin
        if origin and Table._read(origin.content, origin.options).frame.equals(self.frame):
            return origin
        return None

    def column(self, name: str) -> str:
        """Find the column that a name means, whatever its capitals and spaces.

        Parameters
        ----------
        name : str
            A name from any row of the header.

        Returns
        -------
        str
            The column's name in `frame`.

        Raises
        ------
        TableError
            If there is no such column, or it is hidden.
        """
        if self.hides(name):
            fact = f"The column {quote([name])} is hidden in the sheet."
            raise TableError(Note(fact, remedy=Remedy("hidden", ["keep"], "To read it")))
        return names.find(name, self.frame.columns, self.aliases)

    def hides(self, name: str) -> bool:
        """Return whether a column was skipped because the workbook hides it.

        Parameters
        ----------
        name : str
            The column's name, whatever its capitals and spaces.

        Returns
        -------
        bool
        """
        return name not in self.frame and names.key(name) in map(names.key, self.hidden)


def _as_frame(values: Mapping[str, pd.Series], content: bytes | pd.DataFrame) -> pd.DataFrame:
    """Return the columns as a frame. A large one shares those that the caller's has unchanged."""
    frame = pd.DataFrame(values, copy=False)
    is_whole = isinstance(content, pd.DataFrame) and content.shape == frame.shape
    if is_whole and _COPIES_LAZILY and frame.size >= MIN_SHARED_SIZE:
        assert isinstance(content, pd.DataFrame)
        shared = content.set_axis(frame.columns, axis=1).set_axis(frame.index)
        for name in frame:
            if not frame[name].equals(shared[name]):
                shared[name] = frame[name]
        return shared
    return frame.copy() if len(values) > 50 else frame  # many separate columns are slow to use


def read_table(
    path: Readable | list[Readable] | tuple[Readable, ...],
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: str | int | None = None,
    sheet: str | None = None,
    hidden: str | None = None,
    missing: Words = None,
    categories: Words = None,
    summaries: str | None = None,
    duplicates: str | None = None,
    like: Table | None = None,
) -> Table:
    r"""Read a table as it was saved, and say what had to be guessed or left out.

    Parameters
    ----------
    path : path, bytes or binary file, or a list of them
        Delimited text, a workbook (.xlsx, .xls or .ods), or a file of SPSS, Stata, Parquet or
        ArviZ. A list is read as the chains of one model's draws.
    encoding, separator, sheet : str, optional
        The code page, the character between cells, and the sheet's name.
    decimal : {".", ","}, optional
        The decimal mark. By default the numbers show it.
    header : {"yes", "no"} or int, optional
        Whether the columns have names, or in how many rows.
    hidden : {"skip", "keep"}, default "skip"
        What becomes of a workbook's hidden rows and columns.
    missing : str, number or a list of them, optional
        The marks for a missing value, each perhaps as "column=mark".
    categories : str or list of str, optional
        Columns whose numbers are only codes.
    summaries : {"skip", "keep", "skip-all"}, default "skip"
        What becomes of totals and the like. "skip-all" includes the doubtful rows.
    duplicates : {"ask", "skip", "keep"}, default "ask"
        What a fit does with rows that equal an earlier one.
    like : Table, optional
        A table whose column types, levels and units this one takes.

    Returns
    -------
    Table
        It has the `frame`, the numbers of its `rows`, and `notes`. What the file could not settle
        is in `choices`, each with its `option`, what was `chosen`, and the `others`. An analysis
        refuses a table while a choice has a `question`.

    Raises
    ------
    TableError
        If the file cannot be used. The message names the cause and a remedy.

    Examples
    --------
    >>> from pathlens import datasets
    >>> table = datasets.read_table(b"town;area\nBern;72,5\nGenf;55\nChur;91,25\n")
    >>> table.frame["area"].tolist()
    [72.5, 55.0, 91.25]
    >>> table.notes
    ('Columns are separated by semicolons.', 'Numbers have decimal commas.')
    """
    if isinstance(header, bool):
        header = "yes" if header else "no"
    options = Options(encoding, separator, decimal, None if header is None else str(header), sheet)
    overrides = {"hidden": hidden, "summaries": summaries, "duplicates": duplicates}
    options = _inherit_options(options.updated(missing, categories, **overrides), like)
    if not isinstance(path, list | tuple):
        return _read_file(path, options)
    labels = [
        os.fspath(each) if isinstance(each, str | os.PathLike) else f"file {number}"
        for number, each in enumerate(path, start=1)
    ]
    return join_chains([_read_file(each, options) for each in path], labels)


def join_chains(tables: Sequence[Table], labels: Sequence[str]) -> Table:
    """Join tables of draws as the chains of one model. Notes call them by their `labels`."""
    if not tables:
        raise TableError("The list of files is empty. Pass a file for each chain.")
    if len(tables) == 1:
        return tables[0]
    parts = [
        chains.Part(label, table.frame, table.origin.content if table.origin else None)
        for label, table in zip(labels, tables, strict=True)
    ]
    notes = chains.notes([table.notes for table in tables], labels)
    choices = {choice.option: choice for table in tables for choice in table.choices}
    frame = chains.join(parts)
    duplicates = tables[0].duplicates
    return Table(frame, notes, tuple(choices.values()), duplicates=duplicates)


def _read_file(path: Readable, options: Options) -> Table:
    content = _read_bytes(path)
    is_netcdf = content.startswith(arviz.NETCDF)
    frame = arviz.from_netcdf(content) if is_netcdf else frames.read(content)
    return Table._read(content if frame is None else frame, options)


def read_cells(
    content: bytes | pd.DataFrame, options: Options, report: Report, as_text: Collection[str] | None
) -> layout.RawTable:
    """Take steps 1 and 2. The columns `as_text`, or with None all, stay as they are written."""
    if isinstance(content, pd.DataFrame):
        return layout.from_dataframe(content)
    if content.startswith((workbook.ZIPPED, workbook.LEGACY)):
        book = workbook.Workbook(content, options.sheet, report)
        return layout.find_table(book, options, report, as_text)
    decoded = text.decode(content, options.encoding, report)
    output = stan.read(decoded, report)
    # The single column of a second table may hold spaces.
    is_alone = decoded[:200].partition("\n")[0].strip().casefold() in options.first.types
    separator = options.separator or ("\t" if is_alone else None)
    grid = text.Delimited(output.text if output else decoded, separator, report)
    raw = layout.find_table(grid, options, report, as_text)
    return stan.with_chains(raw, output) if output else raw


def _inherit_options(options: Options, first: Table | None) -> Options:
    """Let the first table decide what a short second table leaves open."""
    if first is None:
        return options
    if not isinstance(first, Table):
        raise TableError(f"like is a {type(first).__name__}. Pass a table from read_table.")
    first_options = first.origin.options if first.origin else Options()
    keys = names.by_key(first.frame.columns, first.aliases)
    types = {key: first.type_of(name) for key, name in keys.items() if name in first.frame}
    return replace(
        options,
        first=FirstTable(types, first.decimal, first_options.missing, first_options.summaries),
    )


def _read_bytes(path: Readable) -> bytes:
    if isinstance(path, str | os.PathLike):
        try:
            size = Path(path).stat().st_size or MAX_BYTES  # a pipe has none
            with Path(path).open("rb") as file:
                return _read_bytes(file.read(min(size, MAX_BYTES) + 1))
        except OSError as error:
            raise TableError(f"Cannot read {os.fspath(path)}: {error.strerror}.") from None
    content = path if isinstance(path, bytes) else path.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise TableError(f"The file is larger than {MAX_BYTES // 2**20} MB. Save a part of it.")
    return content.encode() if isinstance(content, str) else content
