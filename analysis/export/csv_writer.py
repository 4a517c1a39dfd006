"""The one writer of CSV. A spreadsheet opens it safely, on any system."""

import os
import re
import sys
from typing import TextIO

import pandas as pd

from pathlens.analysis.export import files
from pathlens.datasets import TableError

# Text that begins like a formula would be run. Where lists are split at semicolons or tabs, a
# spreadsheet also begins a cell after each of those, and after a line's end within quotes.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\n]))(?=[ "]*[-=+@＝＋－＠])|^(?= *[\t\n])')
# A design's levels. Signs alone are text to a spreadsheet too, unless they begin a line that it
# fails to split.
_LEVELS = frozenset({"-", "+", "--", "++", "---", "+++", "+/-"})


def write_csv(frame: pd.DataFrame, file: str | os.PathLike[str] | TextIO | None = None) -> None:
    """Write a table as CSV that a spreadsheet opens safely.

    Text that a spreadsheet would run as a formula gets an apostrophe in front. So does what follows
    a semicolon, a tab or a line's end within a cell, since a spreadsheet may begin a new cell
    there. Numbers are never changed, and nor is a level such as "-" or "+" after the first column.

    Parameters
    ----------
    frame : pandas.DataFrame
        The table. Its index is left out.
    file : str, path or text file, optional
        By default, standard output. The text is UTF-8, and lines end in a line feed on every
        system. A file that is written by its path begins with a byte-order mark, which Excel needs.
        One that you have opened keeps its own encoding and line ends.

    Raises
    ------
    OSError
        If the write fails. An earlier file at that path then stays as it was.

    Examples
    --------
    >>> import pandas as pd
    >>> from pathlens import analysis
    >>> analysis.write_csv(pd.DataFrame({"name": ["=1+1"], "value": [-2]}))
    name,value
    '=1+1,-2
    """
    if not isinstance(frame, pd.DataFrame):
        raise TableError(
            f"This is a {type(frame).__name__}. Pass a DataFrame, such as its table()."
        )
    if isinstance(file, str | os.PathLike):
        files.save(file, as_file(frame).encode(errors="replace"))
    elif file is None and hasattr(sys.stdout, "buffer"):
        files.to_standard_output(_as_text(frame).encode(errors="replace"))
    else:
        print(_as_text(frame), end="", file=file, flush=True)


def as_file(frame: pd.DataFrame) -> str:
    """Excel needs the mark to read UTF-8."""
    return "\ufeff" + _as_text(frame)


def _as_text(frame: pd.DataFrame) -> str:
    safe = frame.copy()
    for index, kind in enumerate(frame.dtypes):
        if kind.kind not in "biuf":
            texts = [
                value
                if index and isinstance(value, str) and value in _LEVELS
                else _escape_formula(value)
                for value in frame.iloc[:, index]
            ]
            safe.isetitem(index, pd.Series(texts, frame.index, object))
    header = list(map(_escape_formula, frame.columns))
    return str(safe.to_csv(index=False, header=header, lineterminator="\n"))


def _escape_formula(value: object) -> object:
    if not isinstance(value, str):
        return value
    return _FORMULA.sub("'", re.sub(r"\r\n?", "\n", value))  # a lone \r would not be quoted
