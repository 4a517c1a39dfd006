"""Delimited text. chardet finds its encoding, and CleverCSV its separator."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterator
from typing import Any

import pandas as pd

from pathlens.datasets.reading import cells, units
from pathlens.datasets.reading.files import HEAD_CELLS, HEAD_ROWS, MIN_HEAD_ROWS, Row
from pathlens.datasets.report import Report, TableError, check_shape, quote

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# A table has few words, so every further candidate costs some wrong guesses.
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "mac-roman", "cp850", "cp932", "gb18030")
# From pandas 3.1 on, floats are read exactly anyway, and the option is deprecated.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_QUOTED = re.compile(r'(?<![^,;\t| \n])"(?:[^"]|"")*"')


def decode(content: bytes, encoding: str | None, report: Report) -> str:
    import chardet

    content = content.removesuffix(b"\x1a")  # DOS ends a file with it
    chosen = encoding
    if not chosen:
        size = 10_000 if content.isascii() else len(content)  # an accent may come late
        options: dict[str, Any] = {"include_encodings": UNICODE + CODE_PAGES, "compat_names": False}
        chosen = chardet.detect(content, max_bytes=size, **options)["encoding"]
    try:
        text = content.decode(chosen) if chosen else "\0"
    except UnicodeError as error:
        raise TableError(f"The file is not {chosen} text ({error}). Save it as UTF-8.") from None
    except (LookupError, ValueError):
        raise TableError(f"There is no encoding {chosen!r}. Try “utf-8” or “cp1252”.") from None
    if "\0" in text:
        raise TableError("The file is not a table of text. Save it as CSV, TSV or Excel.")
    if not encoding and chosen in CODE_PAGES:
        example = quote(re.findall(r"[A-Za-z]{0,20}[^\0-\x7f]\w*", text[:100_000])[:1])
        message = f"The file is not UTF-8, and was read as {chosen}"
        message += f", which gives {example}." if example else "."
        report.guess(message, "encoding", str(chosen), CODE_PAGES)
    if "\r" in text:  # a program on Windows may write \r twice, which makes no blank line
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff")


class Delimited:
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()

    def __init__(self, text: str, separator: str | None, report: Report) -> None:
        declared = re.match(r'"?sep=(.)"?.*\n', text)
        if declared:
            text = "\n" + text[declared.end() :]
            separator = separator or declared[1]
        if separator is not None and not re.fullmatch(r"[\t !#-~]", separator):
            raise TableError(f"separator is {separator!r}. Pass one plain character, such as ';'.")
        self._line_count = text.count("\n")
        check_shape(self._line_count - 1000, 1)
        self._delimiter = separator or _sniff(text, report)
        self.separator: str | None = self._delimiter
        self._read_head(text)
        self._aligned_text = text if self._delimiter == " " else ""
        if not separator and self._delimiter == "\t" and _is_aligned(list(self.head.values())):
            report.notes.append("Tabs align the columns, so several in a row count as one.")
            self._aligned_text = text
            self._read_head(re.sub(r"(^|\t)[ \t]+", r"\1", text, flags=re.MULTILINE))

    def _read_head(self, text: str) -> None:
        self._text = text
        self.head = dict[int, Row]()
        self._lines = dict[int, int]()
        reader = csv.reader(_lines(text), delimiter=self._delimiter, skipinitialspace=True)
        line = count = 0
        try:
            for index, row in enumerate(reader):
                check_shape(1, len(row) - 2)
                tidied = cells.normalise_all(row)
                if any(tidied):
                    self.head[index] = tidied
                    self._lines[index] = line
                line = reader.line_num
                count = count + len(row)
                if len(self.head) >= (MIN_HEAD_ROWS if count > HEAD_CELLS else HEAD_ROWS):
                    break
        except csv.Error:
            pass  # a cell too long to be data: the rows before it still show the layout

    def locate(self, index: int) -> str:
        return f"line {self._lines[index] + 1} of the file"

    def body(
        self, first: int, columns: list[int], decimal: str, as_text: Collection[int]
    ) -> pd.DataFrame:
        rows = [row for k, row in self.head.items() if k >= first]
        skipped = self._lines[first]
        width = max(columns[-1] + 1, *map(len, rows))
        check_shape(self._line_count - skipped, width)
        content = io.BytesIO(self._text.encode(errors="replace"))
        for _ in range(skipped):
            content.readline()
        if decimal == self._delimiter:  # pandas cannot have both, so the cells are read later
            as_text = set(columns)
            decimal = "."
        numeric = {k for k in columns if k not in as_text and _begins_with_number(rows, k)}
        words = {k: _dtype(rows, k) for k in columns if k not in numeric}
        # Among words, "NA" may be one of them.
        missing = {k: ["", *cells.NOT_A_NUMBER] if k in numeric else [""] for k in columns}
        has_spaces = self._delimiter == " " or f"{self._delimiter} " in self._text[:100_000]
        options: dict[str, Any] = {"low_memory": False, **_EXACT}
        if width > 100 + 2 * len(columns):
            # A stray cell far to the right must not cost the empty columns before it. pandas picks
            # columns only from a header that has them all.
            names = self._delimiter.join("x" * width) + "\n"
            content = io.BytesIO(names.encode() + content.read())
            options |= {"header": 0, "usecols": columns, "low_memory": True}
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                body = pd.read_csv(
                    content,
                    sep=self._delimiter,
                    names=range(width),
                    index_col=False,
                    skipinitialspace=has_spaces or '"' in self._text,  # it costs a fifth
                    skip_blank_lines=False,
                    dtype=words,
                    decimal=decimal,
                    keep_default_na=False,
                    na_values=missing if words else missing[columns[0]],
                    **options,
                )
        except pd.errors.ParserError as error:
            match = re.search(r"in line (\d+), saw (\d+)", str(error))
            if match:
                raise TableError(
                    f"Line {int(match[1]) + skipped} has {match[2]} cells, and the table has "
                    f"{width} columns. Put quotes around values that hold {self._delimiter!r}."
                ) from None
            raise TableError("A quote is opened and never closed. Close it.") from None
        body = body if len(columns) == body.shape[1] else body[columns]
        if self._aligned_text:
            _check_alignment(body, self._aligned_text, skipped)
        return body


def _sniff(text: str, report: Report) -> str:
    from clevercsv import Sniffer

    # The sniffer is slow on long cells, and would count the commas in quotes, comments and titles.
    lines = _QUOTED.sub("a", text[:50_000]).split("\n")
    lines = [line[:1000] for line in lines if line.strip() and line[0] != "#"][:100]
    common = [sign for sign in SEPARATORS if 4 * sum(sign in line for line in lines) > len(lines)]
    if not common or _is_one_column(lines):
        return "\t"
    signs = [sign for sign in common if sign != " "]
    sample = "\n".join(line for line in lines if any(sign in line for sign in signs))[:3000]
    dialect = Sniffer().detect(sample, delimiters=signs) if signs else None
    separator = (dialect and dialect.delimiter) or common[-1]
    if separator != ",":
        report.notes.append(f"Columns are separated by {SEPARATORS[separator]}.")
    return separator


def _is_one_column(lines: list[str]) -> bool:
    """Return whether each line is one number.

    No sniffer can tell that "1,5" is one number. A header without a comma can.
    """
    digits = [units.digits(cells.normalise(line.replace("\t", "|"))) for line in lines]
    start = next((k for k in range(1, len(lines)) if cells.is_number(digits[k])), len(lines))
    values = [each for each in digits[start:] if not cells.is_missing(each)]
    endings = {line.split()[-1] for line in lines[start:] if " " in line.strip()}
    if " " in lines[start - 1].strip() and len(endings) > 1:
        return False  # "9 female" and "12 male" have no unit
    is_shared = any(sign in lines[start - 1] and sign in "".join(values) for sign in SEPARATORS)
    return (
        bool(values)
        and 2 * start <= len(lines) + 1
        and all(map(cells.is_number, values))
        and not is_shared
    )


def _lines(text: str) -> Iterator[str]:
    """Yield the lines that begin in the first two million characters."""
    start = 0
    while start < min(len(text), 2_000_000):
        end = text.find("\n", start) + 1 or len(text)
        yield text[start:end]
        start = end


def _begins_with_number(rows: list[Row], column: int) -> bool:
    values = (row[column] for row in rows if column < len(row))
    first = next((cell for cell in values if not cells.is_missing(cell)), "")
    return first.lstrip("-+.,")[:1].isdigit()


def _dtype(rows: list[Row], column: int) -> object:
    """Few different words are read much sooner as a category."""
    words = {row[column] for row in rows if column < len(row)}
    return "category" if 1 < len(words) < len(rows) / 50 else object


def _is_aligned(rows: list[Row]) -> bool:
    """Tell whether full rows end in different columns, as they do if typed with runs of tabs."""
    filled = [[k for k, cell in enumerate(row) if cell] for row in rows]
    max_filled = max(map(len, filled), default=0)
    ends = [
        (len(row), columns[-1])
        for row, columns in zip(rows, filled, strict=True)
        if len(columns) == max_filled
    ]
    return max_filled > 1 and all(len(set(each)) > 1 for each in zip(*ends, strict=True))


def _check_alignment(body: pd.DataFrame, text: str, skipped: int) -> None:
    """Refuse a short row, unless the typing shows that it is the last cell that lacks."""
    unfinished = body[body.iloc[:, -1].isna()]
    short = unfinished.index[unfinished.notna().sum(axis=1) > 1]
    if not len(short):
        return
    lines = [line.expandtabs().rstrip() for line in text.split("\n")[skipped:]]
    head = [line for line in lines[:HEAD_ROWS] if line and not line.startswith("# ")] or lines[:1]
    width = max(len(line.split()) for line in head)
    full = (line for line in head if len(line.split()) == width)
    last_column = min(len(line) - len(line.split()[-1]) for line in full)
    for index in short:
        line = lines[index]
        is_data = len(line.split()) < width and any(map(cells.is_number, line.split()))
        if is_data and len(line) > last_column and "  " in line:
            raise TableError(
                f"Line {skipped + index + 1} lacks a cell, and spaces or tabs do not show which. "
                "Write NA where a value is missing."
            )
