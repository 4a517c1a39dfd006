"""`read_table`: from a file to a cleaned table."""

import difflib
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Self

import pandas as pd

from pathlens.datasets.reading import cells, columns, samplers
from pathlens.datasets.reading.layout import find_layout
from pathlens.datasets.reading.report import (
    MOST_BYTES,
    Choice,
    Report,
    TableError,
    check_shape,
    quoted,
)
from pathlens.datasets.reading.text import Delimited, decode
from pathlens.datasets.reading.workbook import LEGACY, ZIPPED, Workbook


@dataclass(frozen=True, eq=False)
class Table:
    frame: pd.DataFrame
    """Columns of floats or of text. Missing values are NaN or None."""
    notes: tuple[str, ...] = ()
    choices: tuple[Choice, ...] = ()
    decimal: str | None = None
    """The decimal mark, if it was given or the file proves it."""

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        """The same cleaning, for a table that is already in memory, or for ArviZ's draws."""
        frame = samplers.from_arviz(frame) if samplers.is_arviz(frame) else frame
        if not isinstance(frame, pd.DataFrame):
            raise TableError(f"The table is a {type(frame).__name__}. Pass a pandas DataFrame.")
        check_shape(*frame.shape)
        report, names = Report(), [cells.tidy(str(name)) for name in frame.columns]
        return cls(columns.clean(frame, names, ".", False, report), tuple(report.notes))

    def beside(self, other: "Table") -> "Table":
        """This table with the other's last column, or its only row, as one more column."""
        if other.frame.shape == (1, len(self.frame)) and len(self.frame) > 1:
            other = Table(other.frame.T.set_axis(["observed"], axis=1).reset_index(drop=True))
        if len(other.frame) != len(self.frame):
            raise TableError(
                f"The second table has {len(other.frame):,} rows and the first "
                f"{len(self.frame):,}. They need one row for each observation; check "
                "whether both have a header."
            )
        name = other.frame.columns[-1]
        while name in self.frame:
            name = "observed" if name.startswith("column ") else f"{name} (observed)"
        frame = pd.concat([self.frame, other.frame.iloc[:, -1].rename(name)], axis=1)
        return Table(frame, (*self.notes, *(f"Second table: {note}" for note in other.notes)))

    def column(self, name: str) -> str:
        """The column that `name` means, whatever its capitals and spaces."""
        names = list(self.frame.columns)
        if name in names:
            return name
        keys = {each.casefold(): each for each in reversed(names)}
        if (key := cells.tidy(str(name)).casefold()) in keys:
            return str(keys[key])
        near = [keys[match] for match in difflib.get_close_matches(key, keys)]
        hint = (
            f"Did you mean {quoted(near, 'or')}?" if near else f"It has {quoted(names, most=12)}."
        )
        raise TableError(f"The table has no column {quoted([name])}. {hint}")


def read_table(
    path: str | os.PathLike[str] | bytes | IO[bytes],
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: str | bool | None = None,
    sheet: str | None = None,
) -> Table:
    """Read CSV, TSV, Excel or ArviZ's netCDF, from a path or from the file's content.

    Options that are left out are taken from the file. `decimal` is "." or ",", and `header` is
    "yes" or "no". What the file could not settle is in `.choices`, and in words in `.notes`.
    """
    header = ("no", "yes")[header] if isinstance(header, bool) else header
    for option, value, allowed in (("decimal", decimal, ".,"), ("header", header, ("yes", "no"))):
        if value not in (None, *allowed):
            raise TableError(f"{option} is {value!r}. Pass {quoted(allowed, 'or')}.")
    content, report = _content(path), Report()
    if content.startswith(samplers.NETCDF):
        return Table.from_frame(samplers.from_netcdf(content))
    source: Workbook | Delimited
    if content.startswith((ZIPPED, LEGACY)):
        source = Workbook(content, sheet, report)
    else:
        text = samplers.without_stan_comments(decode(content, encoding, report), report)
        source = Delimited(text, separator, report)
    layout = find_layout(source.sample, header, report)
    texts = source.texts(layout.first)
    proven, example = cells.decimal_evidence(texts)
    if proven == "," and not decimal:
        report.notes.append("Numbers have decimal commas.")
    mark = decimal or proven or _guessed_mark(example, texts, source.separator, report)
    raw = source.body(layout.first, layout.width, mark)
    if layout.names and source.separator:
        columns.check_no_stray_cells(raw, layout.names)
    frame = columns.clean(raw, layout.names, mark, decimal is not None, report)
    return Table(frame, tuple(report.notes), tuple(report.choices), decimal or proven)


def _content(path: str | os.PathLike[str] | bytes | IO[bytes]) -> bytes:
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


def _guessed_mark(
    example: str | None, texts: list[str], separator: str | None, report: Report
) -> str:
    if not example or (separator == "," and "," not in example):
        return "."
    # Semicolons go with decimal commas, and 325.000 is more likely a round number than a long 325.
    rounded = any(re.search(r"\.\d\d0$", text) for text in texts)
    mark = "," if separator == ";" and ("," in example or rounded) else "."
    why = (
        f"The mark in {quoted([example])} could separate decimals or thousands; the number was "
        f"read as {cells.number(example, mark):g}."
    )
    report.guess(why, "decimal", mark, ".,")
    return mark
